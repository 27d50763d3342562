"""Keeping a plan from ending with vehicles that can never move on.

Without zones, every move inside a strongly connected part can be undone (thesis, Theorem 2.3.5). With zones,
two vehicles may each stand where they forbid the other's only way out. `planners.zones.gridlock` finds the
suspects quickly, but only guesses. A plan is turned down on proof alone, which this module supplies.

A vehicle's *range* is the set of nodes that it can ever reach. It is *stranded* by a change of placement that
more than halves its range, where the fault lies with other vehicles and not with the roadmap alone. A range
is found by trying all moves of a group that starts as the one vehicle, and takes in whoever is in its way. A
member that gets far is taken off the roadmap, which can only help the rest. The search is bounded: a gridlock
too large for it goes unnoticed.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.access import Access, access_of, kinds_of, may_drive
from planners.model.budget import Budget
from planners.model.graph import Graph
from planners.model.occupancy import NOBODY, NOWHERE, Occupancy, build_occupancy
from planners.model.resources import Needs, needs_of, stand_need
from planners.model.roadmap import Arc, Roadmap, build_roadmap, per_roadmap
from planners.model.task import Task, build_task
from planners.model.zones import Zone
from planners.zones.gridlock import Inquiry, build_inquiry, is_stuck

_ROAMING = 16
"""A vehicle that can reach this many nodes is taken to be free."""
_MAX_PLACEMENTS = 2000
_MAX_GROUP = 6
_BITS = 6
"""Of a placement's key, for each member: enough to number the nodes that it reaches."""
_SEARCH_SECONDS, _PLACEMENT_SECONDS = 3e-5, 5e-7
"""The work of one search, and for each placement in it."""


class _Fleet(NamedTuple):
    graph: Graph
    access: Access
    needs: Needs


class _Range(NamedTuple):
    size: int
    group: list[int]


def warm_up() -> None:
    """Two vehicles that have come too close to a merge."""
    arcs = [Arc(*ends) for ends in ((0, 1), (1, 4), (2, 3), (3, 5))]
    zones = [Zone("y", {1: 1, 5: 1}, 1), Zone("z", {3: 1, 4: 1}, 1)]
    stranded(build_roadmap("abcdef", arcs, zones), build_task([0, 2], [1, 3]), [0, 1], Budget())


def stranded(roadmap: Roadmap, task: Task, moved: Iterable[int], budget: Budget) -> list[int]:
    """Returns a group that holds itself fast when the fleet has gone from its starts to its goals; or none.

    Only the `moved` vehicles at a zone, and those that they come close to, are looked at.
    """
    candidates = ints([vehicle for vehicle in moved if _near_zones(roadmap)[task.goals[vehicle]]])
    if not candidates.size:
        return []
    access, before, after = access_of(roadmap, task), ints(task.starts), ints(task.goals)
    occupancy = build_occupancy(roadmap.zone_table, after, access.size)
    suspects = _suspects(roadmap.graph, access, occupancy, after, build_inquiry(), candidates).tolist()
    fleet = _Fleet(roadmap.graph, access, needs_of(roadmap, kinds_of(roadmap, task)[0]))
    first_suspects = set(suspects)
    for vehicle in suspects:  # The list grows.
        if budget.expired():
            break
        alone = ints(np.where(np.arange(len(after)) == vehicle, after, NOWHERE))
        half = (_range(fleet, alone, vehicle, 2 * _ROAMING, budget).size + 1) // 2
        size, group = _range(fleet, after, vehicle, half, budget)
        if size < half and _range(fleet, before, vehicle, 2 * size + 1, budget).size > 2 * size:
            return group
        if vehicle in first_suspects:
            suspects += [other for other in group if other not in suspects]
    return []


@per_roadmap
def _near_zones(roadmap: Roadmap) -> Bools:
    """The nodes in a zone, and those with an arc into one."""
    near = np.diff(roadmap.zone_table.node_start) > 0
    near[roadmap.graph.source[near[roadmap.graph.target]]] = True
    return near


@kernel
def _suspects(
    graph: Graph, access: Access, occupancy: Occupancy, at: Ints, inquiry: Inquiry, among: Ints
) -> Ints:
    found, count = np.empty(len(among), np.int32), 0
    for vehicle in among:
        if is_stuck(graph, access, occupancy, at, inquiry, vehicle):
            found[count], count = vehicle, count + 1
    return found[:count]


