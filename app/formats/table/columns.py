"""The body of a table, read column by column as its header says."""

import itertools
import re
from collections.abc import Callable, Container, Iterator
from functools import partial

from app.formats.findings import Findings, excerpt, listing
from app.formats.options import NumberOptions
from app.formats.table import cells
from app.formats.table.cells import Heading, Row, cell_at, cell_text
from app.formats.table.choosing import choose_columns, titled
from app.formats.table.header import IGNORE, Column, Header
from app.formats.table.measures import Measure, Measured, read_measures
from app.formats.table.sheet import Sheet, require_at_most
from app.formats.table.titles import COORDINATES, DIMENSIONS
from app.formats.table.units import find_unit, is_unit
from app.formats.values import Record, bad_layout

_COMMENT = re.compile(r"#+ +[^\W\d]")


class Table:
    def __init__(self, sheet: Sheet, header: Header, findings: Findings, nodes: Container[str] = ()) -> None:
        """Of several columns that could name a node, the one that has most of these `nodes` does."""
        self.sheet, self.header, self._findings = sheet, header, findings
        self.measured: dict[str, Measured] = {}
        self.keyless: list[tuple[int, Row]] = []
        """The rows that were skipped because they do not say what they are about."""
        self._rows = sheet.rows(header.rows[-1][0], header.kind.most_rows, findings)
        self._unit_columns = [
            column
            for column in titled(header, "unit")
            if any(is_unit(text, header.kind.dimensions) for text in self._distinct(column))
        ]
        self.columns = choose_columns(header, self._distinct, nodes)
        self._rows = list(self._body(nodes))
        require_at_most(header.kind.most_rows, len(self))

    def __len__(self) -> int:
        return len(self._rows)

    def place(self, index: int) -> str:
        return self.sheet.place(self._rows[index][0])

    def describe(self, field: str, index: int) -> str:
        return f"'{excerpt(self.columns[field].title)}' in {self.place(index)}"

    def cells(self, field: str) -> list[object]:
        """All blank if the table lacks the field."""
        return self.cells_of(self.columns[field]) if field in self.columns else [None] * len(self)

    def cells_of(self, column: Column) -> list[object]:
        return [cell_at(row, column.position) for _, row in self._rows]

    def lists(self, field: str) -> list[list[object]]:
        """The filled cells of each row, for a field that may take up several columns."""
        positions = self._positions(field)
        return [[row[p] for p in positions if not cells.is_blank(cell_at(row, p))] for _, row in self._rows]

    def names(self, field: str, required: bool = False) -> list[str]:
        if field not in self.columns:
            return [""] * len(self)
        names = [cells.cell_name(cell, self.describe(field, i)) for i, cell in enumerate(self.cells(field))]
        for index, name in enumerate(names):
            if required and not name:
                place = self.place(index)
                raise bad_layout(f"R{place[1:]} has no '{excerpt(self.columns[field].title)}'.")
            if "\n" in name:
                raise bad_layout(f"{self.describe(field, index)} spans lines: is a quote left open?")
        return names

    def flags(
        self, field: str, implied: Callable[[object], bool | None] = lambda _: None
    ) -> list[bool | None]:
        """`implied` reads the cells that say more than yes or no."""
        if field not in self.columns:
            return [None] * len(self)
        column = self.cells(field)
        ticks = cells.has_ticks(column)
        return [
            cells.cell_flag(cell, ticks, self.describe(field, i)) if (flag := implied(cell)) is None else flag
            for i, cell in enumerate(column)
        ]

    def numbers(self, options: NumberOptions) -> dict[str, list[float | None]]:
        """In meters and seconds, for each field of numbers that the table has."""
        measures = [
            Measure(c.title, c.meaning, self.cells_of(c), partial(self.describe, field), self._units(c))
            for field, c in self.columns.items()
            if field in DIMENSIONS and c.meaning
        ]
        self.measured = read_measures(measures, self.sheet, self.header.rows[-1][0], options, self._findings)
        self._require_coordinates_alike()
        return {field: measured.values for field, measured in self.measured.items()}

    def report(self) -> list[Record]:
        """Says how each column was read, and warns of those that were not."""
        measures = [column for field, column in self.columns.items() if field in self.measured]
        fields = {beside.position: "unit" for beside in map(self._unit_column, measures) if beside}
        fields |= {column.position: field for field, column in self.columns.items()}
        fields |= dict.fromkeys(self._positions("neighbors"), "neighbors")
        units = {self.columns[field].position: measured.unit for field, measured in self.measured.items()}
        columns = [column for column in self.header.columns if column.title]
        for column in columns:
            if column.position not in fields and column.field != IGNORE:
                self._findings.add(f"Columns that {self._fault(column)} were ignored", column.title)
        named = {column.position for column in columns} | fields.keys()
        if any(len(row) > len(named) for _, row in self._rows) or max(named) >= len(named):
            by_position = enumerate(itertools.zip_longest(*(row for _, row in self._rows)))
            self._findings.add_each(
                "Columns with no title were ignored",
                (
                    self.sheet.column(p)
                    for p, own in by_position
                    if p not in named and any(map(cell_text, set(own)))
                ),
            )
        return [
            column_report(self.sheet, c.title, fields.get(c.position), units.get(c.position)) for c in columns
        ]

    def _fault(self, column: Column) -> str:
        if column.field is None:
            return "are not known"
        is_rival = column.field in self.columns or column.field in DIMENSIONS
        return "repeat another's field" if is_rival else "do not hold what their titles suggest"

    def _distinct(self, column: Column) -> set[str]:
        return set(map(cell_text, self.cells_of(column)))

    def _positions(self, field: str) -> list[int]:
        """Of all columns with this field, and of those with no title that follow one."""
        if field not in self.columns:
            return []
        positions: list[int] = []
        for position in range(max((len(row) for _, row in self._rows), default=0)):
            column = self.header.columns[position] if position < len(self.header.columns) else None
            if (column.field == field) if column and column.title else (position - 1 in positions[-1:]):
                positions.append(position)
        return positions

    def _unit_column(self, column: Column) -> Column | None:
        """The next column of units to the right, if they are of this column's dimension."""
        beside = next((c for c in self._unit_columns if c.position > column.position), None)
        beside = beside or next(iter(self._unit_columns), None)
        if beside is None or column.meaning is None:
            return None
        # A title with a unit of its own is checked against its neighbor's, and has no use for any other.
        if column.meaning.unit and beside.position != column.position + 1:
            return None
        dimension = DIMENSIONS[column.meaning.field]
        return beside if any(find_unit(text, dimension) for text in self._distinct(beside)) else None

    def _units(self, column: Column) -> list[object]:
        beside = self._unit_column(column)
        return self.cells_of(beside) if beside else []

    def _body(self, nodes: Container[str]) -> Iterator[tuple[int, Row]]:
        """The rows but for comments, headings, totals and repeats of the header, which are named."""
        keys = [self.columns[field].position for field in self.header.kind.keys]
        headers = [row for _, row in self.header.rows]
        width = max(
            *map(len, headers), len(self.header.columns), *(p + 1 for p in self._positions("neighbors"))
        )
        for number, row in self._rows:
            named = [text for position in keys if (text := cell_text(cell_at(row, position)))]
            if row in headers:
                skipped = "Repeats of the header"
            elif _is_remark(row, keys[0]):
                skipped = "Comments and headings"
            elif any(map(cell_text, row[width:])):
                raise bad_layout(
                    f"R{self.sheet.place(number)[1:]} has more cells than the header. A value that holds the "
                    "delimiter, such as a decimal comma, must be in quotes."
                )
            elif not named:
                skipped = f"Rows with no {' or '.join(self.header.kind.keys)}"
                self.keyless.append((number, row))
            elif len(named) == 1 and cells.is_total(named[0]) and self._is_no_entry(row, named[0], nodes):
                skipped = "Rows of totals"
            else:
                yield number, row
                continue
            self._findings.add(f"{skipped} were skipped", self.sheet.quote(number, row))

    def _is_no_entry(self, row: Row, name: str, nodes: Container[str]) -> bool:
        """Whether a row with this one name needs another, says nothing else, or adds up coordinates."""
        filled = sum(bool(cell_text(cell_at(row, column.position))) for column in self.columns.values())
        is_sum = "x" in self.columns and row is self._rows[-1][1] and name.isalpha() and name not in nodes
        return len(self.header.kind.keys) > 1 or filled == 1 or is_sum

    def _require_coordinates_alike(self) -> None:
        coordinates = {
            self.columns[field].title: measured
            for field, measured in self.measured.items()
            if field in COORDINATES and any(measured.values)
        }
        bare = [title for title, measured in coordinates.items() if not measured.is_stated]
        for title, measured in coordinates.items():
            if bare and measured.unit != "m":
                raise bad_layout(
                    f"The column '{excerpt(title)}' is in {measured.unit}, but these coordinates have no "
                    f"unit: {listing(bare)}. Give all of them one."
                )


def column_report(sheet: Sheet, title: str, field: str | None = None, unit: str | None = None) -> Record:
    return {
        "sheet": sheet.name and excerpt(sheet.name),
        "title": excerpt(title),
        "field": field,
        "unit": unit,
    }


def _is_remark(row: Row, key: int) -> bool:
    """`#7` may be a name, but not alone in its row, and `# Checked` never is."""
    first, *others = (cell for cell in row if cell is not None and cell != "")
    if not isinstance(first, str) or cells.is_error(first):
        return False
    if others:
        return first is cell_at(row, key) and bool(_COMMENT.match(first))
    return isinstance(first, Heading) or cell_text(first).startswith("#")
