"""One step for the whole fleet, by priority inheritance with backtracking (PIBT).

Vehicles take turns, the longest under way first. One that is blocked, on a node or by a full zone, lends
its turn to the blocker, which must then try to leave. O(arcs at the vehicles' nodes) for a step.
"""

from typing import NamedTuple

import numpy as np

from planners.arrays import Ints, Longs, ints
from planners.graph import UNREACHABLE
from planners.search.corridors import vehicle_to_pull
from planners.search.fleet import (
    IMMOVABLE,
    NOBODY,
    NOWHERE,
    Fleet,
    Floor,
    full_zone,
    may_move,
    move,
    to_go,
    weight_in,
)
from planners.search.gridlock import Inquiry, build_inquiry, risks_gridlock
from planners.search.hot import hot, hot_inline, roll
from planners.search.yielding import Yields, build_yields, note_clash, way_out

# An arc's score is its detour, then these tie-breakers. The lowest is tried first.
_DETOUR, _HINDERS, _OCCUPIED = 1 << 12, 1 << 8, 1 << 6
_NEVER = 1 << 60


class Turns(NamedTuple):
    order: Ints
    """Vehicles by falling priority."""
    rank: Ints
    """Breaks ties in the order: the longest trip first."""
    chain: Ints
    """The vehicles now deciding: each waits for the next to clear its way."""
    wanted: Ints
    pulled: Ints
    """For each vehicle that backs out of a corridor, who is to follow it."""
    score: Longs
    """For each arc from a deciding vehicle's node; _NEVER once it has been tried."""
    yields: Yields
    inquiry: Inquiry


def build_turns(floor: Floor, trips: Ints) -> Turns:
    rank = ints(np.argsort(-trips, kind="stable"))
    chain, wanted, pulled = np.zeros((3, len(trips)), np.int32)
    score = np.zeros(len(floor.target), np.int64)
    return Turns(
        rank.copy(), rank, chain, wanted, pulled, score, build_yields(floor, len(trips)), build_inquiry()
    )


@hot
def make_step(floor: Floor, fleet: Fleet, turns: Turns, first: int, first_target: int) -> None:
    """Unless `first` is NOBODY, it goes before all others and tries only `first_target`."""
    fleet.decided[:] = False
    if floor.unlabeled:
        _trade_goals(floor, fleet, turns)
    if first != NOBODY:
        _take_turn(floor, fleet, turns, first, first_target)
    yields_to = turns.yields.yields_to
    for vehicle in range(len(yields_to)):
        if yields_to[vehicle] != NOBODY and not fleet.decided[vehicle]:
            target = way_out(floor, fleet, turns.yields, vehicle)
            if target != NOWHERE and target != fleet.at[vehicle]:
                _take_turn(floor, fleet, turns, vehicle, target)
    for vehicle in turns.order:
        is_free = yields_to[vehicle] == NOBODY and not fleet.decided[vehicle]
        if is_free and to_go(floor, fleet, vehicle, fleet.at[vehicle]):
            _take_turn(floor, fleet, turns, np.int64(vehicle), np.int64(NOWHERE))
    _demote_arrived(floor, fleet, turns)


@hot_inline
def _take_turn(floor: Floor, fleet: Fleet, turns: Turns, root: int, forced: int) -> None:
    depth, fresh, pushed = 0, True, NOBODY
    turns.chain[0] = root
    while depth >= 0:
        vehicle = turns.chain[depth]
        here = fleet.at[vehicle]
        if fresh:
            fleet.decided[vehicle], fresh = True, False
            _score_arcs(floor, fleet, turns, vehicle, turns.chain[depth - 1] if depth else NOBODY)
            turns.wanted[vehicle] = (
                forced if forced != NOWHERE and not depth else _next_choice(floor, turns, here)
            )
        target = turns.wanted[vehicle]
        if target == NOWHERE or target == here:
            depth -= 1
            continue
        blocker = _blocker(floor, fleet, here, target)
        if (
            blocker == NOBODY
            and _may_be_final(floor, here, target)
            and risks_gridlock(floor, fleet, turns.inquiry, np.int64(vehicle), np.int64(target))
        ):
            blocker = IMMOVABLE
        if blocker == NOBODY:
            move(floor, fleet, vehicle, target)
            if not depth and forced == NOWHERE:
                _pull(floor, fleet, turns.pulled[vehicle], here)
            depth -= 1
        elif blocker == IMMOVABLE:
            if not depth and pushed != NOBODY:
                note_clash(floor, fleet, turns.yields, root, pushed)
                pushed = NOBODY
            turns.wanted[vehicle] = _next_choice(floor, turns, here)
        else:
            if not depth:
                pushed = blocker
                if floor.P[4] and floor.goal[fleet.aim[blocker]] == fleet.at[blocker]:
                    note_clash(floor, fleet, turns.yields, root, pushed)
                    pushed = NOBODY
            depth, fresh = depth + 1, True
            turns.chain[depth] = blocker


@hot_inline
def _may_be_final(floor: Floor, source: int, target: int) -> bool:
    if not len(floor.zones.capacity):
        return False
    for arc in range(floor.out_start[source], floor.out_start[source + 1]):
        if floor.target[arc] == target:
            return not floor.two_way[arc]
    return False


