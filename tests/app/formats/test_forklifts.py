"""What files say of outlines and turns, with `strict` and without, and what the summary says of them."""

import math
from datetime import UTC, datetime

import pytest

from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.formats.lif.export import export_lif
from tests.support.layouts import (
    OPENTCS,
    as_bytes,
    ends_of,
    lif,
    lif_edge,
    lif_node,
    nodes_of,
    read,
    refusal,
    warned,
)
from tests.support.public import public_file

BOTH = ("lift", "tug")
FOOTPRINT = {"front": 1.4, "rear": 1.4, "width": 1.2}
BOX = '<boundingBox length="2800" width="1200" height="1" referenceOffsetX="-400" referenceOffsetY="50"/>'


def rotation(start, end):
    return {"rotationAtStartNodeAllowed": start, "rotationAtEndNodeAllowed": end}


def line(*edges):
    return lif([lif_node(name, 4 * x, types=BOTH) for x, name in enumerate("abcd")], list(edges))


def rigid(layout):
    document = layout.document
    return [one.id for one in (*document.vehicle_types, *document.nodes) if one.no_turn]


def aisle(gap, two_way=False, **kind):
    nodes = [{"id": f"{row}{x}", "x": 5 * x, "y": y} for row, y in (("s", 0), ("n", gap)) for x in range(4)]
    ends = [pair for x in range(3) for pair in ((f"s{x}", f"s{x + 1}"), (f"n{x + 1}", f"n{x}"))]
    arcs = [{"from": a, "to": b, "two_way": two_way} for a, b in ends]
    return {"nodes": nodes, "arcs": arcs, "vehicle_types": [{"id": "t", **kind}]}


def fit_of(document):
    return import_layout(as_bytes(document), ImportOptions()).summary["fit"]


def test_lif_rules_bind_a_type_if_all_its_edges_have_them_and_else_their_nodes():
    layout = line(
        lif_edge("a", "b", ["lift"], **rotation("NONE", "NONE")),
        lif_edge("b", "c", ["tug"], **rotation("BOTH", "CCW")),
        lif_edge("c", "d", ["tug"], **rotation("BOTH", "NONE")),
    )
    assert not rigid(read(layout)) and warned(read(layout), "Rotation limits", "strict=true", "b → c")
    strict = read(layout, strict=True)
    assert rigid(strict) == ["lift", "c", "d"] and not warned(strict, "strict=true")
    assert "No vehicle turns on these nodes, though the file forbids only some turns: c." in strict.warnings


def test_an_export_says_what_is_forbidden_in_lifs_words_and_keeps_the_rest():
    document = aisle(3, footprint=FOOTPRINT)
    document["nodes"][1] |= {"no_turn": True, "goal_only": True}
    stored = read(document).document
    exported = export_lif(stored, name="x", version=1, created_at=datetime.now(UTC), vehicle_type=None)
    [entry] = exported["layouts"][0]["edges"][0]["vehicleTypeEdgeProperties"]
    assert entry["rotationAtEndNodeAllowed"] == "NONE" and "rotationAtStartNodeAllowed" not in entry
    again = read(exported)
    assert (again.document.nodes, again.document.vehicle_types) == (stored.nodes, stored.vehicle_types)
    assert not warned(again, "Rotation")


def test_a_bounding_box_is_a_disc_unless_the_import_is_strict():
    model = OPENTCS.replace("</model>", f'<vehicle name="V">{BOX}</vehicle></model>')
    [loose], [strict] = (read(model, strict=strict).document.vehicle_types for strict in (False, True))
    assert (loose.footprint, loose.diameter) == (None, pytest.approx(math.hypot(3.6, 1.3), abs=1e-3))
    assert warned(read(model), "strict=true", "bounding boxes")
    assert (strict.footprint.model_dump(), strict.diameter) == ({"front": 1.8, "rear": 1, "width": 1.3}, None)


