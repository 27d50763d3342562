"""`aisleway history` and `aisleway report`."""

import json

from typer.testing import CliRunner

from app.cli import cli
from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually


def test_the_commands_say_why_a_vehicle_stood_and_sum_it_up(service, api):
    hall = Controller(api, drawn("a-b-c"), {"v1": "a"})
    hall.call("PUT", "closures/spill", nodes=["b"])
    hall.send("v1", "c")
    hall.once("v1", "blocked")
    eventually(lambda: hall.call("GET", "report")["waits"])
    hall.call("PATCH", "vehicles/v1", fault={"code": "bumper", "detail": "\x9b2J"})

    def run(command, *arguments):
        variables = {"AISLEWAY_URL": service.url, "AISLEWAY_API_KEY": None}
        return CliRunner().invoke(cli, [command, hall.path.rpartition("/")[2], *arguments], env=variables)

    _, placed, *_, blocked, faulty = run("history", "v1").stdout.splitlines()
    assert placed.split()[3:] == ["v1", "idle", "a", "-", "-", "Placed."]
    assert "closure 'spill'" in blocked
    assert r"Fault bumper: \x9b2J" in faulty
    assert json.loads(run("history", "--json").stdout) == hall.call("GET", "history")["items"]
    assert "Only the first 1 are listed" in run("history", "--limit=1").stderr
    assert run("history", "v1", "--until=2001-01-01T14:10").stdout == "v1 has no history of that time.\n"
    assert run("history", "--since=00:00Z", "--until=2999-01-01").exit_code == 0
    assert run("history", "--since=noon").exit_code == 2

    lines = run("report").stdout.splitlines()
    assert lines[2].split()[:3] == ["longest", "waits", "c"]
    assert [line.split()[0] for line in lines[3:]] == ["SECONDS", "v1", "(all)"]
