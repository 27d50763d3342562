import json
import subprocess
import sys
import uuid
from importlib import metadata
from subprocess import CompletedProcess

import pytest
import typer
from typer.testing import CliRunner

from aisleway import Client
from app.cli import cli
from app.simulation.copies import copy_of
from tests.support.in_process import api_in_process
from tests.support.layouts import TABLE, workbook
from tests.support.service import eventually, run_command, store

LINE = b"from,to,two_way\na,b,yes\nb,c,yes\n"
GRID = b"type octile\nheight 3\nwidth 3\nmap\n...\n...\n...\n"


@pytest.fixture
def aisleway(service, api):
    """Runs a command in this process, which spares it the start of an interpreter."""

    def run(*arguments):
        variables = {"AISLEWAY_URL": service.url, "AISLEWAY_API_KEY": None}
        result = CliRunner().invoke(cli, list(map(str, arguments)), env=variables, catch_exceptions=False)
        return CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)

    return run


def stored_name(api, content):
    return store(api, content).rpartition("/")[2]


def test_import_names_the_roadmap_after_the_file_and_passes_its_options(aisleway, tmp_path):
    name = f"hall #{uuid.uuid4().hex[:8]}"
    (tmp_path / f"{name}.csv").write_text(TABLE, encoding="utf-16")
    report = aisleway("import", tmp_path / f"{name}.csv", "--two-way", "--max-acceleration=0.9")
    assert (report.returncode, report.stdout.splitlines()[0]) == (
        0,
        f"Roadmap {name}, version 1, read as csv",
    )
    assert [
        arc["max_acceleration"] for arc in json.loads(aisleway("show", name, "--json").stdout)["arcs"]
    ] == [0.9] * 6
    assert f"{name}: version 1, 3 nodes, 6 arcs" in aisleway("show").stdout


def test_the_commands_and_the_bridge_start_without_the_planners():
    script = "import sys, app.cli, app.bridge.loop; print('planners' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_status_shows_the_workers_or_the_alarms(aisleway, database_url):
    well = eventually(lambda: (shown := aisleway("status")).returncode == 0 and shown.stdout.splitlines())
    assert (well[1].split()[1:], well[2]) == (["ok", "ok"], "The service is ready, and has no alarm.")
    with api_in_process(database_url) as alone:
        shown = aisleway("status", f"--url={alone.base_url}")
    assert (shown.returncode, shown.stdout.splitlines()[1].split()[0]) == (1, "no_worker")


def test_no_command_hides_another_of_its_name():
    modules = [group.typer_instance for group in cli.registered_groups]
    registered = sum(len(one.registered_commands) + len(one.registered_groups) for one in modules)
    assert len(typer.main.get_command(cli).commands) == registered


def test_a_file_is_imported_as_before_and_a_version_restored(aisleway, api, tmp_path):
    name, file = stored_name(api, LINE), tmp_path / "hall.csv"
    file.write_text("Alku,Loppu,Length\na,b,4000")
    first = aisleway("import", file, name, "--column=from=Alku", "--column=to=Loppu", "--unit=length=mm")
    assert "unit=length=mm" in first.stdout
    file.write_text("Alku,Loppu,Length\na,b,5000")
    assert "a → b from 4 to 5" in aisleway("import", file, name, "--as-before", "--dry-run").stdout
    assert "is at version 2" in aisleway("import", file, name, "--as-before", "--if-version=1").stderr
    assert "Nodes are added: c" in aisleway("restore-version", name, 1, "--dry-run").stdout
    assert "version 3" in aisleway("restore-version", name, 1).stdout


def test_plan_asks_for_the_code_page_of_a_task_in_json(aisleway, tmp_path):
    (tmp_path / "task.json").write_text('{"starts": {"v": "Склад"}, "goals": {}}', "cp1251")
    assert "code page" in aisleway("plan", "demo", tmp_path / "task.json").stderr


def test_route_prints_names_as_plain_text(aisleway, api):
    name = "[bold]\x9b31m\u202e"
    roadmap = stored_name(api, {"nodes": [{"id": "a"}, {"id": name}], "arcs": [{"from": "a", "to": name}]})
    lines = aisleway("route", roadmap, "a", name).stdout.splitlines()
    assert lines[0].endswith("over 1.00 m: the fastest route")
    assert lines[-1] == r"   0.00 m/s  [bold]\x9b31m\u202e"


