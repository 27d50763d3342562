"""Forbidden turns, and the roadmap split by heading so that a search need not know of them.

Under `no_turn`, of its type or of the node, a vehicle leaves within GENTLE_BEND of the heading with which it
came. It keeps its heading over an arc with no bearing, such as a lift's ride. With no heading, it is free.

All that a heading decides is which arcs are barred next. So a node has one *copy* for each set of arcs that
some heading bars there, and every walk through the copies is one that the vehicle may drive.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planners.jit.arrays import Bools, Floats, Ints, ints
from planners.model.arcs import GENTLE_BEND
from planners.model.graph import UNREACHABLE, Graph, build_graph, steps_from, steps_table
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.vehicle_types import Traits

Barred = frozenset[int]

_FREE: Barred = frozenset()
_CACHED_FLEETS = 8


class Turn(NamedTuple):
    """On `node`, in order to drive to `towards`."""

    node: int
    towards: int
    angle: float

    def describe(self, names: Sequence[str]) -> str:
        degrees = round(math.degrees(self.angle))
        return f"a turn of {degrees} degrees on '{names[self.node]}', towards '{names[self.towards]}'"


class Split(NamedTuple):
    """A roadmap's copies for some kinds of vehicle. Copy v is node v with no arc barred."""

    graph: Graph
    node: Ints
    """Of each copy."""
    arc: Ints
    """The roadmap's arc, for each arc between copies."""
    is_open: Bools
    """For each kind and arc between copies."""
    rules: Sequence["_Rule"] = ()
    """One for each kind, or none if no turn is forbidden."""
    copies: Sequence[Mapping[tuple[Barred, ...], int]] = ()
    """For each node, its copies by what is barred to each kind."""

    def copy_of(self, kind: int, node: int, heading: float | None) -> int:
        """Returns the copy on which a vehicle stands."""
        if heading is None or not self.rules:
            return node
        barred, copies = tuple([rule.barred(node, heading) for rule in self.rules]), self.copies[node]
        if barred in copies:
            return copies[barred]
        # It is on the very edge between two sets of headings.
        stricter = (other for other in copies if other[kind] >= barred[kind])
        return copies[min(stricter, key=lambda other: len(other[kind]))]

    def open_graph(self, kind: int) -> Graph:
        if self.is_open[kind].all():
            return self.graph
        ends = np.column_stack((self.graph.source, self.graph.target))
        return build_graph(len(self.node), ends[self.is_open[kind]])


def split_of(roadmap: Roadmap, kinds: Sequence[Traits]) -> Split:
    """Returns the split for these kinds, cached with the roadmap."""
    return _cached_splits(roadmap)(tuple(kinds))


@per_roadmap
def own_split(view: Roadmap) -> Split:
    """Returns the split for the one vehicle whose view this is."""
    return _build_split(view, [view])


@per_roadmap
def facings(view: Roadmap) -> Floats:
    """Returns the way that a vehicle faces at the start and at the end of each arc, or NaN."""
    return view.bearings + math.pi * view.backwards[:, None]


def angle_between(one: float, other: float) -> float:
    return abs(math.remainder(other - one, math.tau))


def heading_after(view: Roadmap, heading: float | None, walk: Sequence[int]) -> float | None:
    """Returns the way that a vehicle faces at the end of a walk, from -pi to pi, if that is known."""
    leaving = _facings_by_target(view)
    for source, target in zip(walk[-2::-1], walk[:0:-1], strict=True):
        if (facing := leaving(source).get(target)) is None:
            return None
        if not math.isnan(facing[1]):
            return math.remainder(facing[1], math.tau)
    return heading


def forbidden_turn(view: Roadmap, heading: float | None, walk: Sequence[int]) -> tuple[int, Turn] | None:
    """Returns the first on a walk, after the index of its node."""
    if not view.forbids_turns([view.driver]):
        return None
    leaving, is_rigid = _facings_by_target(view), view.type_of(view.driver).no_turn
    for index, (source, target) in enumerate(itertools.pairwise(walk)):
        # An arc that its new load bars may still be among those released.
        if (facing := leaving(source).get(target)) is None:
            heading = None
        elif not math.isnan(facing[0]):
            angle = 0.0 if heading is None else angle_between(heading, facing[0])
            if angle > GENTLE_BEND and (is_rigid or source in view.no_turn):
                return index, Turn(source, target, angle)
            heading = facing[1]
    return None


def blocking_turn(view: Roadmap, source: int, heading: float | None, targets: Sequence[int]) -> Turn | None:
    """Returns a forbidden turn of the shortest way, if there are ways to a target and all have one."""
    if not (split := own_split(view)).rules:
        return None
    steps = steps_from(split.graph, split.copy_of(0, source, heading))
    if (steps[np.isin(split.node, targets)] != UNREACHABLE).any():
        return None
    graph, walk = view.graph, [source]
    left = steps_table(graph.in_start, graph.in_source, np.isin(np.arange(graph.node_count), targets)[None])[
        0
    ]
    while 0 < left[walk[-1]] < UNREACHABLE:
        walk.append(min(graph.successors(walk[-1]), key=left.item))
    found = forbidden_turn(view, heading, walk)
    return found and found[1]


