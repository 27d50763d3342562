"""Small situations that real fleets complain of, each with one sensible outcome."""

import itertools
from dataclasses import replace

import pytest

from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import Traits, VehicleType
from tests.support.roadmaps import lanes
from tests.support.yard import Yard


def ring(size):
    return lanes(">".join(f"n{i % size}" for i in range(size + 1)))


def drive_alone(yard, name):
    while yard.replan().released(name):
        yard.step(name)
    return yard


def test_a_vehicle_next_to_its_goal_does_not_wait_for_a_far_one_that_can_go_round():
    rows = ["-".join(f"{row}{x}" for x in range(60)) for row in "ab"]
    yard = Yard(lanes(" ".join([*rows, *(f"a{x}-b{x}" for x in range(60))])), "a0>a59 b50").replan()
    assert drive_alone(yard.send("v1", "a50"), "v1").trails["v1"] == ["b50", "a50"]
    assert yard.settle().states() == ["arrived", "arrived"]


def test_a_short_stay_in_the_lane_is_made_at_once():
    yard = Yard(ring(30), "n0>n22 n20").replan().send("v1", "n21", dwell=5)
    assert drive_alone(yard, "v1").trails["v1"] == ["n20", "n21"]


@pytest.mark.parametrize("distance", [4, 90])
def test_a_long_stay_walls_off_no_older_goal_however_far_away(distance):
    yard = Yard(lanes("-".join(f"a{i}" for i in range(distance)) + "-c-d c-e"), "a0>d e").replan()
    yard.send("v1", "c").replan()
    assert (yard["v1"].state, yard["v1"].cause.code, yard.waits_for("v1")) == (
        "waiting",
        "giving_way",
        ["v0"],
    )
    assert yard.settle().states() == ["arrived", "arrived"]


def test_a_vehicle_that_is_on_its_goal_already_makes_way_for_one_sent_with_it():
    yard = Yard(lanes("a-b-c b-bay x-y"), "a b x").send_together({"v0": "c", "v1": "b", "v2": "x"}).settle()
    assert (yard.states(), yard.trails["v2"]) == (["arrived"] * 3, ["x"])


def test_a_vehicle_does_not_push_an_older_one_behind_its_goal_and_settle():
    yard = Yard(lanes("-".join(f"a{i}" for i in range(40)) + "-j-bay j-end"), "a1>a0 a0>a1")
    assert yard.settle().states() == ["arrived", "arrived"]


@pytest.mark.parametrize("dwell", [10, 600, None])
def test_vehicles_for_a_busy_station_queue_close_by(dwell):
    yard = Yard(ring(30), "n2 n1 n0")
    for name in ("v0", "v1", "v2"):
        yard.send(name, "n25", dwell=dwell)
    assert [yard.settle().at(name) for name in ("v0", "v1", "v2")] == ["n25", "n24", "n23"]


def test_a_queue_leaves_the_through_lane_free():
    yard = Yard(lanes("a>b>c>j>d>e>a j-spur-dock c-bay"), "dock b a").send("v0", "dock", dwell=600)
    yard.send("v1", "dock", dwell=600).send("v2", "e").settle()
    assert (yard.at("v1"), yard["v2"].state) == ("bay", "arrived")


def test_a_stations_node_is_chosen_again_when_another_comes_free():
    yard = Yard(lanes("a-j-k-p j-c1 k-c2"), "c1>c1 c2>c2 a", S="c1 c2").send("v2", "c1", station="S").settle()
    assert yard["v2"].cause.code == "goal_taken"
    assert yard.send("v1", "p").settle().at("v2") == "c2"


def test_a_stations_node_is_chosen_again_when_it_is_cut_off():
    yard = Yard(lanes("a-b-c-j-k-p2 j-p1"), "a", P="p1 p2").send("v0", "p1", station="P").replan()
    yard.close("spill", nodes=["p1"])
    assert (yard.settle().at("v0"), yard["v0"].state) == ("p2", "arrived")


def test_newer_errands_do_not_starve_an_older_one():
    yard = Yard(lanes("a-b-c-d b-p c-q"), "a b q").send("v1", "b", dwell=10).send("v0", "d")
    for name, goal in itertools.islice(
        itertools.cycle([("v2", "c"), ("v1", "p"), ("v1", "b"), ("v2", "q")]), 6
    ):
        yard.send(name, goal, dwell=10).settle(patience=0)
        yard.now += 10
    assert yard["v0"].state == "arrived"


