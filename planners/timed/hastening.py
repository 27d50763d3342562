"""Shortening a whole plan in seconds, with the search that also plans live traffic. Here it has no window."""

import contextlib
from collections.abc import Sequence
from random import Random

import numpy as np

from planners.jit.arrays import Ints, ints
from planners.lns.adaptive import build_tactics
from planners.model.budget import Budget, OutOfTime
from planners.model.dependency_graph import dependencies
from planners.model.plan import Plan
from planners.model.resources import build_needs
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.turns import split_of
from planners.model.vehicle_types import Traits
from planners.model.work_places import without_work_places
from planners.routing import fastest_route
from planners.schedule import schedule_plan
from planners.timed.annealing import Cooling, anneal
from planners.timed.heuristic import fill_row, stopping_at
from planners.timed.paths import AIM, ANYWHERE, NOT_SERVED, Scene, free_costs
from planners.timed.pose_graph import build_pose_graph
from planners.timed.reservation_table import FOREVER, empty_table, with_locks
from planners.timed.retiming import PACE, lay_out, retime
from planners.timed.sequencing import in_order, one_by_one, precedences_of, walks_of

_MAX_ENTRIES = 2**27
"""Of the distance tables, and of the legs of all paths. A larger task keeps its plan."""
_FRUITLESS_PASSES = 10
_PASS = 0.4
"""Seconds between two checks against the exact schedule."""
_SPARE_LEGS = 96
_CALM, _SHAKING = (0.5, 1), (2.0, 16)
"""The heat and the persistence of a pass: at first, and after one that gained nothing."""


def sum_of_durations(roadmap: Roadmap, task: Task, plan: Plan, budget: Budget) -> float:
    """By the plan's schedule. Raises OutOfTime."""
    return float(
        schedule_plan(roadmap, task.starts, plan, traits_of(task), budget, task.headings).finish.sum()
    )


def traits_of(task: Task) -> list[Traits]:
    return [task.traits_of(vehicle) for vehicle in range(task.vehicle_count)]


def hasten(roadmap: Roadmap, task: Task, plans: Sequence[Plan], budget: Budget, seed: int) -> Plan:
    """A plan whose `sum_of_durations` is no greater than that of the first of these.

    It starts from the quickest of them. Unlabeled vehicles keep the goals that they have there.
    """
    plan, rng, fruitless = plans[0], Random(seed), 0
    with contextlib.suppress(OutOfTime):
        least, _, plan = min(
            (sum_of_durations(roadmap, task, one, budget), i, one) for i, one in enumerate(plans)
        )
        goals = plan.final_placement(task.starts) if task.unlabeled else task.goals
        if task.vehicle_count == 1 and goals[0] != NO_GOAL:
            return _alone(roadmap, task, goals.item(0), plan, budget)
        longest = max(
            roadmap.node_count + roadmap.graph.arc_count, 8 * np.bincount(plan.vehicle).max(initial=0)
        )
        if not plan.move_count or task.vehicle_count * longest > _MAX_ENTRIES:
            return plan
        passes = _Passes(roadmap, task, goals, budget)
        while fruitless < _FRUITLESS_PASSES and not budget.expired():
            share = budget.within(min(_PASS, 0.8 * budget.remaining()))
            found = passes.improve(plan, share, rng.getrandbits(62), shake=fruitless > 0)
            seconds = sum_of_durations(roadmap, task, found, budget)
            least, plan, fruitless = (seconds, found, 0) if seconds < least else (least, plan, fruitless + 1)
    return plan


def _alone(roadmap: Roadmap, task: Task, goal: int, plan: Plan, budget: Budget) -> Plan:
    nodes = fastest_route(
        without_work_places(roadmap),
        task.starts.item(0),
        [goal],
        budget,
        vehicle=task.traits_of(0),
        heading=task.heading_of(0),
    ).profile.nodes
    # A search that ran out of time may have found no better.
    both = plan, one_by_one(ints(np.zeros(len(nodes) - 1)), nodes[:-1], nodes[1:])
    return min(both, key=lambda one: sum_of_durations(roadmap, task, one, Budget()))


