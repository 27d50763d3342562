"""xlsx workbooks, read within bounds on what they unpack to."""

import functools
import io
import itertools
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string, coordinate_to_tuple, range_boundaries

from app.contract.problems import Invalid, Problem, TooLarge
from app.formats.findings import Findings, excerpt
from app.formats.table.cells import Heading, Quantity, Row
from app.formats.table.sheet import HEADER_ROWS, Sheet
from app.formats.values import bad_layout

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MAX_PARTS = 2000
_MAX_UNPACKED_BYTES = 64 * 2**20
_MAX_PACKING_RATIO = 100
_SMALL_BYTES = 2**20
_COLUMNS = 64
_MATRIX_COLUMNS = 2048
_MAX_MERGED_CELLS = 2_000_000
_MAX_ROWS = 2**20
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3}\d{1,7})"([^<>]*)><(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]+>)'
    rb"(<(?:\w+:)?v\b[^<>]*>)?([^<]*)"
)
_FAR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{2,3})\d+"[^<>]*(?<!/)>')
_WANTS_CALCULATING = re.compile(rb'<(?:\w+:)?calcPr [^<>]*fullCalcOnLoad="(?:1|true)"')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
# A number format's text is quoted, escaped or a currency. Colors, padding and placeholders are not text.
_FORMAT_PART = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|[Ee][+-]|([^\W\d_]|%)|.'
)
_THOUSANDS = re.compile(r'[^"]*?[0#](,+)(?![0#?,])')

Replaced = Mapping[int, Mapping[int, object]]
"""By the number of a row and a position in it, what is read in place of the stored value."""


def is_workbook(content: bytes) -> bool:
    if content.startswith(_OLD_OFFICE):
        raise Invalid(
            "unsupported_format", "This is an xls or an encrypted workbook. Save it as xlsx or CSV."
        )
    return content.startswith(_ZIP)


def workbook_sheets(content: bytes, uncalculated: str | None = None) -> list[Sheet]:
    """`uncalculated` is what a formula with no stored value is read as."""
    with _reading():
        is_fresh = _inspect_parts(content)
        workbook = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        return [_sheet(sheet, is_fresh, uncalculated) for sheet in workbook.worksheets]


def _sheet(sheet: Any, is_fresh: bool, uncalculated: str | None) -> Sheet:
    with sheet._get_source() as part:
        source = part.read()
    formulas = [
        cell.decode()
        for cell, attributes, tag, value in _FORMULA.findall(source)
        if not (value or (tag and b't="str"' in attributes)) or (is_fresh and value == b"0")
    ]
    far = sorted({column_index_from_string(column.decode()) for column in set(_FAR_CELL.findall(source))})

    def audit(findings: Findings) -> None:
        if uncalculated is None:
            findings.add_each(
                "Formulas that were never calculated were read as empty",
                (f"{cell} of sheet '{sheet.title}'" for cell in formulas),
            )
        width = _width(sheet) if far else 0
        findings.add_each(
            f"Only the first {width:,} columns were read, and not",
            (found.column(number - 1) for number in far if number > width),
        )

    replaced: defaultdict[int, dict[int, object]] = defaultdict(dict)
    for number, column in map(coordinate_to_tuple, formulas):
        replaced[number][column - 1] = uncalculated
    found = Sheet(
        sheet.title, functools.partial(_rows, sheet, _MERGED.findall(source), replaced), audit=audit
    )
    return found


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Problem:
        raise
    except Exception as error:  # openpyxl reports a damaged part by whichever exception it runs into.
        raise bad_layout(
            f"The file is not a readable xlsx workbook ({excerpt(str(error))}). Save it as xlsx or CSV."
        ) from error


def _inspect_parts(content: bytes) -> bool:
    """Refuses a bomb before openpyxl sees it.

    Returns whether the formulas are still to be calculated. Some libraries then store a 0 for each.
    """
    is_fresh = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        allowed = min(_MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_PACKING_RATIO * len(content)))
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > allowed:
            raise TooLarge(
                "too_large", f"The workbook unpacks to over {allowed:,} bytes. Save the table as CSV."
            )
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise bad_layout("The workbook is packed in a way that xlsx does not allow.")
            # A read of the stated size unpacks no more than that, and a wrong size fails the checksum.
            with archive.open(part) as packed:
                data = packed.read(part.file_size + 1)
            if b"<!DOCTYPE" in data.replace(b"\0", b"") and part.filename.endswith((".xml", ".rels")):
                raise bad_layout("The workbook has a DOCTYPE, which could declare entities.")
            is_fresh |= part.filename.endswith("workbook.xml") and bool(_WANTS_CALCULATING.search(data))
    return is_fresh


