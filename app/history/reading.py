"""Reading spells. Each is in `spells` or in `spell_hours`, so both are read from one snapshot."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.history.spells import OPEN, Spell, runs_in, unpacked
from app.store.history_tables import spell_hours, spells
from app.store.roadmaps import read_summary
from app.store.spells import milliseconds

_HOURS_AT_ONCE = 32


class Window(NamedTuple):
    """Milliseconds since 1970."""

    roadmap: str
    since: int = 0
    until: int = OPEN
    vehicle: str | None = None


@contextlib.contextmanager
def snapshot(engine: sa.Engine, roadmap_id: str) -> Iterator[sa.Connection]:
    """Raises NotFound if there is no such roadmap."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        read_summary(connection, roadmap_id)
        yield connection
        connection.commit()  # A rollback would make psycopg forget its prepared statements.


def present(connection: sa.Connection) -> int:
    """By the database's clock, as spells are."""
    seconds = sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)
    return milliseconds(connection.execute(sa.select(seconds)).scalar_one())


def read_spells(
    connection: sa.Connection, window: Window, count: int, after: tuple[int, str] = (0, "")
) -> list[Spell]:
    """The first that reach into the window, and come after this (since, vehicle). None is cut short."""
    window = window._replace(since=max(window.since, after[0]), until=max(window.until, window.since + 1))

    def is_wanted(spell: Spell) -> bool:
        return spell.until > window.since and spell.since < window.until and spell[:2] > after

    found: list[Spell] = []
    order, reached = sa.tuple_(spell_hours.c.since, spell_hours.c.vehicle), (0, "")
    while True:
        query = hours_in(window, spell_hours.c.data).where(order > reached).order_by(*order.clauses)
        hours = connection.execute(query.limit(_HOURS_AT_ONCE)).all()
        found += [spell for hour in hours for spell in unpacked(*hour) if is_wanted(spell)]
        found = sorted(found)[:count]
        if len(found) == count:
            window = window._replace(until=found[-1].since + 1)
        if len(hours) < _HOURS_AT_ONCE:
            break
        reached = hours[-1].since, hours[-1].vehicle
    recent = (spell for runs in recent_runs(connection, window) for run in runs for spell in run)
    return sorted([*found, *filter(is_wanted, recent)])[:count]


def hours_in(window: Window, *columns: sa.ColumnElement[Any]) -> sa.Select[*tuple[Any, ...]]:
    """Selects `vehicle`, `since` and these columns."""
    return sa.select(spell_hours.c.vehicle, spell_hours.c.since, *columns).where(
        _is_of(spell_hours, window), spell_hours.c.until > window.since, spell_hours.c.since < window.until
    )


def recent_runs(connection: sa.Connection, window: Window) -> Iterator[list[list[Spell]]]:
    """For each vehicle whose spells that are not packed yet may reach into the window, all of those."""
    early = sa.select(spells.c.vehicle).where(_is_of(spells, window), spells.c.since < window.until)
    query = sa.select(spells).where(_is_of(spells, window), spells.c.vehicle.in_(early.correlate(None)))
    rows = connection.execute(query.order_by(spells.c.vehicle, spells.c.since))
    for _, own in itertools.groupby(rows, lambda row: row.vehicle):
        yield runs_in(list(own))


def _is_of(table: sa.Table, window: Window) -> sa.ColumnElement[bool]:
    is_here = table.c.roadmap_id == window.roadmap
    return is_here if window.vehicle is None else is_here & (table.c.vehicle == window.vehicle)
