"""What the planner derives from a roadmap and keeps between rounds: the pose graph, prices and tables.

A goal's plain table is shared, and outlasts closures and standing vehicles. Only a vehicle whose way by it
runs into a barrier gets a table of detours, which is made again when a barrier is lifted.
"""

import math
from collections import OrderedDict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from planners.jit.arrays import Floats, Ints, ints
from planners.model.budget import Budget
from planners.model.resources import needs_of
from planners.model.roadmap import Roadmap
from planners.model.turns import split_of
from planners.model.vehicle_types import Traits
from planners.model.work_places import trespasses
from planners.timed.heuristic import cheapest_ways, fill_row, stopping_at
from planners.timed.paths import ANYWHERE
from planners.timed.pose_graph import build_pose_graph
from planners.timed.reservation_table import with_locks
from planners.traffic.planning.barriers import Barriers
from planners.traffic.planning.devices import device_tolls, with_rides
from planners.traffic.planning.parking import LANE, SINGLE_FILE, build_places, into_lifts, terrain_of
from planners.traffic.planning.traps import without_traps
from planners.traffic.planning.tuning import Tuning
from planners.traffic.policy import Policy

Detour = Literal["none", "round all", "round the lasting"]

_MAX_ROWS = 2**15
_MOSTLY = 0.75
_LIMIT_STEP = 1.2
"""Vehicles whose own limits are within this ratio are planned as one kind."""
_TURN_SECONDS = 2e-8
"""The work of a shortest-path search, for each turn of the graph."""


@dataclass
class Table:
    """The cost to one goal from every pose, in a row of `Heuristics.to_go`."""

    row: int
    edition: int = 0
    """Of the tolls that it was made with."""
    barriers: frozenset[Hashable] = frozenset()
    """Those that it leads round."""
    used_in: int = 0
    """The last round that needed it."""


class Ways(NamedTuple):
    """The cheapest ways of some vehicles, end to end."""

    arcs: Ints
    owners: Ints


def kind_of(roadmap: Roadmap, traits: Traits) -> Traits:
    """Returns traits that give the same arcs and nearly the same times."""
    speed, up, down = (
        limit if limit == math.inf else _LIMIT_STEP ** round(math.log(limit, _LIMIT_STEP))
        for limit in traits[:3]
    )
    return Traits(speed, up, down, traits.type, traits.loaded if roadmap.restricted else None)


