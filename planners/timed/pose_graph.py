"""The roadmap as a search in seconds sees it: poses, the turns between them, and their times in ticks.

A *pose* is a node, or one of its copies where turns are forbidden (`planners.model.turns`). Where a vehicle's
time over an arc depends on how it came, because it must slow down, stop or turn on the spot, each arc is a
pose too: that of having just driven it. A *turn* leads from one pose, along one arc, to the next. Vehicles
with the same traits are of one *kind*, and each kind has times of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, ints, row_starts
from planners.jit.hot import hot_inline
from planners.model.roadmap import Roadmap
from planners.model.turns import Split, split_of
from planners.model.vehicle_types import Traits
from planners.routing.motion import cruise_seconds, junction_losses, lag_seconds

BARRED = 0
"""The ticks of a turn that a kind may not take."""
NO_TURN = -1

_MAX_TICKS = 4096
_MAX_TURNS = 2**21
_ROUNDING = 0.04
"""The share of all driving time that may be lost to rounding, or to ignoring how a vehicle came."""


class PoseGraph(NamedTuple):
    """The turns from pose p are `out_start[p]:out_start[p + 1]`; those to it are that slice of `in_turn`."""

    node: Ints
    """Of each pose. Node v is pose v."""
    copy: Ints
    """Of each pose. Copy c is pose c."""
    out_start: Ints
    arc: Ints
    """Of each turn, as is the next."""
    pose: Ints
    in_start: Ints
    in_turn: Ints
    in_pose: Ints
    ticks: Ints
    """For each kind and turn, at cruising speed."""
    lag: Ints
    """For each kind and arc, how long before driving it a vehicle must have it, so as to lose no speed."""
    no_stop: Bools
    tick: float
    """In seconds."""
    leg_ticks: float
    """Of a typical arc."""


def build_pose_graph(roadmap: Roadmap, kinds: Sequence[Traits], split: Split | None = None) -> PoseGraph:
    """A `split` takes the place of the roadmap's own."""
    split = split or split_of(roadmap, kinds)
    graph, motions = split.graph, [_Motion(roadmap, traits) for traits in kinds]
    cruise = np.array([motion.cruise for motion in motions])
    degree, seconds = np.diff(graph.out_start), np.where(split.is_open, cruise[:, split.arc], np.nan)
    copy, pose_after, arc = np.arange(graph.node_count), graph.target, np.arange(graph.arc_count)
    arrivals = split.arc.astype(np.int64) * graph.node_count + graph.target
    _, driven, arrival = np.unique(arrivals, return_index=True, return_inverse=True)
    if degree[graph.target[driven]].sum() <= _MAX_TURNS:
        before, after = _arcs_leaving(graph.out_start, graph.target[driven])
        losses = np.array([motion.losses(split.arc[driven[before]], split.arc[after]) for motion in motions])
        if losses.sum() > _ROUNDING * np.nansum(seconds[:, after]):
            copy, pose_after = np.append(copy, graph.target[driven]), ints(len(copy) + arrival)
            arc, seconds = np.append(arc, after), np.hstack((seconds, seconds[:, after] + losses))
    tick = _coarsest_tick(seconds[np.isfinite(seconds)])
    ticks = np.where(np.isnan(seconds), BARRED, np.clip(np.rint(seconds / tick), 1, _MAX_TICKS))
    lag = np.nan_to_num(np.array([motion.lag for motion in motions]) / tick)
    pose, out_start = pose_after[arc], np.append(0, degree[copy].cumsum())
    in_turn, plain = np.argsort(pose, kind="stable"), ticks[:, : graph.out_start[roadmap.node_count]]
    return PoseGraph(
        node=split.node[copy],
        copy=ints(copy),
        out_start=ints(out_start),
        arc=split.arc[arc],
        pose=ints(pose),
        in_start=row_starts(pose, len(copy)),
        in_turn=ints(in_turn),
        in_pose=ints(np.repeat(np.arange(len(copy)), degree[copy])[in_turn]),
        ticks=ints(ticks),
        lag=ints(np.minimum(np.rint(lag), _MAX_TICKS)),
        no_stop=np.isin(np.arange(roadmap.node_count), list(roadmap.no_stop)),
        tick=tick,
        leg_ticks=float(plain[plain > 0].mean()) if plain.any() else 1.0,
    )


@hot_inline
def turn_to(graph: PoseGraph, pose: int, node: int) -> int:
    for turn in range(graph.out_start[pose], graph.out_start[pose + 1]):
        if graph.node[graph.pose[turn]] == node:
            return turn
    return NO_TURN


class _Motion:
    """One kind's figures for each arc of the whole roadmap; NaN where it may not drive."""

    def __init__(self, roadmap: Roadmap, traits: Traits) -> None:
        self.view = view = roadmap.for_vehicle(traits)
        self.own = view.graph.find_arcs(roadmap.graph.source, roadmap.graph.target)
        self.cruise, self.lag = (
            np.append(values, np.nan)[self.own] for values in (cruise_seconds(view), lag_seconds(view))
        )

    def losses(self, before: Ints, after: Ints) -> Floats:
        """The seconds lost against cruising, between each of some arcs and one that follows it."""
        losses, is_open = np.zeros(len(before)), (self.own[before] >= 0) & (self.own[after] >= 0)
        losses[is_open] = junction_losses(self.view, self.own[before[is_open]], self.own[after[is_open]])
        return losses


def _arcs_leaving(out_start: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """Each index into `nodes`, paired with each arc that leaves that node."""
    counts = np.diff(out_start)[nodes]
    index = np.repeat(np.arange(len(nodes)), counts)
    return ints(index), ints(
        out_start[nodes][index] + np.arange(len(index)) - (counts.cumsum() - counts)[index]
    )


def _coarsest_tick(seconds: Floats) -> float:
    """Coarse ticks make for few states, and keep a gap from being missed by a hair."""
    if not (seconds > 0).any():
        return 1.0
    median = float(np.median(seconds[seconds > 0]))
    for tick in (median, median / 2, median / 4):
        if np.abs(np.maximum(1, np.rint(seconds / tick)) * tick - seconds).sum() <= _ROUNDING * seconds.sum():
            return tick
    return median / 8
