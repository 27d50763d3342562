"""The log of a roadmap's traffic. Its ids have no gaps, and are in order of commit."""

import functools
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from app.roadmaps.versions import Version
from app.store.database import delete_some
from app.store.event_rows import Json, packed, unpacked
from app.store.fleet_tables import events, fleets
from app.store.roadmaps import load_version
from planners.traffic.protocol.fleet import Fleet

RETENTION = timedelta(minutes=15)

LOG_EVENTS = """
    INSERT INTO events (roadmap_id, id, version, created_at, data)
    SELECT :id, :last_event, :version, :logged_at, :events WHERE CAST(:events AS bytea) IS NOT NULL
"""
"""A part of the statement that saves a fleet. `event_parameters` gives what the fleet's stamp does not."""

_PAGE = 500
_LAST = sa.select(fleets.c.last_event).where(fleets.c.roadmap_id == sa.bindparam("id"))
_AFTER = sa.text(f"""
    SELECT id, version, created_at, data FROM events
    WHERE roadmap_id = :id AND id > :after AND id <= coalesce(
        (SELECT min(id) FROM events WHERE roadmap_id = :id AND id >= CAST(:after AS bigint) + {_PAGE}), :last
    )
    ORDER BY id
""")


class Event(NamedTuple):
    id: int
    kind: str
    data: str
    """A JSON object, on one line."""
    time: float


def topic_of(roadmap_id: str) -> str:
    return f"traffic:{roadmap_id}"


def event_parameters(
    version: Version, fleet: Fleet, logged: Sequence[tuple[str, Json]], now: float
) -> dict[str, Any]:
    def way_of(view: Json) -> list[int]:
        vehicle = fleet.vehicles[view["id"]]
        return vehicle.held + vehicle.horizon

    time = datetime.fromtimestamp(now, UTC)
    data = packed(logged, way_of, time) if logged else None
    return {"version": version.version, "logged_at": time, "events": data}


def events_after(connection: sa.Connection, roadmap_id: str, after: int) -> list[Event] | None:
    """The next page of them. None if the log does not go on from that id."""
    last = connection.execute(_LAST, {"id": roadmap_id}).scalar()
    if last == after:
        return []

    @functools.cache
    def names_in(version: int) -> Sequence[str]:
        return load_version(connection, roadmap_id, version).roadmap.names

    page: list[Event] = []
    for row in connection.execute(_AFTER, {"id": roadmap_id, "after": after, "last": last}).all():
        found = unpacked(row.data, row.created_at, functools.partial(names_in, row.version))
        first, wanted, time = row.id - len(found) + 1, after + len(page) + 1, row.created_at.timestamp()
        if first > wanted:
            break
        for number, (kind, data) in enumerate(found[wanted - first :], wanted):
            page.append(Event(number, kind, data.decode(), time))
    return page[:_PAGE] or None


def prune_events(connection: sa.Connection) -> int:
    """Deletes some of the old ones, and returns how many rows."""
    return delete_some(connection, events, events.c.created_at < sa.func.now() - RETENTION)
