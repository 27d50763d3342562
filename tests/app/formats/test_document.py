import math

import pytest

from tests.support.layouts import DOCUMENT, SAMPLES, arcs_of, ends_of, read, refusal, warned


def document(*arcs, names="abc", **fields):
    """Each arc is two letters, or a pair of those and its fields."""
    pairs = [(arc, {}) if isinstance(arc, str) else arc for arc in arcs]
    listed = [{"from": ends[0], "to": ends[1], **own} for ends, own in pairs]
    return {"nodes": [{"id": name} for name in names], "arcs": listed, **fields}


@pytest.mark.parametrize("format", SAMPLES)
def test_a_stored_document_reads_to_itself_with_the_summary_ignored(format):
    first = read(SAMPLES[format], lateral_acceleration=0.1, max_acceleration=0.4)
    served = first.document.model_dump(mode="json") | {"id": "hall", "version": 3, "warnings": ["old"]}
    assert first.format == format
    assert read(served).document == first.document


def test_a_missing_length_follows_the_shape_then_the_ends_then_is_one():
    assert arcs_of(read(DOCUMENT))["Süd", "b"].length == pytest.approx(2 + 2 * math.sqrt(2))
    placed = document("ab", "bc") | {
        "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 4}, {"id": "c"}]
    }
    assert [arc.length for arc in read(placed).document.arcs] == [5, 1]


def test_limits_come_from_the_arc_then_its_defaults_then_the_options():
    stated = document(("ab", {"max_speed": 3}), "bc", defaults={"max_speed": 2})
    first, second = read(stated, max_speed=9, max_acceleration=0.7).document.arcs
    assert (first.max_speed, second.max_speed) == (3, 2)
    assert (second.max_acceleration, second.max_deceleration) == (0.7, 0.18)


def test_the_way_back_has_the_segments_and_the_shape_reversed():
    segments = [{"length": 1, "max_speed": 0.5}, {"length": 3, "max_speed": 1}]
    arc = {"two_way": True, "segments": segments, "shape": [[1, 1], [2, 2]]}
    back = arcs_of(read(document(("ab", arc))))["b", "a"]
    assert (back.length, back.two_way, back.shape) == (4, False, [(2, 2), (1, 1)])
    assert [segment.length for segment in back.segments] == [3, 1]


def test_rounded_segments_are_stretched_to_the_length():
    arc = {"length": 1, "segments": [{"length": 0.3333, "max_speed": 1}] * 3}
    assert sum(s.length for s in read(document(("ab", arc))).document.arcs[0].segments) == pytest.approx(
        1, 1e-12
    )


def test_of_parallel_arcs_the_quickest_is_kept_whole_and_loops_are_dropped():
    layout = read(
        document(("ab", {"length": 2, "max_speed": 0.1}), ("ab", {"length": 3, "max_speed": 1}), "cc")
    )
    assert [(arc.length, arc.max_speed) for arc in layout.document.arcs] == [(3, 1)]
    assert warned(layout, "Parallel", "a → b")
    assert warned(layout, "Self loops", ": c.")


TYPES = [{"id": "x", "max_speed": 3}, {"id": "y", "max_speed": 1, "max_acceleration": 0.1}]


def test_the_highest_limit_of_the_types_is_the_default_where_nothing_else_is():
    (arc,) = read(document("ab", vehicle_types=TYPES)).document.arcs
    assert (arc.max_speed, arc.max_acceleration, arc.max_deceleration) == (3, 0.1, 0.18)
    assert read(document("ab", vehicle_types=TYPES), max_speed=2).document.arcs[0].max_speed == 2


def test_parallel_arcs_stay_apart_if_their_types_or_loads_differ():
    kinds = [["x"], ["y", "x"], ["x", "y", "x"], []]
    arcs = [("ab", {"vehicle_types": listed}) for listed in kinds] + [("ab", {"load": "loaded"})]
    first = read(document(*arcs, vehicle_types=TYPES), two_way=True).document
    kept = [(["x"], None), (["x", "y"], None), ([], None), ([], "loaded")]
    assert [(arc.vehicle_types, arc.load) for arc in first.arcs] == kept * 2
    assert read(first.model_dump(mode="json")).document == first


def test_the_option_vehicle_type_keeps_one_type_and_its_arcs():
    crossings = [{"id": "c", "arcs": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]}]
    arcs = ("ab", {"vehicle_types": ["x"]}), ("bc", {"vehicle_types": ["y"]}), "ca"
    stated = document(*arcs, vehicle_types=TYPES, crossings=crossings)
    kept = read(stated, vehicle_type="y").document
    assert (ends_of(kept.arcs), ends_of(kept.crossings[0].arcs)) == ({("b", "c"), ("c", "a")}, {("b", "c")})
    assert "vehicle_type: The roadmap has no vehicle type 'z', only: x; y" in refusal(
        stated, vehicle_type="z"
    )


def test_an_integer_id_is_its_digits():
    assert ends_of(
        read({"nodes": [{"id": 1}, {"id": "2"}], "arcs": [{"from": "1", "to": 2}]}).document.arcs
    ) == {("1", "2")}


