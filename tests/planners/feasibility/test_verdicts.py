"""Verdicts against exhaustive search. Each "yes" from structure must also come with a plan."""

import itertools
from collections import Counter
from random import Random

import pytest

from planners.exchange import plan_exchanges
from planners.feasibility import exhaustive_verdict, fleet_capacity, structural_verdict
from planners.model.budget import Budget
from planners.model.task import NO_GOAL, build_task
from planners.model.validation import require_valid
from tests.support.crowds import judged_tasks, oriented, small_graphs
from tests.support.oracles import reachable
from tests.support.roadmaps import (
    drawn,
    random_digraph,
    random_placement,
    random_roadmap,
    random_tree_arcs,
    roadmap_of,
)
from tests.support.seeds import share


def check(rng, roadmap, size, count):
    """Returns (task, structural verdict) for `count` tasks of one fleet."""
    starts, results = random_placement(rng, roadmap, size), []
    for task, truth in judged_tasks(rng, roadmap.node_count, starts, reachable(roadmap, starts), count):
        structural, decided = structural_verdict(roadmap, task), exhaustive_verdict(roadmap, task, Budget())
        assert decided.verdict == ("feasible" if truth else "infeasible"), task
        assert structural.verdict in (decided.verdict, "unknown")
        if truth:
            require_valid(roadmap, task, decided.plan or plan_exchanges(roadmap, task, Budget(), 0).plan)
        results.append((task, structural))
    return results


def check_exact(rng, roadmap, size, count):
    """Structure may leave open only a partial task with a single free node."""
    results = check(rng, roadmap, size, count)
    for task, verdict in results:
        if verdict.reason.code == "shut_in":
            assert NO_GOAL in task.goals
        if verdict.verdict == "unknown":
            assert NO_GOAL in task.goals and size == roadmap.node_count - 1
            assert fleet_capacity(roadmap).reason.code not in ("ring", "single_lane", "one_free_node")
    return Counter(verdict.reason.code for _, verdict in results)


@pytest.mark.parametrize("one_way_share", share([0.4, 0, 1]))
def test_every_connected_graph_of_up_to_six_nodes(one_way_share):
    rng, codes = Random(one_way_share), Counter()
    for graph in small_graphs(6):
        roadmap = oriented(rng, graph, one_way_share)
        for size in range(min(fleet_capacity(roadmap).max_vehicles, len(graph) - 2) or 1, len(graph) + 1):
            codes += check_exact(rng, roadmap, size, count=4)
    assert {"cannot_pass", "ring_order", "odd_permutation", "no_free_node", "within_regions"} <= set(codes)


@pytest.mark.parametrize("count", share([300, 1500]))
def test_larger_graphs_above_their_capacity(count):
    rng, codes = Random(2), Counter()
    while codes.total() < count:
        size = rng.randint(7, 10)
        tree = size > 8 or rng.random() < 0.3
        roadmap = roadmap_of(size, random_tree_arcs(rng, size)) if tree else random_roadmap(rng, size)
        fleet = min(fleet_capacity(roadmap).max_vehicles + rng.randint(1, 2), size - 1)
        codes += check_exact(rng, roadmap, fleet, count=16)
    assert min(codes[code] for code in ("cannot_pass", "shut_in", "within_regions")) > count // 30


@pytest.mark.parametrize("drawing", ["a>b>c>d>e>f>a a>g>d", "x-g a>b>c>d>e>f>a a-g-d x-y x-z x-w x-v"])
def test_theta_0_allows_a_sixth_of_the_arrangements(drawing):
    roadmap = drawn(drawing)
    block = [roadmap.numbers[name] for name in "abcdef"]
    others = [node for node in range(roadmap.node_count) if roadmap.names[node] not in "abcdefg"]
    allowed = {
        (*order, *others)
        for order in itertools.permutations(block)
        if structural_verdict(roadmap, build_task(block + others, [*order, *others])).verdict == "feasible"
    }
    assert len(allowed) == 120
    assert allowed <= reachable(roadmap, block + others)


def test_roadmaps_that_are_not_strongly_connected():
    rng, codes = Random(3), Counter()
    for _ in range(300):
        roadmap = random_digraph(rng, rng.randint(3, 7))
        codes.update(v.reason.code for _, v in check(rng, roadmap, rng.randint(1, roadmap.node_count - 1), 6))
    assert {"unreachable_goal", "route_barred", "room_to_transfer", "between_parts"} <= set(codes)


def test_zones():
    rng, codes = Random(4), Counter()
    for _ in range(150):
        roadmap = random_roadmap(rng, rng.randint(4, 7), zone_count=2)
        codes.update(v.reason.code for _, v in check(rng, roadmap, rng.randint(1, 4), 6))
    assert {"zones", "zone_overflow", "cannot_pass"} <= set(codes)
