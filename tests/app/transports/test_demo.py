"""The demo's pretend vehicles, and what keeps them from real ones."""

import pytest

from app.demo import crew, install_demo
from app.traffic.replanner import replan_roadmap
from app.transports.desk import Desk
from app.transports.dispatching import dispatch_roadmap
from planners.traffic.planning.planner import Planner

DEMO = "/v1/roadmaps/demo"


@pytest.fixture
def demo(without_workers, monkeypatch):
    api, engine = without_workers
    monkeypatch.setattr(crew, "PACE", 1e9)
    install_demo(engine)
    desk, planner = Desk(), Planner(effort=0.05)

    def play():
        """Returns how far the fleet has come."""
        dispatch_roadmap(engine, "demo", desk), replan_roadmap(engine, "demo", planner), crew.play(engine)
        return sum(one["sequence"] for one in api.get(f"{DEMO}/vehicles").json()["items"])

    assert play() == 0
    stops = [{"node": "S3", "loaded": True}, {"node": "COLD1", "loaded": False}]
    api.put(f"{DEMO}/transports/t", json={"stops": stops}).raise_for_status()
    yield api, play
    api.delete(DEMO, params={"force": True}).raise_for_status()


@pytest.mark.slow
def test_they_carry_a_transport_through_the_door(demo):
    api, play = demo
    assert any(play() and api.get(f"{DEMO}/transports/t").json()["state"] == "done" for _ in range(200))
    assert api.get(f"{DEMO}/devices/door").json()["request"] > 0


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("PUT", "vehicle-types/tug", {"max_speed": 1}),
        ("PATCH", "vehicles/v1", {"vda5050": {"topic": "uagv/v2/acme/v1", "version": "2.0.0"}}),
    ],
)
def test_a_new_version_or_a_bridge_stops_them(demo, method, path, body):
    api, play = demo
    assert api.patch(f"{DEMO}/vehicles/v1", json={"pretend": True}).status_code == 422
    assert (moves := play()) > 0
    api.request(method, f"{DEMO}/{path}", json=body).raise_for_status()
    assert play() == play() == moves
