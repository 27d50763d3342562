"""One iteration of LNS: destroy a group's paths, repair them one by one with SIPP, and keep that or undo it.

How much worse the result may be is drawn beforehand, so that it bounds each member's search and most
failures are cheap.
"""

from typing import NamedTuple

from planners.jit.arrays import Longs
from planners.jit.clock import Timer, is_up
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.jit.rng import new_dice, roll
from planners.lacam.distance_tables import Heuristic
from planners.lns.adaptive import FROM_START, LEADER_DRAWS, Tactics, build_tactics, draw, option, record
from planners.lns.cooling import tolerance
from planners.lns.destroy import Group, build_group, choose_group
from planners.lns.reservation_table import ReservationTable, reserve
from planners.lns.resources import Resources
from planners.lns.sipp import STATES, SippMemory, build_sipp_memory, last_move, new_trip, sipp

_OVERTIME_PRICE = 8
_WORK_OF_A_MEMBER = 20
"""Reserving and choosing, in the unit of searched states."""
STATE_COST = 1.1e-7


class Lns(NamedTuple):
    """All that the search reads and changes."""

    resources: Resources
    table: ReservationTable
    heuristic: Heuristic
    memory: SippMemory
    group: Group
    tactics: Tactics
    dice: Longs


def build_lns(resources: Resources, table: ReservationTable, heuristic: Heuristic, seed: int) -> Lns:
    memory, group = build_sipp_memory(len(resources.lock_start) - 1, table), build_group(table.path.shape[1])
    own_heuristic = heuristic._replace(aim=heuristic.aim.copy())
    return Lns(resources, table, own_heuristic, memory, group, build_tactics(), new_dice(seed))


class Terms(NamedTuple):
    """A vehicle's price is its cost, and more for each step after `due`. None may arrive after `latest`."""

    due: int
    latest: int
    temperature: float
    """The mean rise in price that is accepted."""


@kernel
def iterate(lns: Lns, terms: Terms, tries: int, alone: bool, timer: Timer) -> int:
    """Returns the tries made. With `alone`, the groups are the vehicles from 0 on, each by itself."""
    return _iterate(lns, terms, tries, alone, timer)


@hot
def _iterate(lns: Lns, terms: Terms, tries: int, alone: bool, timer: Timer) -> int:
    table, group, tactics, dice = lns.table, lns.group, lns.tactics, lns.dice
    for tried in range(tries):
        draw(tactics, dice)
        leader, since = tried if alone else _late_vehicle(lns, terms), 0
        if alone and not _delay(lns, leader):
            continue
        group.members[0], group.size[0] = leader, 1
        if not alone:
            since = 0 if option(tactics, FROM_START) else roll(dice, table.cost[leader])
            choose_group(lns.resources, table, lns.heuristic, group, tactics, since, dice)
        states = lns.memory.counters[STATES]
        gain = _destroy_and_repair(lns, terms, since)
        work = lns.memory.counters[STATES] - states + _WORK_OF_A_MEMBER * group.size[0]
        record(tactics, gain, work)
        if is_up(timer, STATE_COST * work):
            return tried + 1
    return tries


@hot_inline
def _delay(lns: Lns, vehicle: int) -> int:
    return (
        lns.table.cost[vehicle]
        - lns.heuristic.distance[lns.heuristic.aim[vehicle], lns.table.path[vehicle, 0]]
    )


@hot_inline
def _late_vehicle(lns: Lns, terms: Terms) -> int:
    cost = lns.table.cost
    vehicle = roll(lns.dice, len(cost))
    if terms.due < terms.latest and roll(lns.dice, 4):
        for _ in range(len(cost)):
            if cost[vehicle] > terms.due:
                return vehicle
            vehicle = vehicle + 1 if vehicle + 1 < len(cost) else 0
    for _ in range(1, option(lns.tactics, LEADER_DRAWS)):
        other = roll(lns.dice, len(cost))
        if _delay(lns, other) > _delay(lns, vehicle):
            vehicle = other
    return vehicle


@hot
def _destroy_and_repair(lns: Lns, terms: Terms, since: int) -> int:
    """Returns by how much the price fell, or 0."""
    table, heuristic, group = lns.table, lns.heuristic, lns.group
    allowed = int(tolerance(terms.temperature, lns.dice))
    slack, reserved = allowed + _destroy(lns, terms, since), 0
    while reserved < group.size[0] and slack >= 0:
        vehicle = group.members[reserved]
        slack += _price(terms, group.least_cost[reserved])
        row = heuristic.aim[vehicle]
        trip = new_trip(vehicle, heuristic.goal[row], since, max(since, _latest_for(terms, slack)))
        if not sipp(lns.resources, table, lns.memory, heuristic.distance[row], trip, lns.dice):
            break
        reserve(lns.resources, table, vehicle, since, 1)
        slack, reserved = slack - _price(terms, table.cost[vehicle]), reserved + 1
    if reserved == group.size[0] and slack >= 0:
        return max(0, slack - allowed)
    _restore(lns, since, reserved)
    return 0


@hot_inline
def _destroy(lns: Lns, terms: Terms, since: int) -> int:
    """Takes the group's paths out of the table. Returns the most that replanning the group could gain."""
    table, heuristic, group = lns.table, lns.heuristic, lns.group
    for index in range(group.size[0]):
        vehicle = group.members[index]
        reserve(lns.resources, table, vehicle, since, -1)
        group.old_cost[index], group.old_aim[index] = table.cost[vehicle], heuristic.aim[vehicle]
        for time in range(since, table.path.shape[1]):
            group.old_path[index, time] = table.path[vehicle, time]
    if heuristic.unlabeled:
        one, other = group.members[0], group.members[roll(lns.dice, group.size[0])]
        if heuristic.first_row[one] == heuristic.first_row[other]:
            heuristic.aim[one], heuristic.aim[other] = heuristic.aim[other], heuristic.aim[one]
    most = 0
    for index in range(group.size[0]):
        vehicle = group.members[index]
        left = heuristic.distance[heuristic.aim[vehicle], table.path[vehicle, since]]
        group.least_cost[index] = since + left if left else last_move(table.path[vehicle], since)
        most += _price(terms, group.old_cost[index]) - _price(terms, group.least_cost[index])
    return most


@hot_inline
def _restore(lns: Lns, since: int, reserved: int) -> None:
    table, group = lns.table, lns.group
    for index in range(reserved):
        reserve(lns.resources, table, group.members[index], since, -1)
    for index in range(group.size[0]):
        vehicle = group.members[index]
        table.cost[vehicle], lns.heuristic.aim[vehicle] = group.old_cost[index], group.old_aim[index]
        for time in range(since, table.path.shape[1]):
            table.path[vehicle, time] = group.old_path[index, time]
        reserve(lns.resources, table, vehicle, since, 1)


@hot_inline
def _price(terms: Terms, cost: int) -> int:
    return cost + _OVERTIME_PRICE * max(0, cost - terms.due)


@hot_inline
def _latest_for(terms: Terms, price: int) -> int:
    cost = price if price <= terms.due else terms.due + (price - terms.due) // (1 + _OVERTIME_PRICE)
    return min(cost, terms.latest)
