"""The replanner's loop, run in this process against a service that has no worker."""

import pytest

from app.store.database import engine_for
from app.traffic import replanner
from tests.support.controller import Controller
from tests.support.roadmaps import drawn


@pytest.fixture
def engine(database_url):
    yield engine_for(database_url)
    engine_for(database_url).dispose()


def test_a_fleet_that_outruns_every_plan_is_paused_until_one_fits(launch, engine, monkeypatch):
    """v1 drives on during each round, to nodes that the round has just promised to v2."""
    roadmap = drawn("a>b>c>d>e>f>g>h>z p>d>q p>e>r>q p>f>s>t>q")
    hall = Controller(launch("serve", "--workers=0").api, roadmap, {"v1": "a", "v2": "p"}, length=50)
    name, replan, pauses = hall.path.rpartition("/")[2], replanner.replan, []
    hall.send("v1", "z")
    replanner.replan_roadmap(engine, name, thorough=False)

    def replan_while_driving(fleet, *arguments, **options):
        pauses.append(fleet.paused)
        proposal = replan(fleet, *arguments, **options)
        hall.report("v1", hall.fleet()["v1"]["sequence"] + 1)
        return proposal

    monkeypatch.setattr(replanner, "replan", replan_while_driving)
    hall.send("v2", "q")
    assert replanner.replan_roadmap(engine, name, thorough=False)
    assert pauses == [False, False, True]
    hall.drive_until("v2", "arrived")
    hall.drive_until("v1", "arrived")
