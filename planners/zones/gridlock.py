"""Gridlock detection: whether a vehicle is stuck for good where it stands.

With zones, a move along a one-way arc may never be undone: two vehicles that come too close to a merge block
each other for ever. A vehicle counts as free if it can roam, if need be after others that can roam have left.

The test looks at a few vehicles and nodes, and takes only whole departures into account. So it is a guess,
which may err either way: use it to prefer moves, never as a proof.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints
from planners.jit.hot import hot, hot_inline
from planners.model.access import Access, may_drive
from planners.model.graph import Graph
from planners.model.occupancy import NOBODY, NOWHERE, Occupancy, full_zone, occupy, vacate

_MAX_SUSPECTS = 16
_ROAMING_NODES = 8


class Inquiry(NamedTuple):
    """Working memory, which one thread may use again and again."""

    suspects: Ints
    """The vehicles that may be stuck: the one in question, then those that block a suspect."""
    left: Ints
    """Whether each suspect has been taken off the roadmap."""
    suspect_count: Ints
    roamed: Ints


def build_inquiry() -> Inquiry:
    suspects, left = np.zeros((2, _MAX_SUSPECTS), np.int32)
    return Inquiry(suspects, left, np.zeros(1, np.int32), np.zeros(_ROAMING_NODES, np.int32))


@hot
def is_stuck(
    graph: Graph, access: Access, occupancy: Occupancy, at: Ints, inquiry: Inquiry, vehicle: int
) -> bool:
    """With each vehicle v on `at[v]`, as `occupancy` has it too. Both are left as they were.

    If it is stuck, the first `inquiry.suspect_count[0]` suspects that have not `left` are those that hold it.
    """
    inquiry.suspects[0], inquiry.suspect_count[0], index = vehicle, 1, 0
    inquiry.left[:] = False
    while index < inquiry.suspect_count[0] and not inquiry.left[0]:
        if not inquiry.left[index]:
            suspect = inquiry.suspects[index]
            vacate(occupancy, at[suspect], access.size[suspect])
            if _can_roam(graph, access, occupancy, inquiry, suspect, at[suspect]):
                inquiry.left[index], index = True, 0
                continue
            occupy(occupancy, at[suspect], suspect, access.size[suspect])
        index += 1
    for index in range(inquiry.suspect_count[0]):
        if inquiry.left[index]:
            suspect = inquiry.suspects[index]
            occupy(occupancy, at[suspect], suspect, access.size[suspect])
    return not inquiry.left[0]


@hot_inline
def risks_gridlock(
    graph: Graph, access: Access, occupancy: Occupancy, at: Ints, inquiry: Inquiry, vehicle: int, target: int
) -> bool:
    """Whether a vehicle would be stuck after a move that the rules allow. The move is not made."""
    source, size = at[vehicle], access.size[vehicle]
    vacate(occupancy, source, size)
    occupy(occupancy, target, vehicle, size)
    at[vehicle] = target
    stuck = is_stuck(graph, access, occupancy, at, inquiry, vehicle)
    vacate(occupancy, target, size)
    occupy(occupancy, source, vehicle, size)
    at[vehicle] = source
    return stuck


@hot_inline
def _can_roam(
    graph: Graph, access: Access, occupancy: Occupancy, inquiry: Inquiry, vehicle: int, start: int
) -> bool:
    """Whether a lifted vehicle can reach enough nodes, or all that it ever could. Notes who blocks it."""
    roamed, (zones, occupant, room) = inquiry.roamed, occupancy
    roamed[0], head, tail, is_blocked = start, 0, 1, False
    while head < tail:
        here = roamed[head]
        head += 1
        for arc in range(graph.out_start[here], graph.out_start[here + 1]):
            node = graph.target[arc]
            if not may_drive(access, vehicle, arc) or _holds(roamed, tail, node):
                continue
            zone = full_zone(zones, room, NOWHERE, node, access.size[vehicle])
            if zone != NOWHERE:
                for entry in range(zones.zone_start[zone], zones.zone_start[zone + 1]):
                    is_blocked |= _suspect(inquiry, occupant[zones.zone_node[entry]])
            elif _suspect(inquiry, occupant[node]):
                is_blocked = True
            elif tail == _ROAMING_NODES:
                return True
            else:
                roamed[tail] = node
                tail += 1
    return not is_blocked


@hot_inline
def _suspect(inquiry: Inquiry, vehicle: int) -> bool:
    count = inquiry.suspect_count[0]
    if vehicle != NOBODY and count < _MAX_SUSPECTS and not _holds(inquiry.suspects, count, vehicle):
        inquiry.suspects[count], inquiry.suspect_count[0] = vehicle, count + 1
    return vehicle != NOBODY


@hot_inline
def _holds(values: Ints, count: int, value: int) -> bool:
    index = 0
    while index < count and values[index] != value:
        index += 1
    return index < count
