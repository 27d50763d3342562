"""The loop of rounds, taken turn by turn in this process: errors, leases and the alarms about them."""

import threading
import uuid
import weakref

import pytest

from app.runtime import supervisor
from app.store.database import engine_for
from app.store.replans import REPLANS
from app.traffic import replanner, rounds
from app.traffic.shelf import Shelf
from planners.traffic.planning.planner import Planner
from tests.support.controller import Controller
from tests.support.in_process import api_in_process
from tests.support.roadmaps import drawn
from tests.support.service import eventually, metric

pytestmark = pytest.mark.external


@pytest.fixture
def hall(database_url):
    with api_in_process(database_url, overdue_plan_seconds=60) as api:
        hall = Controller(api, drawn("a-b-c-d-e-f-g-h far-away"), {"v1": "a", "v2": "far"}, length=50)
        hall.engine, hall.name = engine_for(database_url), hall.path.rpartition("/")[2]
        yield hall


def execute(hall, statement):
    with hall.engine.begin() as connection:
        result = connection.exec_driver_sql(statement)
        return result.scalar() if result.returns_rows else None


def alarms(hall):
    found = hall.api.get("/v1/alarms").json()["items"]
    assert [alarm["code"] for alarm in found] == hall.api.get("/readyz").json()["alarms"]
    return [alarm["code"] for alarm in found if alarm["roadmap"] == hall.name]


def test_a_plan_outlasts_some_errors_which_are_counted(hall, monkeypatch):
    server = rounds.Server(hall.engine, REPLANS, replanner.round_maker(hall.engine, Shelf(Planner, 0)))
    hall.send("v1", "h")
    assert server.take_turn()
    planned, counted = hall.fleet()["v1"], supervisor._own.failures
    assert planned["horizon"]

    def try_again():
        execute(hall, "UPDATE replans SET leased_until = now()")
        assert server.take_turn()
        return hall.fleet()["v1"]

    with monkeypatch.context() as patch:
        patch.setattr(Planner, "plan", lambda *_: 1 / 0)
        for _ in range(replanner.FAILURES_BEFORE_RESET):
            assert try_again()["horizon"] == planned["horizon"]
        assert alarms(hall) == ["replanning_fails"]
        reset = try_again()
    assert (reset["released"], reset["horizon"]) == (planned["released"], [])
    assert supervisor._own.failures - counted == replanner.FAILURES_BEFORE_RESET + 1
    assert try_again()["horizon"] == planned["horizon"]
    assert alarms(hall) == []


def test_work_that_no_round_does_raises_an_alarm_until_one_does(hall, monkeypatch):
    server = rounds.Server(hall.engine, REPLANS, replanner.round_maker(hall.engine, Shelf(Planner, 0)))

    def wait_a_minute():
        for queue in ("replans", "dispatches"):
            execute(hall, f"UPDATE {queue} SET waiting_since = waiting_since - interval '61 s'")

    wait_a_minute()
    assert alarms(hall) == []  # No goal waits.
    assert server.take_turn()
    hall.send("v1", "h")
    assert alarms(hall) == []
    wait_a_minute()
    assert alarms(hall) == ["plan_overdue"]
    assert metric(hall.api, "aisleway_alarms", code="plan_overdue") == 1
    assert metric(hall.api, "aisleway_round_wait_seconds", process="replanner") > 60

    # A round that leaves the vehicle with no way and no reason does not end it.
    execute(hall, "UPDATE vehicles SET plan = (plan::jsonb || '{\"since\": 1}')::json")
    execute(hall, "UPDATE fleets SET epoch = gen_random_uuid()")
    with monkeypatch.context() as patch:
        patch.setattr(replanner, "hand_over", lambda *_: False)
        assert server.take_turn()
    assert alarms(hall) == ["plan_overdue"]
    assert server.take_turn()
    assert alarms(hall) == []

    hall.call("PUT", "transports/t", stops=[{"node": "away"}])
    wait_a_minute()
    assert alarms(hall) == ["dispatch_overdue"]


def test_a_lease_is_renewed_only_while_its_round_computes(hall):
    computing, rests, ends = threading.Event(), threading.Event(), threading.Event()

    def make_round(_claim, _is_interrupted):
        while not rests.is_set():
            computing.set()
        ends.wait()
        return rounds.Outcome(None)

    def is_kept():
        execute(hall, "UPDATE replans SET leased_until = now() - interval '1 s'")
        server.renew_leases()
        return execute(hall, "SELECT leased_until > now() FROM replans")

    server = rounds.Server(hall.engine, REPLANS, make_round)
    (thread := threading.Thread(target=server.take_turn)).start()
    try:
        eventually(computing.is_set)
        eventually(is_kept)
        rests.set()
        eventually(lambda: not is_kept())
        assert any(server.renew_leases() == [hall.name] for _ in range(1000))
        execute(hall, "UPDATE replans SET leased_until = now() - interval '1 s'")
        with hall.engine.begin() as connection:
            assert REPLANS.claim(connection, uuid.uuid4(), []).roadmap_id == hall.name
    finally:
        rests.set()
        ends.set()
        thread.join()
    assert execute(hall, "SELECT leased_until FROM replans")  # The other's stands.


@pytest.mark.parametrize("at_rest", [0, 3600])
def test_a_roadmap_in_use_makes_way_for_no_other_and_a_deleted_one_is_let_go(hall, at_rest):
    class Large:
        nbytes = 2**30

    other = Controller(hall.api, drawn("a-b"), {}).path.rpartition("/")[2]
    shelf = Shelf(Large, 3 * Large.nbytes // 2, at_rest)

    def borrow(name):
        with shelf.lending(name) as kept:
            return weakref.ref(kept)

    older, newer = borrow(hall.name), borrow(other)
    shelf.tidy(hall.engine)
    assert (bool(older()), bool(newer())) == (bool(at_rest), True)
    hall.api.delete(f"/v1/roadmaps/{other}").raise_for_status()
    shelf.tidy(hall.engine)
    assert (bool(older()), bool(newer())) == (bool(at_rest), False)
