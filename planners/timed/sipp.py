"""The cheapest path of one vehicle among the reservations of the others: A* over safe intervals (SIPP).

A label is a way to reach a pose within one of its safe intervals, so waiting costs no search. Three things
are added to the published algorithm. A path may end short of its goal. A vehicle that only dwells on its goal
stops there when it first comes, and must find a way out again. And the legs through a `no_stop` node are all
claimed at one moment, so that a wait for the last of them is spent before the first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints
from planners.jit.heap import Heap, empty_heap, least_key, pop, push
from planners.jit.hot import hot, hot_inline
from planners.model.resources import stand_need
from planners.timed.paths import (
    ANYWHERE,
    NOT_SERVED,
    WAY_OUT,
    Scene,
    ending_cost,
    least_way_out,
    toll_of,
    way_out_cost,
)
from planners.timed.pose_graph import BARRED, NO_TURN, PoseGraph
from planners.timed.reservation_table import END, FOREVER, lookups, safe_interval
from planners.timed.to_go import cost_to_go

_MAX_LABELS = 8192
_HASTE = 1e-4
"""Of labels that are equally good, the later is nearer to its end."""

_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("strayed", "f8"),  # These two as in an aim.
        ("charged", "f8"),
        ("pose", "i4"),
        ("turn", "i4"),
        ("claim", "i4"),
        ("arrival", "i4"),
        ("closes", "i4"),  # The end of its safe interval.
        ("latest", "i4"),  # If it cannot halt here, how far its claim may be put off. Else FOREVER.
        ("leg", "i4"),
        ("served", "i4"),
        ("parent", "i4"),
        ("next", "i4"),  # On the same pose.
    ]
)


class Frontier(NamedTuple):
    labels: NDArray[Any]
    first: Ints
    """For each pose, a list of its labels."""
    heap: Heap
    tally: NDArray[Any]
    """One record: how many `labels` there are, and how many resources all searches have `looked_up`."""


def empty_frontier(graph: PoseGraph) -> Frontier:
    first = np.full(len(graph.node), END, np.int32)
    count = np.zeros(1, [("labels", "i8"), ("looked_up", "i8")])
    return Frontier(np.empty(_MAX_LABELS, _LABEL), first, empty_heap(_MAX_LABELS), count)


@hot
def find_path(scene: Scene, frontier: Frontier, vehicle: int, limit: float) -> float:
    """Replaces the path of a vehicle that has no reservations, if one costs less than `limit`.

    Returns the new path's cost, or infinity. It does not book the path.
    """
    labels, aim = frontier.labels, scene.aims[vehicle]
    origin = scene.paths.legs[vehicle, scene.paths.spans[vehicle].fixed].node
    best = END
    _start(scene, frontier, vehicle)
    while least_key(frontier.heap) < limit:
        index = pop(frontier.heap)
        label = labels[index]
        if _is_dominated(frontier, label, index):
            continue
        if label.closes == FOREVER:
            cost = label.cost + _ending(scene, aim, origin, label)
            if cost < limit:
                best, limit = index, cost
                if cost <= _estimate(scene, aim, label) + _HASTE:
                    break
        if label.leg + 1 < scene.paths.legs.shape[1]:
            _expand(scene, frontier, aim, index, limit)
    if best != END:
        _write_path(scene, labels, vehicle, best)
    for index in range(frontier.tally[0].labels):
        frontier.first[labels[index].pose], frontier.heap.slots[index] = END, 0
    frontier.tally[0].labels = frontier.heap.items[0] = 0
    return np.inf if best == END else limit


@hot_inline
def _start(scene: Scene, frontier: Frontier, vehicle: int) -> None:
    aim, fixed = scene.aims[vehicle], scene.paths.spans[vehicle].fixed
    leg, label = scene.paths.legs[vehicle, fixed], frontier.labels[0]
    opens, closes = safe_interval(scene.table, stand_need(scene.table.needs, aim.kind, leg.node), leg.arrival)
    if opens == leg.arrival:
        label.cost, label.pose, label.turn, label.parent = 0.0, leg.pose, NO_TURN, END
        label.claim, label.arrival, label.closes = max(leg.claim, aim.ready), opens, closes
        label.latest, label.leg, label.served = FOREVER, fixed, NOT_SERVED
        label.strayed, label.charged = aim.strayed, aim.charged
        _offer(scene, frontier, aim)


@hot_inline
def _expand(scene: Scene, frontier: Frontier, aim: Any, parent: int, limit: float) -> None:
    graph, table, here, count = scene.graph, scene.table, frontier.labels[parent], frontier.tally[0]
    is_served, can_halt = here.served != NOT_SERVED, here.latest == FOREVER
    rate, free_at = WAY_OUT if is_served else 1.0, here.arrival + aim.dwell * (here.served == here.leg)
    for turn in range(graph.out_start[here.pose], graph.out_start[here.pose + 1]):
        arc, pose, ticks = graph.arc[turn], graph.pose[turn], graph.ticks[aim.kind, turn]
        if ticks == BARRED:
            continue
        toll, strayed, charged = toll_of(scene, aim, here.pose, turn, is_served, here.strayed, here.charged)
        node = graph.node[pose]
        lag = graph.lag[aim.kind, arc]
        left = (
            scene.costs.places.way_out[aim.kind, pose]
            if is_served
            else cost_to_go(scene.costs.to_go, aim.row, pose)
        )
        if not can_halt:
            claim, duration = here.claim, here.arrival - here.claim + ticks
        elif here.served == here.leg:
            claim, duration = free_at, lag + ticks
        else:
            claim, duration = max(here.claim, here.arrival - lag), lag + ticks
        latest, need = min(here.latest, here.closes - duration), stand_need(table.needs, aim.kind, node)
        while claim <= latest and count.labels + 2 <= _MAX_LABELS:
            if here.cost + rate * (claim + duration - free_at + toll) + left >= limit:
                break
            count.looked_up += lookups(table, need)
            claim, closes = safe_interval(table, need, claim)
            cost = here.cost + rate * (claim + duration - free_at + toll)
            if claim > latest or cost + left >= limit:
                break
            opens, crossing_closes = safe_interval(table, arc, claim)
            if opens > claim or claim + duration > crossing_closes:
                claim = opens if opens > claim else crossing_closes
                continue
            if claim + duration < closes:
                new = frontier.labels[count.labels]
                new.cost, new.pose, new.turn, new.parent = cost, pose, turn, parent
                new.claim, new.arrival, new.closes = claim, claim + duration, closes
                new.latest = min(latest, crossing_closes - duration) if graph.no_stop[node] else FOREVER
                new.leg, new.served = here.leg + 1, here.served
                new.strayed, new.charged = strayed, charged
                _offer(scene, frontier, aim)
            # Where it cannot halt, a later turn at the crossing is another way to come.
            claim = min(closes, crossing_closes) if graph.no_stop[node] else closes


@hot_inline
def _offer(scene: Scene, frontier: Frontier, aim: Any) -> None:
    """Queues the label after the last. On the goal it stops, though one that would stay may also pass."""
    labels, count = frontier.labels, frontier.tally[0]
    label = labels[count.labels]
    is_on_goal = label.served == NOT_SERVED and scene.graph.node[label.pose] == aim.goal
    has_turn = label.arrival >= aim.turn or (label.parent == END and aim.dwell != FOREVER)
    if is_on_goal and has_turn and (label.closes == FOREVER or label.closes - label.arrival > aim.dwell):
        labels[count.labels + 1] = label
        twin = labels[count.labels + 1]
        label.served, label.latest, label.cost = label.leg, FOREVER, label.cost - least_way_out(scene, aim)
        _queue(scene, frontier, aim)
        labels[count.labels] = twin
    if not is_on_goal or aim.dwell == FOREVER:
        _queue(scene, frontier, aim)


@hot_inline
def _queue(scene: Scene, frontier: Frontier, aim: Any) -> None:
    index = frontier.tally[0].labels
    label = frontier.labels[index]
    if not _is_dominated(frontier, label, index):
        label.next, frontier.first[label.pose] = frontier.first[label.pose], index
        frontier.tally[0].labels += 1
        push(frontier.heap, index, _estimate(scene, aim, label) - _HASTE * (label.leg + 1))


@hot_inline
def _is_dominated(frontier: Frontier, label: Any, index: int) -> bool:
    """Whether another label could wait for this one's time, and still cost no more."""
    other, rate = frontier.first[label.pose], 1.0 if label.served == NOT_SERVED else WAY_OUT
    while other != END:
        rival = frontier.labels[other]
        if (
            other != index
            and rival.closes == label.closes
            and rival.arrival <= label.arrival
            and rival.cost + rate * (label.arrival - rival.arrival) <= label.cost + _HASTE
            and rival.latest >= label.latest
            and (rival.served == NOT_SERVED) == (label.served == NOT_SERVED)
            and (rival.served == rival.leg) == (label.served == label.leg)
        ):
            return True
        other = rival.next
    return False


