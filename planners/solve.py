"""Planning and optimizing from end to end: choosing planners, sharing out the time, and validating."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from planners.answers import OUT_OF_TIME, Answer, solved
from planners.budget import Budget, OutOfTime
from planners.disc import plan_disc
from planners.exchange import plan_exchanges
from planners.feasibility import structural_verdict
from planners.graph import UNREACHABLE
from planners.improve import improve
from planners.neighborhood import Distance, neighborhood_search
from planners.plan import Objective, Plan
from planners.roadmap import Roadmap
from planners.search.guide import Guide, LowerBounds, assign_goals, build_guide, fits_in_memory, lower_bounds
from planners.search.planner import TOO_LARGE, guided_search
from planners.task import Task
from planners.validation import require_valid
from planners.zones import plan_lifted

PlannerName = Literal["auto", "disc", "lifted", "search"]

_VEHICLE_STEPS_BEFORE_STALL = 500_000
_CLOSING_SECONDS, _CLOSING_SECONDS_PER_MOVE = 0.03, 4e-6


class Solution(NamedTuple):
    answer: Answer
    planner: str
    """The algorithm that made the first plan, or that gave the last word if there is none."""
    lower_bounds: LowerBounds | None


def solve(
    roadmap: Roadmap,
    task: Task,
    budget: Budget,
    *,
    planner: PlannerName = "auto",
    objective: Objective = "makespan",
    improve_for: float = 1.0,
    seed: int = 0,
) -> Solution:
    """With `improve_for` 0 the plan is the planner's own, and depends on the seed alone."""
    guide = _guide(roadmap, task, objective, budget)
    bounds = _bounds(guide, task)
    if planner == "auto":
        for name, answer in _attempts(roadmap, task, guide, bounds, budget, seed):  # noqa: B007
            if answer.outcome != "unsolved":
                break
    elif planner == "search":
        name, answer = planner, _search(roadmap, task, guide, budget, seed)
    else:
        name, answer = (
            planner,
            {"disc": plan_disc, "lifted": plan_lifted}[planner](roadmap, task, budget, seed),
        )
    if (plan := answer.plan) is None:
        return Solution(answer, name, None if answer.outcome == "infeasible" else bounds)
    if improve_for > 0:
        improving = _leaving_time_for(plan, budget).within(improve_for)
        plan = improve(roadmap, task, plan, objective, improving, seed, guide=guide)
    return Solution(answer._replace(plan=require_valid(roadmap, task, plan)), name, bounds)


def optimize(
    roadmap: Roadmap,
    task: Task,
    plan: Plan,
    budget: Budget,
    *,
    method: Literal["auto", "neighborhood"] = "auto",
    objective: Objective = "makespan",
    radius: int = 3,
    distance: Distance = "sum_min",
    seed: int = 0,
) -> Solution:
    """For a valid plan. The result is never worse by `Plan.cost`."""
    budget = _leaving_time_for(plan, budget)
    guide = _guide(roadmap, task, objective, budget)
    bounds = _bounds(guide, task)
    if method == "auto":
        plan = improve(roadmap, task, plan, objective, budget, seed, guide=guide)
    else:
        plan = neighborhood_search(roadmap, task, plan, objective, radius, distance, budget)
    return Solution(solved(require_valid(roadmap, task, plan)), method, bounds)


def _attempts(
    roadmap: Roadmap, task: Task, guide: Guide | None, bounds: LowerBounds | None, budget: Budget, seed: int
) -> Iterator[tuple[str, Answer]]:
    """What `auto` tries, in order. The search stalls by its count of iterations, never by the clock."""
    verdict = structural_verdict(roadmap, task)
    if verdict.verdict == "infeasible":
        yield "feasibility", Answer("infeasible", verdict.reason)
    iterations = _VEHICLE_STEPS_BEFORE_STALL // (task.vehicle_count + 10) + (
        20 * bounds.makespan if bounds else 0
    )
    yield "search", _search(roadmap, task, guide, budget, seed, iterations)
    name, construct = ("lifted", plan_lifted) if roadmap.zones else ("exchanges", plan_exchanges)
    budget.report(name)
    # The lifted planner may well fail, so it must not use up the time that the search could still use.
    constructed = construct(
        roadmap, task, budget.within(budget.remaining() / 2) if roadmap.zones else budget, seed
    )
    yield name, constructed
    searched = _search(roadmap, task, guide, budget, seed + 1)
    is_clearer = searched.outcome == "unsolved" and constructed.reason.code in (
        "plan_too_long",
        "one_free_node",
    )
    yield (name, constructed) if is_clearer else ("search", searched)


def _search(
    roadmap: Roadmap,
    task: Task,
    guide: Guide | None,
    budget: Budget,
    seed: int,
    iterations: int | None = None,
) -> Answer:
    if guide is None:
        return OUT_OF_TIME if budget.expired() else TOO_LARGE
    return guided_search(roadmap, task, guide, budget, seed, max_iterations=iterations)


def _guide(roadmap: Roadmap, task: Task, objective: Objective, budget: Budget) -> Guide | None:
    if not fits_in_memory(roadmap.graph, task):
        return None
    try:
        return assign_goals(build_guide(roadmap.graph, task, budget), task.starts, objective)
    except OutOfTime:
        return None


def _bounds(guide: Guide | None, task: Task) -> LowerBounds | None:
    bounds = guide and lower_bounds(guide, task.starts)
    return bounds if bounds and bounds.makespan < UNREACHABLE else None


def _leaving_time_for(plan: Plan, budget: Budget) -> Budget:
    """Ends early enough to validate and write out a plan of this size."""
    return replace(
        budget, deadline=budget.deadline - _CLOSING_SECONDS - _CLOSING_SECONDS_PER_MOVE * plan.move_count
    )
