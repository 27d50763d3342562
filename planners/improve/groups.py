"""Which vehicles to replan together: a late one, and some that stand between it and an earlier arrival."""

from typing import NamedTuple

import numpy as np

from planners.arrays import Floats, Ints, Longs
from planners.improve.rules import Rules
from planners.improve.timetable import Timetable
from planners.search.fleet import NOBODY
from planners.search.guide import Guide
from planners.search.hot import hot, hot_inline, roll

MAX_GROUP = 32


class Group(NamedTuple):
    members: Ints
    size: Ints
    """One entry: how many members there are."""
    old_path: Ints
    old_cost: Ints
    old_aim: Ints
    least_cost: Ints


def build_group(horizon: int) -> Group:
    members, old_cost, old_aim, least_cost = np.zeros((4, MAX_GROUP), np.int32)
    old_path = np.empty((MAX_GROUP, horizon), np.int32)
    return Group(members, np.zeros(1, np.int32), old_path, old_cost, old_aim, least_cost)


@hot_inline
def delay(table: Timetable, guide: Guide, vehicle: int) -> int:
    return table.cost[vehicle] - guide.distance[guide.aim[vehicle], table.path[vehicle, 0]]


@hot_inline
def enlist(group: Group, vehicle: int, wanted: int) -> None:
    size = group.size[0]
    if vehicle == NOBODY or size >= wanted:
        return
    for index in range(size):
        if group.members[index] == vehicle:
            return
    group.members[size], group.size[0] = vehicle, size + 1


@hot
def gather(
    rules: Rules,
    table: Timetable,
    guide: Guide,
    group: Group,
    since: int,
    wanted: int,
    dice: Longs,
    P: Floats,
) -> None:
    """Adds to a group of one until it has `wanted` members, or no more are found in its members' way."""
    for attempt in range(int(P[3]) * wanted):
        if group.size[0] >= wanted:
            return
        vehicle = group.members[roll(dice, group.size[0]) if attempt >= P[4] else 0]
        distance, cost = guide.distance[guide.aim[vehicle]], table.cost[vehicle]
        time = since + roll(dice, max(1, cost - since)) if roll(dice, 100) < P[5] else since
        node = np.int64(table.path[vehicle, time])
        goal = table.path[vehicle, cost]
        if roll(dice, 100) < P[6]:
            for visit in range(cost - 1, since + distance[table.path[vehicle, since]] - 1, -1):
                _enlist_holders(rules, table, group, goal, visit, wanted)
                if group.size[0] > 1 and roll(dice, 4) == 0 and table.holder[goal, visit] != NOBODY:
                    break
        while time < cost and group.size[0] < wanted and (distance[node] or P[7]):
            spare = cost - time - distance[node] - 1 if roll(dice, 100) < P[8] else 0
            source, node = node, _random_step(rules, distance, node, spare, dice)
            time += 1
            _enlist_holders(rules, table, group, node, time, wanted)
            oncoming = table.holder[node, time - 1]
            if oncoming != NOBODY and table.path[oncoming, time] == source:
                enlist(group, oncoming, wanted)


@hot_inline
def _enlist_holders(rules: Rules, table: Timetable, group: Group, node: int, time: int, wanted: int) -> None:
    for entry in range(rules.bar_start[node], rules.lock_end[node]):
        enlist(group, table.holder[rules.bar[entry], time], wanted)


@hot_inline
def _random_step(rules: Rules, distance: Ints, node: int, spare: int, dice: Longs) -> int:
    """A wait or a move that loses at most `spare` steps."""
    chosen, choices = node, 1 if spare > 0 else 0
    for arc in range(rules.out_start[node], rules.out_start[node + 1]):
        if distance[rules.target[arc]] + 1 - distance[node] <= max(0, spare):
            choices += 1
            if choices == 1 or roll(dice, choices) == 0:
                chosen = np.int64(rules.target[arc])
    return chosen