def test_a_vehicle_that_cannot_get_on_does_not_shuttle_before_a_closure():
    arcs = [Arc(0, 1, 1), Arc(1, 0, 1), Arc(1, 2, 1), Arc(0, 2, 20), Arc(2, 3, 1)]
    yard = Yard(build_roadmap("abcd", arcs), "a>d c")
    yard.close("spill", arcs=[("b", "c")])
    assert (yard.settle()["v0"].state, yard.trails["v0"][3:]) == ("blocked", [])


def test_a_detour_ends_with_its_closure():
    yard = Yard(lanes("s0>s1>s2>s3>f>m>g>s0 f>A>B>C>D>E>F>g"), "s0>g")
    yard.close("spill", nodes=["m"])
    assert "A" in yard.replan().horizon("v0")
    yard.reopen("spill")
    assert yard.settle().trails["v0"] == ["s0", "s1", "s2", "s3", "f", "m", "g"]


def test_the_follower_of_a_broken_down_vehicle_keeps_the_junction_free():
    yard = Yard(lanes("m0>m1>j>m2>m3>m4>m0 j>a1>a2>a3>m3"), "a1 m1>a2 m0>m2")
    yard.set_condition("v0", in_service=False)
    assert yard.settle().states() == ["idle", "blocked", "arrived"]
    assert (yard["v1"].cause.vehicles, yard.trails["v0"]) == (("v0",), ["a1"])
    yard.set_condition("v0", in_service=True)
    assert yard.send("v2", None).settle()["v1"].state == "arrived"


def test_one_that_has_been_driven_off_its_wait_in_a_lane_does_not_come_back():
    far = ">".join(f"f{i}" for i in range(12))
    roadmap = lanes(f"m0>m1>j>gate>beyond>m0 j>l0>l1>l2>l3>l4>l5>m0 l1>{far}>l2 f5-bay m0-p l0-q")
    roadmap = replace(roadmap, parking=frozenset({roadmap.numbers["bay"]}))
    yard = Yard(roadmap, "gate m1 p").send("v0", "gate", dwell=3600).settle().send("v1", "beyond").settle()
    assert (yard.at("v1"), yard["v1"].cause.code) == ("j", "held_up")
    for goal in "qpqpq":
        assert yard.send("v2", goal, dwell=5).settle().at("v2") == goal
    assert (yard.at("v1"), yard.trails["v1"].count("j")) == ("bay", 1)


@pytest.mark.parametrize(("start", "goes_after"), [("c4", "v1"), ("s1", "v4")])
def test_one_that_has_backed_out_of_single_file_is_not_put_off_again(start, goes_after):
    """Three that come later would otherwise go first, as they do before one that has only waited."""
    roadmap = lanes("q2>q1>q0>u>k-c6-c5-c4-c3-c2-c1-c0>w>d0 w>d1 w>d2 w>d3 k>z c2-s1-s2")
    yard = Yard(roadmap, f"{start} k q0 q1 q2").send("v1", "d0").replan().send("v0", "z").replan()
    yard.drive(stalled=["v1"]).replan().send_together({"v2": "d1", "v3": "d2", "v4": "d3"}, dwell=5).replan()
    assert (yard.at("v0"), yard.waits_for("v0")) == ("s1", [goes_after])


def test_others_go_round_all_that_a_vehicle_out_of_service_holds():
    yard = Yard(lanes("s>t>a>b>c>z>end t>p>q>r>u>z"), "a>end s>z").replan()
    yard.set_condition("v0", in_service=False)
    assert (drive_alone(yard, "v1")["v1"].state, yard.released("v0")) == ("arrived", ["b", "c"])


def test_an_overdue_vehicle_is_flagged_and_planned_round():
    yard = Yard(lanes("s>t>a>b>c>z>end t>p>q>r>u>w>x>y>z>dock"), "a>end s>dock").replan()
    drive_alone(yard, "v1")
    assert (yard.at("v1"), yard["v0"].overdue) == ("t", False)
    while not yard.released("v1"):
        yard.now += yard.review_in
        yard.replan()
    assert (yard.released("v1")[0], yard["v0"].overdue, yard.now < 30) == ("p", True, True)
    yard.step("v0")
    assert not yard["v0"].overdue


