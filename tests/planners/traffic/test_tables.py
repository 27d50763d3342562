"""Borrowed tables against whole ones, and what a planner keeps when its fleet changes."""

import itertools
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from planners.jit.arrays import ints
from planners.model.budget import Budget
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.planning.barriers import Barriers, Standing
from planners.traffic.planning.heuristics import Heuristics
from planners.traffic.planning.tuning import Tuning
from planners.traffic.policy import Policy
from planners.traffic.protocol.floor import Floor
from tests.support.seeds import seeds
from tests.support.yard import Yard

NO_ROOM = Tuning(table_bytes=0)


def hall(rng, side, missing=0.0, stops=False):
    """A grid that lacks some arcs. With `stops` a turn takes time, so that each arc is a pose."""
    cells = list(itertools.product(range(side), repeat=2))
    pairs = itertools.permutations(enumerate(cells), 2)
    near = [(a, b) for (a, p), (b, q) in pairs if abs(p[0] - q[0]) + abs(p[1] - q[1]) == 1]
    push = 0.5 if stops else 100.0
    arcs = [Arc(a, b, 1.0, 1.0, push, push) for a, b in near if rng.random() >= missing]
    return build_roadmap([f"{x},{y}" for x, y in cells], arcs, points=cells)


@pytest.mark.parametrize("seed", seeds(24, 8))
def test_a_borrowed_table_leads_to_its_goal_from_wherever_a_whole_one_does(seed):
    rng, budget = Random(seed), Budget()
    roadmap = hall(rng, 10, rng.choice([0, 0.15, 0.3]), stops=seed % 2)
    roadmap = replace(roadmap, goal_only=frozenset(rng.sample(range(100), 8 * (seed // 2 % 2))))
    walls = {v: Standing(str(v), PLAIN, (rng.randrange(100),)) for v in range(6 * (seed // 4 % 2))}
    barriers = Barriers(Floor(roadmap), [PLAIN], walls)
    small, large = (Heuristics(roadmap, [PLAIN], Policy(), tuning) for tuning in (NO_ROOM, Tuning()))
    poses, borrowed = ints(range(len(large.graph.node))), 0
    kinds, toll = ints(0 * poses), np.where(barriers.against(0).arcs, np.inf, large.toll)

    def table_of(heuristics, goal):
        plain = dict.fromkeys(poses.tolist(), heuristics.table(0, goal, budget))
        goals = dict.fromkeys(plain, goal)
        tables, _ = heuristics.detours(plain, goals, kinds, [poses], barriers, "round all", budget)
        return max(tables.values(), key=lambda table: len(table.barriers))

    for goal in rng.sample(sorted(set(range(100)) - {wall.held[0] for wall in walls.values()}), 60):
        table, exact = table_of(small, goal), table_of(large, goal)
        if table.barriers != exact.barriers:
            continue  # Of two ways that are equally good, only one runs into a wall.
        costs, least = small.costs(table, poses), large.costs(exact, poses)
        assert np.array_equal(costs < np.inf, least < np.inf) and (costs >= least - 1e-3).all()
        starts = np.flatnonzero(costs < np.inf).tolist()
        arcs, owners = small.ways(dict.fromkeys(starts, table), kinds, poses, toll)
        ends = small.graph.node.copy()
        ends[owners] = roadmap.graph.target[arcs]
        assert set(ends[starts].tolist()) == {goal}
        assert not (roadmap.goal_only and large.to_go.barred[exact.row, arcs].any())
        borrowed += table.lender is not None
    assert borrowed >= 10


def test_all_set_off_at_once_and_arrive_with_no_room_for_tables():
    rng = Random(0)
    roadmap = hall(rng, 14, stops=True)
    places = rng.sample(roadmap.names, 60)
    yard = Yard(roadmap, " ".join(f"{a}>{b}" for a, b in zip(places[:30], places[30:], strict=True)), NO_ROOM)
    yard.adopt(planned := yard.propose())
    assert all(yard.horizon(name) or yard.released(name) for name in yard.fleet.vehicles)
    assert any(table.lender for table in planned.steps[1].tables.values())
    assert set(yard.settle().states()) == {"arrived"}


def test_borrowed_tables_become_whole_when_there_is_time():
    roadmap = hall(Random(0), 14)
    heuristics, kinds = Heuristics(roadmap, [PLAIN], Policy(), Tuning()), ints([0] * 196)
    goals = dict(enumerate(range(196)))
    tables = heuristics.plain_tables(goals, kinds, kinds, Budget.of_work(100 * heuristics.search_seconds))
    goal = next(goal for goal, table in tables.items() if table.lender)
    assert heuristics.renew(0, goal, Budget()) and not heuristics.renew(0, goal, Budget())
    assert heuristics.table(0, goal, Budget()).lender is None


@pytest.mark.parametrize("newcomer", [Traits(0.5), Traits(0.3), Traits(1.0, 0.1, 0.1)])
def test_a_new_kind_of_vehicle_costs_the_others_no_tolls_and_no_age(newcomer):
    yard = Yard(hall(Random(0), 8), "0,0>7,7 0,7>7,0", Tuning(fewest_for_tolls=2, window=4, whole_plan=0))
    yard.replan().replan()
    yard.now += 3
    before, _, _ = (old := yard.propose()).steps
    yard.place("slow", "3,3", newcomer)
    after, targets, _ = (new := yard.propose()).steps
    tolls = [each.heuristics.toll * each.heuristics.graph.tick for each in (before, after)]
    assert tolls[0].any() and np.allclose(*tolls)
    assert old.memory.records["age"].all() and not new.memory.records["is_new"].any()
    if len(before.heuristics.graph.node) == len(after.heuristics.graph.node):
        assert targets.tables == old.steps[1].tables
        assert np.array_equal(new.memory.records["age"][:2], old.memory.records["age"])
    assert yard.settle().states() == ["idle", "arrived", "arrived"]
