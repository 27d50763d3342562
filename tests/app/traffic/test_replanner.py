"""The replanner's loop, run in this process against a service that has no worker."""

import pytest

from app.store.database import engine_for
from app.traffic import replanner
from planners.traffic.planning.planner import Planner
from tests.support.controller import Controller
from tests.support.roadmaps import drawn


@pytest.fixture
def engine(database_url):
    yield engine_for(database_url)
    engine_for(database_url).dispose()


def test_a_vehicle_that_outruns_a_round_spoils_only_its_own_part_of_it(lone_api, engine, monkeypatch):
    """v1 drives on during the round, to the node that the round has just promised to v2."""
    roadmap = drawn("a>b>c>x>z p>x>q far>away")
    hall = Controller(lone_api, roadmap, {"v1": "a", "v2": "p", "v3": "far"}, length=50)
    name, planner = hall.path.rpartition("/")[2], Planner()
    hall.send("v1", "z")
    replanner.replan_roadmap(engine, name, planner)

    def plan_while_driving(*arguments):
        planned = Planner.plan(planner, *arguments)
        hall.report("v1", 1)
        return planned

    hall.send("v2", "q")
    hall.send("v3", "away")
    with monkeypatch.context() as patch:
        patch.setattr(planner, "plan", plan_while_driving)
        assert replanner.replan_roadmap(engine, name, planner).review_in == 0
    released = {
        name: [release["node"] for release in vehicle["released"]] for name, vehicle in hall.fleet().items()
    }
    assert released == {"v1": ["c", "x"], "v2": [], "v3": ["away"]}
    replanner.replan_roadmap(engine, name, planner)
    hall.drive_until("v2", "arrived")
