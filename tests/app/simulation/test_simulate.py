import json

import pytest
from typer.testing import CliRunner

from app.api.endpoints.simulations import SimulationResult
from app.cli.simulate import commands
from tests.support.jobs import read
from tests.support.service import START_SECONDS, eventually, job_result, store

SIMULATIONS = "/v1/roadmaps/demo/simulations"
RING = {
    "nodes": [{"id": name} for name in "abcdef"],
    "arcs": [{"from": a, "to": b, "length": 10} for a, b in zip("abcdef", "bcdefa", strict=True)],
}


@pytest.fixture
def simulate(service):
    return lambda *arguments: CliRunner().invoke(commands, ["--url", service.url, *map(str, arguments)])


def test_a_job_gives_a_run_for_each_size_with_the_types_in_turn(api):
    request = {"vehicles": [3, 1], "seconds": 200, "vehicle_types": ["carrier", "forklift"], "trace": True}
    result = job_result(api, SIMULATIONS, request)
    assert SimulationResult.model_validate(result).model_dump(mode="json", exclude_unset=True) == result
    assert ([run["vehicles"] for run in result["runs"]], result["complete"]) == ([3, 1], True)
    assert [v["type"] for v in result["runs"][0]["trace"]["vehicles"]] == ["carrier", "forklift", "carrier"]


def test_a_job_shows_its_progress_and_can_be_cancelled(api):
    job = api.post(SIMULATIONS, json={"vehicles": [2], "seconds": 100_000, "time_limit": 600}).json()
    fraction = eventually(lambda: (read(api, job)["progress"] or {}).get("fraction"), START_SECONDS)
    assert 0 < fraction < 1
    assert api.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"vehicles": [2, 10_000]}, "no_room", "of the 10000 vehicles"),
        ({"vehicles": [10_001]}, "invalid_request", "10000"),
        ({"vehicles": [2, 2]}, "invalid_request", "twice"),
        ({"stations": ["S1", "dock"]}, "unknown_node", "'dock'"),
        ({"flows": [{"from": "S1", "to": "S2"}, {"from": "S1", "to": "x"}]}, "unknown_node", "flows[1].to"),
        ({"flows": [{"from": "S1", "to": "S2", "weight": 0}]}, "invalid_request", "weight"),
        ({"flows": [{"from": "S1", "to": "S2"}], "stations": ["S1"]}, "invalid_request", "not both"),
        ({"vehicle_types": ["tug"]}, "unknown_vehicle_type", "'tug'"),
        ({"closures": ["spill"]}, "unknown_closure", "'spill'"),
    ],
)
def test_a_bad_request_is_refused_at_once(api, fields, code, words):
    answer = api.post(SIMULATIONS, json={"vehicles": [2]} | fields)
    assert (answer.status_code, answer.json()["code"]) == (422, code)
    assert words in answer.json()["detail"]


def test_a_study_names_the_closures_that_count_and_may_leave_them_out(api):
    path = store(api, RING | {"arcs": [arc | {"two_way": True} for arc in RING["arcs"]]})
    api.put(f"{path}/closures/spill", json={"nodes": ["b"]}).raise_for_status()
    request = {"vehicles": [1], "errands": 4, "stations": ["a", "c"]}
    closed, open_ = (job_result(api, f"{path}/simulations", request | c) for c in ({}, {"closures": []}))
    assert (closed["closures"], open_["closures"], open_["warnings"]) == (["spill"], [], [])
    assert "'spill'" in closed["warnings"][0]
    assert closed["runs"][0]["moves"] == 2 * open_["runs"][0]["moves"]


def test_the_command_runs_on_a_copy_and_cleans_up(api, simulate):
    before = api.get("/v1/roadmaps/demo/vehicles").json()
    run = simulate("--vehicles=6", "--errands=8", "--json")
    assert run.exit_code == 0, run.output
    report = json.loads(run.stdout)
    assert (report["errands"], report["abandoned"]) == (8, 0)
    assert 0.5 < report["errands_per_hour"] / report["errands_per_hour_alone"] <= 1
    assert api.get(f"/v1/roadmaps/{report['roadmap']}").status_code == 404
    assert api.get("/v1/roadmaps/demo/vehicles").json() == before


@pytest.mark.parametrize("speed", [0, 100])
def test_a_copy_that_is_kept_has_the_fleet_where_it_ended(service, api, simulate, tmp_path, speed):
    service.wait_for_output("started app.traffic.replanner")
    (table := tmp_path / "flows.csv").write_text("From;To;Weight\na;c;2\nd;e;1\n")
    roadmap = store(api, RING).rpartition("/")[2]
    run = simulate(
        roadmap, "--vehicles=2", "--errands=2", "--flows", table, "--speed", speed, "--keep", "--json"
    )
    assert run.exit_code == 0, run.output
    report = json.loads(run.stdout)
    stored = api.get(f"/v1/roadmaps/{report['roadmap']}/vehicles").json()["items"]
    assert report["errands"] == 2
    assert [v["node"] for v in stored] == [v["node"] for v in report["fleet"]]


def test_several_sizes_make_a_table(api, simulate):
    run = simulate(store(api, RING).rpartition("/")[2], "--vehicles=1,4,5", "--seconds=300")
    assert [line.split()[0] for line in run.stdout.splitlines()[1:5]] == ["vehicles", "1", "4", "5"]
    assert "Beyond that, a vehicle adds under" in run.stdout


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a,b\n", "no header"),
        (b"from,to\na\n", "Row 2"),
        (b"from,to,weight\nS1,S2,x\n", "'x'"),
        (b"\xff\x81", "UTF-8"),
    ],
)
def test_a_bad_table_is_a_clear_error(simulate, tmp_path, content, words):
    (table := tmp_path / "flows.csv").write_bytes(content)
    run = simulate("--flows", table)
    assert (run.exit_code, words in run.stderr) == (1, True)


def test_a_missing_roadmap_is_a_clear_error(simulate):
    run = simulate("nowhere")
    assert (run.exit_code, run.stderr) == (1, "Error: There is no roadmap 'nowhere'.\n")


def test_a_fleet_that_is_watched_has_its_devices_answered(api, simulate):
    arcs = [{"from": a, "to": b, "two_way": True} for a, b in ("ab", "bc", "cd")]
    lift = {"id": "L", "kind": "lift", "nodes": ["b", "c"], "seconds": 30}
    path = store(api, {"nodes": [{"id": node} for node in "abcd"], "arcs": arcs, "devices": [lift]})
    options = "--vehicles=1", "--errands=2", "--station=a", "--station=d", "--speed=200"
    assert "2 passages" in simulate(path.rpartition("/")[2], *options).stdout
