"""No way of storing a version quietly opens what is closed, or gives away the spot where a vehicle is."""

import itertools
import re

import pytest

from tests.support.service import eventually, store

FORKLIFT = {"id": "forklift", "footprint": {"front": 1.4, "rear": 1.4, "width": 1.2}}


def layout(lanes, points=None, **more):
    """Such as "a>b-c", where a dash goes both ways."""
    arcs = []
    for lane in lanes.split():
        parts = re.split("([>-])", lane)
        ends = itertools.pairwise(parts[::2])
        arcs += [
            {"from": a, "to": b, "two_way": way == "-"} for (a, b), way in zip(ends, parts[1::2], strict=True)
        ]
    names = dict.fromkeys(re.findall(r"\w+", lanes))
    nodes = [{"id": name} | (dict(zip("xy", points[name], strict=True)) if points else {}) for name in names]
    return {"nodes": nodes, "arcs": arcs} | more


def closure(text):
    parts = [part.split(">") for part in text.split()]
    arcs = [{"from": part[0], "to": part[1]} for part in parts if len(part) == 2]
    return {"nodes": [part[0] for part in parts if len(part) == 1], "arcs": arcs}


POINTS = {"a": (0, 0), "b": (10, 0), "c": (20, 0), "d": (30, 0), "m": (15, 0), "n": (17, 0), "far": (15, 9)}
POINTS |= {"b2": (10, 0), "down": (15, -9)}


@pytest.mark.parametrize("points", [None, POINTS])
@pytest.mark.parametrize(
    ("closed", "lanes", "added", "missing"),
    [
        ("b>c", "a-b-m-n-c-d", "b>m m>n n>c", "b>c"),
        ("b>c c>b", "a-b-m-c-d", "b>m c>m m>b m>c", "b>c c>b"),
        ("d b>c", "a-b-m-c-d", "b>m m>c", "b>c"),
        ("b>c", "a-c-d", "a>c", "b>c"),
        ("b", "a-c-d", "a>c c>a", "b"),
        ("b>c", "a-b c-d", "", "b>c"),
        ("c", "a-b-m-c-d", "", ""),
        ("b>c", "a-b-c-d b-far-c far-down", "", ""),
    ],
)
def test_a_closure_keeps_its_ground_and_names_what_it_has_lost(api, points, closed, lanes, added, missing):
    path = store(api, layout("a-b-c-d", points))
    api.put(f"{path}/closures/repair", json=closure(closed)).raise_for_status()
    foreseen = api.post(f"{path}/previews", json=layout(lanes, points)).json()["warnings"]
    warnings = api.put(path, json=layout(lanes, points)).json()["warnings"]
    assert (warnings, sum("'repair'" in text for text in warnings)) == (foreseen, bool(added) + bool(missing))
    assert api.get(f"{path}/closures/repair").json() == closure(f"{closed} {added}") | {
        "id": "repair",
        "missing": closure(missing) if missing else None,
    }


@pytest.mark.parametrize(
    ("closed", "lanes", "points", "added"),
    [
        ("b", "a-b2-c-d", POINTS, "b2"),
        ("b", "a-b-c-d a>c", POINTS, "a>c"),
        ("b>c", "a-b-c-d b-m-c", POINTS, "b>m m>c"),
        ("b>c", "a-b-c-d", POINTS | {"b": (10, 4), "c": (20, 4)}, ""),
        ("b>c", "a-b-c-d", POINTS | {"b": (15, 0)}, "a>b"),
        ("b>c", "a-b-c-d", {name: (x + 0.1, y + 0.1) for name, (x, y) in POINTS.items()}, ""),
    ],
)
def test_what_is_drawn_over_closed_ground_is_closed_too(api, closed, lanes, points, added):
    path = store(api, layout("a-b-c-d", POINTS))
    api.put(f"{path}/closures/repair", json=closure(closed))
    api.put(path, json=layout(lanes, points)).raise_for_status()
    assert closure(f"{closed} {added}").items() <= api.get(f"{path}/closures/repair").json().items()


@pytest.mark.parametrize(("before", "after"), [([[15, 9]], []), ([[15, 9]], [[11, 0], [19, 0]])])
def test_a_lane_that_is_bent_onto_closed_ground_is_closed_too(api, before, after):
    def with_bypass(shape):
        document = layout("b>c", POINTS)
        document["nodes"] += layout("a>d", POINTS)["nodes"]
        return document | {"arcs": [*document["arcs"], {"from": "a", "to": "d", "shape": shape}]}

    path = store(api, with_bypass(before))
    api.put(f"{path}/closures/repair", json=closure("b>c"))
    assert "'repair' is extended to 'a → d'" in api.put(path, json=with_bypass(after)).json()["warnings"][0]


def test_no_one_is_released_through_a_closure_that_a_restore_has_split(api):
    path = store(api, layout("a>b>m>c>a"))
    api.put(path, json=layout("a>b>c>a"))
    api.put(f"{path}/vehicles/v", json={"node": "b"})
    api.put(f"{path}/closures/repair", json=closure("b>c"))
    api.put(f"{path}/vehicles/v/goal", json={"node": "c"})
    assert "'repair' is extended" in str(api.get(f"{path}/versions/1/preview").json()["warnings"])
    for _ in range(2):
        assert "'repair' has lost a part" in api.post(f"{path}/versions/1/restore").json()["warnings"][0]
    assert eventually(lambda: api.get(f"{path}/vehicles/v").json()["blocked_by"]) == ["repair"]
    assert "repair" not in str(api.get(path).json()["warnings"])
    assert "'repair'" in api.put(f"{path}/vehicle-types/tug", json={"max_speed": 1}).json()["warnings"][0]


