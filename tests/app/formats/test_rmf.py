import pytest

from tests.support.layouts import BUILDING, RMF, SITE, arcs_of, ends_of, nodes_of, read, refusal, warned
from tests.support.public import public_file


def test_vertices_keep_their_names_as_text_and_lanes_count_within_a_level():
    layout = read(RMF)
    assert {name: node.level for name, node in nodes_of(layout).items()} == {
        "Süd": "L1",
        "L1:1": "L1",
        "L2:0": "L2",
        "001": "L2",
    }
    assert arcs_of(layout)["L2:0", "001"].length == 2
    assert (nodes_of(layout)["Süd"].parking, nodes_of(layout)["Süd"].stations) == (True, ["coffee"])


def test_a_speed_limit_of_zero_is_no_limit():
    arcs = arcs_of(read(RMF, max_speed=2))
    assert (arcs["Süd", "L1:1"].max_speed, arcs["L1:1", "Süd"].max_speed) == (0.5, 2)


def test_bidirectional_makes_a_way_back_and_is_bidirectional_only_a_warning():
    single = RMF.replace("    - [1, 0, {}]\n", "")
    assert ("001", "L2:0") not in arcs_of(read(single))
    assert warned(read(single), "is_bidirectional", "lanes[0] of level 'L2'")
    for file in (single, RMF):
        layout = read(file.replace("is_bidirectional", "bidirectional"))
        assert (layout.document, layout.warnings) == (read(RMF).document, read(RMF).warnings)


def test_a_building_is_scaled_by_its_measurement_and_its_levels_are_aligned_by_fiducials():
    layout = read(BUILDING)
    places = {name: pytest.approx((node.x, node.y)) for name, node in nodes_of(layout).items()}
    assert places == {"Süd": (0, -1), "L1:1": (5, -1), "L2:0": (5, -1), "top": (5, -4)}
    arcs = arcs_of(layout)
    assert arcs.keys() == {
        ("Süd", "L1:1"),
        ("L1:1", "Süd"),
        ("L1:1", "L2:0"),
        ("L2:0", "L1:1"),
        ("L2:0", "top"),
    }
    assert (arcs["Süd", "L1:1"].max_speed, arcs["L1:1", "Süd"].backwards) == (0.5, True)
    assert warned(layout, "Doors", "Süd → L1:1")
    assert warned(read(BUILDING.replace("measurements", "walls")), "GUESSED")


def test_the_option_graph_chooses_among_a_buildings_graphs():
    assert warned(read(BUILDING), "option graph", "2 (1 lanes)")
    assert list(arcs_of(read(BUILDING, graph=2))) == [("L1:0", "L1:1")]
    assert "only in: 0 (2 lanes); 2" in refusal(BUILDING, graph=1)


def users(layout):
    return {(arc.source, arc.target): arc.vehicle_types for arc in layout.document.arcs}


def test_several_graphs_are_one_roadmap_with_a_type_for_each():
    layout = read(BUILDING, graph="all")
    assert layout.document == read(BUILDING, graph=[2, 0]).document
    assert users(layout) == {
        ("Süd", "L1:1"): ["graph0"],
        ("L1:1", "Süd"): ["graph0"],
        ("L2:0", "top"): ["graph0"],
        ("L1:1", "L1:2"): ["graph2"],
        ("L1:1", "L2:0"): [],
        ("L2:0", "L1:1"): [],
    }
    site = users(read(SITE, graph="all"))
    assert (site["Süd", "L1:1"], site["L2:0", "L2:1"]) == ([], ["carts"])
    assert "no lanes in graph 1" in refusal(BUILDING, graph=[0, 1])


def test_graphs_share_a_cabin_and_the_lanes_that_they_have_alike():
    lanes = "[1, 2, {graph_idx: [2, 2]}]"
    twin = "[0, 5, {graph_idx: [2, 2], orientation: [1, forward], speed_limit: [3, 0.5]}]"
    layout = read(
        BUILDING.replace(lanes, twin).replace("[50, 40]]", "[50, 40], [104, 20]]"), graph="all", strict=True
    )
    assert (users(layout)["Süd", "L1:1"], users(layout)["L1:1", "Süd"]) == ([], ["graph0"])
    assert [device.nodes for device in layout.document.devices if device.kind == "lift"] == [["L1:1", "L2:0"]]


def test_a_building_in_degrees_is_laid_out_in_meters():
    level = {"vertices": [[10, 0, 0, "a"], [10.001, 0, 0, "b"]], "lanes": [[0, 1, {}]]}
    (arc,) = read({"coordinate_system": "wgs84", "levels": {"L": level}}).document.arcs
    assert arc.length == pytest.approx(111.319, abs=1e-3)


