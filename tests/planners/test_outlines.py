"""Footprints, judged by rectangles placed along every way that a vehicle can drive and turn."""

import itertools
import math
from collections import Counter
from random import Random

import pytest
import shapely

from planners.model.resources import held_on, needs_of
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import NO_TYPE, Footprint, Stance, Traits, VehicleType
from planners.outlines.sweeps import driving
from planners.zones.refusal import Refusal
from tests.support.forklifts import Drawn, body, compiled, driven, random_floor, random_types

FORKLIFT = VehicleType("forklift", footprint=Footprint(1.4, 1.4, 1.2))


def floor_of(points, arcs, types=(FORKLIFT,), **more):
    arcs = [Arc(*ends) for ends in arcs]
    return compiled(
        build_roadmap("abcdefgh"[: len(points)], arcs, vehicle_types=types, points=points), arcs, **more
    )


def fit(roadmap, *held):
    """Whether vehicles may hold these together: each a type and a walk."""
    load = Counter()
    for kind, walk in held:
        load.update(held_on(roadmap, Traits(type=kind), walk))
    return all(weight <= needs_of(roadmap).capacity[resource] for resource, weight in load.items())


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 12))]
)
def test_vehicles_that_may_hold_their_ways_together_never_overlap(seed):
    rng = Random(seed)
    floor = random_floor(rng, 4, 3, rng.uniform(1.5, 3), random_types(rng), has_lift=False)
    roadmap, stances, drives = compiled(floor.roadmap, floor.arcs), [], []
    for _ in range(60):
        number, before = rng.randrange(NO_TYPE, 3), rng.choice(floor.arcs)
        kind, node, heading = roadmap.type_of(Traits(type=number)), before.target, floor.facing(before)[1]
        if rng.random() < 0.1 or not before.admits_type(number, 3):
            stances.append(Stance(number, node, heading := rng.uniform(-3, 3)))
        drives.append((number, [node], body(kind, *floor.points[node], heading)))
        if moves := list(floor.moves(number, node, heading)):
            arc, _ = rng.choice(moves)
            drives.append((number, [node, arc.target], driven(floor, kind, heading, arc)))
    roadmap, seen = roadmap.for_stances(stances), Counter()
    for one, other in itertools.combinations(drives, 2):
        if one[0] in (0, 1):
            fits = fit(roadmap, one[:2], other[:2])
            parts = [shapely.get_parts(drive[2]) for drive in (one, other)]
            assert not (fits and shapely.intersects(parts[0][:, None], parts[1]).any()), (one[:2], other[:2])
            seen[fits] += 1
    assert min(seen[True], seen[False]) > 100


@pytest.mark.parametrize("seed", range(5))
def test_on_straight_lanes_each_two_types_exclude_each_other_just_if_they_overlap(seed):
    rng = Random(seed)
    types = [*random_types(rng), VehicleType("wide", footprint=Footprint(0.2, 0.2, 2.5))]
    points = [(rng.uniform(0, 4), y) for y in (0, rng.uniform(0.5, 2), rng.uniform(2.5, 4))]
    roadmap = floor_of([*points, *((x + 50, y) for x, y in points)], [(0, 3), (1, 4), (2, 5)], types)
    for (a, b), kinds in itertools.product(
        itertools.permutations(range(3), 2), itertools.product(range(4), repeat=2)
    ):
        one, other = (types[kind] for kind in kinds)
        lanes = [body(kind, 0, points[node][1], 0) for kind, node in ((one, a), (other, b))]
        overlap = lanes[0].intersects(lanes[1])
        assert fit(roadmap, (kinds[0], [a, a + 3]), (kinds[1], [b, b + 3])) != overlap
        alone = roadmap.for_fleet([Traits(type=kind) for kind in kinds])
        assert fit(alone, (kinds[0], [a, a + 3]), (kinds[1], [b, b + 3])) != overlap


