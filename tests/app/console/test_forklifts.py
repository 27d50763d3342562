"""Vehicles to scale, their headings, and what their sizes cost."""

import math

import pytest

from tests.support.console import expect, grid
from tests.support.service import store

LONG = {"id": "long", "footprint": {"front": 0.7, "rear": 0.2, "width": 0.3}}


def test_a_vehicle_is_drawn_to_scale_as_it_faces(console, page, api):
    path = store(api, grid(3, 3) | {"vehicle_types": [LONG]})
    console.open(path, "Live")
    console.press("Place a vehicle…")
    console.dialog.get_by_label("Name").fill("v")
    console.dialog.get_by_label("It stands on").fill("0,0")
    console.dialog.get_by_label("It faces").fill("90")
    console.confirm("Place")
    expect(console.panel).to_contain_text("Heading90°")
    assert api.get(f"{path}/vehicles/v").json()["heading"] == pytest.approx(math.pi / 2)
    marked = [console.is_marked(*point) for point in ((0, 0.6), (0, 0.8), (0, -0.4), (0.4, 0))]
    assert marked == [True, False, False, False]


def test_tight_lanes_are_named_with_their_cure_and_shown(console, api):
    console.open(store(api, grid(3, 3) | {"vehicle_types": [LONG]}))
    expect(console.panel).to_contain_text("1 m apart: 1.44 m would do")
    expect(console.panel).to_contain_text("0.9 \N{MULTIPLICATION SIGN} 0.3 m")
    console.press("Show where")
    assert console.is_marked(0, 0)
