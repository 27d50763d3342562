from random import Random

import pytest

from planners.model.budget import Budget
from planners.model.task import NO_GOAL, build_task
from planners.model.validation import violations
from planners.model.warehouse import generate_warehouse
from planners.zones import plan_lifted
from planners.zones.reduction import Options, reduce_roadmap
from tests.planners.zones.cases import G_PRIME, G, grid, independent, kept_apart, varied_roadmap
from tests.support.oracles import solvable
from tests.support.roadmaps import drawn, errands, random_task
from tests.support.seeds import share


def assert_planned(roadmap, task, seed=0):
    answer = plan_lifted(roadmap, task, Budget(), seed)
    assert answer.outcome == "solved", answer.reason
    assert not violations(roadmap, task, answer.plan)
    return answer.plan


@pytest.mark.parametrize(("roadmap", "text"), [(G, "2>4"), (G_PRIME, "1>3 3>5"), (G_PRIME, "1>5 3")])
def test_tasks_on_the_sets_of_figure_3_2(roadmap, text):
    assert_planned(roadmap, errands(roadmap, text))


def test_a_feasible_task_that_the_reduction_misses_is_unsolved():
    task = errands(G, "2>4 4")
    assert solvable(G, task)
    answer = plan_lifted(G, task, Budget(), 0)
    assert (answer.outcome, answer.reason.code) == ("unsolved", "no_reduced_plan")


@pytest.mark.parametrize("kind", share(["labeled", "some goals", "unlabeled"]))
def test_plans_are_valid_and_failures_claim_nothing(kind):
    rng, outcomes = Random(6), []
    for _ in range(70):
        roadmap = varied_roadmap(rng, rng.randint(4, 10))
        task = random_task(rng, roadmap, rng.randint(1, 3), kind)
        answer = plan_lifted(roadmap, task, Budget(), 0)
        assert answer.outcome == "unsolved" or not violations(roadmap, task, answer.plan)
        outcomes.append(answer.outcome)
    assert outcomes.count("solved") > 25 and "infeasible" not in outcomes


@pytest.mark.parametrize("side", [5, 8])
def test_fleets_on_a_found_set_are_planned(side):
    rng, roadmap = Random(side), grid(side)
    nodes = reduce_roadmap(roadmap, [], Options(), Budget()).nodes.tolist()
    for seed in range(25):
        assert_planned(roadmap, random_task(rng, roadmap, 4, among=nodes), seed)


@pytest.mark.parametrize("goals", [[1, 23, 19], [1, NO_GOAL, NO_GOAL], [11, NO_GOAL, NO_GOAL]])
def test_starts_and_goals_that_fit_in_no_one_set_take_two_legs(goals):
    roadmap, starts = grid(5), [0, 12, 24]
    assert not independent(roadmap, {*starts, *goals} - {NO_GOAL})
    assert_planned(roadmap, build_task(starts, goals))


def test_a_roadmap_with_no_zones():
    roadmap = drawn("a-b-c b-d")
    assert_planned(roadmap, errands(roadmap, "a>c c>a"))


def test_a_seed_fixes_the_plan_in_a_warehouse():
    warehouse = generate_warehouse(4, 4)
    roadmap = kept_apart(warehouse.roadmap)
    task = random_task(Random(7), roadmap, 12, among=warehouse.stations)
    assert assert_planned(roadmap, task, 3).moves() == assert_planned(roadmap, task, 3).moves()


@pytest.mark.parametrize(
    ("roadmap", "text", "code"),
    [
        (G, "2>1 3>5", "zone_overflow"),
        (G, "1>2 5>3", "zone_overflow"),
        (G, "1>2 3>4 5>5", "not_independent"),
        (drawn("a>b"), "a>b", "not_strongly_connected"),
    ],
)
def test_tasks_outside_its_reach_say_why(roadmap, text, code):
    answer = plan_lifted(roadmap, errands(roadmap, text), Budget(), 0)
    assert (answer.outcome, answer.reason.code) == ("unsolved", code)


def test_a_spent_budget():
    assert plan_lifted(grid(5), build_task([0], [24]), Budget(0.0), 0).reason.code == "time_limit"
