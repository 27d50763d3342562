"""The command that plans a task from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from aisleway import DEFAULT_URL, Client, types
from app.cli.naming import RoadmapName
from app.cli.terminal import (
    ApiKey,
    AsJson,
    Columns,
    Encoding,
    Sheet,
    Url,
    connected,
    fail,
    given,
    progress,
    read_file,
    say,
    say_facts,
    say_json,
    warn,
)
from app.contract.problems import Invalid

commands = typer.Typer()

NO_PLAN = 3
"""The exit status when the task is infeasible or unsolved."""


@commands.command()
def plan(
    roadmap: RoadmapName,
    task: Annotated[Path, typer.Argument(help="JSON, a table in CSV or xlsx, or a MovingAI scenario.")],
    vehicles: Annotated[
        int | None, typer.Option(min=1, help="How many rows of a scenario.", show_default="all")
    ] = None,
    vehicle_type: Annotated[
        str | None, typer.Option(help="For every vehicle in `starts` that the task gives no type.")
    ] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    column: Columns = None,
    planner: Annotated[str | None, typer.Option(help="auto, disc, lifted or search.")] = None,
    objective: Annotated[str | None, typer.Option(help="makespan, sum_of_costs or seconds.")] = None,
    improve_for: Annotated[
        float | None, typer.Option(help="Seconds spent shortening the first plan.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds for the whole job.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes every random choice.")] = None,
    url: Url = DEFAULT_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Plan a task and sum up the result. With --json, print it with its moves."""
    options = given(
        planner=planner,
        objective=objective,
        improve_for=improve_for,
        time_limit=time_limit,
        seed=seed,
    )
    with connected(url, api_key) as client:
        content, table = read_file(task), given(encoding=encoding, sheet=sheet, column=column)
        stated = _read_text_task(content, encoding, vehicles)
        request: dict[str, Any] = {
            **(client.read_task_table(roadmap, content, **table) if stated is None else stated),
            **options,
        }
        if stated is None:
            warn(request.get("warnings", ()))
        if vehicle_type:
            request["types"] = _typed(request, vehicle_type)
        # Such a key could be taken for an argument of the client.
        if unknown := request.keys() - types.PlanRequest.__annotations__.keys():
            fail(f"{min(unknown)}: Unknown key.")
        job = client.create_plan(roadmap, **request)
        result = _follow(client, job)
    if as_json:
        say_json(result)
    else:
        _sum_up(result, job["id"])
    if result["outcome"] != "solved":
        raise typer.Exit(NO_PLAN)


def _read_text_task(content: bytes, encoding: str | None, count: int | None) -> dict[str, Any] | None:
    """JSON or a scenario. None for anything else, which the service reads as a table."""
    # Imported here, so that the other commands start without the readers' libraries.
    from app.contract.schema import load_json
    from app.formats.findings import Findings
    from app.formats.movingai import has_scenario_rows, read_scenario
    from app.formats.text import decode

    try:
        text = decode(content, encoding, Findings())
    except Invalid:
        if content.lstrip().startswith(b"{"):
            raise
        text = ""  # A workbook, or a code page that only a table's titles can tell.
    is_json = text.lstrip().startswith("{")
    if is_json or not has_scenario_rows(text):
        if count:
            fail("--vehicles picks rows of a scenario, but this file is none.")
        return load_json(text.encode()) if is_json else None
    rows = read_scenario(text)
    if len(rows) < (count or 1):
        fail(f"The scenario has only {len(rows)} rows.")
    return {
        "starts": {f"v{number}": start for number, (start, _) in enumerate(rows[:count], 1)},
        "goals": {f"v{number}": goal for number, (_, goal) in enumerate(rows[:count], 1)},
    }


def _typed(task: dict[str, Any], vehicle_type: str) -> dict[str, Any]:
    starts, stated = task.get("starts"), task.get("types", {})
    if not isinstance(starts, dict) or not isinstance(stated, dict):
        fail("--vehicle-type needs a task whose `starts`, and `types` if it has any, are objects.")
    return dict.fromkeys(starts, vehicle_type) | stated


def _follow(client: Client, job: types.Job[types.PlanResult]) -> types.PlanResult:
    """Shows the job's progress until it ends. Ctrl-C cancels it."""
    try:
        with progress("Queued") as show:
            return client.wait_for(job, on_progress=lambda current: show(_stage(current)))
    except KeyboardInterrupt:
        client.cancel_job(job["id"])
        raise


def _stage(job: types.JobHead) -> str:
    figures: dict[str, Any] = dict(job["progress"] or {})
    stage = figures.pop("stage", job["status"]).capitalize()
    figures.pop("seconds", None)
    return ", ".join([stage, *(f"{name} {value}" for name, value in figures.items())]).replace("_", " ")


def _sum_up(result: Mapping[str, Any], job_id: str) -> None:
    say(f"{result['outcome'].capitalize()} after {result['seconds']:.2f} s: {result['detail']}")
    if result["outcome"] == "solved":
        facts = [
            ("Planner", result["planner"]),
            ("Vehicles", f"{len(result['starts']):,}"),
            ("Moves", f"{len(result['moves']):,}"),
            ("Makespan", _against_bound(result, "makespan")),
            ("Sum of costs", _against_bound(result, "sum_of_costs")),
        ]
        if result.get("sum_of_durations") is not None:
            facts.append(("Seconds", _against_bound(result, "sum_of_durations")))
    else:
        facts = [("Reason", result["reason"])]
        facts += [(key.title(), "; ".join(result[key])) for key in ("vehicles", "nodes") if result[key]]
    say_facts([*facts, ("Job", job_id)])


def _against_bound(result: Mapping[str, Any], cost: str) -> str:
    bound = result["lower_bounds"].get(cost)
    return f"{round(result[cost], 1):,}" + ("" if bound is None else f" (lower bound {round(bound, 1):,})")
