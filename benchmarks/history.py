"""What events and history cost: 100 vehicles drive through the API in real time, and a month is made of that.

Each vehicle's day is pieced together from the recordings of random ones, with a new transport for every two
goals. That day goes through the service's own tables and packing, and its packed rows are then copied for
the days before. A row is packed by itself, so a copy is as large as any other row.
"""

import itertools
import statistics
import threading
import time
import uuid
from collections.abc import Iterator
from random import Random
from typing import Any

import httpx
import orjson
import sqlalchemy as sa
import typer

from aisleway import Client
from app.demo import warehouse_document
from app.history import upkeep
from app.history.reading import Window, present
from app.history.upkeep import HOUR
from app.history.views import moment
from app.simulation.remote import read_version, remote_shift
from app.simulation.scenario import Scenario
from app.simulation.site import lay_out
from app.simulation.waits import longest_waits
from app.store.database import engine_for
from app.store.embedded import running_url
from app.store.history_tables import ended_transports, spells
from benchmarks.support import print_table, running_service
from planners.model.warehouse import generate_warehouse

Row = dict[str, Any]

_ROADMAP, _MONTH = "warehouse", "month"
_DAY = 24 * HOUR
_PLAIN_EVENTS = """
    CREATE TABLE plain_events (
        roadmap_id text, id bigint, kind text, created_at timestamptz, data json, PRIMARY KEY (roadmap_id, id)
    );
    CREATE INDEX ON plain_events (created_at)
"""
_EARLIER_DAYS = """
    INSERT INTO spell_hours (roadmap_id, vehicle, until, since, totals, data)
    SELECT roadmap_id, vehicle, until - back, since - back, totals, data
    FROM spell_hours, generate_series({day}::bigint, {last}, {day}) AS back ORDER BY 3;
    INSERT INTO ended_transports
    SELECT roadmap_id, ended_at - back, number, created_at - back, assigned_at - back, started_at - back,
        not_before, late, id, state, vehicle
    FROM ended_transports, generate_series({day}::bigint, {last}, {day}) AS back ORDER BY 2
"""


class _OneByOne(Client):
    """Each report and goal gets a transaction of its own, which is the dearest way to store their events."""

    def update(self, roadmap: str, **changes: Any) -> None:  # type: ignore[override]
        for kind, items in changes.items():
            for item in items:
                one: dict[str, Any] = {kind: [item]}
                super().update(roadmap, **one)


def _megabytes(connection: sa.Connection, *tables: str) -> float:
    """With indexes."""
    return sum(connection.scalar(sa.select(sa.func.pg_total_relation_size(name))) for name in tables) / 1e6


def _drive(client: Client, vehicles: int, seconds: int) -> tuple[list[Any], float]:
    """Returns the events, and the seconds that the drivers themselves have counted as waits."""
    warehouse = generate_warehouse(16, 16)
    for name in _ROADMAP, _MONTH:
        client.put_roadmap(name, orjson.dumps(warehouse_document(warehouse)))
    roadmap, events = read_version(client, _ROADMAP).roadmap, list[Any]()
    stream = client.follow_events(_ROADMAP, duration=seconds + 30)
    next(stream)
    (follower := threading.Thread(target=events.extend, args=(stream,))).start()
    site = lay_out(
        roadmap, stations=[roadmap.numbers[warehouse.roadmap.names[n]] for n in warehouse.stations]
    )
    shift = remote_shift(client, _ROADMAP, site, vehicles, Scenario(seconds=seconds, delay_rate=0.02))
    shift.run()
    for name in shift.drivers:
        client.remove_vehicle(_ROADMAP, name)
    follower.join()
    waits = {roadmap.names[node]: seconds for node, seconds in shift.ledger.waits.items()}
    return events, sum(wait["seconds"] for wait in longest_waits(waits))


def _event_sizes(connection: sa.Connection, events: list[Any]) -> list[tuple[str, str]]:
    connection.exec_driver_sql(_PLAIN_EVENTS)
    rows = [(_ROADMAP, int(e.id), e.kind, e.data.pop("time"), orjson.dumps(e.data).decode()) for e in events]
    connection.exec_driver_sql("INSERT INTO plain_events VALUES (%s, %s, %s, %s, %s)", rows)
    whole, stored = (_megabytes(connection, table) for table in ("plain_events", "events"))
    return [
        (f"{len(events):,} events, each as a row of JSON", f"{whole:.1f} MB"),
        ("As they are stored", f"{stored:.1f} MB ({stored / whole:.1%})"),
    ]


def _recordings(connection: sa.Connection) -> list[list[tuple[int, Row]]]:
    """Each vehicle's spells, with their lengths."""
    query = sa.select(spells).filter_by(roadmap_id=_ROADMAP).order_by(spells.c.vehicle, spells.c.since)
    rows = connection.execute(query).mappings()
    return [
        [
            (after["since"] - row["since"], dict(row))
            for row, after in itertools.pairwise(own)
            if not row["placed"]
        ]
        for _, own in itertools.groupby(rows, lambda row: row["vehicle"])
    ]


