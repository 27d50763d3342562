import json
import math
from datetime import UTC, datetime

import jsonschema
import pytest

from app.formats.lif.export import export_lif
from tests.support.layouts import (
    DOCUMENT,
    QUARTER_CIRCLE,
    SAMPLES,
    arcs_of,
    lif,
    lif_edge,
    lif_node,
    nodes_of,
    read,
    refusal,
    warned,
)
from tests.support.public import public_file

BOTH = ("tug", "lift")
MIXED = lif(
    [lif_node("a", types=BOTH), lif_node("b", 1, types=BOTH), lif_node("c", 2)],
    [lif_edge("a", "b", BOTH), lif_edge("b", "a"), lif_edge("b", "c", BOTH)],
)
BEEP = {
    "actionType": "beep",
    "requirementType": "REQUIRED",
    "blockingType": "NONE",
    "actionParameters": [{"key": "tone", "value": "low"}],
}
RICH = lif(
    [
        lif_node("a", types=BOTH, theta=1.5) | {"mapId": "hall-map"},
        lif_node("b", 4)
        | {
            "vehicleTypeNodeProperties": [
                {"vehicleTypeId": "tug", "theta": 0.5, "actions": [BEEP]},
                {"vehicleTypeId": "lift", "actions": [BEEP | {"requirementType": "OPTIONAL"}]},
            ]
        },
    ],
    [
        lif_edge("a", "b")
        | {
            "vehicleTypeEdgeProperties": [
                {"vehicleTypeId": "lift", "maxSpeed": 2},
                {"vehicleTypeId": "tug", "maxSpeed": 0.5, "loadRestriction": {"unloaded": False}},
                {"vehicleTypeId": "tug", "maxSpeed": 1, "loadRestriction": {"loaded": False}},
            ]
        },
        lif_edge("b", "a", BOTH, vehicleOrientation=math.pi, actions=[BEEP]),
    ],
)


def one_edge(start=(2, 0), end=(0, 2), options=None, **properties):
    file = lif([lif_node("a", *start), lif_node("b", *end)], [lif_edge("a", "b", **properties)])
    return read(file, **options or {})


def exported(document, vehicle_type="tug"):
    return export_lif(
        document, name="hall", version=1, created_at=datetime.now(UTC), vehicle_type=vehicle_type
    )


def test_several_vehicle_types_are_read_whole_or_one_is_chosen():
    layout = read(MIXED)
    assert [kind.id for kind in layout.document.vehicle_types] == ["lift", "tug"]
    assert {ends: arc.vehicle_types for ends, arc in arcs_of(layout).items()} == {
        ("a", "b"): [],
        ("b", "a"): ["tug"],
        ("b", "c"): ["tug"],
    }
    assert "lift; tug" in refusal(MIXED, vehicle_type="drone")
    assert [arc.vehicle_types for arc in read(MIXED, vehicle_type="tug").document.arcs] == [[], [], []]


def test_entries_for_other_types_and_loads_are_parallel_arcs():
    assert [(a.id, a.vehicle_types, a.load, a.max_speed) for a in read(RICH).document.arcs] == [
        ("ab", ["lift"], None, 2),
        ("ab", ["tug"], "loaded", 0.5),
        ("ab", ["tug"], "unloaded", 1),
        ("ba", [], None, 1.7),
    ]


def test_nodes_keep_their_map_and_each_types_heading_and_required_actions():
    a, b = read(RICH).document.nodes
    assert (a.map, a.heading, a.headings) == ("hall-map", 1.5, {})
    assert (b.heading, b.headings) == (None, {"tug": 0.5})
    assert [action.model_dump(exclude_defaults=True) for action in b.actions] == [
        {
            "type": "beep",
            "blocking": "NONE",
            "parameters": [{"key": "tone", "value": "low"}],
            "vehicle_types": ["tug"],
        }
    ]


