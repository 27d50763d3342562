import json

from typer.testing import CliRunner

from app.cli import cli


def test_an_operator_needs_no_code(works):
    def aisleway(command, *arguments):
        variables = {"AISLEWAY_URL": str(works.api.base_url), "AISLEWAY_API_KEY": None}
        run = CliRunner().invoke(
            cli, [*command.split(), works.name, *arguments], env=variables, catch_exceptions=False
        )
        return run.stdout.strip() or run.stderr.strip()

    assert aisleway("enlist", "--off") == "one takes no transports.\ntwo takes no transports."
    assert aisleway("transport add", "p1", "d2", "--id=t", "--dwell=3").startswith("t (p1 -> d2): waiting.")
    works.dispatch()
    assert aisleway("transports").splitlines()[1].endswith("p1 -> d2  No vehicle takes transports.")
    aisleway("enlist", "one"), works.dispatch(), works.drive()
    assert aisleway("transport show", "t").startswith("t (p1 -> d2): running with one. At stop 0.")
    assert "On t." in aisleway("vehicles")
    assert json.loads(aisleway("transport change", "t", "--priority=3", "--json"))["priority"] == 3
    aisleway("transport report", "t", "0")
    assert aisleway("transport cancel", "t").startswith("Error: Vehicle 'one' has the load")
    assert "waiting" in aisleway("transport relocate", "t", "d1")
    assert aisleway("transport fail", "t", "--detail=Lost.").endswith("failed. Lost.")
    assert [len(json.loads(aisleway("transports", "--json", *flags))) for flags in ([], ["--all"])] == [0, 1]
