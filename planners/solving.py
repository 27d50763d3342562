"""Planning and optimizing from end to end: choosing planners, sharing out the time, and validating."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from planners.disc import plan_disc
from planners.exchange import plan_exchanges
from planners.feasibility import structural_obstacle
from planners.lacam.distance_tables import (
    Heuristic,
    LowerBounds,
    build_heuristic,
    fits_in_memory,
    lower_bounds,
)
from planners.lacam.restarts import TOO_LARGE, guided_search
from planners.lns import compact, improve, plan_prioritized
from planners.model.answers import OUT_OF_TIME, TOO_LONG, Answer, solved, unsolved
from planners.model.budget import Budget, OutOfTime
from planners.model.graph import UNREACHABLE
from planners.model.plan import Objective, Plan
from planners.model.roadmap import Roadmap
from planners.model.split_task import SplitTask, split_task, turn_in_the_way
from planners.model.task import Task
from planners.model.validation import require_valid
from planners.neighborhood import Distance, Neighborhood, neighborhood_search, plain_search
from planners.timed.hastening import hasten
from planners.zones import plan_lifted

PlannerName = Literal["auto", "disc", "lifted", "search"]

_VEHICLE_STEPS_BEFORE_STALL = 500_000
_WANDERING = 8
"""A search whose plan is this many times its bound has wandered, and a constructed plan may be shorter."""
_IN_STEPS_FIRST = 0.15
"""Of the time for a plan in seconds. A plan that has wandered is shortened faster in steps."""
_CLOSING_SECONDS, _CLOSING_SECONDS_PER_MOVE = 0.03, 4e-6
_SETUP_COST = 3e-4


class Solution(NamedTuple):
    """An answer, with the algorithm that gave it and the bounds to judge its plan by.

    >>> lane, task = build_roadmap("ab", [Arc(0, 1)]), build_task([0], [1])
    >>> solution: Solution = solve(lane, task, Budget(), planner="search")
    >>> solution.planner, solution.answer.outcome
    ('search', 'solved')
    """

    answer: Answer
    planner: str
    """The algorithm that made the first plan, or that gave the answer if there is none."""
    lower_bounds: LowerBounds | None


def solve(
    roadmap: Roadmap,
    task: Task,
    budget: Budget,
    *,
    planner: PlannerName = "auto",
    objective: Objective | Literal["seconds"] = "makespan",
    improve_for: float = 1.0,
    seed: int = 0,
) -> Solution:
    """Plans a task, then spends up to `improve_for` seconds shortening the plan, and validates it.

    With `improve_for` 0 the plan is the planner's own, and depends on the seed alone. With a budget
    of work, any answer depends on the seed and the budget alone.

    >>> ring = build_roadmap("abc", [Arc(0, 1), Arc(1, 2), Arc(2, 0)])
    >>> solve(ring, build_task(starts=[0, 1], goals=[1, 0]), Budget()).answer.plan.makespan
    2
    """
    roadmap = roadmap.for_stances(task.stances)
    if planner == "auto" and (obstacle := structural_obstacle(roadmap, task)):
        return Solution(Answer("infeasible", obstacle), "feasibility", None)
    if roadmap.forbids_turns(task.traits):
        if planner in ("disc", "lifted"):
            detail = f"The planner '{planner}' cannot honor forbidden turns: use 'auto' or 'search'."
            return Solution(unsolved("forbidden_turns", detail), planner, None)
        if obstacle := turn_in_the_way(roadmap, task):
            return Solution(
                Answer("infeasible", obstacle), "feasibility" if planner == "auto" else planner, None
            )
    job = _prepare(roadmap, task, objective, budget, seed)
    name, answer = _first_answer(job, planner, budget)
    if job.split:
        answer = answer._replace(reason=job.split.reason(answer.reason, is_no=answer.outcome == "infeasible"))
    if answer.plan is None:
        return Solution(answer, name, None if answer.outcome == "infeasible" else job.real_bounds)
    plan = job.split.joined(answer.plan) if job.split else answer.plan
    if improve_for > 0:
        improving = _leaving_time_for(plan, budget).within(improve_for)
        if planner == "auto" and name == "search" and not job.split:
            name, plan = _unless_wandering(job, plan, improving.within(improving.remaining() / 3))
        plan = job.improve(plan, improving, in_seconds=objective == "seconds")
    return Solution(answer._replace(plan=require_valid(roadmap, task, plan)), name, job.real_bounds)


def optimize(
    roadmap: Roadmap,
    task: Task,
    plan: Plan,
    budget: Budget,
    *,
    method: Literal["auto", "neighborhood"] = "auto",
    objective: Objective | Literal["seconds"] = "makespan",
    radius: int = 3,
    distance: Distance = "sum_min",
    seed: int = 0,
) -> Solution:
    """Shortens a valid plan. The result is never worse in the objective.

    >>> roadmap = build_roadmap("abc", [Arc(0, 1), Arc(1, 2), Arc(0, 2)])
    >>> detour = build_plan([(1, 0, 0, 1), (2, 0, 1, 2)])
    >>> optimize(roadmap, build_task([0], [2]), detour, Budget()).answer.plan.moves()
    [(1, 0, 0, 2)]
    """
    if method != "auto" and objective == "seconds":
        raise ValueError("The neighborhood search counts steps, not seconds.")
    budget = _leaving_time_for(plan, budget)
    job = _prepare(roadmap, task, objective, budget, seed)
    if method == "auto":
        plan = job.improve(plan, budget, in_seconds=objective == "seconds")
    else:
        plan = job.shortened(
            plan,
            lambda own: neighborhood_search(
                job.roadmap, job.task, own, job.objective, radius, distance, budget
            ),
        )
    return Solution(solved(require_valid(roadmap, task, plan)), method, job.real_bounds)


def optimize_plainly(
    roadmap: Roadmap, task: Task, plan: Plan, neighborhood: Neighborhood, budget: Budget
) -> Solution:
    """Shortens a valid plan by the thesis's Algorithm 1 as printed."""
    job = _prepare(roadmap, task, neighborhood.objective, budget, 0)
    plan = job.shortened(plan, lambda own: plain_search(job.roadmap, job.task, own, neighborhood, budget))
    return Solution(solved(require_valid(roadmap, task, plan)), "neighborhood", job.real_bounds)


