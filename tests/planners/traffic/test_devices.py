"""Doors and lifts, one situation at a time. `Works` checks their rules at each change."""

from dataclasses import replace

import pytest

from planners.model.devices import Device
from planners.model.zones import Zone
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.holdings import Refused
from tests.support.devices import Works, building, tower

CORRIDOR = "a-b-c-d-e-f"
ROUND = "a-b-c-d-e b-p-q-r-s-e"


def with_door(drawing, fleet, **options):
    return Works(building(drawing, {"D": "c-d"}, **options), fleet)


def test_a_vehicle_drives_up_to_a_door_and_passes_once_it_is_ready():
    works = with_door(CORRIDOR, "a>f").settle()
    assert (works.at("v0"), works.fleet.awaited_devices(works["v0"])) == ("c", ["D"])
    assert (works.device("D").wanted, works.device("D").callers) == ("open", ("v0",))
    assert works.answer("D", "busy").settle().at("v0") == "c"
    assert works.answer("D").settle().states() == ["arrived"]
    assert works.device("D")[:3] == (2, None, None)


def test_only_the_answer_to_the_present_request_counts():
    works = with_door(CORRIDOR, "c>f").work().send("v0", "a").settle()
    assert works.answer("D", request=1).settle().at("v0") == "d"
    with pytest.raises(Refused, match="unknown_request"):
        works.answer("D", request=4)


def test_a_door_is_asked_as_late_as_will_do():
    def asked_at(seconds):
        works = with_door("-".join(f"n{i}" for i in range(20)) + "-c-d", "n0>d", seconds=seconds).replan()
        while not works.device("D").wanted:
            works.step("v0")
        return 20 - int(works.at("v0")[1:])

    # An arc takes 5.9 s, and braking 9.4 s. One arc more, since the next report would come too late.
    assert (asked_at(1), asked_at(30)) == (2, 7)


def test_a_door_stays_shut_for_a_vehicle_that_waits_for_another():
    works = Works(building("a>b>c>d>e>f>a e-s", {"D": "c>d"}), "d c")
    works.send("v0", "d", dwell=40).send("v1", "e").replan()
    assert works.waits_for("v1") == ["v0"]
    assert works.device("D").wanted is None


def test_a_door_stays_open_for_a_follower():
    works = Works(building("a>b>c>d>e>f>g>a", {"D": "c>d"}), "c>g b>f").work()
    assert (works.states(), works.calls) == (["arrived"] * 2, [("D", "open")])


def test_no_one_stops_on_no_stop_nodes_for_a_door():
    works = with_door(CORRIDOR, "a>f", no_stop="c d").settle()
    assert (works.at("v0"), works.device("D").wanted) == ("b", "open")
    assert works.work().states() == ["arrived"]


def test_a_slow_door_is_driven_round_and_a_quick_one_is_not():
    assert "c" in with_door(ROUND, "a>e", seconds=4).work().trails["v0"]
    assert "c" not in with_door(ROUND, "a>e", seconds=30).work().trails["v0"]


def test_a_broken_door_is_driven_round_or_blocks_until_it_is_mended():
    assert with_door(ROUND, "a>e").answer("D", "out_of_order").settle().trails["v0"] == list("abpqrse")
    works = with_door(CORRIDOR, "a>f").settle().answer("D", "out_of_order", request=0).settle()
    assert (works.states(), works["v0"].cause.devices) == (["blocked"], ("D",))
    assert (works.device("D").alarm, works.device("D").wanted) == ("out_of_order", None)
    assert works.answer("D", "busy").work().states() == ["arrived"]


def test_a_silent_door_counts_as_broken_and_its_late_answer_still_opens_it():
    works = with_door(CORRIDOR, "a>f").settle(patience=60)
    assert (works.states(), works.device("D").alarm) == (["waiting"], None)
    works.settle(patience=30)
    assert (works.states(), works.device("D").alarm) == (["blocked"], "no_answer")
    assert works.answer("D", request=1).settle().states() == ["arrived"]


@pytest.mark.parametrize(
    ("status", "alarm"), [("busy", "ready_withdrawn"), ("out_of_order", "failed_in_use")]
)
def test_a_door_that_fails_under_a_vehicle_keeps_its_request(status, alarm):
    works = with_door(CORRIDOR, "c>f").replan().answer("D").answer("D", status).replan()
    assert (works.device("D").alarm, works.fleet.failed_devices(works["v0"])) == (alarm, ["D"])
    assert (works.device("D").wanted, works.released("v0")[0]) == ("open", "d")
    assert not works.answer("D").fleet.failed_devices(works["v0"])


