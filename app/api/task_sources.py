"""What a request leaves to the store: the stored vehicles, and the plan of an earlier job."""

from typing import Any

import orjson
import sqlalchemy as sa

from app.contract.problems import Conflict, Invalid, NotFound
from app.roadmaps.tasks import FleetRequest, PlanSource, TaskRequest, read_plan, read_task
from app.roadmaps.versions import Version
from app.store import fleet, jobs
from app.store.database import as_text
from app.store.tables import jobs as jobs_table
from app.store.vehicle_traits import stored_headings, stored_traits
from planners.model.plan import Plan
from planners.model.task import Task
from planners.model.validation import violations


def resolve_fleet(connection: sa.Connection, version: Version, request: FleetRequest) -> dict[str, Any]:
    """A task but for its goals. Stored vehicles bring their type and load, also to given starts."""
    starts = fleet.placement(connection, version.id) if request.starts is None else request.starts
    stored = stored_traits(connection, version, list(starts))
    types = {vehicle: name for vehicle, traits in stored.items() if (name := version.type_name(traits))}
    loaded = {vehicle: traits.loaded for vehicle, traits in stored.items() if traits.loaded is not None}
    headings = stored_headings(connection, version, starts) | request.headings
    return {
        "starts": starts,
        "types": types | request.types,
        "loaded": loaded | request.loaded,
        "headings": headings,
    }


def load_task(connection: sa.Connection, version: Version, request: TaskRequest) -> Task:
    return read_task(version, resolve_fleet(connection, version, request) | {"goals": request.goals})


def resolve_plan(connection: sa.Connection, version: Version, source: PlanSource) -> dict[str, Any]:
    """A task's fields and `moves`, wherever they come from."""
    if source.job is None:
        if source.goals is None or source.moves is None:
            raise Invalid("invalid_request", "Give either `goals` and `moves`, or the `job` of a plan.")
        return resolve_fleet(connection, version, source) | {"goals": source.goals, "moves": source.moves}
    if (source.starts, source.goals, source.moves) != (None, None, None):
        raise Invalid("invalid_request", "`job` stands for `starts`, `goals` and `moves`: leave them out.")
    try:
        job = jobs.find(
            connection, source.job, *jobs_table.c["status", "roadmap_id"], as_text(jobs_table.c.result)
        )
    except NotFound as missing:
        raise Invalid(missing.code, f"job: {missing.detail}") from None
    if job.roadmap_id != version.id:
        raise Invalid("other_roadmap", f"Job '{source.job}' belongs to roadmap '{job.roadmap_id}'.")
    result = orjson.loads(job.result or "{}")
    if result.get("outcome") != "solved":
        raise Conflict("no_plan", f"Job '{source.job}' ({result.get('outcome', job.status)}) holds no plan.")
    # The request may ask how the plan fares with other types or loads.
    traits = {
        field: result.get(field, {}) | getattr(source, field) for field in ("types", "loaded", "headings")
    }
    return {field: result[field] for field in ("starts", "goals", "moves")} | traits


def read_valid_plan(version: Version, resolved: dict[str, Any]) -> tuple[Task, Plan]:
    """From the answer of `resolve_plan`."""
    task = read_task(version, resolved)
    plan = read_plan(version, task, resolved["moves"])
    if faults := violations(version.roadmap, task, plan):
        raise Invalid("invalid_plan", f"moves: {faults[0].detail}")
    return task, plan
