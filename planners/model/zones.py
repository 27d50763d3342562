"""Zones and crossings: what vehicles may not do at the same time."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Ints, Longs, ints, row_starts
from planners.model.vehicle_types import UNTYPED, VehicleType

WEIGHT_UNITS = 10**6
"""Weights that are not whole, and radii, are counted in this many parts of 1."""


class Zone(NamedTuple):
    """Holds vehicles whose nodes' weights add up to at most its capacity.

    >>> Zone("dock", weights={3: 1, 4: 1}, capacity=1).stated
    True
    """

    name: str
    weights: Mapping[int, float]
    capacity: float
    stated: bool = True
    """False if it was compiled from geometry."""
    sized: bool = False
    """Whether a vehicle adds its radius, in meters, to its node's weight. Only `sized_pair` makes these."""
    by_type: Mapping[int, Mapping[str, int]] | None = None
    """For each node, what the types with these names add to its weight. Only `typed_pair` makes these."""

    @property
    def tells_types_apart(self) -> bool:
        return self.sized or self.by_type is not None


class Crossing(NamedTuple):
    """One vehicle at a time drives on these (source, target) arcs.

    >>> Crossing("junction", [(0, 1), (2, 3)]).name
    'junction'
    """

    name: str
    arcs: Sequence[tuple[int, int]]


class ZoneTable(NamedTuple):
    """Zones as arrays, in whole numbers so that sums are exact.

    Node v counts in the zones `node_zone[node_start[v]:node_start[v + 1]]`, with the weights in the same
    slice of `node_weight`. The `zone_*` arrays list each zone's nodes likewise.

    Those are the weights of a point. A vehicle's *size* is 0 for a point, and else 1 more than its type. By
    an entry it weighs `extras[node_extra[entry], size]` more. Row 0 of that is all zeros.
    """

    capacity: Longs
    node_start: Ints
    node_zone: Ints
    node_weight: Longs
    zone_start: Ints
    zone_node: Ints
    zone_weight: Longs
    node_extra: Ints
    zone_extra: Ints
    extras: Longs

    def for_size(self, size: int) -> "ZoneTable":
        """With the weights of one size, once and for all."""
        return self.adding(self.extras[:, size]) if size and len(self.extras) > 1 else self

    def adding(self, extra: Longs) -> "ZoneTable":
        """With these in place of the extras of every size, one for each row."""
        return self._replace(
            node_weight=self.node_weight + extra[self.node_extra],
            zone_weight=self.zone_weight + extra[self.zone_extra],
            node_extra=np.zeros_like(self.node_extra),
            zone_extra=np.zeros_like(self.zone_extra),
            extras=self.extras[:1],
        )

    def at(self, node: int) -> list[tuple[int, int]]:
        """The (zone, weight) pairs of a node."""
        entries = slice(self.node_start[node], self.node_start[node + 1])
        return list(zip(self.node_zone[entries].tolist(), self.node_weight[entries].tolist(), strict=True))

    def nodes_of(self, zone: int) -> list[int]:
        return self.zone_node[self.zone_start[zone] : self.zone_start[zone + 1]].tolist()

    def loads(self, occupied: ArrayLike, sizes: ArrayLike = 0) -> Longs:
        """Each zone's load with a vehicle on each of these distinct nodes, and these sizes."""
        taken, size = np.zeros((2, len(self.node_start) - 1), np.int64)
        taken[ints(occupied)], size[ints(occupied)] = 1, sizes
        weights = self.zone_weight * taken[self.zone_node]
        if np.any(sizes):
            weights += self.extras[self.zone_extra, size[self.zone_node]]
        return np.diff(np.concatenate(([0], np.cumsum(weights)))[self.zone_start]).astype(np.int64)

    def overflowing(self, occupied: ArrayLike, sizes: ArrayLike = 0) -> list[int]:
        return np.flatnonzero(self.loads(occupied, sizes) > self.capacity).tolist()


