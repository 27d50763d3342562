"""Anytime improvement of a valid plan by large-neighborhood search (LNS).

Rounds of annealing replan a few vehicles at a time. Between rounds a window of time is planned afresh for
the whole fleet, which changes what no small group can, such as who passes whom in a corridor. A plan far
longer than its bound is first shortened window by window, since a group's work grows with the plan's length.
"""

import functools
from dataclasses import replace
from random import Random

from planners.jit.arrays import Ints
from planners.lacam.distance_tables import (
    Heuristic,
    assign_goals,
    build_heuristic,
    fits_in_memory,
    lower_bounds,
)
from planners.lacam.restarts import guided_search
from planners.lns.annealing import Cooling, anneal
from planners.lns.compaction import compact, retime
from planners.lns.prioritized import plan_prioritized
from planners.lns.repair import build_lns
from planners.lns.reservation_table import build_reservation_table, has_room_for, read_plan
from planners.lns.resources import Resources, resources_of, shared_zones
from planners.lns.time_windows import steps_between, window_task
from planners.model.budget import Budget, OutOfTime
from planners.model.loops import without_loops
from planners.model.plan import MAX_MOVES, Objective, Plan, joined
from planners.model.roadmap import Roadmap
from planners.model.task import Task

_FRUITLESS_ROUNDS = 300
_LONG_PLAN, _NARROWEST_WINDOW = 1024, 16
_POLISH_SECONDS = 0.25
_WAYS = ("shortest first", "search", "longest first")
_CLOSE = 1.05
"""A plan within this factor of both bounds is left to annealing."""
_TRIES_PER_PAIR_OF_VEHICLES, _WINDOW_TRIES_PER_VEHICLE = 20, 2
_PASS_COST, _MOVE_COST = 1e-4, 2e-7
"""Of one pass over a plan: to tidy it, to enter it in a table, or to read it back."""


def improve(
    roadmap: Roadmap,
    task: Task,
    plan: Plan,
    objective: Objective,
    budget: Budget,
    seed: int = 0,
    *,
    heuristic: Heuristic | None = None,
) -> Plan:
    """Never worse by `Plan.cost`. It ends with the budget, at the lower bound, or when it gains no more.

    `heuristic` saves building the task's distance tables again. They must count arcs.
    """
    plan = _tidied(roadmap, task, plan, budget)
    if not plan.move_count or budget.expired() or not fits_in_memory(roadmap, task):
        return plan
    try:
        heuristic = heuristic or build_heuristic(roadmap, task, budget, objective)
    except OutOfTime:
        return plan
    return _Improver(roadmap, task, heuristic, objective, budget, Random(seed)).run(plan)


def _spend_on(plan: Plan, passes: int, budget: Budget) -> None:
    budget.spend(passes * (_PASS_COST + _MOVE_COST * plan.move_count))


def _tidied(roadmap: Roadmap, task: Task, plan: Plan, budget: Budget) -> Plan:
    _spend_on(plan, 2, budget)
    return compact(roadmap, task, without_loops(plan))


