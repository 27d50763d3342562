"""The operator's tab, on a real fleet."""

import math
import re

import pytest

from tests.support.console import expect, grid
from tests.support.service import eventually, store


def test_a_goal_and_a_closure_need_confirming_and_nothing_drives(console, api):
    path = store(api, grid(3, 3))
    api.put(f"{path}/vehicles/tug", json={"node": "-1,0", "loaded": True})
    console.open(path, "Live")
    expect(console.group("Vehicles")).to_have_text(re.compile(r"tugloadedidleat -1,0reported \d+ s ago"))

    console.click((0.5, 1))
    console.press("Cancel")
    assert api.get(f"{path}/closures").json()["items"] == []
    console.click((0.5, 1))
    console.confirm("Close the lane")
    console.press("Closures")
    expect(console.group("Closures")).to_contain_text("0,1 \N{EN DASH} 1,1")
    assert len(api.get(f"{path}/closures").json()["items"][0]["arcs"]) == 2

    console.click((-1, 0), (1, 0))
    expect(console.dialog).to_contain_text("Send tug to 1,0?")
    console.confirm("Send")
    expect(console.panel).to_contain_text(re.compile(r"Expected arrivalin \d+ s"))
    assert console.is_marked(-0.5, 0)
    assert api.get(f"{path}/vehicles/tug").json()["node"] == "-1,0"


def test_a_vehicle_is_placed_withdrawn_moved_and_removed(console, page, api):
    path = store(api, grid(3, 3))
    api.put(f"{path}/vehicles/old", json={"node": "0,0", "max_speed": 0.5})
    console.open(path, "Live")
    expect(console.panel).to_contain_text("Fleet of 1")
    console.click((1, 0))
    page.get_by_label("Name", exact=True).fill("old")
    console.confirm("Place")
    expect(console.dialog).to_contain_text("already a vehicle 'old'")
    page.get_by_label("Name", exact=True).fill("<i>new")
    console.confirm("Place")

    console.press("Take out of service…")
    console.confirm("Take out")
    expect(console.group("Alarms")).to_contain_text("<i>new is out of service")
    console.click((0, 0))
    console.press("Place elsewhere…")
    page.get_by_label("It stands on").fill("1,0")
    console.confirm("Place")
    expect(console.dialog).to_contain_text("'<i>new'")
    page.get_by_label("It stands on").fill("-1,0")
    console.confirm("Place")
    expect(console.group("Vehicles")).to_contain_text("at -1,0")
    assert api.get(f"{path}/vehicles/old").json()["max_speed"] == 0.5

    console.press("Remove…")
    console.confirm("Remove")
    console.press("Events")
    expect(console.group("Events")).to_contain_text(
        re.compile("old was removed.*out of service.*placed on 1,0")
    )
    assert [(v["id"], v["in_service"]) for v in api.get(f"{path}/vehicles").json()["items"]] == [
        ("<i>new", False)
    ]


def test_a_bridged_vehicle_is_commanded_and_its_removal_waits_until_it_is_forced(console, page, api):
    path = store(api, grid(3, 3))
    tug = f"{path}/vehicles/tug"
    api.put(tug, json={"node": "0,0"})
    api.patch(tug, json={"guarded": True, "vda5050": {"topic": "uagv/v2/acme/tug", "version": "2.1.0"}})
    console.open(path, "Live")
    expect(console.panel).to_contain_text("Fleet of 1")
    console.click((0, 0))
    console.press("Command…")
    console.confirm("Send")
    expect(console.panel).to_contain_text("startPause (waiting)")

    console.press("Command…")
    console.dialog.get_by_label("Command").select_option("initPosition")
    page.get_by_label("It stands on").fill("1,0")
    page.get_by_label("It faces").fill("270")
    console.confirm("Send")
    expect(console.panel).to_contain_text("initPosition (waiting)")
    command = api.get(tug).json()["commands"][-1]
    pose = {"x": 1, "y": 0, "theta": -math.pi / 2, "mapId": path.rpartition("/")[2], "lastNodeId": "1,0"}
    assert {one["key"]: one["value"] for one in command["parameters"]} == pytest.approx(pose)
    api.patch(tug, json={"commands": [{"id": command["id"], "status": "failed", "result": "<b>No"}]})
    expect(console.panel).to_contain_text("initPosition (failed: <b>No)")

    console.press("Remove…")
    console.confirm("Remove")
    expect(console.group("Alarms")).to_contain_text("tug waits to be removed")
    expect(console.dialog).to_be_hidden()
    console.press("Remove…")
    page.get_by_label("it has been towed off").check()
    console.confirm("Remove")
    eventually(lambda: api.get(tug).status_code == 404)
    expect(console.status).to_have_text("No alarms")


