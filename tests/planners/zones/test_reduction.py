from dataclasses import replace
from random import Random

import numpy as np
import pytest

from planners.feasibility import fleet_capacity
from planners.jit.arrays import ints
from planners.model.budget import Budget
from planners.model.warehouse import generate_warehouse
from planners.model.zones import Zone
from planners.zones.branch_and_bound import ExactSearch
from planners.zones.growth import grow, in_order, least_degree, most_room
from planners.zones.reduction import Options, reduce_roadmap
from planners.zones.refusal import Refusal
from planners.zones.subset import Subset
from tests.planners.zones.cases import (
    G_PRIME,
    arcs_of,
    grid,
    independent,
    independent_sets,
    kept_apart,
    literal_reduced_graph,
    numbered,
    varied_roadmap,
)
from tests.support.oracles import admissible
from tests.support.roadmaps import drawn, random_roadmap, roadmap_of


def reduce(roadmap, include=(), **options):
    return reduce_roadmap(roadmap, include, Options(**options), Budget())


def vehicles_on(roadmap, nodes):
    arcs = [(nodes.index(a), nodes.index(b)) for a, b in literal_reduced_graph(roadmap, nodes).edges]
    return fleet_capacity(roadmap_of(len(nodes), arcs)).max_vehicles if nodes else 0


def test_exact_and_auto_match_exhaustive_search():
    rng = Random(2)
    for _ in range(60):
        roadmap = varied_roadmap(rng, rng.randint(2, 7))
        sets = independent_sets(roadmap)
        include = rng.choice([(), rng.choice(sets)[:2]])
        figures = [(len(nodes), vehicles_on(roadmap, nodes)) for nodes in sets if set(include) <= set(nodes)]
        for method in "exact", "auto":
            for rank_by, step in ("size", 1), ("vehicles", -1):
                found = reduce(roadmap, include, method=method, rank_by=rank_by)
                nodes = tuple(found.nodes.tolist())
                assert nodes in sets and set(include) <= set(nodes) and found.optimal
                assert found.max_vehicles == vehicles_on(roadmap, nodes)
                assert (len(nodes), found.max_vehicles)[::step] == max(pair[::step] for pair in figures)
                assert found.maximal == (not any(set(nodes) < set(other) for other in sets))


@pytest.mark.parametrize(
    "options",
    [{"method": "random", "runs": 2}, {"method": "greedy"}, {"method": "greedy", "rule": "most_room"}],
)
def test_heuristics_give_maximal_sets_and_claim_no_more_than_is_true(options):
    rng = Random(3)
    for _ in range(40):
        roadmap = varied_roadmap(rng, rng.randint(2, 7))
        found, sets = reduce(roadmap, **options), independent_sets(roadmap)
        nodes = tuple(found.nodes.tolist())
        assert nodes in sets and found.maximal and not any(set(nodes) < set(other) for other in sets)
        assert not found.optimal or len(nodes) == max(map(len, sets))


def grown_one_by_one(roadmap, score):
    """Algorithm 3.4.1."""
    chosen, left = [], set(range(roadmap.node_count))
    while left := {node for node in left if admissible(roadmap, [*chosen, node])}:
        node = min(sorted(left), key=lambda node: score(node, chosen, left))
        left.remove(node)
        if independent(roadmap, [*chosen, node]):
            chosen.append(node)
    return sorted(chosen)


@pytest.mark.parametrize("seed", range(12))
def test_each_rule_picks_as_the_thesis_says(seed):
    rng = Random(seed)
    roadmap = random_roadmap(rng, 16, rng.randint(2, 10))
    arcs, nodes, order = arcs_of(roadmap), range(16), rng.sample(range(16), 16)

    def degree(node, _, left):
        return sum(node in arc and set(arc) <= left for arc in arcs), sum(node in arc for arc in arcs)

    def room(node, chosen, _):
        return -sum(admissible(roadmap, {*chosen, node, other}) for other in nodes)

    def place(node, *_):
        return order.index(node)

    for rule, score in (least_degree, degree), (most_room, room), (in_order(ints(order)), place):
        subset = Subset(roadmap)
        assert grow(subset, np.ones(16, np.bool_), rule, Budget())
        assert subset.nodes.tolist() == grown_one_by_one(roadmap, score)


