"""What is released keeps its room, through new versions and changes of load."""

import copy

import pytest

from tests.support.service import eventually, store

# "one" drives from a to b. On c, "two" would be 1.5 m from its way, where both need 2.4 m.
PLACES = {"a": (0, 0), "b": (10, 0), "c": (5, 1.5), "d": (5, 6)}
HALL = {
    "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in PLACES.items()],
    "arcs": [{"from": "a", "to": "b"}, {"from": "d", "to": "c"}],
    "vehicle_types": [{"id": "big", "diameter": 2.4}, {"id": "cart", "diameter": 0.4}],
}
DETOUR = {"from": "a", "to": "b", "shape": [[1, -5], [9, -5]]}


def changed(arcs=({},), types=({}, {}), **nodes):
    document = copy.deepcopy(HALL)
    document["arcs"][:1] = [HALL["arcs"][0] | arc for arc in arcs]
    document["nodes"] = [node | nodes.get(node["id"], {}) for node in HALL["nodes"]]
    document["vehicle_types"] = [old | new for old, new in zip(HALL["vehicle_types"], types, strict=True)]
    return document


def under_way(api, document):
    path = store(api, document)
    for name, node in (("one", "a"), ("two", "d")):
        api.put(
            f"{path}/vehicles/{name}", json={"node": node, "type": "big", "loaded": False}
        ).raise_for_status()
    api.put(f"{path}/vehicles/one/goal", json={"node": "b"}).raise_for_status()
    eventually(lambda: api.get(f"{path}/vehicles/one").json()["released"])
    return path


def assert_two_is_kept_off(api, path):
    def planned():
        view = api.get(f"{path}/vehicles/two").json()
        return (view["reason"] or {}).get("code") != "planning" and view

    api.put(f"{path}/vehicles/two/goal", json={"node": "c"}).raise_for_status()
    assert eventually(planned)["released"] == []


@pytest.mark.parametrize(
    ("document", "fault"),
    [
        (changed([{"vehicle_types": ["cart"]}]), "barred to a vehicle of type 'big'"),
        (changed([DETOUR]), "lie elsewhere"),
        (changed([{"vehicle_types": ["cart"]}, DETOUR | {"vehicle_types": ["big"]}]), "lie elsewhere"),
        (changed(b={"y": -20}), "lie elsewhere"),
        (changed(a={"level": "up"}, b={"level": "up"}), "lie elsewhere"),
        (changed(types=[{"diameter": 7}, {}]), "could not keep what they hold"),
        (changed(d={"y": 2}), "could not keep what they hold"),
    ],
)
def test_a_version_that_takes_room_from_a_release_is_refused(api, document, fault):
    path = under_way(api, HALL)
    refusal = api.put(path, json=document).json()
    assert (refusal["code"], fault in refusal["detail"]) == ("vehicle_stranded", True)
    assert_two_is_kept_off(api, path)


@pytest.mark.parametrize(
    "document",
    [
        changed([{"load": "loaded"}]),
        changed([{"load": "loaded"}, DETOUR | {"load": "unloaded"}]),
        changed([{"vehicle_types": ["big"], "shape": [[5, 0]]}], b={"x": 10.001}, d={"y": 9}),
    ],
)
def test_under_any_other_version_it_keeps_its_room(api, document):
    path = under_way(api, HALL)
    assert api.put(path, json=document).json()["version"] == 2
    assert_two_is_kept_off(api, path)


@pytest.mark.parametrize("others", [[], [DETOUR | {"load": "loaded"}], [{"vehicle_types": ["cart"]}]])
def test_it_keeps_its_room_on_an_arc_that_its_new_load_bars(api, others):
    path = under_way(api, changed([{"load": "unloaded", "vehicle_types": ["big"]}, *others]))
    assert api.patch(f"{path}/vehicles/one", json={"loaded": True}).json()["released"]
    assert_two_is_kept_off(api, path)