@pytest.mark.parametrize(
    ("stated", "kind", "backwards", "orientation"),
    [
        (0, None, False, 0),
        (math.pi, "TANGENTIAL", True, None),
        (-3.14, None, True, -3.14),
        (180, "TANGENTIAL", True, None),
        (math.pi / 2, "GLOBAL", False, math.pi / 2),
        (-math.pi / 2, "GLOBAL", True, -math.pi / 2),
    ],
)
def test_an_orientation_against_the_way_of_travel_is_backwards(stated, kind, backwards, orientation):
    (arc,) = one_edge((0, 0), (0, 5), vehicleOrientation=stated, orientationType=kind).document.arcs
    assert (arc.backwards, arc.orientation) == (backwards, orientation)


def two_layouts(second, first_fields=None, second_fields=None, maps=(None, None)):
    """The levels of a lane from (0, 0) to (9, 0), and of a lane between the `second` points."""
    lanes = [[lif_node("a"), lif_node("b", 9)], [lif_node("c", *second[0]), lif_node("d", *second[1])]]
    layouts = [
        {"layoutId": name, "nodes": [node | {"mapId": map_id} for node in nodes], **(fields or {})}
        for name, nodes, map_id, fields in zip("AB", lanes, maps, (first_fields, second_fields), strict=True)
    ]
    nodes = read({"layouts": layouts}).document.nodes
    return nodes[0].level, nodes[2].level


def test_layouts_and_maps_share_a_floor_unless_the_file_shows_otherwise():
    beside, onward, above = [(0, 1), (9, 1)], [(9, 0), (18, 0)], [(0, 0), (9, 0)]
    ground, upper = {"layoutLevelId": "0"}, {"layoutLevelId": "1"}
    assert two_layouts(beside) == two_layouts(onward, maps="mn") == (None, None)
    assert two_layouts(beside, ground) == two_layouts(above, ground, maps="mm") == ("0", "0")
    assert two_layouts(above, ground, ground, maps="mn") == ("0", "0")
    assert two_layouts(beside, ground, upper, maps="mm") == ("0", "1")
    assert two_layouts(above, maps="mn") == ("m", "n")


def test_a_misspelt_or_missing_type_is_named():
    nodes = [lif_node("a"), lif_node("b", 1)]
    layout = read(lif(nodes, [lif_edge("a", "b", ["tug", "Tug "]), lif_edge("b", "a", ["tug", None])]))
    assert warned(layout, "almost alike", "'Tug ' and 'tug'")
    assert warned(layout, "name no vehicle type", "b → a")


def test_a_level_is_no_map():
    file = lif([lif_node("a") | {"mapId": "m"}, lif_node("b", 1)], [], layoutLevelId="0")
    assert [(node.level, node.map) for node in read(file).document.nodes] == [("0", "m"), ("0", "hall")]


def test_an_edge_id_that_cannot_be_ours_costs_only_the_id():
    layout = read(lif([lif_node("a"), lif_node("b", 1)], [lif_edge("a", "b") | {"edgeId": "x" * 300}]))
    assert layout.document.arcs[0].id is None
    assert warned(layout, "edgeId", "a → b")


def test_a_type_needs_both_the_edge_and_its_nodes():
    layout = read(MIXED, vehicle_type="lift")
    assert (list(nodes_of(layout)), list(arcs_of(layout))) == (["a", "b"], [("a", "b")])
    assert warned(layout, "Edges to nodes", "b → c")


def test_edges_with_no_type_at_all_are_open_to_all():
    layout = read(lif([lif_node("a"), lif_node("b", 1, types=["lift"])], [lif_edge("a", "b", types=[])]))
    assert list(arcs_of(layout)) == [("a", "b")]
    assert warned(layout, "No edge names a vehicle type")


def test_numbers_as_text_nulls_and_vendor_keys_are_harmless():
    nodes = [
        lif_node(1, "0", 0, theta="None", actions={}),
        lif_node("2", "6.5", 0, theta=math.nan, actions=None),
    ]
    edges = [lif_edge("1", "2", maxSpeed="1.2", trajectory={}, rotationAllowed="true", loadRestriction=None)]
    layout = read(lif(nodes, edges, stations={}, vendor={"any": 1}), two_way=True)
    assert (layout.document.arcs[0].length, layout.document.arcs[0].max_speed, layout.warnings) == (
        6.5,
        1.2,
        [],
    )


