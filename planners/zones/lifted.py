"""The lifted planner: reduce, plan with diSC, lift (Theorem 3.4.1 and Corollary 3.4.1).

The starts must be an independent set, and so must the goals. Even then the planner is incomplete: the
reduced graph hides ways in which vehicles could make room for each other. So it never says `infeasible`.
"""

from collections.abc import Iterator

import numpy as np

from planners.disc import plan_disc
from planners.jit.arrays import Ints, ints
from planners.model.answers import OUT_OF_TIME, TOO_LONG, Answer, solved, unsolved
from planners.model.budget import Budget, OutOfTime
from planners.model.plan import MAX_MOVES, Plan, joined, sequential_plan
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.zones.growth import grow, in_order
from planners.zones.lifting import lift_plan
from planners.zones.refusal import Refusal
from planners.zones.subset import CALL_COST, Subset, admissible_subset, independent_subset
from planners.zones.usable_parts import usable_parts

# A round costs more on a large roadmap, which also has more room and so needs fewer.
_FEWEST_ROUNDS, _MOST_ROUNDS, _NODE_ROUNDS = 2, 40, 5000

_MIXED = "This planner keeps a mixed fleet to the arcs open to all, as if all were of the largest type."


def plan_lifted(roadmap: Roadmap, task: Task, budget: Budget, seed: int) -> Answer:
    """Tries a number of sets that depends on the roadmap's size alone. The plan has one move to a step."""
    try:
        answer = _plan(roadmap.common_to(task.traits), task, budget, seed)
    except Refusal as refusal:
        answer = Answer("unsolved", refusal.reason)
    except OutOfTime:
        return OUT_OF_TIME
    if answer.plan is None and roadmap.for_fleet(task.traits).tells_vehicles_apart:
        return answer._replace(reason=answer.reason._replace(detail=f"{answer.reason.detail} {_MIXED}"))
    return answer


def _plan(roadmap: Roadmap, task: Task, budget: Budget, seed: int) -> Answer:
    admissible_subset(roadmap, task.starts, "starts")
    if task.is_met_by(task.starts):
        return solved(sequential_plan([]))
    independent_subset(roadmap, task.starts, "starts", budget)
    independent_subset(roadmap, _goals(task), "goals", budget)
    lifter = _Lifter(roadmap, task, budget, seed)
    if not lifter.part[_goals(task)].all():
        detail = "The starts and goals lie in different strongly connected parts."
        return unsolved("not_strongly_connected", detail)
    for turn in range(np.clip(_NODE_ROUNDS // roadmap.node_count, _FEWEST_ROUNDS, _MOST_ROUNDS)):
        if plan := lifter.in_one_leg(task) or lifter.in_two_legs(task, turn):
            return solved(plan) if plan.move_count <= MAX_MOVES else TOO_LONG
    detail = "No reduced graph that was tried has a plan. The search planner may still find one."
    return unsolved("no_reduced_plan", detail)


def _goals(task: Task) -> Ints:
    return task.goals[task.goals != NO_GOAL]


class _Lifter:
    def __init__(self, roadmap: Roadmap, task: Task, budget: Budget, seed: int) -> None:
        self.roadmap, self.budget, self.seed = roadmap, budget, seed
        self.rng = np.random.default_rng(seed)
        self.part = next(usable_parts(roadmap, task.starts))

    def in_one_leg(self, task: Task) -> Plan | None:
        """On a set that holds all starts and goals."""
        for subset in self._ever_larger_sets(np.union1d(task.starts, _goals(task))):
            if plan := self._on_reduced_graph(subset, task):
                return lift_plan(subset, plan, self.budget)
        self.budget.check()
        return None

    def in_two_legs(self, task: Task, turn: int) -> Plan | None:
        """By way of an intermediate placement.

        Only one leg has to put the vehicles in order, which needs room to maneuver, so rounds take turns.
        """
        middle = self._intermediate(task, near_ends=turn < 2)
        if middle is None:
            return None
        if turn % 2 and not task.unlabeled and NO_GOAL not in task.goals:
            return self._ordered_first(task, middle)
        first = self.in_one_leg(task._replace(goals=middle, unlabeled=True))
        if first is None:
            return None
        second = self.in_one_leg(task._replace(starts=first.final_placement(task.starts)))
        return None if second is None else joined([first, second])

    def _on_reduced_graph(self, subset: Subset, task: Task) -> Plan | None:
        """diSC's plan, in the roadmap's node numbers."""
        try:
            reduced = subset.reduced(self.budget)
        except Refusal:
            return None  # Too many arcs. The next set leaves less open floor, and so has fewer.
        nodes, number = subset.nodes, ints(np.cumsum(subset.taken) - 1)
        goals = ints(np.where(task.goals == NO_GOAL, NO_GOAL, number[task.goals]))
        reduced_task = task._replace(starts=number[task.starts], goals=goals)
        plan = plan_disc(reduced, reduced_task, self.budget, self.seed).plan
        return None if plan is None else plan._replace(source=nodes[plan.source], target=nodes[plan.target])

    def _ordered_first(self, task: Task, middle: Ints) -> Plan | None:
        second = self.in_one_leg(task._replace(starts=middle, unlabeled=True))
        if second is None:
            return None
        vehicle_for = {goal: vehicle for vehicle, goal in enumerate(task.goals.tolist())}
        vehicles = ints([vehicle_for[goal] for goal in second.final_placement(middle).tolist()])
        first = self.in_one_leg(task._replace(goals=middle[np.argsort(vehicles)]))
        return None if first is None else joined([first, second._replace(vehicle=vehicles[second.vehicle])])

    def _ever_larger_sets(self, nodes: Ints) -> Iterator[Subset]:
        """From these nodes up to a maximal set. Small sets come first: they give shorter plans, sooner."""
        subset = Subset(self.roadmap, nodes)
        self.budget.spend(4 * CALL_COST)
        if (subset.occupancy.room < 0).any() or not subset.is_independent(self.budget):
            return
        rule, size, more = in_order(self._shuffled()), 0, max(2, len(nodes) // 8)
        while len(subset) > size:
            yield subset
            size = len(subset)
            grow(subset, self.part, rule, self.budget, more)
            more *= 2

    def _intermediate(self, task: Task, near_ends: bool) -> Ints | None:
        """A node for each vehicle, independent together with the starts and together with the goals."""
        sides = Subset(self.roadmap, task.starts), Subset(self.roadmap, _goals(task))
        order = self._shuffled()
        if near_ends:
            order = order[np.argsort(~(sides[0].taken | sides[1].taken)[order], kind="stable")]
        chosen = []
        for node in order.tolist():
            self.budget.check(CALL_COST)
            if self._add_to_all([side for side in sides if node not in side], node):
                chosen.append(node)
                if len(chosen) == task.vehicle_count:
                    return ints(chosen)
        return None

    def _add_to_all(self, subsets: list[Subset], node: int) -> bool:
        if not all(subset.fits(node) for subset in subsets):
            return False
        for subset in subsets:
            subset.add(node)
        if all(subset.is_independent(self.budget, node) for subset in subsets):
            return True
        for subset in subsets:
            subset.remove(node)
        return False

    def _shuffled(self) -> Ints:
        return ints(self.rng.permutation(np.flatnonzero(self.part)))
