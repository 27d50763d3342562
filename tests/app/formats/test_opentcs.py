import copy
import math
from xml.etree import ElementTree

import pytest

from tests.support.layouts import OPENTCS, OPENTCS_JSON, arcs_of, ends_of, nodes_of, read, refusal, warned

OLD_MODEL = """<model version="0.0.2">
  <point name="A" xPosition="30000" yPosition="20000"/><point name="B" xPosition="34000" yPosition="20000"/>
  <path name="p" sourcePoint="A" destinationPoint="B" length="5000" maxVelocity="1" maxReverseVelocity="0"/>
  <visualLayout scaleX="50" scaleY="50">
    <modelLayoutElement visualizedObjectName="A">
      <property name="POSITION_X" value="0"/><property name="POSITION_Y" value="0"/>
    </modelLayoutElement>
    <modelLayoutElement visualizedObjectName="B">
      <property name="POSITION_X" value="4000"/><property name="POSITION_Y" value="0"/>
    </modelLayoutElement>
    <modelLayoutElement visualizedObjectName="p">
      <property name="CONN_TYPE" value="Bezier"/><property name="CONTROL_POINTS" value="20,-40;60,-40"/>
    </modelLayoutElement>
  </visualLayout>
</model>"""


def with_block(*members, kind=""):
    listed = "".join(f'<member name="{member}"/>' for member in members)
    return read(OPENTCS.replace("</model>", f'<block name="B" {kind}>{listed}</block></model>'))


def middle(shape):
    return shape[len(shape) // 2]


def test_each_speed_that_is_not_zero_gives_an_arc_of_the_stored_length():
    assert {ends: (arc.length, arc.max_speed) for ends, arc in arcs_of(read(OPENTCS)).items()} == {
        ("001", "Süd"): (4.5, 1.2),
        ("Süd", "001"): (4.5, 0.3),
        ("Süd", "C"): (2.9, 0.9),
        ("C", "D"): (4, 0.9),
        ("D", "001"): (3, 0.5),
    }


def test_a_locked_path_gives_no_arc_even_in_a_block():
    layout = read(OPENTCS.replace('locked="false"', 'locked="true"'))
    assert ("001", "Süd") not in arcs_of(layout)
    assert ends_of(layout.document.crossings[0].arcs) == {("C", "D")}
    assert warned(layout, "Locked", "p1")


def test_locations_become_stations_and_park_positions_parking():
    nodes = nodes_of(read(OPENTCS))
    assert [name for name, node in nodes.items() if node.stations == ["Goods in"]] == ["C", "D"]
    assert [name for name, node in nodes.items() if node.parking] == ["001"]
    assert (nodes["C"].x, nodes["C"].y) == (4, 3)


def test_control_points_are_pixels_with_y_downward():
    arcs = arcs_of(read(OPENTCS))
    assert middle(arcs["001", "Süd"].shape) == (2, -0.75)
    assert arcs["Süd", "001"].shape == arcs["001", "Süd"].shape[::-1]


@pytest.mark.parametrize(
    ("kind", "pixels", "expected"),
    [
        ("POLYPATH", "40,-20", (32, 21)),
        ("BEZIER_3", "0,-20;20,-20;40,-20;60,-20;80,-20", (32, 21)),
        ("Bezier", "20,-40;60,-40", (32, 21.5)),
        ("\uff22ezier", "20,-40;60,-40", (32, 21.5)),
    ],
)
def test_a_curve_drawn_far_off_the_model_is_moved_onto_its_points(kind, pixels, expected):
    model = OLD_MODEL.replace("Bezier", kind).replace("20,-40;60,-40", pixels)
    assert middle(read(model).document.arcs[0].shape) == expected


def test_unreadable_control_points_cost_only_the_drawing():
    layout = read(OLD_MODEL.replace("20,-40", "left,up"))
    assert layout.document.arcs[0].shape == []
    assert warned(layout, "drawn straight")
    assert warned(read(OLD_MODEL.replace("Bezier", "Spline")), "connection type", "drawn straight")


def test_points_left_at_the_origin_take_their_drawn_positions():
    model = OLD_MODEL.replace('"30000"', '"0"').replace('"34000"', '"0"').replace('"20000"', '"0"')
    assert nodes_of(read(model))["B"].x == 4


def test_a_block_of_paths_is_a_crossing_in_both_directions():
    document = read(OPENTCS).document
    assert ends_of(document.crossings[0].arcs) == {("001", "Süd"), ("Süd", "001"), ("C", "D")}
    assert document.zones == []


def test_a_block_of_points_with_no_type_is_a_zone_for_one():
    (zone,) = with_block("C", "D").document.zones
    assert (zone.id, zone.nodes, zone.capacity) == ("B", ["C", "D"], 1)


def test_a_vehicle_on_a_point_of_a_mixed_block_keeps_others_off_its_paths():
    assert with_block("001", "p3").document.zones[0].nodes == ["001", "C", "D"]
    assert with_block("C", "p3").document.zones[0].nodes == ["C"]


def test_a_same_direction_block_is_made_stricter_and_says_so():
    layout = with_block("C", "D", kind='type="SAME_DIRECTION_ONLY"')
    assert layout.document.zones[0].capacity == 1
    assert warned(layout, "SAME_DIRECTION_ONLY", "stricter")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('name="C" ', 'name="C" positionZ="4000" ', "positionZ"),
        ('<location name="Goods in"', '<location name="Goods in" locked="true"', "Locked locations"),
        ("</path>", '<peripheralOperation name="open"/></path>', "Peripheral"),
        ("</path>", '<vehicleEnvelope key="big"/></path>', "envelopes"),
        ("</path>", '<property name="tcs:routingCostForward" value="9"/></path>', "Routing costs"),
        ("</model>", '<vehicle name="v" maxReverseVelocity="0"/></model>', "cannot reverse"),
        ('length="4000"', 'length="1"', "far under"),
        ('maxReverseVelocity="500"', 'maxReverseVelocity="0"', "both directions"),
        ('<member name="p3"/>', '<member name="Goods in"/>', "neither points nor paths"),
    ],
)
def test_what_cannot_be_honored_is_reported(old, new, warning):
    assert read(OPENTCS, strict_blocks=True).warnings == []
    assert warned(read(OPENTCS.replace(old, new)), warning)


