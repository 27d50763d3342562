"""Making, shortening and validating plans."""

from typing import Annotated, Any, Literal

import sqlalchemy as sa
from fastapi import Response
from pydantic import BaseModel, Field

from app.api.context import COMPUTES, RoadmapId, ServiceDep
from app.api.jobs import Submission, job_endpoint
from app.api.router import example, resource_router
from app.api.task_sources import read_valid_plan, resolve_fleet, resolve_plan
from app.contract.problems import Invalid
from app.demo import EXAMPLE_PLAN, EXAMPLE_TASK
from app.jobs.kinds.optimization import OptimizationRequest
from app.jobs.kinds.plan import PlanRequest
from app.roadmaps.tasks import Move, PlanSource, read_plan, read_task
from app.roadmaps.versions import Version
from app.store.roadmaps import open_version
from planners.model.validation import MAX_VIOLATIONS, violations

router = resource_router("Plans")


class LowerBoundsAnswer(BaseModel):
    makespan: int | None
    sum_of_costs: int | None
    sum_of_durations: float | None = Field(None, description="With the objective `seconds`.")


class PlanResult(BaseModel):
    outcome: Literal["solved", "infeasible", "unsolved"] = Field(
        description="`infeasible` is proved. `unsolved`: out of time, or beyond the named planner."
    )
    reason: str
    detail: str
    vehicles: list[str] = Field(description="Those that the reason concerns.")
    nodes: list[str] = Field(description="Those that the reason concerns.")
    planner: str = Field(description="The algorithm that gave the first plan, or the verdict.")
    starts: dict[str, str]
    goals: dict[str, str] | list[str]
    types: dict[str, str] = Field({}, description="Of the vehicles that have one.")
    loaded: dict[str, bool] = Field({}, description="Of the vehicles whose load is stated.")
    headings: dict[str, float] = Field({}, description="At the starts, of the vehicles that have one.")
    moves: list[Move]
    makespan: int | None
    sum_of_costs: int | None
    sum_of_durations: float | None = Field(None, description="With the objective `seconds`: its schedule's.")
    lower_bounds: LowerBoundsAnswer
    seconds: float


class ViolationAnswer(BaseModel):
    step: int | None = Field(description="0 for the starts; null for the end of the plan.")
    vehicle: str | None
    code: str
    detail: str


class Validation(BaseModel):
    valid: bool
    violations: list[ViolationAnswer] = Field(description=f"The first {MAX_VIOLATIONS}.")


@router.post("/plans", summary="Plan a task", **job_endpoint(PlanResult))
async def create_plan(request: Annotated[PlanRequest, example(**EXAMPLE_TASK)], job: Submission) -> Response:
    """Plans around closures. It moves no stored vehicle: for that, set goals."""

    def resolve(connection: sa.Connection, version: Version) -> dict[str, Any]:
        resolved = resolve_fleet(connection, version, request)
        read_task(version, resolved | {"goals": request.goals})
        return resolved

    return await job.submit("plan", request, resolve)


@router.post("/optimizations", summary="Shorten a plan", **job_endpoint(PlanResult))
async def create_optimization(
    request: Annotated[OptimizationRequest, example(**EXAMPLE_PLAN)], job: Submission
) -> Response:
    """The result is never worse than the input, which must be valid."""
    if (request.method, request.objective) == ("neighborhood", "seconds"):
        raise Invalid("invalid_request", "objective: The method `neighborhood` counts steps, not `seconds`.")
    if request.plain and request.method != "neighborhood":
        raise Invalid("invalid_request", "plain: Give it only with the method `neighborhood`.")

    def resolve(connection: sa.Connection, version: Version) -> dict[str, Any]:
        resolved = resolve_plan(connection, version, request)
        read_valid_plan(version, resolved)
        return {field: value for field, value in resolved.items() if value is not getattr(request, field)}

    return await job.submit("optimization", request, resolve)


@router.post("/validations", summary="Check a plan against the rule of motion", dependencies=[COMPUTES])
def validate_plan(
    service: ServiceDep, roadmap: RoadmapId, request: Annotated[PlanSource, example(**EXAMPLE_PLAN)]
) -> Validation:
    """A move onto a closed node, or over an arc that is closed or barred to its vehicle, is a violation."""
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
        resolved = resolve_plan(connection, version, request)
    task = read_task(version, resolved)
    found = [
        ViolationAnswer(
            step=step, vehicle=None if vehicle is None else task.names[vehicle], code=code, detail=detail
        )
        for step, vehicle, code, detail in violations(
            version.roadmap, task, read_plan(version, task, resolved["moves"])
        )
    ]
    return Validation(valid=not found, violations=found)
