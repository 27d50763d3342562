"""What both route searches start from, and what they end with.

Their guide is the cruise time to the nearest target: every arc at its top speed, as if acceleration were
unbounded (thesis, eq. 1.21). One backward Dijkstra search finds it, in O(m log n).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.arrays import Bools, Floats, Ints, ints
from planners.graph import Graph
from planners.kernel import kernel
from planners.routing.errors import NoRoute
from planners.routing.heap import Heap, as_item, empty_heap, least_key, pop, push
from planners.routing.kinematics import LENGTH, TOP

ROOT = 0
PARENT, ARC = range(2)
"""A search keeps a tree in a table of links: each row but the root has its parent and the arc from there."""

_HORIZON = 1.25
"""Cruise times beyond this multiple of the source's are not worth finding: the horizon stands in for them."""


class Query(NamedTuple):
    pieces: Floats
    source: int
    initial: float
    """The squared speed at the source."""
    is_target: Bools
    remaining: Floats
    """For each node, a lower bound on the time to a target. No arc lowers it by more than its cruise time."""
    deadline: float


class Finding(NamedTuple):
    arcs: Ints | None
    """None if no route was found."""
    lower_bound: float
    proved: bool
    """Whether no route is faster; with no arcs, whether none exists."""


def build_query(
    graph: Graph, pieces: Floats, source: int, targets: Sequence[int], initial: float, deadline: float
) -> tuple[Query, Ints]:
    """The query, and the arcs of the route with the least cruise time. Raises NoRoute."""
    is_target = np.zeros(graph.node_count, np.bool_)
    is_target[ints(targets)] = True
    remaining, arcs = _cruise(graph, pieces, source, is_target, empty_heap(graph.node_count))
    if remaining[source] == math.inf:
        raise NoRoute
    return Query(pieces, source, initial, is_target, remaining, deadline), arcs


@kernel
def arcs_to(links: Ints, end: int) -> Ints:
    count, row = 0, end
    while row != ROOT:
        count, row = count + 1, links[row, PARENT]
    arcs, row = np.empty(count, np.int32), end
    for i in range(count - 1, -1, -1):
        arcs[i], row = links[row, ARC], links[row, PARENT]
    return arcs


@kernel
def _cruise(graph: Graph, pieces: Floats, source: int, is_target: Bools, heap: Heap) -> tuple[Floats, Ints]:
    remaining, onward = np.empty(len(is_target)), np.empty(len(is_target), np.int32)
    for node in range(len(is_target)):
        remaining[node], onward[node] = 0.0 if is_target[node] else np.inf, -1
        if is_target[node]:
            push(heap, node, 0.0)

    while least_key(heap) < _HORIZON * remaining[source]:
        node = pop(heap)
        for entry in range(graph.in_start[node], graph.in_start[node + 1]):
            arc, before = graph.in_arc[entry], graph.in_source[entry]
            time = remaining[node] + pieces[arc, LENGTH] / math.sqrt(pieces[arc, TOP])
            if time < remaining[before]:
                remaining[before], onward[before] = time, arc
                push(heap, as_item(before), time)
    horizon = least_key(heap)
    for node in range(len(remaining)):
        remaining[node] = min(remaining[node], horizon)

    arcs, count, node = np.empty(len(remaining), np.int32), 0, source
    while onward[node] >= 0:
        arcs[count], node = onward[node], graph.target[onward[node]]
        count += 1
    return remaining, arcs[:count]