def test_a_site_has_two_way_lanes_unless_it_says_otherwise_and_lifts_behind_their_doors():
    layout = read(SITE)
    arcs, nodes = arcs_of(layout), nodes_of(layout)
    assert arcs.keys() == {
        ("Süd", "L1:1"),
        ("L1:1", "Süd"),
        ("L1:1", "L2:0"),
        ("L2:0", "L1:1"),
        ("L2:0", "L2:1"),
    }
    assert (arcs["L1:1", "Süd"].max_speed, nodes["Süd"].parking) == (0.5, True)
    assert (nodes["L1:1"].x, nodes["L1:1"].y) == pytest.approx((0, 6.135))
    assert list(arcs_of(read(SITE, graph=1))) == [("Süd", "L1:1"), ("L1:1", "Süd")]


def test_a_real_building_gives_the_nav_graph_that_rmf_generates():
    drawn, generated = (
        read(public_file(f"rmf/office{end}.yaml").read_bytes()) for end in (".building", "_0")
    )
    assert drawn.document == generated.document


def test_a_lift_joins_its_levels_and_holds_one_vehicle():
    layout = read(RMF)
    assert {("L1:1", "L2:0"), ("L2:0", "L1:1")} <= arcs_of(layout).keys()
    assert [(zone.nodes, zone.capacity) for zone in layout.document.zones] == [(["L1:1", "L2:0"], 1)]
    assert warned(layout, "Lifts", "west")
    assert warned(layout, "Doors", "L1:1 → Süd")


def test_a_mutex_is_a_crossing_for_lanes_and_a_zone_for_vertices():
    assert ends_of(read(RMF).document.crossings[0].arcs) == {("Süd", "L1:1"), ("L1:1", "Süd")}
    zone = read(RMF.replace("{name: 001}", "{name: 001, mutex: door}")).document.zones[0]
    assert (zone.id, zone.nodes) == ("door", ["001", "L1:1"])


@pytest.mark.parametrize("onward", [[], [[2, 3, {}], [3, 1, {}]]], ids=["dead end", "marked"])
def test_a_mutex_leaves_out_the_charger_at_the_end_of_its_lane(onward):
    held = {"mutex": "M"}
    charger = {"name": "charger", "is_charger": bool(onward)}
    vertices = [[0, 0, {"name": "m", **held}], [5, 0, {"name": "j"}], [5, 3, charger], [9, 0, {}]]
    lanes = [[0, 1, held], [1, 2, held], [2, 1, held], *onward]
    assert read({"levels": {"L": {"vertices": vertices, "lanes": lanes}}}).document.zones[0].nodes == [
        "m",
        "j",
    ]


def test_passthrough_points_and_both_sides_of_a_door_are_no_place_to_stop_unless_meant_for_it():
    nodes = nodes_of(read(RMF.replace("{name: 001}", "{name: 001, is_passthrough_point: true}")))
    assert [name for name, node in nodes.items() if node.no_stop] == ["L1:1", "001"]


def test_orientation_constraints_are_kept():
    file = RMF.replace("[1, 0, {}]", "[1, 0, {orientation_constraint: backward}]")
    arcs = arcs_of(read(file.replace("is_bidirectional: true", "orientation_constraint: forward")))
    assert (arcs["001", "L2:0"].backwards, arcs["L2:0", "001"].backwards) == (True, False)
    assert arcs["L2:0", "001"].orientation == 0


def test_a_name_used_twice_becomes_a_station():
    nodes = nodes_of(read(RMF.replace("001", "Süd")))
    assert (nodes["L1:0"].stations, nodes["L2:1"].stations) == (["coffee", "Süd"], ["Süd"])


def test_modest_aliases_and_merges_are_followed():
    aliased = RMF.replace("{speed_limit: 0.5,", "&slow {speed_limit: 0.5,").replace(
        "[1, 0, {}]", "[1, 0, {<<: *slow}]"
    )
    assert arcs_of(read(aliased))["001", "L2:0"].max_speed == 0.5


LAUGHS = "a0: &a0 [ha]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LAUGHS + RMF, "aliases expand"),
        ("levels: &loop [*loop]", "refers to itself"),
        ("levels: " + "[" * 100_000, "nest"),
        ("levels:\n  L1: {\n", "line 3"),
        (RMF.replace("[1, 0, {}]", "[1, 2, {}]"), "lanes[1] of level 'L2' names vertex 2"),
        (RMF.replace("[1, 0, {}]", "[-1, 0, {}]"), "vertex -1"),
        ("levels:\n  L1:\n    drawing: {filename: a.png}\n", "no lanes"),
        (BUILDING + "coordinate_system: web_mercator", "building_map_generator nav"),
        (BUILDING.replace("[1, 2, {graph", "[1, 9, {graph"), "lanes[1] of level 'L1' names vertex 9"),
        ('(\n  format_version: "0.1",\n)', "site.json"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults_are_named(content, cause):
    assert cause in refusal(content)
