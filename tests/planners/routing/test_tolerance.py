"""The discretized method's bound, judged by the exact search."""

import math
from random import Random

import pytest

from planners.model.budget import Budget
from planners.model.roadmap import build_roadmap
from planners.model.vehicle_types import Traits, VehicleType
from planners.model.warehouse import generate_warehouse
from planners.routing import (
    CannotBrake,
    NoRoute,
    RouteNotFound,
    ToleranceNotMet,
    discretized,
    fastest_route,
)
from tests.planners.routing.test_route import DETOUR, RUN_UP, mild_arc, route, whole_arc
from tests.planners.routing.test_turns import crooked_grid
from tests.support.kinematics import random_arc, roadmap_with_limits
from tests.support.seeds import share


def with_odd_limits(rng):
    roadmap = roadmap_with_limits(rng, rng.randint(3, 20), rng.choice([random_arc, mild_arc, whole_arc]))
    return roadmap, {"vehicle": rng.choice([Traits(), Traits(1.3, 0.2, 0.5)])}


def with_types_stops_and_turns(rng):
    points, arcs = crooked_grid(rng)
    arcs = [
        arc._replace(length=arc.length if arc.segments else rng.uniform(0.3, 6), loaded=load)
        for arc, load in zip(arcs, rng.choices([None, True, False], [8, 1, 1], k=len(arcs)), strict=True)
    ]
    limits = {"max_speed": rng.uniform(0.8, 2), "max_deceleration": rng.uniform(0.1, 1)}
    kind = VehicleType("t", max_reverse_speed=0.7, turn_rate=rng.choice([0.3, 3, math.inf]), **limits)
    roadmap = build_roadmap("abcdef", arcs, vehicle_types=[kind], points=points)
    vehicle = Traits(type=0, loaded=rng.choice([True, False]))
    return roadmap, {"vehicle": vehicle, "heading": rng.choice([None, rng.uniform(-7, 7)])}


def queries(rng, make_roadmap, count):
    """Each is a function of the method's options, with the exact search's duration: infinite if none."""
    for _ in range(count):
        roadmap, options = make_roadmap(rng)
        options["initial_speed"] = rng.choice([0, 0, 1e-4, rng.uniform(0, 1.5)])
        ends = rng.randrange(roadmap.node_count), rng.sample(range(roadmap.node_count), rng.randint(1, 2))

        def ask(roadmap=roadmap, ends=ends, options=options, **method):
            return fastest_route(roadmap, *ends, Budget(), **options, **method)

        try:
            best = ask()
        except CannotBrake:
            yield ask, math.inf
        except NoRoute:
            continue
        else:
            assert best.optimal
            yield ask, best.profile.duration


ROADMAPS = pytest.mark.parametrize("make_roadmap", [with_odd_limits, with_types_stops_and_turns])


@ROADMAPS
@pytest.mark.parametrize("tolerance", share([0.3, 0.01]))
def test_a_route_and_its_bound_enclose_the_fastest_within_the_tolerance(make_roadmap, tolerance):
    for ask, best in queries(Random(tolerance), make_roadmap, 150):
        if best == math.inf:
            with pytest.raises(CannotBrake):
                ask(tolerance=tolerance)
            continue
        profile, optimal, lower_bound = ask(tolerance=tolerance)
        assert lower_bound - 1e-7 <= best <= profile.duration + 1e-7
        assert profile.duration <= (1 + tolerance) * lower_bound
        assert not optimal or profile.duration == pytest.approx(best)


@ROADMAPS
def test_the_bound_holds_for_any_step(make_roadmap):
    rng, compared = Random(1), 0
    for ask, best in queries(rng, make_roadmap, 300):
        try:
            found = ask(squared_speed_step=10 ** rng.uniform(-1.5, 1))
        except RouteNotFound:
            continue
        assert found.lower_bound - 1e-7 <= best <= found.profile.duration + 1e-7
        compared += 1
    assert compared > 200


def test_a_fine_step_has_a_close_bound_in_a_warehouse():
    rng, roadmap = Random(0), generate_warehouse(6, 7).roadmap
    for _ in range(20):
        source, target = rng.sample(range(roadmap.node_count), 2)
        found = fastest_route(roadmap, source, [target], Budget(), squared_speed_step=0.02)
        assert found.profile.duration < 1.02 * found.lower_bound


def test_the_tolerance_decides_between_two_close_routes():
    assert route(RUN_UP, "o", "d", tolerance=0.04)[0] == "ojxjd"
    assert route(DETOUR, "o", "d", tolerance=0.03)[0] == "omd"


def test_staying_put_meets_any_tolerance():
    assert route(build_roadmap("a", []), "a", "a", tolerance=1e-9)[1].optimal


def test_a_tolerance_out_of_reach_is_refused_with_what_was_proved(monkeypatch):
    roadmap = generate_warehouse(3, 3).roadmap
    best = fastest_route(roadmap, 0, [30], Budget()).profile.duration
    monkeypatch.setattr(discretized, "MAX_STATES", 5000)
    with pytest.raises(ToleranceNotMet) as refusal:
        fastest_route(roadmap, 0, [30], Budget(), tolerance=1e-9)
    assert refusal.value.lower_bound < best <= refusal.value.duration + 1e-7
    assert not refusal.value.out_of_time
    with pytest.raises(RouteNotFound):
        fastest_route(roadmap, 0, [30], Budget(deadline=0), tolerance=0.5)
