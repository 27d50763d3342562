"""Corridors, spurs, stations and queues as plants have them. `play` drives them at a real pace."""

import itertools
from dataclasses import replace

import pytest

from app.simulation.scenario import Scenario
from app.simulation.site import Flow, lay_out
from app.simulation.virtual import virtual_shift
from benchmarks.forklifts import drives, most_passes
from benchmarks.packaging_plant import packaging_plant
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import Traits, VehicleType
from planners.model.zones import radius_of, sized_pair
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.vehicle import Hold
from tests.support.roadmaps import lanes
from tests.support.tester.case import Case, Job, Plant, Truck
from tests.support.tester.controller import play
from tests.support.tester.scene import newly_served
from tests.support.tester.telling import tell
from tests.support.yard import Yard


def both_ways(*chains):
    return tuple(arc for chain in chains for pair in itertools.pairwise(chain) for arc in (pair, pair[::-1]))


def played(plant, *trucks, **options):
    outcome = play(case := Case(plant, trucks, **options))
    assert not outcome.faults, tell(case, outcome)
    return outcome


def moves(outcome):
    return sum(vehicle.sequence for vehicle in outcome.scenes[-1].vehicles.values())


def order_of_service(outcome, node):
    pairs = itertools.pairwise(outcome.scenes)
    return [vehicle.name for pair in pairs for vehicle in newly_served(*pair) if vehicle.node == node]


@pytest.mark.parametrize("length", [10, 40, 120])
def test_two_that_meet_in_a_corridor_take_turns(length):
    points = {f"c{i}": (0, 1.5 * i) for i in range(length + 1)}
    corridor, top = list(points), 1.5 * length
    points |= {"a": (-1.5, 0), "b": (1.5, 0), "x": (-1.5, top), "y": (1.5, top)}
    plant = Plant(points, both_ways(corridor, ["a", "c0", "b"], ["x", corridor[-1], "y"]))
    outcome = played(plant, Truck("a", (Job("y"),)), Truck("x", (Job("b"),)), together=True)
    assert (outcome.served, moves(outcome)) == (2, 2 * (length + 2))


def test_lanes_that_exclude_each_other_by_size_are_one_corridor():
    out, home = ([f"{lane}{i}" for i in range(41)] for lane in "oh")
    points = {name: (2.5 * int(name[1:]), 0.5 * (name[0] == "h")) for name in out + home}
    points |= {"a": (-4, -4), "b": (-4, 4), "x": (104, 4), "y": (104, -4)}
    arcs = (*itertools.pairwise(["a", *out, "y", "x", *reversed(home), "b", "a"]),)
    trucks = Truck("a", (Job("y"),)), Truck("x", (Job("b"),))
    outcome = played(Plant(points, arcs, sized=True), *trucks, together=True)
    assert (outcome.served, moves(outcome)) == (2, 84)


@pytest.mark.parametrize("dwell", [2, 20, 200, None])
def test_the_next_for_a_station_leaves_its_exit_free(dwell):
    yard = Yard(lanes("a>j>c>d>a j-G"), "G a").send("v0", "G", dwell=dwell).send("v1", "G", dwell=dwell)
    assert yard.replan().released("v1") == []


def sensible_output(site, size, seconds):
    shift = virtual_shift(site, size, Scenario(seconds, dwell=20), 0.05, 10**6)
    figures = shift.run()
    for goal, nodes in drives(shift.trace.describe(seconds)):
        assert goal not in nodes[1:-1] and most_passes(nodes) < 3, (goal, nodes)
    assert not figures.abandoned
    return figures.errands_per_hour


def test_on_a_ring_no_vehicle_laps_and_more_of_them_do_no_less():
    roadmap = lanes(">".join(f"r{i % 10}" for i in range(11)) + " r2-G r6-A r7-B r8-D")
    site = lay_out(roadmap, flows=[Flow([roadmap.numbers[name]], [roadmap.numbers["G"]]) for name in "ABD"])
    two, three, four = (sensible_output(site, size, 1200) for size in (2, 3, 4))
    assert three > two and four > 0.9 * three


@pytest.mark.slow
def test_twice_the_forklifts_do_no_less_on_the_packaging_plant():
    site = packaging_plant()
    assert sensible_output(site, 25, 2400) > 0.9 * sensible_output(site, 12, 2400)


def queue(*jobs):
    """Bays along a lane to `G`, on which the first vehicle stays long. The last bay is the nearest."""
    lane = [f"l{i}" for i in range(len(jobs) + 2)]
    points = {name: (4 * i, 0) for i, name in enumerate(lane)} | {"G": (4 * len(lane), 0)}
    points |= {f"b{i}": (4 * i, 4) for i in range(len(jobs) + 1)}
    arcs = (
        *itertools.pairwise([*lane, "G"]),
        ("G", "l0"),
        *both_ways(*((f"b{i}", f"l{i}") for i in range(len(jobs) + 1))),
    )
    home = [Job(f"b{i}") for i in range(len(jobs) + 1)]
    trucks = [Truck(f"b{i + 1}", (job, home[i + 1])) for i, job in enumerate(jobs)]
    plant = Plant(points, arcs, parking=tuple(f"b{i}" for i in range(len(jobs) + 1)))
    return order_of_service(played(plant, Truck("G", (Job("G", 200, 200), home[0])), *trucks), "G")[1:]


def test_a_queue_is_served_by_age_though_the_newest_is_nearest_and_quickest():
    assert queue(*(Job("G", stay, stay, after=30 - stay) for stay in (25, 20, 15))) == ["v2", "v3", "v4"]


def test_a_queue_is_served_by_priority_before_age():
    jobs = Job("G", 20, 20, after=1), Job("G", 20, 20, priority=1, after=10), Job("G", 20, 20, after=5)
    assert queue(*jobs) == ["v3", "v2", "v4"]


