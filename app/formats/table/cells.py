"""The values in a table's cells, as spreadsheets in different countries write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from openpyxl.cell.cell import ERROR_CODES

from app.contract.problems import Invalid
from app.formats import values
from app.formats.findings import excerpt
from app.formats.table.words import WORDS, cell_words, entries, folded, letters

MARKS = {"point": ".", "comma": ","}

Row = Sequence[object]

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose value the workbook does not hold."""

_BLANK = cell_words("blank") | {""}
_TICKS, _CROSSES = cell_words("tick"), cell_words("cross")
_FLAGS = dict.fromkeys([*cell_words("yes"), *_TICKS, "1,0"], True) | dict.fromkeys(
    [*cell_words("no"), "0,0"], False
)
_DIRECTIONS = {word: way for way in ("both", "forward", "backward") for word in cell_words(way)} | {
    letters(word): way
    for title, way in (("two_way", "both"), ("one_way", "forward"))
    for word in entries(WORDS["titles"][title])
}
_LOADS = {word: load for load in ("loaded", "unloaded") for word in cell_words(load)}
_ANY = cell_words("any") | cell_words("both")
_ERRORS = {UNCALCULATED, *ERROR_CODES, "#SPILL!", "#CALC!", "#NV", "#BEZUG!", "#WERT!"}
_TOTALS = cell_words("total")
_WITH_UNIT = re.compile(r"(.{0,40}?\d\.?)\s*([^\d\s.,+-](?:\D{0,40}|\D{1,40}[12]))")
_FEET_AND_INCHES = re.compile(r"(\d{1,9}) ?(?:'|ft)[ -]*(\d\d?(?:\.\d{1,9})?) ?(?:\"|''|in)")
_SPACERS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


class Quantity(NamedTuple):
    """A number in a workbook whose format shows a unit."""

    value: float
    unit: str
    shown: float
    """A format may show thousands."""


class Heading(str):
    """Text in cells that are merged across columns."""


def cell_text(cell: object) -> str:
    if isinstance(cell, Quantity):
        cell = cell.value
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip().strip("\u200b\ufeff")


def cell_at(row: Row, position: int) -> object:
    return row[position] if position < len(row) else None


def is_blank(cell: object) -> bool:
    return cell_text(cell).lower() in _BLANK


def is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.,]*\d([eE][+-]\d+)?", _digits(cell_text(split_unit(cell)[0]))))


def is_total(cell: object) -> bool:
    """Whether it labels a row of totals, as `Total` and `Sum of hall 2:` do."""
    return not _TOTALS.isdisjoint(re.findall(r"\w+", folded(cell_text(cell))))


def is_error(cell: object) -> bool:
    """Whether it is what a failed formula shows."""
    return cell in _ERRORS


def is_any(cell: object) -> bool:
    """Whether it lifts a restriction, as `all` does."""
    return is_blank(cell) or folded(cell_text(cell)) in _ANY


def is_flag(cell: object) -> bool:
    return (word := folded(cell_text(cell))) in _FLAGS or word in _CROSSES


def _require_value(cell: object, what: str) -> None:
    if cell == UNCALCULATED:
        raise values.bad_layout(
            f"{what} is a formula that was never calculated. Save the file in a spreadsheet program."
        )
    if is_error(cell):
        raise values.bad_layout(f"{what} is {cell}: its formula has failed.")


def cell_name(cell: object, what: str) -> str:
    _require_value(cell, what)
    if not isinstance(cell, str | int | float | Quantity | None):
        raise values.bad_layout(f"{what} was turned into the date or time {cell}. Format the column as text.")
    # Two spellings of one accent look alike, and would otherwise make two nodes.
    return unicodedata.normalize("NFC", cell_text(cell))


def has_ticks(cells: Iterable[object]) -> bool:
    return any(cell_text(cell) in _TICKS for cell in cells)


def cell_flag(cell: object, among_ticks: bool, what: str) -> bool | None:
    """An x marks what holds, unless ticks do that."""
    word = folded(cell_text(cell))
    if word in _BLANK:
        return None
    if word in _CROSSES and (among_ticks or word == "x"):
        return not among_ticks
    if word not in _FLAGS:
        _require_value(cell, what)
        raise values.bad_layout(f"{what} must be yes or no, not '{excerpt(cell_text(cell))}'.")
    return _FLAGS[word]


def cell_direction(cell: object) -> str | None:
    """`both`, `forward` or `backward`, if the cell says so."""
    text = cell_text(cell)
    return _DIRECTIONS.get(folded(text)) or _DIRECTIONS.get(letters(text))


def cell_load(cell: object) -> str | None:
    """`loaded` or `unloaded`, if the cell says so."""
    return _LOADS.get(folded(cell_text(cell)))


def split_unit(cell: object) -> tuple[object, str]:
    """The number in a cell, and the unit that stands behind it."""
    if isinstance(cell, Quantity):
        return cell.shown, cell.unit
    if not isinstance(cell, str) or is_error(cell):
        return cell, ""
    text = cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).strip()
    if text.replace(".", "").isdigit():
        return text, ""
    if both := _FEET_AND_INCHES.fullmatch(text):
        return 12 * int(both[1]) + float(both[2]), "in"
    parts = _WITH_UNIT.fullmatch(text)
    is_exponent = parts and re.fullmatch(r"[eE][+-]?\d", parts[2])
    return (parts[1], parts[2]) if parts and not is_exponent else (text, "")


def _digits(text: str) -> str:
    return _SPACERS.sub("", text.strip().removeprefix("'")).replace("\u2212", "-")


def _evident_mark(text: str) -> str | None:
    """The decimal mark, if this number alone shows it."""
    if _AMBIGUOUS.fullmatch(text):
        return None
    grouped = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)]
    return next(iter(grouped or [mark for mark in ".," if mark in text]), None)


def settle_mark(numbers: Sequence[object], usual: str | None) -> str | None:
    """A table's decimal mark: the one that its numbers show, or else the usual one if no other occurs."""
    texts = {cell for cell in numbers if isinstance(cell, str) and not is_blank(cell)}
    if seen := {mark for text in texts if (mark := _evident_mark(_digits(text)))}:
        return seen.pop() if len(seen) == 1 else None
    other = "," if usual == "." else "."
    return None if any(other in text for text in texts) else usual


def cell_number(cell: object, mark: str | None, what: str) -> float | None:
    """`mark` settles the numbers that, like 1,250, could be read in two ways."""
    if is_blank(cell):
        return None
    if not isinstance(cell, str):
        return values.number(cell, what)
    text = _digits(cell)
    if mark is None and _AMBIGUOUS.fullmatch(text):
        raise Invalid(
            "ambiguous_number",
            f"{what} is '{text}', which has either decimals or thousands. "
            "Set the option decimal to point or comma.",
        )
    mark = _evident_mark(text) or mark or "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    plain = text.replace(mark, ".")
    if not re.fullmatch(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", plain):
        _require_value(cell, what)
        raise values.bad_layout(f"{what} must be a number, not '{excerpt(cell)}'.")
    return values.number(plain, what)
