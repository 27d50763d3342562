"""What a caller says of a table's columns: checking it, and giving a refusal what it takes to say more."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from app.contract.problems import Invalid, UnknownColumns
from app.formats.findings import excerpt, listing
from app.formats.options import NumberOptions
from app.formats.table.header import (
    IGNORE,
    MAX_TITLES,
    Column,
    Mapped,
    find_header,
    likely_titles,
    mapped_meaning,
)
from app.formats.table.measures import names_column
from app.formats.table.sheet import Sheet
from app.formats.table.titles import Kind
from app.formats.values import Record, bad_layout


@contextmanager
def offering_columns(sheets: Sequence[Sheet], kinds: Sequence[Kind], mapped: Mapped) -> Iterator[None]:
    """A refusal inside the block gets the table's titles, and the fields that they can be mapped to."""
    fields = list(dict.fromkeys(field for kind in kinds for field in kind.fields))
    for field, _ in mapped:
        if field not in (*fields, IGNORE):
            detail = f"query.column: There is no field '{excerpt(field)}', only: {', '.join(fields)}."
            raise Invalid("invalid_request", detail)
    try:
        yield
    except Invalid as problem:
        offer = UnknownColumns(problem.code, problem.detail)
        offer.titles, offer.fields = [], [*fields, IGNORE]
        with suppress(Invalid):
            offer.titles = _shortened(title for sheet in sheets for title in _titles(sheet, kinds, mapped))
        raise offer from problem


def ask_for_mapping(cause: str, titles: Iterable[str], code: str = "invalid_layout") -> Invalid:
    seen = listing(_shortened(titles)) or "none"
    return Invalid(code, f"{cause} Its titles are: {seen}. Map them with the option column=FIELD=TITLE.")


def require_mapped(mapped: Mapped, columns: Sequence[Column]) -> None:
    """A pair that fits no column is a mistake, and is never passed over."""
    for field, title in mapped:
        if not any(c.field == field and mapped_meaning(c.title, [(field, title)]) for c in columns):
            cause = f"The option column maps {field} to '{excerpt(title)}', which is not in the header."
            raise ask_for_mapping(cause, (column.title for column in columns))


def require_units_used(options: NumberOptions, reports: Sequence[Record]) -> None:
    for name, _ in options.units:
        if not any(read["unit"] and names_column(name, read["field"], read["title"]) for read in reports):
            raise bad_layout(f"The option unit names '{excerpt(name)}', which is no column of numbers here.")


def _titles(sheet: Sheet, kinds: Sequence[Kind], mapped: Mapped) -> list[str]:
    header = next(filter(None, (find_header(sheet, kind, mapped) for kind in kinds)), None)
    if header is None:
        return likely_titles(sheet)
    return [*(column.title for column in header.columns), *table_titles(sheet.above(header.rows[0][0]))]


def table_titles(sheet: Sheet) -> list[str]:
    """Those of a table that was not read. None for a sheet of notes."""
    return titles if len(sheet.top) > 1 and len(titles := likely_titles(sheet)) > 1 else []


def _shortened(titles: Iterable[str]) -> list[str]:
    return [title[:200] for title in dict.fromkeys(titles) if title][:MAX_TITLES]
