from random import Random

import pytest

from planners.lacam import plan_search
from planners.lns import improve, improver, reservation_table
from planners.model.budget import Budget
from planners.model.plan import sequential_plan
from planners.model.task import build_task
from planners.model.validation import require_valid
from tests.support.grids import grid
from tests.support.plans import least_makespan, random_walk
from tests.support.roadmaps import drawn, errands, random_roadmap
from tests.support.seeds import share

KINDS = ("labeled", "some goals", "unlabeled")


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    """With no deadline, results depend on no clock."""
    monkeypatch.setattr(improver, "_FRUITLESS_ROUNDS", 10)


def improved(roadmap, task, plan, objective="makespan", budget=None):
    return require_valid(roadmap, task, improve(roadmap, task, plan, objective, budget or Budget()))


@pytest.mark.parametrize("objective", ["makespan", "sum_of_costs"])
@pytest.mark.parametrize("zone_count", [0, 3])
@pytest.mark.parametrize("count", share([3, 30]))
def test_is_never_worse_even_than_a_good_plan(objective, zone_count, count):
    rng = Random(zone_count)
    for case in range(count):
        roadmap = random_roadmap(rng, 12, zone_count)
        task, plan = random_walk(rng, roadmap, 5, 200, KINDS[case % 3])
        once = improved(roadmap, task, plan, objective)
        twice = improved(roadmap, task, once, objective)
        assert twice.cost(objective) <= once.cost(objective) <= plan.cost(objective)


@pytest.mark.parametrize("zone_count", [0, 2])
def test_small_plans_become_optimal_or_nearly(zone_count):
    rng, excess = Random(5), []
    for case in range(45):
        roadmap = random_roadmap(rng, 9, zone_count)
        task, plan = random_walk(rng, roadmap, 3, 300, KINDS[case % 3])
        excess.append(improved(roadmap, task, plan).makespan - least_makespan(roadmap, task))
    assert min(excess) == 0
    assert sum(excess) <= 2


def test_the_objectives_differ():
    # The long trip crosses two short ones, and would meet each: either it waits once, or both of them do.
    roadmap = drawn("s>x>y>l1>l2 p>x>u r>q>y>w")
    task = errands(roadmap, "s>l2 p>u r>w")
    plan = plan_search(roadmap, task, Budget()).plan
    assert improved(roadmap, task, plan, "makespan").cost("makespan") == (4, 11)
    assert improved(roadmap, task, plan, "sum_of_costs").cost("makespan") == (5, 10)


def test_stops_at_the_lower_bound(monkeypatch):
    monkeypatch.setattr(improver, "_FRUITLESS_ROUNDS", -1)
    roadmap = grid(6, 6)
    task, plan = random_walk(Random(1), roadmap, 3, 500)
    budget = Budget().within(60)
    assert improved(roadmap, task, plan, budget=budget).makespan <= 10
    assert not budget.expired()


def test_needless_moves_of_vehicles_with_no_goal_are_dropped():
    roadmap = drawn("a-b-c x-y")
    plan = sequential_plan([(1, 3, 4), (0, 0, 1), (0, 1, 2)])
    assert improved(roadmap, errands(roadmap, "a>c x"), plan).vehicle.tolist() == [0, 0]


def test_a_list_of_goals_is_shared_out_anew():
    roadmap = grid(6, 2)
    task = build_task([0, 11], [5, 6], unlabeled=True)
    across = [(0, node, node + 1) for node in range(5)] + [(1, node, node - 1) for node in range(11, 6, -1)]
    assert improved(roadmap, task, sequential_plan(across)).cost("makespan") == (1, 2)


def test_a_spent_budget_still_compacts():
    roadmap = drawn("a>b c>d")
    plan = sequential_plan([(0, 0, 1), (1, 2, 3)])
    assert improved(roadmap, errands(roadmap, "a>b c>d"), plan, budget=Budget(0.0)).makespan == 1


def test_no_vehicles():
    assert improved(drawn("a-b"), build_task([], []), sequential_plan([])).move_count == 0


def test_copes_with_a_hundred_thousand_moves():
    roadmap = random_roadmap(Random(3), 80)
    task, plan = random_walk(Random(3), roadmap, 10, 130_000)
    assert plan.move_count > 100_000
    assert improved(roadmap, task, plan).makespan < 80


@pytest.mark.parametrize("kind", KINDS)
def test_windows_alone_shorten_a_plan_too_long_for_a_timetable(monkeypatch, kind):
    roadmap = grid(6, 5)
    task, plan = random_walk(Random(4), roadmap, 8, 6000, kind)
    monkeypatch.setattr(improver._Improver, "_afresh", lambda self, plan, way: plan)
    monkeypatch.setattr(reservation_table, "_MAX_BYTES", 30_000)
    assert (
        improved(roadmap, task, plan).makespan
        < improved(roadmap, task, plan, budget=Budget(0.0)).makespan / 4
    )
