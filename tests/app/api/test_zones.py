"""Reductions, lifts, the supervisor and compiled constraints, through the service."""

import itertools

import pytest

from tests.planners.zones.cases import G_PRIME, grid
from tests.support.service import document_of, job_result, store

# v stands beside the arc from a to b, which c > d crosses. u is right above v.
HALL = {
    "nodes": [
        {"id": "a", "x": 0, "y": 0},
        {"id": "b", "x": 10, "y": 0},
        {"id": "c", "x": 3, "y": -5},
        {"id": "d", "x": 3, "y": 5},
        {"id": "v", "x": 7, "y": 1},
        {"id": "u", "x": 7, "y": 1, "level": "upstairs", "forbidden_arcs": [{"from": "d", "to": "a"}]},
    ],
    "arcs": [{"from": a, "to": b} for a, b in ("ab", "cd", "da")],
    "zones": [{"id": "dock", "nodes": ["c", "u"], "capacity": 2.5, "weights": {"c": 1.5}}],
    "clearance": 1.5,
}


@pytest.fixture(scope="module")
def g_prime(api):
    return store(api, document_of(G_PRIME))


def move(step, vehicle, source, target):
    return {"step": step, "vehicle": vehicle, "from": source, "to": target}


def assert_refused(answer, code, text):
    assert (answer.status_code, answer.json()["code"]) == (422, code)
    assert text in answer.json()["detail"]


def test_a_reduction_lists_its_arcs_with_their_lifts(api, g_prime):
    found = job_result(api, f"{g_prime}/reductions", {"include": [2, 4]})
    assert (found["nodes"], found["max_vehicles"], found["optimal"]) == (["2", "4"], 1, True)
    assert found["arcs"] == [
        {"from": "2", "to": "4", "path": ["2", "3", "4"]},
        {"from": "4", "to": "2", "path": ["4", "5", "1", "2"]},
    ]


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"method": "exact"}, 10),
        ({"method": "greedy"}, 9),
        ({"method": "greedy", "rule": "most_room"}, 8),
        ({"method": "random", "runs": 5, "seed": 2**63 - 1}, 7),
        ({"rank_by": "vehicles"}, 8),
    ],
)
def test_every_method_gives_a_set_on_which_the_lifted_planner_works(api, options, size):
    path = store(api, document_of(grid(5)))
    nodes = job_result(api, f"{path}/reductions", options)["nodes"]
    assert len(nodes) >= size
    task = {"starts": {"a": nodes[0], "b": nodes[1]}, "goals": {"a": nodes[1], "b": nodes[0]}}
    result = job_result(api, f"{path}/plans", task | {"planner": "lifted", "improve_for": 0})
    assert (result["outcome"], result["planner"]) == ("solved", "lifted")


@pytest.mark.parametrize(
    ("include", "code", "text"),
    [
        (["9"], "unknown_node", "'9'"),
        ([2, 3], "zone_overflow", "'2 3'"),
        ([2, 4, 5], "not_independent", "'4' to '2'"),
    ],
)
def test_a_bad_include_is_refused_at_once(api, g_prime, include, code, text):
    assert_refused(api.post(f"{g_prime}/reductions", json={"include": include}), code, text)


def test_a_lift_plays_each_move_along_its_path(api, g_prime):
    request = {
        "nodes": [1, 3, 5],
        "starts": {"x": 1, "y": 3},
        "moves": [move(1, "y", 3, 5), move(1, "x", 1, 3)],
    }
    moves = [move(1, "y", "3", "5"), move(2, "x", "1", "2"), move(3, "x", "2", "3")]
    assert api.post(f"{g_prime}/lifts", json=request).json() == {
        "moves": moves,
        "makespan": 3,
        "sum_of_costs": 4,
    }


