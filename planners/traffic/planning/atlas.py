"""What the planner derives from a roadmap and keeps between rounds: lanes, tolls and distance tables."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from planners.jit.arrays import Bools, Floats, floats, ints
from planners.model.resources import build_needs
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.timed.cost_to_go import fill_row, stopping_at
from planners.timed.lanes import build_lanes
from planners.timed.paths import ANYWHERE
from planners.traffic.planning.resting import (
    IN_THE_WAY,
    corridor_lengths,
    into_lifts,
    parts_of,
    resting_seconds,
)

MAX_TABLE_BYTES = 256 * 2**20
_MAX_ROWS = 2**15
_LIMIT_STEP = 1.2
"""Vehicles whose own limits are within this ratio are planned as one kind."""


@dataclass
class Table:
    """The cost to one goal from every pose, in a row of the atlas."""

    row: int
    edition: int = 0
    """Of the tolls that it was made with."""
    barriers: frozenset[Hashable] = frozenset()
    """Those that it leads round."""
    used_in: int = 0
    """The last round that needed it."""


def kind_of(roadmap: Roadmap, traits: Traits) -> Traits:
    """Traits that give the same arcs and nearly the same times."""
    speed, up, down = (
        limit if limit == math.inf else _LIMIT_STEP ** round(math.log(limit, _LIMIT_STEP))
        for limit in traits[:3]
    )
    return Traits(speed, up, down, traits.type, traits.loaded if roadmap.restricted else None)


class Atlas:
    """Costs are in ticks. The tables that were least recently used make room for new ones."""

    def __init__(self, roadmap: Roadmap, kinds: Sequence[Traits]) -> None:
        self.roadmap, self.kinds = roadmap, list(kinds)
        self.views = [roadmap.for_vehicle(traits) for traits in kinds]
        self.lanes, self.needs = build_lanes(roadmap, kinds), build_needs(roadmap, kinds)
        self.leg_seconds = self.lanes.tick * self.lanes.leg_ticks
        self.resting = np.array([resting_seconds(view) for view in self.views]) / self.lanes.tick
        self.entering = IN_THE_WAY / self.lanes.tick * into_lifts(roadmap)
        """For each arc, more for a vehicle that only makes way."""
        self.parts = ints([parts_of(view) for view in self.views])
        # It outweighs what a path gains by entering a corridor that it is not planned out of.
        self.ending = floats(self.lanes.leg_ticks * corridor_lengths(roadmap))
        self.toll, self.edition = np.zeros(roadmap.graph.arc_count), 0
        poses = len(self.lanes.node)
        self.to_go = np.empty((min(_MAX_ROWS, max(8, MAX_TABLE_BYTES // (4 * poses))), poses), np.float32)
        self.round = 0
        self._tables: OrderedDict[tuple[int, int, bool], Table] = OrderedDict()

    @property
    def nbytes(self) -> int:
        arrays = (array for array in (*self.lanes, *self.needs) if isinstance(array, np.ndarray))
        return len(self._tables) * self.to_go[0].nbytes + sum(array.nbytes for array in arrays)

    def set_tolls(self, toll: Floats) -> None:
        """Tables made with the old ones still lead to their goals, and are made again as time allows."""
        self.toll, self.edition = toll, self.edition + 1

    def find(self, kind: int, goal: int, is_detour: bool = False) -> Table | None:
        if table := self._tables.get((kind, goal, is_detour)):
            self._tables.move_to_end((kind, goal, is_detour))
            table.used_in = self.round
        return table

    def make(self, kind: int, goal: int) -> Table | None:
        """With no regard to barriers. None if this round already uses all rows."""
        if table := self._allot(kind, goal, False):
            if goal == ANYWHERE:
                stopping = np.where(self.lanes.no_stop | (self.parts[kind] < 0), np.inf, self.resting[kind])
                # Where no lasting place can be reached, any will do.
                stopping = np.minimum(stopping, 2 * self.resting[kind].max())
            else:
                stopping = stopping_at(self.lanes, goal)
            toll = self.toll + self.entering * (goal == ANYWHERE)
            fill_row(self.lanes, kind, toll, stopping, self.to_go[table.row])
        return table

    def make_detour(
        self, kind: int, goal: int, barred: Bools, full: Bools, barriers: frozenset[Hashable]
    ) -> Table | None:
        """Round the `barred` arcs, which include those to the `full` nodes."""
        if table := self._allot(kind, goal, True):
            row, table.barriers = self.to_go[table.row], barriers
            fill_row(
                self.lanes, kind, np.where(barred, np.inf, self.toll), stopping_at(self.lanes, goal), row
            )
            row[full[self.lanes.node]] = np.inf
        return table

    def _allot(self, kind: int, goal: int, is_detour: bool) -> Table | None:
        if (table := self.find(kind, goal, is_detour)) is None:
            if (row := len(self._tables)) == len(self.to_go):
                if next(iter(self._tables.values())).used_in == self.round:
                    return None
                row = self._tables.popitem(last=False)[1].row
            table = self._tables[kind, goal, is_detour] = Table(row, used_in=self.round)
        table.edition = self.edition
        return table
