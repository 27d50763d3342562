import itertools

import pytest

from tests.support.service import finished, store

LANE = {
    "nodes": [{"id": name} for name in "abcd"],
    "arcs": [{"from": a, "to": b, "length": 8} for a, b in itertools.pairwise("abcd")],
    "defaults": {"max_speed": 2, "max_acceleration": 1, "max_deceleration": 1},
}
TASK = {"starts": {"front": "c", "back": "b"}, "goals": {"front": "d", "back": "c"}}
PLAN = TASK | {
    "moves": [
        {"step": 1, "vehicle": "front", "from": "c", "to": "d"},
        {"step": 1, "vehicle": "back", "from": "b", "to": "c"},
    ]
}


@pytest.fixture
def lane(api):
    return store(api, LANE)


def schedule(api, path, request):
    return api.post(f"{path}/schedules", json=request).raise_for_status().json()


def test_a_follower_waits_until_its_node_is_free(api, lane):
    at_rest = {"start_speed": 0, "end_speed": 0}
    assert schedule(api, lane, PLAN) == {
        "moves": [
            PLAN["moves"][0] | {"release": 0, "start": 0, "end": 6} | at_rest,
            PLAN["moves"][1] | {"release": 6, "start": 6, "end": 12} | at_rest,
        ],
        "vehicles": [
            {"id": "front", "duration": 6, "unhindered": 6, "lower_bound": 6},
            {"id": "back", "duration": 12, "unhindered": 6, "lower_bound": 6},
        ],
        "duration": 12,
        "sum_of_durations": 18,
        "lower_bounds": {"duration": 6, "sum_of_durations": 12, "exact": True},
    }


def test_a_job_stands_for_its_plan(api, lane):
    job = finished(api, api.post(f"{lane}/plans", json=TASK).json())
    assert schedule(api, lane, {"job": job["id"]})["duration"] == 12


def test_the_lowest_of_all_limits_holds(api, lane):
    def unhindered(**limits):
        return [vehicle["unhindered"] for vehicle in schedule(api, lane, PLAN | limits)["vehicles"]]

    assert unhindered(max_speed=1) == [9, 9]
    assert unhindered(max_speed=1, vehicles={"back": {"max_speed": 0.5}}) == [9, 16.5]
    api.put(f"{lane}/vehicles/front", json={"node": "a", "max_speed": 0.5}).raise_for_status()
    assert unhindered(max_speed=1) == [16.5, 9]


def test_an_empty_plan_takes_no_time(api, lane):
    assert schedule(api, lane, {"goals": {}, "moves": []})["duration"] == 0


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        ({"moves": PLAN["moves"][::-1]}, "invalid_plan", "'front' stands there"),
        ({"vehicles": {"ghost": {}}}, "unknown_vehicle", "ghost"),
        ({"time_limit": 1e-9}, "time_limit", "time_limit"),
        ({"moves": None}, "invalid_request", "moves"),
    ],
)
def test_refusals_name_their_cause(api, lane, change, code, cause):
    answer = api.post(f"{lane}/schedules", json=PLAN | change)
    assert (answer.status_code, answer.json()["code"]) == (422, code)
    assert cause in answer.json()["detail"]