def _rows(sheet: Any, merged: Sequence[bytes], replaced: Replaced) -> Iterator[Row]:
    rows = _unmerged(sheet, merged, replaced)
    while True:
        # In batches, so that the guard is not left open while the caller works.
        with _reading():
            batch = list(itertools.islice(rows, 2 * HEADER_ROWS))
        if not batch:
            return
        yield from batch


def _unmerged(sheet: Any, merged: Sequence[bytes], replaced: Replaced) -> Iterator[Row]:
    """A merged cell's value stands in each of its rows, and if it is a number, in each of its columns too."""
    width = _width(sheet)
    merges = _merges(merged, width)
    copies: defaultdict[int, dict[int, object]] = defaultdict(dict)
    for number, cells in enumerate(_stored_rows(sheet, width), 1):
        if number not in merges and number not in copies and number not in replaced:
            yield cells
            continue
        row = list(cells) or [None] * width
        for position, value in replaced.get(number, {}).items():
            if position < width:
                row[position] = value
        for columns, last in merges.get(number, ()):
            value = row[columns[0]]
            if isinstance(value, str):
                value, columns = Heading(value) if len(columns) > 1 else value, columns[:1]
            for covered in range(number, last + 1):
                copies[covered] |= dict.fromkeys(columns, value)
        for position, value in copies.pop(number, {}).items():
            row[position] = value
        yield row


def _width(sheet: Any) -> int:
    """Only a matrix is wide."""
    top = itertools.islice(_stored_rows(sheet, _MATRIX_COLUMNS), HEADER_ROWS)
    full = [row for row in top if row and None not in row[_COLUMNS - 8 : _COLUMNS]]
    if any(row[-1] is not None for row in full):
        raise TooLarge("too_large", f"A sheet has {_MATRIX_COLUMNS:,} columns or more.")
    return _MATRIX_COLUMNS if full else _COLUMNS


def _merges(merged: Sequence[bytes], width: int) -> dict[int, list[tuple[range, int]]]:
    """By first row, the columns and the last row of each merged cell. openpyxl's quick mode skips them."""
    merges, covered = defaultdict(list), 0
    for cells in merged:
        bounds: Any = range_boundaries(cells.decode())
        left, first, right, last = bounds
        if (columns := range(left - 1, min(right, width))) and first <= last:
            merges[first].append((columns, last))
            covered += len(columns) * (last - first + 1)
    if covered > _MAX_MERGED_CELLS:
        raise TooLarge("too_large", f"A sheet has more than {_MAX_MERGED_CELLS:,} merged cells.")
    return dict(merges)


def _stored_rows(sheet: Any, width: int) -> Iterator[Row]:
    # The stated dimensions may be wrong in either direction.
    sheet.reset_dimensions()
    previous = None
    for number, cells in enumerate(sheet.iter_rows(max_col=width), 1):
        if number > _MAX_ROWS:
            raise TooLarge("too_large", f"A sheet has more than {_MAX_ROWS:,} rows.")
        # Rows that the file leaves out all come as one tuple, which needs no second look.
        if cells is previous:
            yield ()
            continue
        previous = cells
        yield [_shown(cell) for cell in cells] if any(cell.value is not None for cell in cells) else ()


def _shown(cell: Any) -> object:
    """The value, with the zeros in front that a format such as `000` shows, or the unit of `0.0 "mm"`."""
    if type(cell.value) not in (int, float):
        return cell.value
    format = cell.number_format or ""
    if type(cell.value) is int and re.fullmatch("0{2,20}", format):
        return str(cell.value).zfill(len(format))
    unit, divisor = _format_unit(format[:255])
    return Quantity(cell.value, unit, cell.value / divisor) if unit else cell.value


@functools.lru_cache(256)
def _format_unit(format: str) -> tuple[str, float]:
    """The text that a format shows with a positive number, and by what it divides the number."""
    parts = itertools.takewhile(lambda part: part[0] != ";", _FORMAT_PART.finditer(format))
    text = "".join(group for part in parts for group in part.groups("")).strip(" +-()")
    if text == "%":
        return text, 0.01
    thousands = _THOUSANDS.match(format)
    return text, 1000.0 ** len(thousands[1][:3]) if thousands else 1.0
