"""LNS destroy: which vehicles to replan together. A late one, and some that keep it from arriving earlier."""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs
from planners.jit.hot import hot, hot_inline
from planners.jit.rng import roll
from planners.lacam.distance_tables import Heuristic
from planners.lns.adaptive import DETOURS, GOAL_VISITORS, LEADER_FIRST, MAX_GROUP, SIZE, Tactics, option
from planners.lns.reservation_table import ReservationTable
from planners.lns.resources import Resources
from planners.model.access import may_drive
from planners.model.occupancy import NOBODY


class Group(NamedTuple):
    members: Ints
    """In the order in which they are replanned."""
    size: Ints
    wanted: Ints
    """How many members there are, and how many are wanted: one number each."""
    old_path: Ints
    old_cost: Ints
    old_aim: Ints
    least_cost: Ints


def build_group(horizon: int) -> Group:
    members, old_cost, old_aim, least_cost = np.zeros((4, MAX_GROUP), np.int32)
    old_path = np.empty((MAX_GROUP, horizon), np.int32)
    return Group(
        members, np.zeros(1, np.int32), np.zeros(1, np.int32), old_path, old_cost, old_aim, least_cost
    )


@hot
def choose_group(
    resources: Resources,
    table: ReservationTable,
    heuristic: Heuristic,
    group: Group,
    tactics: Tactics,
    since: int,
    dice: Longs,
) -> None:
    """Adds to a group that holds only its leader, and shuffles it."""
    wanted = min(len(table.cost), option(tactics, SIZE))
    members, group.wanted[0] = group.members, wanted
    for attempt in range(2 * wanted):
        if group.size[0] == wanted:
            break
        vehicle = members[roll(dice, group.size[0]) if attempt > 1 else 0]
        distance = heuristic.distance[heuristic.aim[vehicle]]
        if option(tactics, GOAL_VISITORS):
            earliest = since + distance[table.path[vehicle, since]]
            _enlist_goal_visitors(resources, table, group, vehicle, earliest, dice)
        time = since + roll(dice, 2) * roll(dice, max(1, table.cost[vehicle] - since))
        _enlist_blockers(resources, table, group, distance, vehicle, time, option(tactics, DETOURS), dice)
    for index in range(option(tactics, LEADER_FIRST), group.size[0]):
        other = index + roll(dice, group.size[0] - index)
        members[index], members[other] = members[other], members[index]


@hot_inline
def _enlist_goal_visitors(
    resources: Resources, table: ReservationTable, group: Group, vehicle: int, earliest: int, dice: Longs
) -> None:
    """The last few that keep a vehicle off its goal after it could be there."""
    goal, size = table.path[vehicle, -1], min(group.wanted[0], group.size[0] + 1 + roll(dice, 4))
    for time in range(table.cost[vehicle] - 1, earliest - 1, -1):
        if group.size[0] < size:
            enlist_holders(resources, table, group, vehicle, goal, time)


@hot_inline
def _enlist_blockers(
    resources: Resources,
    table: ReservationTable,
    group: Group,
    distance: Ints,
    vehicle: int,
    time: int,
    detours: int,
    dice: Longs,
) -> None:
    """Those that a vehicle would meet on a random way that takes it to its goal sooner than its path."""
    node, cost = table.path[vehicle, time], table.cost[vehicle]
    while time < cost and group.size[0] < group.wanted[0] and (distance[node] or detours):
        spare = cost - time - distance[node] - 1 if detours and roll(dice, 3) == 0 else 0
        source, node = node, random_step(resources, distance, vehicle, node, max(0, spare), dice)
        time += 1
        enlist_holders(resources, table, group, vehicle, node, time)
        oncoming = table.holder[node, time - 1]
        if oncoming != NOBODY and table.path[oncoming, time] == source:
            _enlist(group, oncoming)


@hot_inline
def enlist_holders(
    resources: Resources, table: ReservationTable, group: Group, vehicle: int, node: int, time: int
) -> None:
    """Those that keep a vehicle off a node at a time."""
    for entry in range(resources.lock_start[node], resources.lock_start[node + 1]):
        _enlist(group, table.holder[resources.lock[entry], time])
    zones = resources.shared
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        zone = zones.node_zone[entry]
        if (
            table.load[zone, time] + zones.weight[resources.access.kind[vehicle], entry]
            > zones.capacity[zone]
        ):
            for member in range(zones.zone_start[zone], zones.zone_start[zone + 1]):
                _enlist(group, table.holder[zones.zone_node[member], time])


@hot_inline
def _enlist(group: Group, vehicle: int) -> None:
    size = group.size[0]
    if vehicle == NOBODY or size == group.wanted[0]:
        return
    for index in range(size):
        if group.members[index] == vehicle:
            return
    group.members[size], group.size[0] = vehicle, size + 1


@hot_inline
def random_step(
    resources: Resources, distance: Ints, vehicle: int, node: int, spare: int, dice: Longs
) -> int:
    """A wait or a move that loses at most `spare` steps."""
    chosen, choices = node, 1 if spare else 0
    for arc in range(resources.out_start[node], resources.out_start[node + 1]):
        loss = distance[resources.target[arc]] + 1 - distance[node]
        if loss <= spare and may_drive(resources.access, vehicle, arc):
            choices += 1
            if choices == 1 or roll(dice, choices) == 0:
                chosen = resources.target[arc]
    return chosen
