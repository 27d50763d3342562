"""The command that simulates fleets, and says what they get done."""

from pathlib import Path
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL, Client, types
from app.cli.terminal import (
    ApiKey,
    AsJson,
    Columns,
    Decimal,
    Encoding,
    Sheet,
    Units,
    Url,
    connected,
    fail,
    given,
    progress,
    read_file,
    say,
    say_facts,
    say_json,
    say_table,
    warn,
)
from app.contract import limits
from app.contract.problems import Invalid
from app.simulation.copies import copy_of

commands = typer.Typer()

_ERRANDS = 100
_WORST_NODES = 3
_COLUMNS = {
    "vehicles": "vehicles",
    "errands/h": "errands_per_hour",
    "with no traffic": "errands_per_hour_alone",
    "errand (s)": "errand_seconds",
    "95% within": "errand_seconds_p95",
    "waiting (s)": "waiting_seconds",
    "abandoned": "abandoned",
}
_DEMAND_COLUMNS = {
    "vehicles": "vehicles",
    "transports/h": "errands_per_hour",
    "enough": "meets_demand",
    "backlog": "backlog",
    "pickup (s)": "pickup_seconds_median",
    "95% within": "pickup_seconds_p95",
    "busy": "busy_share",
    "empty": "empty_share",
    "lowest battery": "lowest_battery",
}
_DEMAND_MEANING = "A pickup counts from the call. Busy is of the fleet's time, and empty of its meters."
_MEANING = (
    "An errand lasts from getting a goal until the dwell there ends. Rates are for a fleet that always has",
    "work. With no other traffic, each vehicle takes its fastest route, with the same dwells and delays.",
    "Waiting is standing with nothing released, and counts for the node that could not be entered.",
)


