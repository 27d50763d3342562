"""The costs near a goal, with which its table can be borrowed from a goal close by. See `timed.to_go`."""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, ints, row_starts
from planners.jit.heap import empty_heap
from planners.timed.heuristic import settle
from planners.timed.pose_graph import PoseGraph
from planners.timed.to_go import Row

_SHARE, _FEWEST = 128, 64
"""A patch has this share of the poses. So a few hundred whole tables can lend to all goals."""


class Patch(NamedTuple):
    poses: Ints
    """In ascending order."""
    costs: Row
    rim: Ints
    """The poses outside it that have a turn into it. Every way from further off passes one."""
    nodes: Ints
    """Those that lie in it with all their poses."""


class Loan(NamedTuple):
    offset: float
    reach: float
    """Both as in `timed.to_go.SOURCE`."""


class PatchSearch:
    """Keeps its scratch space, so that a search costs no more than its patch is large."""

    def __init__(self, graph: PoseGraph) -> None:
        self._graph, count = graph, len(graph.node)
        self.size = max(_FEWEST, count // _SHARE)
        self._row, self._heap = np.full(count, np.inf, np.float32), empty_heap(count)
        self._by_node = ints(np.argsort(graph.node, kind="stable"))
        self._first = row_starts(graph.node, len(graph.no_stop))

    def around(self, kind: int, toll: Floats, goal: int, full: Bools | None) -> Patch:
        """No way begins on a `full` node."""
        graph, row, heap, first = self._graph, self._row, self._heap, self._first
        ends, settled = self._by_node[first[goal] : first[goal + 1]], np.empty(self.size, np.int32)
        row[ends] = 0.0
        poses = np.sort(settled[: settle(graph, kind, toll, row, heap, ends, settled)])
        costs, rim = row[poses], heap.items[1 : heap.items[0] + 1].copy()
        row[poses], row[rim], heap.slots[rim], heap.items[0] = np.inf, np.inf, 0, 0
        if full is not None:
            costs[full[graph.node[poses]]], rim = np.inf, rim[~full[graph.node[rim]]]
        nodes, counts = np.unique(graph.node[poses], return_counts=True)
        return Patch(poses, costs, rim, nodes[counts == first[nodes + 1] - first[nodes]])


def loan_from(whole: Row, patch: Patch) -> Loan | None:
    """For the table of one of the patch's `nodes`. None if a way to the goal may not lead there too."""
    if np.isinf(whole[patch.rim]).any():
        return None
    lent = whole[patch.poses]
    both = np.isfinite(lent) & np.isfinite(patch.costs)
    # So much that no turn into the patch leads uphill.
    return Loan(float((patch.costs[both] - lent[both]).max(initial=0)), float(lent.max()))
