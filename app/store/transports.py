"""Transports as rows. They name their places, vehicles and types, so that they outlast a roadmap version.

They change only under the roadmap's lock, through a `Ledger`, and carry the fleet's revision as vehicles do.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta
from typing import Any

import orjson
import sqlalchemy as sa

from app.store.database import as_text
from app.store.fleet_tables import transports, vehicles
from app.store.spells import milliseconds
from planners.dispatch.transport import OPEN, Reason, State, Stop, Transport

_COLUMNS = ("id", "number", "state", "vehicle", "after")
_ROWS = sa.select(*transports.c[_COLUMNS], as_text(transports.c.data)).where(
    transports.c.roadmap_id == sa.bindparam("id")
)
_NAMED = _ROWS.where(transports.c.id == sa.any_(sa.bindparam("names", type_=sa.ARRAY(sa.Text))))
_IS_OPEN = transports.c.ended_at.is_(None)
_LAST_NUMBER = sa.select(sa.func.max(transports.c.number)).where(
    transports.c.roadmap_id == sa.bindparam("id")
)
_FIRST_OPEN = sa.select(sa.func.min(transports.c.number)).where(
    transports.c.roadmap_id == sa.bindparam("id"), _IS_OPEN
)
_SAVE = sa.text("""
    WITH ended AS (
        INSERT INTO ended_transports
        SELECT * FROM json_populate_recordset(NULL::ended_transports, CAST(:ended AS json))
        ON CONFLICT DO NOTHING
    )
    INSERT INTO transports
        (roadmap_id, revision, id, number, state, vehicle, after, data, fingerprint, ended_at)
    SELECT :id, :revision, id, number, state, vehicle, after, data, fingerprint, to_timestamp(ended_at)
    FROM json_to_recordset(CAST(:rows AS json)) AS given (
        id text, number bigint, state text, vehicle text, after text[], data json,
        fingerprint text, ended_at float8
    )
    ON CONFLICT (roadmap_id, id) DO UPDATE SET (revision, state, vehicle, data, ended_at)
        = (excluded.revision, excluded.state, excluded.vehicle, excluded.data, excluded.ended_at)
""")
_PRUNED_AT_ONCE = 10_000


class Ledger:
    """A roadmap's transports as one transaction sees them. It reads only those that are asked for."""

    def __init__(self, connection: sa.Connection, roadmap_id: str) -> None:
        self._connection, self._key = connection, {"id": roadmap_id}
        self._stored: dict[str, Transport | None] = {}
        self._changed: dict[str, Transport] = {}
        self._fingerprints: dict[str, str] = {}
        """Of the new ones."""
        self._last_number: int | None = None

    def load(self, names: Iterable[str]) -> None:
        """Reads these in one query, for `get`."""
        if missing := [name for name in names if name not in self._stored]:
            rows = self._connection.execute(_NAMED, self._key | {"names": missing})
            self._stored |= dict.fromkeys(missing) | {row.id: _transport_of(row) for row in rows}

    def get(self, name: str) -> Transport | None:
        self.load([name])
        return self._changed.get(name) or self._stored[name]

    def put(self, transport: Transport) -> None:
        """For one that `get` has given."""
        self._changed[transport.name] = transport

    def add(self, transport: Transport, fingerprint: str) -> Transport:
        """Returns it with its number."""
        self._last_number = self.last_number() + 1
        self._fingerprints[transport.name] = fingerprint
        self.put(numbered := transport._replace(number=self._last_number))
        return numbered

    def fingerprint(self, name: str) -> str:
        """Returns that of the request which made it."""
        query = sa.select(transports.c.fingerprint).where(
            transports.c.roadmap_id == self._key["id"], transports.c.id == name
        )
        return self._fingerprints.get(name) or self._connection.execute(query).scalar_one()

    def last_number(self) -> int:
        if self._last_number is None:
            self._last_number = self._connection.execute(_LAST_NUMBER, self._key).scalar() or 0
        return self._last_number

    def has_open(self, count: int) -> bool:
        """Whether at least so many are open. They are counted only if their numbers span that many."""
        if self.last_number() < count:
            return False
        first = self._connection.execute(_FIRST_OPEN, self._key).scalar()
        if first is None or self.last_number() - first + 1 < count:
            return len(self._fingerprints) >= count
        query = sa.select(sa.func.count()).where(transports.c.roadmap_id == self._key["id"], _IS_OPEN)
        return self._connection.execute(query).scalar_one() + len(self._fingerprints) >= count

    def changes(self) -> list[tuple[Transport | None, Transport]]:
        """Returns each as it is stored, if it is, and as it is now."""
        pairs = ((self._stored.get(name), transport) for name, transport in self._changed.items())
        return [(old, new) for old, new in pairs if old != new]

    def save(self, revision: int) -> None:
        if changed := [new for _, new in self.changes()]:
            rows = [_row_of(one, self._fingerprints.get(one.name, "")) for one in changed]
            ended = [_record_of(self._key["id"], one) for one in changed if not one.is_open]
            texts = {"rows": orjson.dumps(rows).decode(), "ended": orjson.dumps(ended).decode()}
            self._connection.execute(_SAVE, self._key | texts | {"revision": revision})


