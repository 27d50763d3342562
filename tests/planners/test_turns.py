"""Forbidden turns in routes, verdicts, plans and the validator, against exhaustive search over headings."""

import itertools
import math
from collections import Counter
from random import Random

import pytest

from planners.deciding import decide
from planners.model.budget import Budget
from planners.model.plan import sequential_plan
from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import NO_GOAL, build_task
from planners.model.validation import violations
from planners.model.vehicle_types import NO_TYPE, Traits
from planners.neighborhood import Neighborhood
from planners.routing import ForbiddenTurn, NoRoute, fastest_route, speed_profile
from planners.solving import optimize, optimize_plainly, solve
from tests.support.forklifts import TYPES, random_floor, random_heading

RIGID = Traits(type=0)
LANE = build_roadmap(
    "abc",
    [Arc(0, 1), Arc(1, 0), Arc(1, 2), Arc(2, 1)],
    vehicle_types=TYPES,
    points=[(0, 0), (4, 0), (8, 0)],
)


def walks(floor, kind, node, heading, most):
    yield [node]
    for arc, after in floor.moves(kind, node, heading) if most else ():
        yield from ([node, *rest] for rest in walks(floor, kind, arc.target, after, most - 1))


def random_task(rng, floor):
    count, nodes = rng.randint(1, 3), range(floor.roadmap.node_count)
    unlabeled = rng.random() < 0.2
    goals = [goal if unlabeled or rng.random() < 0.8 else NO_GOAL for goal in rng.sample(nodes, count)]
    traits = [Traits(type=rng.choice([0, 0, 1, NO_TYPE])) for _ in goals]
    return build_task(
        rng.sample(nodes, count), goals, unlabeled, traits, [random_heading(rng) for _ in goals]
    )


def test_a_route_is_the_fastest_with_no_forbidden_turn():
    seen = Counter()
    for rng in map(Random, range(80)):
        floor, traits, heading = random_floor(rng), Traits(type=rng.choice([0, 0, 1])), random_heading(rng)
        source, target = rng.sample(range(floor.roadmap.node_count), 2)
        try:
            route = fastest_route(floor.roadmap, source, [target], Budget(), vehicle=traits, heading=heading)
        except NoRoute:
            assert not floor.has_plan(build_task([source], [target], traits=[traits], headings=[heading]))
            seen["none"] += 1
            continue
        nodes = route.profile.nodes.tolist()
        rivals = [walk for walk in walks(floor, traits.type, source, heading, 4) if walk[-1] == target]
        times = [speed_profile(floor.roadmap, walk, 0, traits, heading).duration for walk in rivals]
        assert route.optimal and route.profile.duration <= min(times, default=math.inf) + 1e-9
        assert len(nodes) > 5 or nodes in rivals
        seen["found"] += 1
    assert min(seen["none"], seen["found"]) > 10


def test_the_validator_finds_just_the_forbidden_turns():
    seen = Counter()
    for rng in map(Random, range(200)):
        floor, traits, heading = random_floor(rng), Traits(type=rng.choice([0, 1])), random_heading(rng)
        graph, walk = floor.roadmap.for_vehicle(traits).graph, [rng.randrange(floor.roadmap.node_count)]
        while len(walk) < 4 and graph.successors(walk[-1]):
            walk.append(rng.choice(graph.successors(walk[-1])))
        task = build_task(walk[:1], walk[-1:], traits=[traits], headings=[heading])
        plan = sequential_plan([(0, *arc) for arc in itertools.pairwise(walk)])
        codes = {fault.code for fault in violations(floor.roadmap, task, plan)}
        is_allowed = walk in walks(floor, traits.type, walk[0], heading, 3)
        assert codes == (set() if is_allowed else {"forbidden_turn"})
        seen[is_allowed] += 1
    assert min(seen[True], seen[False]) > 30


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 300), marks=pytest.mark.slow)])
def test_verdicts_and_plans_agree_with_exhaustive_search(seeds):
    seen = Counter()
    for rng in map(Random, seeds):
        floor = random_floor(rng)
        roadmap, task = floor.roadmap, random_task(rng, floor)
        has_plan = floor.has_plan(task)
        assert decide(roadmap, task, Budget()).verdict == ("feasible" if has_plan else "infeasible")
        objective = rng.choice(["makespan", "sum_of_costs", "seconds"])
        answer, _, bounds = solve(roadmap, task, Budget.of_work(5), objective=objective, improve_for=0.01)
        assert answer.outcome == ("solved" if has_plan else "infeasible")
        seen[has_plan] += 1
        if has_plan:
            assert not violations(roadmap, task, answer.plan)
            shorter = [
                optimize(roadmap, task, answer.plan, Budget.of_work(0.01), method="neighborhood"),
                optimize_plainly(
                    roadmap, task, answer.plan, Neighborhood("makespan", 1, "sum_min"), Budget.of_work(0.01)
                ),
            ]
            for plan in (solution.answer.plan for solution in shorter):
                assert bounds.makespan <= plan.makespan <= answer.plan.makespan
                assert bounds.sum_of_costs <= plan.sum_of_costs
    assert min(seen[True], seen[False]) > 10


def test_a_refusal_names_the_turn():
    task = build_task([1], [0], traits=[RIGID], headings=[0.0])
    reason = decide(LANE, task, Budget()).reason
    assert reason.code == "forbidden_turn" and "a turn of 180 degrees on 'b', towards 'a'" in reason.detail
    assert solve(LANE, task, Budget(), planner="search").answer.reason == reason
    [fault] = violations(LANE, task, sequential_plan([(0, 1, 0)]))
    assert "a turn of 180 degrees, and its type 'rigid' may not turn" in fault.detail
    with pytest.raises(ForbiddenTurn):
        speed_profile(LANE, [0, 1, 0], vehicle=RIGID)


@pytest.mark.parametrize("planner", ["disc", "lifted"])
def test_a_planner_that_cannot_honor_turns_says_so(planner):
    answer = solve(LANE, build_task([0], [2], traits=[RIGID]), Budget(), planner=planner).answer
    assert (answer.outcome, answer.reason.code) == ("unsolved", "forbidden_turns")
    assert solve(LANE, build_task([0], [2], traits=[Traits(type=1)]), Budget(), planner=planner).answer.plan
