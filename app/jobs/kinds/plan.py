"""A job that plans a task."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from app.contract import limits
from app.jobs.kinds import JobRequest
from app.roadmaps.tasks import TaskRequest, describe_plan, describe_reason, describe_task, read_task
from app.roadmaps.versions import Version
from planners.model.budget import Budget
from planners.model.plan import Objective
from planners.model.task import NO_GOAL, Task
from planners.schedule import solo_times
from planners.solving import Solution, solve
from planners.timed.hastening import sum_of_durations, traits_of

_BOUNDING = 2.0
"""Seconds for the fastest routes that bound a plan in seconds."""


class PlanRequest(JobRequest, TaskRequest):
    planner: Literal["auto", "disc", "lifted", "search"] = "auto"
    improve_for: float = Field(
        1,
        strict=True,
        ge=0,
        le=limits.MAX_JOB_SECONDS,
        description="Seconds spent shortening the first plan. 0 gives the planner's own.",
    )
    objective: Objective | Literal["seconds"] = "makespan"


Request = PlanRequest


def run(version: Version, request: PlanRequest, budget: Budget) -> dict[str, Any]:
    task = read_task(version, dict(request))
    options = request.model_dump(include={"planner", "objective", "improve_for", "seed"})
    solution = solve(version.roadmap, task, budget, **options)
    return describe_solution(version, task, solution, budget if request.objective == "seconds" else None)


def describe_solution(
    version: Version, task: Task, solution: Solution, timing: Budget | None
) -> dict[str, Any]:
    """With a budget for `timing`, it has the plan's seconds too."""
    names, answer, bounds = version.roadmap.names, solution.answer, solution.lower_bounds
    no_plan: dict[str, Any] = {"moves": [], "makespan": None, "sum_of_costs": None}
    described: dict[str, Any] = {
        "outcome": answer.outcome,
        **describe_reason(answer.reason, names, task.names),
        "planner": solution.planner,
        **describe_task(version, task),
        **(no_plan if answer.plan is None else describe_plan(answer.plan, names, task.names)),
        "lower_bounds": bounds._asdict() if bounds else {"makespan": None, "sum_of_costs": None},
    }
    if timing and answer.plan is not None:
        ends = answer.plan.final_placement(task.starts)
        if task.unlabeled:
            ends = task.starts  # Another share of the goals might be quicker, so there is no bound but 0.
        ends = np.where(task.goals == NO_GOAL, task.starts, ends)
        alone = solo_times(
            version.roadmap, task.starts, ends, traits_of(task), timing.within(_BOUNDING), task.headings
        )
        described["sum_of_durations"] = sum_of_durations(version.roadmap, task, answer.plan, Budget())
        described["lower_bounds"]["sum_of_durations"] = float(alone.seconds.sum())
    return described