@dataclass(frozen=True)
class _Job:
    whole: Roadmap
    real_task: Task
    split: SplitTask | None
    """If turns are forbidden, the next two are its own."""
    roadmap: Roadmap
    """Without what cannot bear on this fleet."""
    task: Task
    objective: Objective
    seed: int
    heuristic: Heuristic | None = None
    """None if there was no time or no memory for it."""
    bounds: LowerBounds | None = None

    @property
    def real_bounds(self) -> LowerBounds | None:
        """A vehicle that starts on its goal needs no step, but may need one to reach a terminal."""
        if self.bounds is None or self.split is None:
            return self.bounds
        idle = sum(node in self.split.terminals for node in self.real_task.starts.tolist())
        makespan = 0 if self.real_task.is_met_by(self.real_task.starts) else self.bounds.makespan
        return LowerBounds(makespan, max(makespan, self.bounds.sum_of_costs - idle))

    def shortened(self, plan: Plan, shorten: Callable[[Plan], Plan]) -> Plan:
        """Runs an optimizer of the job's task on a plan of the real one."""
        return self.split.shortened(plan, shorten, self.objective) if self.split else shorten(plan)

    def improve(self, plan: Plan, budget: Budget, in_seconds: bool) -> Plan:
        first = budget.within(_IN_STEPS_FIRST * budget.remaining()) if in_seconds else budget
        shorter = self.shortened(
            plan,
            lambda own: improve(
                self.roadmap, self.task, own, self.objective, first, self.seed, heuristic=self.heuristic
            ),
        )
        return (
            hasten(self.whole, self.real_task, [plan, shorter], budget, self.seed) if in_seconds else shorter
        )

    def search(self, budget: Budget, turn: int = 0, iterations: int | None = None) -> Answer:
        if self.heuristic is None:
            return OUT_OF_TIME if budget.expired() else TOO_LARGE
        budget.report("search")
        seed = self.seed + turn
        return guided_search(self.roadmap, self.task, self.heuristic, budget, seed, max_iterations=iterations)