def test_layouts_are_levels_that_edges_and_stations_may_span():
    file = lif([lif_node("a")], [lif_edge("a", "b")])
    station = {"stationId": "s1", "stationName": "Rack", "interactionNodeIds": ["a", "b"]}
    file["layouts"].append({"layoutId": "attic", "nodes": [lif_node("b")], "stations": [station]})
    layout = read(file)
    assert [(n.level, n.stations) for n in layout.document.nodes] == [
        ("hall", ["s1", "Rack"]),
        ("attic", ["s1", "Rack"]),
    ]
    assert arcs_of(layout)["a", "b"].length == 0


@pytest.mark.parametrize("ends", [((2, 0), (0, 2)), ((0, 2), (2, 0))], ids=["along", "against"])
def test_a_weighted_trajectory_has_the_length_and_shape_of_its_circle(ends):
    (arc,) = one_edge(*ends, trajectory=QUARTER_CIRCLE).document.arcs
    assert arc.length == pytest.approx(math.pi, rel=1e-6)
    assert [math.hypot(*point) for point in arc.shape] == pytest.approx([2] * len(arc.shape), abs=1e-4)
    assert math.dist(arc.shape[0], ends[0]) < 0.2


@pytest.mark.parametrize("ends", [((2, 0), (0, 2)), ((0, 2), (2, 0))])
def test_the_exact_curve_is_kept_in_the_way_of_travel_and_exported(ends):
    layout = one_edge(*ends, trajectory=QUARTER_CIRCLE | {"knotVector": [0, 0, 0, 4, 4, 4]})
    points = QUARTER_CIRCLE["controlPoints"][:: 1 if ends[0] == (2, 0) else -1]
    assert arcs_of(layout)["a", "b"].trajectory.as_nurbs() == QUARTER_CIRCLE | {"controlPoints": points}
    assert read(exported(layout.document)).document.arcs == layout.document.arcs


def test_a_ban_on_rotating_is_kept_and_exported():
    layout = one_edge(rotationAllowed=False)
    [edge] = exported(layout.document)["layouts"][0]["edges"]
    assert not arcs_of(layout)["a", "b"].rotation_allowed
    assert edge["vehicleTypeEdgeProperties"][0]["rotationAllowed"] is False


def test_a_conditional_action_keeps_its_parameters_on_a_node_and_is_reported_on_an_edge():
    offered = [BEEP | {"requirementType": "CONDITIONAL"}]
    layout = read(
        lif([lif_node("a", actions=offered), lif_node("b", 1)], [lif_edge("a", "b", actions=offered)])
    )
    for node in (nodes_of(layout)["a"], nodes_of(read(exported(layout.document)))["a"]):
        [action] = node.goal_actions
        assert (node.actions, action.type, action.parameters[0].value) == ([], "beep", "low")
    assert warned(layout, "not REQUIRED")


@pytest.mark.parametrize(
    ("unloaded", "expected"), [(False, {("loaded", 0.3)}), (True, {(None, 0.3), ("unloaded", 0.8)})]
)
def test_of_parallel_edges_for_load_sets_a_load_takes_the_slowest(unloaded, expected):
    edges = [
        lif_edge("a", "b", maxSpeed=speed, loadRestriction={"unloaded": unloaded, "loadSetNames": [name]})
        | {"edgeId": name}
        for name, speed in (("stable", 0.8), ("shaky", 0.3))
    ]
    layout = read(lif([lif_node("a"), lif_node("b", 1)], edges))
    assert {(arc.load, arc.max_speed) for arc in layout.document.arcs} == expected
    assert warned(layout, "Load sets")


def test_degree_and_weights_default_to_one():
    polyline = {
        "knotVector": [0, 0, 0.5, 1, 1],
        "controlPoints": [{"x": 2, "y": 0}, {"x": 2, "y": 2}, {"x": 0, "y": 2}],
    }
    (arc,) = one_edge(trajectory=polyline).document.arcs
    assert (arc.length, arc.shape) == (4, [(2, 2)])


