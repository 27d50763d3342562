"""What replanning does in the situations that trouble real fleets."""

from dataclasses import replace

import pytest

from planners.model.roadmap import Arc, build_roadmap
from tests.support.roadmaps import drawn
from tests.support.yard import Yard


def stretched(roadmap, length):
    return replace(roadmap, limits=roadmap.limits._replace(length=length * roadmap.limits.length))


def cause_of(vehicle):
    return vehicle.state, vehicle.cause.code, vehicle.cause.vehicles + vehicle.cause.closures


def test_a_route_is_fast_in_seconds_not_short_in_arcs():
    arcs = [Arc(0, 3, 10, max_speed=0.2), Arc(0, 1, 8), Arc(1, 2, 8), Arc(2, 3, 8)]
    assert Yard(build_roadmap("abcd", arcs), "a>d").settle().trails["v0"] == list("abcd")


def test_vehicles_pass_each_other_in_an_aisle_with_one_bay():
    assert Yard(drawn("a-b-c-d-e c-bay"), "a>e e>a").settle().states() == ["arrived", "arrived"]


def test_a_new_goal_is_planned_from_the_end_of_what_is_released():
    yard = Yard(stretched(drawn("a-b-c-d-e-f"), 50), "a>f").replan()
    yard.send("v0", "a")
    assert yard.settle().trails["v0"] == list("abcba")


def test_a_vehicle_whose_goal_is_cleared_stops_where_its_releases_end():
    yard = Yard(stretched(drawn("a-b-c-d-e-f"), 50), "a>f").replan()
    yard.send("v0", None)
    assert (yard.drive().settle().at("v0"), yard.states()) == ("c", ["idle"])


def test_only_the_idle_vehicle_in_the_way_moves_and_it_parks():
    roadmap = drawn("a-b-c-d c-nook c-p-q-park b-side")
    yard = Yard(replace(roadmap, parking=frozenset([roadmap.numbers["park"]])), "a>d c side").settle()
    assert (yard.at("v0"), yard.at("v1"), yard.trails["v2"]) == ("d", "park", ["side"])


def test_a_distant_parking_spot_is_not_worth_the_drive():
    arcs = [Arc(0, 1), Arc(1, 2), Arc(2, 0), Arc(1, 3), Arc(3, 1), Arc(1, 4, 900), Arc(4, 1, 900)]
    yard = Yard(build_roadmap(["a", "b", "c", "nook", "park"], arcs, parking=[4]), "a>c b")
    assert yard.settle().at("v1") == "nook"


def test_an_idle_vehicle_is_not_pushed_where_it_cannot_come_back():
    assert Yard(drawn("a>b>c>d>e>a c>sink"), "a>c c").settle().at("v1") != "sink"


def test_an_idle_vehicle_is_not_left_in_gridlock():
    """Vehicles on both p and q would each forbid the other's only way out."""
    roadmap = drawn("a>b>p>x>c>a b>q>y>c c-far1-far2", {"p y": 1, "q x": 1})
    yard = Yard(roadmap, "a>p q").settle()
    assert (yard.at("v0"), yard.at("v1") != "q") == ("p", True)


def test_a_goal_that_would_gridlock_two_vehicles_waits_until_the_other_has_left():
    yard = Yard(drawn("a>b>p>x>c>a b>q>y>c", {"p y": 1, "q x": 1}), "q>q a>p").settle()
    assert cause_of(yard["v1"]) == ("blocked", "gridlock", ("v0",))
    yard.send("v0", "c")
    assert yard.settle().states() == ["arrived", "arrived"]


def test_an_arrived_vehicle_blocks_only_those_behind_it_until_its_goal_is_cleared():
    yard = Yard(drawn("a-b-c b-bay x-y"), "b>b a>c x>y").settle()
    assert cause_of(yard["v1"]) == ("blocked", "cut_off", ("v0",))
    assert (yard.trails["v0"], yard["v2"].state) == (["b"], "arrived")
    yard.send("v0", None)
    assert yard.settle().states() == ["idle", "arrived", "arrived"]