def test_plan_takes_the_first_rows_of_a_scenario(aisleway, api, tmp_path):
    rows = ["0 0 2 2", "2 2 0 0", "1 1 1 0"]
    (tmp_path / "task.scen").write_text(
        "version 1\n" + "".join(f"0 grid.map 3 3 {row} 2.8\n" for row in rows)
    )
    arguments = "plan", stored_name(api, GRID), tmp_path / "task.scen", "--vehicles=2", "--improve-for=0"
    result = json.loads(aisleway(*arguments, "--json").stdout)
    assert (result["outcome"], result["starts"]) == ("solved", {"v1": "0,0", "v2": "2,2"})
    assert "(lower bound 4)" in aisleway(*arguments).stdout


def test_plan_explains_an_infeasible_task_and_exits_with_3(aisleway, api, tmp_path):
    task = {"starts": {"tug": "a", "lift": "c"}, "goals": {"tug": "c", "lift": "a"}}
    (tmp_path / "task.json").write_text(json.dumps(task))
    ended = aisleway("plan", stored_name(api, LINE), tmp_path / "task.json")
    assert ended.returncode == 3
    assert ended.stdout.startswith("Infeasible")


def test_import_maps_columns_and_says_how_it_read_them(aisleway, tmp_path):
    file = tmp_path / f"{uuid.uuid4().hex}.csv"
    file.write_text("Alku,Loppu,Pituus\na,b,4000")
    assert "Its titles are: Alku; Loppu; Pituus" in aisleway("import", file).stderr
    report = aisleway(
        "import", file, "--column=from=Alku", "--column=to=Loppu", "--column=length=Pituus (mm)"
    )
    assert "'Pituus': length, in mm" in report.stdout


@pytest.mark.parametrize(
    "table",
    [
        "vehicle;start;goal\r\ntug;a;c\r\n".encode("utf-16"),
        "车辆,起点,终点\ntug,a,c\n".encode("gbk"),
        workbook(Plan=[["Fahrzeug", "Start", "Ziel"], ["tug", "a", "c"]]),
    ],
    ids=["utf-16", "gbk", "xlsx"],
)
def test_plan_takes_a_table(aisleway, api, tmp_path, table):
    (tmp_path / "task").write_bytes(table)
    ended = aisleway("plan", stored_name(api, LINE), tmp_path / "task", "--improve-for=0", "--json")
    result = json.loads(ended.stdout)
    assert (result["starts"], result["goals"], result["makespan"]) == ({"tug": "a"}, {"tug": "c"}, 2)


def test_a_fleet_is_placed_sent_and_removed(aisleway, api):
    roadmap = stored_name(api, LINE)
    assert aisleway("place", roadmap, "tug", "a").stdout == "tug stands on a.\n"
    assert aisleway("close", roadmap, "spill", "--from=b", "--to=c").stdout == "spill closes b -> c.\n"
    assert aisleway("goal", roadmap, "tug", "c", "--dwell=5").stdout == "tug has the goal c.\n"
    assert aisleway("vehicles", roadmap).stdout.splitlines()[1].split()[:4] == ["tug", "-", "a", "c"]
    api.put(f"/v1/roadmaps/{roadmap}", content=b"from,to\na,b\nc,b\n").raise_for_status()
    assert "no longer has b -> c." in aisleway("closures", roadmap).stdout
    aisleway("reopen", roadmap, "spill")
    assert aisleway("closures", roadmap).stdout == "Nothing is closed.\n"
    assert "--force" in aisleway("delete", roadmap).stderr
    aisleway("remove", roadmap, "tug")
    assert api.get(f"/v1/roadmaps/{roadmap}/vehicles").json()["items"] == []


def test_a_bridged_vehicle_is_commanded_and_removed_by_force(aisleway, api):
    roadmap = stored_name(api, LINE)
    tug = f"/v1/roadmaps/{roadmap}/vehicles/tug"
    aisleway("place", roadmap, "tug", "a")
    api.patch(tug, json={"guarded": True, "vda5050": {"topic": "uagv/v2/acme/tug", "version": "2.1.0"}})
    sent = aisleway("command", roadmap, "tug", "initPosition", "x=1.5", "mapId=7", "note=hi", "--wait=0")
    assert sent.stdout == "initPosition for tug: waiting.\n"
    assert [one["value"] for one in api.get(tug).json()["commands"][0]["parameters"]] == [1.5, "7", "hi"]
    assert aisleway("command", roadmap, "tug", "trigger", "x").returncode == 2
    waiting = aisleway("remove", roadmap, "tug")
    assert (waiting.returncode, "waits for its bridge" in waiting.stderr) == (1, True)
    assert aisleway("place", roadmap, "tug", "c", "--force").stdout == "tug stands on c.\n"
    assert aisleway("remove", roadmap, "tug", "--force").stdout == "Removed tug.\n"