def test_alarms_name_their_cause_lead_to_the_place_and_clear(console, page, api):
    brisk = {"defaults": {"max_speed": 50, "max_acceleration": 50, "max_deceleration": 50}}
    path = store(api, grid(5, 3) | brisk)
    api.put(f"{path}/closures/spill", json={"nodes": ["2,1"]})
    for vehicle, node, goal in (("late", "-2,-1", "-1,-1"), ("stuck", "1,1", "2,1"), ("hurt", "-2,1", None)):
        api.put(f"{path}/vehicles/{vehicle}", json={"node": node})
        api.post(f"{path}/updates", json={"goals": [{"vehicle": vehicle, "node": goal}]})
    api.put(f"{path}/sightings/7@acme", json={"code": "on_no_node", "detail": "It is lost.", "node": "2,-1"})
    console.open(path, "Live")
    api.patch(f"{path}/vehicles/hurt", json={"fault": {"code": "emergency_stop", "detail": "It is pressed."}})

    alarms = console.group("Alarms")
    for words, node in (
        ("7@acme cannot be placed", "2,-1"),
        ("emergency stopIt is pressed", "-2,1"),
        ("because of closure 'spill'", "1,1"),
        ("It has not reached -1,-1", "-2,-1"),
    ):
        alarms.locator("button", has_text=words).click()
        expect(console.hover(0, 0)).to_have_text(node)
    expect(console.status).to_have_text("4 alarms")

    console.press("Dismiss…")
    console.confirm("Dismiss")
    api.patch(f"{path}/vehicles/hurt", json={"fault": None})
    api.delete(f"{path}/vehicles/stuck/goal")
    api.post(f"{path}/vehicles/late/arrivals", json={"sequence": 1})
    expect(console.status).to_have_text("No alarms")


def test_it_says_who_waits_for_whom(console, api):
    path = store(api, grid(3, 3))
    for vehicle, node in (("first", "0,0"), ("second", "1,0")):
        api.put(f"{path}/vehicles/{vehicle}", json={"node": node})
        api.put(f"{path}/vehicles/{vehicle}/goal", json={"node": "0,0"})
    console.open(path, "Live")
    expect(console.panel).to_contain_text("waits for first")


def test_a_vehicle_is_followed_onto_another_level_of_a_new_version(console, page, api):
    nodes = [{"id": "a", "x": 0, "y": 0, "level": "L1"}, {"id": "b", "x": 1, "y": 0, "level": "L1"}]
    arcs = [{"from": "a", "to": "b", "two_way": True}]
    path = store(api, {"nodes": nodes, "arcs": arcs})
    vehicle = f"{path}/vehicles/Tug"
    api.put(vehicle, json={"node": "b"})
    console.open(path)
    expect(console.status).to_have_text("No alarms")
    page.get_by_label("Find").fill("tu")
    page.keyboard.press("Enter")
    console.press("Follow")

    upstairs = {"id": "up", "x": 9, "y": 9, "level": "L2"}
    api.put(
        path, json={"nodes": [*nodes, upstairs], "arcs": [*arcs, {"from": "b", "to": "up", "two_way": True}]}
    )
    api.put(f"{vehicle}/goal", json={"node": "up"})
    [release] = eventually(lambda: api.get(vehicle).json()["released"])
    api.post(f"{vehicle}/arrivals", json={"sequence": release["sequence"]})
    expect(page.locator("#levels [aria-pressed=true]")).to_have_text("L2")
    expect(console.hover(0, 0)).to_contain_text("up")


def test_a_silent_stream_is_shown_as_stale_and_the_page_catches_up(console, page, api):
    path = store(api, grid(3, 3))
    page.clock.install()
    console.open(path, "Live")
    expect(console.status).to_have_text("No alarms")
    page.route("**/events", lambda route: route.abort())
    page.clock.fast_forward(20_000)
    expect(console.status).to_have_text("Stale")

    api.put(f"{path}/vehicles/tug", json={"node": "0,0"})
    page.unroute("**/events")
    console.press("Events")
    expect(console.group("Events")).to_contain_text(re.compile("tug was placed.*is back.*was lost"))
    expect(page.locator("#outage")).to_be_hidden()

    api.delete(f"{path}?force=true")
    expect(page.locator("#outage")).to_contain_text("There is no roadmap")
