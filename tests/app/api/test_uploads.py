import pytest

from tests.support.layouts import BUILDING, SAMPLES, as_bytes, workbook
from tests.support.service import store

YARD = {
    "nodes": [
        {"id": "a", "stations": ["Dock"]},
        {"id": "b"},
        {"id": "c", "stations": ["Rack"]},
        {"id": "d", "stations": ["Rack"]},
    ],
    "arcs": [{"from": "b", "to": other, "two_way": True} for other in "acd"],
}


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_form_works_like_a_raw_upload(api, format):
    content = as_bytes(SAMPLES[format])
    path = store(api, content)
    answer = api.put(path, files={"file": ("hall", content)}).json()
    assert (answer["version"], answer["format"]) == (1, format)


def test_a_repeated_option_is_heeded_or_refused(api):
    path = store(api, as_bytes(BUILDING))
    for query, graph in (("graph=2", 2), ("graph=all", "all"), ("graph=0&graph=2", [0, 2])):
        assert api.put(f"{path}?{query}", content=as_bytes(BUILDING)).json()["options"] == {"graph": graph}
    assert len(api.get(path).json()["vehicle_types"]) == 2
    assert (
        "given twice" in api.put(f"{path}?max_speed=1&max_speed=2", content=b"from,to\na,b").json()["detail"]
    )


def test_a_form_with_options_in_it_is_refused(api):
    answer = api.put("/v1/roadmaps/form", files={"file": ("hall", b"from,to\na,b")}, data={"two_way": "true"})
    assert (answer.status_code, "two_way" in answer.json()["detail"]) == (422, True)


def test_unknown_columns_can_be_mapped_and_what_is_served_can_be_stored_again(api):
    content, path = b"Alku,Loppu,Pituus\na,b,4000", "/v1/roadmaps/mapped"
    problem = api.put(path, content=content).json()
    assert problem["titles"] == ["Alku", "Loppu", "Pituus"]
    assert {"from", "to", "length"} <= set(problem["fields"])

    summary = api.put(
        path, content=content, params={"column": ["from=Alku", "to=Loppu", "length=Pituus (mm)"]}
    )
    assert summary.json()["columns"][2] == {"sheet": None, "title": "Pituus", "field": "length", "unit": "mm"}
    served = api.get(path)
    assert served.json()["arcs"][0]["length"] == 4
    assert api.put(path, content=served.content).json()["version"] == 1


def test_a_table_is_read_as_a_task_that_can_be_sent_on(api):
    path = store(api, YARD)
    table = workbook(Plan=[["Fahrzeug", "Start", "Ziel"], ["v1", "Dock", "Rack"], ["v2", "c", None]])
    task = api.post(f"{path}/tasks", content=table).json()
    assert task == {"starts": {"v1": "Dock", "v2": "c"}, "goals": {"v1": "Rack"}}
    assert api.post(f"{path}/feasibility", json=task).json()["verdict"] == "feasible"

    assert "nowhere" in api.post(f"{path}/tasks", content=b"vehicle,start,goal\nv,a,nowhere").json()["detail"]
    assert api.post(f"{path}/tasks", content=b"Auto,Alku\nv,a").json()["titles"] == ["Auto", "Alku"]


def test_what_a_table_loses_is_named_and_the_answer_can_still_be_sent_on(api):
    path = store(api, YARD)
    task = api.post(f"{path}/tasks", content=b"vehicle,start,goal,Zzz\nv,a,b,1").json()
    assert (task["ignored_columns"], "Zzz" in task["warnings"][0]) == (["Zzz"], True)
    assert api.post(f"{path}/feasibility", json=task).json()["verdict"] == "feasible"

    table = api.post(f"{path}/flows", content=b"From;To;Weight\nDock;Rack;2,5\nTotal;;2,5").json()
    assert table["flows"] == [{"from": "Dock", "to": "Rack", "weight": 2.5}]
    assert "Total" in table["warnings"][0]
    assert api.post(f"{path}/simulations", json={"vehicles": [1], "errands": 1} | table).status_code == 202
    problem = api.post(f"{path}/flows", content=b"Alku,Loppu\nDock,Rack").json()
    assert (problem["titles"], "per_hour" in problem["fields"]) == (["Alku", "Loppu"], True)


def test_a_vehicle_is_placed_on_a_station_that_has_one_node(api):
    path = store(api, YARD)
    assert api.put(f"{path}/vehicles/v", json={"node": "Dock"}).json()["node"] == "a"
    problem = api.put(f"{path}/vehicles/v", json={"node": "Rack"}).json()
    assert (problem["code"], "c; d" in problem["detail"]) == ("ambiguous_station", True)


def test_a_verdict_names_the_closure_that_causes_it(api):
    path = store(api, YARD)
    for name, node in (("spill", "c"), ("works", "d")):
        api.put(f"{path}/closures/{name}", json={"nodes": [node]}).raise_for_status()
    task = {"starts": {"v": "a"}, "goals": {"v": "c"}}
    detail = api.post(f"{path}/feasibility", json=task).json()["detail"]
    assert ("'spill'" in detail, "works" in detail) == (True, False)
    assert api.post(f"{path}/plans?wait=30", json=task).json()["result"]["outcome"] == "infeasible"
