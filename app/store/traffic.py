"""A roadmap's live traffic, read from Postgres and written back.

Postgres holds all of it. Each process remembers the last committed state that it saw of a fleet, and on every
read asks which vehicles have changed since, so a report costs the same whatever the size of the plan.
"""

import contextlib
import itertools
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import orjson
import sqlalchemy as sa
from cachetools import LRUCache

from app.contract import limits
from app.roadmaps.versions import Closed, Version
from app.store.devices import states_of, stored_states
from app.store.events import LOG_EVENTS, event_parameters
from app.store.fleet_tables import closures, fleets, itineraries, vehicles
from app.store.itinerary_rows import packed, unpacked
from app.store.roadmaps import load_version, read_policy, write_policy
from app.store.spells import LOG_SPELLS, Doing, spell_parameters
from app.store.tables import roadmaps
from app.store.transports import Ledger
from app.store.vehicle_rows import COLUMNS, is_same_row, row_of, vehicle_of
from planners.traffic.policy import Policy
from planners.traffic.protocol.devices import broken_among
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.itinerary import NO_ITINERARY
from planners.traffic.protocol.roster import Roster

_FLEET_FIELDS = ("tickets", "plan_number", "retired_sequence")

_HEADER = sa.select(
    fleets,
    roadmaps.c.version,
    sa.func.pg_postmaster_start_time().label("server"),
    sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double).label("now"),
).where(fleets.c.roadmap_id == roadmaps.c.id, roadmaps.c.id == sa.bindparam("id"))
# Both rows are locked, so both are read as they stand after the wait for the lock.
_LOCKED_HEADER = _HEADER.with_for_update(key_share=True, of=[roadmaps, fleets])
# As one JSON text, which is read many times faster than as many rows.
_CHANGED_VEHICLES = sa.text(f"""
    SELECT json_agg(json_build_array({", ".join(COLUMNS)}))::text FROM vehicles
    WHERE roadmap_id = :id AND revision > :revision
""")
_CHANGED_ITINERARIES = sa.select(itineraries.c.vehicle_id, itineraries.c.data).where(
    itineraries.c.roadmap_id == sa.bindparam("id"), itineraries.c.revision > sa.bindparam("revision")
)
_WRITTEN = (*COLUMNS[1:], "state")
# One statement, as the roadmap stays locked for as long as a save takes.
_SAVE = sa.text(f"""
    WITH saved AS (
        INSERT INTO vehicles (roadmap_id, revision, id, {", ".join(_WRITTEN)})
        SELECT :id, :revision, id, {", ".join(_WRITTEN)}
        FROM json_populate_recordset(NULL::vehicles, CAST(:vehicles AS json))
        ON CONFLICT (roadmap_id, id) DO UPDATE SET
            revision = excluded.revision, {", ".join(f"{column} = excluded.{column}" for column in _WRITTEN)}
    ), planned AS (
        INSERT INTO itineraries (roadmap_id, vehicle_id, revision, data)
        SELECT :id, vehicle, :revision, substring(CAST(:itineraries AS bytea) FROM start FOR size)
        FROM json_to_recordset(CAST(:slices AS json)) AS slices (vehicle text, start int, size int)
        ON CONFLICT (roadmap_id, vehicle_id) DO UPDATE SET revision = excluded.revision, data = excluded.data
    ), logged AS ({LOG_EVENTS}), begun AS ({LOG_SPELLS})
    UPDATE fleets SET (epoch, revision, last_event, tickets, plan_number, retired_sequence)
        = (:epoch, :revision, :last_event, :tickets, :plan_number, :retired_sequence),
        devices = coalesce(CAST(:devices AS json), devices)
    WHERE roadmap_id = :id
""")


class Stamp(NamedTuple):
    """Identifies one committed state of one fleet."""

    server: Any
    """After a failover, another server may give the same revision to another state."""
    epoch: uuid.UUID
    revision: int
    first_event: int
    last_event: int