def test_strict_blocks_are_held_at_the_ends_of_their_paths():
    assert warned(read(OPENTCS), "strict_blocks=true", "aisle")
    (zone,) = read(OPENTCS, strict_blocks=True).document.zones
    assert (set(zone.nodes), zone.capacity) == ({"001", "Süd", "D"}, 1)


def test_paths_keep_their_names_and_reverse_travel_is_backwards():
    arcs = arcs_of(read(OPENTCS))
    assert [
        (arcs[ends].id, arcs[ends].backwards) for ends in [("001", "Süd"), ("Süd", "001"), ("D", "001")]
    ] == [
        ("p1", False),
        ("p1", True),
        ("p4", True),
    ]


def test_a_report_position_is_no_place_to_stop_and_an_angle_is_a_heading():
    nodes = nodes_of(
        read(OPENTCS.replace('"HALT_POSITION"', '"REPORT_POSITION" vehicleOrientationAngle="270"'))
    )
    assert [name for name, node in nodes.items() if node.no_stop] == ["Süd"]
    assert (nodes["Süd"].heading, nodes["C"].heading) == (pytest.approx(-math.pi / 2), None)


def test_vehicles_that_are_alike_are_one_type():
    box = '<boundingBox length="2000" width="4000" referenceOffsetX="-500"/>'
    vehicles = f"""<vehicle name="a" maxVelocity="1500" maxReverseVelocity="500">{box}</vehicle>
        <vehicle name="b" length="900"/><vehicle name="c" length="900"/></model>"""
    model = OPENTCS.replace("</model>", vehicles)
    assert [kind.model_dump(exclude_none=True) for kind in read(model).document.vehicle_types] == [
        {"id": "a", "max_speed": 1.5, "max_reverse_speed": 0.5, "diameter": 5},
        {"id": "b", "diameter": 0.9},
    ]
    assert warned(read(model), "c is b")
    assert [kind.id for kind in read(model, vehicle_type="c").document.vehicle_types] == ["c"]
    assert warned(read(model, vehicle_type="other"), "was ignored")