@hot_inline
def _blocker(floor: Floor, fleet: Fleet, source: int, target: int) -> int:
    """Who must leave before this move can be made: a vehicle, NOBODY or IMMOVABLE."""
    other, zones = fleet.occupant[target], floor.zones
    if other != NOBODY:
        return IMMOVABLE if fleet.decided[other] else other
    zone = full_zone(zones, fleet.room, source, target)
    if zone == NOWHERE:
        return NOBODY
    for entry in range(zones.zone_start[zone], zones.zone_start[zone + 1]):
        other = fleet.occupant[zones.zone_node[entry]]
        if other != NOBODY and not fleet.decided[other]:
            return other
    return IMMOVABLE


@hot_inline
def _score_arcs(floor: Floor, fleet: Fleet, turns: Turns, vehicle: int, pusher: int) -> None:
    here = fleet.at[vehicle]
    left, ahead, best = to_go(floor, fleet, vehicle, here), NOWHERE, _NEVER
    first, last = floor.out_start[here], floor.out_start[here + 1]
    for arc in range(first, last):
        node = floor.target[arc]
        then = to_go(floor, fleet, vehicle, node)
        score = (np.int64(floor.arc_cost[arc]) + then - left) * _DETOUR + roll(fleet.dice, _OCCUPIED)
        if fleet.occupant[node] != NOBODY:
            score += _OCCUPIED
        score += _HINDERS * _hindered(floor, fleet, here, node)
        if pusher != NOBODY and turns.wanted[pusher] != here:
            score += _HINDERS * (to_go(floor, fleet, pusher, node) < to_go(floor, fleet, pusher, here))
        if pusher != NOBODY and _shares_full_zone(floor, fleet, node, fleet.at[pusher], turns.wanted[pusher]):
            score += 4 * floor.wait_cost * _DETOUR
        turns.score[arc] = _NEVER if then == UNREACHABLE else score
        if then < left and score < best:
            ahead, best = node, score
    pulled = NOBODY if ahead == NOWHERE or not floor.P[5] else vehicle_to_pull(floor, fleet, vehicle, ahead)
    turns.pulled[vehicle] = pulled
    for arc in range(first, last):
        if turns.score[arc] == _NEVER:
            continue
        if pulled != NOBODY:
            turns.score[arc] = -turns.score[arc]
        elif pusher == NOBODY and (
            to_go(floor, fleet, vehicle, floor.target[arc]) >= left
            or turns.score[arc] >= (floor.wait_cost + 1) * _DETOUR
        ):
            turns.score[arc] = _NEVER  # Waiting is better, and nobody asks it to leave.


@hot_inline
def _hindered(floor: Floor, fleet: Fleet, here: int, node: int) -> int:
    """How many neighbors would find a vehicle in their way again after it has moved on to `node`."""
    count = 0
    for entry in range(floor.in_start[here], floor.in_start[here + 1]):
        other = fleet.occupant[floor.in_source[entry]]
        if other != NOBODY and floor.in_source[entry] != node:
            count += to_go(floor, fleet, other, node) < to_go(floor, fleet, other, here)
    return min(count, _DETOUR // _HINDERS - 1)


@hot_inline
def _shares_full_zone(floor: Floor, fleet: Fleet, node: int, source: int, target: int) -> bool:
    """Whether `node` lies in the zone that holds up the move from `source` to `target`."""
    zone = full_zone(floor.zones, fleet.room, source, target)
    return zone != NOWHERE and weight_in(floor.zones, zone, node) > 0


@hot_inline
def _next_choice(floor: Floor, turns: Turns, here: int) -> int:
    chosen, best = NOWHERE, _NEVER
    for arc in range(floor.out_start[here], floor.out_start[here + 1]):
        if turns.score[arc] < best:
            chosen, best = arc, turns.score[arc]
    if chosen == NOWHERE:
        return NOWHERE
    turns.score[chosen] = _NEVER
    return floor.target[chosen]


@hot_inline
def _pull(floor: Floor, fleet: Fleet, vehicle: int, target: int) -> None:
    if vehicle == NOBODY or fleet.decided[vehicle] or not may_move(floor, fleet, vehicle, target):
        return
    here = fleet.at[vehicle]
    for arc in range(floor.out_start[here], floor.out_start[here + 1]):
        if floor.target[arc] == target and to_go(floor, fleet, vehicle, target) != UNREACHABLE:
            move(floor, fleet, vehicle, target)


@hot
def _trade_goals(floor: Floor, fleet: Fleet, turns: Turns) -> None:
    """Unlabeled neighbors need not pass each other: they trade goals if that evens out their trips."""
    for vehicle in turns.order:
        here = fleet.at[vehicle]
        for arc in range(floor.out_start[here], floor.out_start[here + 1]):
            there = floor.target[arc]
            other = fleet.occupant[there]
            if other == NOBODY:
                continue
            kept = to_go(floor, fleet, vehicle, here) ** 2 + to_go(floor, fleet, other, there) ** 2
            if to_go(floor, fleet, other, here) ** 2 + to_go(floor, fleet, vehicle, there) ** 2 < kept:
                fleet.aim[vehicle], fleet.aim[other] = fleet.aim[other], fleet.aim[vehicle]


@hot_inline
def _demote_arrived(floor: Floor, fleet: Fleet, turns: Turns) -> None:
    """Vehicles on their goals go to the end of the order."""
    count = 0
    for vehicle in turns.order:
        if to_go(floor, fleet, vehicle, fleet.at[vehicle]):
            turns.order[count] = vehicle
            count += 1
    for vehicle in turns.rank:
        if not to_go(floor, fleet, vehicle, fleet.at[vehicle]):
            turns.order[count] = vehicle
            count += 1