@pytest.mark.parametrize(("spacing", "fits"), [(2.8, True), (2.79, False)])
def test_to_touch_is_not_to_overlap(spacing, fits):
    assert fit(floor_of([(0, 0), (spacing, 0)], [(0, 1)]), (0, [0]), (0, [1])) == fits


def test_only_a_turn_that_can_happen_takes_room():
    points, arcs = (
        [(-9, 0), (0, 0), (0, -9), (-9, 2.05), (0, 2.05), (9, 2.05)],
        [(0, 1), (1, 2), (3, 4), (4, 5)],
    )
    assert not fit(floor_of(points, arcs), (0, [1]), (0, [4]))
    assert fit(floor_of(points, arcs, [FORKLIFT._replace(no_turn=True)]), (0, [1]), (0, [4]))


def test_a_vehicle_across_its_lane_takes_more_room_and_one_along_it_none():
    roadmap = floor_of([(0, 0), (9, 0), (0, 1.5), (9, 1.5)], [(0, 1), (2, 3)])
    assert roadmap.for_stances([Stance(0, 0, math.tau), Stance(0, 2, 0.01)]) is roadmap
    across = roadmap.for_stances([Stance(0, 0, math.pi / 2)])
    assert fit(roadmap, (0, [0]), (0, [2])) and not fit(across, (0, [0]), (0, [2]))
    assert fit(across, (0, [1]), (0, [3])) and across.for_stances([Stance(0, 0, math.pi / 2)]) is across


@pytest.mark.parametrize("told", [{"headings": {0: [math.pi / 2]}}, {"slewed": {(0, 1)}}])
def test_a_heading_that_orders_ask_for_takes_room(told):
    assert not fit(
        floor_of([(0, 0), (9, 0), (0, 1.5), (9, 1.5)], [(0, 1), (2, 3)], **told), (0, [0]), (0, [2])
    )


def test_outlines_count_within_a_level():
    assert not floor_of([(0, 0), (9, 0), (0, 1), (9, 1)], [(0, 1), (2, 3)], levels=[0, 0, 1, 1]).zones


def test_a_vehicle_in_a_bay_does_not_close_the_road_that_its_way_in_swings_over():
    points = [(-9, 0), (0, 0), (9, 0), (4, 3), (0, 9)]
    arcs = [Arc(0, 1), Arc(1, 2), Arc(2, 0), Arc(4, 3, shape=[(0, 1), (4, 1)]), Arc(2, 4), Arc(4, 0)]
    small = VehicleType("small", footprint=Footprint(0.6, 0.6, 1.2))
    roadmap = compiled(build_roadmap("abcde", arcs, vehicle_types=[small], points=points), arcs)
    assert fit(roadmap, (0, [3]), (0, [1])) and not fit(roadmap, (0, [4, 3]), (0, [1]))


def test_a_footprint_that_covers_the_whole_floor_is_refused(monkeypatch):
    monkeypatch.setattr("planners.outlines.compiling.MAX_COMPILED", 2)
    with pytest.raises(Refusal, match="footprint is too large"):
        floor_of([(x / 9, 0) for x in range(8)], [])


@pytest.mark.parametrize("seed", range(8))
def test_the_sweep_of_a_curve_holds_every_pose_and_little_more(seed):
    rng = Random(seed)
    kind, radii = random_types(rng)[0], (rng.uniform(1, 5), rng.uniform(-5, 5))
    angles = [math.pi / 2 * step / 16 for step in range(17)]
    points = [(radii[0] * math.sin(angle), radii[1] * (1 - math.cos(angle))) for angle in angles]
    floor = Drawn(None, [], [points[0], points[-1]])
    poses = shapely.union_all(shapely.get_parts(driven(floor, kind, None, Arc(0, 1, shape=points[1:-1]))))
    sweep = driving(kind.footprint, points)
    assert sweep.buffer(1e-4).contains(poses) and poses.buffer(0.03).contains(sweep)
