"""Where pebbles (vehicles) and holes (free nodes) are, and the moves that brought them there."""

import itertools
from collections.abc import Sequence

from planners.model.answers import TOO_LONG, Reason
from planners.model.budget import Budget
from planners.model.plan import MAX_MOVES

HOLE = -1

Move = tuple[int, int, int]
"""(pebble, source, target)"""

SEARCH_COST = 5e-5
"""Of a step that looks for a path or a hole nearby."""
_MOVE_COST = 3.5e-6
_MOST_MOVES = 2 * MAX_MOVES
"""Before those that cancel out are dropped."""


class Unsolved(Exception):
    """Leaves a construction that cannot go on, with the reason to give the caller."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


class Board:
    """The one placement that all of diSC's procedures change. Each move is recorded as it is played."""

    def __init__(self, node_count: int, placement: Sequence[int], budget: Budget) -> None:
        self.at = list(placement)
        """Each pebble's node."""
        self.occupant = [HOLE] * node_count
        """Each node's pebble."""
        for pebble, node in enumerate(placement):
            self.occupant[node] = pebble
        self.moves: list[Move] = []
        self.pinned: set[int] = set()
        """Pebbles whose places matter. Any of the others may stand in for another."""
        self.budget = budget

    def is_free(self, node: int) -> bool:
        return self.occupant[node] == HOLE

    def is_pinned(self, node: int) -> bool:
        return self.occupant[node] in self.pinned

    def move(self, source: int, target: int) -> None:
        """Along an arc, to a hole."""
        pebble = self.occupant[source]
        self.occupant[source], self.occupant[target], self.at[pebble] = HOLE, pebble, target
        self.moves.append((pebble, source, target))
        if len(self.moves) % 256 == 0:
            self.budget.check(256 * _MOVE_COST)
            if len(self.moves) > _MOST_MOVES:
                raise Unsolved(TOO_LONG.reason)

    def shift(self, path: Sequence[int]) -> None:
        """Empties the first node of a directed path and fills the last."""
        for source, target in self.relay(path):
            self.move(source, target)

    def relay(self, path: Sequence[int]) -> list[tuple[int, int]]:
        """The steps by which each pebble on a path goes to the place of the next, and the last to its end."""
        stands = [index for index, node in enumerate(path) if not self.is_free(node)]
        legs = reversed(list(itertools.pairwise([*stands, len(path) - 1])))
        return [step for start, end in legs for step in itertools.pairwise(path[start : end + 1])]