def test_a_vehicle_lets_one_sent_with_it_pass_before_it_settles_in_the_doorway():
    yard = Yard(drawn("a-b-door-deep b-c"), "a c").send_together({"v0": "door", "v1": "deep"})
    assert yard.settle().states() == ["arrived", "arrived"]


def test_vehicles_with_one_goal_take_turns_in_order():
    yard = Yard(drawn("a-j b-j c-j j-spur-dock"), "a>dock b>dock c>dock")
    for name, home in (("v0", "a"), ("v1", "b"), ("v2", "c")):
        yard.settle()
        assert (yard.at(name), "blocked" in yard.states()) == ("dock", False)
        assert {"j", "spur"}.isdisjoint(map(yard.at, yard.fleet.vehicles))
        yard.send(name, home)
    assert yard.settle().states() == ["arrived"] * 3


def test_the_next_in_line_leaves_a_place_where_it_traps_the_first():
    yard = Yard(drawn("a-j b-j c-j j-spur-dock"), "dock>dock spur>dock").settle()
    assert (yard["v1"].state, yard.waits_for("v1")) == ("waiting", ["v0"])
    assert yard.at("v1") in "abc"


def test_the_next_in_line_drives_to_a_bay_near_the_goal():
    yard = Yard(stretched(drawn("a-b-c-d-e-j-dock j-bay"), 30), "dock>dock a>dock")
    assert yard.settle().at("v1") == "bay"


@pytest.mark.parametrize(
    ("drawing", "fleet", "cause"),
    [("a>b", "b>a", ("no_route", ())), ("a-b-c", "a>c b", ("no_room", ("v1",)))],
)
def test_an_impossible_goal_is_blocked_with_its_cause(drawing, fleet, cause):
    assert cause_of(Yard(drawn(drawing), fleet).settle()["v0"]) == ("blocked", *cause)


def test_closures_reroute_then_block_and_the_vehicle_resumes_when_one_is_lifted():
    yard = Yard(stretched(drawn("a>b>c>d>z c>e>f>z"), 50), "a>z").replan()
    yard.close("north", arcs=[("c", "d")])
    assert yard.replan().horizon("v0") == list("efz")
    yard.close("south", nodes=["f"])
    yard.close("elsewhere", nodes=["a"])
    assert cause_of(yard.settle()["v0"]) == ("blocked", "cut_off", ("north", "south"))
    yard.reopen("north")
    assert yard.settle().trails["v0"] == list("abcdz")


def test_a_vehicle_goes_ahead_of_a_stalled_one_that_was_to_cross_first():
    yard = Yard(stretched(drawn("a>b>c>x>z o>p>q>r>s>x>t"), 20), "a>z p>t").replan().drive(stalled=["v0"])
    assert (yard.at("v1"), yard.waits_for("v1")) == ("s", ["v0"])
    yard.now += 10
    assert yard.replan().drive(stalled=["v0"])["v1"].state == "arrived"


def test_a_plan_that_contradicts_a_release_made_meanwhile_is_not_adopted():
    yard = Yard(stretched(drawn("a>b>c>x>z p>x>t"), 50), "a>z p").replan()
    yard.send("v1", "t")
    proposal = yard.propose()
    yard.step("v0")
    assert not yard.adopt(proposal)
    assert yard.settle().states() == ["arrived", "arrived"]


def test_a_plan_is_adopted_although_others_drove_on_meanwhile():
    yard = Yard(stretched(drawn("a>b>c>d>x>z p>x>t"), 50), "a>z p").replan()
    yard.send("v1", "t")
    proposal = yard.propose()
    yard.step("v0")
    assert yard.adopt(proposal)
    assert yard.released("v1") == ["x", "t"]