@commands.command()
def simulate(
    roadmap: Annotated[
        str, typer.Argument(help="It is copied, and its own vehicles are left alone.")
    ] = "demo",
    vehicles: Annotated[
        str, typer.Option(metavar="N[,N...]", help="The size of the fleet, or several to compare: 5,10,20.")
    ] = "10",
    errands: Annotated[
        int | None,
        typer.Option(min=1, help="How many in all, for each fleet.", show_default="100, for a single size"),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Simulated, for each fleet.", show_default="3600, for several sizes")
    ] = None,
    dwell: Annotated[float, typer.Option(min=0, max=3600, help="Seconds spent at each goal.")] = 10.0,
    delay_rate: Annotated[
        float, typer.Option(min=0, max=1, help="The share of moves that are delayed, by 20 s on average.")
    ] = 0.02,
    latency: Annotated[
        float, typer.Option(min=0, help="Seconds for messages, beyond a type's reaction time.")
    ] = 0.0,
    station: Annotated[
        list[str] | None, typer.Option(help="Errands go to random ones. Repeat it.", show_default="all")
    ] = None,
    flows: Annotated[
        Path | None, typer.Option(help="A CSV or xlsx: rows of from, to and how often, or a from-to matrix.")
    ] = None,
    hours: Annotated[
        float | None, typer.Option(help="Makes rates of its numbers: they are the trips in so many hours.")
    ] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    column: Columns = None,
    unit: Units = None,
    decimal: Decimal = None,
    open_transports: Annotated[
        float | None, typer.Option(help="So many for each vehicle are always open, and are dispatched.")
    ] = None,
    vehicle_type: Annotated[
        list[str] | None,
        typer.Option(help="Vehicles get these types in turn. Repeat it for a mix.", show_default="all"),
    ] = None,
    speed: Annotated[
        float, typer.Option(min=0, help="Simulated seconds in a real one; 0 for as many as possible.")
    ] = 0.0,
    effort: Annotated[
        float | None, typer.Option(help="At 1 the planner works as hard as in live traffic, and is slow.")
    ] = None,
    time_limit: Annotated[float, typer.Option(help="Real seconds, at speed 0.")] = limits.MAX_JOB_SECONDS,
    seed: Annotated[int, typer.Option(help="Fixes the starts, and the draw of errands and delays.")] = 0,
    keep: Annotated[bool, typer.Option("--keep", help="Keep the copy of the roadmap afterwards.")] = False,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a fleet on errands, or fleets of several sizes, and report their throughput and waits."""
    sizes = _read_sizes(vehicles)
    if speed and len(sizes) > 1:
        raise typer.BadParameter("It shows one fleet, so give one size.", param_hint="--speed")
    request = given(
        vehicles=sizes,
        errands=errands or (_ERRANDS if seconds is None and len(sizes) == 1 else None),
        seconds=seconds,
        dwell=dwell,
        delay_rate=delay_rate,
        latency=latency,
        stations=station or None,
        open_transports=open_transports,
        vehicle_types=vehicle_type,
        effort=effort,
        time_limit=time_limit,
        seed=abs(seed) % 2**63,
    )
    reading = given(encoding=encoding, sheet=sheet, column=column, unit=unit, decimal=decimal, hours=hours)
    if flows:
        with connected(url, api_key) as client:
            table = client.read_flow_table(roadmap, read_file(flows), **reading)
        warn(table.get("warnings", ()))
        request["flows"] = table["flows"]
    elif reading:
        raise typer.BadParameter("It says how to read --flows.", param_hint=f"--{min(reading)}")
    with connected(url, api_key) as client, copy_of(client, roadmap, keep=keep) as copy:
        if not as_json:
            say(f"Simulating {', '.join(map(str, sizes))} vehicles on '{copy}', a copy of '{roadmap}'.")
        result = _drive(client, copy, request, speed) if speed else _submit(client, copy, request, keep)
    if not as_json:
        _sum_up(result, is_study=len(sizes) > 1)
    elif len(sizes) > 1:
        say_json({"roadmap": copy, **result})
    elif result["runs"]:
        say_json(
            {"roadmap": copy, **{name: 0.0 if v is None else v for name, v in result["runs"][0].items()}}
        )
    if not result["complete"]:
        fail(result["detail"])


def _read_sizes(text: str) -> list[int]:
    try:
        sizes = [int(size) for size in text.split(",")]
    except ValueError:
        sizes = [0]
    if min(sizes) < 1:
        raise typer.BadParameter("Give sizes of 1 or more, such as 10 or 5,10,20.", param_hint="--vehicles")
    return sizes


def _submit(client: Client, copy: str, request: dict[str, Any], keep: bool) -> dict[str, Any]:
    """Ctrl-C cancels the job. A copy that is kept gets the last fleet, as it ended."""
    job = client.create_simulation(copy, **request)
    try:
        with progress("Queued") as show:
            result = client.wait_for(job, on_progress=lambda current: show(_stage(current)))
    except KeyboardInterrupt:
        client.cancel_job(job["id"])
        raise
    if keep and result["runs"]:
        for vehicle in result["runs"][-1]["fleet"]:
            client.place_vehicle(copy, vehicle["id"], vehicle["node"], type=vehicle["type"])
    return dict(result)


def _stage(job: types.JobHead) -> str:
    figures: dict[str, Any] = dict(job["progress"] or {})
    return f"{figures['fraction']:.0%} done" if figures else job["status"].capitalize()


def _drive(client: Client, copy: str, request: dict[str, Any], speed: float) -> dict[str, Any]:
    """Through the API, so that the console shows the fleet."""
    # Here, so that the other commands start without the planners.
    from pydantic import ValidationError

    from app.contract.schema import describe_errors
    from app.jobs.kinds.simulation import SimulationRequest
    from app.simulation.remote import read_version, remote_shift
    from app.simulation.study import describe_run
    from planners.model.budget import Budget

    try:
        checked = SimulationRequest.model_validate(request)
    except ValidationError as error:
        raise Invalid("invalid_request", describe_errors(error.errors())) from None
    if checked.has_demand or checked.open_transports:
        raise Invalid("invalid_request", "--speed shows errands. Leave it out to simulate the dispatcher.")
    with progress("Placing the fleet") as show:
        site = checked.site_in(read_version(client, copy), Budget())
        shift = remote_shift(client, copy, site, checked.vehicles[0], checked.scenario, speed)
        figures = shift.run(lambda: bool(show(f"{shift.progress:.0%} done")))
    return {"runs": [describe_run(site, shift, figures)], "complete": True, "warnings": site.warnings}


def _sum_up(result: dict[str, Any], is_study: bool) -> None:
    for warning in result["warnings"]:
        say(f"Warning: {warning}")
    if any(run.get("backlog") is not None for run in result["runs"]):
        say_table([*_DEMAND_COLUMNS, "longest waits"], (_row(run, _DEMAND_COLUMNS) for run in result["runs"]))
        for line in (result["detail"], "", _DEMAND_MEANING) if result["complete"] else ():
            say(line)
        return
    if is_study:
        say_table([*_COLUMNS, "longest waits"], (_row(run, _COLUMNS) for run in result["runs"]))
    elif result["runs"]:
        _say_run(result["runs"][0])
    if is_study and result["complete"]:
        say(result["detail"])
    for line in ("", *_MEANING) if result["runs"] else ():
        say(line)


def _say_run(run: dict[str, Any]) -> None:
    rate, alone = run["errands_per_hour"], run["errands_per_hour_alone"]
    facts = [
        ("errands", f"{run['errands']} finished, {run['abandoned']} abandoned as blocked"),
        ("moves", f"{run['moves']} in {run['simulated_seconds']:.0f} simulated seconds"),
        ("throughput", f"{rate:.0f} errands per hour, against {alone:.0f} with no other traffic"),
    ]
    if run["errands"]:
        median, high = run["errand_seconds_median"], run["errand_seconds_p95"]
        facts += [
            ("waiting", f"{run['waiting_seconds']:.1f} s of the {run['errand_seconds']:.1f} s of an errand"),
            ("errand times", f"half within {median:.0f} s, 95% within {high:.0f} s"),
        ]
    for device in run["devices"]:
        use = f"{device['passages']} passages, in use {device['use']:.0%} of the time"
        facts.append(
            (f"{device['kind']} {device['id']}", f"{use}, waited for {device['waiting_seconds']:.0f} s")
        )
    say_facts([*facts, ("longest waits", _longest_waits(run))])


def _row(run: dict[str, Any], columns: dict[str, str]) -> list[str | None]:
    return [*(_cell(name, run[name]) for name in columns.values()), _longest_waits(run)]


def _cell(name: str, figure: float | None) -> str | None:
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    return None if figure is None else f"{figure:.0%}" if name.endswith("_share") else f"{figure:.0f}"


def _longest_waits(run: dict[str, Any]) -> str:
    return "; ".join(f"{w['node']} ({w['seconds']:,.0f} s)" for w in run["waits"][:_WORST_NODES]) or "none"
