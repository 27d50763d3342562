"""Live traffic with outlines, forbidden turns and work places."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
import shapely

from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import build_task
from planners.model.vehicle_types import Footprint, Traits, VehicleType
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.holdings import Refused
from tests.support.forklifts import body, compiled, driven, random_floor, random_heading, random_types
from tests.support.roadmaps import lanes
from tests.support.yard import Yard

FORKLIFT, OWN = VehicleType("forklift", footprint=Footprint(1.4, 1.4, 1.2), no_turn=True), Traits(type=0)
DEEP_LANE = "a>m>b>c>d>a m-s1-s2-s3 a-p b-q c-r"


def plant(points, *arcs, kind=FORKLIFT):
    """An arc is two letters, with `<` after them if it is driven backwards."""
    names = list(points)
    arcs = [
        Arc(*map(names.index, arc[:2]), math.dist(*map(points.get, arc[:2])), backwards="<" in arc)
        for arc in arcs
    ]
    return compiled(build_roadmap(names, arcs, vehicle_types=[kind], points=list(points.values())), arcs)


def with_places(drawing, places):
    roadmap = lanes(drawing)
    return replace(roadmap, goal_only=frozenset(roadmap.numbers[name] for name in places.split()))


def ground_held(floor, vehicle, heading):
    """Fails on a forbidden turn."""
    kind = floor.roadmap.type_of(vehicle.traits)
    parts = [body(kind, *floor.points[vehicle.node], heading)] if heading is not None else []
    for source, target in itertools.pairwise(vehicle.held):
        [(arc, after)] = (
            m for m in floor.moves(vehicle.traits.type, source, heading) if m[0].target == target
        )
        parts, heading = [*parts, *shapely.get_parts(driven(floor, kind, heading, arc))], after
    return parts


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 30), marks=pytest.mark.slow)])
def test_under_any_delays_no_vehicle_touches_another_or_makes_a_forbidden_turn(seeds):
    seen = Counter()
    for rng in map(Random, seeds):
        floor = random_floor(rng, 4, 4, rng.uniform(2.5, 4), random_types(rng), has_lift=False)
        yard, headings = Yard(compiled(floor.roadmap, floor.arcs)), {}
        for name, node in zip("abc", rng.sample(floor.roadmap.names, 3), strict=True):
            try:
                yard.place(name, node, Traits(type=rng.randrange(3)), heading := random_heading(rng))
                headings[name] = heading
            except Refused:
                seen["refused"] += 1
        for turn in range(30):
            if turn % 6 == 0:
                yard.send(rng.choice(list(headings)), rng.choice(floor.roadmap.names), dwell=5)
            if turn % 2 == 0:
                yard.adopt(yard.propose())
            grounds = [ground_held(floor, yard[name], heading) for name, heading in headings.items()]
            for one, other in itertools.combinations(grounds, 2):
                assert not (one and other and shapely.STRtree(one).query(other, "intersects").size)
            if yard.drivers():
                vehicle = yard[name := rng.choice(yard.drivers())]
                moves = floor.moves(vehicle.traits.type, vehicle.node, headings[name])
                [headings[name]] = (after for arc, after in moves if arc.target == vehicle.released[0])
                yard.step(name)
                assert math.cos(yard[name].heading - headings[name]) == pytest.approx(1)
                seen["moves"] += 1
            yard.now += 1
    assert seen["moves"] > 3 * len(seeds)


def test_a_vehicle_alone_gets_wherever_exhaustive_search_does():
    seen = Counter()
    for rng in map(Random, range(80)):
        floor, heading = random_floor(rng), random_heading(rng)
        start, goal = rng.sample(range(floor.roadmap.node_count), 2)
        yard = Yard(floor.roadmap)
        yard.place("v", f"n{start}", OWN, heading)
        yard.send("v", f"n{goal}").settle()
        can = floor.has_plan(build_task([start], [goal], traits=[OWN], headings=[heading]))
        assert yard.states() == ["arrived" if can else "blocked"]
        seen[can] += 1
    assert min(seen[True], seen[False]) > 8


def test_the_reason_names_the_turn():
    yard = Yard(plant({"a": (0, 0), "b": (9, 0)}, "ab", "ba"))
    yard.place("v", "a", OWN)
    yard.send("v", "b").settle().send("v", "a").settle()
    assert yard["v"].cause.code == "no_route"
    assert "a turn of 180 degrees on 'b', towards 'a'" in yard["v"].cause.detail


def test_a_vehicle_takes_the_longer_way_in_that_lets_it_out_again():
    """From a it would face away from the only arc out of s. From d it backs in."""
    points = {"a": (0, 0), "s": (50, -12), "b": (50, 0), "d": (150, 0), "e": (200, 0)}
    yard = Yard(plant(points, "as", "ab", "bd", "de", "ed<", "db<", "ba<", "ds<", "sd"))
    yard.place("v", "a", OWN, 0)
    assert yard.send("v", "s").settle().send("v", "e").settle().states() == ["arrived"]


def test_a_vehicle_put_down_across_its_lane_keeps_the_next_lane_clear_until_it_has_left():
    points = {"a": (0, 0), "b": (20, 0), "p": (-20, 1.5), "q": (0, 1.5), "r": (40, 1.5)}
    yard = Yard(plant(points, "ab", "pq", "qr", kind=FORKLIFT._replace(no_turn=False)))
    yard.place("other", "q", OWN)
    with pytest.raises(Refused, match="outlines on nodes"):
        yard.place("across", "a", OWN, math.pi / 2)
    yard.place("other", "p", OWN)
    yard.place("across", "a", OWN, math.pi / 2)
    yard.send("across", "a").send("other", "r").settle()
    assert yard.at("other") == "p" and yard["other"].cause.vehicles == ("across",)
    assert yard.send("across", "b").settle().states() == ["arrived", "arrived"]


def test_a_version_may_not_forbid_a_turn_that_is_released():
    points, arcs = {"a": (0, 0), "b": (4, 0), "c": (4, 4)}, ("ab", "bc")
    yard = Yard(plant(points, *arcs, kind=FORKLIFT._replace(no_turn=False)))
    yard.place("v", "a", OWN)
    assert yard.send("v", "c").replan().released("v") == ["b", "c"]
    with pytest.raises(Refused, match="would take a forbidden turn"):
        yard.fleet.change_version(Floor(plant(points, *arcs)), yard.fleet.vehicles)


def test_the_gate_releases_no_forbidden_turn_whatever_the_plan():
    points, arcs = {"a": (0, 0), "b": (4, 0), "c": (4, 4)}, ("ab", "bc")
    yard = Yard(plant(points, *arcs, kind=FORKLIFT._replace(no_turn=False)))
    yard.place("v", "a", OWN)
    [planned] = yard.send("v", "c").propose().proposal.revised.values()
    fleet = yard.fleet
    fleet.floor, fleet.vehicles["v"] = Floor(plant(points, *arcs)), planned
    fleet.release(["v"], 0)
    assert not fleet.vehicles["v"].released and "a turn of 90 degrees on 'b'" in fleet.refusals[0]


@pytest.mark.parametrize("bay", ["e-bay", ""])
def test_no_one_makes_way_in_a_work_place(bay):
    yard = Yard(with_places(f"a-b-c-d-e-f c-slot {bay}", "slot"), "a f")
    yard.send_together({"v0": "f", "v1": "a"}).settle()
    assert (yard.states() == ["arrived"] * 2) == bool(bay)
    assert "slot" not in yard.trails["v0"] + yard.trails["v1"]


def test_no_one_rests_or_cuts_through_a_work_place():
    yard = Yard(with_places("a-b-c-d-e b-slot-d c-side", "slot"), "a>e c").settle()
    assert yard.trails == {"v0": list("abcde"), "v1": ["c", "side"]}


@pytest.mark.parametrize("goals", list(itertools.permutations(["s1", "s2", "s3"])))
def test_a_deep_lane_fills_from_its_end_and_empties_again(goals):
    yard = Yard(with_places(DEEP_LANE, "s1 s2 s3"), "p q r")
    for name, goal in zip(yard.fleet.vehicles, goals, strict=True):
        yard.send(name, goal)
    assert yard.settle().states() == ["arrived"] * 3
    for name, goal in zip(yard.fleet.vehicles, "pqr", strict=True):
        yard.send(name, goal)
    assert yard.settle().states() == ["arrived"] * 3


@pytest.mark.parametrize("dwell", [None, 20])
def test_one_that_is_inside_a_lane_is_let_out_before_an_older_goal_takes_its_mouth(dwell):
    yard = Yard(with_places(DEEP_LANE, "s1 s2 s3"), "s3 p")
    yard.send("v0", "s3", dwell=30).send("v1", "s1", dwell=dwell).settle()
    assert "s1" not in yard.trails["v1"] and yard["v1"].cause.vehicles == ("v0",)
    assert yard.send("v0", "q").settle().states() == ["arrived"] * 2


def test_two_trade_places_in_a_deep_lane():
    yard = Yard(with_places(DEEP_LANE, "s1 s2 s3"), "s3>s1 p>s2").settle()
    assert yard.states() == ["arrived"] * 2
