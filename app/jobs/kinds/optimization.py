"""A job that shortens a plan."""

from typing import Any, Literal

from pydantic import Field, StrictBool

from app.jobs.kinds import JobRequest
from app.jobs.kinds.plan import describe_solution
from app.roadmaps.tasks import PlanSource, read_plan, read_task
from app.roadmaps.versions import Version
from planners.model.budget import Budget
from planners.model.plan import Objective
from planners.neighborhood import Neighborhood
from planners.solving import optimize, optimize_plainly

_SEARCHING = 0.9
"""Of the time left. The rest is for validating the plan and writing it out."""


class OptimizationRequest(JobRequest, PlanSource):
    method: Literal["auto", "neighborhood"] = "auto"
    objective: Objective | Literal["seconds"] = "makespan"
    radius: int = Field(
        3, strict=True, ge=0, le=100, description="For `neighborhood`: how far a round may stray."
    )
    distance: Literal["sum_min", "max_min", "sum", "max"] = Field(
        "sum_min", description="For `neighborhood`: how the distance between two plans is measured."
    )
    plain: StrictBool = Field(
        False, description="For `neighborhood`: the thesis's Algorithm 1 as printed, with no compaction."
    )


Request = OptimizationRequest


def run(version: Version, request: OptimizationRequest, budget: Budget) -> dict[str, Any]:
    task = read_task(version, dict(request))
    plan = read_plan(version, task, request.moves or [])
    if request.plain and request.objective != "seconds":
        neighborhood = Neighborhood(request.objective, request.radius, request.distance)
        searching = budget.within(_SEARCHING * budget.remaining())
        solution = optimize_plainly(version.roadmap, task, plan, neighborhood, searching)
    else:
        options = request.model_dump(include={"method", "objective", "radius", "distance", "seed"})
        solution = optimize(version.roadmap, task, plan, budget, **options)
    return describe_solution(version, task, solution, budget if request.objective == "seconds" else None)
