"""What it costs to stand on each node, as far as the roadmap alone can tell.

A standing vehicle keeps others off its *shadow*: its node, and those that exclude it by zone or by size. It
stands for nothing where they have a short way round that. Where they have none it is in a *lane*, if all
traffic there follows it, and in *single file* if some may come against it. Single file costs half of the way
round, or more than any path can gain if there is none to speak of. A *spur* is a two-way dead end.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, floats
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.model.graph import Graph
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.zones import ZoneTable
from planners.timed.heuristic import fill_row
from planners.timed.paths import WAY_OUT, Places, free_places
from planners.timed.pose_graph import PoseGraph
from planners.traffic.planning.traps import parts_of

OPEN, LANE, SINGLE_FILE = range(3)
NO_SPUR = -1

_SHORT_WAY_ROUND, _LONGEST_WAY_ROUND = 10, 32
_NO_WAY_ROUND = 2**20
"""All three in arcs."""
_LARGEST_ZONE = 256
"""A larger one casts no shadow here, since that would take time in the square of its size."""
_OPPOSING = -0.7
"""The cosine between two arcs that run against each other."""


class Terrain(NamedTuple):
    """For each node, as one kind of vehicle finds it."""

    ground: Ints
    """OPEN, LANE or SINGLE_FILE."""
    way_round: Ints
    """The most arcs that it takes to get round its shadow."""
    outward: Ints
    """On a spur, the next node towards its mouth. Else NO_SPUR."""
    is_dead_end: Bools
    is_bottleneck: Bools
    """A `no_stop` node, a lift's landing, or a node in a lift or another zone for one vehicle."""
    is_confined: Bools
    """Whether a vehicle there cannot just step aside."""


class _Scratch(NamedTuple):
    shadow: Ints
    in_shadow: Ints
    """For each node, the last node whose shadow it was in. The next two are stamped likewise."""
    is_exit: Ints
    seen: Ints
    queue: Ints
    depth: Ints


@per_roadmap
def terrain_of(view: Roadmap) -> Terrain:
    graph, outward = view.graph, np.full(view.node_count, NO_SPUR, np.int32)
    is_two_way = graph.find_arcs(graph.target, graph.source) >= 0
    ways = np.bincount(graph.source[is_two_way], minlength=view.node_count)
    ways[(ways != np.diff(graph.out_start)) | (ways != np.diff(graph.in_start))] = 0
    for node in np.flatnonzero(ways == 1).tolist():
        before = NO_SPUR
        while before == NO_SPUR or (ways[node] == 2 and outward[node] == NO_SPUR):
            [outward[node]] = (other for other in graph.successors(node) if other != before)
            before, node = node, outward.item(node)
    chords = view.points[graph.target] - view.points[graph.source]
    directions = floats(chords / np.maximum(np.hypot(*chords.T), 1e-9)[:, None])
    scratch = _Scratch(*np.full((6, view.node_count + 1), -1, np.int32))
    ground, way_round = _grounds(graph, view.zone_table, outward != NO_SPUR, is_two_way, directions, scratch)
    is_bottleneck = _for_one_vehicle(view)
    is_bottleneck[[*view.no_stop, *_landings(view)]] = True
    is_confined = (ground != OPEN) | (outward != NO_SPUR) | is_bottleneck
    return Terrain(ground, way_round, outward, ways == 1, is_bottleneck, is_confined)


def build_places(
    views: list[Roadmap], graph: PoseGraph, trespassing: Bools, parking: float, in_the_way: float
) -> Places:
    """Returns the prices for these kinds. `parking` is the ticks that a parking spot is worth.

    `trespassing` has for each kind the arcs that it keeps off when it has no goal.
    """
    places = free_places(graph)
    entering, staying, resting = (np.zeros_like(places.entering) for _ in range(3))
    for kind, view in enumerate(views):
        terrain, is_parking = terrain_of(view), np.isin(np.arange(view.node_count), list(view.parking))
        places.part[kind] = parts_of(view)
        round_it = terrain.way_round / 2 * graph.leg_ticks
        round_it[terrain.way_round > _LONGEST_WAY_ROUND] = in_the_way
        staying[kind] = np.where(terrain.ground == LANE, parking / 3, round_it) * (terrain.ground != OPEN)
        staying[kind, terrain.is_bottleneck] = in_the_way
        staying[kind, is_parking] = 0.0
        is_inside_a_spur = (terrain.outward != NO_SPUR) & ~terrain.is_dead_end & ~is_parking
        entering[kind] = np.where(is_inside_a_spur, in_the_way, staying[kind])
        entering[kind, list(view.goal_only)] = in_the_way
        resting[kind] = entering[kind] + parking * np.where(terrain.is_dead_end, 0.5, 1.0) * ~is_parking
        resting[kind] += in_the_way * (places.part[kind] < 0)
        # Where there are parking spots, other dead ends are likely to be somebody's next goal.
        entering[kind] += parking / 4 * (terrain.is_dead_end & ~is_parking) * bool(view.parking)
        stopping = np.where(graph.no_stop, np.inf, entering[kind] / WAY_OUT)
        fill_row(graph, kind, np.where(trespassing[kind], np.inf, 0.0), stopping, places.way_out[kind])
    places.way_out[:] *= WAY_OUT
    return places._replace(entering=entering, staying=staying, resting=resting, in_the_way=in_the_way)