def _prepare(
    roadmap: Roadmap, task: Task, objective: Objective | Literal["seconds"], budget: Budget, seed: int
) -> _Job:
    budget.spend(_SETUP_COST)
    whole, real_task, split = roadmap.for_stances(task.stances), task, None
    if task.vehicle_count and whole.forbids_turns(task.traits):
        split = split_task(whole, task)
        task = split.task
    roadmap = (split.roadmap if split else whole).for_fleet(task.traits)
    objective = "sum_of_costs" if objective == "seconds" else objective
    job = _Job(whole, real_task, split, roadmap, task, objective, seed)
    if not fits_in_memory(roadmap, task):
        return job
    try:
        heuristic = build_heuristic(roadmap, task, budget, objective)
    except OutOfTime:
        return job
    bounds = lower_bounds(heuristic, task.starts)
    return replace(job, heuristic=heuristic, bounds=bounds if bounds.makespan < UNREACHABLE else None)


def _first_answer(job: _Job, planner: PlannerName, budget: Budget) -> tuple[str, Answer]:
    if planner == "search":
        return planner, job.search(budget)
    if planner != "auto":
        budget.report(planner)
        run = plan_disc if planner == "disc" else plan_lifted
        return planner, run(job.whole, job.task, budget, job.seed)
    too_long = None
    for name, answer in _attempts(job, budget):
        if answer.outcome != "unsolved":
            break
        if answer.reason == TOO_LONG.reason:
            too_long = name, answer
        if budget.expired():
            # That a plan exists but is too long says more than that the search found no other.
            return too_long or (name, OUT_OF_TIME)
    return name, answer


def _attempts(job: _Job, budget: Budget) -> Iterator[tuple[str, Answer]]:
    """What `auto` tries, in order. It has no end, unless the task is too large to search."""
    yield from _trials(job, budget, 0)
    if job.roadmap.zones:
        budget.report("lifted")
        # Lifting may well fail, so it must leave time for the search, which is complete.
        yield "lifted", plan_lifted(job.roadmap, job.task, budget.within(budget.remaining() / 2), job.seed)
    else:
        budget.report("exchanges")
        yield "exchanges", plan_exchanges(job.roadmap, job.task, budget, job.seed)
    for turn in itertools.count(1) if job.heuristic else ():
        yield from _trials(job, budget, turn)


def _trials(job: _Job, budget: Budget, turn: int) -> Iterator[tuple[str, Answer]]:
    """Ever longer with each turn. They give up by their count of work, never by the clock."""
    if job.heuristic is None:
        return
    longest_trip = job.bounds.makespan if job.bounds else 0
    iterations = _VEHICLE_STEPS_BEFORE_STALL // (job.task.vehicle_count + 10) + 20 * longest_trip
    yield "search", job.search(budget, turn, iterations * 3 ** min(turn, 20))
    for number in range(2**turn, 2 ** (turn + 1)):
        budget.report("prioritized")
        seed, is_even = job.seed + number, number % 2 == 0
        yield (
            "prioritized",
            plan_prioritized(job.roadmap, job.task, job.heuristic, budget, seed, shortest_first=is_even),
        )


def _unless_wandering(job: _Job, plan: Plan, budget: Budget) -> tuple[str, Plan]:
    """The better one to improve, of the search's plan and a constructed one."""
    if job.bounds and plan.makespan > _WANDERING * job.bounds.makespan and not job.roadmap.zones:
        constructed = plan_exchanges(job.roadmap, job.task, budget, job.seed).plan
        if constructed is not None:
            constructed = compact(job.roadmap, job.task, constructed)
            if constructed.cost(job.objective) < plan.cost(job.objective):
                return "exchanges", constructed
    return "search", plan


def _leaving_time_for(plan: Plan, budget: Budget) -> Budget:
    """Ends early enough to validate and write out a plan of this size."""
    closing = _CLOSING_SECONDS + _CLOSING_SECONDS_PER_MOVE * plan.move_count
    # The deadline of a budget of work is no promise to anyone.
    return budget if budget.counts_work else replace(budget, deadline=budget.deadline - closing)