@hot_inline
def _estimate(scene: Scene, aim: Any, label: Any) -> float:
    if label.served == label.leg:
        return label.cost + least_way_out(scene, aim)
    if label.served != NOT_SERVED:
        return label.cost + scene.costs.places.way_out[aim.kind, label.pose]
    left = cost_to_go(scene.costs.to_go, aim.row, label.pose)
    return label.cost + (min(aim.stay, left) if aim.goal == ANYWHERE and label.parent == END else left)


@hot_inline
def _ending(scene: Scene, aim: Any, origin: int, label: Any) -> float:
    if label.served == NOT_SERVED:
        return ending_cost(scene, aim, origin, label.pose, label.arrival, label.parent != END, label.strayed)
    return way_out_cost(scene, aim, scene.graph.node[label.pose], label.served != label.leg)


@hot_inline
def _write_path(scene: Scene, labels: NDArray[Any], vehicle: int, index: int) -> None:
    span, claim = scene.paths.spans[vehicle], 0
    span.last, span.served = labels[index].leg, labels[index].served
    while labels[index].parent != END:
        label, leg = labels[index], scene.paths.legs[vehicle, labels[index].leg]
        if label.latest == FOREVER:
            claim = label.claim
        leg.node, leg.pose, leg.turn = scene.graph.node[label.pose], label.pose, label.turn
        leg.arc, leg.claim = scene.graph.arc[label.turn], claim
        leg.arrival, index = label.arrival + claim - label.claim, label.parent