def test_warnings_tell_traps_feeders_islands_and_isolated_nodes_apart():
    layout = read(document("ab", "bc", "ca", "ct", "fa", "xy", "yx", names="abctfxyi"))
    assert warned(layout, "never leave", ": t.")
    assert warned(layout, "not reach", ": f.")
    assert warned(layout, "cut off", ": x; y.")
    assert warned(layout, "Isolated", ": i.")
    assert len(layout.warnings) == 4


def test_many_faults_of_one_kind_make_one_short_warning():
    (warning,) = read(document(names=[f"n{number}" for number in range(500)])).warnings
    assert warning.endswith("n9 and 490 more.")


def test_a_file_with_no_way_back_gets_a_hint_and_a_one_way_ring_does_not():
    assert warned(read(document("ab", "bc")), "two_way=true")
    assert read(document("ab", "bc", "ca")).warnings == []


def test_two_way_adds_only_the_missing_ways_back_and_keeps_them_in_their_crossing():
    crossings = [{"id": "x", "arcs": [{"from": "b", "to": "c"}]}]
    layout = read(document("ab", ("ba", {"length": 9}), "bc", crossings=crossings), two_way=True)
    assert arcs_of(layout)["b", "a"].length == 9
    assert ends_of(layout.document.crossings[0].arcs) == {("b", "c"), ("c", "b")}
    assert layout.warnings == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"nodes": [', "line 1"),
        (b"[" * 200_000, "nested"),
        (b"[1]", "must be an object"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "neither text"),
        (b"Dear colleague,\nhere it is.", "unknown_format"),
        (document(names="aba"), "node id 'a' is used twice"),
        (document(names=["a\0b"]), "control character"),
        (document("az"), "Arc a → z names the node 'z'"),
        (document(("ab", {"length": -1})), "Arc a → b: arcs[0].length"),
        (document(("ab", {"length": math.nan})), "arcs[0].length"),
        (document(("ab", {"max_sped": 1})), "max_sped"),
        (document(("ab", {"length": 5, "segments": [{"length": 1, "max_speed": 1}]})), "add up to 1 m"),
        (
            document(("ab", {"vehicle_types": ["x"]})),
            "arcs[0].vehicle_types: The roadmap has no vehicle type 'x'",
        ),
        ({"nodes": [{"id": "a", "headings": {"x": 1}}]}, "nodes[0].headings"),
        (document(("ab", {"actions": [{"type": "beep", "vehicle_types": ["x"]}]})), "arcs[0].actions[0]"),
        (document(("ab", {"load": "full"})), "arcs[0].load"),
        (document(vehicle_types=[{"id": "x", "turn_rate": 0}]), "'x': vehicle_types[0].turn_rate"),
        (document(vehicle_types=[{"id": "x", "diameter": -1}]), "vehicle_types[0].diameter"),
        (
            document(vehicle_types=[{"id": "x", "diameter": 1}]),
            "diameter of vehicle type 'x' needs coordinates",
        ),
        (document(vehicle_types=[{"id": "x"}] * 2), "vehicle type id 'x' is used twice"),
        (document(colour="red"), "colour"),
        (document(clearance=1), "node 'a' has none"),
        ({"nodes": [{"id": "a", "x": 1}]}, "only one of x and y"),
        (document(zones=[{"id": "z", "nodes": ["q"]}]), "Zone 'z' names the node 'q'"),
        (document(zones=[{"id": "z", "nodes": ["a"], "weights": {"b": 2}}]), "weight for 'b'"),
        (document(zones=[{"id": "z", "nodes": []}] * 2), "zone id 'z'"),
        (document("ab", crossings=[{"id": "x", "arcs": [{"from": "b", "to": "a"}]}]), "arc b → a"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_document_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content)


def test_the_format_option_overrides_recognition():
    assert "XML is malformed" in refusal("from,to", format="opentcs")
    assert "read as lif, and has no nodes" in refusal(DOCUMENT, format="lif")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"knots": [0, 0, 0.5, 1, 1, 1]}, "not a clamped"),
        ({"degree": 3}, "not a clamped"),
        ({"points": [{"x": 0, "y": 0}, {"x": 1, "y": 2}, {"x": 3, "y": 0}]}, "does not begin and end"),
    ],
)
def test_a_trajectory_sets_the_shape_and_must_join_its_nodes(changes, cause):
    def document(**changes):
        points = [{"x": 0, "y": 0}, {"x": 1, "y": 2}, {"x": 2, "y": 0}]
        curve = {"degree": 2, "knots": [0, 0, 0, 1, 1, 1], "points": points} | changes
        nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 2, "y": 0}]
        return {"nodes": nodes, "arcs": [{"from": "a", "to": "b", "shape": [[1, -9]], "trajectory": curve}]}

    assert max(y for _, y in read(document()).document.arcs[0].shape) == 1
    assert cause in str(refusal(document(**changes)))
