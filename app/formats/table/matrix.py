"""A from-to matrix: names along its top and its side, and in each cell a number for that pair."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterable, Sequence
from typing import NamedTuple

from app.contract import limits
from app.formats.findings import Findings, arc_name, excerpt
from app.formats.options import NumberOptions
from app.formats.table import cells
from app.formats.table.cells import Row, cell_at, cell_name, cell_text, is_number, is_total
from app.formats.table.header import IGNORE, Column, Header, Mapped, mapped_meaning
from app.formats.table.measures import Measure, Measured, read_measures
from app.formats.table.sheet import HEADER_ROWS, Sheet
from app.formats.table.titles import Meaning, has_concept
from app.formats.table.words import cell_words, folded
from app.formats.values import bad_layout

_NOTHING = cell_words("no_arc")

Rows = Sequence[tuple[int, Row]]


class Matrix(NamedTuple):
    number: int
    """Of the row along its top."""
    row: Row
    side: int
    """The position of the column along its side."""

    @property
    def corner(self) -> str:
        return " ".join(cell_text(self.row[self.side]).split())

    @property
    def is_turned(self) -> bool:
        """The corner names the side before the top, as in `To/From`."""
        first = re.split(r"[\s/\\|-]", self.corner)[0]
        return has_concept(first, "to") and not has_concept(first, "from")

    @property
    def way(self) -> str:
        return "from its column to its row" if self.is_turned else "from its row to its column"

    def columns(self, mapped: Mapped, fields: Container[str]) -> list[Column]:
        """A caller can map the corner to one of these fields, and have any other column ignored."""
        titles = [" ".join(cell_text(cell).split()) for cell in self.row]
        own, others = [pair for pair in mapped if pair[0] in fields], [p for p in mapped if p[0] == IGNORE]
        return [
            Column(position, title, mapped_meaning(title, own if position == self.side else others))
            for position, title in enumerate(titles)
        ]


class Entry(NamedTuple):
    source: str
    target: str
    value: float
    place: str


class Grid(NamedTuple):
    """What a matrix holds."""

    top: list[str]
    side: list[str]
    entries: list[Entry]
    """Those above 0, off the diagonal."""
    measured: Measured
    ignored: list[str]
    """The titles of the columns that are no part of it."""


def matrix_or_header(
    sheet: Sheet, header: Header | None, known: Container[str] = ()
) -> Matrix | Header | None:
    """`known` are names, in `casefold`, of which a matrix may have different ones on its top and its side."""
    matrix = _find_matrix(sheet, known)
    if matrix and header and header.rows[-1][0] < matrix.number:
        # `From` and `To` may stand over a matrix. With more fields, and a title for each cell, it is a list.
        has_more = any(column.field not in (None, *header.kind.keys) for column in header.columns)
        titles = sum(bool(column.title) for column in header.columns)
        is_list = has_more and titles >= sum(map(bool, map(cell_text, matrix.row)))
        return header if is_list else matrix
    return matrix or header


def _find_matrix(sheet: Sheet, known: Container[str]) -> Matrix | None:
    """A row whose names come again down a column, with mostly numbers between them."""
    for index, (number, row) in enumerate(sheet.top):
        first = next(position for position, cell in enumerate(row) if cell_text(cell))
        for side in (first - 1, first) if number <= HEADER_ROWS else ():
            if side < 0 or is_number(row[side]):
                continue
            top = {p: name.casefold() for p, cell in enumerate(row) if p > side and (name := cell_text(cell))}
            names, body = set(top.values()), [row for _, row in sheet.top[index + 1 :]]
            down = [(cell_text(cell_at(row, side)), row) for row in body]
            again = [
                (name, row) for name, row in down if name.casefold() in names or name.casefold() in known
            ]
            if not len(dict(again)) == len(again) >= max(1 if known else 2, len(body) / 2):
                continue
            shared = {name.casefold() for name, _ in again}
            block = [
                cell_at(row, p)
                for p, name in top.items()
                if name in shared or name in known
                for _, row in again
            ]
            filled = [cell for cell in block if not _is_nothing(cell)]
            if block and 2 * sum(map(is_number, filled)) >= len(filled):
                return Matrix(number, row, side)
    return None


def read_grid(
    sheet: Sheet, matrix: Matrix, meaning: Meaning, options: NumberOptions, findings: Findings
) -> Grid:
    """`meaning` is that of its numbers."""
    sheet.report_notes(matrix.number, findings)
    rows = sheet.rows(matrix.number, limits.MAX_NODES, findings)
    side = {
        number: cell_name(cell_at(row, matrix.side), f"The name in {sheet.place(number)}")
        for number, row in rows
    }
    top, ignored = _top(sheet, matrix, rows, set(side.values()), options.mapped, findings)
    names, filled, kept = set(top.values()), [], []
    for number, row in rows:
        own = [(position, row[position]) for position in top if not _is_nothing(cell_at(row, position))]
        if side[number] not in names and (
            is_total(side[number]) or not _has_numbers(cell for _, cell in own)
        ):
            findings.add("Rows that are no part of the matrix were skipped", sheet.quote(number, row))
        elif not side[number]:
            raise bad_layout(f"R{sheet.place(number)[1:]} has numbers, but no name beside them.")
        else:
            kept.append(side[number])
            filled += [(number, top[position], cell) for position, cell in own]

    def describe(index: int) -> str:
        number, across, _ = filled[index]
        return f"'{excerpt(across)}' in {sheet.place(number)}"

    measure = Measure(matrix.corner, meaning, [cell for *_, cell in filled], describe)
    measured = read_measures([measure], sheet, matrix.number, options, findings)[meaning.field]
    entries = []
    for index, ((number, across, _), value) in enumerate(zip(filled, measured.values, strict=True)):
        ends = (across, side[number]) if matrix.is_turned else (side[number], across)
        if value and value < 0:
            raise bad_layout(f"{describe(index)} is {value:g}. Leave it empty, or make it positive.")
        if value and across == side[number]:
            findings.add("Numbers on the matrix's diagonal were skipped", arc_name(*ends))
        elif value:
            entries.append(Entry(*ends, value, describe(index)))
    for line, own_names in (("top", top.values()), ("side", kept)):
        twice = (name for name, count in Counter(own_names).items() if count > 1)
        findings.add_each(f"Names stand twice on the matrix's {line}, and both were read", twice)
    return Grid(list(top.values()), kept, entries, measured, ignored)


def spellings(known: Collection[str]) -> dict[str, str]:
    """By their `casefold`, the names that differ from all others in more than letter case."""
    uses = Counter(map(str.casefold, known))
    return {name.casefold(): name for name in known if uses[name.casefold()] == 1}


def _top(
    sheet: Sheet, matrix: Matrix, rows: Rows, side: Collection[str], mapped: Mapped, findings: Findings
) -> tuple[dict[int, str], list[str]]:
    """The names by position, as the side spells them, and the titles of the other columns."""
    columns, what = matrix.columns(mapped, ()), f"A name in {sheet.place(matrix.number)}"
    top, skipped, spelled = {}, {}, spellings(side)
    exact = {column.title for column in columns[matrix.side + 1 :]}
    for position in range(max(len(row) for _, row in [*rows, (0, matrix.row)])):
        title = cell_name(cell_at(matrix.row, position), what)
        name = spelled.get(title.casefold(), title)
        name = title if name in exact else name
        if position == matrix.side:
            continue
        if position < len(columns) and columns[position].field == IGNORE:
            skipped[position] = title
        elif position > matrix.side and name and name in side:
            top[position] = name
        else:
            own = [row[position] for _, row in rows if not _is_nothing(cell_at(row, position))]
            is_remark = has_concept(title, "remark") or (own and not _has_numbers(own))
            if position < matrix.side or is_remark:
                skipped |= {position: title} if own or title else {}
            elif name:
                top[position] = name
            elif own:
                raise bad_layout(f"C{sheet.column(position)[1:]} has numbers, but no name above them.")
    # Totals can only come last.
    if top and is_total(top[max(top)]):
        skipped[max(top)] = top[max(top)]
        del top[max(top)]
    findings.add_each(
        "Columns that are no part of the matrix were ignored",
        (title or sheet.column(position) for position, title in sorted(skipped.items())),
    )
    return top, list(filter(None, skipped.values()))


def _has_numbers(own: Iterable[object]) -> bool:
    """A failed formula was meant to be one."""
    return any(is_number(cell) or cells.is_error(cell) for cell in own)


def _is_nothing(cell: object) -> bool:
    return cell is None or cells.is_blank(cell) or folded(cell_text(cell)) in _NOTHING
