"""The strongly connected parts of a roadmap, and the blocks and corridors of each.

Within a part every move can be undone, so arc directions do not bear on what is feasible there (thesis,
Theorem 2.3.5), and its structure is that of the underlying graph. Everything here takes linear time.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planners.jit.arrays import Ints, Longs, ints, row_starts
from planners.model.graph import Graph, build_graph
from planners.model.roadmap import Roadmap, per_roadmap

Adjacency = list[list[int]]


class Block(NamedTuple):
    """A biconnected component, or a bridge. `head` is its node nearest the root; `members` are the rest."""

    head: int
    members: list[int]
    shape: Literal["bridge", "ring", "bipartite", "theta0", "general"]

    @property
    def nodes(self) -> list[int]:
        """For a ring, in order round it."""
        return [self.head, *self.members]


class Corridor(NamedTuple):
    """A maximal chain of bridges whose inner nodes have two neighbors, listed away from the root."""

    nodes: list[int]
    dead_end: bool

    @property
    def length(self) -> int:
        return len(self.nodes) - 1

    @property
    def free_nodes_needed(self) -> int:
        """With this many free nodes in the part, the corridor keeps no vehicle from passing another."""
        return self.length + (1 if self.dead_end else 2)


@dataclass(frozen=True, eq=False)
class Part:
    """A strongly connected part, with node numbers of its own: the order of a depth-first search.

    So the subtree of node v is `range(v, end[v])`, and a path or a ring is numbered along its length.
    """

    nodes: list[int]
    """Each of its nodes' number in the roadmap."""
    successors: Adjacency
    neighbors: Adjacency
    parent: list[int]
    end: list[int]
    blocks: list[Block]
    corridors: list[Corridor]

    @property
    def size(self) -> int:
        return len(self.parent)

    @property
    def is_path(self) -> bool:
        return len(self.neighbors[0]) <= 1

    @property
    def is_ring(self) -> bool:
        return len(self.blocks) == 1 and self.blocks[0].shape == "ring"

    def numbers_of(self, nodes: ArrayLike) -> Longs:
        """The numbers that these nodes of the roadmap have here."""
        in_order, numbers = self._index
        return numbers[np.searchsorted(in_order, ints(nodes))]

    @functools.cached_property
    def _index(self) -> tuple[Ints, Longs]:
        return np.sort(ints(self.nodes)), np.argsort(self.nodes)

    @functools.cached_property
    def predecessors(self) -> Adjacency:
        return adjacency_lists(self.graph.in_start, self.graph.in_source)

    @functools.cached_property
    def arcs(self) -> set[tuple[int, int]]:
        return {(node, other) for node, row in enumerate(self.successors) for other in row}

    @functools.cached_property
    def graph(self) -> Graph:
        return build_graph(self.size, list(self.arcs))


@per_roadmap
def strong_parts(roadmap: Roadmap) -> Ints:
    """The number of each node's strongly connected part."""
    return strong_components(roadmap.graph)


def strong_components(graph: Graph) -> Ints:
    matrix = csr_array((np.ones(graph.arc_count), graph.target, graph.out_start), (graph.node_count,) * 2)
    return ints(connected_components(matrix, connection="strong")[1])


def part_numbered(roadmap: Roadmap, number: int) -> Part:
    """Analyzed when first asked for: a roadmap may have many parts that no task touches."""
    return _analyzer(roadmap)(int(number))


def adjacency_lists(start: Ints, entries: Ints) -> Adjacency:
    flat = entries.tolist()
    return [flat[first:last] for first, last in itertools.pairwise(start.tolist())]


@per_roadmap
def _analyzer(roadmap: Roadmap) -> Callable[[int], Part]:
    graph, parts, size = roadmap.graph, strong_parts(roadmap), roadmap.node_count
    inner = parts[graph.source] == parts[graph.target]
    source, target = graph.source[inner].astype(np.int64), graph.target[inner].astype(np.int64)
    successors = adjacency_lists(row_starts(source, size), ints(target))
    edges = np.unique(np.concatenate((source * size + target, target * size + source)))
    neighbors = adjacency_lists(row_starts(edges // size, size), ints(edges % size))
    members = adjacency_lists(row_starts(parts, 0), ints(np.argsort(parts, kind="stable")))
    return functools.cache(lambda number: _analyze(members[number], successors, neighbors))


def _analyze(nodes: list[int], all_successors: Adjacency, all_neighbors: Adjacency) -> Part:
    # The root is a junction if there is one, else the end of a path, so that no corridor runs through it.
    root = max(nodes, key=lambda node: len(all_neighbors[node]))
    if len(all_neighbors[root]) <= 2:
        root = min(nodes, key=lambda node: len(all_neighbors[node]))
    numbers, parent, end = _depth_first(root, all_neighbors)
    successors = [[numbers[other] for other in all_successors[node]] for node in numbers]
    neighbors = [[numbers[other] for other in all_neighbors[node]] for node in numbers]
    blocks = _find_blocks(neighbors, parent)
    return Part(list(numbers), successors, neighbors, parent, end, blocks, _find_corridors(neighbors, blocks))


def _depth_first(root: int, neighbors: Adjacency) -> tuple[dict[int, int], list[int], list[int]]:
    numbers, parent, end = {root: 0}, [-1], [0]
    stack = [(0, iter(neighbors[root]))]
    while stack:
        number, rest = stack[-1]
        for node in rest:
            if node not in numbers:
                numbers[node] = len(parent)
                stack.append((len(parent), iter(neighbors[node])))
                parent.append(number)
                end.append(0)
                break
        else:
            end[number] = len(parent)
            stack.pop()
    return numbers, parent, end


def _find_blocks(neighbors: Adjacency, parent: list[int]) -> list[Block]:
    """Hopcroft and Tarjan: a node starts a block when no edge from its subtree leads above its parent."""
    size = len(parent)
    highest = [min(row, default=0) for row in neighbors]
    for node in range(size - 1, 0, -1):
        highest[parent[node]] = min(highest[parent[node]], highest[node])
    first, color = list(range(size)), [False] * size
    members: dict[int, list[int]] = {}
    for node in range(1, size):
        color[node] = not color[parent[node]]
        if highest[node] < parent[node]:
            first[node] = first[parent[node]]
        members.setdefault(first[node], []).append(node)
    return [_classify(parent[node], rest, neighbors, color) for node, rest in members.items()]


def _classify(head: int, members: list[int], neighbors: Adjacency, color: list[bool]) -> Block:
    if len(members) == 1:
        return Block(head, members, "bridge")
    edges = [(node, other) for node in members for other in neighbors[node] if other < node]
    if len(edges) == len(members) + 1:
        return Block(head, members, "ring")
    if all(color[node] != color[other] for node, other in edges):
        return Block(head, members, "bipartite")
    if (len(members), len(edges)) == (6, 8):
        # Of the odd blocks with 7 nodes and 8 edges, only theta-0 has no edge between its two junctions.
        ends = [node for edge in edges for node in edge]
        if not any(ends.count(node) == ends.count(other) == 3 for node, other in edges):
            return Block(head, members, "theta0")
    return Block(head, members, "general")


def _find_corridors(neighbors: Adjacency, blocks: list[Block]) -> list[Corridor]:
    chains: list[list[int]] = []
    for head, members, shape in blocks:
        if shape != "bridge":
            continue
        if len(neighbors[head]) == 2:
            chains[-1] += members
        else:
            chains.append([head, *members])
    return [Corridor(chain, dead_end=len(neighbors[chain[-1]]) == 1) for chain in chains]
