"""The command that says how the service is."""

import typer

from aisleway import DEFAULT_URL, types
from app.cli.terminal import ApiKey, AsJson, Url, connected, say, say_json, say_table

commands = typer.Typer()


@commands.command(epilog="The status is 1 if the service is not ready, or has an alarm.")
def status(url: Url = DEFAULT_URL, api_key: ApiKey = None, as_json: AsJson = False) -> None:
    """Show the workers, and what is wrong with the service."""
    with connected(url, api_key) as client:
        workers, alarms = client.list_workers(), client.list_alarms()
        if as_json:
            say_json({"workers": workers, "alarms": alarms})
        elif workers:
            rows = ([str(one["id"]), _cell(one["replanner"]), _cell(one["dispatcher"])] for one in workers)
            say_table(("WORKER", "REPLANNER", "DISPATCHER"), rows)
        if alarms and not as_json:
            rows = ([alarm["code"], alarm["roadmap"] or "-", alarm["detail"]] for alarm in alarms)
            say_table(("ALARM", "ROADMAP", "CAUSE"), rows)
        if alarms:
            raise typer.Exit(1)
        client.get_readiness()
    if not as_json:
        say("The service is ready, and has no alarm.")


def _cell(process: types.WorkerProcess) -> str:
    counts = ("restarts", process["restarts"]), ("failed rounds", process["failures"])
    return ", ".join([process["status"], *(f"{name}: {count}" for name, count in counts if count)])
