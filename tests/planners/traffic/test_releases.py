"""What is released, and when."""

import math

import pytest

from planners.jit.arrays import ints
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import Traits
from planners.model.zones import Crossing, Zone
from planners.routing import speed_profile
from planners.traffic.protocol.holdings import Refused
from planners.traffic.protocol.itinerary import Itinerary
from planners.traffic.protocol.vehicle import Hold
from tests.support.roadmaps import drawn
from tests.support.yard import Yard


def lane(count, length):
    return build_roadmap([str(i) for i in range(count)], [Arc(i, i + 1, length) for i in range(count - 1)])


@pytest.mark.parametrize("length", [0.5, 1.0, 3.0, 50.0])
def test_a_vehicle_holds_its_next_arc_and_just_its_braking_distance_beyond(length):
    yard, braking_distance = Yard(lane(40, length), "0>39").replan(), 1.7**2 / (2 * 0.18)
    for _ in range(10):
        assert len(yard.released("v0")) == 1 + math.ceil(braking_distance / length)
        yard.step("v0")


def test_a_slow_vehicle_holds_less():
    yard = Yard(lane(40, 1.0))
    yard.fleet.place("slow", 0, yard.now, Traits(max_speed=0.5))
    yard.send("slow", "39")
    assert yard.replan().released("slow") == ["1", "2"]


def test_a_follower_is_released_by_reports_and_never_by_the_clock():
    yard = Yard(drawn("a>b>c>d"), "b>d a>c").replan()
    yard.now += 1e6
    assert (yard.replan().released("v1"), yard.waits_for("v1")) == ([], ["v0"])
    yard.step("v0")
    assert yard.replan().released("v1") == ["b"]


def test_reports_may_repeat_come_late_or_skip_but_not_come_early():
    yard = Yard(lane(40, 1.0), "0>39").replan()
    yard.step("v0", 3)
    before = yard["v0"]
    for sequence in (3, 1):
        yard.fleet.report([("v0", sequence)], 5.0)
    for sequence in (0, before.end_sequence + 1):
        with pytest.raises(Refused, match="not been released"):
            yard.fleet.report([("v0", sequence)], 5.0)
    assert yard["v0"] == before


def test_a_removed_vehicles_late_report_does_not_move_its_namesake():
    yard = Yard(lane(5, 1.0), "0>4").replan()
    yard.remove("v0")
    yard.place("v0", "0")
    yard.send("v0", "4")
    yard.replan().fleet.report([("v0", 2)], yard.now)
    assert yard.at("v0") == "0"


def test_placing_by_hand_drops_releases_keeps_the_goal_and_respects_what_others_hold():
    yard = Yard(drawn("a>b>c>d e>b f", {"d f": 1}), "a>d").replan()
    for node, code in (("c", "node_held"), ("f", "zone_full")):
        with pytest.raises(Refused, match=code):
            yard.place("other", node)
    yard.place("v0", "e")
    assert yard.released("v0") == []
    assert yard.settle().trails["v0"] == ["e", "b", "c", "d"]


def test_whoever_waited_for_a_removed_vehicle_waits_for_the_one_before_it():
    yard = Yard(drawn("a>x>p b>x>q c>x>r"), "a>p b>q c>r").replan()
    assert yard.waits_for("v2") == ["v1"]
    yard.remove("v1")
    assert (yard.released("v2"), yard.waits_for("v2")) == ([], ["v0"])


def test_a_closure_stops_releases_at_once_and_takes_none_back():
    yard = Yard(lane(40, 50.0), "0>39").replan()
    yard.close("x", nodes=["2", "3"])
    assert yard.drive().at("v0") == "2"


def test_the_expected_arrival_is_close_to_the_exact_driving_time():
    roadmap = lane(30, 2.0)
    exact = speed_profile(roadmap, range(30)).duration
    assert Yard(roadmap, "0>29").replan()["v0"].expected_arrival(0.0) == pytest.approx(exact, rel=0.01)


def test_the_expected_arrival_includes_waiting():
    yard = Yard(drawn("a>x>p b>x>q"), "a>p b>q").replan()
    first, second = sorted(yard[name].expected_arrival(0.0) for name in ("v0", "v1"))
    assert second == pytest.approx(2 * first, rel=0.2)


def force(yard, **ways):
    """Gives vehicles these ways with no precedences, as a faulty planner might."""
    for name, way in ways.items():
        nodes = ints([yard.roadmap.numbers[node] for node in way])
        yard.fleet.vehicles[name] = yard[name]._replace(itinerary=Itinerary(yard[name].sequence, nodes))
    yard.fleet.wants_plan = False
    yard.fleet.release(ways, yard.now)


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize(
    ("way", "zones", "crossings", "fault"),
    [
        ("b", [], [], "'v0' holds node 'b'"),
        ("d", [Zone("z", {1: 2, 3: 1}, 2)], [], "Zone 'z' has no room"),
        ("d", [Zone("z", {0: 2, 2: 1, 3: 2}, 3)], [], "Zone 'z' has no room"),
        ("d", [], [Crossing("x", [(0, 1), (2, 3)])], "crossing 'x'"),
        ("d", [Zone("z", {0: 1, 1: 1, 2: 1, 3: 1}, 2)], [Crossing("x", [(0, 1), (2, 1)])], None),
    ],
)
def test_no_plan_gets_a_release_for_which_there_is_no_room(way, zones, crossings, fault, together):
    yard = Yard(build_roadmap("abcd", [Arc(0, 1), Arc(2, 1), Arc(2, 3)], zones, crossings), "a c")
    for ways in [{"v0": "b", "v1": way}] if together else [{"v0": "b"}, {"v1": way}]:
        force(yard, **ways)
    assert (yard.released("v0"), yard.released("v1")) == (["b"], [] if fault else [way])
    assert [fault in refusal for refusal in yard.fleet.refusals] == [True] * bool(fault)
    assert (yard.horizon("v1"), yard.fleet.wants_plan) == ([], bool(fault))


def test_a_vehicle_is_released_only_once_its_last_hold_has_ended():
    yard = Yard(lane(40, 50.0), "0>39").replan()
    for holds in ((Hold("fault"), Hold("action", 5.0)), (Hold("action", 5.0),)):
        yard.fleet.set_condition("v0", None, holds, yard.now)
        yard.now += 100
        assert yard.drive().at("v0") == "2"
    yard.fleet.set_condition("v0", None, (), yard.now)
    assert yard.replan().released("v0") == ["3", "4"]
