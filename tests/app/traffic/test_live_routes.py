"""Goals, arrivals, closures and new versions, through the API."""

from datetime import UTC, datetime

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

LINE = drawn("a-b-c-d-e")


def test_an_errand_from_goal_to_arrival(api):
    hall = Controller(api, LINE, {"v1": "a"}, length=50)
    assert hall.send("v1", "e")["state"] == "waiting"
    vehicle = hall.once("v1", "driving")
    assert vehicle["released"] == [{"node": "b", "sequence": 1}, {"node": "c", "sequence": 2}]
    assert (vehicle["horizon"], vehicle["blocked_by"]) == (["d", "e"], [])
    seconds = (datetime.fromisoformat(vehicle["expected_arrival"]) - datetime.now(UTC)).total_seconds()
    assert 90 < seconds < 130

    assert hall.refusal("POST", "vehicles/v1/arrivals", sequence=3) == (409, "not_released")
    moved = hall.report("v1", 2)
    assert (moved["node"], moved["horizon"]) == ("c", [])
    assert [hall.report("v1", late)["released"] for late in (2, 1)] == [moved["released"]] * 2
    assert hall.report("v1", 4)["state"] == "arrived"
    hall.call("DELETE", "vehicles/v1/goal")
    assert hall.call("GET", "vehicles/v1")["state"] == "idle"


def test_a_goal_may_be_a_station_and_its_nearest_free_node_is_taken(api):
    hall = Controller(api, LINE, {"v1": "a", "v2": "b"})
    for node in hall.document["nodes"][3:]:
        node["stations"] = ["dock"]
    api.put(hall.path, json=hall.document).raise_for_status()
    assert [hall.send(name, "dock")["goal"] for name in ("v1", "v2", "v1")] == ["d", "e", "d"]


def test_goals_at_a_station_stand_for_the_nearest_open_nodes_in_a_straight_line(api):
    hall = Controller(api, LINE, {"v1": "a", "v2": "b"})
    for node, x in zip(hall.document["nodes"], (0, 1, 2, 9, 5), strict=True):
        node |= {"x": x, "y": 0, "stations": ["dock"] * (x > 1)}
    api.put(hall.path, json=hall.document).raise_for_status()
    hall.call("PUT", "closures/spill", nodes=["c"])
    sent = hall.call("POST", "updates", goals=[{"vehicle": name, "node": "dock"} for name in ("v1", "v2")])
    assert [vehicle["goal"] for vehicle in sent["items"]] == ["e", "d"]


def test_a_waiting_vehicle_says_for_whom(api):
    hall = Controller(api, drawn("a>x>p b>x>q"), {"v1": "a", "v2": "b", "v3": "q"})
    hall.send("v1", "p")
    hall.once("v1", "driving")
    hall.call("DELETE", "vehicles/v3")
    hall.send("v2", "q")
    assert eventually(lambda: hall.fleet()["v2"]["waiting_for"]) == ["v1"]


def test_a_closure_blocks_a_vehicle_until_it_is_lifted(api):
    hall = Controller(api, LINE, {"v1": "a"})
    closure = {"nodes": ["c"], "arcs": [{"from": "e", "to": "d"}]}
    assert [hall.request("PUT", "closures/spill", **closure).status_code for _ in range(2)] == [201, 200]
    assert (
        hall.call("GET", "closures")["items"]
        == [hall.call("GET", "closures/spill")]
        == [{"id": "spill", "missing": None} | closure]
    )
    hall.send("v1", "e")
    blocked = hall.once("v1", "blocked")
    assert (blocked["blocked_by"], blocked["reason"]["closures"]) == (["spill"], ["spill"])
    hall.call("DELETE", "closures/spill")
    assert hall.drive_until("v1", "arrived")["reason"] is None


def test_placing_by_hand_drops_releases_but_takes_no_one_elses(api):
    hall = Controller(api, LINE, {"v1": "a"}, length=50)
    hall.send("v1", "e")
    hall.once("v1", "driving")
    assert hall.refusal("PUT", "vehicles/v2", node="c") == (409, "node_held")
    placed = hall.call("PUT", "vehicles/v1", node="d")
    assert (placed["released"], placed["goal"]) == ([], "e")
    assert hall.report("v1", 2)["node"] == "d"
    hall.call("PUT", "vehicles/v2", node="c")


@pytest.mark.parametrize(
    ("method", "path", "body", "refusal"),
    [
        ("PUT", "vehicles/v1/goal", {"node": "nowhere"}, (422, "unknown_node")),
        ("PUT", "vehicles/v1/goal", {"node": "b", "speed": 1}, (422, "invalid_request")),
        ("PUT", "vehicles/v9/goal", {"node": "b"}, (404, "vehicle_not_found")),
        ("POST", "vehicles/v1/arrivals", {"sequence": "1"}, (422, "invalid_request")),
        ("POST", "vehicles/v1/arrivals", {"sequence": 2**63}, (409, "not_released")),
        ("PUT", "closures/x", {"nodes": ["nowhere"]}, (422, "unknown_node")),
        ("PUT", "closures/x", {"arcs": [{"from": "a", "to": "c"}]}, (422, "unknown_arc")),
        ("DELETE", "closures/x", {}, (404, "closure_not_found")),
    ],
)
def test_bad_requests_change_nothing(api, method, path, body, refusal):
    hall = Controller(api, LINE, {"v1": "a"})
    before = hall.fleet()
    assert hall.refusal(method, path, **body) == refusal
    assert (hall.fleet(), hall.call("GET", "closures")["items"]) == (before, [])


def without(document, node):
    nodes = [one for one in document["nodes"] if one["id"] != node]
    return {"nodes": nodes, "arcs": [arc for arc in document["arcs"] if node not in (arc["from"], arc["to"])]}


def test_a_new_version_keeps_releases_and_replans_the_rest(api):
    hall = Controller(api, drawn("a>b>c>d>z c>e>f>z"), {"v1": "a"}, length=50)
    hall.send("v1", "z")
    released = hall.once("v1", "driving")["released"]
    document = without(hall.document, "d")
    document["nodes"].reverse()
    assert api.put(hall.path, json=document).json()["version"] == 2
    assert hall.fleet()["v1"]["released"] == released
    assert eventually(lambda: hall.fleet()["v1"]["horizon"]) == ["e", "f", "z"]
    hall.drive_until("v1", "arrived")


def test_a_version_that_breaks_a_release_or_a_goal_is_refused(api):
    hall = Controller(api, drawn("a>b>c>d>z y>z"), {"v1": "a", "v2": "y"}, length=50)
    hall.send("v1", "z")
    hall.once("v1", "driving")
    for document in (
        *(without(hall.document, node) for node in "acz"),
        hall.document | {"arcs": hall.document["arcs"][1:]},
        hall.document | {"zones": [{"id": "tight", "nodes": ["c", "y"]}]},
    ):
        answer = api.put(hall.path, json=document)
        assert (answer.status_code, "'v1'" in answer.json()["detail"]) == (409, True)
    assert (api.get(hall.path).json()["version"], hall.fleet()["v1"]["horizon"]) == (1, ["d", "z"])


def test_a_roadmap_made_again_starts_with_no_traffic(api):
    hall = Controller(api, LINE, {"v1": "a"})
    api.delete(f"{hall.path}?force=true").raise_for_status()
    assert hall.refusal("GET", "vehicles") == (404, "roadmap_not_found")
    api.put(hall.path, json=hall.document).raise_for_status()
    assert hall.fleet() == {}