@per_roadmap
def shafts(roadmap: Roadmap) -> Ints:
    """Labels the nodes, alike where arcs with no bearing join them."""
    graph, is_ride = roadmap.graph, np.isnan(roadmap.bearings[:, 0])
    rides = np.ones(is_ride.sum()), (graph.source[is_ride], graph.target[is_ride])
    return ints(connected_components(coo_array(rides, shape=(graph.node_count,) * 2), directed=False)[1])


@per_roadmap
def _facings_by_target(view: Roadmap) -> Callable[[int], dict[int, list[float]]]:
    graph, facing = view.graph, facings(view)

    @functools.cache
    def leaving(node: int) -> dict[int, list[float]]:
        arcs = slice(*graph.out_start[node : node + 2].tolist())
        return dict(zip(graph.target[arcs].tolist(), facing[arcs].tolist(), strict=True))

    return leaving


class _Rule:
    """What headings bar to one kind, among the arcs of the whole roadmap."""

    def __init__(self, roadmap: Roadmap, view: Roadmap) -> None:
        graph = roadmap.graph
        own = view.graph.find_arcs(graph.source, graph.target)
        facing = np.vstack((facings(view), [np.nan, np.nan]))[own]
        is_bound = np.isin(graph.source, list(view.no_turn)) | view.type_of(view.driver).no_turn
        self.is_open: list[bool] = (own >= 0).tolist()
        self._shaft: list[int] = shafts(view).tolist()
        self._exits: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for arc in np.flatnonzero(is_bound & ~np.isnan(facing[:, 0])).tolist():
            self._exits[self._shaft[graph.source.item(arc)]].append((arc, facing.item(arc, 0)))
        self._after = [
            None if is_open and math.isnan(heading) else self.barred(target, heading)
            for is_open, target, heading in zip(
                self.is_open, graph.target.tolist(), facing[:, 1].tolist(), strict=True
            )
        ]

    def exits(self, node: int) -> Sequence[tuple[int, float]]:
        """Returns the arcs that a heading on this node can bar, each with the heading that it needs."""
        return self._exits.get(self._shaft[node], ())

    def barred(self, node: int, heading: float) -> Barred:
        return frozenset([arc for arc, own in self.exits(node) if angle_between(heading, own) > GENTLE_BEND])

    def after(self, arc: int, before: Barred) -> Barred:
        after = self._after[arc]
        return before if after is None else after


@per_roadmap
def _cached_splits(roadmap: Roadmap) -> Callable[[tuple[Traits, ...]], Split]:
    return functools.lru_cache(_CACHED_FLEETS)(
        lambda kinds: _build_split(roadmap, [roadmap.for_vehicle(traits) for traits in kinds])
    )


def _build_split(roadmap: Roadmap, views: Sequence[Roadmap]) -> Split:
    graph, nodes = roadmap.graph, range(roadmap.node_count)
    if not roadmap.forbids_turns(view.driver for view in views):
        is_open = np.array([view.graph.find_arcs(graph.source, graph.target) >= 0 for view in views])
        return Split(graph, ints(np.arange(len(nodes))), ints(np.arange(graph.arc_count)), is_open)
    rules, free = [_Rule(roadmap, view) for view in views], (_FREE,) * len(views)
    copies, found = [{free: node} for node in nodes], [(node, free) for node in nodes]

    def copy_of(node: int, barred: tuple[Barred, ...]) -> int:
        if (number := copies[node].setdefault(barred, len(found))) == len(found):
            found.append((node, barred))
        return number

    for node in nodes:
        for heading in _typical_headings([own for rule in rules for _, own in rule.exits(node)]):
            copy_of(node, tuple([rule.barred(node, heading) for rule in rules]))
    out_start, targets, rows = graph.out_start.tolist(), graph.target.tolist(), []
    for source, (node, barred) in enumerate(found):  # The list grows.
        ruled = list(zip(rules, barred, strict=True))
        for arc in range(out_start[node], out_start[node + 1]):
            if any(may := [rule.is_open[arc] and arc not in own for rule, own in ruled]):
                target = copy_of(targets[arc], tuple([rule.after(arc, own) for rule, own in ruled]))
                rows.append((source, target, arc, *may))
    table = np.array(sorted(rows), np.int32).reshape(-1, 3 + len(rules))
    node_of, is_open = ints([node for node, _ in found]), np.ascontiguousarray(table[:, 3:].T > 0)
    return Split(build_graph(len(found), table[:, :2]), node_of, ints(table[:, 2]), is_open, rules, copies)


def _typical_headings(needed: Sequence[float]) -> list[float]:
    """Returns one from each range of headings that allow the same of these."""
    edges = sorted(
        {(heading + bend) % math.tau for heading in needed for bend in (-GENTLE_BEND, GENTLE_BEND)}
    )
    return [(low + high) / 2 for low, high in itertools.pairwise(edges + [e + math.tau for e in edges[:1]])]
