"""Compiles overlapping covers into zones and crossings, by the three rules of `planners.zones.clearance`.

Here each rule binds just the two types whose covers overlap. A *stand* is a size on a node, and the rules add
pairs of stands that exclude each other. All the pairs between two nodes then become one zone, or a few.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import shapely

from planners.jit.arrays import Bools, Floats, Longs
from planners.model.arcs import lane_name
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import UNTYPED, Stance, Traits
from planners.model.zones import Crossing, Zone, build_zone_table, exclusive_pair, typed_pair
from planners.outlines.covers import Covers, Headings, covers_of, stand_covers
from planners.outlines.sweeps import includes
from planners.zones.clearance import MAX_COMPILED, Geometry
from planners.zones.exclusions import Exclusions
from planners.zones.refusal import Refusal

_ROUNDING = 1e-9
_MAX_BOX_PAIRS, _BOX_PAIRS_AT_ONCE = 200_000_000, 20_000_000
_MAX_NEAR_PAIRS = 20_000_000

Ranks = Mapping[str, int]


@dataclass(frozen=True)
class _Outlines:
    covers: Covers
    headings: Mapping[int, Sequence[Headings]]
    """By type and node."""
    levels: Longs
    apart: Exclusions
    """Of the stands."""

    @functools.cached_property
    def rows(self) -> Mapping[tuple[int, ...], list[int]]:
        """Of the covers, by size and ends."""
        rows = defaultdict(list)
        for row, key in enumerate(np.column_stack((self.covers.size, self.covers.ends)).tolist()):
            rows[tuple(key)].append(row)
        return rows

    def is_askew(self, stance: Stance) -> bool:
        if stance.type not in self.headings:
            return False
        return not _has_room(self.headings[stance.type][stance.node], stance.heading)

    def making_room(self, roadmap: Roadmap, stances: Iterable[Stance]) -> Roadmap:
        wider: dict[int, dict[int, Headings]] = defaultdict(dict)
        for kind, node, heading in sorted(stances):
            wider[kind][node] = wider[kind].get(node, self.headings[kind][node]).coming_with([heading])
        covers = self.covers
        for kind, own in wider.items():
            covers = covers.joined(stand_covers(roadmap, kind, own))
        headings = {
            kind: [wider[kind].get(node, old) for node, old in enumerate(own)]
            for kind, own in self.headings.items()
        }
        outlines = _Outlines(covers, headings, self.levels, copy(self.apart))
        roomier = _compiled(roadmap, outlines, len(self.covers.size))
        return (
            roadmap if (roomier.zones, roomier.crossings) == (roadmap.zones, roadmap.crossings) else roomier
        )


def compile_outlines(roadmap: Roadmap, geometry: Geometry) -> Roadmap:
    """Returns the roadmap with zones and crossings for its types' footprints, against every type and none.

    Raises Refusal if they would be too many.

    >>> points, forklift = [(0, 0), (2, 0)], VehicleType("forklift", footprint=Footprint(1.4, 1.4, 1.2))
    >>> lane = build_roadmap("ab", [Arc(0, 1)], vehicle_types=[forklift], points=points)
    >>> [zone.name for zone in compile_outlines(lane, Geometry(points, [0, 0], {})).zones]
    ['outlines on nodes b and a']
    """
    if not any(kind.footprint for kind in roadmap.vehicle_types):
        return roadmap
    numbers = {level: number for number, level in enumerate(dict.fromkeys(geometry.levels))}
    levels = np.array([numbers[level] for level in geometry.levels], np.int64)
    apart = Exclusions(build_zone_table((1 + len(roadmap.vehicle_types)) * roadmap.node_count, ()))
    return _compiled(roadmap, _Outlines(*covers_of(roadmap, geometry), levels, apart), 0)


def gap_between(
    roadmap: Roadmap, one: tuple[Traits, Sequence[int]], other: tuple[Traits, Sequence[int]], offset: Floats
) -> float:
    """Returns the meters between what two vehicles cover, with the first moved by `offset`. 0 if unknown.

    Each is on the lane between two nodes, or on a node that is given twice.
    """
    if not isinstance(outlines := roadmap.outlines, _Outlines):
        return 0.0
    own, theirs = (outlines.rows.get((traits.size, *sorted(ends)), []) for traits, ends in (one, other))
    shapes, pads = outlines.covers.shape, outlines.covers.pad
    moved = shapely.transform(shapes[own], lambda points: points + offset)
    gaps = shapely.distance(moved[:, None], shapes[theirs]) - pads[own][:, None] - pads[theirs]
    return float(gaps.min()) if gaps.size else 0.0


@functools.lru_cache(2**16)
def _has_room(known: Headings, heading: float) -> bool:
    return includes(known.spans, known.coming_with([heading]).spans)


def _compiled(roadmap: Roadmap, outlines: _Outlines, first_new: int) -> Roadmap:
    """Adds what the covers from `first_new` on need."""
    covers, apart, count = outlines.covers, outlines.apart, roadmap.node_count
    stands, is_lane = covers.size[:, None] * count + covers.ends, covers.ends[:, 0] != covers.ends[:, 1]
    near = np.concatenate([np.zeros((0, 2), np.int64), *_near_pairs(roadmap, outlines, first_new)])
    near = np.where(is_lane[near[:, :1]], near[:, ::-1], near)  # A node comes before a lane.
    lane_count = is_lane[near].sum(axis=1)

    def conflicts(lanes: int) -> Longs:
        return _overlapping(roadmap, covers, apart.not_kept_apart(stands, near[lane_count == lanes]))

    on_nodes = stands[conflicts(0), 0]
    apart.add(*on_nodes.T)
    pairs = [
        (a, b, f"nodes {roadmap.names[a % count]} and {roadmap.names[b % count]}")
        for a, b in on_nodes.tolist()
    ]

    node, lane = conflicts(1).T
    causes, ends = _keep_off(roadmap, apart, stands[node, 0], stands[lane])
    for a, b, cause in zip(
        stands[node[causes], 0].tolist(), ends.tolist(), covers.ends[lane[causes]].tolist(), strict=True
    ):
        pairs.append((a, b, f"node {roadmap.names[a % count]} and arc {_label(roadmap, cause)}"))

    crossings = [
        Crossing(
            f"outlines on arcs {_label(roadmap, one)} and {_label(roadmap, other)}",
            _arcs_between(roadmap, one) + _arcs_between(roadmap, other),
        )
        for one, other in sorted(
            {tuple(sorted(map(tuple, two))) for two in covers.ends[conflicts(2)].tolist()}
        )
    ]
    zones = (*roadmap.zones, *_zones(roadmap, pairs))
    return replace(roadmap, zones=zones, crossings=(*roadmap.crossings, *crossings), outlines=outlines)


def _near_pairs(roadmap: Roadmap, outlines: _Outlines, first_new: int) -> Iterator[Longs]:
    """Yields the pairs of covers whose boxes meet on a level, but for those that other rules keep apart."""
    covers, stated, seen, kept = outlines.covers, Exclusions(roadmap.zone_table), 0, 0
    bounds = shapely.bounds(covers.shape) + covers.pad[:, None] * [-1, -1, 1, 1]
    # The tree looks only at a geometry's box, and a diagonal is the quickest to make.
    boxes = shapely.linestrings(bounds.reshape(-1, 2, 2))
    tree, batch = shapely.STRtree(boxes), max(1, _BOX_PAIRS_AT_ONCE // len(boxes))
    is_oblong = np.isin(covers.size, [Traits(type=number).size for number in outlines.headings])
    low, high = outlines.levels[covers.ends].T
    for start in range(first_new, len(boxes), batch):
        one, other = tree.query(boxes[start : start + batch])
        one, seen = one + start, seen + len(one)
        pairs = np.column_stack((one, other))[(other < one) & (is_oblong[one] | is_oblong[other])]
        if outlines.levels.any():
            # An arc between levels counts on both, and against every other such arc.
            (a, c), (b, d) = low[pairs].T, high[pairs].T
            pairs = pairs[(a == c) | (a == d) | (b == c) | (b == d) | ((a != b) & (c != d))]
        yield (pairs := stated.not_kept_apart(covers.ends, pairs))
        if seen > _MAX_BOX_PAIRS or (kept := kept + len(pairs)) > _MAX_NEAR_PAIRS:
            raise _too_large(roadmap, covers, start)


def _overlapping(roadmap: Roadmap, covers: Covers, pairs: Longs) -> Longs:
    shapes, room = covers.shape[pairs], covers.pad[pairs].sum(axis=1)
    meet, is_padded = np.zeros(len(pairs), np.bool_), room > 0
    meet[~is_padded] = shapely.intersects(*shapes[~is_padded].T)
    meet[is_padded] = shapely.distance(*shapes[is_padded].T) < room[is_padded] - _ROUNDING
    if meet.sum() > MAX_COMPILED:
        raise _too_large(roadmap, covers, int(np.bincount(pairs[meet, 0]).argmax()))
    return pairs[meet]


def _too_large(roadmap: Roadmap, covers: Covers, cover: int) -> Refusal:
    place = roadmap.names[covers.ends[cover, 0]]
    fault = f"too many nodes and arcs lie within its reach, as around node '{place}'"
    return Refusal("clearance_too_large", f"A footprint is too large for this roadmap: {fault}.")


def _keep_off(roadmap: Roadmap, apart: Exclusions, stands: Longs, lanes: Longs) -> tuple[Longs, Longs]:
    """Makes each stand exclude an end of its lane. Returns a row that needs each new pair, and the end.

    It binds a berth to a berth and a road to a road where it can: a vehicle that stays in a berth should not
    close a road, and one on a road only passes by.
    """
    nodes, ends, is_berth = stands % roadmap.node_count, lanes % roadmap.node_count, _berths(roadmap)
    is_alike = is_berth[ends] == is_berth[nodes, None]
    is_left = ~(apart.hold(stands, lanes[:, 0]) | apart.hold(stands, lanes[:, 1]))
    settled = np.flatnonzero(is_left & (is_alike[:, 0] != is_alike[:, 1]))
    chosen = lanes[settled][is_alike[settled]]
    apart.add(stands[settled], chosen)
    gaps = np.linalg.norm(roadmap.points[ends] - roadmap.points[nodes, None], axis=2)
    causes, others = apart.keep_off(stands, np.take_along_axis(lanes, gaps.argsort(axis=1), 1))
    return np.append(settled, causes), np.append(chosen, others)


def _berths(roadmap: Roadmap) -> Bools:
    """Marks the dead ends, parking spots and work places."""
    lanes = np.unique(np.sort(np.column_stack((roadmap.graph.source, roadmap.graph.target))), axis=0)
    is_berth = np.bincount(lanes.ravel(), minlength=roadmap.node_count) <= 1
    is_berth[[*roadmap.parking, *roadmap.goal_only]] = True
    return is_berth


def _zones(roadmap: Roadmap, pairs: Iterable[tuple[int, int, str]]) -> Iterator[Zone]:
    """From pairs of stands, each with its cause."""
    kinds = [kind.name for kind in (UNTYPED, *roadmap.vehicle_types)]
    found: dict[tuple[int, int], tuple[str, set[tuple[int, int]]]] = {}
    for a, b, cause in pairs:
        (one, own), (other, theirs) = sorted(divmod(stand, roadmap.node_count)[::-1] for stand in (a, b))
        found.setdefault((one, other), (f"outlines on {cause}", set()))[1].add((own, theirs))
    ranked = functools.cache(functools.partial(_ranked, kinds))
    for (one, other), (name, sizes) in found.items():
        if len(sizes) == len(kinds) ** 2:
            yield exclusive_pair(name, one, other)
        else:
            for own_ranks, their_ranks, most in ranked(frozenset(sizes)):
                yield typed_pair(name, {one: own_ranks, other: their_ranks}, most)


def _ranked(kinds: Sequence[str], sizes: frozenset[tuple[int, int]]) -> list[tuple[Ranks, Ranks, int]]:
    """Returns ranks for `typed_pair` that exclude just these pairs of sizes.

    One zone holds a chain of sizes on the first node, in which each excludes all that the one before does.
    """
    excluded = [frozenset(other for one, other in sizes if one == size) for size in range(len(kinds))]
    chains: list[list[frozenset[int]]] = []
    for others in sorted(set(excluded) - {frozenset()}, key=lambda others: (len(others), sorted(others))):
        if (chain := next((chain for chain in chains if chain[-1] < others), None)) is None:
            chains.append(chain := [])
        chain.append(others)
    return [
        (
            {
                kind: chain.index(own) + 1 if own in chain else 0
                for kind, own in zip(kinds, excluded, strict=True)
            },
            {kind: sum(size in others for others in chain) for size, kind in enumerate(kinds)},
            len(chain),
        )
        for chain in chains
    ]


def _arcs_between(roadmap: Roadmap, ends: Sequence[int]) -> list[tuple[int, int]]:
    low, high = ends
    return [(a, b) for a, b in ((low, high), (high, low)) if b in roadmap.graph.successors(a)]


def _label(roadmap: Roadmap, ends: Sequence[int]) -> str:
    return lane_name(_arcs_between(roadmap, ends) or [(ends[0], ends[1])], roadmap.names)
