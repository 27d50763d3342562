import math
from random import Random

import pytest

from planners.feasibility import fleet_capacity, strong_parts
from tests.support.oracles import reachable
from tests.support.roadmaps import drawn, random_roadmap, roadmap_of, two_way


@pytest.mark.parametrize(
    ("drawing", "max_vehicles", "code", "nodes"),
    [
        ("a", 1, "single_lane", "a"),
        ("a-b-c", 1, "single_lane", "a b c"),
        ("a>b>c>d>e>a", 2, "ring", "a b c d e"),
        ("a>b>c>d>a a>c", 3, "one_free_node", ""),
        ("a-b-c-d-e-f-a b-e", 4, "even_loops", ""),
        ("a>b>c>d>e>f>a a>g>d", 5, "theta0", "a b c d e f g"),
        ("a>b>c>a c>d>e>c", 3, "cut_node", "c"),
        ("a>b>c>a c-d", 2, "dead_end", "c d"),
        ("a>b>c>a c-d-e-f a-g", 3, "dead_end", "c d e f"),
        ("a>b>c>a c-d-e e>f>g>e a-h-i", 5, "corridor", "c d e"),
        ("x>y>a>b>c>a c-d d>z", 2, "dead_end", "c d"),
    ],
)
def test_capacity_and_what_sets_it(drawing, max_vehicles, code, nodes):
    roadmap = drawn(drawing)
    capacity = fleet_capacity(roadmap)
    assert (capacity.max_vehicles, capacity.reason.code) == (max_vehicles, code)
    assert sorted(roadmap.names[node] for node in capacity.reason.nodes) == nodes.split()


def test_capacity_matches_exhaustive_search():
    rng = Random(1)
    for _ in range(150):
        size = rng.randint(2, 7)
        roadmap = random_roadmap(rng, size)
        most = fleet_capacity(roadmap).max_vehicles
        assert len(reachable(roadmap, range(most))) == math.perm(size, most)
        assert len(reachable(roadmap, range(most + 1))) < math.perm(size, most + 1)


def test_an_empty_roadmap_holds_no_vehicle():
    assert fleet_capacity(roadmap_of(0, [])).max_vehicles == 0


def test_a_long_dead_end_needs_no_recursion():
    edges = [(0, 2), *((node, node + 1) for node in range(5000))]
    assert fleet_capacity(roadmap_of(5001, two_way(edges))).max_vehicles == 2


def test_strong_parts():
    a, b, c, d = strong_parts(drawn("a-b b>c c-d"))
    assert a == b != c == d