def test_lateral_acceleration_limits_a_curve_and_leaves_a_straight_alone():
    options = {"lateral_acceleration": 0.125}
    assert one_edge(trajectory=QUARTER_CIRCLE, options=options).document.arcs[0].max_speed == pytest.approx(
        0.5, 1e-2
    )
    assert one_edge(options=options).document.arcs[0].max_speed == 1.7


def test_a_trajectory_that_misses_its_nodes_is_no_shortcut():
    layout = one_edge((5, 0), (15, 0), trajectory=QUARTER_CIRCLE)
    assert (layout.document.arcs[0].length, layout.document.arcs[0].shape) == (10, [])
    assert warned(layout, "miss their nodes")


def test_an_invalid_trajectory_is_its_control_polygon():
    layout = one_edge(trajectory=QUARTER_CIRCLE | {"knotVector": [0, 1]})
    assert layout.document.arcs[0].length == 4
    assert warned(layout, "not valid NURBS")


@pytest.mark.parametrize(
    ("properties", "warning"),
    [
        ({"loadRestriction": {"loaded": True, "loadSetNames": ["pallet"]}}, "Load sets"),
        ({"loadRestriction": {"loaded": False, "unloaded": False}}, "were left out"),
        ({"vehicleOrientation": 1.5}, "Sideways"),
        ({"rotationAtEndNodeAllowed": "CW"}, "Rotation"),
        ({"maxHeight": 2}, "Height"),
        ({"reentryAllowed": False}, "reentryAllowed"),
        ({"actions": [{"requirementType": "REQUIRED"}]}, "Required actions"),
        ({"maxSpeed": 0}, "maxSpeed of 0"),
    ],
)
def test_what_cannot_be_honored_is_reported(properties, warning):
    assert warned(one_edge(**properties), warning, "a → b")


@pytest.mark.parametrize(
    "file",
    [
        {"origins": [{"layouts": []}]},
        SAMPLES["lif"] | {"metaInformation": {"lifVersion": "2.0.0"}},
        lif([{"nodeId": "a", "mobileRobotTypeNodeProperties": []}], []),
    ],
)
def test_lif_2_is_refused_by_name(file):
    assert "LIF 2 is not supported" in refusal(file)


def test_a_dangling_edge_and_a_node_in_two_places_are_refused():
    assert "edge 'az' ends at 'z'" in refusal(lif([lif_node("a")], [lif_edge("a", "z")]))
    assert "'a' is used twice" in refusal(lif([lif_node("a"), lif_node("a", 5)], []))


@pytest.mark.parametrize("format", SAMPLES)
def test_an_export_reads_back_to_the_same_roadmap(format):
    before = read(SAMPLES[format])
    after = read(exported(before.document))
    assert nodes_of(after) == nodes_of(before)
    assert arcs_of(after).keys() == arcs_of(before).keys()
    for ends, arc in arcs_of(before).items():
        again = arcs_of(after)[ends]
        assert again.model_dump(exclude={"length"}) == arc.model_dump(exclude={"length"})
        assert again.length == pytest.approx(arc.length)
    for field in ("zones", "crossings", "clearance"):
        assert getattr(after.document, field) == getattr(before.document, field)


def test_an_export_keeps_every_type_and_the_files_own_edges():
    before = read(RICH).document
    before.vehicle_types[0].diameter = 2
    file = exported(before, None)
    assert read(file).document == before
    assert [edge["edgeId"] for edge in file["layouts"][0]["edges"]] == ["ab", "ba"]
    assert read(exported(before)).document.arcs == read(RICH, vehicle_type="tug").document.arcs
    assert list(arcs_of(read(exported(before, "other")))) == [("b", "a")]


def test_exported_edge_ids_are_unique():
    edges = exported(read(SAMPLES["opentcs"]).document)["layouts"][0]["edges"]
    assert [edge["edgeId"] for edge in edges] == ["p1", "p1~2", "p2", "p3", "p4"]


def test_an_export_satisfies_the_official_schema():
    schema = json.loads(public_file("lif/vdma-1.0.LIF.schema").read_text())
    jsonschema.validate(exported(read(DOCUMENT).document), schema)
    jsonschema.validate(exported(read(RICH).document, None), schema)
