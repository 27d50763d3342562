"""Lanes that cross with no node, and nodes that lie on each other or on a lane."""

import itertools
from random import Random

import pytest

from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.roadmaps import overlaps
from tests.support.layouts import as_bytes

PLUS = {"w": (-5, 0), "e": (5, 0), "s": (0, -5), "n": (0, 5)}


def imported(points, *arcs, levels=None, **fields):
    """Each arc is its two ends, and perhaps its shape."""
    nodes = [
        {"id": name, "x": x, "y": y, "level": (levels or {}).get(name)} for name, (x, y) in points.items()
    ]
    listed = [{"from": a, "to": b, "shape": shape} for a, b, *shape in arcs]
    return import_layout(as_bytes({"nodes": nodes, "arcs": listed, **fields}), ImportOptions())


def crossings_of(result):
    roadmap = result.compiled.roadmap
    return [{roadmap.names[a] + roadmap.names[b] for a, b in crossing.arcs} for crossing in roadmap.crossings]


def warnings_with(result, words):
    return [warning for warning in result.summary["warnings"] if words in warning]


def test_lanes_that_cross_are_one_crossing_in_both_directions():
    result = imported(PLUS, "we", "ew", "sn")
    assert crossings_of(result) == [{"we", "ew", "sn"}]
    assert warnings_with(result, "w <> e and s > n")
    assert result.summary["max_vehicles"] is not None


def test_a_curve_crosses_where_it_runs_and_not_along_its_chord():
    assert crossings_of(imported(PLUS, "we", ("s", "n", (9, -1), (9, 1)))) == []
    assert crossings_of(imported(PLUS, "ws", ("e", "n", (-9, -9), (-9, 9)))) == [{"ws", "en"}]


def test_nothing_is_added_across_levels_or_where_the_document_keeps_them_apart():
    assert crossings_of(imported(PLUS, "we", "sn", levels={"s": "up", "n": "up"})) == []
    assert crossings_of(imported(PLUS, "we", "sn", zones=[{"id": "z", "nodes": ["e", "n"]}])) == []
    stated = [{"id": "x", "arcs": [{"from": "w", "to": "e"}, {"from": "s", "to": "n"}]}]
    assert len(crossings_of(imported(PLUS, "we", "sn", crossings=stated))) == 1
    assert len(crossings_of(imported(PLUS, "we", "sn", clearance=0.5))) == 1


def test_nodes_on_one_spot_or_on_a_lane_are_named_until_cured():
    points = {"a": (0, 0), "b": (9, 0), "t": (9, 0), "m": (4, 0)}
    result = imported(points, "ab", "bt")
    assert warnings_with(result, "one spot")[0].endswith("Set a clearance, or put them in one zone: b and t.")
    assert warnings_with(result, "pass over")[0].endswith(": a > b over m.")
    assert not warnings_with(imported(points, "ab", "bt", clearance=0.5), "Set a clearance")
    assert not warnings_with(imported(points, "ab", zones=[{"id": "z", "nodes": list("btm")}]), "Set a clear")


def segments_meet(a, b, c, d):
    """Exact, for whole numbers."""

    def side(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    boxes_meet = all(
        min(a[i], b[i]) <= max(c[i], d[i]) and min(c[i], d[i]) <= max(a[i], b[i]) for i in range(2)
    )
    return boxes_meet and side(a, b, c) * side(a, b, d) <= 0 and side(c, d, a) * side(c, d, b) <= 0


@pytest.mark.parametrize("seed", range(20))
def test_exactly_the_lanes_that_meet_are_found(seed):
    rng = Random(seed)
    points = dict(zip("abcdefghij", rng.sample(list(itertools.product(range(8), repeat=2)), 10), strict=True))
    arcs = [a + b for a, b in rng.sample(list(itertools.combinations(points, 2)), 14)]
    expected = [
        sorted(pair)
        for pair in itertools.combinations(arcs, 2)
        if len(set("".join(pair))) == 4 and segments_meet(*(points[node] for node in "".join(pair)))
    ]
    assert sorted(map(sorted, crossings_of(imported(points, *arcs)))) == sorted(expected)


def test_a_drawing_that_overlaps_everywhere_is_stored_with_a_warning(monkeypatch):
    monkeypatch.setattr(overlaps, "MAX_OVERLAPS", 100)
    result = imported({f"n{number}": (0, 0) for number in range(50)})
    assert warnings_with(result, "NOT made crossings")
