"""Doors and lifts on the operator's tab."""

import re

from tests.support.console import expect, grid
from tests.support.service import store


def test_an_operator_answers_for_a_door_after_confirming(console, page, api):
    door = {"id": "<i>gate", "kind": "door", "arcs": [{"from": "0,0", "to": "1,0"}]}
    path = store(api, grid(3, 1) | {"devices": [door]})
    api.put(f"{path}/vehicles/tug", json={"node": "0,0"})
    api.put(f"{path}/vehicles/tug/goal", json={"node": "1,0"})
    console.open(path, "Live")
    expect(console.group("Vehicles")).to_contain_text("waits for <i>gate")
    assert console.is_marked(0.5, 0.08)

    console.press("Devices")
    expect(console.group("Devices")).to_contain_text(re.compile("<i>gatedoorasked to openfor tug"))
    console.press("Answer…")
    page.get_by_label("What you see").select_option("ready")
    assert api.get(f"{path}/vehicles/tug").json()["released"] == []
    console.confirm("Answer")
    expect(console.group("Devices")).to_contain_text("dooropen")

    console.press("Answer…")
    page.get_by_label("What you see").select_option("out_of_order")
    console.confirm("Answer")
    expect(console.group("Alarms")).to_contain_text(re.compile("<i>gate: failed in use.*Held by tug"))
