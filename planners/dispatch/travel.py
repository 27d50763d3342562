"""How long vehicles take between places, and how far they drive: the live planner's estimates, cached."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats
from planners.jit.heap import empty_heap
from planners.model.roadmap import Roadmap
from planners.model.turns import Split, split_of
from planners.model.vehicle_types import Traits
from planners.model.work_places import trespasses
from planners.routing.motion import lag_seconds
from planners.timed.heuristic import fill_row, ticks_from
from planners.timed.pose_graph import BARRED, PoseGraph, build_pose_graph
from planners.timed.to_go import Row
from planners.traffic.planning.devices import with_rides
from planners.traffic.planning.heuristics import kind_of

_TABLE_BYTES, _TABLE_OVERHEAD = 2**27, 500
_KINDS = 64


class Table(NamedTuple):
    """From each node to the nearest node of one place, from rest to rest. Infinite with no way.

    Beyond the nodes come their copies for vehicles that face some way: see `Travel.start`.
    """

    seconds: NDArray[np.float32]
    meters: NDArray[np.float32]
    """Of the quickest way."""


class _Kind(NamedTuple):
    graph: PoseGraph
    split: Split
    lengths: Floats
    """Of each arc of the roadmap."""
    ramps: float
    """The seconds lost in setting off and in stopping."""


class Travel:
    """For one roadmap with some arcs closed. Vehicles of one `kind_of` share their tables."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap, self._closed = roadmap, np.zeros(roadmap.graph.arc_count, np.bool_)
        self._kinds: LRUCache[Traits, _Kind] = LRUCache(_KINDS)
        self._tables: LRUCache[tuple[Traits, tuple[int, ...]], Table] = LRUCache(
            _TABLE_BYTES, lambda table: min(2 * table.seconds.nbytes + _TABLE_OVERHEAD, _TABLE_BYTES)
        )

    @property
    def nbytes(self) -> int:
        return int(self._tables.currsize)

    def close(self, arcs: Bools) -> bool:
        """Makes these the closed arcs. Returns whether that is a change."""
        if is_change := not np.array_equal(arcs, self._closed):
            self._closed = arcs
            self._tables.clear()
        return is_change

    def to(self, traits: Traits, place: Sequence[int]) -> Table:
        key = kind_of(self.roadmap, traits), tuple(place)
        if (table := self._tables.get(key)) is None:
            table = self._tables[key] = self._table(traits, place)
        return table

    def start(self, traits: Traits, node: int, heading: float | None) -> int:
        """Returns a vehicle's index into its tables."""
        return node if heading is None else self._kind(traits).split.copy_of(0, node, heading)

    def seconds_from(self, traits: Traits, start: int) -> Floats:
        """Returns the time to each node, even through work places. It is not cached."""
        graph = self._kind(traits).graph
        return graph.tick * ticks_from(graph, 0, self._closed, start, empty_heap(len(graph.node)))

    def _kind(self, traits: Traits) -> _Kind:
        if (kind := self._kinds.get(traits := kind_of(self.roadmap, traits))) is None:
            view, arcs = self.roadmap.for_vehicle(traits), self.roadmap.graph
            lengths = np.append(view.limits.length, math.inf)[view.graph.find_arcs(arcs.source, arcs.target)]
            ramps = 2 * float(lag_seconds(view).mean()) if view.graph.arc_count else 0.0
            split = split_of(self.roadmap, [traits])
            graph = with_rides(self.roadmap, build_pose_graph(self.roadmap, [traits], split))
            kind = self._kinds[traits] = _Kind(graph, split, lengths, ramps)
        return kind

    def _table(self, traits: Traits, place: Sequence[int]) -> Table:
        kind, barred = self._kind(traits), self._closed | trespasses(self.roadmap, traits, place)
        graph, count = kind.graph, len(kind.split.node)
        toll, stopping = np.where(barred, np.inf, 0.0), np.full(self.roadmap.node_count, np.inf)
        stopping[list(place)] = 0.0
        ticks = np.empty(len(graph.node), np.float32)
        fill_row(graph, 0, toll, stopping, ticks)
        seconds = np.where(ticks[:count] > 0, graph.tick * ticks[:count] + kind.ramps, 0.0)
        return Table(seconds.astype(np.float32), _meters(kind, toll, ticks)[:count].astype(np.float32))


def _meters(kind: _Kind, toll: Floats, ticks: Row) -> Floats:
    """Returns the length of each pose's quickest way, by doubling the steps along it."""
    graph, poses = kind.graph, np.arange(len(ticks))
    before = np.repeat(poses, np.diff(graph.out_start))
    by_turn = (ticks[graph.pose] + graph.ticks[0] + toll[graph.arc]).astype(np.float32)
    turns = np.flatnonzero((by_turn <= ticks[before]) & (ticks[graph.pose] < ticks[before]))
    turns = turns[graph.ticks[0, turns] != BARRED]
    meters, after = np.where(np.isinf(ticks), np.inf, 0.0), poses.copy()
    meters[before[turns]], after[before[turns]] = kind.lengths[graph.arc[turns]], graph.pose[turns]
    while not np.array_equal(further := after[after], after):
        meters, after = meters + meters[after], further
    return meters
