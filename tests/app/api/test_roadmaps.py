from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.roadmaps import drawn
from tests.support.service import document_of, store

pytestmark = pytest.mark.external

LOOP = document_of(drawn("a>b>c>a c-d"))


def test_each_change_is_a_new_immutable_version(api):
    path = store(api, LOOP)
    first = api.get(path).json()
    assert (first["version"], first["node_count"], first["arc_count"], first["max_vehicles"]) == (1, 4, 5, 2)
    assert api.put(path, json=LOOP).json()["version"] == 1

    changed = api.put(path, json=document_of(drawn("a>b>c")))
    assert (changed.status_code, changed.json()["version"]) == (200, 2)
    assert not changed.json()["strongly_connected"]
    assert api.get(path, params={"version": 1}).json() == first
    assert api.get(path, params={"version": 3}).json()["code"] == "version_not_found"


def test_what_get_returns_can_be_stored_again(api):
    original = api.get("/v1/roadmaps/demo").json()
    copy = api.get(store(api, original)).json()
    assert copy | {"id": "demo", "created_at": original["created_at"]} == original
    assert {"length", "max_speed", "max_acceleration", "max_deceleration"} <= copy["arcs"][0].keys()


def test_zones_leave_capacity_open(api):
    assert api.get(store(api, document_of(drawn("a-b-c", {"a b": 1})))).json()["max_vehicles"] is None


@pytest.mark.parametrize("changed", [drawn("a>b>c>a"), drawn("a>b>c>a c-d", {"a d": 1})])
def test_a_version_that_strands_a_vehicle_is_refused(api, changed):
    path = store(api, LOOP)
    api.put(f"{path}/vehicles/tugger", json={"node": "a"}).raise_for_status()
    api.put(f"{path}/vehicles/lifter", json={"node": "d"}).raise_for_status()
    refusal = api.put(path, json=document_of(changed))
    assert refusal.status_code == 409
    assert "lifter" in refusal.json()["detail"]
    assert api.get(path).json()["version"] == 1


def test_racing_writers_get_distinct_versions(api):
    def put(length):
        body = {"nodes": [{"id": 1}, {"id": 2}], "arcs": [{"from": 1, "to": 2, "length": length}]}
        return api.put("/v1/roadmaps/raced", json=body)

    with ThreadPoolExecutor(6) as threads:
        answers = list(threads.map(put, range(6)))
    assert sorted(answer.json()["version"] for answer in answers) == [1, 2, 3, 4, 5, 6]
    assert sorted(answer.status_code for answer in answers) == [200] * 5 + [201]


def test_deleting_a_roadmap_with_vehicles_takes_force(api):
    path = store(api, LOOP)
    api.put(f"{path}/vehicles/lifter", json={"node": "d"}).raise_for_status()
    assert api.delete(path).json()["code"] == "roadmap_in_use"
    assert api.delete(path, params={"force": True}).status_code == 204
    assert api.get(path).status_code == 404

    assert api.put(path, json=document_of(drawn("x-y"))).json()["version"] == 1
    assert api.put(f"{path}/vehicles/lifter", json={"node": "x"}).is_success


def test_pages_cover_every_roadmap_once(api):
    names = [store(api, LOOP).rpartition("/")[2] for _ in range(3)]
    seen, cursor = [], {}
    while True:
        page = api.get("/v1/roadmaps", params={"limit": 2, **cursor}).json()
        seen += [summary["id"] for summary in page["items"]]
        if page["next"] is None:
            break
        cursor = {"cursor": page["next"]}
    assert seen == sorted(set(seen))
    assert set(names) <= set(seen)


def test_names_stay_text(api):
    name = "'; DROP TABLE roadmaps; -- <b>门 %s"
    assert api.put(f"/v1/roadmaps/{name}", json={"nodes": [{"id": name}]}).status_code == 201
    assert api.get(f"/v1/roadmaps/{name}").json()["nodes"] == [{"id": name}]