PROPERTIES = {
    "point": {
        "deviationXY": "0.2",
        "action.1": "openDoor",
        "action.1.blockingType": "HARD",
        "action.1.parameter.door": "integer:7",
        "action.2": "honk",
        "action.2.when": "ORDER_END",
    },
    "path": {
        "orientation.reverse": "90",
        "orientationType.reverse": "GLOBAL",
        "rotationAllowed.forward": "false",
    },
    "location": {"destinationAction.pick.parameter.height": "float:1.5"},
    "vehicle": {"mapId": "hall", "deviationXY": "0.5", "deviationTheta": "90", "serialNumber": "1"},
}


def xml_with_properties():
    model = ElementTree.fromstring(OPENTCS)
    ElementTree.SubElement(model, "vehicle", name="v")
    for tag, properties in PROPERTIES.items():
        for key, value in properties.items():
            ElementTree.SubElement(model.find(tag), "property", name=f"vda5050:{key}", value=value)
    return ElementTree.tostring(model)


def json_with_properties():
    model = copy.deepcopy(OPENTCS_JSON) | {"vehicles": [{"name": "v"}]}
    for tag, properties in PROPERTIES.items():
        model[f"{tag}s"][0]["properties"] = [
            {"name": f"vda5050:{k}", "value": v} for k, v in properties.items()
        ]
    return model


@pytest.mark.parametrize("model", [xml_with_properties, json_with_properties])
def test_the_properties_of_the_vda_5050_driver_are_read_or_named(model):
    layout = read(model())
    nodes, arcs = nodes_of(layout), arcs_of(layout)
    assert [(nodes[name].map, nodes[name].deviation) for name in ("001", "C")] == [
        ("hall", 0.2),
        ("hall", 0.5),
    ]
    assert nodes["C"].heading_deviation == pytest.approx(math.pi / 2)
    [door], [pick] = nodes["001"].actions, nodes["D"].goal_actions
    assert (door.type, door.blocking, door.parameters[0].value) == ("openDoor", "HARD", 7)
    assert (pick.type, pick.parameters[0].key, pick.parameters[0].value) == ("pick", "height", 1.5)
    there, back = arcs["001", "Süd"], arcs["Süd", "001"]
    assert (there.rotation_allowed, there.orientation, back.rotation_allowed) == (False, None, True)
    assert (back.orientation, back.orientation_type) == (pytest.approx(math.pi / 2), "global")
    assert warned(layout, "not read", "vda5050:serialNumber")
    assert warned(layout, "start or end of an order", "001")


def test_a_namespace_and_a_plain_doctype_are_harmless():
    dressed = OPENTCS.replace("<model ", '<!DOCTYPE model SYSTEM "model.dtd">\n<model xmlns="urn:plant" ')
    assert read(dressed).document == read(OPENTCS).document


def test_entities_are_refused_before_they_expand_or_read_a_file(tmp_path):
    (tmp_path / "note.txt").write_text("private")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    for declared in (
        f'<!ENTITY e0 "ha">{laughs}',
        f'<!ENTITY e12 SYSTEM "{(tmp_path / "note.txt").as_uri()}">',
    ):
        assert "DOCTYPE" in refusal(f'<!DOCTYPE model [{declared}]><model><point name="&e12;"/></model>')


def test_faults_are_named():
    assert "maxVelocity of 'p1' must be a number, not 'fast'" in refusal(OPENTCS.replace('"1200"', '"fast"'))
    assert "'Z'" in refusal(OPENTCS.replace('destinationPoint="C"', 'destinationPoint="Z"'))
    assert "<svg>" in refusal("<svg/>")
    assert "line 1" in refusal("<model><point></model>")


def test_the_web_apis_json_gives_the_same_roadmap_as_the_xml():
    xml, json = read(OPENTCS), read(OPENTCS_JSON)
    assert (json.document, json.warnings, json.format) == (xml.document, xml.warnings, "opentcs")
    assert read(OPENTCS_JSON, format="opentcs").document == xml.document
