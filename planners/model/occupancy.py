"""Zone occupancy: who stands where and how much room each zone has left, kept up to date move by move.

A `size` says which weights are a vehicle's: see `ZoneTable`. With the zone table of its own view, pass 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.model.zones import ZoneTable

NOBODY = -1
NOWHERE = -1
"""In place of a node, an arc or a zone."""


class Occupancy(NamedTuple):
    zones: ZoneTable
    occupant: Ints
    """Of each node, or NOBODY."""
    room: Longs
    """What each zone can still take."""


def build_occupancy(zones: ZoneTable, nodes: ArrayLike = (), sizes: ArrayLike = 0) -> Occupancy:
    """With vehicle v on `nodes[v]`."""
    occupant, taken = np.full(len(zones.node_start) - 1, NOBODY, np.int32), ints(nodes)
    occupant[taken] = np.arange(len(taken))
    return Occupancy(zones, occupant, zones.capacity - zones.loads(taken, sizes))


@hot_inline
def occupy(occupancy: Occupancy, node: int, vehicle: int, size: int) -> None:
    occupancy.occupant[node] = vehicle
    change_room(occupancy.zones, occupancy.room, node, size, -1)


@hot_inline
def vacate(occupancy: Occupancy, node: int, size: int) -> None:
    occupancy.occupant[node] = NOBODY
    change_room(occupancy.zones, occupancy.room, node, size, 1)


@hot_inline
def change_room(zones: ZoneTable, room: Longs, node: int, size: int, sign: int) -> None:
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        room[zones.node_zone[entry]] += sign * weight_at(zones, entry, size)


@hot_inline
def full_zone(zones: ZoneTable, room: Longs, source: int, target: int, size: int) -> int:
    """A zone that a move would overflow, or NOWHERE. For one more vehicle, the source is NOWHERE."""
    for entry in range(zones.node_start[target], zones.node_start[target + 1]):
        zone, weight = zones.node_zone[entry], weight_at(zones, entry, size)
        if weight > room[zone] and (
            source == NOWHERE or weight > room[zone] + weight_in(zones, zone, source, size)
        ):
            return zone
    return NOWHERE


@hot_inline
def weight_at(zones: ZoneTable, entry: int, size: int) -> int:
    """A vehicle's weight by one of a node's entries."""
    return zones.node_weight[entry] + (zones.extras[zones.node_extra[entry], size] if size else 0)


@hot_inline
def weight_in(zones: ZoneTable, zone: int, node: int, size: int) -> int:
    """A vehicle's weight in a zone while it stands on a node, which may lie outside."""
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        if zones.node_zone[entry] == zone:
            return weight_at(zones, entry, size)
    return 0
