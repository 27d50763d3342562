"""A grid of cells, whether it comes from CSV or from a workbook."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from openpyxl.utils import get_column_letter

from app.contract.problems import TooLarge
from app.formats.findings import Findings
from app.formats.table.cells import Row, cell_text

HEADER_ROWS = 50
"""A header is looked for in this many rows."""

_LETTERED_COLUMNS = 16_384
_SPARE_ROWS = 1000
"""For comments, headings and totals."""
_MAX_ROWS = 2**21
"""With the empty ones."""


@dataclass(frozen=True)
class Sheet:
    name: str | None
    """None for CSV."""
    read: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    usual_mark: str | None = "."
    """The decimal mark, unless the numbers show another."""
    audit: Callable[[Findings], None] = lambda _: None
    """Names or refuses what the file holds, but `read` does not give."""

    @cached_property
    def top(self) -> list[tuple[int, Row]]:
        """The filled rows among which the header is, and a few more, with their numbers."""
        return list(_filled(itertools.islice(self.read(), HEADER_ROWS + 4)))

    def rows(self, after: int, most: int, findings: Findings) -> list[tuple[int, Row]]:
        """The filled rows below the one with this number. Reading stops soon after `most`."""
        below = itertools.dropwhile(lambda row: row[0] <= after, _filled(self.read()))
        rows = list(itertools.islice(below, most + _SPARE_ROWS + 1))
        require_at_most(most, len(rows) - _SPARE_ROWS)
        self.audit(findings)
        return rows

    def above(self, number: int) -> "Sheet":
        return replace(self, read=lambda: itertools.islice(self.read(), number - 1), audit=lambda _: None)

    def notes(self, before: int) -> list[str]:
        """The texts above the row with this number."""
        return [cell_text(cell) for number, row in self.top if number < before for cell in row[:20] if cell]

    def report_notes(self, before: int, findings: Findings) -> None:
        rows = [(number, row) for number, row in self.top if number < before]
        findings.add_each(
            "Rows above the header were read only as notes",
            (self.quote(number, row) for number, row in rows if not cell_text(row[0]).startswith("sep=")),
        )

    def quote(self, number: int, row: Row) -> str:
        return f"{self.place(number)} ({', '.join(filter(None, map(cell_text, row[:20])))})"

    def column(self, position: int) -> str:
        """As a spreadsheet calls it."""
        letter = get_column_letter(position + 1) if position < _LETTERED_COLUMNS else f"{position + 1:,}"
        return f"column {letter}" if self.name is None else f"column {letter} of sheet '{self.name}'"

    def place(self, number: int) -> str:
        return f"row {number}" if self.name is None else f"row {number} of sheet '{self.name}'"


def require_at_most(most: int, rows: int) -> None:
    if rows > most:
        raise TooLarge("too_large", f"The table has more than {most:,} rows.")


def _filled(rows: Iterator[Row]) -> Iterator[tuple[int, Row]]:
    for number, row in enumerate(rows, 1):
        if any(map(cell_text, row)):
            yield number, row
        if number > _MAX_ROWS:
            require_at_most(_MAX_ROWS, number)
