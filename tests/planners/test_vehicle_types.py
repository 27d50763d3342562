import itertools
import math
from random import Random

import pytest

from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import NO_TYPE, PLAIN, Traits, VehicleType
from planners.zones.clearance import Geometry, compile_clearance

CART, FORKLIFT = Traits(type=0), Traits(type=1)
TYPES = [VehicleType("cart", max_speed=1.5, max_reverse_speed=0.25), VehicleType("forklift")]


def arcs_of(roadmap):
    return set(zip(roadmap.graph.source.tolist(), roadmap.graph.target.tolist(), strict=True))


def sized(points, diameters, clearance=0.0, arcs=()):
    types = [VehicleType(str(diameter), diameter=diameter) for diameter in diameters]
    roadmap = build_roadmap([str(node) for node in range(len(points))], arcs, vehicle_types=types)
    return compile_clearance(roadmap, Geometry(points, [None] * len(points), {}), clearance)


def test_a_vehicle_sees_only_the_arcs_of_its_type_and_load():
    arcs = [Arc(0, 1, vehicle_types=[0]), Arc(1, 2, vehicle_types=[0, 1]), Arc(2, 0, loaded=False)]
    roadmap = build_roadmap("abc", arcs, vehicle_types=TYPES)
    assert arcs_of(roadmap.for_vehicle(CART)) == {(0, 1), (1, 2), (2, 0)}
    assert arcs_of(roadmap.for_vehicle(PLAIN)) == {(1, 2), (2, 0)}
    assert arcs_of(roadmap.for_vehicle(Traits(type=1, loaded=True))) == {(1, 2)}
    assert arcs_of(roadmap.closing([1]).for_vehicle(CART)) == {(1, 2), (2, 0)}


def test_a_vehicle_takes_the_quickest_of_parallel_arcs_under_its_own_limits():
    arcs = [
        Arc(0, 1, max_speed=1, loaded=True, id="ahead"),
        Arc(0, 1, max_speed=2, loaded=False, backwards=True, id="astern"),
    ]
    roadmap = build_roadmap("ab", arcs, vehicle_types=TYPES)
    assert roadmap.graph.arc_count == 1
    for traits, name, speed in (
        (FORKLIFT, "astern", 2),
        (CART, "ahead", 1),
        (Traits(type=0, loaded=False), "astern", 0.25),
        (Traits(0.5, loaded=True), "ahead", 0.5),
    ):
        view = roadmap.for_vehicle(traits)
        assert (view.arc_ids[0, 1], view.limits.max_speed[0], view.backwards[0]) == (
            name,
            speed,
            name == "astern",
        )


def test_a_roadmap_without_types_is_its_own_view():
    roadmap = build_roadmap("ab", [Arc(0, 1)])
    assert roadmap.for_vehicle(Traits(loaded=True)) is roadmap.for_fleet([PLAIN]) is roadmap


@pytest.mark.parametrize("seed", range(12))
def test_two_vehicles_keep_exactly_the_distance_of_their_two_types(seed):
    rng = Random(seed)
    points = [(rng.randint(0, 12) / 4, rng.randint(0, 4) / 4) for _ in range(7)]
    diameters, clearance = [rng.randint(1, 12) / 4 for _ in range(3)], rng.choice([0, 0.5, 1.25])
    roadmap = sized(points, diameters, clearance)
    for pair in itertools.product([Traits(type=number) for number in range(NO_TYPE, 3)], repeat=2):
        views, alone = [roadmap.for_vehicle(traits) for traits in pair], roadmap.for_fleet(pair)
        sizes = [traits.size for traits in pair]
        needed = max(clearance, sum(roadmap.type_of(traits).diameter for traits in pair) / 2)
        assert not any(views[0].zone_table.overflowing([node]) for node in range(7))
        for a, b in itertools.permutations(range(7), 2):
            too_near = math.dist(points[a], points[b]) < needed
            loads = views[0].zone_table.loads([a]) + views[1].zone_table.loads([b])
            assert any(loads > roadmap.zone_table.capacity) == too_near
            assert bool(roadmap.zone_table.overflowing([a, b], sizes)) == too_near
            assert bool(alone.zone_table.overflowing([a, b], sizes)) == too_near


def test_only_vehicles_too_wide_to_pass_a_node_are_kept_from_the_arc_beside_it():
    roadmap = sized([(0, 0), (10, 0), (7, 1.5)], [1, 2.4], arcs=[Arc(0, 1)])
    small, large = CART.size, FORKLIFT.size
    assert not roadmap.zone_table.overflowing([1, 2], [small, small])
    assert roadmap.zone_table.overflowing([1, 2], [small, large])
    assert not roadmap.for_fleet([PLAIN, CART]).zones
    assert not roadmap.for_fleet([FORKLIFT]).tells_vehicles_apart


def test_a_lane_for_small_vehicles_needs_only_their_room():
    points, diameters = [(0, 0), (10, 0), (7, 2)], [1, 2.4]
    assert sized(points, diameters, arcs=[Arc(0, 1)]).zones
    assert not sized(points, diameters, arcs=[Arc(0, 1, vehicle_types=[0])]).zones
    assert sized(points, diameters, arcs=[Arc(0, 1, vehicle_types=[0]), Arc(1, 0, loaded=True)]).zones
