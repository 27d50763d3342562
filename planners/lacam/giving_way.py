"""Making a vehicle give way when pushing it does not help.

A push moves a vehicle by one arc. That cannot get it out of a dead end behind the pusher, nor out of a
large zone. So after repeated clashes it *yields*: for some steps it goes before everyone else, toward the
nearest node that is clear of the other's route, and rests there while the other passes.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs
from planners.jit.hot import hot, hot_inline
from planners.jit.rng import roll
from planners.lacam.configuration import (
    Configuration,
    Instance,
    has_arrived,
    occupant,
    to_go,
)
from planners.model.access import may_drive
from planners.model.graph import UNREACHABLE
from planners.model.occupancy import NOBODY, NOWHERE, weight_at, weight_in

_LOOK_AHEAD = 32
_LONGEST_YIELD, _LONGEST_REST = 64, 6


class Yields(NamedTuple):
    rival: Ints
    """With whom each vehicle clashed last."""
    yields_to: Ints
    steps_left: Ints
    rests_left: Ints
    # The rest is scratch for `way_out`. A mark counts if it equals `stamp[0]`.
    stamp: Longs
    on_route: Longs
    zone_on_route: Longs
    route_weight: Longs
    seen: Longs
    queue: Ints
    first_hop: Ints


def build_yields(config: Configuration) -> Yields:
    vehicle_count, node_count = len(config.at), len(config.occupancy.occupant)
    rival, yields_to = np.full((2, vehicle_count), NOBODY, np.int32)
    steps_left, rests_left = np.zeros((2, vehicle_count), np.int32)
    on_route, seen = np.zeros((2, node_count), np.int64)
    zone_on_route, route_weight = np.zeros((2, len(config.occupancy.room)), np.int64)
    queue, first_hop = np.empty((2, node_count), np.int32)
    scratch = np.zeros(1, np.int64), on_route, zone_on_route, route_weight, seen, queue, first_hop
    return Yields(rival, yields_to, steps_left, rests_left, *scratch)


@hot_inline
def note_clash(yields: Yields, vehicle: int, blocker: int, dice: Longs) -> None:
    """After two clashes in a row the blocker yields: to the vehicle, or to whom that one is yielding."""
    if yields.rival[vehicle] != blocker:
        yields.rival[vehicle] = blocker
        return
    yields.rival[vehicle], favored = NOBODY, yields.yields_to[vehicle]
    if favored != NOBODY and favored != blocker:
        yields.yields_to[blocker] = favored
    else:
        yields.yields_to[vehicle], yields.yields_to[blocker] = NOBODY, vehicle
    yields.steps_left[blocker], yields.rests_left[blocker] = _LONGEST_YIELD, 1 + roll(dice, _LONGEST_REST)


@hot
def way_out(instance: Instance, config: Configuration, yields: Yields, vehicle: int) -> int:
    """Where a yielding vehicle goes next: its own node while it rests, NOWHERE when it has done yielding."""
    other, target = yields.yields_to[vehicle], NOWHERE
    yields.steps_left[vehicle] -= 1
    if yields.steps_left[vehicle] > 0 and not has_arrived(instance, config, other):
        _mark_route(instance, config, yields, other)
        target = _toward_refuge(instance, config, yields, vehicle, other)
    if target == config.at[vehicle]:
        yields.rests_left[vehicle] -= 1
    if target == NOWHERE or yields.rests_left[vehicle] < 0:
        yields.yields_to[vehicle] = NOBODY
        return NOWHERE
    return target


@hot_inline
def _mark_route(instance: Instance, config: Configuration, yields: Yields, vehicle: int) -> None:
    yields.stamp[0] += 1
    stamp, zones, node = yields.stamp[0], config.occupancy.zones, config.at[vehicle]
    for _ in range(_LOOK_AHEAD):
        yields.on_route[node] = stamp
        for entry in range(zones.node_start[node], zones.node_start[node + 1]):
            zone = zones.node_zone[entry]
            heaviest = yields.route_weight[zone] if yields.zone_on_route[zone] == stamp else 0
            yields.zone_on_route[zone] = stamp
            yields.route_weight[zone] = max(heaviest, weight_at(zones, entry, instance.access.size[vehicle]))
        left = to_go(instance, config, vehicle, node)
        for arc in range(instance.graph.out_start[node], instance.graph.out_start[node + 1]):
            is_nearer = 1 + to_go(instance, config, vehicle, instance.graph.target[arc]) == left
            if is_nearer and may_drive(instance.access, vehicle, arc):
                node = instance.graph.target[arc]
                break
        else:
            return


@hot_inline
def _toward_refuge(
    instance: Instance, config: Configuration, yields: Yields, vehicle: int, other: int
) -> int:
    stamp, start, others_goal = yields.stamp[0], config.at[vehicle], instance.goal[config.aim[other]]
    # Beyond the other's goal on a two-way lane, the vehicle would only have to come back through it.
    needs_back = to_go(instance, config, vehicle, others_goal) > to_go(instance, config, vehicle, start)
    yields.queue[0], yields.first_hop[start], yields.seen[start] = start, start, stamp
    head, tail = 0, 1
    while head < tail:
        here = yields.queue[head]
        head += 1
        if _is_clear(instance, config, yields, vehicle, other, here):
            return yields.first_hop[here]
        first, degree = (
            instance.graph.out_start[here],
            instance.graph.out_start[here + 1] - instance.graph.out_start[here],
        )
        offset = roll(config.dice, degree)
        for index in range(degree):
            arc = first + (offset + index) % degree
            node = instance.graph.target[arc]
            if yields.seen[node] == stamp or to_go(instance, config, vehicle, node) == UNREACHABLE:
                continue
            if not may_drive(instance.access, vehicle, arc) or (
                node == others_goal and needs_back and instance.two_way[arc]
            ):
                continue
            yields.seen[node], yields.queue[tail] = stamp, node
            yields.first_hop[node] = node if here == start else yields.first_hop[here]
            tail += 1
    return NOWHERE


@hot_inline
def _is_clear(
    instance: Instance, config: Configuration, yields: Yields, vehicle: int, other: int, node: int
) -> bool:
    """Whether the vehicle could stand there while the other drives its route."""
    stamp, zones, size = yields.stamp[0], config.occupancy.zones, instance.access.size
    if yields.on_route[node] == stamp or (
        occupant(config, node) != NOBODY and occupant(config, node) != vehicle
    ):
        return False
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        zone = zones.node_zone[entry]
        needed = weight_at(zones, entry, size[vehicle]) - weight_in(
            zones, zone, config.at[vehicle], size[vehicle]
        )
        if yields.zone_on_route[zone] == stamp:
            needed += yields.route_weight[zone] - weight_in(zones, zone, config.at[other], size[other])
        if needed > config.occupancy.room[zone]:
            return False
    return True
