"""Budgets of work: a seed repeats a run, whatever the clock does, and every planner's loop ends."""

import contextlib
import itertools
import time
from random import Random

import pytest

from planners import cores
from planners.feasibility import exhaustive_verdict
from planners.lacam import distance_tables
from planners.model.budget import Budget, OutOfTime
from planners.solving import optimize, solve
from planners.zones.reduction import Options, reduce_roadmap
from tests.support.grids import grid, kept_apart
from tests.support.roadmaps import random_task

FLOORS = {"plain": (grid(12, 12), 100), "zones": (kept_apart(grid(10, 10)), 14)}


def case(floor):
    roadmap, size = FLOORS[floor]
    return roadmap, random_task(Random(1), roadmap, size)


def test_budgets_made_from_one_share_its_count():
    whole = Budget.of_work(3)
    part = whole.within(1)
    part.spend(0.5)
    whole.check(0.25)
    assert (whole.spent, part.spent, part.remaining(), whole.within(9).remaining()) == (
        0.75,
        0.75,
        0.25,
        2.25,
    )
    whole.spend(0.25)
    assert (part.expired(), whole.expired(), Budget.of_work(1).spent) == (True, False, 0)
    with pytest.raises(OutOfTime):
        part.check()


def test_a_budget_on_the_clock_is_not_ended_by_work():
    budget = Budget().within(3600)
    budget.spend(1e6)
    assert not budget.expired()


@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("objective", ["makespan", "sum_of_costs"])
def test_the_same_seed_and_work_give_the_same_plan_however_slow_the_machine(floor, objective):
    def run(work, pause):
        budget = Budget(work, lambda _: time.sleep(next(pause, 0)), counts_work=True)
        first = solve(*case(floor), budget, improve_for=work / 3, objective=objective, seed=5).answer.plan
        plan = optimize(*case(floor), first, budget, objective=objective, seed=6).answer.plan
        return first.moves(), plan.moves(), budget.spent

    quick = run(0.1, iter(()))
    assert run(0.1, itertools.repeat(0.03, 10)) == quick
    assert run(0.3, iter(())) != quick, "the work is what ends it"


@pytest.mark.parametrize("floor", FLOORS)
def test_every_planner_is_stopped_by_its_count(floor):
    roadmap, task = case(floor)
    plan = solve(roadmap, task, Budget(), improve_for=0).answer.plan
    calls = {
        "optimize": lambda budget: optimize(roadmap, task, plan, budget, objective="sum_of_costs"),
        "neighborhood": lambda budget: optimize(roadmap, task, plan, budget, method="neighborhood"),
        "lifted": lambda budget: solve(roadmap, task, budget, planner="lifted", improve_for=0),
    }
    if roadmap.zones:
        calls["exhaustive"] = lambda budget: exhaustive_verdict(roadmap, task, budget)
        calls["reduction"] = lambda budget: reduce_roadmap(roadmap, [], Options(method="exact"), budget)
    else:
        calls["disc"] = lambda budget: solve(roadmap, task, budget, planner="disc", improve_for=0)
    for name, call in calls.items():
        with contextlib.suppress(OutOfTime):
            call(budget := Budget.of_work(0.005))
        assert 0.004 <= budget.spent < 0.02, name


def test_counted_work_takes_no_second_core(monkeypatch):
    asked = []
    monkeypatch.setattr(cores, "has_spare_core", lambda: asked.append(True))
    monkeypatch.setattr(distance_tables, "_ENTRIES_BETWEEN_CHECKS", 1)
    distance_tables.build_heuristic(*case("plain"), Budget.of_work(1))
    assert not asked
    distance_tables.build_heuristic(*case("plain"), Budget())
    assert asked
