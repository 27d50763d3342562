"""Handover: whose departure frees the room that each move of a plan takes.

Compaction and the action dependency graph both make a move wait for those departures. A resource's spare room
is kept in *lots*, each freed by one move. A move first takes what needs no waiting: its own vehicle's lots,
then room that was never used. Then it takes the oldest lots. The cost is linear in the plan, times the
vehicles in a zone.
"""

from typing import Any, NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.access import kinds_of
from planners.model.plan import Plan
from planners.model.resources import Needs, needs_of, stand_need
from planners.model.roadmap import Roadmap
from planners.model.task import Task

_END = _NO_NEED = -1


class Handovers(NamedTuple):
    """Sorted by `move`, which takes room in `resource` that another vehicle's `earlier` move has freed."""

    move: Ints
    earlier: Ints
    resource: Ints


class _Lots(NamedTuple):
    """Each resource has a linked queue, oldest first. Its head, the lot of that number, is unused room."""

    amount: Longs
    freed_by: Ints
    following: Ints
    last: Ints
    """By resource."""


def handovers_of(roadmap: Roadmap, task: Task, plan: Plan) -> Handovers:
    """Returns those of a valid plan. Raises ValueError if it overflows a node or a zone."""
    roadmap = roadmap.for_stances(task.stances)
    kinds, kind = kinds_of(roadmap, task)
    if not roadmap.crossings:
        arcs = np.full(plan.move_count, _NO_NEED, np.int32)
    elif ((arcs := roadmap.graph.find_arcs(plan.source, plan.target)) < 0).any():
        raise ValueError("the plan takes an arc that the roadmap lacks")
    return _hand_over(needs_of(roadmap, kinds), kind, ints(task.starts), plan, arcs)


@kernel
def _hand_over(needs: Needs, kind: Ints, starts: Ints, plan: Plan, arcs: Ints) -> Handovers:
    takings = freeings = 0
    for move in range(len(plan.step)):
        driving = len(_entries(needs, arcs[move]))
        takings += driving + len(_entries(needs, stand_need(needs, 0, plan.target[move])))
        freeings += driving + len(_entries(needs, stand_need(needs, 0, plan.source[move])))
    size, most = len(needs.capacity) + freeings, takings + freeings
    lots = _Lots(
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(len(needs.capacity), np.int32),
    )
    found = Handovers(np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32))
    _place(needs, kind, starts, lots)
    count = _play(needs, kind, plan, arcs, lots, found)
    if count < 0:
        raise ValueError("the plan overflows a node or a zone")
    return Handovers(found.move[:count], found.earlier[:count], found.resource[:count])


@hot_inline
def _place(needs: Needs, kind: Ints, starts: Ints, lots: _Lots) -> None:
    for resource in range(len(needs.capacity)):
        lots.amount[resource] = needs.capacity[resource]
        lots.following[resource], lots.last[resource] = _END, resource
    for vehicle in range(len(starts)):
        for entry in _entries(needs, stand_need(needs, kind[vehicle], starts[vehicle])):
            lots.amount[needs.resource[entry]] -= needs.weight[entry]


@hot_inline
def _play(needs: Needs, kind: Ints, plan: Plan, arcs: Ints, lots: _Lots, found: Handovers) -> int:
    """Returns the number of handovers, or -1."""
    count, lot = 0, len(needs.capacity)
    for move in range(len(plan.step)):
        source = stand_need(needs, kind[plan.vehicle[move]], plan.source[move])
        target = stand_need(needs, kind[plan.vehicle[move]], plan.target[move])
        arc: Any = np.int64(arcs[move])  # Tuples are looped over only if their types agree.
        for need in (target, arc):
            for entry in _entries(needs, need):
                resource = needs.resource[entry]
                needed = needs.weight[entry] - _weight_in(needs, source, resource)
                if needed > 0:
                    count = _take(lots, plan, move, resource, needed, found, count)
                    if count < 0:
                        return -1
        for need in (source, arc):
            for entry in _entries(needs, need):
                resource = needs.resource[entry]
                freed = needs.weight[entry] - _weight_in(needs, target, resource)
                if freed > 0:
                    lots.amount[lot], lots.freed_by[lot], lots.following[lot] = freed, move, _END
                    lots.following[lots.last[resource]] = lots.last[resource] = lot
                    lot += 1
    return count


@hot_inline
def _entries(needs: Needs, need: int) -> range:
    if need == _NO_NEED:
        return range(0)
    return range(np.int64(needs.start[need]), np.int64(needs.start[need + 1]))


@hot_inline
def _weight_in(needs: Needs, need: int, resource: int) -> int:
    for entry in _entries(needs, need):
        if needs.resource[entry] == resource:
            return needs.weight[entry]
    return 0


@hot_inline
def _take(
    lots: _Lots, plan: Plan, move: int, resource: int, needed: int, found: Handovers, count: int
) -> int:
    """Returns the new number of handovers, or -1 if there is too little room."""
    for own in (True, False):
        previous, lot = resource, lots.following[resource]
        while needed and lot != _END:
            if (plan.vehicle[lots.freed_by[lot]] == plan.vehicle[move]) == own:
                taken = min(needed, lots.amount[lot])
                needed, lots.amount[lot] = needed - taken, lots.amount[lot] - taken
                if not own:
                    found.move[count], found.earlier[count] = move, lots.freed_by[lot]
                    found.resource[count] = resource
                    count += 1
            if lots.amount[lot]:
                previous = lot
            else:
                lots.following[previous] = lots.following[lot]
                lots.last[resource] = previous if lots.last[resource] == lot else lots.last[resource]
            lot = lots.following[lot]
        unused = min(needed, lots.amount[resource])
        needed, lots.amount[resource] = needed - unused, lots.amount[resource] - unused
    return -1 if needed else count