def _range(fleet: _Fleet, placement: Ints, vehicle: int, enough: int, budget: Budget) -> _Range:
    """Its size is `enough` if it is at least that, or unknown."""
    group, placement = [vehicle], placement.copy()
    while True:
        is_obstacle = np.zeros(len(placement), np.bool_)
        size, escaped, placements = _explore(fleet, placement, ints(group), enough, is_obstacle)
        budget.spend(_SEARCH_SECONDS + _PLACEMENT_SECONDS * placements)
        obstacles = np.flatnonzero(is_obstacle).tolist()
        if escaped != NOBODY:
            group.remove(escaped)
            placement[escaped] = NOWHERE
        elif len(group) + len(obstacles) > _MAX_GROUP:
            return _Range(enough, group)
        elif obstacles:
            group += obstacles
        else:
            return _Range(size, group)


@kernel
def _explore(
    fleet: _Fleet, placement: Ints, group: Ints, enough: int, is_obstacle: Bools
) -> tuple[int, int, int]:
    """Returns the first member's range while only the group moves, who has escaped, and the placements seen.

    If it has tried all moves, it marks the outsiders that were in the way.
    """
    graph, left_by_others = fleet.graph, fleet.needs.capacity.copy()
    for vehicle in range(len(placement)):
        if placement[vehicle] != NOWHERE and vehicle not in group:
            _take(fleet, left_by_others, vehicle, placement[vehicle], 1)
    left_by_group, is_full = fleet.needs.capacity.copy(), np.zeros(len(left_by_others), np.bool_)
    reached, counts = np.empty((len(group), 1 << _BITS), np.int32), np.ones(len(group), np.int32)
    for member in range(len(group)):
        reached[member, 0] = placement[group[member]]
    seen, stack, nodes = {0}, [0], np.empty(len(group), np.int32)
    while stack:
        key = stack.pop()
        for member in range(len(group)):
            nodes[member] = reached[member, (key >> _BITS * member) % (1 << _BITS)]
            _take(fleet, left_by_group, group[member], nodes[member], 1)
        # The first member's moves go on the stack last, so that it gets away first if it can.
        for member in range(len(group) - 1, -1, -1):
            vehicle, node, shift = group[member], nodes[member], _BITS * member
            _take(fleet, left_by_group, vehicle, node, -1)
            for arc in range(graph.out_start[node], graph.out_start[node + 1]):
                target, number = graph.target[arc], 0
                if may_drive(fleet.access, vehicle, arc) and _fits(
                    fleet, left_by_group, left_by_others, is_full, vehicle, target
                ):
                    while number < counts[member] and reached[member, number] != target:
                        number += 1
                    reached[member, number], counts[member] = target, max(counts[member], number + 1)
                    if counts[member] >= (_ROAMING if member else enough):
                        return enough, vehicle if member else NOBODY, len(seen)
                    moved = key & ~((1 << _BITS) - 1 << shift) | number << shift
                    if moved not in seen:
                        seen.add(moved)
                        stack.append(moved)
            _take(fleet, left_by_group, vehicle, node, 1)
        for member in range(len(group)):
            _take(fleet, left_by_group, group[member], nodes[member], -1)
        if counts[0] >= enough or len(seen) > _MAX_PLACEMENTS:
            return enough, NOBODY, len(seen)
    for vehicle in range(len(placement)):
        if placement[vehicle] != NOWHERE and vehicle not in group:
            for entry in _entries(fleet, vehicle, placement[vehicle]):
                is_obstacle[vehicle] |= is_full[fleet.needs.resource[entry]]
    return counts[0], NOBODY, len(seen)


@hot_inline
def _entries(fleet: _Fleet, vehicle: int, node: int) -> range:
    need = stand_need(fleet.needs, fleet.access.kind[vehicle], node)
    return range(fleet.needs.start[need], fleet.needs.start[need + 1])


@hot_inline
def _take(fleet: _Fleet, room: Longs, vehicle: int, node: int, times: int) -> None:
    for entry in _entries(fleet, vehicle, node):
        room[fleet.needs.resource[entry]] -= times * fleet.needs.weight[entry]


@hot_inline
def _fits(
    fleet: _Fleet, left_by_group: Longs, left_by_others: Longs, is_full: Bools, vehicle: int, node: int
) -> bool:
    """Marks the resources that have too little room only because of the others."""
    needs, fits = fleet.needs, True
    for entry in _entries(fleet, vehicle, node):
        if needs.weight[entry] > left_by_group[needs.resource[entry]]:
            return False
    for entry in _entries(fleet, vehicle, node):
        resource = needs.resource[entry]
        if (
            needs.weight[entry]
            > left_by_group[resource] + left_by_others[resource] - needs.capacity[resource]
        ):
            is_full[resource], fits = True, False
    return fits
