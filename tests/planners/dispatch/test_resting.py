"""Who charges, and who parks where."""

import pytest

from planners.dispatch.battery import Battery
from planners.dispatch.duty import Carrier
from tests.support.depot import Depot, line
from tests.support.roadmaps import lanes

BATTERY = Battery(percent_per_meter=0.1, reserve=10, charge_below=20, resume_at=80)
"""An arc takes 1%."""
YARD = f"{line(21)} n0-c1 n1-c2 n2-west n3-west2 n19-east n18-east2"
SPOTS = "west west2 east east2"


def yard(vehicles, chargers="c1"):
    depot = Depot(YARD, {name: node for name, (node, _) in vehicles.items()}, SPOTS, chargers, BATTERY)
    depot.charge(**{name: level for name, (_, level) in vehicles.items()})
    return depot


@pytest.mark.parametrize(
    ("stated", "levels"),
    [
        ({}, (10, 25, 80)),
        ({"reserve": 40}, (40, 40, 80)),
        ({"resume_at": 5}, (5, 5, 5)),
        ({"charge_below": 90}, (10, 90, 90)),
    ],
)
def test_levels_that_are_left_out_keep_the_order(stated, levels):
    assert Battery.stated(**stated)[3:] == levels


@pytest.mark.parametrize(("level", "target"), [(51.1, "t"), (50.9, "c1")])
def test_a_transport_with_the_way_on_to_a_charger_must_leave_the_reserve(level, target):
    """It takes 10 arcs to the pickup, 10 to the drop, and 21 to the charger."""
    depot = yard({"v": ("n0", level)})
    depot.order("t", "n10", "n20")
    assert depot.dispatch() == {"v": target}


def test_a_drain_above_the_forecast_ends_the_assignment():
    depot = yard({"v": ("n0", 60)})
    depot.order("t", "n10", "n20")
    depot.dispatch(), depot.put("v", "n5"), depot.charge(v=40)
    assert (depot.dispatch(), depot.reason("t")) == ({"v": "c1"}, "battery")


def test_a_flat_vehicle_drives_to_its_charger_and_stays_until_it_may_resume():
    depot = yard({"v": ("n20", 1)})
    depot.order("t", "n1", "n2")
    assert depot.dispatch() == {"v": "c1"}
    depot.arrive("v"), depot.charge(v=79)
    assert depot.dispatch() == {"v": "c1"}
    depot.charge(v=80)
    assert depot.dispatch() == {"v": "t"}


def test_an_idle_vehicle_charges_early_but_leaves_for_work_or_when_it_is_full():
    depot = yard({"v": ("west", 60), "fuller": ("east", 75)})
    assert depot.dispatch() == {"v": "c1"}
    depot.arrive("v"), depot.order("t", "n1", "n2")
    assert depot.dispatch() == {"v": "t"}
    depot.carry("v"), depot.dispatch(), depot.arrive("v"), depot.charge(v=100)
    assert depot.dispatch()["v"] in SPOTS


@pytest.mark.parametrize(
    ("first", "then", "keeps"), [(15, 79, True), (60, 60, False), (30, 45, True), (15, 85, False)]
)
def test_a_low_vehicle_is_never_moved_off_a_charger_but_a_fuller_one_is(first, then, keeps):
    depot = yard({"there": ("n0", first), "empty": ("east", 90)})
    depot.dispatch(), depot.arrive("there"), depot.charge(there=then, empty=5)
    for _ in range(2):
        assert [name for name, target in depot.dispatch().items() if target == "c1"] == [
            "there" if keeps else "empty"
        ]


def test_the_emptiest_get_the_chargers():
    depot = yard({"a": ("n0", 19), "b": ("n9", 3), "c": ("n20", 8)}, "c1 c2")
    assert {name for name, target in depot.dispatch().items() if target[0] == "c"} == {"b", "c"}


def test_short_work_does_not_keep_a_vehicle_from_charging_for_a_long_one():
    depot = Depot(YARD, {"v": "n0"}, SPOTS, "c1", BATTERY, overtakes_per_vehicle=4)
    depot.charge(v=45), depot.order("long", "n10", "n20")
    for number in range(10):
        depot.order(f"short{number}", "n0", "n1")
    done = []
    while depot.dispatch()["v"] != "c1":
        done.append(depot.carry("v"))
    depot.charge(v=80)
    assert (done, depot.dispatch()) == (["short0", "short1"], {"v": "long"})


def test_vehicles_park_near_where_work_comes_from_and_spread_out():
    depot = Depot(YARD, {"v": "n5"}, SPOTS)
    depot.order("t", "n20", "n6"), depot.dispatch(), depot.carry("v")
    assert depot.dispatch() == {"v": "east"}
    depot.order("west", "n0", "n1"), depot.open.clear(), depot.add("w", "n15")
    assert depot.dispatch() == {"v": "east", "w": "west"}
    depot.arrive("v"), depot.arrive("w")
    assert depot.dispatch() == {}
    depot.now += 60
    assert (depot.dispatch(), depot.decision.review_in) == ({}, None)


def test_no_one_parks_where_another_stays_or_a_zone_has_no_room():
    roadmap = lanes(YARD, {"west west2": 1})
    depot = Depot(roadmap, {"v": "n2", "other": "west2"}, SPOTS)
    depot.carriers["other"] = Carrier(takes_transports=False)
    assert depot.dispatch() == {"v": "east2"}


def test_with_no_parking_a_vehicle_still_leaves_a_work_place():
    depot = Depot("a-b-c-d b-dock c-rack d-bay", {"v": "a"}, stations={"S": "a"})
    depot.order("t", "dock", "rack"), depot.dispatch(), depot.carry("v")
    assert depot.dispatch() == {"v": "bay"}
