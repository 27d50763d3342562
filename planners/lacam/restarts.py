"""The `search` planner: LaCAM with restarts. Complete for any roadmap and fleet, given time and memory.

A search that has gone astray seldom recovers, so it starts afresh with half as many iterations again. That
keeps it complete, and costs at most a constant factor.
"""

import itertools

import numpy as np

from planners.feasibility.faults import find_fault
from planners.jit.arrays import ints
from planners.lacam.configuration import (
    Instance,
    build_configuration,
    build_instance,
)
from planners.lacam.distance_tables import Heuristic, build_heuristic, fits_in_memory
from planners.lacam.lacam import (
    CURRENT,
    EXHAUSTED,
    FOUND,
    FULL,
    ITERATIONS,
    SearchTree,
    build_tree,
    doubled,
    explore,
    lineage,
)
from planners.lacam.pibt import build_pibt
from planners.model.answers import OUT_OF_TIME, TOO_LONG, Answer, Reason, solved, unsolved
from planners.model.budget import Budget, OutOfTime
from planners.model.graph import UNREACHABLE
from planners.model.occupancy import NOBODY
from planners.model.plan import MAX_MOVES, Plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task
from planners.model.vehicle_types import PLAIN
from planners.model.zones import ZoneTable

STALLED = unsolved("search_stalled", "The search spent its iterations before it found a plan.")
TOO_LARGE = unsolved("task_too_large", "The search's distance tables for this task would not fit in memory.")
NO_PLAN = Answer(
    "infeasible", Reason("search_exhausted", "No placement that the fleet can reach meets the goals.")
)

_MAX_TREE_BYTES = 2**29
_SECONDS_BETWEEN_REPORTS = 0.25
_SETUP_COST, _ATTEMPT_COST = 1e-4, 2e-4


def plan_search(
    roadmap: Roadmap, task: Task, budget: Budget, seed: int = 0, *, max_iterations: int | None = None
) -> Answer:
    """An iteration makes one step for the whole fleet, so a plan needs at least as many as it has steps."""
    roadmap = roadmap.for_fleet(task.traits)
    if not fits_in_memory(roadmap, task):
        return TOO_LARGE
    try:
        heuristic = build_heuristic(roadmap, task, budget)
    except OutOfTime:
        return OUT_OF_TIME
    return guided_search(roadmap, task, heuristic, budget, seed, max_iterations=max_iterations)


def guided_search(
    roadmap: Roadmap,
    task: Task,
    heuristic: Heuristic,
    budget: Budget,
    seed: int,
    *,
    max_iterations: int | None = None,
) -> Answer:
    """`plan_search` for a caller that has the heuristic already."""
    budget.spend(_SETUP_COST)
    if reason := _evident_obstacle(roadmap, task, heuristic):
        return Answer("infeasible", reason)
    instance = build_instance(roadmap, task, heuristic)
    left = 2**62 if max_iterations is None else max_iterations
    allowance = 64 + 4 * int(heuristic.remaining(task.starts).max(initial=0))
    was_too_long = False
    for attempt in itertools.count():
        # A task's only plans may lead into gridlock, since vehicles on their goals need not move again.
        instance = instance._replace(avoids_gridlock=attempt % 4 != 3)
        answer, spent = _search_once(
            instance,
            roadmap.zone_table,
            task,
            heuristic,
            budget,
            seed + (attempt << 32),
            min(allowance, left),
        )
        if answer.outcome != "unsolved":
            return answer
        left, allowance = left - spent, allowance + allowance // 2
        was_too_long |= answer is TOO_LONG
        if left <= 0 or budget.expired():
            break
    return TOO_LONG if was_too_long else STALLED if left <= 0 else OUT_OF_TIME


def _evident_obstacle(roadmap: Roadmap, task: Task, heuristic: Heuristic) -> Reason | None:
    if fault := find_fault(roadmap, task):
        return fault
    for vehicle in np.flatnonzero(heuristic.remaining(task.starts) == UNREACHABLE).tolist():
        goal = "a goal that the others leave free" if task.unlabeled else "its goal"
        who = (
            f", {roadmap.describe(task.traits_of(vehicle))},"
            if task.traits_of(vehicle).without_limits() != PLAIN
            else ""
        )
        detail = f"No route takes '{task.names[vehicle]}'{who} to {goal}."
        return Reason("unreachable_goal", detail, [vehicle], [int(task.starts[vehicle])])
    return None


def _search_once(
    instance: Instance,
    zones: ZoneTable,
    task: Task,
    heuristic: Heuristic,
    budget: Budget,
    seed: int,
    iterations: int,
) -> tuple[Answer, int]:
    """The answer, and the iterations spent."""
    budget.spend(_ATTEMPT_COST)
    config = build_configuration(instance, zones, task.starts, heuristic.aim, seed)
    pibt = build_pibt(instance, config, heuristic.remaining(task.starts))
    tree = build_tree(task.vehicle_count, 256)
    while True:
        pause = budget.within(_SECONDS_BETWEEN_REPORTS).timer
        status = explore(instance, config, pibt, tree, iterations, pause)
        spent = int(tree.counters[ITERATIONS])
        if status == FOUND:
            plan = _read_plan(tree)
            return (solved(plan) if plan.move_count <= MAX_MOVES else TOO_LONG), spent
        if status == EXHAUSTED:
            return NO_PLAN, spent
        budget.report("search", iterations=spent)
        out_of_room = status == FULL and 2 * tree.nbytes > _MAX_TREE_BYTES
        if out_of_room or spent >= iterations or budget.expired():
            return STALLED, spent
        if status == FULL:
            tree = doubled(tree)


def _read_plan(tree: SearchTree) -> Plan:
    states = lineage(tree.parent, int(tree.counters[CURRENT]))
    movers = tree.movers[states]
    step, turn = np.nonzero(movers != NOBODY)
    vehicle = movers[step, turn]
    source, target = tree.placement[states[step - 1], vehicle], tree.placement[states[step], vehicle]
    return Plan(ints(step), vehicle, source, target)
