"""The action dependency graph: the order that moves keep, so that no delay causes a collision or deadlock.

A move takes its target, its crossings and any more zone weight as it begins, and frees what it leaves only
as it ends. Each node, crossing and unit of a zone's capacity is handed from vehicle to vehicle in the order
of the plan, and each handover is a dependency. They all point to earlier moves, so the first unfinished move
can always begin.

The plan must be valid. The cost is linear in its length, times the vehicles that share a zone.
"""

import numpy as np

from planners.jit.arrays import Ints
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.handover import Handovers, handovers_of
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task


def dependencies(roadmap: Roadmap, task: Task, plan: Plan) -> tuple[Ints, Ints]:
    """Pairs (move, earlier move), sorted: the earlier one must have ended before the other begins.

    A move has at most one pair for each other vehicle, and none for its own: a vehicle's moves begin in order
    and end in order, but one may begin before the last has ended.
    """
    return _dependencies(plan.vehicle, handovers_of(roadmap, task, plan))


@kernel
def _dependencies(vehicle: Ints, handovers: Handovers) -> tuple[Ints, Ints]:
    moves, earlier = np.empty_like(handovers.move), np.empty_like(handovers.earlier)
    first = count = 0
    for handed, move in enumerate(handovers.move):
        if count and moves[count - 1] != move:
            first = count
        count = _depend(vehicle, handovers.earlier[handed], earlier, first, count)
        moves[count - 1] = move
    return moves[:count], earlier[:count]


@hot_inline
def _depend(vehicle: Ints, other: int, earlier: Ints, first: int, count: int) -> int:
    """Adds `other` to sorted `earlier[first:count]`, which has each vehicle's latest. Returns its end."""
    place = first
    while place < count and vehicle[earlier[place]] != vehicle[other]:
        place += 1
    if place == count:
        count += 1
    elif earlier[place] >= other:
        return count
    while place + 1 < count and earlier[place + 1] < other:
        earlier[place], place = earlier[place + 1], place + 1
    while place > first and earlier[place - 1] > other:
        earlier[place], place = earlier[place - 1], place - 1
    earlier[place] = other
    return count