def read_named(connection: sa.Connection, roadmap_id: str, names: Collection[str]) -> list[Transport]:
    return list(map(_transport_of, connection.execute(_NAMED, {"id": roadmap_id, "names": list(names)})))


def read_changed(connection: sa.Connection, roadmap_id: str, revision: int | None) -> list[Transport]:
    """Those that have changed since this revision, or with None all that are open. The oldest come first."""
    query = _ROWS.where(_IS_OPEN if revision is None else transports.c.revision > revision)
    return sorted(
        map(_transport_of, connection.execute(query, {"id": roadmap_id})), key=lambda one: one.number
    )


def read_page(
    connection: sa.Connection,
    roadmap_id: str,
    count: int,
    *,
    states: Sequence[State] = (),
    vehicle: str | None = None,
    beyond: int | None = None,
    newest_first: bool = False,
) -> list[Transport]:
    """`beyond` is the number of the last on the page before."""
    query, number = _ROWS, transports.c.number
    if states:
        query = query.where(transports.c.state.in_(states), *[_IS_OPEN] * set(states).issubset(OPEN))
    if vehicle is not None:
        query = query.where(transports.c.vehicle == vehicle)
    if beyond is not None:
        query = query.where(number < beyond if newest_first else number > beyond)
    query = query.order_by(number.desc() if newest_first else number).limit(count)
    return list(map(_transport_of, connection.execute(query, {"id": roadmap_id})))


def prune_transports(connection: sa.Connection, hours: float) -> int:
    """Deletes and counts some of those that ended so long ago, unless an open one is to come after them."""
    old, other = transports.alias(), transports.alias()
    awaited = sa.select(other.c.roadmap_id, sa.func.unnest(other.c.after).label("id"))
    awaited_now = awaited.where(other.c.ended_at.is_(None)).subquery()
    is_awaited = sa.exists().where(awaited_now.c.roadmap_id == old.c.roadmap_id, awaited_now.c.id == old.c.id)
    due = sa.select(old.c.roadmap_id, old.c.id).where(
        old.c.ended_at < sa.func.now() - timedelta(hours=hours), ~is_awaited
    )
    key = sa.tuple_(transports.c.roadmap_id, transports.c.id)
    return connection.execute(sa.delete(transports).where(key.in_(due.limit(_PRUNED_AT_ONCE)))).rowcount


def count_by_state(connection: sa.Connection) -> dict[str, int]:
    """Of those that are kept, over all roadmaps."""
    query = sa.select(transports.c.state, sa.func.count()).group_by(transports.c.state)
    return {state: count for state, count in connection.execute(query)}  # noqa: C416


def count_troubled(connection: sa.Connection) -> tuple[int, float]:
    """The open ones that are past their deadlines, and the longest wait for a vehicle, on all roadmaps."""

    def time(field: str) -> sa.ColumnElement[float]:
        return sa.cast(transports.c.data[field].astext, sa.Double)

    now = sa.cast(sa.extract("epoch", sa.func.now()), sa.Double)
    due_since = sa.func.greatest(time("created_at"), time("not_before"))
    longest = sa.func.max(now - due_since).filter(transports.c.state == "waiting")
    late, age = connection.execute(
        sa.select(sa.func.count().filter(time("deadline") < now), longest).where(_IS_OPEN)
    ).one()
    return late, max(age or 0.0, 0.0)


def lowest_battery(connection: sa.Connection) -> float | None:
    """Over all roadmaps."""
    level = sa.cast(vehicles.c.plan["notes"]["battery"].astext, sa.Double)
    return connection.execute(sa.select(sa.func.min(level))).scalar()


def _row_of(transport: Transport, fingerprint: str) -> dict[str, Any]:
    data = transport._asdict()
    row = {column: data.pop(field) for column, field in zip(_COLUMNS, ("name", *_COLUMNS[1:]), strict=True)}
    data["stops"] = [stop._asdict() for stop in transport.stops]
    data["reason"] = transport.reason and transport.reason._asdict()
    return row | {"data": data, "fingerprint": fingerprint, "ended_at": transport.ended_at}


def _record_of(roadmap_id: str, transport: Transport) -> dict[str, Any]:
    """Its row in `ended_transports`."""
    row = transport._asdict()
    times = ("created_at", "not_before", "assigned_at", "started_at", "ended_at")
    return {
        "roadmap_id": roadmap_id,
        "id": transport.name,
        "late": transport.deadline is not None and row["ended_at"] > transport.deadline,
        **{name: row[name] for name in ("number", "state", "vehicle")},
        **{name: None if row[name] is None else milliseconds(row[name]) for name in times},
    }


def _transport_of(row: Sequence[Any]) -> Transport:
    name, number, state, vehicle, after, text = row
    data = orjson.loads(text)
    data["stops"] = tuple([Stop(**stop) for stop in data["stops"]])
    data["reason"] = data["reason"] and Reason(**data["reason"])
    data["vehicle_types"] = tuple(data["vehicle_types"])
    data["stop_times"] = tuple(map(tuple, data["stop_times"]))
    return Transport(name=name, number=number, state=state, vehicle=vehicle, after=tuple(after), **data)
