"""Versions remember how they were read, show what they would change, and come back whole."""

from tests.support.service import store

TABLE = b"Alku,Loppu,Pituus,Zzz\na,b,4000,\nb,c,3000,"
OPTIONS = {"column": ["from=Alku", "to=Loppu", "length=Pituus"], "unit": ["length=mm"], "two_way": True}


def stored_table(api):
    path = store(api, {"nodes": [{"id": "a"}]})
    api.put(path, content=TABLE, params=OPTIONS).raise_for_status()
    return path


def test_a_version_keeps_its_options_through_settings_and_a_plain_put_uses_none(api):
    path = stored_table(api)
    summary = api.put(f"{path}/vehicle-types/tug", json={"turn_rate": 1}).json()
    assert summary["options"] == OPTIONS
    assert api.put(path, content=TABLE).status_code == 422
    assert api.put(path, content=b"from,to\na,b").json()["options"] == {}


def test_a_preview_names_the_changes_and_stores_nothing(api):
    path = stored_table(api)
    assert api.post(f"{path}/previews", content=TABLE, params=OPTIONS).json()["changes"] == []
    preview = api.post(f"{path}/previews", content=b"from,to\na,b\nb,d", params={"max_speed": 1.7}).json()
    assert preview["changes"] == [
        "Nodes are removed: c.",
        "Nodes are added: d.",
        "Arcs are removed: b → c; b → a; c → b.",
        "Arcs are added: b → d.",
        "Arcs change their length: a → b from 4 to 1.",
    ]
    assert preview["base_version"] == api.get(path).json()["version"] == 2


def test_a_restore_brings_back_the_report_and_drops_later_settings(api):
    path = stored_table(api)
    api.put(f"{path}/vehicle-types/tug", json={"max_speed": 1})
    api.put(path, content=b"type octile\nheight 1\nwidth 2\nmap\n..\n")
    assert (
        "Vehicle type settings are removed: tug." in api.get(f"{path}/versions/2/preview").json()["changes"]
    )

    assert api.post(f"{path}/versions/2/restore").json()["version"] == 5
    old, new = api.get(f"{path}?version=2").json(), api.get(path).json()
    assert new == old | {"version": 5, "restored_from": 2, "created_at": new["created_at"]}
    assert old["warnings"]
    assert api.post(f"{path}/versions/2/restore").json()["version"] == 5
    # The copy still knows which limits were defaults.
    api.put(f"{path}/vehicle-types/tug", json={"max_speed": 3})
    assert api.get(path).json()["arcs"][0]["max_speed"] == 3


def test_a_restore_repairs_a_report_and_never_strands_a_vehicle(api):
    path = stored_table(api)
    document = api.get(path).content
    api.put(path, json={"nodes": [{"id": "a"}]})
    assert api.put(path, content=document).json()["format"] == "aisleway"
    assert api.post(f"{path}/versions/2/restore").json()["format"] == "csv"
    api.put(f"{path}/vehicles/v", json={"node": "c"})
    assert api.post(f"{path}/versions/1/restore").json()["code"] == "vehicle_stranded"
    assert api.post(f"{path}/versions/9/restore").json()["code"] == "version_not_found"
    assert api.get(path).json()["version"] == 5


def test_if_version_keeps_what_someone_else_has_stored(api):
    path = stored_table(api)
    for answer in (
        api.put(f"{path}?if_version=0", content=b"from,to\nx,y"),
        api.put(f"{path}?if_version=1", content=b"from,to\nx,y"),
        api.put(f"{path}-new?if_version=1", content=b"from,to\nx,y"),
        api.post(f"{path}/versions/1/restore?if_version=1"),
    ):
        assert (answer.status_code, answer.json()["code"]) == (409, "version_conflict")
    assert api.put(f"{path}-new?if_version=0", content=b"from,to\nx,y").status_code == 201
    assert api.put(f"{path}?if_version=2", content=b"from,to\nx,y").json()["options"] == {}


def test_a_restore_has_the_devices_that_the_version_had(api):
    path = stored_table(api)
    api.put(
        f"{path}/devices/gate", json={"kind": "door", "arcs": [{"from": "a", "to": "b"}]}
    ).raise_for_status()
    assert "Devices are removed: gate." in api.get(f"{path}/versions/2/preview").json()["changes"]
    for version, devices in ((2, []), (3, ["gate"])):
        api.post(f"{path}/versions/{version}/restore").raise_for_status()
        assert [device["id"] for device in api.get(f"{path}/devices").json()["items"]] == devices
        imported = api.put(path, content=TABLE.replace(b"3000", b"3500"), params=OPTIONS).json()
        assert list(imported["device_settings"]) == devices
