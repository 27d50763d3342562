"""Finds the header of a table, which may take up several rows, and what each of its columns holds."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.formats.table.cells import Row, cell_text, is_blank, is_number
from app.formats.table.sheet import HEADER_ROWS, Sheet
from app.formats.table.titles import DIMENSIONS, Kind, Meaning, meaning_of, stated_unit
from app.formats.table.units import find_unit, is_unit
from app.formats.table.words import folded

IGNORE = "ignore"
"""The field to map a title to, if its column is to be left out."""
MAPPED = -1
"""The looseness of a title that the caller has mapped."""

_LOOSEST = 9
MAX_TITLES = 200
_GIVEN_UNIT = re.compile(r"(.*\S)\s*\(([^()]+)\)", re.DOTALL)

Mapped = Sequence[tuple[str, str]]
"""The fields and titles that the caller has paired."""


class Column(NamedTuple):
    position: int
    title: str
    meaning: Meaning | None

    @property
    def field(self) -> str | None:
        return self.meaning.field if self.meaning else None


class Header(NamedTuple):
    kind: Kind
    columns: list[Column]
    rows: list[tuple[int, Row]]
    """Those of the sheet that it is made of, with their numbers."""


def find_header(sheet: Sheet, kind: Kind, mapped: Mapped) -> Header | None:
    titler = _Titler(kind, mapped)
    for index, (number, row) in enumerate(sheet.top):
        if number > HEADER_ROWS:
            break
        columns, first = titler.columns(_texts(row)), index
        if index and (grouped := titler.grouped(sheet.top[index - 1], number, columns)):
            columns, first = (grouped, index - 1) if titler.is_header(grouped, row) else (columns, index)
        if not titler.is_header(columns, row):
            continue
        last = index
        for _, below in sheet.top[index + 1 : index + 3]:
            if not (longer := titler.continued(columns, below)):
                break
            columns, last = longer, last + 1
        return Header(kind, columns, sheet.top[first : last + 1])
    return None


def known_titles(sheet: Sheet, kind: Kind, mapped: Mapped) -> int:
    """A score for the ways to read a file."""
    header = find_header(sheet, kind, mapped)
    meanings = [column.meaning for column in header.columns if column.meaning] if header else []
    return len(meanings) + sum(is_unit(meaning.unit) for meaning in meanings)


def mapped_meaning(title: str, mapped: Mapped) -> Meaning | None:
    """What the caller has said of this title. Brackets that the caller adds to it hold its unit."""
    for field, given in mapped:
        added = _GIVEN_UNIT.fullmatch(given)
        if is_same_title(given, title):
            return Meaning(field, stated_unit(title, field), MAPPED)
        if added and is_same_title(added[1], title):
            return Meaning(field, stated_unit(title, field), MAPPED, given_unit=added[2])
    return None


def is_same_title(given: str, title: str) -> bool:
    return folded(" ".join(given.split())) == folded(title)


def likely_titles(sheet: Sheet) -> list[str]:
    """The first row of words that is about as wide as the table."""
    rows = [[text for text in _texts(row) if text] for _, row in sheet.top]
    width = max(map(len, rows), default=0)
    wide = [row for row in rows if len(row) > width / 2]
    return next((row for row in wide if not any(map(is_number, row))), wide[0] if wide else [])


def _texts(row: Row) -> list[str]:
    return [" ".join(cell_text(cell)[:1000].split()) for cell in row[:MAX_TITLES]]


class _Titler:
    def __init__(self, kind: Kind, mapped: Mapped) -> None:
        self._kind = kind
        self._mapped = [(field, title) for field, title in mapped if field in (*kind.fields, IGNORE)]

    def columns(self, titles: Iterable[str]) -> list[Column]:
        return [
            Column(position, title, self._meaning(title) or self._bare_length(title))
            for position, title in enumerate(titles)
        ]

    def is_header(self, columns: Sequence[Column], row: Row) -> bool:
        """Titles as loose as `Station A` could be the names in a row of data, which numbers give away."""
        limit = 0 if any(map(is_number, row[:MAX_TITLES])) else _LOOSEST
        found = {c.meaning.field for c in columns if c.meaning and c.meaning.looseness <= limit}
        return any(map(found.issuperset, self._kind.required))

    def grouped(self, above: tuple[int, Row], number: int, columns: list[Column]) -> list[Column] | None:
        """The columns of the row with this number, with the row above if that is no caption, and no data."""
        upper = _texts(above[1])
        grouped = self.stacked(upper, [column.title for column in columns])
        says_more = any(
            new.meaning not in (None, old and old.meaning)
            for new, old in itertools.zip_longest(grouped, columns)
        )
        left = next((column.position for column in columns if column.title), 0)
        heads = above[0] == number - 1 and any(upper[left + 1 :]) and not any(map(is_number, upper))
        return grouped if grouped != columns and (says_more or heads) else None

    def stacked(self, upper: Sequence[str], lower: Sequence[str]) -> list[Column]:
        """Two rows as one. A title in the upper row also stands for the blanks to its right."""
        columns, group, is_caption = [], "", sum(map(bool, upper)) < 2
        for position, (above, below) in enumerate(itertools.zip_longest(upper, lower, fillvalue="")):
            group = above or group
            if is_blank(below) or below == above:
                titles = [below if is_caption else above or below]
            elif above and is_unit(above):
                titles = [f"{below} ({above})"]
            else:
                titles = [f"{group} {below}".strip(), below]
            read = [Column(position, title, self._meaning(title)) for title in titles]
            # The lower title is enough, unless the upper one changes its field or gives its unit.
            # `Values` over `Speed` does not make a column of units.
            joined, alone = read[0].meaning, read[-1].meaning
            if (
                joined
                and alone
                and ((joined[:2] == alone[:2] and not joined.repeats) or joined.field == "unit")
            ):
                read.reverse()
            columns.append(next((column for column in read if column.meaning), read[-1]))
        return columns

    def continued(self, columns: list[Column], row: Row) -> list[Column] | None:
        """The columns with the row below them, if that has units or further titles and is no row of data."""
        texts = _texts(row)
        if any(map(is_number, texts)):
            return None
        texts += [""] * (len(columns) - len(texts))
        said = {c.position for c in columns if not _is_empty(texts[c.position], c.title)}
        units = {c.position: texts[c.position] for c in columns if _is_measure(c) and c.position in said}
        has_key = any(
            c.meaning and c.meaning.field in self._kind.keys and c.position in said for c in columns
        )
        stacked = self.stacked([column.title for column in columns], texts)
        retitled = [c for c in stacked if _is_measure(c) and not _is_empty(texts[c.position], "")]
        if has_key and retitled and self.is_header(stacked, row):
            return stacked
        if units and (not has_key or any(map(is_unit, units.values()))):
            return [self._with_unit(column, units.get(column.position)) for column in columns]
        return None

    def _with_unit(self, column: Column, unit: str | None) -> Column:
        if unit is None or column.meaning is None:
            return column
        # It may be a word that belongs to the title, as `max` does under `Speed`.
        joined = meaning_of(f"{column.title} {unit}", self._kind)
        if joined and joined.field == column.field and not is_unit(unit, self._kind.dimensions):
            return column._replace(meaning=column.meaning._replace(unit=joined.unit, repeats=joined.repeats))
        return column._replace(meaning=column.meaning.also_in(unit, column.title))

    def _bare_length(self, title: str) -> Meaning | None:
        """`Meters` is a length, in a header of one row. Under another title it would be that one's unit."""
        is_length = (
            "length" in self._kind.fields and title.lower() not in ("m", "in") and find_unit(title, "length")
        )
        return Meaning("length", title, _LOOSEST) if is_length else None

    def _meaning(self, title: str) -> Meaning | None:
        if not title:
            return None
        own, mapped = meaning_of(title, self._kind), mapped_meaning(title, self._mapped)
        if (
            own
            and mapped
            and DIMENSIONS.get(own.field) == DIMENSIONS.get(mapped.field)
            and is_unit(own.unit, self._kind.dimensions)
        ):
            return mapped._replace(unit=own.unit, repeats=own.repeats)
        return mapped or own


def _is_measure(column: Column) -> bool:
    return column.meaning is not None and column.meaning.field in DIMENSIONS


def _is_empty(text: str, title: str) -> bool:
    """A cell that is merged with the title above it repeats that."""
    return is_blank(text.strip("()[] ")) or text == title
