"""A roadmap's policy: how it is set, what it outlasts, and who gets it."""

from dataclasses import asdict, fields
from pathlib import Path

import pytest

from app.jobs.kinds.simulation import SimulationRequest
from app.simulation.virtual import virtual_shift
from app.store.database import engine_for
from app.store.jobs import find
from app.store.roadmaps import open_version
from app.store.tables import jobs
from app.store.traffic import read_traffic
from planners.model.budget import Budget
from planners.traffic.policy import Policy
from tests.support.controller import Controller
from tests.support.roadmaps import drawn

DEFAULTS = asdict(Policy())


@pytest.fixture
def hall(api):
    return Controller(api, drawn("a>b>c>a"), {"v": "a"})


def test_changes_add_up_and_null_gives_the_default(hall):
    assert hall.call("GET", "policy") == DEFAULTS
    assert hall.call("PATCH", "policy", grace_seconds=7.5) == DEFAULTS | {"grace_seconds": 7.5}
    assert hall.call("PATCH", "policy", patience_seconds=0)["grace_seconds"] == 7.5
    hall.call("PATCH", "policy", grace_seconds=None)
    assert hall.call("GET", "policy") == DEFAULTS | {"patience_seconds": 0}
    assert hall.api.get(hall.path).json()["version"] == 1


@pytest.mark.parametrize(
    "bad", [{"grace_seconds": value} for value in (-1, 3601, "5", True)] + [{"grace": 5}]
)
def test_a_bad_field_is_refused_by_name_and_nothing_changes(hall, bad):
    answer = hall.request("PATCH", "policy", patience_seconds=1, **bad)
    assert (answer.status_code, answer.json()["detail"].partition(":")[0]) == (422, *bad)
    assert hall.call("GET", "policy") == DEFAULTS


def test_it_outlasts_versions_and_closures_and_reaches_planners_and_simulations(lone_api, database_url):
    hall = Controller(lone_api, drawn("a>b>c>a"), {"v": "a"})
    engine, name = engine_for(database_url), hall.path.rpartition("/")[2]
    assert read_traffic(engine, name).fleet.floor.policy == Policy()
    hall.call("PATCH", "policy", grace_seconds=9, patience_seconds=30)
    wanted = Policy(grace_seconds=9, patience_seconds=30)
    assert read_traffic(engine, name).fleet.floor.policy == wanted

    hall.document["arcs"][0]["length"] = 2
    assert hall.api.put(hall.path, json=hall.document).json()["version"] == 2
    hall.call("PUT", "closures/none", nodes=[])
    assert read_traffic(engine, name).fleet.floor.policy == wanted

    job = hall.call("POST", "simulations", vehicles=[1], policy={"patience_seconds": 45})
    with engine.begin() as connection:
        stored = find(connection, job["id"], *jobs.c["request", "resolved"])
        request = SimulationRequest.model_validate(stored.request | stored.resolved)
        site = request.site_in(open_version(connection, name), Budget())
    floor = virtual_shift(site, 1, request.scenario, request.effort).timeline.fleet.floor
    assert floor.policy == Policy(grace_seconds=9, patience_seconds=45)

    hall.api.delete(hall.path, params={"force": True}).raise_for_status()
    assert hall.refusal("GET", "policy") == (404, "roadmap_not_found")
    hall.api.put(hall.path, json=hall.document).raise_for_status()
    assert hall.call("GET", "policy") == DEFAULTS


def test_the_manual_has_each_field_with_its_default_and_bound():
    page = (Path(__file__).parents[3] / "docs" / "policy.md").read_text()
    for field in fields(Policy):
        assert f"| `{field.name}` | {field.default:g} | {field.metadata['most']} |" in page