@dataclass
class Traffic:
    """The caller's own copy: changing it changes nothing until it is saved."""

    version: Version
    fleet: Fleet
    closures: Mapping[str, Closed]
    stamp: Stamp
    now: float
    """By the database's clock, which all machines share."""
    views: dict[str, Any] = field(default_factory=dict, init=False)
    """For `app.traffic.views`, so that it describes a vehicle once. A copy starts without them."""
    transports: Ledger = field(init=False, repr=False, compare=False)
    """Only while it is being changed, and never in a copy."""

    def copy(self) -> "Traffic":
        return replace(self, fleet=self.fleet.copy())


def _size(traffic: Traffic) -> int:
    roadmap = traffic.version.roadmap
    size = 1000 + roadmap.node_count + roadmap.graph.arc_count + 100 * len(traffic.fleet.vehicles)
    return min(size, limits.CACHED_ROADMAP_ELEMENTS // 8)


_remembered: LRUCache[str, Traffic] = LRUCache(limits.CACHED_ROADMAP_ELEMENTS // 2, _size)
_remembered_lock = threading.Lock()


def read_traffic(engine: sa.Engine, roadmap_id: str) -> Traffic:
    """One consistent snapshot. It waits for no lock."""
    with reading(engine, roadmap_id) as (_, traffic):
        return traffic


@contextlib.contextmanager
def reading(engine: sa.Engine, roadmap_id: str) -> Iterator[tuple[sa.Connection, Traffic]]:
    """Yields a snapshot, and a connection that reads from the same one."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        remember(traffic := _load(connection, roadmap_id, _HEADER))
        yield connection, traffic
        connection.commit()  # A rollback would make psycopg forget its prepared statements.


def lock_traffic(connection: sa.Connection, roadmap_id: str, version: Version | None = None) -> Traffic:
    """No one else changes the roadmap or its fleet until the transaction ends.

    `version` is the one that the stored vehicles stand on, if this transaction has added a later one.
    """
    return _load(connection, roadmap_id, _LOCKED_HEADER, version)


def remember(traffic: Traffic) -> None:
    """Only for a state that has been committed."""
    with _remembered_lock:
        _remembered[traffic.version.id] = traffic.copy()


def forget(roadmap_id: str) -> None:
    """Frees the memory of a roadmap that has been deleted, or will not be read for a while."""
    with _remembered_lock:
        _remembered.pop(roadmap_id, None)


def save_traffic(
    connection: sa.Connection,
    before: Traffic,
    after: Traffic,
    events: Sequence[tuple[str, Any]],
    doings: Iterable[Doing] = (),
) -> None:
    """Writes the difference from the locked state `before`, and stamps `after`. Events are (kind, data)."""
    roadmap_id, old, new = after.version.id, before.fleet.vehicles, after.fleet.vehicles
    stamp = before.stamp._replace(
        revision=before.stamp.revision + 1, last_event=before.stamp.last_event + len(events)
    )
    touched = new.changed_since(old)
    if removed := [name for name in touched if name not in new]:
        connection.execute(
            sa.delete(vehicles).where(vehicles.c.roadmap_id == roadmap_id, vehicles.c.id.in_(removed))
        )
    if after.closures != before.closures:
        _save_closures(connection, roadmap_id, before.closures, after.closures)
    if after.fleet.floor.policy != before.fleet.floor.policy:
        write_policy(connection, roadmap_id, after.fleet.floor.policy)
    is_new_version = after.version is not before.version
    if removed or after.fleet.floor is not before.fleet.floor:
        stamp = stamp._replace(epoch=uuid.uuid4())

    changed = [v for name in touched if (v := new.get(name)) and v != old.get(name)]
    changed = list(new.values()) if is_new_version else changed
    planned = {
        vehicle.name: packed(vehicle.itinerary)
        for vehicle in changed
        if vehicle.itinerary is not (old[vehicle.name].itinerary if vehicle.name in old else NO_ITINERARY)
    }
    # Most of a round's changes are to itineraries alone.
    rows = [
        row_of(after.version, vehicle)
        for vehicle in changed
        if is_new_version or vehicle.name not in planned or not is_same_row(vehicle, old.get(vehicle.name))
    ]
    starts = itertools.accumulate(map(len, planned.values()), initial=1)
    slices = [
        {"vehicle": name, "start": start, "size": len(data)}
        for (name, data), start in zip(planned.items(), starts, strict=False)
    ]
    parameters = {
        "id": roadmap_id,
        "vehicles": orjson.dumps(rows).decode(),
        "itineraries": b"".join(planned.values()),
        "slices": orjson.dumps(slices).decode(),
        "devices": None
        if after.fleet.devices == before.fleet.devices
        else stored_states(after.fleet.devices),
        **event_parameters(after.version, after.fleet, events, after.now),
        **spell_parameters(doings, after.now),
    }
    connection.execute(
        _SAVE, parameters | stamp._asdict() | {f: getattr(after.fleet, f) for f in _FLEET_FIELDS}
    )
    after.stamp = stamp


def floor_of(version: Version, closed: Mapping[str, Closed], policy: Policy) -> Floor:
    """Nodes and arcs that the roadmap no longer has are ignored."""
    by_name = {name: version.numbered(closure) for name, closure in closed.items()}
    return Floor(version.roadmap, by_name, version.stations, policy)


def _load(
    connection: sa.Connection, roadmap_id: str, header_query: sa.Select[Any], version: Version | None = None
) -> Traffic:
    # Before the header, so that what is remembered is never the later of the two.
    with _remembered_lock:
        known = _remembered.get(roadmap_id)
    while (header := connection.execute(header_query, {"id": roadmap_id}).first()) is None:
        load_version(connection, roadmap_id)  # Raises NotFound, unless it has been made this instant.
    stamp = Stamp._make(getattr(header, name) for name in Stamp._fields)
    devices = states_of(header.devices)

    if known and not version and known.stamp[:2] == stamp[:2] and known.stamp.revision <= stamp.revision:
        version, closed, floor = known.version, known.closures, known.fleet.floor
        found, revision = known.fleet.vehicles.copy(), known.stamp.revision
    else:
        version = version or load_version(connection, roadmap_id, header.version)
        rows = connection.execute(sa.select(closures).where(closures.c.roadmap_id == roadmap_id))
        closed = {row.id: Closed(tuple(row.nodes), tuple(map(tuple, row.arcs))) for row in rows}
        floor, found, revision = floor_of(version, closed, read_policy(connection, roadmap_id)), Roster(), -1
        floor = replace(floor, broken=broken_among(version.roadmap, devices))
    if revision < stamp.revision:
        since = {"id": roadmap_id, "revision": revision}
        planned = {name: unpacked(data) for name, data in connection.execute(_CHANGED_ITINERARIES, since)}
        for row in orjson.loads(connection.execute(_CHANGED_VEHICLES, since).scalar() or "[]"):
            kept = found[name].itinerary if (name := row[0]) in found else NO_ITINERARY
            found[name] = vehicle_of(version, row, planned.pop(name, kept))
        found.put_all(found[name]._replace(itinerary=itinerary) for name, itinerary in planned.items())
    fleet = Fleet(floor, found, devices=devices, **{name: getattr(header, name) for name in _FLEET_FIELDS})
    return Traffic(version, fleet, closed, stamp, header.now)


def _save_closures(
    connection: sa.Connection, roadmap_id: str, before: Mapping[str, Closed], after: Mapping[str, Closed]
) -> None:
    changed = [name for name in before.keys() | after.keys() if before.get(name) != after.get(name)]
    connection.execute(
        sa.delete(closures).where(closures.c.roadmap_id == roadmap_id, closures.c.id.in_(changed))
    )
    for name in filter(after.__contains__, changed):
        connection.execute(
            sa.insert(closures).values(roadmap_id=roadmap_id, id=name, **after[name]._asdict())
        )
