"""The rules of motion in a form that lets one vehicle be replanned without ordering anyone's moves.

A *lock* has room for one vehicle: a node, or a zone that no two vehicles fit in. It may change hands
within a step, and the moves of a step can be ordered exactly when these handovers form no cycle.

Any other zone is *shared*. There a moving vehicle counts at both ends of its arc for the whole step, so
that every order is valid. This is a little stricter than need be: a full shared zone admits the next
vehicle one step after another has left.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs, ints, row_starts
from planners.jit.hot import hot_inline
from planners.model.access import Access, access_of, kinds_of
from planners.model.resources import first_crossing, needs_of, stands
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.task import Task


class SharedZones(NamedTuple):
    """Node v lies in `node_zone[node_start[v]:node_start[v + 1]]`. A zone's nodes are listed likewise."""

    capacity: Longs
    node_start: Ints
    node_zone: Ints
    weight: Longs
    """By kind of vehicle, and by entry of `node_zone`."""
    zone_start: Ints
    zone_node: Ints


class Resources(NamedTuple):
    """Locks are numbered from 0, the nodes first. Levels follow: one for each weight of each shared zone.

    A vehicle on node v holds the locks `lock[lock_start[v]:lock_start[v + 1]]`. It may stand there only while
    these are free, and there is room for its level in each of the node's shared zones.
    """

    out_start: Ints
    target: Ints
    access: Access
    lock_start: Ints
    lock: Ints
    shared: SharedZones
    level: Ints
    """By kind of vehicle, and by the entries that `shared` has for each node."""
    level_start: Ints
    """The numbers of each shared zone's levels; so the first entry is the number of locks."""
    level_weight: Longs


@per_roadmap
def shared_zones(roadmap: Roadmap) -> Bools:
    """Marks the zones that are no locks."""
    marks = []
    for zone, capacity in enumerate(roadmap.zone_table.capacity.tolist()):
        first, last = roadmap.zone_table.zone_start[zone : zone + 2]
        weights = sorted(roadmap.zone_table.zone_weight[first:last].tolist())
        marks.append(len(weights) < 2 or weights[-1] > capacity or weights[0] + weights[1] <= capacity)
    return np.array(marks, np.bool_) | np.array([zone.tells_types_apart for zone in roadmap.zones], np.bool_)


def resources_of(roadmap: Roadmap, task: Task) -> Resources:
    needs = needs_of(roadmap, kinds_of(roadmap, task)[0])
    node, resource, weights = stands(needs)
    is_shared = np.append(np.zeros(roadmap.node_count, np.bool_), shared_zones(roadmap))
    lock_count, in_shared = np.count_nonzero(~is_shared), is_shared[resource]
    capacity = needs.capacity[: first_crossing(roadmap)][is_shared]
    zone = ints((np.cumsum(is_shared) - 1)[resource[in_shared]])
    shared = SharedZones(
        capacity=capacity,
        node_start=row_starts(node[in_shared], roadmap.node_count),
        node_zone=zone,
        weight=np.ascontiguousarray(weights[:, in_shared]),
        zone_start=row_starts(zone, len(capacity)),
        zone_node=node[in_shared][np.argsort(zone, kind="stable")],
    )
    distinct, rank = np.unique(shared.weight, return_inverse=True)
    width = max(1, len(distinct))
    levels, level = np.unique(
        shared.node_zone * np.int64(width) + rank.reshape(shared.weight.shape), return_inverse=True
    )
    return Resources(
        out_start=roadmap.graph.out_start,
        target=roadmap.graph.target,
        access=access_of(roadmap, task),
        lock_start=row_starts(node[~in_shared], roadmap.node_count),
        lock=ints((np.cumsum(~is_shared) - 1)[resource[~in_shared]]),
        shared=shared,
        level=ints(lock_count + level.reshape(shared.weight.shape)),
        level_start=ints(lock_count + row_starts(levels // width, len(shared.capacity))),
        level_weight=distinct[levels % width],
    )


@hot_inline
def weight_in(zones: SharedZones, kind: int, zone: int, node: int) -> int:
    """A kind's weight in a zone while it stands on a node, which may lie outside."""
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        if zones.node_zone[entry] == zone:
            return zones.weight[kind, entry]
    return 0
