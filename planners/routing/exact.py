"""The adaptive A* search for the fastest route (thesis, section 1.6.1), corrected.

The thesis prices a walk by its time from rest to rest, which a further arc can *lower*. Here its price is
its time with a free final speed, which each arc raises by at least its cruise time, and braking is added only
at a target. That makes the cruise time a consistent heuristic. Walks may repeat nodes, as the fastest route
may.

The problem is NP-hard. The search ends early, with what it has, at the deadline or after MAX_WALKS walks.
"""

import math

import numpy as np

from planners.jit.arrays import Floats, Ints
from planners.jit.clock import is_up
from planners.jit.heap import Heap, as_item, empty_heap, least_key, pop, push
from planners.jit.hot import hot
from planners.jit.kernel import kernel
from planners.model.roadmap import Roadmap
from planners.routing.kinematics import TOP
from planners.routing.motion import ROUNDING
from planners.routing.outlook import Outlook, safe_squared_speeds, sluggish_pieces
from planners.routing.query import ARC, ROOT, Finding, Query, arcs_to, pause_at
from planners.routing.steering import NO_ARC, NO_PAUSE
from planners.routing.walks import (
    FASTEST,
    FREE_TIME,
    NEXT_AT_NODE,
    SLOWEST,
    STOP_TIME,
    Walks,
    dominates,
    empty_walks,
    extend,
)

MAX_WALKS = 2**21
"""At 76 bytes each."""

_GRAINS = 32
_ARC_COST = 2e-7
_NONE, _DOMINATED = -1, -2


def search_exactly(view: Roadmap, query: Query, known: Ints) -> Finding:
    """`known` is a route to beat, which may be one on which the vehicle cannot brake."""
    outlook = Outlook(sluggish_pieces(view), safe_squared_speeds(query))
    if not query.can_brake_on(known):
        # Exactness can take long here, and must not leave the caller with nothing.
        rough = _improve(query, outlook._replace(grain=query.initial / _GRAINS), None)
        return _improve(query, outlook, rough.arcs)
    return _improve(query, outlook, known)


def _improve(query: Query, outlook: Outlook, arcs: Ints | None) -> Finding:
    to_beat = math.inf if arcs is None else query.duration_along(arcs)
    # Most searches are tiny, and starting over with more room costs the others little.
    capacity, lower_bound = min(MAX_WALKS, 2048 + len(query.remaining)), 0.0
    while True:
        walks = empty_walks(capacity)
        best, reached = _search(query, outlook, walks, empty_heap(capacity), to_beat)
        if best != _NONE:
            arcs, to_beat = arcs_to(walks.links, best), float(walks.figures[best, STOP_TIME])
        lower_bound = min(to_beat, max(lower_bound, reached))
        if lower_bound == to_beat or capacity == MAX_WALKS or is_up(query.timer, 0.0):
            return Finding(arcs, lower_bound, proved=lower_bound == to_beat)
        capacity = min(MAX_WALKS, 16 * capacity)


@kernel
def _search(query: Query, outlook: Outlook, walks: Walks, heap: Heap, to_beat: float) -> tuple[int, float]:
    """The best walk to a target in under `to_beat`, if any, and a bound on all that were left unexplored."""
    (links, figures, _), (graph, _, pieces, _) = walks, query.network
    first_at = np.empty(len(query.remaining), np.int32)
    first_at[:] = _NONE
    _plant_root(links, figures, query.initial, outlook.safe[query.source])
    first_at[query.source] = ROOT
    push(heap, as_item(ROOT), query.remaining[query.source])

    best, count = _NONE, as_item(1)
    while least_key(heap) < to_beat:
        bound, parent = least_key(heap), pop(heap)
        if links[parent, NEXT_AT_NODE] == _DOMINATED:
            continue
        here = query.source if parent == ROOT else graph.target[links[parent, ARC]]
        for arc in range(graph.out_start[here], graph.out_start[here + 1]):
            if count == len(links) or is_up(query.timer, _ARC_COST):
                return best, bound
            pause = pause_at(query, links[parent, ARC], arc)
            if figures[parent, SLOWEST] > (pieces[arc, TOP] if pause == NO_PAUSE else 0.0):
                continue
            node, walk = graph.target[arc], count
            extend(walks, pieces, parent, arc, pause, walk)
            if figures[walk, SLOWEST] <= outlook.safe[node]:
                figures[walk, SLOWEST] = 0.0
            estimate = figures[walk, FREE_TIME] + query.remaining[node]
            arrives = query.is_target[node] and figures[walk, SLOWEST] == 0
            if estimate < to_beat and _admit(query, outlook, walks, first_at, node, walk):
                count += 1
                push(heap, walk, estimate)
                if arrives and figures[walk, STOP_TIME] < to_beat:
                    best, to_beat = walk, figures[walk, STOP_TIME]
    return best, to_beat


@hot
def _plant_root(links: Ints, figures: Floats, initial: float, safe: float) -> None:
    links[ROOT, ARC], links[ROOT, NEXT_AT_NODE] = NO_ARC, _NONE
    figures[ROOT, FREE_TIME] = figures[ROOT, STOP_TIME] = 0.0
    figures[ROOT, FASTEST] = initial
    figures[ROOT, SLOWEST] = 0.0 if initial <= safe else initial * (1 - ROUNDING / 2)


@hot
def _admit(query: Query, outlook: Outlook, walks: Walks, first_at: Ints, node: int, walk: int) -> bool:
    """Lists a walk at its last node, unless one there dominates it. Unlists those that it dominates."""
    links = walks.links
    previous, other = _NONE, as_item(first_at[node])
    while other != _NONE:
        following = links[other, NEXT_AT_NODE]
        if dominates(query, outlook, walks, node, other, walk):
            return False
        if dominates(query, outlook, walks, node, walk, other):
            links[other, NEXT_AT_NODE] = _DOMINATED
            if previous == _NONE:
                first_at[node] = following
            else:
                links[previous, NEXT_AT_NODE] = following
        else:
            previous = other
        other = following
    links[walk, NEXT_AT_NODE], first_at[node] = first_at[node], walk
    return True