def build_zone_table(node_count: int, zones: Iterable[Zone], types: Sequence[VehicleType] = ()) -> ZoneTable:
    kinds = UNTYPED, *types
    capacities, entries, extras = [], list[tuple[int, ...]](), {(0,) * len(kinds): 0}
    for number, zone in enumerate(zones):
        capacity, weights = _in_whole_numbers(zone)
        capacities.append(capacity)
        if zone.tells_types_apart:
            rows = (extras.setdefault(_extras(zone, node, kinds), len(extras)) for node in weights)
            entries += [(number, *pair, row) for pair, row in zip(weights.items(), rows, strict=True)]
        else:
            entries += [(number, node, weight, 0) for node, weight in weights.items() if weight]
    zone_of, node_of, weight_of, extra_of = np.array(entries, np.int64).reshape(-1, 4).T
    by_node = np.argsort(node_of, kind="stable")
    return ZoneTable(
        capacity=np.array(capacities, np.int64),
        node_start=row_starts(node_of, node_count),
        node_zone=ints(zone_of[by_node]),
        node_weight=weight_of[by_node],
        zone_start=row_starts(zone_of, len(capacities)),
        zone_node=ints(node_of),
        zone_weight=weight_of.copy(),
        node_extra=ints(extra_of[by_node]),
        zone_extra=ints(extra_of),
        extras=np.array(list(extras), np.int64),
    )


@functools.lru_cache(1024)
def radius_of(diameter: float) -> int:
    """In WEIGHT_UNITS, rounded up."""
    return math.ceil(round(diameter * WEIGHT_UNITS / 2, 3))


def exclusive_pair(name: str, one: int, other: int) -> Zone:
    """Keeps any two vehicles from standing on these nodes together."""
    return Zone(name, {one: 1, other: 1}, 1, stated=False)


def sized_pair(name: str, one: int, other: int, radii: int, largest: int) -> Zone:
    """Keeps two vehicles from standing on these nodes together if their radii add up to `radii` or more.

    Each node weighs as much as the `largest` radius, so that any one vehicle fits.
    """
    weight, capacity = largest / WEIGHT_UNITS, (2 * largest + radii - 1) / WEIGHT_UNITS
    return Zone(name, {one: weight, other: weight}, capacity, stated=False, sized=True)


def typed_pair(name: str, ranks: Mapping[int, Mapping[str, int]], most: int) -> Zone:
    """Keeps two vehicles from standing on two nodes together if their types' ranks add up to over `most`.

    `ranks` has those of each node, from 0 to `most`. That of a vehicle with no type is under the empty name.
    """
    weights = {node: 1 + own.get(UNTYPED.name, 0) for node, own in ranks.items()}
    by_type = {
        node: {kind: 1 + rank - weights[node] for kind, rank in own.items() if kind}
        for node, own in ranks.items()
    }
    return Zone(name, weights, most + 2, stated=False, by_type=by_type)


def zones_for_types(zones: Iterable[Zone], kinds: Sequence[VehicleType], alike: bool) -> list[Zone]:
    """Equivalent zones for a fleet of these types. A zone tells them apart only where that decides.

    If they are to be `alike`, it binds all where it binds some.
    """
    kept = []
    for zone in zones:
        if not zone.tells_types_apart:
            kept.append(zone)
            continue
        capacity, weights = _in_whole_numbers(zone)
        extras = [(weight, _extras(zone, node, kinds)) for node, weight in weights.items()]
        least, most = (sorted(weight + pick(own) for weight, own in extras) for pick in (min, max))
        if sum(most[-2:]) > capacity:
            binds_all = alike or sum(least[:2]) > capacity
            kept.append(Zone(zone.name, dict.fromkeys(weights, 1), 1, stated=False) if binds_all else zone)
    return kept


def _extras(zone: Zone, node: int, kinds: Sequence[VehicleType]) -> tuple[int, ...]:
    if zone.by_type is None:
        return tuple([radius_of(kind.diameter) for kind in kinds])
    return tuple([zone.by_type[node].get(kind.name, 0) for kind in kinds])


def _in_whole_numbers(zone: Zone) -> tuple[int, dict[int, int]]:
    """Exact to six decimals, so that 0.1 + 0.2 fits in 0.3; beyond that, rounded to the safe side."""
    if zone.sized:
        whole = {node: round(weight * WEIGHT_UNITS) for node, weight in zone.weights.items()}
        return round(zone.capacity * WEIGHT_UNITS), whole
    if all(value == int(value) for value in (zone.capacity, *zone.weights.values())):
        return int(zone.capacity), {node: int(weight) for node, weight in zone.weights.items()}
    weights = {node: math.ceil(Fraction(str(w)) * WEIGHT_UNITS) for node, w in zone.weights.items()}
    return math.floor(Fraction(str(zone.capacity)) * WEIGHT_UNITS), weights
