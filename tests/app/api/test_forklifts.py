"""Headings, outlines and forbidden turns through HTTP."""

import math

import pytest

from tests.support.service import eventually, store

FOOTPRINT = {"front": 1.4, "rear": 1.4, "width": 1.2}
LANE = {
    "vehicle_types": [{"id": "t", "footprint": FOOTPRINT, "no_turn": True, "turn_rate": 1}],
    "nodes": [{"id": name, "x": 0, "y": y} for name, y in (("a", 0), ("b", 9), ("c", 11))],
    "arcs": [{"from": a, "to": b, "two_way": True} for a, b in ("ab", "bc")],
}
BACK = {"starts": {"v": "b"}, "goals": {"v": "a"}, "types": {"v": "t"}}
MOVE = [{"step": 1, "vehicle": "v", "from": "b", "to": "a"}]
NORTH, SOUTH = math.pi / 2, -math.pi / 2


def test_a_stored_vehicle_keeps_its_heading_and_brings_it_to_tasks_and_routes(api):
    path = store(api, LANE)
    assert api.put(f"{path}/vehicles/v", json={"node": "a", "type": "t"}).json()["heading"] is None
    api.put(f"{path}/vehicles/v/goal", json={"node": "b"})
    eventually(lambda: api.get(f"{path}/vehicles/v").json()["released"])
    assert api.post(f"{path}/vehicles/v/arrivals", json={"sequence": 1}).json()["heading"] == NORTH
    assert api.put(f"{path}/vehicles/w", json={"node": "c", "type": "t"}).json()["code"] == "zone_full"
    api.put(path, json=LANE | {"clearance": 1}).raise_for_status()

    verdict = api.post(f"{path}/feasibility", json={"goals": {"v": "a"}}).json()
    assert (verdict["verdict"], verdict["reason"], verdict["nodes"]) == (
        "infeasible",
        "forbidden_turn",
        ["b"],
    )
    assert (
        api.post(f"{path}/feasibility", json=BACK | {"headings": {"v": None}}).json()["verdict"] == "feasible"
    )
    route = api.post(f"{path}/routes", json={"from": "b", "to": "a", "vehicle": "v"}).json()
    assert route["code"] == "no_route" and "a turn of 180 degrees on 'b', towards 'a'" in route["detail"]
    assert (
        api.post(f"{path}/profiles", json={"nodes": ["b", "a"], "vehicle": "v"}).json()["code"]
        == "forbidden_turn"
    )
    turned = api.put(f"{path}/vehicles/v", json={"node": "b", "heading": 3 * NORTH}).json()
    assert turned["heading"] == pytest.approx(SOUTH)


def test_a_plan_keeps_its_headings_for_what_is_asked_of_its_job(api):
    path = store(api, LANE)
    job = api.post(f"{path}/plans?wait=60", json=BACK | {"headings": {"v": SOUTH}, "improve_for": 0}).json()
    assert (job["result"]["moves"], job["result"]["headings"]) == (MOVE, {"v": SOUTH})
    assert api.post(f"{path}/schedules", json={"job": job["id"]}).is_success
    judged = api.post(f"{path}/validations", json={"job": job["id"], "headings": {"v": NORTH}}).json()
    assert [fault["code"] for fault in judged["violations"]] == ["forbidden_turn"]
    assert (
        api.post(f"{path}/feasibility", json=BACK | {"headings": {"x": 0}}).json()["code"]
        == "unknown_vehicle"
    )


def test_a_schedule_counts_the_first_turn(api):
    path = store(api, LANE | {"vehicle_types": [{"id": "t", "turn_rate": 1}]})
    asked = (BACK | {"moves": MOVE, "headings": {"v": heading}} for heading in (SOUTH, NORTH))
    facing, turning = (api.post(f"{path}/schedules", json=body).json()["duration"] for body in asked)
    assert turning - facing == pytest.approx(math.pi)


def test_reduced_graphs_are_refused_where_turns_are_forbidden(api):
    path = store(api, LANE)
    assert api.post(f"{path}/reductions", json={"vehicle_type": "t"}).json()["code"] == "forbidden_turns"
    lift = {"nodes": ["a", "b"], "starts": {"v": "b"}, "types": {"v": "t"}, "moves": MOVE}
    assert api.post(f"{path}/lifts", json=lift).json()["code"] == "forbidden_turns"


def test_a_footprint_that_is_set_replaces_the_files_diameter(api):
    path = store(api, LANE | {"vehicle_types": [{"id": "t", "diameter": 1}]})
    assert api.put(f"{path}/vehicle-types/t", json={"footprint": FOOTPRINT, "diameter": 1}).status_code == 422
    api.put(f"{path}/vehicle-types/t", json={"footprint": FOOTPRINT}).raise_for_status()
    assert api.get(path).json()["vehicle_types"] == [{"id": "t", "footprint": FOOTPRINT}]
    [zone] = api.get(f"{path}/constraints").json()["items"]
    assert zone["nodes"] == ["b", "c"] and zone["type_weights"]["b"]["t"] > 0
