"""When each planned leg is expected, if every vehicle drives as soon as its precedences allow.

A leg that waits for one that will never be driven is dropped, with all that follows it. What remains is a
beginning of the same plan, and so still valid.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints, row_starts
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.timed.paths import Paths, empty_paths
from planners.timed.pose_graph import NO_TURN, PoseGraph, turn_to
from planners.timed.reservation_table import END, FOREVER

PACE = np.dtype(
    [
        ("kind", "i4"),
        ("came_from", "i4"),  # Or -1.
        ("copy", "i4"),  # Of the node on which it stands.
        ("released", "i4"),  # How many legs are.
        ("next_report", "i4"),  # Expected. FOREVER for a vehicle that is not expected to drive on.
        ("dwell", "i4"),  # What it has left to stay, once it serves its goal.
        ("ready", "i4"),  # Until then it is on hold, and nothing more is released to it.
        ("is_due", "?"),  # It may well report before the round is over.
        ("is_halted", "?"),  # Nothing can be released to it before the round is over.
    ],
    align=True,
)

PRECEDENCE = np.dtype([(name, "i4") for name in ("vehicle", "leg", "leader", "leaders_leg")])
"""A leg may begin once a leader's has ended. Arrays of these are in order of vehicle and leg."""


def lay_out(graph: PoseGraph, paces: NDArray[Any], walks: Sequence[Ints], spare_legs: int) -> Paths:
    """Returns paths along these nodes, with no times yet, and with room to grow."""
    paths = empty_paths(len(walks), max(map(len, walks)) + spare_legs)
    paths.spans["last"], paths.spans["fixed"] = [len(walk) - 1 for walk in walks], paces["released"]
    _lay_out(graph, paces, paths, np.concatenate(walks))
    return paths


def retime(graph: PoseGraph, paces: NDArray[Any], paths: Paths, precedences: NDArray[Any]) -> None:
    """Times the legs, and fixes those that are about to be released."""
    first = row_starts(precedences["vehicle"], len(paces))
    cursor, timed, sleepers, next_sleeper, stack = np.full((5, len(paces)), END, np.int32)
    _retime(graph, paces, paths, precedences, first, cursor, timed, sleepers, next_sleeper, stack)


@kernel
def _lay_out(graph: PoseGraph, paces: NDArray[Any], paths: Paths, nodes: Ints) -> None:
    first = 0
    for vehicle in range(len(paces)):
        pose = paces[vehicle].came_from
        for index in range(paths.spans[vehicle].last + 1):
            leg, node = paths.legs[vehicle, index], nodes[first + index]
            leg.node, leg.turn = node, NO_TURN if pose < 0 else turn_to(graph, pose, node)
            if index and leg.turn == NO_TURN:  # What is released stands, though a new load forbids the turn.
                leg.turn = turn_to(graph, graph.node[pose], node)
            pose = node if leg.turn == NO_TURN else graph.pose[leg.turn]
            if not index and graph.copy[pose] != paces[vehicle].copy:
                pose = paces[vehicle].copy
            leg.pose, leg.arc = pose, graph.arc[leg.turn] if index else 0
        first += paths.spans[vehicle].last + 1


@kernel
def _retime(
    graph: PoseGraph,
    paces: NDArray[Any],
    paths: Paths,
    precedences: NDArray[Any],
    first: Ints,
    cursor: Ints,
    timed: Ints,
    sleepers: Ints,
    next_sleeper: Ints,
    stack: Ints,
) -> None:
    for vehicle in range(len(paces)):
        _time_released(graph, paces[vehicle], paths.legs[vehicle])
        cursor[vehicle], timed[vehicle], stack[vehicle] = first[vehicle], paces[vehicle].released, vehicle
    size = len(paces)
    while size:
        size -= 1
        vehicle = stack[size]
        before = timed[vehicle]
        leader = _advance(graph, paces, paths, precedences[: first[vehicle + 1]], cursor, timed, vehicle)
        while timed[vehicle] > before and sleepers[vehicle] != END:
            stack[size], sleepers[vehicle] = sleepers[vehicle], next_sleeper[sleepers[vehicle]]
            size += 1
        if leader != END:
            next_sleeper[vehicle], sleepers[leader] = sleepers[leader], vehicle
    for vehicle in range(len(paces)):
        paths.spans[vehicle].last = timed[vehicle]
        _fix_imminent(graph, paces, paths, precedences[first[vehicle] : first[vehicle + 1]], vehicle)


@hot_inline
def _time_released(graph: PoseGraph, pace: Any, legs: NDArray[Any]) -> None:
    for index in range(1, pace.released + 1):
        ticks = max(1, graph.ticks[pace.kind, legs[index].turn])
        legs[index].claim = 0
        legs[index].arrival = min(FOREVER, legs[index - 1].arrival + ticks) if index > 1 else pace.next_report


@hot_inline
def _bundle_end(graph: PoseGraph, paths: Paths, vehicle: int, index: int) -> int:
    """The last of the legs that are released together with this one. It may lie beyond the path."""
    span = paths.spans[vehicle]
    while index <= span.last and index != span.served and graph.no_stop[paths.legs[vehicle, index].node]:
        index += 1
    return index


@hot_inline
def _advance(
    graph: PoseGraph,
    paces: NDArray[Any],
    paths: Paths,
    precedences: NDArray[Any],
    cursor: Ints,
    timed: Ints,
    vehicle: int,
) -> int:
    """Times a vehicle's legs until one waits for a leg with no time yet. Returns its vehicle, or END."""
    legs, span, pace = paths.legs[vehicle], paths.spans[vehicle], paces[vehicle]
    while True:
        last = _bundle_end(graph, paths, vehicle, timed[vehicle] + 1)
        if last > span.last:
            return END
        here, row = legs[timed[vehicle]], cursor[vehicle]
        lag = graph.lag[pace.kind, legs[timed[vehicle] + 1].arc]
        claim = (
            here.arrival + pace.dwell
            if timed[vehicle] == span.served
            else max(here.claim, here.arrival - lag, pace.ready)
        )
        while row < len(precedences) and precedences[row].leg <= last:
            leader, leg = precedences[row].leader, precedences[row].leaders_leg
            if leg > timed[leader]:
                return leader
            claim, row = max(claim, paths.legs[leader, leg].arrival), row + 1
        if claim >= FOREVER // 2:
            return END
        arrival = claim + lag
        for index in range(timed[vehicle] + 1, last + 1):
            arrival += max(1, graph.ticks[pace.kind, legs[index].turn])
            legs[index].claim, legs[index].arrival = claim, arrival
        timed[vehicle], cursor[vehicle] = last, row


@hot_inline
def _fix_imminent(
    graph: PoseGraph, paces: NDArray[Any], paths: Paths, own: NDArray[Any], vehicle: int
) -> None:
    """A change to legs that reports will release while the round goes on would only be lost."""
    span, pace = paths.spans[vehicle], paces[vehicle]
    last = _bundle_end(graph, paths, vehicle, pace.released + 1)
    if pace.is_halted or last > span.last or span.served == pace.released:
        return
    claim, row = 0, 0
    while row < len(own) and own[row].leg <= last:
        if own[row].leaders_leg > 1 or not paces[own[row].leader].is_due:
            return
        claim, row = max(claim, paces[own[row].leader].next_report), row + 1
    if row or pace.is_due:
        span.fixed = last
        for index in range(pace.released + 1, last + 1):
            paths.legs[vehicle, index].claim = claim
