"""Many changes at once, and a vehicle's type, load, service, dwell and priority, through the API."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

LINES = drawn("a-b-c-d-e p-q-r")


def test_arrivals_and_goals_in_one_call(api):
    hall = Controller(api, LINES, {"v1": "a", "v2": "p"}, length=50)
    goals = [{"vehicle": "v1", "node": "e", "dwell": 5, "priority": 2}, {"vehicle": "v2", "node": "r"}]
    answer = hall.call("POST", "updates", goals=goals)["items"]
    assert [(v["goal"], v["dwell"], v["priority"]) for v in answer] == [("e", 5, 2), ("r", None, 0)]
    hall.once("v1", "driving")
    hall.once("v2", "driving")
    arrivals = [{"vehicle": "v1", "sequence": 1, "node": "b"}, {"vehicle": "v2", "sequence": 2}]
    answer = hall.call("POST", "updates", arrivals=arrivals, goals=[{"vehicle": "v2", "node": None}])["items"]
    assert [(v["node"], v["state"], v["horizon"]) for v in answer] == [
        ("b", "driving", []),
        ("r", "idle", []),
    ]


def test_placements_come_first_and_in_order(api):
    hall = Controller(api, LINES, {"v1": "a"})
    placements = [{"vehicle": "v1", "node": "p"}, {"vehicle": "v2", "node": "a", "loaded": True}]
    answer = hall.call("POST", "updates", placements=placements, goals=[{"vehicle": "v2", "node": "e"}])
    assert [(v["node"], v["goal"], v["loaded"]) for v in answer["items"]] == [
        ("p", None, None),
        ("a", "e", True),
    ]
    hall.drive_until("v2", "arrived")


def test_a_refused_placement_is_named_and_undoes_all_of_its_request_and_nothing_else(api):
    hall = Controller(api, LINES, {"v1": "a", "bridged": "r"}, length=50)
    hall.call("PATCH", "vehicles/bridged", guarded=True)
    hall.send("v1", "e")
    released, good = hall.once("v1", "driving")["released"], {"vehicle": "new", "node": "p"}
    for bad, code in [
        ({"vehicle": "other", "node": "p"}, "node_held"),
        ({"vehicle": "new", "node": "q"}, "invalid_request"),
        ({"vehicle": "a/b", "node": "q"}, "invalid_id"),
        ({"vehicle": "v1", "node": "a", "if_released_up_to": 0}, "released_since"),
        ({"vehicle": "bridged", "node": "q"}, "placement_waits"),
    ]:
        problem = hall.request("POST", "updates", placements=[good, bad]).json()
        assert (problem["code"], f"[1], of '{bad['vehicle']}'" in problem["detail"]) == (code, True)

    spoilt = {"placements": [good, {"vehicle": "v1", "node": "q"}], "goals": [{"vehicle": "v9", "node": "a"}]}
    with ThreadPoolExecutor(8) as pool:
        refusals = []
        for number in range(12):
            refusals.append(pool.submit(hall.refusal, "POST", "updates", **spoilt))
            pool.submit(hall.call, "PUT", f"closures/c{number}", nodes=["e"])
    assert {refusal.result() for refusal in refusals} == {(404, "vehicle_not_found")}
    assert len(hall.call("GET", "closures")["items"]) == 12
    fleet = hall.fleet()
    assert (list(fleet), fleet["v1"]["released"], fleet["bridged"]["placement"]) == (
        ["bridged", "v1"],
        released,
        None,
    )


GOOD = {"arrivals": [{"vehicle": "v1", "sequence": 1}], "goals": [{"vehicle": "v2", "node": "r"}]}


@pytest.mark.parametrize(
    ("field", "bad", "refusal"),
    [
        ("arrivals", {"vehicle": "v2", "sequence": 1}, (409, "not_released")),
        ("arrivals", {"vehicle": "v1", "sequence": 2, "node": "b"}, (409, "wrong_node")),
        ("arrivals", {"vehicle": "v9", "sequence": 1}, (404, "vehicle_not_found")),
        ("goals", {"vehicle": "v1", "node": "nowhere"}, (422, "unknown_node")),
        ("goals", {"vehicle": "v2", "node": "q"}, (422, "invalid_request")),
        ("goals", {"vehicle": "v1", "node": "a", "dwell": -1}, (422, "invalid_request")),
        ("goals", {"vehicle": "v1", "node": "a", "priority": 0.5}, (422, "invalid_request")),
    ],
)
def test_one_bad_update_undoes_them_all(api, field, bad, refusal):
    hall = Controller(api, LINES, {"v1": "a", "v2": "p"}, length=50)
    hall.send("v1", "e")
    hall.once("v1", "driving")
    assert hall.refusal("POST", "updates", **GOOD | {field: [*GOOD[field], bad]}) == refusal
    assert [(v["node"], v["goal"]) for v in hall.fleet().values()] == [("a", "e"), ("p", None)]


def test_a_horizon_can_be_cut(api):
    hall = Controller(api, LINES, {"v1": "a"}, length=50)
    hall.send("v1", "e")
    hall.once("v1", "driving")
    assert [hall.call("GET", f"vehicles?horizon={n}")["items"][0]["horizon"] for n in (0, 1, 9)] == [
        [],
        ["d"],
        ["d", "e"],
    ]
    assert hall.call("GET", "vehicles/v1?horizon=1")["horizon"] == ["d"]
    assert hall.refusal("GET", "vehicles?horizon=-1") == (422, "invalid_request")


def test_a_vehicle_out_of_service_keeps_its_releases_and_gets_no_more(api):
    hall = Controller(api, LINES, {"v1": "a"}, length=50)
    hall.send("v1", "e")
    released = hall.once("v1", "driving")["released"]
    assert hall.call("PATCH", "vehicles/v1", in_service=False)["released"] == released
    assert hall.report("v1", 2)["released"] == []
    assert "aisleway_vehicles_out_of_service 0" not in api.get("/metrics").text
    assert hall.call("PATCH", "vehicles/v1", loaded=True)["in_service"] is False
    assert hall.call("PATCH", "vehicles/v1", in_service=True)["loaded"] is True
    hall.drive_until("v1", "arrived")


def test_a_vehicle_that_overstays_is_flagged_in_its_state_and_in_the_metrics(api):
    hall = Controller(api, LINES, {"v1": "a"})
    assert not hall.call("PUT", "vehicles/v1/goal", node="a", dwell=0)["overdue"]
    eventually(lambda: hall.fleet()["v1"]["overdue"])
    assert "aisleway_overdue_vehicles 0" not in api.get("/metrics").text
    hall.call("DELETE", "vehicles/v1/goal")
    assert not hall.fleet()["v1"]["overdue"]


def test_a_type_decides_the_way_and_outlasts_placements_and_versions(api):
    hall = Controller(api, drawn("a-b"), {})
    document = hall.document | {"vehicle_types": [{"id": "cart"}, {"id": "forklift"}]}
    document["arcs"] = [arc | {"vehicle_types": ["cart"]} for arc in document["arcs"]]
    api.put(hall.path, json=document).raise_for_status()
    assert hall.refusal("PUT", "vehicles/v1", node="a", type="crane") == (422, "unknown_vehicle_type")
    hall.call("PUT", "vehicles/v1", node="b", type="forklift", loaded=True)
    placed = hall.call("PUT", "vehicles/v1", node="a")
    assert (placed["type"], placed["loaded"]) == ("forklift", True)
    document["vehicle_types"].reverse()
    api.put(hall.path, json=document).raise_for_status()
    hall.send("v1", "b")
    assert hall.once("v1", "blocked")["blocked_by"] == ["forklift"]
    refused = api.put(hall.path, json=document | {"vehicle_types": [{"id": "cart"}]})
    assert (refused.status_code, "'forklift'" in refused.json()["detail"]) == (409, True)
