"""CSV: finding its delimiter and its code page by the header that they give."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from app.contract.problems import Invalid
from app.formats.findings import Findings
from app.formats.table.cells import Row, cell_text
from app.formats.table.sheet import Sheet
from app.formats.text import decode, is_unicode
from app.formats.values import bad_layout

# Spreadsheets separate with semicolons where the comma is the decimal mark.
_USUAL_MARKS = {",": ".", ";": ",", "\t": ".", "|": "."}
_HEADER_CHARACTERS = 64_000
_CODE_PAGES = ("cp1252", "gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1250", "cp1254")

Score = Callable[[Sheet], int]
"""How many of a sheet's titles are understood; 0 if it has no header."""


def csv_sheet(text: str, score: Score) -> Sheet:
    """Split by the delimiter that gives the best header, or else the most cells."""
    samples = {delimiter: _sheet(text[:_HEADER_CHARACTERS], delimiter) for delimiter in _USUAL_MARKS}
    return _sheet(text, max(samples, key=lambda delimiter: _merit(samples[delimiter], score)))


def is_tabular(sheet: Sheet) -> bool:
    return _merit(sheet, lambda _: 0)[1] > 0


def decode_table(content: bytes, encoding: str | None, score: Score, findings: Findings) -> str:
    """Like `decode`, but a file that is a table may show its code page by its titles."""
    if encoding is None and not is_unicode(content) and (encoding := _code_page(content, score)):
        findings.add(f"The file is not Unicode. By its titles it was read as {encoding}")
    return decode(content, encoding, findings)


def _code_page(content: bytes, score: Score) -> str | None:
    """The one in which more titles make sense than in cp1252, if there is one."""

    def understood(code_page: str) -> int:
        text = content[: _HEADER_CHARACTERS // 4].decode(code_page, "replace")
        text = re.sub("\r\n?", "\n", text)
        return max(_merit(_sheet(text, delimiter), score)[0] for delimiter in _USUAL_MARKS)

    best = max(_CODE_PAGES, key=understood)
    return None if best == _CODE_PAGES[0] else best


def _merit(sheet: Sheet, score: Score) -> tuple[int, int]:
    with suppress(Invalid):
        return score(sheet), sum(sum(map(bool, map(cell_text, row))) > 1 for _, row in sheet.top)
    return 0, 0


def _sheet(text: str, delimiter: str) -> Sheet:
    def read() -> Iterator[Row]:
        try:
            yield from csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            detail = f"The CSV is malformed, perhaps by a quote that is never closed: {error}."
            raise bad_layout(detail) from error

    return Sheet(None, read, delimiter, _USUAL_MARKS[delimiter], partial(_audit_quotes, text, delimiter))


def _audit_quotes(text: str, delimiter: str, findings: Findings) -> None:
    """A quote that is left open makes one cell of all rows up to the next quote."""
    if '"' not in text:
        return
    lines, start = io.StringIO(text).readlines(), 0
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for number, row in enumerate(reader, 1):
        spanned, start = lines[start : reader.line_num], reader.line_num
        if not any(map(str.strip, spanned[1:])):
            continue
        try:
            padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
            unpadded = (padding.sub('"', line) for line in spanned)
            list(csv.reader(unpadded, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise bad_layout(
                f"A quote in row {number} is left open, so the rows after it would be lost. Close it."
            ) from None
        if any(delimiter in cell.partition("\n")[2] for cell in map(cell_text, row)):
            findings.add("Cells run over lines that look like rows. Is a quote left open?", f"row {number}")
