"""What a stand and a move hold. Whatever keeps vehicles apart reads it here, but for the validator.

Nodes, zones and crossings are all *resources*, numbered in that order, each with a capacity. A *need* is what
it takes to stand on a node or to drive an arc: some resources, each with a weight. A vehicle that holds
several nodes and arcs counts once in each resource, with the greatest of its weights there.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints, Longs, ints, row_starts
from planners.jit.hot import hot_inline
from planners.model.occupancy import NOWHERE
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.vehicle_types import NO_TYPE, PLAIN, Traits
from planners.model.zones import Crossing, Zone

Weights = dict[int, int]
"""By resource."""

_CACHED_FLEETS = 8


class Needs(NamedTuple):
    """Need n is the slice `start[n]:start[n + 1]` of `resource` and `weight`.

    An arc's need is its own number, and `stand_need` gives a node's. A node's needs list the same resources
    for every kind of vehicle, the node itself first.
    """

    start: Ints
    resource: Ints
    weight: Longs
    capacity: Longs
    node_count: int
    arc_count: int


def build_needs(roadmap: Roadmap, kinds: Sequence[Traits]) -> Needs:
    """Returns the needs of the arcs, then for each kind those of the nodes."""
    graph, nodes = roadmap.graph, np.arange(roadmap.node_count)
    crossed = [
        (number, *arc) for number, crossing in enumerate(roadmap.crossings) for arc in set(crossing.arcs)
    ]
    crossing, sources, targets = np.array(crossed, np.int64).reshape(-1, 3).T
    arcs = graph.find_arcs(sources, targets)
    rows: list[tuple[NDArray[Any], ...]] = [
        (arcs[arcs >= 0], first_crossing(roadmap) + crossing[arcs >= 0], np.ones_like(arcs[arcs >= 0]))
    ]
    for kind, traits in enumerate(kinds):
        zones = roadmap.zone_table.for_size(traits.size)
        needs = graph.arc_count + kind * len(nodes) + nodes
        rows.append((needs, nodes, np.ones_like(nodes)))
        rows.append(
            (np.repeat(needs, np.diff(zones.node_start)), len(nodes) + zones.node_zone, zones.node_weight)
        )
    need, resource, weight = (np.concatenate(column).astype(np.int64) for column in zip(*rows, strict=True))
    order = np.argsort(need, kind="stable")
    capacity = np.concatenate(
        (np.ones_like(nodes), roadmap.zone_table.capacity, [1] * len(roadmap.crossings))
    )
    start = row_starts(need, graph.arc_count + len(kinds) * len(nodes))
    return Needs(
        start, ints(resource[order]), weight[order], capacity.astype(np.int64), len(nodes), graph.arc_count
    )


def needs_of(roadmap: Roadmap, kinds: Sequence[Traits] = (PLAIN,)) -> Needs:
    """Returns `build_needs`, cached with the roadmap. Do not write to it."""
    return _cached_needs(roadmap)(tuple(kinds))


@hot_inline
def stand_need(needs: Needs, kind: int, node: int) -> int:
    return needs.arc_count + kind * needs.node_count + node


def stands(needs: Needs) -> tuple[Ints, Ints, Longs]:
    """Returns the node and the resource of each entry of the nodes' needs, and a row of weights a kind."""
    start = needs.start[needs.arc_count : needs.arc_count + needs.node_count + 1]
    nodes = ints(np.repeat(np.arange(needs.node_count), np.diff(start)))
    return nodes, needs.resource[start[0] : start[-1]], needs.weight[start[0] :].reshape(-1, len(nodes) or 1)


def first_crossing(roadmap: Roadmap) -> int:
    return roadmap.node_count + len(roadmap.zones)


def meaning_of(roadmap: Roadmap, resource: int) -> str | Zone | Crossing:
    """Returns the zone or the crossing that a resource is, or else its node's name."""
    if resource < roadmap.node_count:
        return roadmap.names[resource]
    if resource < first_crossing(roadmap):
        return roadmap.zones[resource - roadmap.node_count]
    return roadmap.crossings[resource - first_crossing(roadmap)]


def held_on(roadmap: Roadmap, traits: Traits, walk: Sequence[int]) -> Weights:
    """Returns what a vehicle holds if it may be anywhere on a walk."""
    return taken_on(roadmap, traits, [NOWHERE, *walk])


def taken_on(roadmap: Roadmap, traits: Traits, walk: Sequence[int]) -> Weights:
    """Returns what a walk holds, less what only its first node does."""
    taken_by_move, taken = _taken_by_move(roadmap), Weights()
    for source, target in itertools.pairwise(walk):
        for resource, weight in taken_by_move(traits.type, source, target):
            if weight > taken.get(resource, 0):
                taken[resource] = weight
    return taken


def nodes_holding(roadmap: Roadmap, resources: Iterable[int]) -> set[int]:
    """Returns nodes of which whoever holds one of these resources holds at least one."""
    return set().union(*map(_nodes_by_resource(roadmap), resources))


def vicinity(roadmap: Roadmap, nodes: Iterable[int]) -> set[int]:
    """Returns these nodes, and those that share a zone with one of them."""
    taken = _taken_by_move(roadmap)
    return nodes_holding(
        roadmap, {resource for node in nodes for resource, _ in taken(NO_TYPE, NOWHERE, node)}
    )


@per_roadmap
def _cached_needs(roadmap: Roadmap) -> Callable[[tuple[Traits, ...]], Needs]:
    return functools.lru_cache(_CACHED_FLEETS)(functools.partial(build_needs, roadmap))


@per_roadmap
def _nodes_by_resource(roadmap: Roadmap) -> Callable[[int], Sequence[int]]:
    @functools.cache
    def nodes_of(resource: int) -> Sequence[int]:
        if resource < roadmap.node_count:
            return (resource,)
        if isinstance(meaning := meaning_of(roadmap, resource), Crossing):
            return [target for _, target in meaning.arcs]
        return roadmap.zone_table.nodes_of(resource - roadmap.node_count)

    return nodes_of


@per_roadmap
def _taken_by_move(roadmap: Roadmap) -> Callable[[int, int, int], tuple[tuple[int, int], ...]]:
    """Gives the (resource, weight) pairs of which a type needs more for a move than on its source."""
    graph = roadmap.graph
    needs_by_type = functools.cache(lambda number: build_needs(roadmap, [Traits(type=number)]))

    @functools.cache
    def taken(vehicle_type: int, source: int, target: int) -> tuple[tuple[int, int], ...]:
        needs = needs_by_type(vehicle_type)
        after = _weights(needs, needs.arc_count + target)
        if source == NOWHERE:
            return tuple(after.items())
        before = _weights(needs, needs.arc_count + source)
        after |= _weights(needs, graph.out_start.item(source) + graph.successors(source).index(target))
        return tuple(pair for pair in after.items() if pair[1] > before.get(pair[0], 0))

    return taken


def _weights(needs: Needs, need: int) -> Weights:
    entries = slice(*needs.start[need : need + 2].tolist())
    return dict(zip(needs.resource[entries].tolist(), needs.weight[entries].tolist(), strict=True))
