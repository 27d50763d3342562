"""Doors and lifts in documents and layout files."""

from datetime import UTC, datetime

import pytest

from app.formats.lif.export import export_lif
from app.roadmaps.compiled import compile_document
from planners.model.turns import forbidden_turn
from planners.model.vehicle_types import Traits
from tests.support.layouts import BUILDING, OPENTCS, OPENTCS_JSON, RMF, ends_of, read, refusal, warned
from tests.support.public import public_file

NODES = [
    {"id": name, "x": i, "y": 0, "level": "up" if name > "c" else "down"} for i, name in enumerate("abcde")
]
LINE = {"nodes": NODES, "arcs": [{"from": a, "to": b, "two_way": True} for a, b in ("ab", "bc", "cd", "de")]}


def door(name, *arcs):
    return {"id": name, "kind": "door", "arcs": [{"from": a, "to": b} for a, b in arcs]}


def lift(name, nodes):
    return {"id": name, "kind": "lift", "nodes": list(nodes)}


def places(layout):
    return {one.id: one.nodes or sorted(ends_of(one.arcs)) for one in layout.document.devices}


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ([door("X", "ac")], "names the arc a → c"),
        ([lift("X", "cz")], "names the node 'z'"),
        ([door("X", "ab"), door("Y", "ab")], "a → b is in both"),
        ([door("X", "bc"), lift("L", "cd")], "b → c is in both"),
        ([lift("X", "ab"), lift("L", "cd")], "b → c is in both"),
        ([lift("X", "bc"), lift("L", "cd")], "'c' is in both"),
        ([lift("X", "abd")], "no arcs that join 'a' and 'd'"),
        ([lift("X", "cc")], "at least two nodes"),
        ([door("X")], "A door has arcs"),
        ([door("X", "aa")], "a → a"),
        ([door("X", "ab"), door("X", "ba")], "used twice"),
        ([door("X", "ab") | {"seconds": -1}], "seconds"),
    ],
)
def test_a_bad_device_is_refused_by_name(devices, words):
    detail = refusal(LINE | {"devices": devices})
    assert words in detail
    assert "'X'" in detail


def test_a_way_back_that_is_added_passes_the_same_door():
    one_way = LINE | {"arcs": [{"from": "a", "to": "b"}], "devices": [door("D", "ab")]}
    assert places(read(one_way, two_way=True)) == {"D": [("a", "b"), ("b", "a")]}


def test_a_door_that_guards_one_way_of_a_lane_is_warned_of():
    assert warned(read(LINE | {"devices": [door("D", "ab")]}), "lead back through a door", "b → a")


def test_a_change_of_level_is_warned_of_unless_it_has_a_length_and_a_lift_or_zone():
    assert warned(read(LINE), "no lift and no zone", "c → d")
    assert not read(LINE | {"devices": [lift("L", "cd")]}).warnings
    assert not read(LINE | {"zones": [{"id": "z", "nodes": ["c", "d"]}]}).warnings
    stacked = [node | {"x": 2} if node["id"] == "d" else node for node in NODES]
    assert warned(read(LINE | {"nodes": stacked, "devices": [lift("L", "cd")]}), "no length", "c → d")


def test_devices_outlast_an_export_to_lif():
    layout = read(LINE | {"devices": [door("D", "ab"), lift("L", "cd")]})
    assert (
        read(
            export_lif(
                layout.document, name="hall", version=1, created_at=datetime.now(UTC), vehicle_type=None
            )
        ).document.devices
        == layout.document.devices
    )


@pytest.mark.parametrize("content", [RMF, BUILDING], ids=["nav graph", "building"])
def test_open_rmf_has_devices_only_if_strict(content):
    assert not read(content).document.devices
    assert warned(read(content), "Lifts", "strict=true")
    strict = read(content, strict=True)
    assert [(one.id, one.kind) for one in strict.document.devices] == [("west", "lift")]
    assert warned(strict, "is the lift's", "main")
    assert not any(zone.id.startswith("lift") for zone in strict.document.zones)


def test_an_open_rmf_door_has_the_lanes_that_name_it():
    layout = read(RMF.replace("lift: west", "is_charger: true"), strict=True)
    assert places(layout) == {"main": [("L1:1", "Süd")]}


def test_a_lift_with_one_stop_must_still_be_there():
    layout = read(RMF.replace("{name: '', lift: west}", "{name: ''}"), strict=True)
    assert places(layout)["west"] == [("001", "L2:0"), ("L2:0", "001")]


def test_a_location_that_paths_operate_is_a_door():
    operated = OPENTCS.replace("</path>", '<peripheralOperation name="Open" locationName="Gate"/></path>')
    assert warned(read(operated), "Peripheral", "strict=true")
    assert list(places(read(operated, strict=True))) == ["Gate"]
    first, *others = OPENTCS_JSON["paths"]
    first = first | {"peripheralOperations": [{"operation": "Open", "locationName": "Gate"}]}
    arcs = places(read(OPENTCS_JSON | {"paths": [first, *others]}, strict=True))["Gate"]
    assert (first["srcPointName"], first["destPointName"]) in arcs


@pytest.mark.parametrize(
    ("file", "doors", "lifts"), [("rmf/hotel_0.yaml", 4, 2), ("opentcs/Demo-01_v7.0.0.xml", 1, 0)]
)
def test_public_files(file, doors, lifts):
    kinds = [device.kind for device in read(public_file(file).read_bytes(), strict=True).document.devices]
    assert (kinds.count("door"), kinds.count("lift")) == (doors, lifts)


def test_a_forklift_keeps_its_heading_through_a_ride_whose_cabins_are_drawn_apart():
    places = {
        "a": (0, 0, "down"),
        "b": (4, 0, "down"),
        "c": (4, 0.3, "up"),
        "d": (0, 0.3, "up"),
        "e": (8, 0.3, "up"),
    }
    document = {
        "nodes": [{"id": name, "x": x, "y": y, "level": level} for name, (x, y, level) in places.items()],
        "arcs": [{"from": a, "to": b, "length": 4} for a, b in ("ab", "bc", "cd", "ce")],
        "vehicle_types": [
            {"id": "forklift", "no_turn": True, "footprint": {"front": 1, "rear": 1, "width": 1}}
        ],
        "devices": [lift("L", "bc")],
    }
    view = compile_document(read(document).document).roadmap.for_vehicle(Traits(type=0))
    assert forbidden_turn(view, None, [0, 1, 2, 4]) is None
    assert forbidden_turn(view, None, [0, 1, 2, 3])
