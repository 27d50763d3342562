"""What both route searches start from, and what they end with.

Their heuristic is the cruise time to the nearest target: every arc at its top speed, as if acceleration were
unbounded (thesis, eq. 1.21). One backward Dijkstra search finds it, in O(m log n).
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, ints
from planners.jit.clock import Timer
from planners.jit.heap import Heap, as_item, empty_heap, least_key, pop, push
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.graph import Graph
from planners.routing.errors import NoRoute
from planners.routing.kinematics import LENGTH, TOP
from planners.routing.motion import Track, course_along, duration_of
from planners.routing.steering import NO_PAUSE, pause_between

ROOT = 0
PARENT, ARC = range(2)
"""A search keeps a tree in a table of links: each row but the root has its parent and the arc from there."""

_HORIZON = 1.25
"""Cruise times beyond this multiple of the source's are not worth finding: the horizon stands in for them."""


class Query(NamedTuple):
    network: Track
    source: int
    initial: float
    """The squared speed at the source."""
    is_target: Bools
    remaining: Floats
    """For each node, a lower bound on the time to a target. No arc lowers it by more than its cruise time."""
    timer: Timer
    stops: bool = True
    """If false, the search takes every junction at speed, so that it may underrate a route that has stops."""

    def duration_along(self, arcs: Ints) -> float:
        return duration_of(course_along(self.network, arcs), self.initial)

    def can_brake_on(self, arcs: Ints) -> bool:
        return self.initial == 0 or self.duration_along(arcs) < math.inf


class Finding(NamedTuple):
    arcs: Ints | None
    """None if no route was found."""
    lower_bound: float
    proved: bool
    """Whether the search has shown that no route is faster; with no arcs, that none exists."""


@hot_inline
def pause_at(query: Query, arc_in: int, arc_out: int) -> float:
    return pause_between(query.network.steering, arc_in, arc_out) if query.stops else NO_PAUSE


def build_query(
    network: Track, source: int, targets: Sequence[int], initial: float, timer: Timer
) -> tuple[Query, Ints]:
    """The query, and the arcs of the route with the least cruise time. Raises NoRoute."""
    graph, pieces = network.graph, network.pieces
    is_target = np.zeros(graph.node_count, np.bool_)
    is_target[ints(targets)] = True
    remaining = np.where(is_target, 0.0, math.inf)
    cruise_times = pieces[:, LENGTH] / np.sqrt(pieces[:, TOP])
    onward = spread_backward(graph, cruise_times, remaining, math.inf, source, empty_heap(graph.node_count))
    if remaining[source] == math.inf:
        raise NoRoute
    return Query(network, source, initial, is_target, remaining, timer), _follow(graph, onward, source)


def heeding_stops(search: Callable[[Query], Finding], query: Query) -> Finding:
    """Runs a search so that its route and its bound hold with the vehicle's stops and turns.

    With no turn rate, the only stops are where a route doubles back, and the fastest seldom does. So it runs
    without them first, which is quicker, and loses nothing if the route has none.
    """
    if query.network.steering.turn_rate == math.inf:
        found = search(query._replace(stops=False))
        if found.arcs is None or (course_along(query.network, found.arcs).pauses == NO_PAUSE).all():
            return found
    return search(query)


@kernel
def arcs_to(links: Ints, end: int) -> Ints:
    """The arcs from the root of a search's tree to this row."""
    count, row = 0, end
    while row != ROOT:
        count, row = count + 1, links[row, PARENT]
    arcs, row = np.empty(count, np.int32), end
    for i in range(count - 1, -1, -1):
        arcs[i], row = links[row, ARC], links[row, PARENT]
    return arcs


@kernel
def spread_backward(
    graph: Graph, costs: Floats, values: Floats, below: float, source: int, heap: Heap
) -> Ints:
    """Dijkstra's search from the nodes with values under `below`: lowers each to an arc's cost plus the value
    at its end. Stops at the horizon of `source`, unless that is -1. Returns each node's best arc, or -1."""
    onward = np.empty(len(values), np.int32)
    for node in range(len(values)):
        onward[node] = -1
        if values[node] < below:
            push(heap, node, values[node])
    while least_key(heap) < (below if source < 0 else _HORIZON * values[source]):
        node = pop(heap)
        for entry in range(graph.in_start[node], graph.in_start[node + 1]):
            arc, before = graph.in_arc[entry], graph.in_source[entry]
            if values[node] + costs[arc] < values[before]:
                values[before], onward[before] = values[node] + costs[arc], arc
                push(heap, as_item(before), values[before])
    horizon = least_key(heap)
    for node in range(len(values)):
        values[node] = min(values[node], horizon)
    return onward


@kernel
def _follow(graph: Graph, onward: Ints, node: int) -> Ints:
    arcs, count = np.empty(len(onward), np.int32), 0
    while onward[node] >= 0:
        arcs[count], node = onward[node], graph.target[onward[node]]
        count += 1
    return arcs[:count]
