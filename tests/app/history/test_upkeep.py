"""Old history: it reads the same once it is packed, and goes when its time is over."""

import json
import time
from random import Random

import pytest
import sqlalchemy as sa

from app.demo import install_demo
from app.history import upkeep
from app.history.reading import Window, read_spells
from app.history.report import report
from app.history.spells import OPEN
from app.history.upkeep import HOUR
from app.store import database
from app.store.database import engine_for
from app.store.history_tables import ended_transports, spell_hours, spells
from app.store.spells import Doing, log_spells
from tests.support.in_process import api_in_process
from tests.support.service import eventually

pytestmark = pytest.mark.external

START = (round(time.time()) // 3600 - 48) * HOUR
ALL = Window("demo")


@pytest.fixture
def connection(database_url):
    install_demo(engine := engine_for(database_url))
    with engine.connect() as connection:
        connection.execute(sa.delete(spells))
        yield connection
    engine.dispose()


def log(connection, minute, state, next_node=None, vehicle="v", reason=None, **facts):
    facts = json.dumps({"goal": "goal", **facts} | ({"reason": {"code": reason}} if reason else {}))
    doing = Doing(vehicle, state, "here", next_node, facts=facts)
    log_spells(connection, "demo", [doing], START / 1000 + 60 * minute)


def pack(connection):
    return sum(upkeep.pack(connection, due) for due in upkeep.due_for_packing(connection))


def count(connection, table):
    return connection.scalar(sa.select(sa.func.count()).select_from(table))


def test_a_wait_counts_as_in_a_simulation_also_if_it_is_packed_halfway(connection):
    def waits():
        return {wait["node"]: wait["seconds"] / 60 for wait in report(connection, ALL, 0)["waits"]}

    # For the node that it enters in the end, whatever was planned.
    log(connection, 0, "waiting", reason="planning")
    log(connection, 1, "waiting", "planned", waiting_for=["w"])
    log(connection, 3, "driving", "entered")
    # For its goal, if it has queued at any time.
    log(connection, 10, "waiting", "queue", reason="goal_taken")
    log(connection, 70, "waiting", "queue", waiting_for=["w"])
    log(connection, 130, "blocked", blocked_by=["spill"])
    assert pack(connection) == 3
    log(connection, 140, "driving", "queue")
    # With its goal taken away, for the next on its way.
    log(connection, 150, "waiting", "ahead")
    log(connection, 155, "waiting", "elsewhere", goal="other", reason="fault")
    log(connection, 160, "waiting", "bay", duty="parking")
    log(connection, 170, "arrived")
    assert waits() == {"goal": 130, "ahead": 5, "entered": 3}
    assert pack(connection) == 7
    assert waits() == {"goal": 130, "ahead": 5, "entered": 3}


def test_packing_changes_no_answer(connection):
    rng = Random(1)
    for vehicle in "uvw":
        for minute in sorted(rng.sample(range(40 * 60), 100)):
            state = rng.choice(["driving", "waiting", "waiting", "blocked", "arrived", "removed"])
            log(
                connection,
                minute,
                state,
                rng.choice("abc"),
                vehicle,
                rng.choice([None, "goal_taken", "held_up"]),
            )
    whole = read_spells(connection, ALL, 1000)
    moments = [rng.choice([START + rng.randrange(40 * HOUR), rng.choice(whole).since]) for _ in range(20)]
    windows = [Window("demo", *sorted(rng.sample(moments, 2))) for _ in range(10)]
    reports = [report(connection, window, 0) for window in windows]

    assert pack(connection) == len(whole) - count(connection, spells) > 200
    assert 64 < count(connection, spell_hours) <= 3 * 40
    for window, known in zip(windows, reports, strict=True):
        found = report(connection, window, 0)
        assert sorted(map(str, found.pop("waits"))) == sorted(map(str, known.pop("waits")))
        assert found == known
    for window in [ALL, *windows, *(window._replace(vehicle="v") for window in windows)]:
        found = []
        while page := read_spells(connection, window, 40, found[-1][:2] if found else (0, "")):
            found += page
        assert found == [
            spell
            for spell in whole
            if spell.until > window.since
            and spell.since < window.until
            and window.vehicle in (None, spell.vehicle)
        ]


def test_spells_keep_their_order_when_the_clock_steps_back(connection):
    for minute, state in (10, "idle"), (5, "driving"), (5, "arrived"):
        log(connection, minute, state)
    assert [spell.state for spell in read_spells(connection, ALL, 10)] == ["idle", "driving", "arrived"]


def test_what_has_ended_long_ago_is_pruned_in_batches(connection, monkeypatch):
    for vehicle, last in ("parked", "idle"), ("gone", "removed"):
        for hour, state in enumerate(["driving", "arrived", "driving", last]):
            log(connection, 60 * hour, state, vehicle=vehicle)
    pack(connection)
    for hour, state in (0, "driving"), (1, "arrived"), (40, "driving"):
        log(connection, 60 * hour, state, vehicle="busy")
    for hour in 1, 2, 40:
        times = dict.fromkeys(["created_at", "ended_at"], START + hour * HOUR)
        row = {"roadmap_id": "demo", "id": f"t{hour}", "number": hour, "state": "failed", "late": False}
        connection.execute(sa.insert(ended_transports), row | times)

    monkeypatch.setattr(database, "_DELETED_AT_ONCE", 1)
    batches = list(iter(lambda: upkeep.prune_history(connection, hours=24), 0))
    assert batches == [3, 3, 1, 1, 1, 1]
    assert [
        (spell.vehicle, spell.state, spell.until == OPEN) for spell in read_spells(connection, ALL, 10)
    ] == [
        ("busy", "arrived", False),
        ("parked", "idle", True),
        ("busy", "driving", True),
    ]
    assert [transport["id"] for transport in report(connection, ALL, 10)["transports"]] == ["t40"]


def test_the_api_alone_begins_packs_and_prunes_history(connection, database_url):
    for hour, state in (0, "driving"), (1, "arrived"), (40, "driving"), (41, "removed"):
        log(connection, 60 * hour, state, vehicle="old")
    connection.commit()
    with api_in_process(database_url, keep_history_hours=24) as api:
        eventually(lambda: count(connection, spell_hours) == 2)
        found = api.get("/v1/roadmaps/demo/history").json()["items"]
        fleet = api.get("/v1/roadmaps/demo/vehicles").json()["items"]
    assert [spell["state"] for spell in found[:3]] == ["arrived", "driving", "removed"]
    assert [(s["vehicle"], s["node"], s["placed"]) for s in found[3:]] == [
        (v["id"], v["node"], False) for v in fleet
    ]
