"""A digraph as adjacency arrays, and distances on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Bools, Ints, ints, row_starts
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel

UNREACHABLE = 2**30 - 1


class Graph(NamedTuple):
    """Nodes and arcs are numbered from 0, arcs in order of (source, target). No loops, no parallel arcs.

    The arcs that leave node v are `out_start[v]:out_start[v + 1]`. Those that enter it are
    `in_arc[in_start[v]:in_start[v + 1]]`, and the same slice of `in_source` has their sources.
    """

    source: Ints
    target: Ints
    out_start: Ints
    in_start: Ints
    in_arc: Ints
    in_source: Ints

    @property
    def node_count(self) -> int:
        return len(self.out_start) - 1

    @property
    def arc_count(self) -> int:
        return len(self.target)

    def successors(self, node: int) -> list[int]:
        return self.target[self.out_start[node] : self.out_start[node + 1]].tolist()

    def predecessors(self, node: int) -> list[int]:
        return self.in_source[self.in_start[node] : self.in_start[node + 1]].tolist()

    def find_arcs(self, sources: ArrayLike, targets: ArrayLike) -> Ints:
        """The number of each (source, target) arc, or -1 where there is none."""
        wanted = np.asarray(sources, np.int64) * self.node_count + np.asarray(targets, np.int64)
        keys = np.append(self.source.astype(np.int64) * self.node_count + self.target, self.node_count**2)
        found = np.searchsorted(keys, wanted)
        return ints(np.where(keys[found] == wanted, found, -1))


def build_graph(node_count: int, arcs: ArrayLike) -> Graph:
    """From distinct (source, target) pairs in any order."""
    pairs = ints(arcs).reshape(-1, 2)
    source, target = map(ints, pairs[np.lexsort((pairs[:, 1], pairs[:, 0]))].T)
    in_arc = ints(np.argsort(target, kind="stable"))
    out_start, in_start = row_starts(source, node_count), row_starts(target, node_count)
    return Graph(source, target, out_start, in_start, in_arc, source[in_arc])


@hot_inline
def find_arc(graph: Graph, source: int, target: int) -> int:
    """The number of one arc, or -1."""
    for arc in range(graph.out_start[source], graph.out_start[source + 1]):
        if graph.target[arc] == target:
            return arc
    return -1


def steps_to(graph: Graph, goal: int) -> Ints:
    """The fewest arcs from each node to `goal`, or UNREACHABLE."""
    return steps_table(graph.in_start, graph.in_source, np.arange(graph.node_count)[None] == goal)[0]


def steps_from(graph: Graph, start: int) -> Ints:
    """The fewest arcs from `start` to each node, or UNREACHABLE."""
    return steps_table(graph.out_start, graph.target, np.arange(graph.node_count)[None] == start)[0]


def steps_table(start: Ints, neighbor: Ints, roots: Bools, limit: int = UNREACHABLE) -> Ints:
    """For each row of marked roots, the fewest arcs from one to each node; UNREACHABLE beyond `limit`."""
    rows, nodes = np.nonzero(roots)
    steps = np.empty(roots.shape, np.int32)
    breadth_first(start, neighbor, row_starts(rows, len(roots)), ints(nodes), int(limit), steps)
    return steps


@kernel
def breadth_first(
    start: Ints, neighbor: Ints, root_start: Ints, roots: Ints, limit: int, table: Ints
) -> None:
    """Fills row r of the table with the steps from `roots[root_start[r]:root_start[r + 1]]`."""
    # Unsigned indices spare numba its test for negative ones, in the loop that dominates on large roadmaps.
    first, others = start.view(np.uint32), neighbor.view(np.uint32)
    queue = np.empty(len(first), np.uint32)
    for row in range(len(table)):
        steps, head, tail = table[row], 0, 0
        steps[:] = UNREACHABLE
        for entry in range(root_start[row], root_start[row + 1]):
            steps[roots[entry]], queue[tail] = 0, roots[entry]
            tail += 1
        while head < tail and steps[queue[head]] < limit:
            node = queue[head]
            head += 1
            farther = steps[node] + 1
            for entry in range(first[node], first[node + np.uint32(1)]):
                other = others[entry]
                if steps[other] == UNREACHABLE:
                    steps[other], queue[tail] = farther, other
                    tail += 1


def sweep_cost(graph: Graph) -> float:
    """Returns the work of one call of `steps_to` or the like, for a budget."""
    return 1e-5 + 2e-9 * (graph.node_count + graph.arc_count)
