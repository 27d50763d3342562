import pytest

from app.store.database import engine_for
from app.traffic.replanner import replan_roadmap
from app.transports.desk import Desk
from app.transports.dispatching import dispatch_roadmap
from planners.traffic.planning.planner import Planner
from tests.conftest import _postgres
from tests.support.controller import Controller
from tests.support.databases import new_database
from tests.support.in_process import api_in_process
from tests.support.roadmaps import drawn

SPINE = "h1-a-b-c-d-h2 a-p1 b-d1 c-d2 d-p2"


class Works(Controller):
    """It makes the dispatcher's and the planner's rounds itself, so nothing happens unasked."""

    def __init__(self, api, engine, **fleet):
        super().__init__(api, drawn(SPINE), fleet, length=10)
        self.engine, self.name, self.desk, self._planner = (
            engine,
            self.path.rpartition("/")[2],
            Desk(),
            Planner(),
        )
        for name in fleet:
            self.call("PATCH", f"vehicles/{name}", takes_transports=True)

    def order(self, name, pickup="p1", drop="d1", actions=False, **fields):
        stops = [{"node": pickup, "loaded": True}, {"node": drop, "loaded": False}]
        for stop, action in zip(stops, ("pick", "drop"), strict=True) if actions else ():
            stop["actions"] = [{"type": action, "parameters": [{"key": "height", "value": 2}]}]
        return self.call("PUT", f"transports/{name}", stops=stops, **fields)

    def transport(self, name, *fields):
        found = self.call("GET", f"transports/{name}")
        found["code"] = found["reason"] and found["reason"]["code"]
        return tuple(found[field] for field in fields) if fields else found

    def dispatch(self):
        dispatch_roadmap(self.engine, self.name, self.desk)

    def drive(self):
        """Until every vehicle stands."""
        while True:
            replan_roadmap(self.engine, self.name, self._planner)
            fleet = self.fleet()
            ends = [
                {"vehicle": name, **one["released"][-1]} for name, one in fleet.items() if one["released"]
            ]
            if not ends:
                return fleet
            self.call("POST", "updates", arrivals=ends)

    def serve(self, name, stop):
        self.drive()
        return self.call("POST", f"transports/{name}/stops/{stop}", status="done")

    def act(self, name, status):
        [action] = self.fleet()[name]["actions"]
        self.call("PATCH", f"vehicles/{name}", actions=[{"id": action["id"], "status": status}])
        return action


@pytest.fixture(scope="package")
def without_workers(pytestconfig):
    with new_database(*_postgres(pytestconfig)) as url, api_in_process(url) as api:
        yield api, engine_for(url)


@pytest.fixture
def works(without_workers):
    return Works(*without_workers, one="h1", two="h2")


@pytest.fixture
def loaded(works):
    """With `one` on its way from p1 to d2, with the load of `t`."""
    works.order("t", drop="d2")
    works.dispatch()
    works.serve("t", 0)
    return works
