"""A tour of the holes through the territories in which vehicles must be exchanged.

Unlabeled motion alone fills the right nodes, and it leaves on each goal a vehicle of the right home, though
perhaps the wrong one. On the way, the holes call at each territory where that is so. With all of them inside
it, the territory holds just the vehicles of its home, and has room to put them in any feasible order. A
rehearsal of the tour shows which order that must be: each vehicle takes the place of the one that would
have ended on its goal.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from planners.disc.board import SEARCH_COST, Board
from planners.disc.cycles import Rotator
from planners.disc.lazy_search import LazySearch, one_step
from planners.disc.unlabeled import paths_to_fill
from planners.feasibility.part_task import PartTask

Rearrange = Callable[[int, dict[int, int]], None]
"""Takes some vehicles of a home to places in its territory, and leaves the same nodes free as before."""


class _Call(NamedTuple):
    shifts: list[list[int]]
    """The paths that bring the holes there."""
    placement: list[int]
    """Where the vehicles then stand, if none is ever exchanged."""


class Tour:
    def __init__(
        self,
        case: PartTask,
        rotator: Rotator,
        homes: Sequence[int],
        territories: Mapping[int, Sequence[int]],
    ) -> None:
        self.case, self.board, self.homes, self.territories = case, rotator.board, homes, territories

    def play(self, final_nodes: Sequence[int], rearrange: Rearrange) -> None:
        case, board, wanted = self.case, self.board, set[int]()
        # Calling at one territory may stir another, so the list grows until a rehearsal adds none.
        while True:
            rehearsal = Board(case.part.size, case.starts, board.budget)
            calls = {home: self._call_at(rehearsal, home) for home in self.territories if home in wanted}
            last_shifts = paths_to_fill(case.part.graph, rehearsal.at, final_nodes, board.budget)
            for path in last_shifts:
                rehearsal.shift(path)
            stand_ins = {vehicle: rehearsal.occupant[case.goals[vehicle]] for vehicle in case.with_goal}
            disordered = {self.homes[vehicle] for vehicle, other in stand_ins.items() if other != vehicle}
            if disordered <= wanted:
                break
            wanted |= disordered

        for home, call in calls.items():
            for path in call.shifts:
                board.shift(path)
            if home in disordered:
                members = (vehicle for vehicle in stand_ins if self.homes[vehicle] == home)
                rearrange(home, {vehicle: call.placement[stand_ins[vehicle]] for vehicle in members})
        for path in last_shifts:
            board.shift(path)

    def _call_at(self, board: Board, home: int) -> _Call:
        part, territory, shifts = self.case.part, set(self.territories[home]), []
        for hole in [node for node in range(part.size) if board.is_free(node) and node not in territory]:
            board.budget.check(SEARCH_COST)
            search = LazySearch(part.predecessors, {hole: 0}, one_step)
            shifts.append(search.find(lambda node: node in territory and not board.is_free(node))[::-1])
            board.shift(shifts[-1])
        return _Call(shifts, list(board.at))