def test_envelopes_that_overlap_keep_vehicles_apart():
    def envelope(x, key="k"):
        corners = "".join(f'<vertex x="{x + dx}" y="{y}"/>' for dx, y in ((0, 0), (9, 0), (9, 9), (0, 9)))
        return f'<vehicleEnvelope key="{key}">{corners}</vehicleEnvelope>'

    def path(name, a, b, inner):
        return f'<path name="{name}" sourcePoint="{a}" destinationPoint="{b}" maxVelocity="9">{inner}</path>'

    drawn = {"a": envelope(0), "b": envelope(9), "c": envelope(5, "unused"), "d": envelope(-5)}
    points = [
        f'<point name="{n}" positionX="{i}000" positionY="0">{drawn[n]}</point>' for i, n in enumerate(drawn)
    ]
    paths = path("p", "a", "b", envelope(20)), path("q", "c", "d", envelope(15))
    model = f'<model>{"".join((*points, *paths))}<vehicle name="V" envelopeKey="k"/></model>'
    assert warned(read(model), "envelopes", "strict=true") and not read(model).document.zones
    layout = read(model, strict=True)
    assert [zone.nodes for zone in layout.document.zones] == [["a", "d"]]
    assert [ends_of(crossing.arcs) for crossing in layout.document.crossings] == [{("a", "b"), ("c", "d")}]
    assert {name for name, node in nodes_of(layout).items() if node.forbidden_arcs} == {"b"}


def test_the_public_demo_is_read_whole():
    layout = read(public_file("opentcs/Demo-01_v7.0.0.xml").read_bytes(), strict=True)
    assert all(kind.footprint for kind in layout.document.vehicle_types) and not warned(layout, "strict=true")


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            {"footprint": FOOTPRINT, "diameter": 2},
            "vehicle_types[0]: A footprint takes the place of a diameter",
        ),
        ({"footprint": FOOTPRINT | {"width": 0}}, "vehicle_types[0].footprint.width"),
        (
            {"footprint": FOOTPRINT | {"front": 0, "rear": 0}},
            "footprint: Its front and rear add up to no length",
        ),
        ({"footprint": FOOTPRINT}, "The footprint of vehicle type 't' needs coordinates"),
        ({"no_turn": True}, "The no_turn of vehicle type 't' needs coordinates"),
    ],
)
def test_bad_input_names_the_field(kind, words):
    assert words in refusal({"nodes": [{"id": "a"}], "vehicle_types": [{"id": "t", **kind}]})


@pytest.mark.parametrize(
    ("fields", "needed"),
    [
        ({"diameter": 3.05}, 3.05),
        ({"footprint": FOOTPRINT}, 1.2),
        ({"footprint": FOOTPRINT, "two_way": True}, 3.05),
        ({"footprint": FOOTPRINT, "two_way": True, "no_turn": True}, 1.2),
    ],
)
def test_the_summary_names_tight_lanes_and_the_gap_that_cures_them(fields, needed):
    [note] = (note for note in fit_of(aisle(1.1, **fields)) if note["code"] == "tight_lanes")
    assert (note["gap"], note["needed"], len(note["nodes"])) == (1.1, needed, 8)
    for gap, can_pass in ((needed, True), (needed - 0.02, False)):
        imported = import_layout(as_bytes(aisle(gap, **fields)), ImportOptions())
        table = imported.compiled.roadmap.zone_table
        assert (not table.overflowing([1, 5], [1, 1])) == can_pass
        assert all(note["code"] != "tight_lanes" for note in imported.summary["fit"]) == can_pass


def test_the_summary_names_what_turns_cut_off():
    points = {"a": (0, 0), "b": (9, 0), "c": (18, 0), "side": (9, 9), "end": (27, 0)}
    arcs = [{"from": a, "to": b} for a, b in (("a", "b"), ("b", "c"), ("c", "end"), ("end", "c"))]
    arcs += [{"from": a, "to": b, "backwards": True} for a, b in ("cb", "ba")]
    document = {
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in points.items()],
        "arcs": [*arcs, {"from": "b", "to": "side", "two_way": True}],
        "vehicle_types": [{"id": "rigid", "no_turn": True}, {"id": "nimble"}],
    }
    notes = [(note["code"], note["vehicle_type"], note["nodes"]) for note in fit_of(document)]
    assert notes == [("cannot_reach", "rigid", ["side"]), ("cannot_leave", "rigid", ["end"])]
