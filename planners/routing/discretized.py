"""Dijkstra's search over (node, squared speed), the squared speed a multiple of a step h (thesis, 1.5).

The extended graph is never built: a state's arcs are listed when it is settled, at costs reduced by the
cruise time to a target, which changes the order of the search but not its result. O(m (W / h)^2) at worst,
W being the largest squared speed.

The thesis's search rounds each arc's limits down to the grid, so every drive that it finds can be driven.
The *relaxed* search rounds them up, and its time is a lower bound. Take any real drive, and round its squared
speed at each node up to the grid. Stops stay stops, and no arc's top, gain or loss of squared speed passes
its rounded limit, so that is a path of the relaxed graph. Each arc of it costs the least time of any real
drive with no higher speeds at its ends, and so no more than this drive took.

When all data are multiples of h, the two searches are one: the exact algorithm of 1.4.2.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, Longs
from planners.jit.clock import is_up
from planners.jit.heap import Heap, as_item, empty_heap, least_key, pop, push
from planners.jit.hot import hot
from planners.jit.kernel import kernel
from planners.routing.errors import StepTooFine
from planners.routing.kinematics import TOP, Piece, fastest_enter, fastest_leave, piece_at, piece_time
from planners.routing.motion import ROUNDING
from planners.routing.query import ARC, PARENT, ROOT, Finding, Query, arcs_to, heeding_stops, pause_at
from planners.routing.steering import NO_ARC, NO_PAUSE

MAX_STATES = 5_000_000
"""At 33 bytes each, once reached."""

_SLACK = 1e-12
"""Relative: keeps a number on the grid when floating point has put it just beside."""
_NONE = -1
_ARC_COST, _LEVEL_COST = 5e-8, 3e-9


class SpeedGrid(NamedTuple):
    """Place p at level i, which is the squared speed i * step, is state `first[p] + i`. State 0 is the start.

    A place is a node. Where stops count, it is the arc by which the node was reached.
    """

    step: float
    relaxed: bool
    first: Longs
    times: Floats
    links: Ints
    seen: Bools


def search_discretized(query: Query, step: float) -> Finding:
    """The fastest route on the grid, with the relaxed search's bound. Raises StepTooFine.

    A coarse grid may miss every way to brake from the initial speed.
    """
    found = search_grid(query, step, relaxed=False)
    if found.arcs is not None:
        # Only the relaxed route may have a stop, which needs more states. The cruise time is then the bound.
        with contextlib.suppress(StepTooFine):
            return found._replace(lower_bound=search_grid(query, step, relaxed=True).lower_bound)
    return found


def search_grid(query: Query, step: float, relaxed: bool) -> Finding:
    """One search, of either kind. A relaxed one's route may leave no room to brake. Raises StepTooFine."""

    def search(query: Query) -> Finding:
        grid = _empty_grid(query, step, relaxed)
        end, reached = _search(query, grid, empty_heap(len(grid.times)))
        arcs = None if end == _NONE else arcs_to(grid.links, end)
        lower_bound = max(float(query.remaining[query.source]), reached if relaxed else 0.0)
        return Finding(arcs, lower_bound, proved=lower_bound == math.inf)

    return heeding_stops(search, query)


def _empty_grid(query: Query, step: float, relaxed: bool) -> SpeedGrid:
    graph, tops = query.network.graph, query.network.pieces[:, TOP]
    if not query.stops:
        tops, by_arc = np.zeros(graph.node_count), tops
        np.maximum.at(tops, graph.target, by_arc)
    finest = float(tops.sum()) / max(1, MAX_STATES - len(tops))
    if step < finest:
        raise StepTooFine(f"{step:g} needs over {MAX_STATES:,} states here. Use {finest * 1.1:.2g} or more.")
    first = np.cumsum(np.append(1, np.ceil(tops / step).astype(np.int64) + 1))
    times, links = np.empty(first[-1]), np.empty((first[-1], 2), np.int32)
    return SpeedGrid(step, relaxed, first, times, links, np.zeros(first[-1], np.bool_))


@kernel
def _search(query: Query, grid: SpeedGrid, heap: Heap) -> tuple[int, float]:
    """The first state at rest on a target, if one is reached in time, and a time that no such state beats."""
    step, relaxed, first, times, links, seen = grid
    graph, _, pieces, _ = query.network
    initial = np.ceil(query.initial * (1 - ROUNDING) / step) if relaxed else query.initial / step
    times[ROOT], links[ROOT, ARC] = 0.0, NO_ARC
    push(heap, as_item(ROOT), 0.0)
    while least_key(heap) < np.inf:
        bound, state = least_key(heap), pop(heap)
        came_by = links[state, ARC]
        here = query.source if state == ROOT else graph.target[came_by]
        enter = initial if state == ROOT else state - first[came_by if query.stops else here]
        squared = query.initial if state == ROOT else enter * step
        if enter == 0 and query.is_target[here]:
            return state, bound
        for arc in range(graph.out_start[here], graph.out_start[here + 1]):
            pause = pause_at(query, came_by, arc)
            if pause != NO_PAUSE and enter > 0:
                continue
            piece, node = piece_at(pieces, arc), graph.target[arc]
            lowest, highest = _levels_in_reach(piece, enter, step, relaxed)
            if is_up(query.timer, _ARC_COST + _LEVEL_COST * max(0, highest - lowest)):
                return _NONE, bound
            # Leaving slower takes longer, so each time worked out is a bound on those that follow.
            setting_off = time = times[state] + max(0.0, pause)
            for leave in range(highest, lowest - 1, -1):
                reached = first[arc if query.stops else node] + leave
                if seen[reached] and (times[reached] <= time or not heap.slots[reached]):
                    continue
                time = setting_off + _least_time(piece, squared, leave * step)
                if not seen[reached] or time < times[reached]:
                    seen[reached], times[reached] = True, time
                    links[reached, PARENT], links[reached, ARC] = state, arc
                    push(heap, reached, time + query.remaining[node])
    return _NONE, np.inf


@hot
def _levels_in_reach(piece: Piece, enter: float, step: float, relaxed: bool) -> tuple[int, int]:
    """The lowest and the highest at which a piece can be left. There are none if `enter` is too fast."""
    scale = (1 - _SLACK if relaxed else 1 + _SLACK) / step
    top = piece.top * scale
    gain, loss = 2 * piece.up * piece.length * scale, 2 * piece.down * piece.length * scale
    if relaxed:
        top, gain, loss = np.ceil(top), np.ceil(gain), np.ceil(loss)
    if enter > top:
        return 1, 0
    highest = min(top, enter * (1 + _SLACK) + gain, np.ceil(piece.top / step))
    return math.ceil(max(0.0, enter * (1 - _SLACK) - loss)), int(highest)


@hot
def _least_time(piece: Piece, enter: float, leave: float) -> float:
    """Of any drive whose squared speeds at the two ends are at most these."""
    enter = min(enter, fastest_enter(piece, leave))
    return piece_time(piece, enter, min(leave, fastest_leave(piece, enter)))