def test_an_older_goal_that_is_held_up_is_not_walled_off():
    yard = Yard(lanes("x-a-b-c-d b-e c-f"), "x c e").send("v1", "c", dwell=100)
    assert yard.send("v0", "d").send("v2", "b").settle().at("v2") == "e"
    assert yard.send("v1", "f").settle().states() == ["arrived"] * 3


def test_of_a_stations_nodes_a_free_one_comes_before_one_where_a_vehicle_rests():
    yard = Yard(lanes("a-j-k-p j-c1 k-c2"), "c1 a", C="c1 c2").send("v1", "c1", station="C").settle()
    assert (yard.trails["v0"], yard.at("v1")) == (["c1"], "c2")


def test_a_stations_node_is_chosen_by_time_with_the_heading():
    arcs = [Arc(a, b, length) for *ends, length in ((0, 1, 10), (1, 2, 20)) for a, b in (ends, ends[::-1])]
    slow_to_turn, points = [VehicleType("t", turn_rate=0.05)], [(0, 0), (10, 0), (30, 0)]
    yard = Yard(build_roadmap("wme", arcs, points=points, vehicle_types=slow_to_turn), S="w e")
    yard.place("v0", "w", Traits(type=0))
    assert yard.send("v0", "m").settle().send("v0", "w", station="S").settle().trails["v0"] == list("wme")


def test_a_stations_node_that_cannot_be_cleared_is_not_taken():
    yard = Yard(lanes("s2-x-a-s1"), "a s1", S="s1 s2").send("v0", "s1", station="S").settle()
    assert (yard["v0"].state, yard.at("v0")) == ("arrived", "s2")


def test_goals_at_a_station_that_are_given_together_are_matched():
    yard = Yard(lanes("a-b-c-d b-p1 d-p2"), "a c", P="p1 p2")
    yard.send_together({"v1": "p1", "v0": "p1"}, station="P").settle()
    assert yard.trails == {"v0": ["a", "b", "p1"], "v1": ["c", "d", "p2"]}


def test_more_goals_than_a_station_has_nodes_each_get_the_nearest():
    yard = Yard(lanes("p1-a-b-c-d-e-f-g-h-i-j-p2"), "a b i j", P="p1 p2")
    yard.send_together({"v0": "p2", "v1": "p2", "v2": "p1", "v3": "p1"}, station="P").settle()
    assert [yard.fleet.floor.roadmap.names[yard[f"v{i}"].goal] for i in range(4)] == ["p1", "p1", "p2", "p2"]


def test_a_choice_of_nodes_that_takes_more_than_a_rounds_work_keeps_no_one_from_driving():
    """As on a large floor, where a few searches use that up."""
    floor, tight = lanes("p1-a-b-c-d-e-f-p2 x-y"), Tuning(table_work=3e-7, table_work_each=0)
    yard = Yard(floor, "a f x", tight, P="p1 p2").send_together({"v0": "p2", "v1": "p1"}, station="P")
    yard.send("v2", "y").replan()
    assert [yard.released(name) for name in ("v0", "v1", "v2")] == [["p1"], ["p2"], ["y"]]


def test_a_vehicle_whose_pick_is_running_is_waited_for():
    yard = Yard(lanes("a>b>c>d>e>f>a"), "c a").send("v0", "f")
    yard.fleet.set_condition("v0", None, (Hold("action", 10.0),), yard.now)
    assert (yard.send("v1", "d").settle(patience=0)["v1"].state, yard.waits_for("v1")) == ("waiting", ["v0"])


def test_no_room_ends_when_a_stalled_vehicle_drives_on():
    yard = Yard(lanes("a-b-c b-e-f"), "a c e").send("v2", "f").replan().send("v2", None)
    yard.now += 60
    yard.send("v0", "c").replan().drive(stalled=["v2"])
    assert (yard.replan()["v0"].state, yard["v0"].cause.code) == ("blocked", "no_room")
    assert yard.settle()["v0"].state == "arrived"


def test_a_vehicle_is_cut_off_no_longer_than_the_obstacle_is_large():
    types = [VehicleType("big", diameter=2.4), VehicleType("cart", diameter=0.4)]
    zone = sized_pair("near", 1, 3, radius_of(2.0), radius_of(2.4))
    yard = Yard(build_roadmap("abcw", [Arc(0, 1), Arc(1, 2)], [zone], vehicle_types=types))
    yard.place("v0", "a", Traits(type=1))
    yard.place("v1", "w", Traits(type=0))
    yard.set_condition("v1", in_service=False)
    assert yard.send("v0", "c").settle()["v0"].cause.code == "cut_off"
    yard.place("v1", "w", Traits(type=1))
    assert yard.settle()["v0"].state == "arrived"


def test_a_clock_that_is_set_back_puts_off_no_retry():
    yard = Yard(lanes("a-b-c b-e-f"), "a>c c e>e")
    yard.now = 5000.0
    assert yard.settle()["v0"].state == "blocked"
    yard.now = 0.0
    assert yard.send("v2", "f").settle()["v0"].state == "arrived"


def test_making_way_strands_no_one():
    assert Yard(lanes("c1>b1-b2>a2 b2>c2"), "b1 c1>c2").settle().at("v0") in ("b1", "b2")


def test_a_knot_takes_the_longer_passage_where_the_shorter_is_in_a_full_zone():
    roadmap = lanes("y-s x-s s-a-p-b-c-d a-q1-q2-b w-w2", {"p w": 1})
    roadmap = replace(roadmap, no_stop=frozenset(roadmap.numbers[node] for node in ("p", "q1", "q2")))
    assert Yard(roadmap, "c>d w>w d").settle()["v0"].state == "arrived"
