"""Compiles a clearance, the vehicles' diameters, and the arcs that a node forbids, into zones and crossings.

1. Two nodes that are too near exclude each other: they form a zone of capacity 1.
2. A node too near an arc excludes one end of it. That is enough: a plan's move starts on one end and stops
   on the other while all else stands still, and a vehicle in live traffic holds both ends as it drives.
3. Two arcs that are too near form a crossing, unless an end of one excludes an end of the other.

Nothing is added that the zones already imply. Exactly the clearance is far enough.

Each sum of two radii above the clearance is a further *tier*, compiled in the same way from the least to the
greatest. Its zones bind only vehicles whose radii add up to that much. Its crossings bind all.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats, Ints, Longs, floats, ints
from planners.model.arcs import Point, lane_name
from planners.model.roadmap import Roadmap
from planners.model.zones import WEIGHT_UNITS, Crossing, Zone, exclusive_pair, radius_of, sized_pair
from planners.zones.exclusions import Exclusions
from planners.zones.proximity import TooCrowded, build_lines, nearby_pairs, squared_gaps
from planners.zones.refusal import Refusal

MAX_COMPILED = 500_000
"""Of each kind of constraint."""

_ROUNDING = 1e-9


class Geometry(NamedTuple):
    """Where nodes and arcs lie, in meters.

    >>> Geometry(points=[(0, 0), (4, 0)], levels=["hall", "hall"], shapes={(0, 1): [(2, 1)]}).shapes[0, 1]
    [(2, 1)]
    """

    points: Sequence[Point]
    levels: Sequence[Hashable]
    """Of each node. An arc between levels counts on both, and against every other such arc."""
    shapes: Mapping[tuple[int, int], Sequence[Point]]
    """The points that each curved (source, target) arc passes between its ends."""
    headings: Mapping[int, Sequence[float]] = MappingProxyType({})
    """Those that a vehicle may be told to take on a node. Like the next, they bear only on footprints."""
    slewed: Collection[tuple[int, int]] = ()
    """The arcs on which a vehicle may face neither along nor against its way."""


class _Strip(NamedTuple):
    """The ground that an arc covers, shared with its reverse if that has the same shape."""

    low: int
    high: int
    shape: tuple[Point, ...]


class _Tier(NamedTuple):
    distance: float
    apart: Callable[[str, int, int], Zone]
    """Makes the named zone for two nodes."""


def compile_clearance(roadmap: Roadmap, geometry: Geometry, clearance: float = 0.0) -> Roadmap:
    """The roadmap with zones and crossings for the clearance, and for the diameters of its types.

    Raises Refusal if they would be too many.

    >>> geometry = Geometry(points=[(0, 0), (1, 0), (5, 0)], levels=[0, 0, 0], shapes={})
    >>> [zone.name for zone in compile_clearance(build_roadmap("abc", []), geometry, 1.5).zones]
    ['clearance between nodes a and b']
    """
    if not (tiers := _tiers(roadmap, clearance)):
        return roadmap
    compiler = _Compiler(roadmap, geometry)
    try:
        zones, crossings = compiler.constraints(tiers, clearance)
    except TooCrowded as crowd:
        place, widest = roadmap.names[compiler.ends[crowd.line, 0]], tiers[-1].distance
        fault = f"too many nodes and arcs lie within it of each other, as around node '{place}'"
        cause = "clearance" if widest == clearance else "diameter"
        detail = f"A {cause} of {widest:g} m is too large for this roadmap: {fault}."
        raise Refusal("clearance_too_large", detail) from None
    return replace(roadmap, zones=(*roadmap.zones, *zones), crossings=(*roadmap.crossings, *crossings))


def compile_forbidden_arcs(roadmap: Roadmap, forbidden: Iterable[tuple[int, int, int]]) -> Roadmap:
    """Appends zones that keep others off the arc while the node is held, for each (node, source, target).

    The node excludes the arc's target for choice, so that a vehicle may wait at its source. Section 3.5.1
    puts all three nodes in one zone, which also keeps two vehicles off the arc's own ends for no reason.
    """
    rows = np.array(list(forbidden), np.int64).reshape(-1, 3)
    if not len(rows):
        return roadmap
    causes, ends = Exclusions(roadmap.zone_table).keep_off(rows[:, 0], rows[:, [2, 1]])
    names, zones = roadmap.names, list(roadmap.zones)
    for (node, source, target), end in zip(rows[causes].tolist(), ends.tolist(), strict=True):
        zones.append(
            exclusive_pair(f"node {names[node]} forbids arc {names[source]} > {names[target]}", node, end)
        )
    return replace(roadmap, zones=tuple(zones))


def _tiers(roadmap: Roadmap, clearance: float) -> list[_Tier]:
    radii = {0, *(radius_of(kind.diameter) for kind in roadmap.vehicle_types)}
    tiers = [_Tier(clearance, exclusive_pair)] if clearance > _ROUNDING else []
    for both in sorted({one + other for one in radii for other in radii}):
        if both / WEIGHT_UNITS > clearance + _ROUNDING:
            tiers.append(_Tier(both / WEIGHT_UNITS, partial(sized_pair, radii=both, largest=max(radii))))
    return tiers


class _Compiler:
    """Lines are numbered with the nodes first, then the lanes. A node is both ends of its own line."""

    def __init__(self, roadmap: Roadmap, geometry: Geometry) -> None:
        self.names, self.geometry, points = roadmap.names, geometry, geometry.points
        self.exclusions = Exclusions(roadmap.zone_table)
        lanes = _lanes(roadmap, geometry)
        self.arcs: list[list[tuple[int, int]]] = [[] for _ in points] + list(lanes.values())
        self.ends = np.array([(node, node) for node in range(len(points))] + [lane[:2] for lane in lanes])
        curves = [(points[lane.low], *lane.shape, points[lane.high]) for lane in lanes]
        self.lines = build_lines([(point, point) for point in points] + curves)
        self.widest = _widest(roadmap, self.arcs)

    def constraints(self, tiers: Sequence[_Tier], clearance: float) -> tuple[list[Zone], list[Crossing]]:
        distances = floats([tier.distance for tier in tiers]) - _ROUNDING
        pairs = nearby_pairs(self.lines, *self._layers(), distances[-1])
        pairs = self.exclusions.not_kept_apart(self.ends, pairs)
        gaps = squared_gaps(self.lines, pairs)
        matters = gaps < (np.maximum(clearance, self.widest[pairs].sum(axis=1)) - _ROUNDING).clip(0) ** 2
        pairs, first_tier = pairs[matters], np.searchsorted(distances**2, gaps[matters], side="right")
        zones: list[Zone] = []
        crossings: list[Crossing] = []
        for number in np.unique(first_tier[first_tier < len(tiers)]).tolist():
            near = pairs[first_tier == number]
            lane_count = (near >= len(self.names)).sum(axis=1)
            zones += self._between_nodes(tiers[number], self._conflicts(near[lane_count == 0], len(zones)))
            zones += self._beside_lanes(tiers[number], self._conflicts(near[lane_count == 1], 0))
            crossings += self._between_lanes(self._conflicts(near[lane_count == 2], len(crossings)))
        return zones, crossings

    def _layers(self) -> tuple[Ints, Ints]:
        """(line, layer) entries: one layer for each level, and one for all the space between levels."""
        numbers = {level: number for number, level in enumerate(dict.fromkeys(self.geometry.levels))}
        low, high = ints([numbers[level] for level in self.geometry.levels])[self.ends].T
        between = np.flatnonzero(low != high)
        line = np.concatenate((np.arange(len(low)), between, between))
        return ints(line), ints(np.concatenate((low, high[between], np.full(len(between), len(numbers)))))

    def _conflicts(self, too_near: Longs, compiled: int) -> Longs:
        """Those of the pairs that nothing keeps apart yet, unless they and the `compiled` are too many."""
        pairs = self.exclusions.not_kept_apart(self.ends, too_near)
        if len(pairs) and compiled + len(pairs) > MAX_COMPILED:
            raise TooCrowded(int(np.bincount(pairs[:, 0]).argmax()))
        return pairs

    def _between_nodes(self, tier: _Tier, pairs: Longs) -> list[Zone]:
        self.exclusions.add(*pairs.T)
        return [
            tier.apart(f"clearance between nodes {self.names[a]} and {self.names[b]}", a, b)
            for a, b in pairs.tolist()
        ]

    def _beside_lanes(self, tier: _Tier, pairs: Longs) -> list[Zone]:
        nodes, ends, points = pairs[:, 0], self.ends[pairs[:, 1]], floats(self.geometry.points)
        gaps = np.linalg.norm(points[ends] - points[nodes, None], axis=2)
        causes, chosen = self.exclusions.keep_off(nodes, np.take_along_axis(ends, gaps.argsort(axis=1), 1))
        return [
            tier.apart(f"clearance between node {self.names[node]} and arc {self._label(lane)}", node, end)
            for (node, lane), end in zip(pairs[causes].tolist(), chosen.tolist(), strict=True)
        ]

    def _between_lanes(self, pairs: Longs) -> list[Crossing]:
        return [
            Crossing(
                f"clearance between arcs {self._label(a)} and {self._label(b)}", self.arcs[a] + self.arcs[b]
            )
            for a, b in pairs.tolist()
        ]

    def _label(self, lane: int) -> str:
        return lane_name(self.arcs[lane], self.names)


def _widest(roadmap: Roadmap, lines: Sequence[Sequence[tuple[int, int]]]) -> Floats:
    """For each line's arcs, the largest radius that may drive on one. Any vehicle may be put on a node."""
    radii = [radius_of(kind.diameter) / WEIGHT_UNITS for kind in roadmap.vehicle_types]
    widest = np.full(len(lines), max(radii, default=0.0))
    for line, arcs in enumerate(lines if roadmap.restricted and any(radii) else ()):
        if arcs and all(ends in roadmap.restricted for ends in arcs):
            admitted = (
                arc.vehicle_types or range(len(radii)) for ends in arcs for arc in roadmap.restricted[ends]
            )
            widest[line] = max(radii[number] for numbers in admitted for number in numbers)
    return widest


def _lanes(roadmap: Roadmap, geometry: Geometry) -> dict[_Strip, list[tuple[int, int]]]:
    lanes: dict[_Strip, list[tuple[int, int]]] = {}
    for source, target in zip(roadmap.graph.source.tolist(), roadmap.graph.target.tolist(), strict=True):
        parallel = [tuple(arc.shape) for arc in roadmap.restricted.get((source, target), ())]
        shapes = parallel if any(parallel) else [tuple(geometry.shapes.get((source, target), ()))]
        for shape in dict.fromkeys(shapes):
            lane = _Strip(source, target, shape) if source < target else _Strip(target, source, shape[::-1])
            lanes.setdefault(lane, []).append((source, target))
    return lanes