class _Improver:
    """For a task, or for a window of one. A method that finds nothing returns the plan that it was given."""

    def __init__(
        self,
        roadmap: Roadmap,
        task: Task,
        heuristic: Heuristic,
        objective: Objective,
        budget: Budget,
        rng: Random,
    ) -> None:
        self.roadmap, self.task, self.objective, self.budget, self.rng = roadmap, task, objective, budget, rng
        self.heuristic, self.bounds = heuristic, lower_bounds(heuristic, task.starts)

    @functools.cached_property
    def _resources(self) -> Resources:
        return resources_of(self.roadmap, self.task)

    def run(self, best: Plan) -> Plan:
        best, fruitless = self._best_afresh(best), 0
        while not (self._is_optimal(best) or self.budget.expired() or fruitless == _FRUITLESS_ROUNDS):
            self.budget.report("improving", makespan=best.makespan, sum_of_costs=best.sum_of_costs)
            found = self._round(best, is_stuck=fruitless > 0)
            fruitless = 0 if found.cost(self.objective) < best.cost(self.objective) else fruitless + 1
            best = self._better(found, best)
        return self._polished(best)

    def _round(self, plan: Plan, is_stuck: bool) -> Plan:
        is_loose = plan.makespan > max(2 * _NARROWEST_WINDOW, 4 * self.bounds.makespan)
        fits = has_room_for(self._resources, self.task.vehicle_count, plan.makespan)
        if not fits or (is_loose and (plan.makespan > _LONG_PLAN or (is_stuck and self.rng.random() < 0.5))):
            return self._swept(plan)
        start = self._shaken(plan) if is_stuck else plan
        return self._annealed(start, _TRIES_PER_PAIR_OF_VEHICLES * self.task.vehicle_count**2)

    def _is_optimal(self, plan: Plan) -> bool:
        return plan.cost(self.objective)[0] <= self.bounds.of(self.objective)

    def _better(self, plan: Plan, other: Plan) -> Plan:
        return min(plan, other, key=lambda p: (p.move_count > MAX_MOVES, p.cost(self.objective)))

    def _best_afresh(self, plan: Plan) -> Plan:
        for way in _WAYS:
            if self.budget.expired() or self._is_close(plan):
                break
            plan = self._better(plan, self._afresh(plan, way))
        return plan

    def _is_close(self, plan: Plan) -> bool:
        return (
            plan.makespan <= _CLOSE * self.bounds.makespan
            and plan.sum_of_costs <= _CLOSE * self.bounds.sum_of_costs
        )

    def _afresh(self, plan: Plan, way: str) -> Plan:
        """A new plan, for better or worse, if a little work finds one."""
        problem = self.roadmap, self.task, self.heuristic, self.budget, self._seed()
        if way == "search":
            found = guided_search(*problem, max_iterations=200 + 8 * self.bounds.makespan)
        else:
            found = plan_prioritized(*problem, briefly=True, shortest_first=way == "shortest first")
        return plan if found.plan is None else compact(self.roadmap, self.task, found.plan)

    def _seed(self) -> int:
        return self.rng.getrandbits(62)

    def _annealed(self, plan: Plan, tries: int, is_polish: bool = False) -> Plan:
        if self.budget.expired():
            return plan
        resources = self._resources
        _spend_on(plan, 4, self.budget)
        start = retime(self.roadmap, self.task, plan, shared_zones(self.roadmap))
        if not has_room_for(resources, self.task.vehicle_count, start.makespan):
            return plan
        heuristic = self.heuristic.aimed_at(plan.final_placement(self.task.starts))
        lns = build_lns(
            resources, build_reservation_table(resources, self.task.starts, start), heuristic, self._seed()
        )
        anneal(lns, Cooling(self.objective, self.bounds, tries, is_polish), self.budget)
        return compact(self.roadmap, self.task, read_plan(resources, lns.table))

    def _polished(self, plan: Plan) -> Plan:
        """At the least makespan, vehicles that are not the last may still wait or wander for nothing."""
        if plan.sum_of_costs == self.bounds.sum_of_costs or not self._is_optimal(plan):
            return plan
        self.budget = self.budget.within(_POLISH_SECONDS)
        return self._better(plan, self._annealed(plan, 200 + 20 * self.task.vehicle_count, is_polish=True))

    def _for_window(self, starts: Ints, window: Plan, is_last: bool) -> "_Improver":
        """Raises OutOfTime."""
        _spend_on(window, 1, self.budget)
        task = window_task(self.task, starts, window, is_last)
        if is_last:
            heuristic, objective = assign_goals(self.heuristic, starts, self.objective), self.objective
        else:
            heuristic, objective = build_heuristic(self.roadmap, task, self.budget), "makespan"
        # A window's costs are not the plan's, so they are not reported.
        return _Improver(
            self.roadmap, task, heuristic, objective, replace(self.budget, listener=None), self.rng
        )

    def _shaken(self, plan: Plan) -> Plan:
        """With a random window planned afresh, for better or worse."""
        makespan = plan.makespan
        after = 0 if self.rng.random() < 0.3 else self.rng.randrange(makespan)
        until = makespan if self.rng.random() < 0.5 else self.rng.randint(after + 1, makespan)
        head, window = steps_between(plan, 0, after), steps_between(plan, after, until)
        try:
            part = self._for_window(head.final_placement(self.task.starts), window, until == makespan)
        except OutOfTime:
            return plan
        window = part._afresh(window, self.rng.choice((*_WAYS, "search", "search")))
        return _tidied(
            self.roadmap, self.task, joined([head, window, steps_between(plan, until, makespan)]), self.budget
        )

    def _swept(self, plan: Plan) -> Plan:
        """With each window in turn annealed, for as long as the budget lasts."""
        parts, starts, after, makespan = [], self.task.starts, 0, plan.makespan
        width = max(_NARROWEST_WINDOW, min(_LONG_PLAN, makespan) >> self.rng.randrange(5))
        while after < makespan and not self.budget.expired():
            until = after + self.rng.randint(width // 2, width)
            window = steps_between(plan, after, until)
            try:
                part = self._for_window(starts, window, until >= makespan)
            except OutOfTime:
                break
            if not part._is_optimal(window):
                window = part._better(
                    window, part._annealed(window, _WINDOW_TRIES_PER_VEHICLE * self.task.vehicle_count)
                )
            parts.append(window)
            starts, after = window.final_placement(starts), until
        return _tidied(
            self.roadmap, self.task, joined([*parts, steps_between(plan, after, makespan)]), self.budget
        )
