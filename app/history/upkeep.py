"""Keeps history whole and small. Each function does one batch, and returns how much that was."""

import itertools

import sqlalchemy as sa

from app.history.reading import Window, present, recent_runs
from app.history.spells import Totals, packed
from app.store.database import delete_some
from app.store.fleet_tables import vehicles
from app.store.history_tables import ended_transports, spell_hours, spells
from app.store.roadmaps import keep_roadmap
from app.store.spells import REMOVED, log_spells
from app.store.tables import roadmaps
from app.store.traffic import lock_traffic
from app.traffic.spells import doing_of
from app.traffic.views import vehicle_views

HOUR = 3_600_000

_LOCK = int.from_bytes(b"history")


def begin_missing(connection: sa.Connection) -> int:
    """Gives their first spells to the vehicles of a roadmap that a release with no history has placed."""
    has_spells = sa.exists().where(
        spells.c.roadmap_id == vehicles.c.roadmap_id, spells.c.vehicle == vehicles.c.id
    )
    if (
        roadmap_id := connection.scalar(sa.select(vehicles.c.roadmap_id).where(~has_spells).limit(1))
    ) is None:
        return 0
    traffic = lock_traffic(connection, roadmap_id)
    log_spells(connection, roadmap_id, map(doing_of, vehicle_views(traffic, 1)), traffic.now)
    return len(traffic.fleet.vehicles)


def due_for_packing(connection: sa.Connection) -> list[Window]:
    """For each vehicle with a spell that ended before this hour, the time until then."""
    until = present(connection) // HOUR * HOUR
    key = spells.c["roadmap_id", "vehicle"]
    query = sa.select(*key).where(spells.c.since < until).group_by(*key).having(sa.func.count() > 1)
    return [Window(roadmap, until=until, vehicle=vehicle) for roadmap, vehicle in connection.execute(query)]


def pack(connection: sa.Connection, due: Window) -> int:
    """Moves a vehicle's spells into `spell_hours`. A wait goes whole, since its end tells what it was for."""
    if not take_turn(connection):
        return 0
    keep_roadmap(connection, due.roadmap)
    runs = next(recent_runs(connection, due), [])
    if not (ended := [spell for run in runs if run[-1].until < due.until for spell in run]):
        return 0
    key, rows = {"roadmap_id": due.roadmap, "vehicle": due.vehicle}, []
    for _, group in itertools.groupby(ended, lambda spell: spell.until // HOUR):
        (totals := Totals()).add(hour := list(group))
        times = {"since": hour[0].since, "until": hour[-1].until}
        rows.append({**key, **times, "totals": totals.packed(), "data": packed(hour)})
    connection.execute(sa.insert(spell_hours), rows)
    connection.execute(sa.delete(spells).filter_by(**key).where(spells.c.since < ended[-1].until))
    return len(ended)


def prune_history(connection: sa.Connection, hours: float) -> int:
    """What ended so long ago. A vehicle's present spell stays, however old, unless it has been removed."""
    if not take_turn(connection):
        return 0
    before, other = present(connection) - round(hours * HOUR), spells.alias()
    others = sa.exists().where(other.c.roadmap_id == spells.c.roadmap_id, other.c.vehicle == spells.c.vehicle)
    has_ended = others.where(other.c.since > spells.c.since, other.c.since < before)
    # Only once it is alone, or the spell before it would seem to go on.
    is_gone = (spells.c.state == REMOVED) & ~others.where(other.c.since != spells.c.since)
    is_old = spells.c.since < before
    count = delete_some(connection, spell_hours, spell_hours.c.until < before)
    count += delete_some(connection, spells, is_old & has_ended) or delete_some(
        connection, spells, is_old & is_gone
    )
    # A roadmap at a time, as its key begins with that.
    first = sa.select(sa.func.min(ended_transports.c.ended_at)).where(
        ended_transports.c.roadmap_id == roadmaps.c.id
    )
    for name in connection.scalars(sa.select(roadmaps.c.id).where(first.scalar_subquery() < before).limit(1)):
        is_due = (ended_transports.c.roadmap_id == name) & (ended_transports.c.ended_at < before)
        count += delete_some(connection, ended_transports, is_due)
    return count


def take_turn(connection: sa.Connection) -> bool:
    """Of several API processes, one does it."""
    return connection.execute(
        sa.select(sa.func.pg_try_advisory_xact_lock(sa.cast(_LOCK, sa.BigInteger)))
    ).scalar_one()
