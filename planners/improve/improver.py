"""Anytime improvement of a valid plan.

Rounds of annealing replan a few vehicles at a time. Between rounds a window of time is searched afresh for
the whole fleet, which changes what no small group can, such as who passes whom in a corridor. A plan far
longer than its bound is first shortened window by window, since a group's work grows with the plan's length.
"""

from random import Random

from planners.arrays import Ints
from planners.budget import Budget, OutOfTime
from planners.improve.annealing import anneal
from planners.improve.compaction import compact, retime
from planners.improve.loops import without_loops
from planners.improve.rules import rules_of, shared_zones
from planners.improve.timetable import has_room_for
from planners.improve.windows import joined, steps_between, window_task
from planners.plan import MAX_MOVES, Objective, Plan
from planners.roadmap import Roadmap
from planners.search.guide import Guide, assign_goals, build_guide, fits_in_memory, lower_bounds
from planners.search.planner import guided_search
from planners.task import Task

_FRUITLESS_ROUNDS = 200
_LONG_PLAN = 256
_POLISH_SECONDS = 0.25


def improve(
    roadmap: Roadmap,
    task: Task,
    plan: Plan,
    objective: Objective,
    budget: Budget,
    seed: int = 0,
    *,
    guide: Guide | None = None,
) -> Plan:
    """Never worse by `Plan.cost`. It ends with the budget, at the lower bound, or when it gains no more.

    `guide` saves building the task's distance tables again. They must count arcs.
    """
    plan = _tidied(roadmap, task, plan)
    if not plan.move_count or budget.expired() or not fits_in_memory(roadmap.graph, task):
        return plan
    try:
        guide = guide or build_guide(roadmap.graph, task, budget)
    except OutOfTime:
        return plan
    return _Improver(roadmap, task, guide, objective, budget, Random(seed)).run(plan)


def _tidied(roadmap: Roadmap, task: Task, plan: Plan) -> Plan:
    return compact(roadmap, task, without_loops(plan))


class _Improver:
    def __init__(
        self, roadmap: Roadmap, task: Task, guide: Guide, objective: Objective, budget: Budget, rng: Random
    ) -> None:
        self.roadmap, self.task, self.objective, self.budget, self.rng = roadmap, task, objective, budget, rng
        self.guide = assign_goals(guide, task.starts, objective)
        self.bounds = lower_bounds(guide, task.starts)

    def run(self, best: Plan) -> Plan:
        start, fruitless = best, 0
        if not self._is_optimal(best):
            start = best = self._better(best, self._searched(best))
        while not (self._is_optimal(best) or self.budget.expired() or fruitless == _FRUITLESS_ROUNDS):
            self.budget.report("improving", makespan=best.makespan, sum_of_costs=best.sum_of_costs)
            start = best if start is best or self._is_long(best) else self._shaken(best)
            found = self._swept(start) if self._is_long(start) else self._annealed(start, self._round_tries())
            fruitless = 0 if found.cost(self.objective) < best.cost(self.objective) else fruitless + 1
            best, start = self._better(found, best), None
        return self._polished(best)

    def _is_optimal(self, plan: Plan) -> bool:
        return plan.cost(self.objective)[0] <= self.bounds.of(self.objective)

    def _is_long(self, plan: Plan) -> bool:
        is_loose = plan.makespan > max(_LONG_PLAN, 4 * self.bounds.makespan)
        return is_loose or not has_room_for(rules_of(self.roadmap), self.task.vehicle_count, plan.makespan)

    def _better(self, plan: Plan, other: Plan) -> Plan:
        return min(plan, other, key=lambda p: (p.move_count > MAX_MOVES, p.cost(self.objective)))

    def _round_tries(self) -> int:
        return 50 * self.task.vehicle_count**2

    def _searched(self, plan: Plan) -> Plan:
        """A new plan if a short search finds one, else the old one."""
        iterations = 200 + 8 * self.bounds.makespan
        seed = self.rng.getrandbits(31)
        found = guided_search(
            self.roadmap, self.task, self.guide, self.budget, seed, max_iterations=iterations
        )
        return plan if found.plan is None else compact(self.roadmap, self.task, found.plan)

    def _annealed(self, plan: Plan, tries: int, heat: float = 1.0) -> Plan:
        rules = rules_of(self.roadmap)
        start = retime(self.roadmap, self.task, plan, shared_zones(self.roadmap))
        if self.budget.expired() or not has_room_for(rules, self.task.vehicle_count, start.makespan):
            return plan
        guide, seed = self.guide.aimed_at(plan.final_placement(self.task.starts)), self.rng.getrandbits(31)
        found = anneal(
            rules, guide, self.task.starts, start, self.objective, self.bounds, tries, heat, self.budget, seed
        )
        return compact(self.roadmap, self.task, found)

    def _polished(self, plan: Plan) -> Plan:
        """At the least makespan, vehicles that are not the last may still wait or wander for nothing."""
        if plan.sum_of_costs == self.bounds.sum_of_costs:
            return plan
        self.budget = self.budget.within(_POLISH_SECONDS)
        return self._better(plan, self._annealed(plan, 10 * self.task.vehicle_count, heat=0))

    def _window(self, starts: Ints, window: Plan, is_last: bool) -> "_Improver":
        task = window_task(self.task, starts, window, is_last)
        guide = self.guide if is_last else build_guide(self.roadmap.graph, task, self.budget)
        return _Improver(
            self.roadmap, task, guide, self.objective if is_last else "makespan", self.budget, self.rng
        )

    def _shaken(self, plan: Plan) -> Plan:
        """With a random window searched afresh, for better or worse."""
        after, until = sorted(self.rng.sample(range(-plan.makespan, 2 * plan.makespan), 2))
        after, until = max(0, after) % plan.makespan, until if until > 0 else plan.makespan
        head, window = steps_between(plan, 0, after), steps_between(plan, after, until)
        try:
            part = self._window(head.final_placement(self.task.starts), window, until >= plan.makespan)
        except OutOfTime:
            return plan
        tail = steps_between(plan, until, plan.makespan)
        return _tidied(self.roadmap, self.task, joined([head, part._searched(window), tail]))

    def _swept(self, plan: Plan) -> Plan:
        """With each window in turn shortened, for as long as the budget lasts."""
        parts, starts, after, makespan = [], self.task.starts, 0, plan.makespan
        width = self.rng.choice((16, 32, 64, 128, 250))
        while after < makespan and not self.budget.expired():
            until = after + self.rng.randint(width // 2, width)
            window = steps_between(plan, after, until)
            try:
                part = self._window(starts, window, until >= makespan)
            except OutOfTime:
                break
            if not part._is_optimal(window):
                shorter = part._better(window, part._searched(window))
                window = part._better(shorter, part._annealed(shorter, 4 * self.task.vehicle_count))
            parts.append(window)
            starts, after = window.final_placement(starts), until
        return _tidied(self.roadmap, self.task, joined([*parts, steps_between(plan, after, makespan)]))
