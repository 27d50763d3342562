"""What the planner derives from a roadmap and keeps between rounds: the pose graph, prices and tables.

A goal's plain table is shared, and outlasts closures and standing vehicles. Only a vehicle whose way by it
runs into a barrier gets a table of detours, which is made again when a barrier is lifted. Tables are whole
while there is room and time for that, and are otherwise borrowed (`timed.to_go`) until there is.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Bools, Floats, Ints, ints, row_starts
from planners.model.budget import Budget
from planners.model.resources import needs_of
from planners.model.roadmap import Roadmap
from planners.model.turns import split_of
from planners.model.vehicle_types import Traits
from planners.model.work_places import trespasses
from planners.timed.heuristic import cheapest_ways, fill_row, stopping_at
from planners.timed.paths import ANYWHERE
from planners.timed.pose_graph import BARRED, build_pose_graph
from planners.timed.reservation_table import with_locks
from planners.timed.to_go import ToGo, costs_to_go
from planners.traffic.planning.barriers import Barriers
from planners.traffic.planning.devices import device_tolls, with_rides
from planners.traffic.planning.parking import LANE, SINGLE_FILE, build_places, into_lifts, terrain_of
from planners.traffic.planning.patches import PatchSearch, loan_from
from planners.traffic.planning.tables import Detour, Key, Table, Tables
from planners.traffic.planning.traps import without_traps
from planners.traffic.planning.tuning import Tuning
from planners.traffic.policy import Policy
from planners.traffic.protocol.floor import Closure, Floor

_MOSTLY = 0.75
_LIMIT_STEP = 1.2
"""Vehicles whose own limits are within this ratio are planned as one kind."""
_TURN_SECONDS = 2e-8
"""The work of a shortest-path search, for each turn of the graph."""
_LOAN_SECONDS = 1.5e-4
"""The work of borrowing a table, beyond the search for its patch."""


class Ways(NamedTuple):
    """The cheapest ways of some vehicles, end to end."""

    arcs: Ints
    owners: Ints

    def nodes_by_owner(self, roadmap: Roadmap) -> defaultdict[int, list[int]]:
        """Returns the nodes that each passes."""
        nodes, firsts = roadmap.graph.target[self.arcs], np.flatnonzero(np.diff(self.owners, prepend=-1))
        ways = (way.tolist() for way in np.split(nodes, firsts)[1:])
        return defaultdict(list, zip(self.owners[firsts].tolist(), ways, strict=True))


def kind_of(roadmap: Roadmap, traits: Traits) -> Traits:
    """Returns traits that give the same arcs and nearly the same times."""
    speed, up, down = (
        limit if limit == math.inf else _LIMIT_STEP ** round(math.log(limit, _LIMIT_STEP))
        for limit in traits[:3]
    )
    return Traits(speed, up, down, traits.type, traits.loaded if roadmap.restricted else None)


class Heuristics:
    """A cache. Costs are in ticks."""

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
        self._edition, self._patches = 0, PatchSearch(self.graph)
        self._onward, self._onward_for = dict[tuple[Table, int], Ints](), (Closure(), 0)
        barred_arcs = roadmap.graph.arc_count * bool(roadmap.goal_only)
        self._tables = Tables(len(self.graph.node), barred_arcs, self._patches.size, tuning.table_bytes)

    @property
    def to_go(self) -> ToGo:
        """Its arrays may be replaced whenever a table is made."""
        return self._tables.to_go

    @property
    def nbytes(self) -> int:
        arrays = (*self.graph, *self.needs, *self.places)
        return self._tables.nbytes + sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))

    def take_over(self, old: "Heuristics", kinds: Mapping[int, int]) -> bool:
        """Keeps what still holds of another's on the same arcs, whose `kinds` have these numbers here.

        Returns whether the poses are the same.
        """
        scale, before, graph = old.graph.tick / self.graph.tick, old.graph, self.graph
        self._edition, self.toll = old._edition, self._device_toll + scale * (old.toll - old._device_toll)
        if not all(
            np.array_equal(getattr(before, f), getattr(graph, f)) for f in ("out_start", "arc", "pose")
        ):
            return False
        kept = {
            was: kind
            for was, kind in kinds.items()
            if np.array_equal(before.ticks[was] == BARRED, graph.ticks[kind] == BARRED)
        }
        self._tables = old._tables
        self._tables.keep_for(kept, scale)
        for kind in kept.values():
            self._tables.drop((kind, ANYWHERE, "none"))
        self._edition += any(not np.array_equal(before.ticks[was], graph.ticks[k]) for was, k in kept.items())
        return True

    def number_of(self, traits: Traits) -> int:
        """Returns a vehicle's kind."""
        return self.kinds.index(kind_of(self.roadmap, traits))

    def begin_round(self) -> None:
        """Lets the tables of earlier rounds make room."""
        self._tables.begin_round()

    def set_calls(self, ticks: Ints) -> None:
        """No table depends on these."""
        self.call_ticks, self.graph = ticks, self.graph._replace(lag=ints(self._lag + ticks))

    def set_tolls(self, toll: Floats) -> None:
        """Tables made with the old ones still lead to their goals, and are made again as work allows."""
        self.toll, self._edition = self._device_toll + toll, self._edition + 1

    def table(self, kind: int, goal: int, budget: Budget) -> Table | None:
        """Returns the plain table, or None if there is no work left for it."""
        key: Key = kind, goal, "none"
        if table := self._tables.find(key):
            return table
        return None if budget.expired() and goal != ANYWHERE else self._make(key, budget)

    def plain_tables(
        self, goals: Mapping[int, int], kinds: Ints, poses: Ints, budget: Budget
    ) -> dict[int, Table]:
        """Returns those of the vehicles that there is work for. The first are served first."""
        find, own = self._tables.find, kinds.tolist()
        tables = {vehicle: find((own[vehicle], goal, "none")) for vehicle, goal in goals.items()}
        missing: dict[int, Key] = {v: (own[v], goals[v], "none") for v, t in tables.items() if t is None}
        is_hurried = len(set(missing.values())) * self.search_seconds > budget.remaining()
        for vehicle, key in missing.items():
            if not (table := find(key)) and not budget.expired():
                table = self._make(key, budget, pose=poses.item(vehicle), is_hurried=is_hurried)
            tables[vehicle] = table
        return {vehicle: table for vehicle, table in tables.items() if table}

    def renew(self, kind: int, goal: int, budget: Budget) -> bool:
        """Between rounds, makes a plain table whole, or again with newer tolls. Returns whether it did."""
        if (table := self._tables.find((kind, goal, "none"))) is None:
            return False
        if table.lender and self._tables.has_room:
            self._make_whole(table.key, budget)
        elif table.edition != self._edition:
            self._make_whole((table.lender or table).key, budget)
        else:
            return False
        return True

    def costs(self, table: Table, poses: ArrayLike) -> Floats:
        poses = ints(poses)
        return costs_to_go(self.to_go, np.full(len(poses), table.row, np.int32), poses)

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

        Also whether there was too little work for some, which then keep a table that does not.
        """
        tables, key, is_behind, find = dict(plain), barriers.key, False, self._tables.find
        if not key:
            return tables, is_behind
        for vehicle in tables:
            # A detour is kept while its barriers stand. Between two tables, a vehicle could shuttle.
            if (table := find((kinds.item(vehicle), goals[vehicle], detour))) and table.barriers <= key:
                tables[vehicle] = table
        doubtful = {v: t for v, t in tables.items() if t.barriers != key}
        is_hindered = np.zeros(len(kinds), bool)
        for arcs, owners in (self.ways(doubtful, kinds, own, self.toll) for own in poses):
            for kind in np.unique(kinds[list(doubtful)]).tolist():
                is_hindered[owners[barriers.against(kind).arcs[arcs] & (kinds[owners] == kind)]] = True
        for vehicle in filter(is_hindered.item, doubtful):
            table = find(own := (kinds.item(vehicle), goals[vehicle], detour))
            if table is None or table.barriers != key:
                pose = poses[0].item(vehicle)
                table = None if budget.expired() else self._make(own, budget, barriers, pose)
            tables[vehicle], is_behind = table or tables[vehicle], is_behind or not table
        # A table that is made again takes the old one with it, and all that were borrowed from that.
        for vehicle in [vehicle for vehicle, table in tables.items() if table.is_void]:
            table = find(tables[vehicle].key)
            tables[vehicle], is_behind = table or plain[vehicle], is_behind or not table
        return tables, is_behind

    def ways(self, tables: Mapping[int, Table], kinds: Ints, poses: Ints, toll: Floats) -> Ways:
        """Returns the vehicles' cheapest ways by their tables, from their poses."""
        vehicles, rows = ints(list(tables)), ints([table.row for table in tables.values()])
        start, arcs = cheapest_ways(
            self.graph, toll, self.to_go, kinds[vehicles], rows, ints(poses[vehicles])
        )
        return Ways(arcs, np.repeat(vehicles, np.diff(start)))

    def onward_ways(
        self, tables: Mapping[int, Table], kinds: Ints, poses: Ints, floor: Floor
    ) -> dict[int, Ints]:
        """Returns the nodes of the vehicles' cheapest open ways. Most are those of the last call."""
        known = self._onward if self._onward_for == (floor.closed, self._edition) else {}
        own = poses.tolist()
        if new := {v: table for v, table in sorted(tables.items()) if (table, own[v]) not in known}:
            arcs, owners = self.ways(new, kinds, poses, np.where(floor.closed_arcs, np.inf, self.toll))
            nodes, first = self.roadmap.graph.target[arcs], row_starts(owners, len(own)).tolist()
            known |= {(table, own[v]): nodes[first[v] : first[v + 1]].copy() for v, table in new.items()}
        ways = {vehicle: known[table, own[vehicle]] for vehicle, table in tables.items()}
        self._onward = {(tables[vehicle], own[vehicle]): way for vehicle, way in ways.items()}
        self._onward_for = floor.closed, self._edition
        return ways

    def _make(
        self,
        key: Key,
        budget: Budget,
        barriers: Barriers | None = None,
        pose: int | None = None,
        is_hurried: bool = False,
    ) -> Table:
        """A borrowed table is chosen to suit a vehicle on this pose."""
        if key[1] != ANYWHERE and (is_hurried or not self._tables.has_room):
            return self._borrow(key, budget, barriers, pose) or self._make_whole(key, budget, barriers)
        return self._make_whole(key, budget, barriers)

    def _make_whole(self, key: Key, budget: Budget, barriers: Barriers | None = None) -> Table:
        budget.spend(self.search_seconds)
        table = self._tables.add_whole(key, self._edition, barriers.key if barriers else frozenset())
        (kind, goal, _), costs = key, self._tables.costs_of(table)
        toll, self.to_go.barred[table.row] = self._tolls_for(key, barriers)
        if goal == ANYWHERE:
            resting = self.places.resting[kind]
            stopping = np.where(self.graph.no_stop, 2 * resting.max(), resting)
            fill_row(self.graph, kind, toll + self.resting_toll[kind], stopping, costs)
        else:
            fill_row(self.graph, kind, toll, stopping_at(self.graph, goal), costs)
        if barriers:
            costs[barriers.against(kind).full[self.graph.node]] = np.inf
        return table

    def _borrow(self, key: Key, budget: Budget, barriers: Barriers | None, pose: int | None) -> Table | None:
        budget.spend(_LOAN_SECONDS + self.search_seconds * self._patches.size / len(self.graph.node))
        (kind, goal, _), (toll, barred) = key, self._tolls_for(key, barriers)
        patch = self._patches.around(kind, toll, goal, barriers.against(kind).full if barriers else None)

        def by_way_of(lender: Table) -> float:
            onward = patch.costs[np.searchsorted(patch.poses, lender.key[1])]
            return onward + (0 if pose is None else self._tables.costs_of(lender)[pose])

        for lender in sorted(self._tables.lenders(key, patch.nodes.tolist()), key=by_way_of):
            if lender.key == key or (barriers and lender.barriers != barriers.key):
                continue
            # The way into either's work place must begin where the patch decides.
            forks = self.roadmap.graph.source[np.flatnonzero(self.to_go.barred[lender.row] != barred)]
            if len(forks) and not np.isin(forks, patch.nodes).all():
                continue
            if loan := loan_from(self._tables.costs_of(lender), patch):
                table = self._tables.add_borrowed(key, lender, patch, loan)
                self.to_go.barred[table.row] = barred
                return table
        return None

    def _tolls_for(self, key: Key, barriers: Barriers | None) -> tuple[Floats, Bools]:
        """Also returns the arcs into work places that are not on the way to the goal, if there are any."""
        (kind, goal, _), toll, barred = key, self.toll, np.zeros(0, np.bool_)
        if self.roadmap.goal_only:
            barred = trespasses(self.roadmap, self.kinds[kind], [goal] * (goal != ANYWHERE))
            toll = np.where(barred, np.inf, toll)
        return (np.where(barriers.against(kind).arcs, np.inf, toll) if barriers else toll), barred
