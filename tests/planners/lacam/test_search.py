from random import Random

import pytest

from planners.jit.arrays import ints
from planners.lacam import distance_tables, plan_search, restarts
from planners.model.budget import Budget
from planners.model.task import NO_GOAL, build_task
from planners.model.validation import require_valid
from planners.model.warehouse import generate_warehouse
from tests.support.grids import grid, kept_apart
from tests.support.oracles import solvable
from tests.support.roadmaps import drawn, errands, random_digraph, random_roadmap, random_task
from tests.support.seeds import share

KINDS = ("labeled", "some goals", "unlabeled")


def planned(roadmap, task, seed=0, **options):
    answer = plan_search(roadmap, task, Budget(), seed, **options)
    assert answer.outcome == "solved", answer.reason
    return require_valid(roadmap, task, answer.plan)


@pytest.mark.parametrize("kind", share(KINDS))
@pytest.mark.parametrize("shape", ["strong", "zones", "any digraph"])
def test_agrees_with_exhaustive_search(shape, kind):
    rng, truths = Random(shape + kind), []
    for seed in range(150):
        size = rng.randint(2, 7)
        zone_count = rng.randint(1, 4) if shape == "zones" else 0
        roadmap = (
            random_digraph(rng, size) if shape == "any digraph" else random_roadmap(rng, size, zone_count)
        )
        task = random_task(rng, roadmap, rng.randint(1, size), kind)
        truths.append(solvable(roadmap, task))
        if truths[-1]:
            planned(roadmap, task, seed)
        else:
            assert plan_search(roadmap, task, Budget(), seed).outcome == "infeasible"
    assert any(truths)
    assert not all(truths) or (shape, kind) == ("strong", "unlabeled")


def test_vehicles_follow_each_other_within_a_step():
    roadmap = drawn("a>b>c>d>e")
    assert planned(roadmap, errands(roadmap, "a>c b>d c>e")).makespan == 2


def test_a_full_cycle_cannot_rotate():
    roadmap = drawn("a>b>c>a")
    answer = plan_search(roadmap, errands(roadmap, "a>b b>c c>a"), Budget())
    assert (answer.outcome, answer.reason.code) == ("infeasible", "search_exhausted")


def test_vehicles_swap_in_a_dead_end_without_backtracking():
    roadmap = drawn("left-mouth-right mouth-a-b-c-d")
    assert planned(roadmap, errands(roadmap, "c>d d>c"), max_iterations=20).makespan <= 14


def test_a_vehicle_with_no_goal_moves_only_when_in_the_way():
    roadmap = drawn("a-b-c-d b-siding d-far-farther")
    plan = planned(roadmap, errands(roadmap, "a>d b far"))
    assert [move[1:] for move in plan.moves() if move[1]] == [(1, 1, roadmap.numbers["siding"])]


def test_a_vehicle_with_no_goal_leaves_a_large_zone():
    roadmap = drawn("a-b-c-d-e-f-g-h-i-out", {"b c d e f g h i": 1})
    assert (
        planned(roadmap, errands(roadmap, "a>c e"), max_iterations=25).final_placement(ints([0, 4]))[1] == 9
    )


def test_any_degree():
    roadmap = drawn(" ".join(f"hub-n{i}" for i in range(300)))
    planned(roadmap, random_task(Random(1), roadmap, 100), max_iterations=2000)


@pytest.mark.parametrize("kind", KINDS)
def test_a_crowded_grid_needs_few_iterations(kind):
    roadmap = grid(16, 16)
    planned(roadmap, random_task(Random(2), roadmap, 150, kind), max_iterations=500)


@pytest.mark.parametrize("idle", [0, 15])
@pytest.mark.parametrize("seed", range(5))
def test_vehicles_kept_apart_do_not_lock_one_way_junctions(seed, idle):
    warehouse = generate_warehouse(6, 7)
    starts, goals = (Random(seed + offset).sample(warehouse.stations, 30) for offset in (0, 100))
    task = build_task(starts, goals[idle:] + [NO_GOAL] * idle)
    planned(kept_apart(warehouse.roadmap), task, max_iterations=1000)


@pytest.mark.parametrize(
    ("trips", "code", "named"),
    [
        ("a>d b>d", "shared_goal", "'d'"),
        ("d>a", "unreachable_goal", "'v0'"),
        ("b>d c>e", "zone_overflow", "starts overflow zone 'b c'"),
        ("a>b b>c", "zone_overflow", "goals overflow zone 'b c'"),
    ],
)
def test_evident_obstacles_are_named(trips, code, named):
    roadmap = drawn("a>b>c>d>e", {"b c": 1})
    answer = plan_search(roadmap, errands(roadmap, trips), Budget())
    assert (answer.outcome, answer.reason.code) == ("infeasible", code)
    assert named in answer.reason.detail


def test_no_vehicles():
    assert planned(drawn("a-b"), build_task([], [])).move_count == 0


def test_a_spent_budget_is_no_proof():
    roadmap = grid(5, 5)
    task = build_task(range(24), [1, 0, *range(2, 24)])
    assert plan_search(roadmap, task, Budget(), max_iterations=5000) == restarts.STALLED
    assert plan_search(roadmap, task, Budget().within(0.02)).reason.code == "time_limit"


def test_limits_on_moves_and_memory(monkeypatch):
    roadmap = drawn("a>b>c>d")
    task = errands(roadmap, "a>d")
    monkeypatch.setattr(restarts, "MAX_MOVES", 2)
    assert plan_search(roadmap, task, Budget(), max_iterations=50).reason.code == "plan_too_long"
    monkeypatch.setattr(distance_tables, "MAX_TABLE_ENTRIES", 3)
    assert plan_search(roadmap, task, Budget()).reason.code == "task_too_large"