@pytest.mark.parametrize(
    ("change", "code", "text"),
    [
        ({"nodes": [2, 4, 5]}, "not_independent", "no path"),
        ({"starts": {"x": 2}}, "outside_set", "'2'"),
        ({"moves": [move(1, "x", 1, 2)]}, "outside_set", "'2'"),
        ({"moves": [move(1, "x", 1, 3)]}, "invalid_plan", "'y' stands there"),
        ({"moves": [move(1, "x", 1, 1)]}, "invalid_plan", "no open arc"),
        ({"moves": [move(1, "x", 1, 5)]}, "invalid_plan", "no arc from '1' to '5'"),
    ],
)
def test_a_bad_lift_is_refused(api, g_prime, change, code, text):
    request = {"nodes": [1, 3, 5], "starts": {"x": 1, "y": 3}, "moves": []} | change
    assert_refused(api.post(f"{g_prime}/lifts", json=request), code, text)


def test_the_supervisor_moves_only_the_vehicle_that_is_off_the_set(api):
    path = store(api, document_of(G_PRIME))

    def enabled(**request):
        moves = api.post(f"{path}/enabled-moves", json={"nodes": [1, 3, 5], **request}).json()["moves"]
        return [(move["vehicle"], move["from"], move["to"]) for move in moves]

    assert enabled(placement={"x": 1, "y": 3}) == [("y", "3", "5")]
    assert enabled(placement={"x": 2, "y": 5}) == [("x", "2", "3")]
    api.put(f"{path}/vehicles/z", json={"node": 3}).raise_for_status()
    assert enabled() == [("z", "3", "4"), ("z", "3", "5")]
    answer = api.post(f"{path}/enabled-moves", json={"nodes": [1, 3, 5], "placement": {"x": 2, "y": 4}})
    assert_refused(answer, "outside_set", "'2' and '4'")


def test_closed_arcs_carry_no_lift(api):
    path = store(api, document_of(G_PRIME))
    api.put(f"{path}/closures/works", json={"arcs": [{"from": 3, "to": 5}]}).raise_for_status()
    assert len(job_result(api, f"{path}/reductions", {})["nodes"]) == 2


def test_constraints_are_listed_with_their_causes(api):
    path = store(api, HALL)
    first = api.get(f"{path}/constraints?limit=3").json()
    second = api.get(f"{path}/constraints?limit=3&cursor={first['next']}").json()
    assert second["next"] is None
    assert [
        (item["name"], item.get("nodes") or item["arcs"]) for item in first["items"] + second["items"]
    ] == [
        ("dock", ["c", "u"]),
        ("clearance between node v and arc a > b", ["v", "b"]),
        ("node u forbids arc d > a", ["u", "a"]),
        ("clearance between arcs a > b and c > d", [{"from": "a", "to": "b"}, {"from": "c", "to": "d"}]),
    ]
    assert (first["items"][0]["capacity"], first["items"][0]["weights"]) == (2.5, {"c": 1.5, "u": 1})
    assert [item["kind"] for item in api.get(f"{path}/constraints?node=b").json()["items"]] == [
        "zone",
        "crossing",
    ]
    assert len(api.get(path).json()["zones"]) == 1


def test_a_plan_that_brushes_a_standing_vehicle_is_invalid(api):
    plan = {"starts": {"x": "a", "y": "v"}, "goals": {}, "moves": [move(1, "x", "a", "b")]}
    (fault,) = api.post(f"{store(api, HALL)}/validations", json=plan).json()["violations"]
    assert "clearance between node v and arc a > b" in fault["detail"]


def test_a_clearance_that_cannot_be_compiled_is_refused(api):
    unplaced = {"nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "lost"}], "clearance": 1}
    assert_refused(api.put("/v1/roadmaps/unplaced", json=unplaced), "invalid_layout", "'lost'")
    nodes = [{"id": f"{x},{y}", "x": x, "y": y} for x, y in itertools.product(range(60), repeat=2)]
    answer = api.put("/v1/roadmaps/crowded", json={"nodes": nodes, "clearance": 1000})
    assert_refused(answer, "clearance_too_large", "1000 m")
