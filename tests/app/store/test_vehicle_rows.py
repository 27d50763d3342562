"""Vehicles as rows: by field name, with their holds, and as the released revisions wrote them."""

import orjson
import pytest

from app.roadmaps.versions import Version, compile_stored
from app.store.conditions import GoalAction, condition_of
from app.store.traffic import Traffic
from app.store.vehicle_rows import COLUMNS, row_of, vehicle_of
from app.traffic import commands
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.itinerary import NO_ITINERARY
from planners.traffic.protocol.vehicle import Cause, Errand, Hold, Vehicle

DOCUMENT = {"nodes": [{"id": "a"}, {"id": "b"}], "arcs": [{"from": "a", "to": "b", "length": 1}]}
VERSION = Version("hall", 1, "", *compile_stored(orjson.dumps(DOCUMENT).decode()))
FAULT = {"code": "offline", "detail": ""}
PICK = {"id": "1", "type": "pick", "blocking": "HARD", "status": "running", "result": None}


def read(row):
    return vehicle_of(VERSION, orjson.loads(orjson.dumps([row[column] for column in COLUMNS])), NO_ITINERARY)


def test_values_are_stored_by_field_name_and_lists_are_still_read():
    errand, cause = Errand(1, station="S", dwell=5.0, priority=2), Cause("cut_off", "Shut.", closures=("x",))
    vehicle = Vehicle("v", 0, errand=errand, cause=cause, holds=(Hold("operator"), Hold("action", 7.0)))
    row = row_of(VERSION, vehicle)
    assert (row["plan"]["errand"]["dwell"], row["plan"]["holds"][1]) == (5, {"kind": "action", "until": 7})
    assert read(row) == vehicle
    row["plan"] |= {"errand": ["S", 5.0, 2], "cause": ["cut_off", "Shut.", [], ["x"]]}
    assert read(row) == vehicle


@pytest.mark.parametrize(
    ("in_service", "notes", "kinds"),
    [
        (True, None, []),
        (True, {"alarms": [FAULT], "actions": [PICK]}, []),
        (False, None, ["operator"]),
        (False, {"alarms": [FAULT]}, ["operator"]),
        (False, {"fault": FAULT}, ["fault"]),
        (False, {"earlier_actions": [PICK]}, ["action"]),
        (
            False,
            {"fault": FAULT, "earlier_actions": [PICK], "withdrawn": True},
            ["operator", "fault", "action"],
        ),
    ],
)
def test_a_row_with_no_holds_gets_those_that_it_implied(in_service, notes, kinds):
    row = row_of(VERSION, Vehicle("v", 0))
    row |= {"in_service": in_service, "plan": {"placement_ticket": 1, "notes": notes}}
    assert read(row).holds == tuple(map(Hold, kinds))
    assert read(row_of(VERSION, read(row))) == read(row)


@pytest.mark.parametrize(("dwell", "until"), [(30.0, 130.0), (None, None)])
def test_a_running_action_is_expected_to_end_with_the_dwell_of_its_own_goal(dwell, until):
    traffic = Traffic(VERSION, Fleet(Floor(VERSION.roadmap)), {}, None, 100.0)
    commands.place_vehicle(traffic, "v", "a")
    commands.update(traffic, goals=[commands.NewGoal("v", "a", dwell, actions=[GoalAction(type="pick")])])
    [pick] = condition_of(traffic.fleet.vehicles["v"]).actions

    def holds_after(**changes):
        commands.set_condition(traffic, "v", changes)
        return read(row_of(VERSION, traffic.fleet.vehicles["v"])).holds

    assert holds_after(actions=[{"id": pick.id, "status": "running"}]) == ()
    for goal in ("b", None, "b"):
        traffic.now += 5
        commands.update(traffic, goals=[commands.NewGoal("v", goal, 999.0)])
        assert holds_after(alarms=[FAULT]) == (Hold("action", until),)
    assert holds_after(actions=[{"id": pick.id, "status": "finished"}]) == ()