def _day_of(
    vehicle: str, start: int, recordings: list[list[tuple[int, Row]]], transports: list[Row]
) -> Iterator[Row]:
    """Yields its rows of `spells`, with an hour more that stays unpacked. Adds those of its transports."""
    rng, now, goal, goals = Random(vehicle), start, None, 0
    key, name, began = {"roadmap_id": _MONTH, "vehicle": vehicle}, "", start
    while True:
        for length, row in rng.choice(recordings):
            if now >= start + _DAY + HOUR:
                return
            if (facts := orjson.loads(row["facts"])).get("goal") != goal:
                if goals % 2 == 0:
                    times = dict.fromkeys(("created_at", "assigned_at", "started_at"), began) | {
                        "ended_at": now
                    }
                    ended = {"id": name, "number": len(transports), "state": "done", "late": False}
                    transports += [key | times | ended] if name else []
                    name, began = str(uuid.UUID(int=rng.getrandbits(128))), now
                goal, goals = facts.get("goal"), goals + 1
            text = orjson.dumps(facts | {"transport": name, "duty": "transport"}).decode()
            yield row | key | {"since": now, "facts": text}
            now += length


def _fill_month(
    engine: sa.Engine, recordings: list[list[tuple[int, Row]]], days: int
) -> tuple[int, int, int]:
    """Returns when its last day began, and how many spells and transports that has."""
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        start, transports = present(connection) // HOUR * HOUR - _DAY, list[Row]()
        names = [f"v{number + 1}" for number in range(len(recordings))]
        rows = [row for name in names for row in _day_of(name, start, recordings, transports)]
        rows.sort(key=lambda row: row["since"])
        for hour, own in itertools.groupby(rows, lambda row: row["since"] // HOUR):
            with engine.begin() as writer:
                for name in names:
                    upkeep.pack(writer, Window(_MONTH, until=hour * HOUR, vehicle=name))
                writer.execute(sa.insert(spells), list(own))
            connection.exec_driver_sql("VACUUM spells")  # As autovacuum would, within the hour.
        transports = [row for row in transports if row["ended_at"] < start + _DAY]
        connection.execute(sa.insert(ended_transports), transports)
        connection.exec_driver_sql(_EARLIER_DAYS.format(day=_DAY, last=(days - 1) * _DAY))
        connection.exec_driver_sql("VACUUM ANALYZE")
    return start, sum(row["since"] < start + _DAY for row in rows), len(transports)


def _timed(url: str, queries: list[dict[str, Any]]) -> str:
    times = []
    with httpx.Client(timeout=120) as http:
        for query in queries:
            began = time.perf_counter()
            http.get(url, params=query).raise_for_status()
            times.append(1000 * (time.perf_counter() - began))
    return f"{statistics.median(times):,.0f} ms, {max(times):,.0f} ms"


def _query_times(url: str, start: int, vehicles: int, days: int) -> list[tuple[str, str]]:
    rng = Random(0)

    def windows(length: int, count: int = 20) -> list[dict[str, Any]]:
        """The first ends with the spells that are not packed yet."""
        ends = [
            start + _DAY + HOUR - rng.randrange((days - 1) * _DAY) * bool(number) for number in range(count)
        ]
        return [{"since": moment(end - length), "until": moment(end)} for end in ends]

    of_one = [query | {"vehicle": f"v{rng.randint(1, vehicles)}", "limit": 20_000} for query in windows(_DAY)]
    return [
        ("A day of one vehicle, in one page: median, longest of 20", _timed(f"{url}/history", of_one)),
        ("A page of 1,000 of the whole fleet", _timed(f"{url}/history", windows(HOUR))),
        ("The report of 8 hours", _timed(f"{url}/report", windows(8 * HOUR))),
        ("The report of all days, of 3", _timed(f"{url}/report", [{}] * 3)),
    ]


def main(vehicles: int = 100, seconds: int = 600, days: int = 30) -> None:
    with running_service(workers=1) as service, _OneByOne(service.url) as client:
        engine = engine_for(running_url(service.data_dir))
        with engine.connect() as holder:
            upkeep.take_turn(holder)  # So that the service packs nothing meanwhile.
            holder.exec_driver_sql("SET idle_in_transaction_session_timeout = 0")
            events, counted = _drive(client, vehicles, seconds)
            recordings = _recordings(holder)
        reported = sum(wait["seconds"] for wait in client.get_report(_ROADMAP)["waits"])
        with engine.begin() as connection:
            rows = _event_sizes(connection, events)
        rows.append(
            ("Waits, by the report and by the drivers' own count", f"{reported:,.0f} s, {counted:,.0f} s")
        )
        start, spell_count, transport_count = _fill_month(engine, recordings, days)
        with engine.begin() as connection:
            size = _megabytes(connection, "spells", "spell_hours", "ended_transports")
        what = f"{days} days: {days * spell_count:,} spells, {days * transport_count:,} transports"
        rows += [
            (what, f"{size:,.0f} MB"),
            *_query_times(f"{service.url}/v1/roadmaps/{_MONTH}", start, vehicles, days),
        ]
        engine.dispose()
    print_table([f"{vehicles} vehicles for {seconds} s", "Measured"], rows)


if __name__ == "__main__":
    typer.run(main)
