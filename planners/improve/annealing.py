"""Large-neighborhood search: strike out a few vehicles, replan them one by one, keep the result or undo it.

A slightly worse result is kept now and then, less often as the round goes on (simulated annealing). How much
worse it may be is drawn beforehand, so that it bounds each vehicle's search and most failures are cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats, Ints, Longs
from planners.budget import Budget
from planners.clock import now
from planners.improve.groups import Group, build_group, delay, gather
from planners.improve.replanning import Scratch, Trip, build_scratch, last_move, replan
from planners.improve.rules import Rules
from planners.improve.timetable import Timetable, book, build_timetable, read_plan
from planners.kernel import kernel
from planners.plan import Objective, Plan
from planners.search.guide import Guide, LowerBounds
from planners.search.hot import hot_inline, new_dice, roll

P = np.array([1.0, 2, 8, 2, 2, 50, 50, 0, 30, 50, 50, 2, 0, 0, 1, 0], np.float64)
STATS = {}
_SLICES = 100
_OVERTIME_PRICE = 8


class Aims(NamedTuple):
    """A vehicle's price is its cost, plus _OVERTIME_PRICE for each step after `due`. None may pass `latest`."""

    due: int
    latest: int
    temperature: float


def anneal(
    rules: Rules,
    guide: Guide,
    starts: Ints,
    plan: Plan,
    objective: Objective,
    bounds: LowerBounds,
    tries: int,
    heat: float,
    budget: Budget,
    seed: int,
) -> Plan:
    """One round, which cools over `tries` groups or the budget, whichever ends first. It may end worse."""
    table = build_timetable(rules, starts, plan)
    horizon = table.path.shape[1]
    scratch, group, dice = build_scratch(len(rules.lock_end), table), build_group(horizon), new_dice(seed)
    guide = guide._replace(aim=guide.aim.copy())
    began, seconds, tried, done = now(), budget.remaining(), 0, 0.0
    while done < 1:
        makespan, total = int(table.cost.max()), int(table.cost.sum())
        if total == bounds.sum_of_costs or (objective == "makespan" and makespan == bounds.makespan and heat):
            break
        due = latest = horizon - 2
        if objective == "makespan":
            due, latest = max(bounds.makespan, makespan - 1 - (makespan - bounds.makespan) // 4), makespan
        aims = Aims(due, latest, heat * P[0] * max(0.0, 0.97 - done) ** P[14])
        pause = budget.within(min(0.1, seconds / _SLICES)).deadline
        tried += _try_groups(rules, table, guide, scratch, group, dice, aims, 1 + tries // 20, pause, P)
        done = max(tried / tries, (now() - began) / seconds if seconds else 1)
    STATS.update(tried=tried, counters=scratch.counters)
    return read_plan(rules, table)


@kernel
def _try_groups(
    rules: Rules,
    table: Timetable,
    guide: Guide,
    scratch: Scratch,
    group: Group,
    dice: Longs,
    aims: Aims,
    tries: int,
    deadline: float,
    P: Floats,
) -> int:
    for tried in range(1, tries + 1):
        _try_group(rules, table, guide, scratch, group, dice, aims, P)
        if now() >= deadline:
            return tried
    return tries


@hot_inline
def _try_group(
    rules: Rules,
    table: Timetable,
    guide: Guide,
    scratch: Scratch,
    group: Group,
    dice: Longs,
    aims: Aims,
    P: Floats,
) -> None:
    leader = _late_vehicle(table, guide, aims, dice, P)
    since = roll(dice, max(1, table.cost[leader])) if roll(dice, 100) < P[9] else 0
    group.members[0], group.size[0] = leader, 1
    wanted = min(len(table.cost), int(P[1]) + roll(dice, int(P[2] - P[1]) + 1))
    gather(rules, table, guide, group, since, wanted, dice, P)
    members = group.members[: group.size[0]]
    for index in range(1 if roll(dice, 100) < P[10] else 0, len(members)):
        other = index + roll(dice, len(members) - index)
        members[index], members[other] = members[other], members[index]

    slack = int(-aims.temperature * math.log((1 + roll(dice, 1 << 30)) / (1 << 30)))
    for index, vehicle in enumerate(members):
        book(rules, table, vehicle + 0, since, np.int64(-1))
        group.old_cost[index], group.old_aim[index] = table.cost[vehicle], guide.aim[vehicle]
        for time in range(since, table.path.shape[1]):
            group.old_path[index, time] = table.path[vehicle, time]
    if guide.unlabeled and roll(dice, 2):
        one, other = members[0], members[roll(dice, len(members))]
        guide.aim[one], guide.aim[other] = guide.aim[other], guide.aim[one]
    for index, vehicle in enumerate(members):
        left = guide.distance[guide.aim[vehicle], table.path[vehicle, since]]
        group.least_cost[index] = since + left if left else last_move(table.path[vehicle], since)
        slack += _price(aims, group.old_cost[index]) - _price(aims, group.least_cost[index])

    booked = 0
    while booked < len(members) and slack >= 0:
        vehicle = np.int64(members[booked])
        slack += _price(aims, group.least_cost[booked])
        limit = max(since, _latest_for(aims, slack))
        if booked == 0 and P[12]:
            limit = min(limit, max(since, group.old_cost[0] + int(P[13])))
        trip = Trip(vehicle, np.int64(guide.goal[guide.aim[vehicle]]), since, limit)
        if not replan(rules, table, scratch, guide.distance[guide.aim[vehicle]], trip, dice):
            break
        book(rules, table, vehicle, since, np.int64(1))
        slack -= _price(aims, table.cost[vehicle])
        booked += 1
    if booked == len(members) and slack >= 0:
        return
    for index in range(booked):
        book(rules, table, members[index] + 0, since, np.int64(-1))
    for index, vehicle in enumerate(members):
        table.cost[vehicle], guide.aim[vehicle] = group.old_cost[index], group.old_aim[index]
        for time in range(since, table.path.shape[1]):
            table.path[vehicle, time] = group.old_path[index, time]
        book(rules, table, vehicle + 0, since, np.int64(1))


@hot_inline
def _late_vehicle(table: Timetable, guide: Guide, aims: Aims, dice: Longs, P: Floats) -> int:
    count = len(table.cost)
    vehicle = roll(dice, count)
    if aims.due < aims.latest and roll(dice, 4):
        for _ in range(count):
            if table.cost[vehicle] > aims.due:
                return vehicle
            vehicle = vehicle + 1 if vehicle + 1 < count else 0
    for _ in range(int(P[11])):
        other = roll(dice, count)
        if delay(table, guide, other) > delay(table, guide, vehicle):
            vehicle = other
    return vehicle


@hot_inline
def _price(aims: Aims, cost: int) -> int:
    return cost + _OVERTIME_PRICE * max(0, cost - aims.due)


@hot_inline
def _latest_for(aims: Aims, price: int) -> int:
    cost = price if price <= aims.due else aims.due + (price - aims.due) // (1 + _OVERTIME_PRICE)
    return min(cost, aims.latest)
