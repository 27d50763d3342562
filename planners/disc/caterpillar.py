"""CATERPILLAR: one marked pebble to its target, among movable obstacles (thesis, 2.2.2 and 2.2.4).

The pebble goes from one parking place beside its path to the next, and while it waits there, the holes
behind it are gathered in front. It needs as many holes as the longest such leg has nodes. That is at most
the tree's constant c, which the thesis always gathers; here each path gathers only what it needs.
"""

import itertools
from typing import NamedTuple

from planners.disc.board import SEARCH_COST, Board
from planners.disc.tree_moves import TreeMover
from planners.model.graph import steps_from, steps_to

_TAKEN_COST = 4
"""In arcs of detour, when choosing a parking place."""


class _Junction(NamedTuple):
    """A vertex of the path with a branch off it. Nodes of the path count from 0, the pebble's."""

    vertex: int
    last_before: int
    """The last node passed on the way to park there."""
    first_after: int
    """The first node passed on leaving."""


def caterpillar(mover: TreeMover, pebble: int, target: int) -> None:
    """Takes a pebble to a node of the tree, and leaves it pinned there."""
    board, tree = mover.board, mover.tree
    board.pinned.add(pebble)
    while board.at[pebble] != target:
        board.budget.check(SEARCH_COST)
        vertices = tree.vertices_between(board.at[pebble], target)
        path, junctions = list(filter(tree.is_node, vertices)), _junctions(mover, vertices)
        needed = _longest_leg(path, junctions)
        holes = mover.count_holes(path[1], path[0], enough=_worth_clearing(board, path, needed))
        if holes == len(path) - 1:
            mover.gather_holes(path[1:], path[0])
            mover.move_pebble(path)
        elif holes >= needed:
            in_reach = (junction for junction in junctions if junction.last_before < holes)
            junction = max(in_reach, key=lambda j: (j.first_after, -j.last_before))
            _procedure_a(mover, path, junction, _parking_place(mover, vertices, path, junction), needed)
        else:
            _procedure_b(mover, path, needed)


def _worth_clearing(board: Board, path: list[int], needed: int) -> int:
    """How many nodes ahead have no more than `needed` obstacles on them.

    Each obstacle may have to fetch its hole from across the tree, so clearing a long queue at once would take
    O(n^2) moves. After a leg, the holes for the next are close behind.
    """
    taken = (ahead for ahead, node in enumerate(path[1:]) if not board.is_free(node))
    return next(itertools.islice(taken, needed, None), len(path) - 1)


def _procedure_a(mover: TreeMover, path: list[int], junction: _Junction, parking: int, needed: int) -> None:
    """One leg forward, through a caterpillar set: the path up to a junction, and the parking place there."""
    leg = [*path[: junction.last_before + 1], parking]
    mover.gather_holes(leg[1:], path[0])
    # Holes behind the parking place will be out of reach, while the pebble's own node will be one more.
    if mover.count_holes(path[0], parking, enough=needed) + 1 < needed:
        mover.gather_holes(leg[1:] + path[1:needed], path[0])
    mover.move_pebble(leg)


def _procedure_b(mover: TreeMover, path: list[int], needed: int) -> None:
    """Backs into a branch, just far enough to have the needed holes in front."""
    here, seen, branches = path[0], set[int](), []
    for neighbor in mover.part.neighbors[here]:
        if neighbor in mover.tree.scope and neighbor not in seen:
            nodes = list(mover.branch(neighbor, here))
            if seen.isdisjoint(nodes):
                branches.append((sum(map(mover.board.is_free, nodes)), nodes))
            seen.update(nodes)
    total = sum(holes for holes, _ in branches)
    holes, nodes = min((holes, nodes) for holes, nodes in branches if holes and path[1] not in nodes)
    nearest = nodes[: max(1, needed - (total - holes))]
    mover.gather_holes(nearest, here)
    mover.move_pebble(mover.tree.path(here, nearest[-1]))


def _junctions(mover: TreeMover, vertices: list[int]) -> list[_Junction]:
    """The junctions along a path of the tree at which parking would bring the pebble forward."""
    tree, junctions, passed = mover.tree, [], 0
    for vertex in vertices[1:-1]:
        passed += tree.is_node(vertex)
        following = passed if tree.is_node(vertex) else passed + 1
        if tree.is_junction(vertex) and following > 1:
            junctions.append(_Junction(vertex, passed, following))
    return junctions


def _longest_leg(path: list[int], junctions: list[_Junction]) -> int:
    """The holes that this path needs: the nodes of its longest leg, if the pebble parks wherever it can."""
    firsts = [1, *(junction.first_after for junction in junctions)]
    lasts = [*(junction.last_before + 1 for junction in junctions), len(path) - 1]
    return max(last - first + 1 for first, last in zip(firsts, lasts, strict=True))


def _parking_place(mover: TreeMover, vertices: list[int], path: list[int], junction: _Junction) -> int:
    """Of the nodes beside the path at this junction, the one with the least detour."""
    tree, graph = mover.tree, mover.part.graph
    places = set()
    for vertex in tree.links[junction.vertex].difference(vertices):
        places |= {vertex} if tree.is_node(vertex) else tree.links[vertex] - {junction.vertex}
    detour = steps_from(graph, path[junction.last_before]) + steps_to(graph, path[junction.first_after])
    return min(places, key=lambda node: detour[node] + _TAKEN_COST * (not mover.board.is_free(node)))