class Heuristics:
    """A cache. Costs are in ticks. The tables that were least recently used make room for new ones."""

    def __init__(self, roadmap: Roadmap, kinds: Sequence[Traits], policy: Policy, tuning: Tuning) -> None:
        self.roadmap, self.kinds, self.policy, self.tuning = roadmap, list(kinds), policy, tuning
        self.views = [roadmap.for_vehicle(traits) for traits in kinds]
        self.split = without_traps(split_of(roadmap, kinds))
        graph, self.needs = build_pose_graph(roadmap, kinds, self.split), with_locks(needs_of(roadmap, kinds))
        self.graph, self._lag = with_rides(roadmap, graph), graph.lag
        self.call_ticks = ints(np.zeros(roadmap.graph.arc_count))
        """For each arc, what the call of a lift adds to its lag in this round."""
        self.leg_seconds = self.graph.tick * self.graph.leg_ticks
        self.search_seconds = _TURN_SECONDS * len(self.graph.arc)
        """The work of one shortest-path search."""
        self.braking = 3 * self.graph.lag.mean() if self.graph.lag.size else 0.0
        """What a window adds to its legs, since a vehicle holds so much of the way already."""
        self.parking = policy.parking_detour_seconds / self.graph.tick
        # It outweighs all that a path can gain by ending somewhere nearer to its goal.
        in_the_way = 10 * (tuning.widest_window * self.graph.leg_ticks + self.braking + self.parking)
        trespassing = np.array([trespasses(roadmap, traits, ()) for traits in kinds])
        self.places = build_places(self.views, self.graph, trespassing, self.parking, in_the_way)
        self.resting_toll = np.where(trespassing, np.inf, in_the_way * into_lifts(roadmap))
        """For each kind and arc, what a vehicle that only makes way pays more."""
        self.terrains = list(map(terrain_of, self.views))
        self.single_file = max((terrain.ground == SINGLE_FILE).sum() for terrain in self.terrains)
        """How many nodes are in single file."""
        self.is_one_way = not self.single_file and all(
            (one.ground == LANE).mean() > _MOSTLY for one in self.terrains
        )
        """Whether most nodes are in lanes, and no vehicle can meet another in single file."""
        self.toll = self._device_toll = device_tolls(roadmap, self.graph)
        self._edition = self._round = 0
        poses = len(self.graph.node)
        self.to_go = np.empty((min(_MAX_ROWS, max(8, tuning.table_bytes // (4 * poses))), poses), np.float32)
        self.barred = np.empty((len(self.to_go), roadmap.graph.arc_count * bool(roadmap.goal_only)), np.bool_)
        """For each table, the arcs into work places that are not on the way to its goal."""
        self._tables: OrderedDict[tuple[int, int, Detour], Table] = OrderedDict()

    @property
    def nbytes(self) -> int:
        arrays = (
            array for array in (*self.graph, *self.needs, *self.places) if isinstance(array, np.ndarray)
        )
        return len(self._tables) * (self.to_go[0].nbytes + self.barred[0].nbytes) + sum(
            array.nbytes for array in arrays
        )

    def number_of(self, traits: Traits) -> int:
        """Returns a vehicle's kind."""
        return self.kinds.index(kind_of(self.roadmap, traits))

    def begin_round(self) -> None:
        """Lets the tables of earlier rounds make room."""
        self._round += 1

    def set_calls(self, ticks: Ints) -> None:
        """No table depends on these."""
        self.call_ticks, self.graph = ticks, self.graph._replace(lag=ints(self._lag + ticks))

    def set_tolls(self, toll: Floats) -> None:
        """Tables made with the old ones still lead to their goals, and are made again as work allows."""
        self.toll, self._edition = self._device_toll + toll, self._edition + 1

    def table(self, kind: int, goal: int, budget: Budget) -> Table | None:
        """Returns the plain table, or None if there is no work or no room left for it."""
        if table := self._find(kind, goal, "none"):
            return table
        return None if budget.expired() and goal != ANYWHERE else self._make(kind, goal, "none", budget)

    def renew(self, kind: int, goal: int, budget: Budget) -> bool:
        """Makes a plain table again if it is older than the tolls. Returns whether it was."""
        table = self._find(kind, goal, "none")
        if is_outdated := table is not None and table.edition != self._edition:
            self._make(kind, goal, "none", budget)
        return is_outdated

    def detours(
        self,
        plain: Mapping[int, Table],
        goals: Mapping[int, int],
        kinds: Ints,
        poses: Sequence[Ints],
        barriers: Barriers,
        detour: Detour,
        budget: Budget,
    ) -> tuple[dict[int, Table], bool]:
        """Returns tables that lead these vehicles round the barriers from each of their `poses`.

        Also whether there was too little work or room for some, which then keep a table that does not.
        """
        tables, key, is_behind = dict(plain), barriers.key, False
        if not key:
            return tables, is_behind
        for vehicle in tables:
            # A detour is kept while its barriers stand. Between two tables, a vehicle could shuttle.
            if (table := self._find(kinds.item(vehicle), goals[vehicle], detour)) and table.barriers <= key:
                tables[vehicle] = table
        doubtful = {v: t for v, t in tables.items() if t.barriers != key}
        is_hindered = np.zeros(len(kinds), bool)
        for arcs, owners in (self.ways(doubtful, kinds, own, self.toll) for own in poses):
            for kind in np.unique(kinds[list(doubtful)]).tolist():
                is_hindered[owners[barriers.against(kind).arcs[arcs] & (kinds[owners] == kind)]] = True
        for vehicle in filter(is_hindered.item, doubtful):
            kind, goal = kinds.item(vehicle), goals[vehicle]
            table = self._find(kind, goal, detour)
            if table is None or table.barriers != key:
                table = None if budget.expired() else self._make(kind, goal, detour, budget, barriers)
            tables[vehicle], is_behind = table or tables[vehicle], is_behind or not table
        return tables, is_behind

    def ways(self, tables: Mapping[int, Table], kinds: Ints, poses: Ints, toll: Floats) -> Ways:
        """Returns the vehicles' cheapest ways by their tables, from their poses."""
        vehicles, rows = ints(list(tables)), ints([table.row for table in tables.values()])
        start, arcs = cheapest_ways(
            self.graph, toll, self.to_go, self.barred, kinds[vehicles], rows, ints(poses[vehicles])
        )
        return Ways(arcs, np.repeat(vehicles, np.diff(start)))

    def _find(self, kind: int, goal: int, detour: Detour) -> Table | None:
        if table := self._tables.get((kind, goal, detour)):
            self._tables.move_to_end((kind, goal, detour))
            table.used_in = self._round
        return table

    def _make(
        self, kind: int, goal: int, detour: Detour, budget: Budget, barriers: Barriers | None = None
    ) -> Table | None:
        if (table := self._find(kind, goal, detour)) is None:
            if (row := len(self._tables)) == len(self.to_go):
                if next(iter(self._tables.values())).used_in == self._round:
                    return None
                row = self._tables.popitem(last=False)[1].row
            table = self._tables[kind, goal, detour] = Table(row, used_in=self._round)
        budget.spend(self.search_seconds)
        table.edition, to_go, toll = self._edition, self.to_go[table.row], self.toll
        if self.roadmap.goal_only:
            self.barred[table.row] = trespasses(self.roadmap, self.kinds[kind], [goal] * (goal != ANYWHERE))
            toll = np.where(self.barred[table.row], np.inf, toll)
        if goal == ANYWHERE:
            resting = self.places.resting[kind]
            stopping = np.where(self.graph.no_stop, 2 * resting.max(), resting)
            fill_row(self.graph, kind, toll + self.resting_toll[kind], stopping, to_go)
        elif barriers:
            table.barriers, (barred, full) = barriers.key, barriers.against(kind)
            fill_row(self.graph, kind, np.where(barred, np.inf, toll), stopping_at(self.graph, goal), to_go)
            to_go[full[self.graph.node]] = np.inf
        else:
            fill_row(self.graph, kind, toll, stopping_at(self.graph, goal), to_go)
        return table