def test_a_vehicle_is_not_placed_into_a_shut_door():
    works = with_door(CORRIDOR, "")
    with pytest.raises(Refused, match="device_not_ready"):
        works.fleet.place("v", works.roadmap.numbers["c"], 0, towards=works.roadmap.numbers["d"])


def test_a_ride_passes_the_floors_between():
    works = Works(tower(4), "a0>a3").work()
    assert (works.states(), works.calls) == (["arrived"], [("L", "L0"), ("L", "L3")])


def test_the_expected_arrival_counts_the_call_and_the_ride():
    slow, quick = (Works(tower(2, seconds=seconds), "l0>a1").replan() for seconds in (30, 0))
    assert slow["v0"].expected_arrival(0) - quick["v0"].expected_arrival(0) == pytest.approx(60, abs=6)


def test_a_vehicle_whose_goal_is_deleted_in_the_cabin_is_let_out():
    works = Works(tower(2), "l0>a1").settle().answer("L").settle()
    assert (works.at("v0"), works.device("L").wanted) == ("L0", "L1")
    assert works.send("v0", None).work().at("v0") not in ("L0", "L1", "l0", "l1")


def test_the_lift_that_is_free_sooner_is_taken():
    works = Works(tower(2, "LM", seconds=30), "c0>a1 b0>b1").work()
    lifts = [{node[0] for node in trail if node[0] in "LM"} for trail in works.trails.values()]
    assert sorted(map(sorted, lifts)) == [["L"], ["M"]]


def test_those_who_wait_for_a_broken_lift_leave_its_landing_free():
    works = Works(tower(2), "a0>a1 b0>b1").settle().answer("L", "out_of_order").settle()
    assert works.states() == ["blocked"] * 2
    assert "l0" not in (works.at("v0"), works.at("v1"))


def test_no_one_boards_without_a_way_out():
    works = Works(tower(2), "l1>l1 a0>a1").work()
    assert (works.states(), works.calls) == (["arrived", "blocked"], [])


def test_a_cabin_is_no_shortcut():
    roadmap = building("a-L0-b L0-L1-up a-p-q-r-s-t-u-b", lifts={"L": "L0 L1"}, seconds=0)
    assert Works(roadmap, "a>b").work().trails["v0"] == list("apqrstub")
    assert Works(roadmap, "a>up").work().states() == ["arrived"]


def test_a_ride_waits_whole_for_a_vehicle_near_its_end():
    plain = tower(3)
    near = Zone("near", {plain.numbers["L2"]: 1, plain.numbers["c2"]: 1}, 1, stated=False)
    works = Works(tower(3, zones=[near]), "c2>a2 l0>b2").replan().answer("L").drive(stalled=["v0"])
    assert works.answer("L").released("v1") == []
    assert works.work().calls == [("L", "L0"), ("L", "L2")]


def test_a_ride_stops_between_where_it_would_else_wait_for_one_that_waits_for_it():
    """The other vehicle stands too near to the last cabin, and its way leads too near to the first."""
    drawing, lifts = "L0-L1-L2-out here>there>end", {"L": "L0 L1 L2"}
    numbers, near = building(drawing).numbers, [("L2", "here"), ("L0", "there")]
    zones = [Zone(a, {numbers[a]: 1, numbers[b]: 1}, 1, stated=False) for a, b in near]
    works = Works(building(drawing, lifts=lifts, zones=zones), "L0>out here>end").work()
    assert (works.states(), works.calls) == (["arrived"] * 2, [("L", "L1"), ("L", "L2")])


def test_an_unanswered_request_is_dropped_with_the_cabin_that_it_was_for():
    works = Works(tower(2), "l0>a1").settle(patience=100)
    assert works.device("L").alarm == "no_answer"
    roadmap = replace(works.roadmap, devices=[Device("L", arcs=[(0, 1)])])
    works.fleet.change_version(Floor(roadmap), works.fleet.vehicles)
    works.fleet.attend(works.now)
    assert (works.device("L").wanted, works.device("L").alarm) == (None, None)
