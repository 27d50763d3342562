"""What an operator's console reads besides the fleet's state: versions, workers and the age of reports."""

import time
from datetime import datetime

from app.runtime.supervisor import ChildState
from app.store.alarms import find_alarms
from app.store.database import engine_for
from app.store.workers import SILENCE_SECONDS, beat, live_workers, sign_off
from tests.support.service import eventually, store


def lane(length):
    return {"nodes": [{"id": "a"}, {"id": "b"}], "arcs": [{"from": "a", "to": "b", "length": length}]}


def test_versions_are_listed_newest_first_and_in_pages(api):
    path = store(api, lane(1))
    for length in (2, 3):
        api.put(path, json=lane(length))
    first = api.get(f"{path}/versions?limit=2").json()
    last = api.get(f"{path}/versions?limit=2&cursor={first['next']}").json()
    assert [[one["version"] for one in page["items"]] for page in (first, last)] == [[3, 2], [1]]
    assert last["next"] is None
    assert api.get("/v1/roadmaps/missing/versions").json()["code"] == "roadmap_not_found"


def test_a_running_worker_is_listed_with_its_processes(api):
    [worker] = eventually(lambda: api.get("/v1/workers").json()["items"])
    assert worker.keys() == {"id", "heartbeat_at", "replanner", "dispatcher"}
    assert worker["replanner"] == worker["dispatcher"] == {"status": "ok", "restarts": 0, "failures": 0}


def test_a_silent_worker_is_not_listed_and_one_sound_process_of_a_kind_is_enough(database_url):
    engine, sound, frozen = engine_for(database_url), ChildState("ok", 0, 0), ChildState("frozen", 0, 0)
    with engine.begin() as connection:

        def codes():
            return [alarm.code for alarm in find_alarms(connection, 15)]

        beat(connection, None, {"replanner": sound, "dispatcher": sound})
        connection.exec_driver_sql(
            f"UPDATE workers SET heartbeat_at = now() - interval '{SILENCE_SECONDS} s'"
        )
        assert (live_workers(connection), codes()) == ([], ["no_worker"])
        first = beat(connection, None, {"replanner": frozen, "dispatcher": sound})
        assert codes() == ["replanner_down"]
        second = beat(connection, None, {"replanner": sound, "dispatcher": frozen})
        assert ([worker.id for worker in live_workers(connection)], codes()) == ([first, second], [])
        sign_off(connection, first)
        assert codes() == ["dispatcher_down"]
    engine.dispose()


def test_a_vehicle_says_when_it_last_reported_and_a_goal_is_no_report(api):
    vehicle = f"{store(api, lane(1))}/vehicles/v"
    placed = api.put(vehicle, json={"node": "a"}).json()["reported_at"]
    eventually(lambda: time.time() > datetime.fromisoformat(placed).timestamp() + 1)
    api.put(f"{vehicle}/goal", json={"node": "b"})
    eventually(lambda: api.get(vehicle).json()["released"])
    assert api.get(vehicle).json()["reported_at"] == placed
    assert api.post(f"{vehicle}/arrivals", json={"sequence": 1}).json()["reported_at"] > placed