def test_an_export_can_be_imported_after_its_roadmap_is_deleted(aisleway, api, tmp_path):
    roadmap, file = stored_name(api, GRID), tmp_path / "hall.lif"
    aisleway("export", roadmap, file)
    aisleway("delete", roadmap, "--yes")
    summary = json.loads(aisleway("import", file, roadmap, "--json").stdout)
    assert (summary["version"], summary["format"], summary["arc_count"]) == (1, "lif", 24)


def test_the_version_is_shown_and_names_are_completed(service, api):
    assert run_command("--version").stdout.split()[-1] == metadata.version("aisleway")
    roadmap = stored_name(api, LINE)
    line = {"COMP_WORDS": f"aisleway show {roadmap[:-2]}", "COMP_CWORD": "2"}
    offered = run_command(_AISLEWAY_COMPLETE="complete_bash", AISLEWAY_URL=service.url, **line)
    assert offered.stdout.split() == [roadmap]


def test_errors_are_one_line_and_exit_with_1(service, api, tmp_path):
    for arguments, cause in [
        (("show", "nowhere"), "no roadmap 'nowhere'"),
        (("import", tmp_path / "missing.xml"), "No such file"),
    ]:
        ended = run_command(*arguments, AISLEWAY_URL=service.url)
        assert (ended.returncode, ended.stdout, ended.stderr.count("\n")) == (1, "", 1)
        assert cause in ended.stderr


def test_the_key_comes_from_the_environment_and_a_stopped_service_is_named(database_url):
    key = "k" * 32
    with api_in_process(database_url, api_keys=key) as api:
        url = str(api.base_url)
        assert "API key" in run_command("show", "--url", url).stderr
        assert "no roadmap yet" in run_command("show", "--url", url, AISLEWAY_API_KEY=key).stdout
    assert "did not answer" in run_command("show", "--url", url).stderr


def test_a_type_is_set_shown_and_used(aisleway, api, tmp_path):
    roadmap = stored_name(api, GRID)
    aisleway("set-type", roadmap, "tug", "--max-speed=1", "--turn-rate=0.5")
    aisleway("set-type", roadmap, "tug", "--max-acceleration=1", "--max-deceleration=1")
    assert "tug, max_speed 1, max_acceleration 1" in aisleway("show", roadmap).stdout
    route = aisleway("route", roadmap, "0,0", "2,0", "--vehicle-type=tug", "--unloaded", "--heading=1")
    assert route.stdout.startswith("5.00 s over 2.00 m")
    (tmp_path / "task.json").write_text(json.dumps({"starts": {"v": "0,0"}, "goals": {"v": "1,0"}}))
    planned = aisleway("plan", roadmap, tmp_path / "task.json", "--vehicle-type=tug", "--json")
    assert json.loads(planned.stdout)["types"] == {"v": "tug"}


def test_the_policy_is_shown_changed_and_copied_for_a_simulation(aisleway, api):
    roadmap = stored_name(api, GRID)
    assert "grace_seconds 7.5 A report" in " ".join(
        aisleway("policy", roadmap, "grace_seconds=7.5").stdout.split()
    )
    for change, fault in (
        ("grace=1", "no field"),
        ("grace_seconds", "a number"),
        ("grace_seconds=-1", "equal to 0"),
    ):
        refused = aisleway("policy", roadmap, change)
        assert (refused.returncode, fault in refused.stderr) == (1, True)
    with Client(str(api.base_url)) as client, copy_of(client, roadmap) as copy:
        assert client.get_policy(copy)["grace_seconds"] == 7.5
    assert (
        json.loads(aisleway("policy", roadmap, "grace_seconds=default", "--json").stdout)["grace_seconds"]
        == 3
    )


def test_a_door_is_added_listed_answered_for_and_removed(aisleway, api):
    name = stored_name(api, LINE)
    assert aisleway("set-device", name, "gate", "--from=a", "--to=b", "--two-way").stdout.endswith(
        "version 2.\n"
    )
    aisleway("place", name, "v", "a")
    aisleway("goal", name, "v", "b")
    eventually(
        lambda: aisleway("devices", name).stdout.split()[-7:-1] == ["gate", "door", "1", "open", "-", "v"]
    )
    assert "outdated" in aisleway("answer", name, "gate", 0, "ready").stderr
    assert aisleway("answer", name, "gate", 1, "ready").stdout == "gate is ready.\n"
    assert "holds device 'gate'" in aisleway("set-device", name, "gate", "--remove").stderr
    aisleway("remove", name, "v")
    assert aisleway("set-device", name, "gate", "--remove").returncode == 0