def into_lifts(roadmap: Roadmap) -> Bools:
    """Returns the arcs into a lift, or any other zone for one vehicle."""
    inside = _for_one_vehicle(roadmap)
    return inside[roadmap.graph.target] & ~inside[roadmap.graph.source]


def _landings(roadmap: Roadmap) -> set[int]:
    """The nodes onto which lifts let out."""
    cabins = {cabin for lift in roadmap.devices for cabin in lift.cabins}
    return {node for cabin in cabins for node in roadmap.graph.successors(cabin)} - cabins


def _for_one_vehicle(roadmap: Roadmap) -> Bools:
    """The nodes of the stated zones that no two vehicles fit in, but for parking spots."""
    marks = np.zeros(roadmap.node_count, np.bool_)
    for zone in (zone for zone in roadmap.zones if zone.stated):
        weights = {node: weight for node, weight in zone.weights.items() if weight}
        if len(weights) == 1 or sum(sorted(weights.values())[:2]) > zone.capacity:
            marks[list(weights)] = True
    marks[list(roadmap.parking)] = False
    return marks


@kernel
def _grounds(
    graph: Graph, zones: ZoneTable, is_spur: Bools, is_two_way: Bools, directions: Floats, scratch: _Scratch
) -> tuple[Ints, Ints]:
    """Returns each node's ground, and its way round."""
    ground, way_round, stamp = np.zeros(len(is_spur), np.int32), np.zeros(len(is_spur), np.int32), 0
    for node in range(len(is_spur)):
        shadow = scratch.shadow[: _cast_shadow(zones, is_spur, scratch, node)]
        exits, longest = _mark_exits(graph, scratch, shadow, node), 0
        for inner in shadow:
            for entry in graph.in_source[graph.in_start[inner] : graph.in_start[inner + 1]]:
                if scratch.in_shadow[entry] != node and longest < _NO_WAY_ROUND:
                    stamp += 1
                    arcs = _go_round(graph, scratch, node, entry, exits, stamp)
                    longest = max(
                        longest, _NO_WAY_ROUND if is_spur[entry] and arcs > _SHORT_WAY_ROUND else arcs
                    )
        way_round[node] = longest
        if longest > _SHORT_WAY_ROUND and not _is_opposed(graph, is_two_way, directions, shadow, node):
            ground[node] = LANE
        elif longest == _NO_WAY_ROUND or (
            longest > _SHORT_WAY_ROUND and graph.out_start[node + 1] - graph.out_start[node] <= 2
        ):
            # On a crossing of such lanes, with some way round, a vehicle can step aside.
            ground[node] = SINGLE_FILE
    return ground, way_round


@hot
def _cast_shadow(zones: ZoneTable, is_spur: Bools, scratch: _Scratch, node: int) -> int:
    """Stamps a node's shadow, and lists those of its nodes that are on no spur. Returns their number."""
    size = _shade(is_spur, scratch, node, node, 0)
    for entry in range(zones.node_start[node], zones.node_start[node + 1]):
        zone = zones.node_zone[entry]
        if zones.zone_start[zone + 1] - zones.zone_start[zone] <= _LARGEST_ZONE:
            for member in range(zones.zone_start[zone], zones.zone_start[zone + 1]):
                if zones.node_weight[entry] + zones.zone_weight[member] > zones.capacity[zone]:
                    size = _shade(is_spur, scratch, node, zones.zone_node[member], size)
    return size


@hot_inline
def _shade(is_spur: Bools, scratch: _Scratch, node: int, other: int, size: int) -> int:
    is_new = scratch.in_shadow[other] != node
    scratch.in_shadow[other], scratch.shadow[size] = node, other
    return size + (is_new and not is_spur[other])


@hot
def _mark_exits(graph: Graph, scratch: _Scratch, shadow: Ints, node: int) -> int:
    count = 0
    for inner in shadow:
        for target in graph.target[graph.out_start[inner] : graph.out_start[inner + 1]]:
            if scratch.in_shadow[target] != node and scratch.is_exit[target] != node:
                scratch.is_exit[target], count = node, count + 1
    return count


@hot
def _go_round(graph: Graph, scratch: _Scratch, node: int, start: int, exits: int, stamp: int) -> int:
    """Returns the arcs from a node outside a shadow to the last of its exits, as far as that matters."""
    queue, depth, head, tail = scratch.queue, scratch.depth, 0, 1
    queue[0], depth[0], scratch.seen[start] = start, 0, stamp
    while head < tail:
        here = queue[head]
        exits -= scratch.is_exit[here] == node
        if not exits or depth[head] > _LONGEST_WAY_ROUND:
            return depth[head]
        for target in graph.target[graph.out_start[here] : graph.out_start[here + 1]]:
            if scratch.in_shadow[target] != node and scratch.seen[target] != stamp:
                queue[tail], depth[tail], scratch.seen[target] = target, depth[head] + 1, stamp
                tail += 1
        head += 1
    return _NO_WAY_ROUND


@hot
def _is_opposed(graph: Graph, is_two_way: Bools, directions: Floats, shadow: Ints, node: int) -> bool:
    """Whether traffic in a node's shadow may come against every arc that leaves the node."""
    for arc in range(graph.out_start[node], graph.out_start[node + 1]):
        is_opposed, own = is_two_way[arc], directions[arc]
        for inner in shadow:
            for other in range(graph.out_start[inner], graph.out_start[inner + 1]):
                cosine = own[0] * directions[other, 0] + own[1] * directions[other, 1]
                is_opposed |= inner != node and cosine < _OPPOSING
        if not is_opposed:
            return False
    return True
