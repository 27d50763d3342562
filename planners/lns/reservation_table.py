"""The reservation table: who is where at each time. Vehicles can be taken out of it and put back.

Time t is the placement after step t. The last time stands for all that follow it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints, Longs, ints
from planners.jit.bitsets import WORD, fill
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.lns.resources import Resources, weight_in
from planners.model.occupancy import NOBODY
from planners.model.plan import Plan, build_plan

_MAX_BYTES = 2**29


class ReservationTable(NamedTuple):
    path: Ints
    """Each vehicle's node at each time."""
    cost: Ints
    """Each vehicle's last moving step."""
    holder: NDArray[np.int16]
    """Who holds each lock at each time."""
    barred: Longs
    """For each lock and level, the times at which it has no room."""
    load: Longs
    """Of each shared zone during each step."""


def horizon_for(makespan: int) -> int:
    """Leaves room for some vehicles to arrive later than any does now."""
    return (makespan + 8) // WORD * WORD + WORD


def has_room_for(resources: Resources, vehicle_count: int, makespan: int) -> bool:
    bytes_per_time = (
        3 * int(resources.level_start[-1]) + 8 * len(resources.shared.capacity) + 8 * vehicle_count
    )
    return vehicle_count < 2**15 and bytes_per_time * horizon_for(makespan) <= _MAX_BYTES


def empty_reservation_table(resources: Resources, starts: Ints, makespan: int) -> ReservationTable:
    """With no vehicle reserved."""
    horizon, lock_count = horizon_for(makespan), resources.level_start[0]
    barred = np.zeros((resources.level_start[-1], horizon // WORD), np.int64)
    too_heavy = resources.level_weight > np.repeat(resources.shared.capacity, np.diff(resources.level_start))
    barred[lock_count:][too_heavy] = -1
    return ReservationTable(
        path=np.repeat(starts[:, None], horizon, axis=1),
        cost=np.zeros(len(starts), np.int32),
        holder=np.full((lock_count, horizon), NOBODY, np.int16),
        barred=barred,
        load=np.zeros((len(resources.shared.capacity), horizon), np.int64),
    )


def build_reservation_table(resources: Resources, starts: Ints, plan: Plan) -> ReservationTable:
    """The plan must keep to `resources`, which are stricter about shared zones than validity is."""
    table = empty_reservation_table(resources, starts, plan.makespan)
    shifts = np.zeros_like(table.path)
    shifts[plan.vehicle, plan.step] = plan.target - plan.source
    table.path[:] += shifts.cumsum(axis=1, dtype=np.int32)
    np.maximum.at(table.cost, plan.vehicle, plan.step)
    _reserve_all(resources, table)
    return table


def read_plan(resources: Resources, table: ReservationTable) -> Plan:
    move_count = np.count_nonzero(table.path[:, 1:] != table.path[:, :-1])
    moves = np.empty((move_count, 4), np.int32)
    _list_moves(resources, table, moves, *ints(np.zeros((2, len(table.cost)))))
    return build_plan(moves)


@kernel
def _reserve_all(resources: Resources, table: ReservationTable) -> None:
    for vehicle in range(len(table.cost)):
        reserve(resources, table, vehicle, 0, 1)


@hot
def reserve(resources: Resources, table: ReservationTable, vehicle: int, since: int, sign: int) -> None:
    """Enters a vehicle's path from time `since` on, or with a sign of -1 strikes it out."""
    path, end, first = table.path[vehicle], table.path.shape[1] - 1, since
    holder = vehicle if sign > 0 else NOBODY
    while first <= end:
        node, last = path[first], first if first < table.cost[vehicle] else end
        while last < end and path[last + 1] == node:
            last += 1
        for entry in range(resources.lock_start[node], resources.lock_start[node + 1]):
            lock = resources.lock[entry]
            fill(table.barred, lock, first, last, sign > 0)
            table.holder[lock, first : last + 1] = holder
        if resources.shared.node_start[node] < resources.shared.node_start[node + 1]:
            _load_zones(resources, table, vehicle, first, last, sign)
        first = last + 1


@hot_inline
def _load_zones(
    resources: Resources, table: ReservationTable, vehicle: int, first: int, last: int, sign: int
) -> None:
    path, kind = table.path[vehicle], resources.access.kind[vehicle]
    zones, node, end = resources.shared, path[first], len(path) - 1
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        zone, weight = zones.node_zone[entry], zones.weight[kind, entry]
        load = table.load[zone]
        for time in range(first, last + 1):
            load[time] += sign * weight
        if last < end:
            load[last + 1] += sign * max(0, weight - weight_in(zones, kind, zone, path[last + 1]))
        for level in range(resources.level_start[zone], resources.level_start[zone + 1]):
            most = zones.capacity[zone] - resources.level_weight[level - resources.level_start[0]]
            for time in range(max(0, first - 1), min(end, last + 1) + 1):
                fill(table.barred, level, time, time, max(load[time], load[min(end, time + 1)]) > most)


@kernel
def _list_moves(
    resources: Resources, table: ReservationTable, moves: Ints, listed: Ints, waiting: Ints
) -> None:
    """Within a step, whoever gives up a lock comes before whoever takes it."""
    path, count = table.path, 0
    for step in range(1, path.shape[1]):
        for first in range(len(path)):
            if path[first, step] == path[first, step - 1] or listed[first] == step:
                continue
            depth, waiting[0], listed[first] = 0, first, step
            while depth >= 0:
                vehicle = waiting[depth]
                target = path[vehicle, step]
                for entry in range(resources.lock_start[target], resources.lock_start[target + 1]):
                    leader = table.holder[resources.lock[entry], step - 1]
                    if leader != NOBODY and listed[leader] != step:
                        depth += 1
                        waiting[depth], listed[leader] = leader, step
                        break
                else:
                    moves[count, 0], moves[count, 1] = step, vehicle
                    moves[count, 2], moves[count, 3] = path[vehicle, step - 1], target
                    count, depth = count + 1, depth - 1
