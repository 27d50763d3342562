import cmath
import itertools
import math
from random import Random

import pytest

from planners.model.budget import Budget
from planners.model.roadmap import Arc, Segment, build_roadmap
from planners.model.vehicle_types import PLAIN, Traits, VehicleType
from planners.routing import CannotBrake, NoArc, NoRoute, fastest_route, speed_profile
from planners.routing.motion import cruise_seconds, junctions, leg_seconds
from tests.support.kinematics import travel_time
from tests.support.seeds import share

TURNER = Traits(type=0)


def corner(backwards=False, shape=()):
    """a - b > c, with a right angle at b. Each arc takes 11 s from rest to rest."""
    arcs = [
        Arc(0, 1, 10, 1, 1, 1),
        Arc(1, 0, 10, 1, 1, 1, backwards=backwards),
        Arc(1, 2, 10, 1, 1, 1, shape=shape),
    ]
    kind = VehicleType("turner", max_reverse_speed=0.5, turn_rate=math.pi / 2)
    return build_roadmap("abc", arcs, vehicle_types=[kind], points=[(0, 0), (10, 0), (10, 10)])


@pytest.mark.parametrize(
    ("roadmap", "traits", "nodes", "seconds"),
    [
        (corner(), PLAIN, [0, 1, 2], [10.5, 10.5]),
        (corner(), PLAIN, [0, 1, 0], [11, 11]),
        (corner(), TURNER, [0, 1, 2], [11, 12]),
        (corner(), TURNER, [0, 1, 0], [11, 13]),
        (corner(backwards=True), TURNER, [0, 1, 0], [11, 20.5]),
        (corner(shape=[(12, 0.1)]), TURNER, [0, 1, 2], [10.5, 10.5]),
        (corner(), TURNER, [0], []),
    ],
)
def test_stops_turns_and_reversing(roadmap, traits, nodes, seconds):
    assert leg_seconds(roadmap, traits, nodes).tolist() == pytest.approx(seconds)
    assert speed_profile(roadmap, nodes, vehicle=traits).duration == pytest.approx(sum(seconds))


def test_a_heading_makes_the_first_turn_count():
    profile = speed_profile(corner(), [0, 1], vehicle=TURNER, heading=2.5 * math.pi)
    assert [(phase.kind, phase.duration) for phase in profile.phases[:2]] == [("turn", 1), ("accelerate", 1)]
    assert speed_profile(corner(), [0, 1], vehicle=TURNER, heading=0.2).duration == 11
    with pytest.raises(CannotBrake):
        speed_profile(corner(), [0, 1], 0.5, TURNER, heading=1)


def test_junctions_and_cruise_times_are_by_arc():
    stops, seconds = junctions(corner().for_vehicle(TURNER), [0, 0], [1, 2])
    assert (stops.tolist(), seconds.tolist()) == ([True, True], [2, 1])
    assert junctions(corner(), [0, 0], [1, 2])[0].tolist() == [True, False]
    roadmap = build_roadmap(
        "ab", [Arc(0, 1, 3, 1, segments=[Segment(1, 0.5), Segment(2, 4)]), Arc(1, 0, 3, 1)]
    )
    assert cruise_seconds(roadmap).tolist() == [4, 3]


def test_a_barred_arc_has_no_time():
    roadmap = build_roadmap("ab", [Arc(0, 1, loaded=False)])
    with pytest.raises(NoArc):
        leg_seconds(roadmap, Traits(loaded=True), [0, 1])


def time_by_the_rules(walk, points, kind, heading, speed):
    """Cuts a walk of arcs at each stop, and times the stretches one by one."""
    total, stretch, came = 0.0, [], None
    facing = None if heading is None else cmath.rect(1, heading)
    for arc in walk:
        going = complex(*points[arc.target]) - complex(*points[arc.source])
        faces = -going if arc.backwards else going
        turn = abs(cmath.phase(faces / facing)) if facing else 0
        turn = turn if turn > math.radians(15) and kind.turn_rate < math.inf else 0
        if turn or (came and abs(cmath.phase(going / came)) > math.radians(165)):
            total += time_to_rest(stretch, speed) + turn / kind.turn_rate
            stretch, speed = [], 0
        top = min(arc.max_speed, kind.max_reverse_speed if arc.backwards else math.inf)
        for length, limit in arc.segments or [(arc.length, top)]:
            stretch.append((length, min(top, limit), arc.max_acceleration, arc.max_deceleration))
        came, facing = going, faces
    return total + time_to_rest(stretch, speed)


def time_to_rest(stretch, speed):
    return travel_time(stretch, speed) if stretch else math.inf if speed else 0


def crooked_grid(rng):
    points = [
        (3 * x + rng.uniform(-0.6, 0.6), 3 * y + rng.uniform(-0.6, 0.6)) for x in range(3) for y in range(2)
    ]
    arcs = []
    for a, b in itertools.permutations(range(6), 2):
        if math.dist(points[a], points[b]) < 4.2 and rng.random() < 0.85:
            length = rng.choice([0.5, 3, 6])
            segments = [Segment(length / 2, 0.6), Segment(length / 2, 3)] if rng.random() < 0.15 else []
            limits = rng.choice([0.5, 1, 2]), rng.choice([0.2, 1]), rng.choice([0.2, 1])
            arcs.append(Arc(a, b, length, *limits, segments, backwards=rng.random() < 0.2))
    return points, arcs


def walks_from(node, arcs, most):
    yield []
    for arc in arcs if most else ():
        if arc.source == node:
            yield from ([arc, *rest] for rest in walks_from(arc.target, arcs, most - 1))


@pytest.mark.parametrize("seed", share(range(12, 20), quick=2))
def test_no_walk_beats_a_route_with_turns(seed):
    rng, compared = Random(seed), 0
    for _ in range(40):
        points, arcs = crooked_grid(rng)
        kind = VehicleType("t", max_reverse_speed=0.7, turn_rate=rng.choice([0.3, 3, math.inf]))
        roadmap = build_roadmap("abcdef", arcs, vehicle_types=[kind], points=points)
        source, target = rng.sample(range(6), 2)
        heading, speed = rng.choice([None, rng.uniform(-7, 7)]), rng.choice([0, 0, 0.5, 1])
        walks = [walk for walk in walks_from(source, arcs, 6) if walk and walk[-1].target == target]
        best = min((time_by_the_rules(w, points, kind, heading, speed) for w in walks), default=math.inf)
        query = {"initial_speed": speed, "vehicle": TURNER, "heading": heading}
        try:
            route = fastest_route(roadmap, source, [target], Budget(), **query)
        except (NoRoute, CannotBrake):
            assert best == math.inf
            continue
        by_ends = {arc[:2]: arc for arc in arcs}
        driven = [by_ends[ends] for ends in itertools.pairwise(route.profile.nodes.tolist())]
        assert route.profile.duration == pytest.approx(
            time_by_the_rules(driven, points, kind, heading, speed)
        )
        assert route.optimal and route.profile.duration <= best + 1e-9
        # All squared speeds at nodes are multiples of this step.
        on_grid = fastest_route(roadmap, source, [target], Budget(), squared_speed_step=0.01, **query)
        assert on_grid.profile.duration == pytest.approx(route.profile.duration)
        compared += 1
    assert compared > 15
