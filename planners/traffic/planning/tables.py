"""Room for the tables of one pose graph. Those that were least recently used make way for new ones.

The bound is on whole tables. Borrowed ones, which are some sixty times smaller, come on top. So does a
whole one for a goal that has none near it to borrow. Want of memory never keeps a vehicle from its goal.
"""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from planners.timed.to_go import NO_PATCH, Row, whole_tables
from planners.traffic.planning.patches import Loan, Patch

Detour = Literal["none", "round all", "round the lasting"]
Key = tuple[int, int, Detour]
"""The kind of vehicle, the goal, and the barriers that a table leads round."""

_MOST_WHOLE = 2**15
_NO_POSE = np.iinfo(np.int32).max


@dataclass(eq=False, slots=True)
class Table:
    """The cost to one goal from every pose."""

    key: Key
    row: int
    """Of `Tables.to_go`."""
    place: int
    """Of its whole row of costs or, with a lender, of its patch."""
    used_in: int
    """The last round that needed it."""
    edition: int
    """Of the tolls that it was made with."""
    barriers: frozenset[Hashable]
    """Those that it leads round."""
    lender: "Table | None" = None
    is_gone: bool = False

    @property
    def is_void(self) -> bool:
        """Whether its row may no longer be read."""
        return (self.lender or self).is_gone or self.is_gone


class _Places:
    """Hands out the rows of an array."""

    def __init__(self) -> None:
        self.count, self.freed = 0, list[int]()

    def take(self) -> int:
        self.count += not self.freed
        return self.freed.pop() if self.freed else self.count - 1


class Tables:
    def __init__(self, pose_count: int, barred_arcs: int, patch_size: int, most_bytes: int) -> None:
        self._most = min(_MOST_WHOLE, most_bytes // (4 * pose_count + barred_arcs))
        # Pages that are never written cost nothing, and growing would copy them all.
        whole = np.empty((3 * self._most // 2, pose_count), np.float32)
        self.to_go = whole_tables(whole, barred_arcs, patch_size)
        self._whole, self._borrowed = OrderedDict[Key, Table](), OrderedDict[Key, Table]()
        self._rows, self._wholes, self._patches = _Places(), _Places(), _Places()
        self._round = 0

    @property
    def nbytes(self) -> int:
        _, barred, whole, poses, costs = self.to_go
        patches = poses[: self._patches.count].nbytes + costs[: self._patches.count].nbytes
        return barred[: self._rows.count].nbytes + whole[: self._wholes.count].nbytes + patches

    @property
    def has_room(self) -> bool:
        """For one more whole table, within the bound."""
        return len(self._whole) < self._most or self._is_spare(self._whole)

    def begin_round(self) -> None:
        self._round += 1

    def find(self, key: Key) -> Table | None:
        if table := self._whole.get(key):
            self._whole.move_to_end(key)
        elif (table := self._borrowed.get(key)) and table.lender and not table.lender.is_gone:
            self._borrowed.move_to_end(key)
            self.find(table.lender.key)
        else:
            return None
        table.used_in = self._round
        return table

    def lenders(self, key: Key, nodes: list[int]) -> list[Table]:
        """Returns the whole tables of the same sort for any of these goals."""
        kind, _, detour = key
        return [table for node in nodes if (table := self._whole.get((kind, node, detour)))]

    def costs_of(self, whole: Table) -> Row:
        return self.to_go.whole[whole.place]

    def add_whole(self, key: Key, edition: int, barriers: frozenset[Hashable]) -> Table:
        """In place of any with this key. Its costs are yet to be written."""
        self.drop(key)
        if len(self._whole) >= self._most and self._is_spare(self._whole):
            self.drop(next(iter(self._whole)))
        table = self._whole[key] = Table(
            key, self._row(), self._wholes.take(), self._round, edition, barriers
        )
        self._grow(self._wholes.count, "whole")
        self.to_go.sources[table.row] = table.place, NO_PATCH, 0, 0
        return table

    def add_borrowed(self, key: Key, lender: Table, patch: Patch, loan: Loan) -> Table:
        """In place of any with this key."""
        self.drop(key)
        if self._is_spare(self._borrowed):
            self.drop(next(iter(self._borrowed)))
        row, place = self._row(), self._patches.take()
        self._grow(self._patches.count, "patch_poses", "patch_costs")
        poses, costs, size = self.to_go.patch_poses[place], self.to_go.patch_costs[place], len(patch.poses)
        poses[:size], poses[size:], costs[:size] = patch.poses, _NO_POSE, patch.costs
        self.to_go.sources[row] = lender.place, place, *loan
        table = Table(key, row, place, self._round, lender.edition, lender.barriers, lender)
        self._borrowed[key] = table
        self.find(lender.key)
        return table

    def keep_for(self, kinds: dict[int, int], scale: float) -> None:
        """Keeps the plain whole tables of these kinds, under their new numbers and in another tick."""
        for key in [*self._borrowed, *(k for k in self._whole if k[0] not in kinds or k[2] != "none")]:
            self.drop(key)
        for table in self._whole.values():
            table.key = kinds[table.key[0]], *table.key[1:]
            if scale != 1:
                self.to_go.whole[table.place] *= scale
        self._whole = OrderedDict((table.key, table) for table in self._whole.values())

    def _is_spare(self, tables: OrderedDict[Key, Table]) -> bool:
        """One that the last round needed may yet be asked for in this one."""
        return bool(tables) and next(iter(tables.values())).used_in < self._round - 1

    def _row(self) -> int:
        row = self._rows.take()
        self._grow(self._rows.count, "sources", "barred")
        return row

    def drop(self, key: Key) -> None:
        if table := self._whole.pop(key, None) or self._borrowed.pop(key, None):
            table.is_gone = True
            self._rows.freed.append(table.row)
            (self._patches if table.lender else self._wholes).freed.append(table.place)

    def _grow(self, count: int, *fields: str) -> None:
        for field in fields:
            if len(old := getattr(self.to_go, field)) < count:
                self.to_go = self.to_go._replace(**{field: _longer(old)})


def _longer(array: NDArray[Any]) -> NDArray[Any]:
    longer = np.empty((2 * len(array) + 16, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
