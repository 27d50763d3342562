"""The intermediate targets of the Leaves procedure (thesis, 2.2.3), and the unlabeled motion to them (2.2.1).

Leaves are taken off the tree in an order that never leaves it needing more holes than it has. Starting from
the goals, a leaf with a pebble on it is that pebble's target, and an empty leaf pulls in the nearest pebble.
Pulls have to be played backwards in the end, so there are as few as may be: leaves with a pebble go first,
and while there are holes to spare, an empty leaf is just dropped.
"""

import heapq
from collections.abc import Collection
from typing import NamedTuple

from planners.disc.board import HOLE, SEARCH_COST
from planners.disc.tree import BlockTree
from planners.model.budget import Budget


class Targets(NamedTuple):
    leaves: list[tuple[int, int]]
    """In order, each with the pebble that belongs on it, or HOLE."""
    pulls: list[list[int]]
    """The paths that take pebbles from their goals to their leaves, in order."""
    left: dict[int, int]
    """The pebble on each node that is still in the tree."""


def behind_goals(tree: BlockTree, goals: Collection[int]) -> set[int]:
    """The goals, and the vertices that they would shut off from the center."""
    behind: set[int] = set()
    for vertex, parent in tree.parent.items():
        if vertex in goals or parent in behind:
            behind.add(vertex)
    return behind


class TargetChooser:
    """Takes a copy of the tree apart leaf by leaf, with the pebbles standing where they are to end."""

    def __init__(self, tree: BlockTree, ends: dict[int, int], goals: Collection[int], needed: int) -> None:
        """`ends` has the pebble that is to end on each node, of which only `goals` matter."""
        self.tree, self.standing, self.needed = tree.copy(), dict(ends), needed
        self.unplaced = {ends[goal] for goal in goals}
        self.urgent = behind_goals(tree, goals)
        self.holes = len(tree.scope) - len(ends)
        self.queue = sorted(self._entry(node) for node in tree.scope if tree.is_leaf(node))

    def choose(self, budget: Budget, last_needs_leaf: bool) -> Targets:
        """The last pebble can do without a leaf if nothing has to be moved after it."""
        leaves: list[tuple[int, int]] = []
        pulls: list[list[int]] = []
        while len(self.unplaced) > (0 if pulls or last_needs_leaf else 1):
            budget.check(SEARCH_COST)
            leaf = self._next_leaf()
            if leaf in self.standing:
                pebble = self.standing.pop(leaf)
            elif self._can_drop(leaf):
                pebble, self.holes = HOLE, self.holes - 1
            else:
                pulls.append(self.tree.path(self._nearest_pebble(leaf), leaf))
                pebble = self.standing.pop(pulls[-1][0])
            leaves.append((leaf, pebble))
            self.unplaced.discard(pebble)
            self.needed = max(self.needed, self.tree.holes_needed_without(leaf))
            stem = self.tree.remove_leaf(leaf)
            if self.tree.is_leaf(stem):
                heapq.heappush(self.queue, self._entry(stem))
        return Targets(leaves, pulls, self.standing)

    def _entry(self, leaf: int) -> tuple[bool, bool, int, int, int]:
        """Far leaves go before near ones, so that a pebble in its place seldom bars the way."""
        must_pull = leaf not in self.standing and not self._can_drop(leaf)
        return (must_pull, leaf not in self.urgent, -self.tree.depth[leaf], self.tree.parent[leaf], leaf)

    def _can_drop(self, leaf: int) -> bool:
        return self.holes > max(self.needed, self.tree.holes_needed_without(leaf))

    def _next_leaf(self) -> int:
        """Some leaf can always go (Proposition 2.2.4, with stars of two nodes taken as edges)."""
        passed_over = []
        while True:
            entry = heapq.heappop(self.queue)
            leaf = entry[-1]
            if (current := self._entry(leaf)) > entry:
                heapq.heappush(self.queue, current)
            elif self.tree.holes_needed_without(leaf) > self.holes:
                passed_over.append(entry)
            else:
                break
        for entry in passed_over:
            heapq.heappush(self.queue, entry)
        return leaf

    def _nearest_pebble(self, leaf: int) -> int:
        queue, seen = [leaf], {leaf}
        for vertex in queue:
            if vertex in self.standing:
                break
            queue += self.tree.links[vertex] - seen
            seen |= self.tree.links[vertex]
        return vertex
