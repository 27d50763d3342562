"""A breadth-first search of the placements that a fleet can reach, one move at a time.

It heeds arc directions, types and zones, so it is exact on any roadmap, and its plan has the fewest moves.
Vehicles of one kind with no goal, or with a list of goals, are interchangeable: they have one *role*, and a
placement is known by which role stands where. The bound is on placements, so that only the deadline depends
on the machine.
"""

from typing import NamedTuple

import numpy as np

from planners.feasibility.wording import counted
from planners.jit.arrays import Ints, ints
from planners.jit.clock import Timer, is_up
from planners.jit.hash_table import (
    NO_ENTRY,
    HashTable,
    add_entry,
    empty_hash_table,
    first_match,
    next_match,
    pair_key,
)
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.access import Access, access_of, may_drive
from planners.model.answers import Reason, Verdict
from planners.model.budget import Budget
from planners.model.graph import Graph
from planners.model.occupancy import NOBODY, NOWHERE, Occupancy, build_occupancy, full_zone, occupy, vacate
from planners.model.plan import Plan, sequential_plan
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task

_SETUP_COST, _VEHICLE_COST = 2e-4, 2.5e-7
MAX_PLACEMENTS = 500_000
_MAX_CELLS = 5_000_000
"""Placements times vehicles, which bounds both memory and time for a large fleet."""

_ANYONE = -2
_EXHAUSTED, _GAVE_UP = -1, -2


class _Problem(NamedTuple):
    graph: Graph
    access: Access
    role: Ints
    """Of each vehicle."""
    wanted: Ints
    """The vehicle that must end on each node, _ANYONE or NOBODY."""
    goal_count: int


class _Reached(NamedTuple):
    """The placements found, in order."""

    placements: Ints
    parent: Ints
    table: HashTable


def search_placements(roadmap: Roadmap, task: Task, budget: Budget) -> Verdict:
    """For starts that overflow no zone, and goals that are distinct."""
    access, vehicles, has_goal = (
        access_of(roadmap, task),
        np.arange(task.vehicle_count),
        task.goals != NO_GOAL,
    )
    role = ints(np.where(has_goal & (not task.unlabeled), len(access.open_arcs) + vehicles, access.kind))
    wanted = np.full(roadmap.node_count, NOBODY, np.int32)
    wanted[task.goals[has_goal]] = _ANYONE if task.unlabeled else vehicles[has_goal]
    bound = min(MAX_PLACEMENTS, _MAX_CELLS // max(1, task.vehicle_count))
    reached = _Reached(
        np.empty((bound, task.vehicle_count), np.int32), np.empty(bound, np.int32), empty_hash_table(bound)
    )
    reached.placements[0] = task.starts
    budget.spend(_SETUP_COST)
    problem = _Problem(roadmap.graph, access, role, wanted, int(has_goal.sum()))
    found, count = _explore(problem, build_occupancy(roadmap.zone_table), reached, budget.timer)
    seen = counted(count, "placement")
    if found == _GAVE_UP:
        return Verdict("unknown", Reason("search_limit", f"A search of {seen} did not settle it."))
    if found == _EXHAUSTED:
        is_home = (wanted[task.starts] == vehicles) | (wanted[task.starts] == _ANYONE)
        nodes = np.setdiff1d(task.goals[has_goal], task.starts[is_home]).tolist()
        detail = f"The fleet can reach only {seen}, and none meets the goals."
        return Verdict(
            "infeasible", Reason("search_exhausted", detail, vehicles[has_goal & ~is_home].tolist(), nodes)
        )
    return Verdict("feasible", Reason("plan_found", "A search found a plan."), _trace(reached, found))


def _trace(reached: _Reached, index: int) -> Plan:
    moves = []
    while index:
        before, after = reached.placements[reached.parent[index]], reached.placements[index]
        vehicle = np.argmax(before != after)
        moves.append((vehicle, before[vehicle], after[vehicle]))
        index = reached.parent[index]
    return sequential_plan(moves[::-1])


@kernel
def _explore(problem: _Problem, occupancy: Occupancy, reached: _Reached, timer: Timer) -> tuple[int, int]:
    """The index of a placement that meets the goals, _EXHAUSTED or _GAVE_UP; and how many were found."""
    return _explore_all(problem, occupancy, reached, timer)


@hot_inline
def _explore_all(problem: _Problem, occupancy: Occupancy, reached: _Reached, timer: Timer) -> tuple[int, int]:
    size, count, index, key = problem.access.size, 1, 0, 0
    for vehicle, node in enumerate(reached.placements[0]):
        key ^= pair_key(problem.role[vehicle], node)
    add_entry(reached.table, 0, key)
    while index < count:
        if index % 1024 == 1023 and is_up(timer, 1024 * _VEHICLE_COST * len(size)):
            return _GAVE_UP, count
        met = 0
        for vehicle, node in enumerate(reached.placements[index]):
            occupy(occupancy, node, vehicle, size[vehicle])
            met += problem.wanted[node] == vehicle or problem.wanted[node] == _ANYONE
        if met == problem.goal_count:
            return index, count
        for vehicle in range(len(size)):
            count = _add_moves(problem, occupancy, reached, index, vehicle, count)
            if count == _GAVE_UP:
                return _GAVE_UP, len(reached.parent)
        for vehicle, node in enumerate(reached.placements[index]):
            vacate(occupancy, node, size[vehicle])
        index += 1
    return _EXHAUSTED, count


@hot_inline
def _add_moves(
    problem: _Problem, occupancy: Occupancy, reached: _Reached, index: int, vehicle: int, count: int
) -> int:
    """Lists the new placements one move of a vehicle away. Returns the new count, or _GAVE_UP."""
    graph, role, (zones, occupant, room) = problem.graph, problem.role[vehicle], occupancy
    node = reached.placements[index, vehicle]
    for arc in range(graph.out_start[node], graph.out_start[node + 1]):
        target = graph.target[arc]
        if occupant[target] != NOBODY or not may_drive(problem.access, vehicle, arc):
            continue
        if full_zone(zones, room, node, target, problem.access.size[vehicle]) != NOWHERE:
            continue
        key = reached.table.keys[index] ^ pair_key(role, node) ^ pair_key(role, target)
        occupant[node], occupant[target] = NOBODY, vehicle
        is_known = _is_known(problem.role, occupant, reached, key)
        occupant[node], occupant[target] = vehicle, NOBODY
        if is_known:
            continue
        if count == len(reached.parent):
            return _GAVE_UP
        for other in range(len(problem.role)):
            reached.placements[count, other] = reached.placements[index, other]
        reached.placements[count, vehicle], reached.parent[count] = target, index
        add_entry(reached.table, count, key)
        count += 1
    return count


@hot_inline
def _is_known(role: Ints, occupant: Ints, reached: _Reached, key: int) -> bool:
    index = first_match(reached.table, key)
    while index != NO_ENTRY:
        same = True
        for vehicle, node in enumerate(reached.placements[index]):
            same &= occupant[node] != NOBODY and role[occupant[node]] == role[vehicle]
        if same:
            return True
        index = next_match(reached.table, index)
    return False