class _Passes:
    """What all passes of the search share."""

    def __init__(self, roadmap: Roadmap, task: Task, goals: Ints, budget: Budget) -> None:
        """Raises OutOfTime."""
        self.roadmap, self.task, own = roadmap, task, traits_of(task)
        kinds = list(dict.fromkeys(own))
        # Where a vehicle may stop never bears on a plan.
        split, graph = split_of(roadmap, kinds), build_pose_graph(roadmap, kinds)
        self.graph = graph._replace(no_stop=np.zeros_like(graph.no_stop))
        self.needs, self.tactics = with_locks(build_needs(roadmap, kinds)), build_tactics()
        self.aims = aims = np.zeros(len(goals), AIM)
        aims["weight"], aims["kind"], aims["row"] = 1.0, list(map(kinds.index, own)), range(len(goals))
        aims["goal"], aims["shunned"] = np.where(goals == NO_GOAL, ANYWHERE, goals), -1
        # A window so far off that ending short of the goal never pays.
        aims["dwell"], aims["window"] = FOREVER, FOREVER // 2
        starts = enumerate(zip(aims["kind"].tolist(), task.starts.tolist(), strict=True))
        self.copies = [split.copy_of(kind, node, task.heading_of(v)) for v, (kind, node) in starts]
        free = np.zeros(roadmap.graph.arc_count)
        to_go = np.zeros((len(goals), len(graph.node)), np.float32)
        for vehicle in np.flatnonzero(goals != NO_GOAL).tolist():
            budget.check()
            fill_row(
                graph, aims["kind"].item(vehicle), free, stopping_at(graph, goals[vehicle]), to_go[vehicle]
            )
        self.costs = free_costs(graph, to_go)

    def improve(self, plan: Plan, budget: Budget, seed: int, shake: bool) -> Plan:
        paces, none_released = np.zeros(len(self.aims), PACE), ints(np.zeros(len(self.aims)))
        paces["kind"], paces["came_from"], paces["is_halted"] = self.aims["kind"], -1, True
        paces["copy"] = self.copies
        paths = lay_out(self.graph, paces, walks_of(plan, self.task.starts), _SPARE_LEGS)
        paths.spans["served"] = np.where(self.aims["goal"] == ANYWHERE, NOT_SERVED, paths.spans["last"])
        retime(self.graph, paces, paths, precedences_of(self.roadmap, self.task, plan, none_released))
        if paths.spans["last"].sum() < plan.move_count:
            return plan  # It takes more ticks than can be counted.
        scene = Scene(self.graph, empty_table(self.needs, *paths.legs.shape), paths, self.aims, self.costs)
        everyone, end = np.ones(len(paces), np.bool_), int(paths.legs["arrival"].max())
        cooling = Cooling(end, *(_SHAKING if shake else _CALM))
        anneal(scene, everyone, everyone, cooling, self.tactics, budget, seed)
        return _in_steps(self.roadmap, self.task, in_order(paths, none_released))


def _in_steps(roadmap: Roadmap, task: Task, plan: Plan) -> Plan:
    """Each move in the earliest step that keeps its dependencies. Compaction would reorder crossings."""
    moves, earlier = (column.tolist() for column in dependencies(roadmap, task, plan))
    steps, latest, pair = list[int](), [0] * task.vehicle_count, 0
    for move, vehicle in enumerate(plan.vehicle.tolist()):
        latest[vehicle] += 1
        while pair < len(moves) and moves[pair] == move:
            latest[vehicle], pair = max(latest[vehicle], steps[earlier[pair]]), pair + 1
        steps.append(latest[vehicle])
    order = np.argsort(steps, kind="stable")
    return Plan(*(column[order] for column in plan._replace(step=ints(steps))))
