"""What a version tells orders about the nodes and arcs that one vehicle takes."""

from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.roadmaps.versions import Closed, Version
from tests.support.layouts import as_bytes

LANE = {"from": "a", "to": "b"}
DOCUMENT = {
    "vehicle_types": [{"id": "x"}, {"id": "y"}],
    "nodes": [
        {"id": "a", "map": "m", "heading": 1, "headings": {"y": 2}},
        {"id": "b", "actions": [{"type": "beep"}, {"type": "lift", "vehicle_types": ["y"]}]},
    ],
    "arcs": [
        LANE | {"max_speed": 1},
        LANE | {"id": "quick", "vehicle_types": ["y"], "load": "unloaded", "backwards": True},
        {"from": "b", "to": "a", "id": "empty only", "load": "unloaded"},
    ],
}


def version():
    imported = import_layout(as_bytes(DOCUMENT), ImportOptions())
    return Version("hall", 1, imported.digest, *imported.compiled)


def test_headings_and_actions_follow_the_type():
    hall = version()
    fleet = [hall.traits(kind) for kind in (None, "x", "y")]
    assert [hall.node_details(0, traits)[:2] for traits in fleet] == [("m", 1), ("m", 1), ("m", 2)]
    assert [len(hall.node_details(1, traits).actions) for traits in fleet] == [1, 1, 2]


def test_of_parallel_arcs_the_one_that_the_vehicle_takes_is_described():
    hall = version()
    fleet = [hall.traits("x"), hall.traits("y", True), hall.traits("y", False)]
    assert [hall.arc_details(0, 1, traits)[:2] for traits in fleet] == [(None, False)] * 2 + [("quick", True)]


def test_a_released_arc_is_described_after_it_closes_or_the_load_changes():
    hall = version().closing(Closed.of([], [("a", "b")]))
    assert hall.arc_details(0, 1, hall.traits("y")).id == "quick"
    assert hall.arc_details(1, 0, hall.traits("y", True)).id == "empty only"