def test_a_room_is_not_split(api):
    path = store(api, layout("a>b>c>a"))
    api.put(f"{path}/vehicles/v", json={"node": "a"})
    api.patch(f"{path}/vehicles/v", json={"room": {"sequence": 0} | closure("b>c")}).raise_for_status()
    assert "'v' has claimed room" in api.put(path, json=layout("a>b>m>c>a")).json()["detail"]


def hall(a=(0, 0), lane=-8, **more):
    points = {"a": a, "b": (20, 0), "p": (lane, -10), "q": (lane, 10)}
    return layout("a-b p-q", points, **more or {"clearance": 3})


def standing(api, document, **fields):
    path = store(api, document)
    api.put(f"{path}/vehicles/v", json={"node": "a", **fields}).raise_for_status()
    return path


def is_refused(answer):
    assert answer.status_code in (200, 409), answer.text
    return answer.status_code == 409 and "Vehicle 'v'" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("sizes", "a", "lane", "refused"),
    [
        ({"clearance": 3}, (5, 0), 0, True),
        ({"clearance": 3}, (0.2, 0), -2.9, True),
        ({"clearance": 3}, (0.2, 0), -3, False),
        ({"clearance": 3}, (0.2, 0), -2, False),  # What it holds keeps others off that lane.
        ({"clearance": 3}, (5, 0), -8, False),
        ({"clearance": 3}, (9, 0), 4, True),  # It would cross that lane as it leaves.
        ({"vehicle_types": [{"id": "forklift", "diameter": 3}]}, (5, 0), -2.5, True),
        ({"vehicle_types": [FORKLIFT]}, (5, 0), -1.9, True),
        ({"vehicle_types": [FORKLIFT]}, (0.3, 0), -2.2, False),
        ({"zones": []}, (5, 0), 0, True),
        ({"zones": []}, (5, 0), -1, False),
    ],
)
def test_a_node_moves_under_a_vehicle_only_if_its_spot_stays_clear(api, sizes, a, lane, refused):
    path = standing(api, hall(**sizes), type="forklift" if "vehicle_types" in sizes else None)
    assert ("be refused" in str(api.post(f"{path}/previews", json=hall(a, lane, **sizes)).json())) == refused
    assert is_refused(api.put(path, json=hall(a, lane, **sizes))) == refused


def test_forklifts_in_narrow_aisles_take_a_correction_that_their_margin_allows(api):
    def aisles(shift):
        points = {"a": (0, shift), "b": (9, shift), "p": (0, 1.4 + shift), "q": (9, 1.4 + shift)}
        return layout("a>b p>q", points, vehicle_types=[FORKLIFT])

    path = standing(api, aisles(0), type="forklift", heading=0)
    assert [is_refused(api.put(path, json=aisles(shift))) for shift in (-0.1, -0.3)] == [False, True]


@pytest.mark.parametrize("ending", ["placed", "driven"])
def test_its_spot_is_remembered_through_versions_until_it_has_left(api, ending):
    path = standing(api, hall((5, 0), 0))
    api.put(path, json=hall())
    api.put(f"{path}/vehicles/v", json={"node": "a"})
    assert is_refused(api.post(f"{path}/versions/1/restore"))
    assert "'v' stands 5 m from" in api.put(path, json=hall((5, 0))).json()["warnings"][0]
    assert is_refused(api.put(path, json=hall((5, 0), 0)))
    assert is_refused(api.put(f"{path}/vehicle-types/wide", json={"diameter": 17}))
    if ending == "placed":
        api.put(f"{path}/vehicles/v", json={"node": "a"})
    else:
        api.put(f"{path}/vehicles/v/goal", json={"node": "b"})
        [release] = eventually(lambda: api.get(f"{path}/vehicles/v").json()["released"])
        api.post(f"{path}/vehicles/v/arrivals", json=release)
    assert api.put(path, json=hall((5, 0), 0)).status_code == 200


def test_a_released_arc_takes_small_corrections_that_neither_add_up_nor_cost_it_room(api):
    def lanes(shift, other):
        points = {"a": (0, shift), "b": (20, shift), "p": (8, other), "q": (12, other)}
        return layout("a-b p-q", points, clearance=3)

    path = standing(api, lanes(0, -3))
    api.put(f"{path}/vehicles/v/goal", json={"node": "b"})
    eventually(lambda: api.get(f"{path}/vehicles/v").json()["released"])
    edits = [(0.2, -2.8), (0.2, -3), (0.2, -2.8), (0.4, -3), (0, -3)]
    assert [is_refused(api.put(path, json=lanes(*edit))) for edit in edits] == [
        True,
        False,
        True,
        True,
        False,
    ]


def test_a_level_may_be_renamed_under_a_vehicle_but_not_changed(api):
    def on_levels(*levels):
        document = hall()
        return document | {
            "nodes": [n | {"level": level} for n, level in zip(document["nodes"], levels, strict=True)]
        }

    path = standing(api, hall())
    assert [is_refused(api.put(path, json=on_levels(*levels))) for levels in ("1111", "2211")] == [
        False,
        True,
    ]