@pytest.mark.parametrize(
    ("side", "size", "count"), [(2, 2, 2), (3, 4, 2), (4, 6, 52), (5, 10, 8), (6, 14, 24)]
)
def test_exact_search_lists_every_largest_set_of_a_grid(side, size, count):
    search = ExactSearch(Subset(grid(side)), ints(range(side * side)), Budget(), most_tests=10**6)
    assert len(list(search.ever_larger())) == size
    assert len(list(search.all_sets(lambda: size))) == count


def test_the_largest_sets_of_g_prime():
    found = reduce(G_PRIME, method="exact")
    assert found.nodes.tolist() in (numbered(G_PRIME, "1 3 5"), numbered(G_PRIME, "1 2 5"))
    assert reduce(G_PRIME, numbered(G_PRIME, "2 4")).nodes.tolist() == numbered(G_PRIME, "2 4")


@pytest.mark.parametrize(("side", "size"), [(8, 24), pytest.param(10, 38, marks=pytest.mark.slow)])
def test_auto_beats_the_thesis_without_claiming_a_proof(side, size):
    found = reduce(grid(side))
    assert len(found.nodes) >= size and found.maximal and not found.optimal
    assert independent(grid(side), found.nodes)


def test_a_smaller_set_can_carry_more_vehicles():
    by_size, by_vehicles = (reduce(grid(5), rank_by=rank_by) for rank_by in ("size", "vehicles"))
    assert (len(by_size.nodes), by_size.max_vehicles, by_size.optimal) == (10, 5, True)
    assert len(by_vehicles.nodes) < 10 and by_vehicles.max_vehicles > 5 and by_vehicles.optimal


def test_counting_alone_proves_a_large_set_optimal():
    warehouse = generate_warehouse(6, 7)
    roadmap = replace(warehouse.roadmap, zones=[Zone("docks", dict.fromkeys(warehouse.stations[:5], 1), 2)])
    found = reduce(roadmap)
    assert len(found.nodes) == roadmap.node_count - 3 and found.optimal


def test_the_best_set_may_lie_in_a_smaller_part():
    roadmap = drawn("a-b-c-d-e>x-y-z", {"a b c d e": 1})
    assert reduce(roadmap).nodes.tolist() == numbered(roadmap, "x y z")


def test_a_seed_fixes_the_set():
    first, again, other = (
        reduce(grid(9), method="random", runs=3, seed=seed).nodes.tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_spent_budget_gives_the_set_so_far_and_no_claims():
    roadmap, progress = kept_apart(generate_warehouse(3, 3).roadmap), []
    found = reduce_roadmap(roadmap, [0], Options("exact"), Budget(0.0, progress.append))
    assert (found.nodes.tolist(), found.optimal, found.maximal) == ([0], False, False)
    assert progress == [{"stage": "reducing", "nodes": 1, "max_vehicles": 1}]


def test_a_set_cut_short_is_thinned_until_its_arcs_can_be_listed():
    class EndsEarly(Budget):
        def expired(self):
            return max(sizes) > 300

    sizes, roadmap = [0], kept_apart(generate_warehouse(16, 16).roadmap)
    budget = EndsEarly(listener=lambda progress: sizes.append(progress["nodes"]))
    found = reduce_roadmap(roadmap, [], Options("greedy"), budget)
    assert 50 < len(found.nodes) < 150 and not found.maximal
    assert Subset(roadmap, found.nodes).is_independent(Budget())


def test_included_nodes_must_be_independent():
    with pytest.raises(Refusal, match="included nodes are not an independent set"):
        reduce(G_PRIME, numbered(G_PRIME, "2 4 5"))