def test_a_vehicle_that_overstays_its_dwell_is_flagged_and_planned_round():
    yard = (
        Yard(lanes("s>a>z a>bay>a s>p>q>r>A>B>C>D>E>F>G>H>z"), "a s")
        .send("v0", "a", dwell=5)
        .send("v1", "z")
        .replan()
    )
    assert (yard.released("v1"), yard.waits_for("v1"), yard.horizon("v0")) == ([], ["v0"], [])
    while not yard.released("v1"):
        yard.now += yard.review_in
        yard.replan()
    assert (yard.released("v1")[0], yard["v0"].overdue, yard["v0"].state, yard.now < 20) == (
        "p",
        True,
        "arrived",
        True,
    )


@pytest.mark.parametrize(("urgent", "other"), [("v0", "v1"), ("v1", "v0")])
def test_the_higher_priority_goes_first_through_a_narrows(urgent, other):
    yard, goals = Yard(lanes("a>j j-m-k k>b c>k j>d b>c d>a"), "a c"), {"v0": "b", "v1": "d"}
    yard.send(other, goals[other]).send(urgent, goals[urgent], priority=5)
    assert drive_alone(yard, urgent)[urgent].state == "arrived"


def test_an_idle_vehicle_leaves_a_one_vehicle_zone_unasked_and_then_the_planner_rests():
    yard = Yard(lanes("up-lift2-lift1-hall-bay", {"lift1 lift2": 1}), "lift1").settle()
    assert (yard.at("v0") in ("up", "bay"), yard.review_in) == (True, None)


def test_a_vehicle_that_makes_way_does_not_take_the_lift_to_a_parking_spot():
    roadmap = lanes("a-b-c b-lift1-lift2-park b-x-y-z-bay", {"lift1 lift2": 1})
    yard = Yard(replace(roadmap, parking=frozenset([roadmap.numbers["park"]])), "a>c b").settle()
    assert (yard["v0"].state, yard.at("v1")) == ("arrived", "bay")


def test_idle_vehicles_make_way_only_when_the_other_is_near():
    yard = Yard(ring(30), "n0>n22 n20 n21").replan()
    assert yard.drivers() == ["v0"]
    assert yard.settle()["v0"].state == "arrived"


def test_no_release_ends_on_a_no_stop_node_but_the_goal():
    yard = Yard(lanes("a>b>door>c>d>a", no_stop="door"), "c>d a>c")
    assert drive_alone(yard, "v1").at("v1") == "b"
    assert yard.settle().send("v1", "door").send("v0", None).settle().at("v1") == "door"


def test_a_knot_is_untied_without_waiting_in_a_doorway():
    roadmap = lanes("-".join(f"a{i}" for i in range(40)) + "-j-door-bay j-end", no_stop="door")
    assert Yard(roadmap, "a0 a1").send_together({"v0": "a1", "v1": "a0"}).settle().states() == [
        "arrived",
        "arrived",
    ]


def typed(*arcs):
    return build_roadmap("abcd", arcs, vehicle_types=[VehicleType("narrow"), VehicleType("wide")])


def test_a_blocked_vehicle_names_its_type_or_its_load():
    yard = Yard(typed(Arc(0, 1, vehicle_types=[0]), Arc(2, 3, loaded=False)))
    yard.place("v0", "a", Traits(type=1))
    yard.place("v1", "c", Traits(type=0, loaded=True))
    yard.send("v0", "b").send("v1", "d").settle()
    assert [yard[name].cause.traits for name in ("v0", "v1")] == [("wide",), ("loaded",)]
    yard.set_condition("v1", loaded=False)
    assert yard.settle().states() == ["blocked", "arrived"]


def test_a_load_that_is_taken_up_under_way_changes_the_route_but_not_the_releases():
    long = [Arc(*ends, 50, loaded=loaded) for *ends, loaded in ((0, 1, False), (1, 2, None), (2, 3, False))]
    roadmap = build_roadmap("abcde", [*long, Arc(2, 4, 50), Arc(4, 3, 50)])
    yard = Yard(roadmap, "a>d").replan()
    yard.set_condition("v0", loaded=True)
    assert yard.settle().trails["v0"] == list("abced")


def test_a_reaction_time_is_released_as_so_much_more_driving():
    arcs, counts = [Arc(i, i + 1, 1, 2, 1, 1) for i in range(29)], []
    for seconds in (0, 2):
        yard = Yard(
            build_roadmap(
                list(map(str, range(30))), arcs, vehicle_types=[VehicleType("t", reaction_time=seconds)]
            )
        )
        yard.place("v0", "0", Traits(type=0))
        counts.append(len(yard.send("v0", "29").replan().released("v0")))
    assert counts == [3, 7]
