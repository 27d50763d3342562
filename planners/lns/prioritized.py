"""Prioritized planning: vehicles are reserved one after another, in the order of their trips' lengths.

It looks ahead in time, which the search does not. So it copes where a vehicle that is pushed off its goal
must drive a long way round and pushes off others in turn, as with goals in one-way aisles. A vehicle that
finds no path strikes out one that is in its way, which comes next and sets off later. It is not complete.
"""

import numpy as np

from planners.jit.arrays import Ints, ints
from planners.jit.bitsets import find
from planners.jit.clock import Timer, is_up
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.jit.rng import roll
from planners.lacam.distance_tables import Heuristic
from planners.lns.destroy import enlist_holders, random_step
from planners.lns.repair import STATE_COST, Lns, build_lns
from planners.lns.reservation_table import empty_reservation_table, has_room_for, read_plan, reserve
from planners.lns.resources import resources_of
from planners.lns.sipp import STATES, new_trip, sipp
from planners.model.answers import OUT_OF_TIME, TOO_LONG, Answer, solved, unsolved
from planners.model.budget import Budget
from planners.model.occupancy import NOBODY
from planners.model.plan import MAX_MOVES
from planners.model.roadmap import Roadmap
from planners.model.task import Task

_GAVE_UP = unsolved("no_order", "No order was found in which the vehicles can be planned one by one.")
_MAX_STATES = 20_000_000
_TRIES_PER_VEHICLE, _SHORTEST_STINT = 50, 200
_LONG_TRIP = 100
_SETUP_COST, _TURN_COST = 5e-4, 2e-6
_TRAPPED_STATES = 8
"""A search that fails within so few states was stopped at the start."""


def plan_prioritized(
    roadmap: Roadmap,
    task: Task,
    heuristic: Heuristic,
    budget: Budget,
    seed: int,
    *,
    briefly: bool = False,
    shortest_first: bool = False,
) -> Answer:
    """Gives up by its count of work. The starts must overflow no zone, and every goal must be reachable.

    Longest first fails less often. Shortest first is far better where routes can go round parked vehicles.
    `briefly` is for a caller that has a plan already, and other uses for the time.
    """
    resources, trips = resources_of(roadmap, task), heuristic.remaining(task.starts)
    budget.spend(_SETUP_COST)
    longest = int(trips.max(initial=0))
    latest = longest + 2 * min(longest, _LONG_TRIP) + 48
    if not has_room_for(resources, task.vehicle_count, latest):
        return _GAVE_UP
    lns = build_lns(resources, empty_reservation_table(resources, task.starts, latest), heuristic, seed)
    queue = ints(np.argsort(-trips if shortest_first else trips, kind="stable"))
    if not _reserve_fleet(lns, queue, briefly, budget.timer):
        return OUT_OF_TIME if budget.expired() else _GAVE_UP
    plan = read_plan(resources, lns.table)
    return solved(plan) if plan.move_count <= MAX_MOVES else TOO_LONG


def _reserve_fleet(lns: Lns, queue: Ints, briefly: bool, timer: Timer) -> bool:
    size = left = len(queue)
    tries = size * (2 + 1000 // (size + 40) if briefly else _TRIES_PER_VEHICLE)
    setbacks, stint = np.zeros(size, np.int32), max(_SHORTEST_STINT, size // 2)
    for tried in range(0, tries, stint):
        before, left = left, _reserve_in_turn(lns, queue, left, setbacks, min(stint, tries - tried), timer)
        # Far from the end, nearly as many are struck out as reserved: the floor is too crowded for this.
        is_jammed = left > size // 4 and before - left < left // 8
        if not left or (briefly and is_jammed):
            break
    return not left


@kernel
def _reserve_in_turn(lns: Lns, queue: Ints, count: int, setbacks: Ints, tries: int, timer: Timer) -> int:
    """Takes vehicles from the end of `queue[:count]`, and returns how many are left."""
    return _take_turns(lns, queue, count, setbacks, tries, timer)


@hot
def _take_turns(lns: Lns, queue: Ints, count: int, setbacks: Ints, tries: int, timer: Timer) -> int:
    table, heuristic = lns.table, lns.heuristic
    states = lns.memory.counters[STATES]
    for _ in range(tries):
        before, states = states, lns.memory.counters[STATES]
        if is_up(timer, _TURN_COST + STATE_COST * (states - before)) or not count or states > _MAX_STATES:
            break
        vehicle = queue[count - 1]
        row, since = (
            heuristic.aim[vehicle],
            _linger(lns, vehicle, roll(lns.dice, 1 + 2 * setbacks[vehicle])),
        )
        trip = new_trip(vehicle, heuristic.goal[row], since, table.path.shape[1] - 2)
        if sipp(lns.resources, table, lns.memory, heuristic.distance[row], trip, lns.dice):
            reserve(lns.resources, table, vehicle, 0, 1)
            count -= 1
            continue
        blocker = _blocker(lns, vehicle, lns.memory.counters[STATES] - states < _TRAPPED_STATES)
        if blocker != NOBODY:
            reserve(lns.resources, table, blocker, 0, -1)
            queue[count - 1], queue[count] = blocker, vehicle
            setbacks[blocker] += 1
            count += 1
    return count


@hot_inline
def _linger(lns: Lns, vehicle: int, steps: int) -> int:
    """Keeps a vehicle on its start for up to this many steps, while it may stay. Returns how many."""
    resources, table, start = lns.resources, lns.table, lns.table.path[vehicle, 0]
    steps = min(steps, table.path.shape[1] // 4)
    for entry in range(resources.lock_start[start], resources.lock_start[start + 1]):
        steps = min(steps, find(table.barred, resources.lock[entry], 0, True) - 1)
    for entry in range(resources.shared.node_start[start], resources.shared.node_start[start + 1]):
        steps = min(
            steps, find(table.barred, resources.level[resources.access.kind[vehicle], entry], 0, True) - 1
        )
    steps = max(0, steps)
    table.path[vehicle, : steps + 1] = start
    return steps


@hot_inline
def _blocker(lns: Lns, vehicle: int, is_trapped: bool) -> int:
    """One of those that a vehicle meets, or finds parked, on a shortest route; if trapped, of the first."""
    resources, table, group = lns.resources, lns.table, lns.group
    distance, node = lns.heuristic.distance[lns.heuristic.aim[vehicle]], table.path[vehicle, 0]
    end = table.path.shape[1] - 1
    group.size[0], group.wanted[0] = 0, len(group.members)
    for time in range(1, end):
        for when in (time - 1, time, time if is_trapped else end):
            enlist_holders(resources, table, group, vehicle, node, when)
        if group.size[0] and (is_trapped or not distance[node]):
            break
        node = random_step(resources, distance, vehicle, node, 0, lns.dice)
    return group.members[roll(lns.dice, group.size[0])] if group.size[0] else NOBODY
