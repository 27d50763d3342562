"""Faults, alarms, a goal's actions and sightings, as any controller may report them."""

import json

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn

FAULT = {"code": "offline", "detail": "It has left the broker."}
PICK = {"type": "pick"}


@pytest.fixture
def hall(api):
    return Controller(api, drawn("a>b>c>a"), {"v": "a"})


def patch(hall, **changes):
    return hall.call("PATCH", "vehicles/v", **changes)


def test_the_end_of_a_fault_does_not_overrule_the_operator(hall):
    steps = [
        ({"fault": FAULT}, False),
        ({"in_service": True}, False),
        ({"fault": None}, True),
        ({"in_service": False}, False),
        ({"fault": FAULT}, False),
        ({"fault": None}, False),
        ({"fault": FAULT, "in_service": True}, False),
        ({"fault": None}, True),
    ]
    assert [patch(hall, **changes)["in_service"] for changes, _ in steps] == [
        expected for _, expected in steps
    ]


def test_a_vehicle_with_a_fault_is_not_moved_and_a_placement_keeps_the_fault(hall):
    patch(hall, fault=FAULT, alarms=[FAULT])
    hall.send("v", "c")
    view = hall.call("PUT", "vehicles/v", node="b")
    assert (view["fault"], view["alarms"], view["in_service"], view["released"]) == (
        FAULT,
        [FAULT],
        False,
        [],
    )
    patch(hall, fault=None)
    hall.drive_until("v", "arrived")


def test_a_goals_actions_are_in_the_first_order_after_it_has_arrived(hall):
    def ordered():
        return [
            a["actionId"] for node in hall.call("GET", "vehicles/v/order")["nodes"] for a in node["actions"]
        ]

    [view] = hall.call("POST", "updates", goals=[{"vehicle": "v", "node": "b", "actions": [PICK]}])["items"]
    [action] = view["actions"]
    assert ordered() == []
    hall.drive_until("v", "arrived")
    assert ordered() == [action["id"]]
    patch(hall, actions=[{"id": action["id"], "status": "finished", "result": "Done."}])
    [late] = patch(hall, actions=[{"id": action["id"], "status": "running"}])["actions"]
    assert (late["status"], late["result"], ordered()) == ("finished", "Done.", [])

    hall.call("DELETE", "vehicles/v/goal")
    report = {"id": action["id"], "status": "failed"}
    assert hall.refusal("PATCH", "vehicles/v", actions=[report], loaded=True) == (409, "unknown_action")
    assert hall.fleet()["v"]["loaded"] is None


@pytest.mark.parametrize(
    "action",
    [
        {"blocking": "hard"},
        {"parameters": [{"key": "a", "value": None}]},
        {"parameters": [{"key": "a", "value": {"b": "\0"}}]},
        {"parameters": [{"key": "a", "value": "x" * 5000}]},
    ],
)
def test_a_bad_action_is_refused_by_name(hall, action):
    answer = hall.request("PUT", "vehicles/v/goal", node="b", actions=[PICK | action])
    assert (answer.status_code, answer.json()["detail"].startswith("actions[0]")) == (422, True)
    assert hall.fleet()["v"]["goal"] is None


def test_alarms_and_sightings_come_as_events(hall):
    def events(after=""):
        text = hall.api.get(f"{hall.path}/events?duration=0&after={after}").text
        blocks = [dict(line.split(": ", 1) for line in block.splitlines()) for block in text.split("\n\n")]
        return [block for block in blocks if "event" in block]

    [snapshot] = events()
    patch(hall, alarms=[FAULT])
    first = hall.call("PUT", "sightings/7@acme", code="moving", detail="")
    second = hall.call("PUT", "sightings/7@acme", **FAULT)
    assert hall.call("GET", "sightings")["items"] == [second] == [first | FAULT]
    hall.call("DELETE", "sightings/7@acme")
    assert hall.refusal("DELETE", "sightings/7@acme") == (404, "sighting_not_found")

    (_, vehicle), *others = [(event["event"], json.loads(event["data"])) for event in events(snapshot["id"])]
    assert vehicle["alarms"] == [FAULT]
    assert all(data.pop("time") for _, data in others)
    assert others == [("sighting", first), ("sighting", second), ("sighting_removed", {"id": "7@acme"})]


def test_a_held_vehicle_says_why_it_waits(hall):
    patch(hall, in_service=False)
    assert hall.fleet()["v"]["reason"] is None
    assert hall.send("v", "c")["reason"]["code"] == "out_of_service"
    assert patch(hall, fault=FAULT, in_service=True)["reason"]["code"] == "fault"
    view = patch(hall, fault=None)
    assert (view["state"], view["reason"]["code"]) == ("waiting", "planning")
    assert hall.once("v", "driving")["reason"] is None
