"""The heuristic of the search in seconds: the least cost from every pose to a goal, and the way it takes."""

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, ints
from planners.jit.heap import Heap, empty_heap, pop, push
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.timed.pose_graph import BARRED, NO_TURN, PoseGraph
from planners.timed.to_go import Row, ToGo, cost_to_go, is_barred


def fill_row(graph: PoseGraph, kind: int, toll: Floats, stopping: Floats, row: Row) -> None:
    """Dijkstra's search backwards, from each node with a finite cost of `stopping` there."""
    row[:] = stopping[graph.node]
    ends = ints(np.flatnonzero(row < np.inf))
    settle(graph, kind, toll, row, empty_heap(len(row)), ends, np.empty(len(row), np.int32))


def stopping_at(graph: PoseGraph, node: int) -> Floats:
    costs = np.full(len(graph.no_stop), np.inf)
    costs[node] = 0.0
    return costs


@kernel
def settle(graph: PoseGraph, kind: int, toll: Floats, row: Row, heap: Heap, ends: Ints, settled: Ints) -> int:
    """The same from the costs of some poses, for as many as fit into `settled`. Returns their number."""
    return _dijkstra(graph, graph.ticks[kind], toll, row, heap, ends, settled)


@hot_inline
def _dijkstra(
    graph: PoseGraph, ticks: Ints, toll: Floats, row: Row, heap: Heap, ends: Ints, settled: Ints
) -> int:
    count = 0
    for pose in ends:
        push(heap, pose, np.float64(row[pose]))
    while heap.items[0] and count < len(settled):
        pose = pop(heap)
        settled[count], count = pose, count + 1
        for entry in range(graph.in_start[pose], graph.in_start[pose + 1]):
            turn, before = graph.in_turn[entry], graph.in_pose[entry]
            if row[before] > row[pose] and ticks[turn] != BARRED:
                cost = np.float32(row[pose] + ticks[turn] + toll[graph.arc[turn]])
                if cost < row[before]:
                    row[before] = cost
                    push(heap, before, np.float64(cost))
    return count


@kernel
def ticks_from(graph: PoseGraph, kind: int, barred: Bools, start: int, heap: Heap) -> Floats:
    """Returns the least ticks from a pose to each node, by no barred arc. The heap is for all poses."""
    by_pose, by_node = np.full(len(graph.node), np.inf), np.full(len(graph.no_stop), np.inf)
    by_pose[start] = 0.0
    push(heap, start, 0.0)
    while heap.items[0]:
        pose = pop(heap)
        by_node[graph.node[pose]] = min(by_node[graph.node[pose]], by_pose[pose])
        for turn in range(graph.out_start[pose], graph.out_start[pose + 1]):
            ticks, after = graph.ticks[kind, turn], graph.pose[turn]
            if ticks != BARRED and not barred[graph.arc[turn]] and by_pose[pose] + ticks < by_pose[after]:
                by_pose[after] = by_pose[pose] + ticks
                push(heap, after, by_pose[after])
    return by_node


@hot_inline
def _best_turn(graph: PoseGraph, kind: int, toll: Floats, to_go: ToGo, row: int, pose: int) -> int:
    """The first turn of the cheapest way from a pose, or NO_TURN at its end."""
    chosen, least, here = NO_TURN, np.inf, cost_to_go(to_go, row, pose)
    for turn in range(graph.out_start[pose], graph.out_start[pose + 1]):
        left = cost_to_go(to_go, row, graph.pose[turn])
        is_open = graph.ticks[kind, turn] != BARRED and not is_barred(to_go, row, graph.arc[turn])
        if left < here and is_open:
            cost = left + graph.ticks[kind, turn] + toll[graph.arc[turn]]
            if cost < least:
                chosen, least = turn, cost
    return chosen


@kernel
def cheapest_ways(
    graph: PoseGraph, toll: Floats, to_go: ToGo, kinds: Ints, rows: Ints, poses: Ints
) -> tuple[Ints, Ints]:
    """The arcs from each of some poses to the goal of its row: way i is `arcs[start[i]:start[i + 1]]`."""
    start, arcs = np.zeros(len(poses) + 1, np.int32), np.empty(len(graph.node) + 1, np.int32)
    for way in range(len(poses)):
        if len(arcs) - start[way] < len(graph.node):
            longer = np.empty(2 * len(arcs), np.int32)
            for index in range(start[way]):
                longer[index] = arcs[index]
            arcs = longer
        start[way + 1] = _descend(graph, kinds[way], toll, to_go, rows[way], poses[way], arcs, start[way])
    return start, arcs[: start[-1]]


@hot_inline
def _descend(
    graph: PoseGraph, kind: int, toll: Floats, to_go: ToGo, row: int, pose: int, arcs: Ints, count: int
) -> int:
    while True:
        turn = _best_turn(graph, kind, toll, to_go, row, pose)
        if turn == NO_TURN:
            return count
        arcs[count], pose, count = graph.arc[turn], graph.pose[turn], count + 1


@kernel
def reach(graph: PoseGraph, kind: int, barred: Bools, starts: Ints, wanted: Bools) -> tuple[Ints, bool]:
    """The copies that a kind reaches from some others without a barred arc, until it meets a wanted node."""
    seen, queue = np.zeros(len(graph.node), np.bool_), np.empty(len(graph.node) + len(starts), np.int32)
    head, tail = 0, 0
    for copy in starts:
        seen[copy], queue[tail], tail = True, copy, tail + 1
    while head < tail and not wanted[graph.node[queue[head]]]:
        for turn in range(graph.out_start[queue[head]], graph.out_start[queue[head] + 1]):
            copy = graph.copy[graph.pose[turn]]
            if not seen[copy] and graph.ticks[kind, turn] != BARRED and not barred[graph.arc[turn]]:
                seen[copy], queue[tail], tail = True, copy, tail + 1
        head += 1
    return queue[:tail], head < tail
