from dataclasses import replace
from random import Random

import numpy as np
import pytest

from planners.lacam.distance_tables import build_heuristic
from planners.lns import compact, plan_prioritized
from planners.lns.compaction import retime
from planners.lns.repair import Terms, build_lns, iterate
from planners.lns.reservation_table import build_reservation_table, read_plan
from planners.lns.resources import resources_of, shared_zones
from planners.model.budget import Budget
from planners.model.validation import require_valid
from planners.model.warehouse import generate_warehouse
from planners.model.zones import Zone
from tests.support.grids import grid, kept_apart
from tests.support.plans import random_walk
from tests.support.roadmaps import drawn, random_digraph, random_roadmap, random_task


def grid_with_zones(rng):
    zones = []
    for number in range(6):
        nodes = rng.sample(range(25), rng.randint(2, 8))
        zones.append(Zone(str(number), {node: rng.randint(1, 3) for node in nodes}, rng.randint(2, 5)))
    return replace(grid(5, 5), zones=tuple(zones))


SHAPES = {
    "crowded grid": lambda rng: grid(4, 3),
    "kept apart": lambda rng: kept_apart(grid(5, 5)),
    "weighted zones": grid_with_zones,
    "one-way with zones": lambda rng: random_roadmap(rng, 14, 5),
    "any digraph": lambda rng: random_digraph(rng, 14),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_timetable_stays_a_valid_plan_however_hot(shape):
    rng, changed = Random(shape), 0
    for seed in range(45):
        roadmap = SHAPES[shape](rng)
        task, plan = random_walk(rng, roadmap, 8, 150, ("labeled", "some goals", "unlabeled")[seed % 3])
        plan, resources = retime(roadmap, task, plan, shared_zones(roadmap)), resources_of(roadmap, task)
        heuristic = build_heuristic(roadmap, task, Budget()).aimed_at(plan.final_placement(task.starts))
        lns = build_lns(resources, build_reservation_table(resources, task.starts, plan), heuristic, seed)
        latest = lns.table.path.shape[1] - 2
        for _ in range(5):
            iterate(lns, Terms(latest, latest, 30.0), 40, False, Budget().timer)
            found = require_valid(roadmap, task, read_plan(resources, lns.table))
            assert found.sum_of_costs == lns.table.cost.sum()
        rebuilt = build_reservation_table(resources, task.starts, found)
        assert np.array_equal(rebuilt.holder, lns.table.holder)
        assert np.array_equal(rebuilt.barred, lns.table.barred)
        changed += found.moves() != plan.moves()
    assert changed > 15


def test_only_zones_that_no_two_vehicles_fit_in_are_locks():
    roadmap = drawn("a-b-c-d", {"a b": 1, "a b c": 2, "c d": 0})
    assert shared_zones(roadmap).tolist() == [False, True, True]


@pytest.mark.parametrize("shape", SHAPES)
def test_prioritized_plans_are_valid(shape):
    rng, found = Random(shape), 0
    for seed in range(40):
        roadmap = SHAPES[shape](rng)
        task, _ = random_walk(rng, roadmap, 6, 150, ("labeled", "some goals", "unlabeled")[seed % 3])
        answer = plan_prioritized(roadmap, task, build_heuristic(roadmap, task, Budget()), Budget(), seed)
        assert answer.outcome != "infeasible"
        if answer.plan is not None:
            require_valid(roadmap, task, compact(roadmap, task, require_valid(roadmap, task, answer.plan)))
            found += 1
    assert found > 20


def test_prioritized_planning_fills_goals_in_one_way_aisles():
    roadmap = generate_warehouse(8, 8).roadmap
    task = random_task(Random(1), roadmap, 80)
    answer = plan_prioritized(roadmap, task, build_heuristic(roadmap, task, Budget()), Budget(), 0)
    assert require_valid(roadmap, task, answer.plan).makespan < 100
