"""Live traffic with several processes, and with processes that die."""

import signal
from concurrent.futures import ThreadPoolExecutor
from random import Random

import psycopg
import pytest

from planners.model.warehouse import generate_warehouse
from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually, is_alive

pytestmark = pytest.mark.slow

WAREHOUSE = generate_warehouse(3, 3)
STATIONS = [WAREHOUSE.roadmap.names[station] for station in WAREHOUSE.stations]


def busy_hall(api):
    hall = Controller(api, WAREHOUSE.roadmap, {f"v{i}": STATIONS[i] for i in range(6)}, length=6)
    for i in range(6):
        hall.send(f"v{i}", STATIONS[11 - i])
    eventually(lambda: all(vehicle["horizon"] for vehicle in hall.fleet().values()))
    return hall


def step_all(hall):
    for name, vehicle in hall.fleet().items():
        if vehicle["released"]:
            hall.report(name, vehicle["released"][0]["sequence"])


def assert_promises_stand(before, after):
    for name, vehicle in before.items():
        assert after[name]["node"] == vehicle["node"]
        assert after[name]["released"][: len(vehicle["released"])] == vehicle["released"]


def finish(hall):
    for name in hall.fleet():
        hall.drive_until(name, "arrived")


@pytest.mark.external
def test_writers_that_race_through_two_processes_never_conflict(launch):
    services = [launch("serve", "--workers=1") for _ in range(2)]
    apis = [service.api for service in services]
    hall = busy_hall(apis[0])

    def run_errands(name):
        rng, own, errands = Random(name), f"{hall.path}/vehicles/{name}", 0
        while errands < 3:
            vehicle = hall.checked(rng.choice(apis).get(f"{hall.path}/vehicles").json()["items"])[name]
            if vehicle["released"]:
                report = {"sequence": vehicle["released"][0]["sequence"]}
                for api in rng.sample(apis, 2):
                    assert api.post(f"{own}/arrivals", json=report).json()["sequence"] == report["sequence"]
            elif vehicle["state"] == "arrived":
                errands += 1
                rng.choice(apis).put(f"{own}/goal", json={"node": rng.choice(STATIONS)}).raise_for_status()
            else:
                eventually(lambda: apis[1].get(own).json()["state"] != "waiting")
        apis[0].delete(own).raise_for_status()

    def place(number):
        return (
            apis[number % 2].put(f"{hall.path}/vehicles/new{number}", json={"node": STATIONS[0]}).status_code
        )

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(run_errands, hall.fleet()))
        assert sorted(threads.map(place, range(8))) == [201] + [409] * 7
    assert not [record for service in services for record in service.records() if record["level"] == "error"]


def test_releases_stand_when_the_replanner_postgres_and_everything_are_killed(launch, tmp_path):
    service = launch("serve", "--workers=1", f"--data-dir={tmp_path}/data")
    hall = busy_hall(service.api)
    for victim in (service.child("app.traffic.replanner"), service.postgres()):
        step_all(hall)
        before = hall.fleet()
        family = [victim, *victim.children()]
        victim.kill()
        # Postgres's connections outlive it for a moment, and still answer.
        eventually(lambda family=family: not any(map(is_alive, family)))
        eventually(lambda: hall.request("PUT", "closures/x", nodes=[]).is_success)
        assert_promises_stand(before, hall.fleet())

    step_all(hall)
    hall.send("v0", STATIONS[1])
    before = hall.fleet()
    service.send_to_all(signal.SIGKILL)
    service.popen.wait()
    hall.api = launch("serve", "--workers=1", f"--data-dir={tmp_path}/data").api
    assert_promises_stand(before, hall.fleet())
    finish(hall)
    assert hall.fleet()["v0"]["node"] == STATIONS[1]


@pytest.mark.external
def test_a_dead_replanners_lease_ends_and_the_database_guards_holds(lone_api, launch, database_url):
    hall = Controller(lone_api, drawn("a-b-c d"), {"v1": "a", "v2": "d"})
    hall.send("v1", "c")
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute("UPDATE replans SET due_at = NULL, leased_until = now() + interval '1 s'")
        launch("worker", "--workers=1").wait_for_output("started app.traffic.replanner")
        hall.once("v1", "driving")
        with pytest.raises(psycopg.errors.UniqueViolation):
            connection.execute("UPDATE vehicles SET released = '{b}' WHERE id = 'v2'")
