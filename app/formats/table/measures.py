"""The numbers of a table in meters and seconds, wherever their unit stands."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from app.formats.findings import Findings, excerpt
from app.formats.options import NumberOptions
from app.formats.table.cells import MARKS, cell_number, cell_text, settle_mark, split_unit
from app.formats.table.header import is_same_title
from app.formats.table.sheet import Sheet
from app.formats.table.titles import COORDINATES, DIMENSIONS, Meaning, concepts_of
from app.formats.table.units import SPATIAL, USUAL, Unit, find_unit
from app.formats.values import bad_layout

_NOTE_WORDS = {"in", "filler", "unit", "length", "position", "speed", "max", "arc", "from", "to"}


class Measure(NamedTuple):
    """The cells of one field."""

    title: str
    meaning: Meaning
    cells: Sequence[object]
    describe: Callable[[int], str]
    """Names the cell with this index."""
    row_units: Sequence[object] = ()
    """The cells of a column that gives the unit of each row."""

    @property
    def field(self) -> str:
        return self.meaning.field


class Measured(NamedTuple):
    values: list[float | None]
    symbols: list[str]
    """Of the units that were used."""
    is_stated: bool

    @property
    def unit(self) -> str:
        return ", ".join(self.symbols)


def read_measures(
    measures: Sequence[Measure], sheet: Sheet, header_row: int, options: NumberOptions, findings: Findings
) -> dict[str, Measured]:
    """By field. They are read together because a table has one decimal mark."""
    notes = sheet.notes(header_row)
    split = [list(map(split_unit, measure.cells)) for measure in measures]
    numbers = [number for cells in split for number, _ in cells]
    mark = MARKS[options.decimal] if options.decimal else settle_mark(numbers, sheet.usual_mark)
    read = {}
    for measure, cells in zip(measures, split, strict=True):
        noted = _noted_units(measure.field, [*notes, sheet.name or ""])
        given = [unit for name, unit in options.units if names_column(name, measure.field, measure.title)]
        unit = _column_unit(measure, [*given, measure.meaning.given_unit], noted, findings)
        if any(given) or measure.meaning.given_unit:
            measure = measure._replace(row_units=())
        read[measure.field] = measured = _convert(measure, cells, unit, mark)
        if unit and measured.symbols != [unit.symbol]:
            finding = "Cells that state another unit than their column were read in their own"
            findings.add(finding, f"{measure.title} ({measured.unit})")
        if not measured.is_stated:
            _report_mentions(measure, notes, findings)
    return read


def names_column(name: str, field: str | None, title: str) -> bool:
    """Whether a name in the option `unit` means this column."""
    return name == field or is_same_title(name, title) or (name == "coordinates" and field in COORDINATES)


def _column_unit(
    measure: Measure, given: Sequence[str], noted: Sequence[str], findings: Findings
) -> Unit | None:
    """The caller overrules the header, and that the notes above it. Each must agree with itself."""
    what, dimension = f"The column '{excerpt(measure.title)}'", DIMENSIONS[measure.field]
    titled = [measure.meaning.unit, *measure.meaning.repeats]
    if measure.meaning.unit:
        titled += dict.fromkeys(map(cell_text, measure.row_units))
    sources = [said for source in (given, titled, noted) if (said := list(filter(None, source)))]
    if not sources:
        return None
    first, *others = sources[0]
    unit = _known(first, measure, what)
    if rival := next((other for other in others if _known(other, measure, what) != unit), None):
        raise bad_layout(
            f"{what} has two units, '{excerpt(first)}' and '{excerpt(rival)}'. "
            "Remove one, or choose with the option unit."
        )
    overruled = {find_unit(other, dimension) for source in sources[1:] for other in source} - {None, unit}
    findings.add_each(
        "Columns were read in another unit than the table also states",
        sorted(f"{measure.title} ({unit.symbol}, not {other.symbol})" for other in overruled if other),
    )
    return unit


def _convert(
    measure: Measure, cells: Sequence[tuple[object, str]], unit: Unit | None, mark: str | None
) -> Measured:
    usual = USUAL[DIMENSIONS[measure.field]]
    values: list[float | None] = []
    units: dict[str, Unit | None] = {"": unit}
    used: dict[Unit | None, int] = {}
    for index, (number, written) in enumerate(cells):
        value = cell_number(number, mark, measure.describe(index))
        if value is not None:
            written = written or (cell_text(measure.row_units[index]) if measure.row_units else "")
            if written not in units:
                units[written] = _known(written, measure, measure.describe(index))
            # Zero is the same in every unit.
            if value or units[written]:
                used.setdefault(units[written], index)
            value *= (units[written] or usual).scale
        values.append(value)
    stated = [found for found in used if found] or ([unit] if unit else [])
    if None in used and (other := next((found for found in stated if found != usual), None)):
        raise bad_layout(
            f"{measure.describe(used[None])} has no unit, while other cells are in {other.symbol}. "
            "Give each cell its unit, or the title."
        )
    return Measured(values, [found.symbol for found in stated or [usual]], bool(stated))


def _known(written: str, measure: Measure, what: str) -> Unit:
    dimension = DIMENSIONS[measure.field]
    if unit := find_unit(written, dimension):
        return unit
    example = "1/h" if dimension == "frequency" else USUAL[dimension].symbol
    raise bad_layout(
        f"{what} has the unit '{excerpt(written)}', which is not a known unit of {dimension}. "
        f"Use one such as {example}, or give it with the option unit."
    )


def _noted_units(field: str, notes: Iterable[str]) -> list[str]:
    """From the notes above the header that say nothing else, such as `All lengths in mm` or `Unit: ft`."""
    subject, units = "position" if field in COORDINATES else DIMENSIONS[field], []
    for note in notes:
        concepts, unit = concepts_of(note) or (frozenset(), "")
        subjects = concepts & {"length", "position", "speed"} or {subject}
        if (
            concepts
            and concepts <= _NOTE_WORDS
            and subject in subjects
            and find_unit(unit, DIMENSIONS[field])
        ):
            units.append(unit)
    return units


def _report_mentions(measure: Measure, notes: Iterable[str], findings: Findings) -> None:
    dimension = DIMENSIONS[measure.field]
    for note in notes if dimension in SPATIAL else ():
        units = (
            find_unit(word, dimension)
            for word in re.findall(r"[^\s\d,;:()]+", note[:200])
            if word.lower() != "in"
        )
        if other := next((unit for unit in units if unit and unit != USUAL[dimension]), None):
            findings.add(
                f"A note above the header mentions {other.symbol}, but these columns state no unit and were "
                f"read as {USUAL[dimension].symbol}",
                measure.title,
            )
            return
