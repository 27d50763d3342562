"""A report: where a fleet's time went, what it carried, and where it waited."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import Literal, get_args

import sqlalchemy as sa
from pydantic import BaseModel, Field
from sqlalchemy.dialects.postgresql import ARRAY, array

from app.history.reading import Window, hours_in, present, recent_runs
from app.history.spells import MARKS, Totals, unpacked
from app.history.views import moment
from app.simulation.waits import NodeWait, longest_waits
from app.store.history_tables import ended_transports as ended
from app.store.history_tables import spell_hours
from app.traffic.views import Json
from planners.traffic.protocol.vehicle import State

Ending = Literal["done", "cancelled", "failed"]

_FIELDS = ("id", "state", "vehicle", "late")
_TIMES = ("created_at", "not_before", "assigned_at", "started_at", "ended_at")
_CALLED_AT = sa.func.greatest(ended.c.created_at, ended.c.not_before)


class StateSeconds(BaseModel):
    idle: float
    driving: float
    waiting: float
    arrived: float
    blocked: float


class Times(BaseModel):
    seconds: StateSeconds
    overdue_seconds: float = Field(description="Of the time `driving`, that in which a report was late.")
    out_of_service_seconds: float = Field(description="With a fault, or taken out, in whatever state.")


class VehicleTime(Times):
    id: str


class EndedTransport(BaseModel):
    id: str
    state: Ending
    vehicle: str | None = Field(description="The one that had begun it.")
    late: bool = Field(description="It ended after its deadline.")
    created_at: datetime
    not_before: datetime | None
    assigned_at: datetime | None
    started_at: datetime | None = Field(description="When its first stop was reached.")
    ended_at: datetime


class TransportTotals(BaseModel):
    done: int
    cancelled: int
    failed: int
    late: int = Field(description="Of those that are done.")
    pickup_seconds_median: float | None = Field(
        description="From the call, or `not_before`, to the first stop. All times are of those that are done."
    )
    pickup_seconds_p95: float | None
    pickup_seconds_max: float | None
    total_seconds_median: float | None = Field(description="From the call, or `not_before`, to the end.")
    total_seconds_p95: float | None
    total_seconds_max: float | None


class Report(Times):
    """Its times are of all vehicles together."""

    since: datetime = Field(description="As given, or else where history begins.")
    until: datetime = Field(description="As given, but no later than now.")
    vehicles: list[VehicleTime]
    waits: list[NodeWait] = Field(description="The longest first, as a simulation gives them.")
    transport_totals: TransportTotals = Field(description="Of all that ended in this time.")
    transports: list[EndedTransport] = Field(description="The first `max_transports` of those to end.")
    transports_left_out: int


def report(connection: sa.Connection, window: Window, max_transports: int) -> Json:
    # The present millisecond belongs to it, or a transport that has just ended would not.
    window = window._replace(until=min(window.until, present(connection) + 1))
    states, waits, earliest = _spell_totals(connection, window)
    is_within = sa.and_(
        ended.c.roadmap_id == window.roadmap,
        ended.c.ended_at >= window.since,
        ended.c.ended_at < window.until,
    )
    query = sa.select(*ended.c[*_FIELDS, *_TIMES]).where(is_within)
    rows = connection.execute(query.order_by(ended.c.ended_at, ended.c.number).limit(max_transports))
    transports = [
        {name: row[name] for name in _FIELDS} | {name: row[name] and moment(row[name]) for name in _TIMES}
        for row in rows.mappings()
    ]
    totals = _transport_totals(connection, is_within)
    return {
        "since": moment(min(window.since or earliest, window.until)),
        "until": moment(window.until),
        **_times(sum(states.values(), Counter[str]())),
        "vehicles": [{"id": name, **_times(own)} for name, own in sorted(states.items()) if own],
        "waits": longest_waits({node: time / 1000 for node, time in waits.items()}),
        "transport_totals": totals,
        "transports": transports,
        "transports_left_out": sum(totals[state] for state in get_args(Ending)) - len(transports),
    }


def _spell_totals(
    connection: sa.Connection, window: Window
) -> tuple[dict[str, Counter[str]], Counter[str], int]:
    """Returns each vehicle's time by state, the fleet's waits by node, and when the first spell began."""
    waits, earliest = Counter[str](), window.until
    totals: dict[str, Totals] = defaultdict(lambda: Totals(waits=waits))
    is_whole = (spell_hours.c.since >= window.since) & (spell_hours.c.until <= window.until)
    query = hours_in(window, is_whole, sa.case((is_whole, spell_hours.c.totals), else_=spell_hours.c.data))
    for vehicle, since, has_totals, data in connection.execute(query.execution_options(yield_per=1000)):
        earliest = min(earliest, since)
        if has_totals:
            totals[vehicle].add_packed(data)
        else:
            totals[vehicle].add(unpacked(vehicle, since, data), window.since, window.until)
    for runs in recent_runs(connection, window):
        first = runs[0][0]
        earliest = min(earliest, first.since)
        totals[first.vehicle].add((spell for run in runs for spell in run), window.since, window.until)
    return {name: own.states for name, own in totals.items()}, waits, earliest


def _times(states: Counter[str]) -> Json:
    marked = {f"{name}_seconds": states[name] / 1000 for name in MARKS}
    return {"seconds": {state: states[state] / 1000 for state in get_args(State)}, **marked}


def _transport_totals(connection: sa.Connection, is_within: sa.ColumnElement[bool]) -> Json:
    is_done = ended.c.state == "done"
    counts = [sa.func.count().filter(ended.c.state == state).label(state) for state in get_args(Ending)]
    spreads = [
        sa.func.percentile_cont(sa.cast(array([0.5, 0.95, 1.0]), ARRAY(sa.Double)))
        .within_group(end - _CALLED_AT)
        .filter(is_done)
        .label(name)
        for name, end in (("pickup", ended.c.started_at), ("total", ended.c.ended_at))
    ]
    query = sa.select(*counts, sa.func.count().filter(is_done, ended.c.late).label("late"), *spreads)
    totals = dict(connection.execute(query.where(is_within)).mappings().one())
    for name in ("pickup", "total"):
        for figure, time in zip(("median", "p95", "max"), totals.pop(name) or [None] * 3, strict=True):
            totals[f"{name}_seconds_{figure}"] = time and round(time / 1000, 3)
    return totals
