"""What no path may count on passing: closures, and the vehicles that are not expected to move."""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools
from planners.model.resources import held_on, needs_of
from planners.model.vehicle_types import Traits
from planners.traffic.protocol.floor import Floor


class Standing(NamedTuple):
    name: str
    traits: Traits
    held: tuple[int, ...]


class Obstruction(NamedTuple):
    arcs: Bools
    """Those that are barred, which include those into full nodes."""
    full: Bools
    """The nodes with no room."""


@dataclass(frozen=True)
class Barriers:
    floor: Floor
    kinds: Sequence[Traits]
    walls: Mapping[int, Standing]
    """By vehicle."""
    _by_kind: dict[int, Obstruction] = field(default_factory=dict, init=False)

    @functools.cached_property
    def key(self) -> frozenset[Hashable]:
        """Equal for equal barriers, and a subset for fewer."""
        return frozenset((*self.walls.values(), *self.floor.blocks.items()))

    def against(self, kind: int) -> Obstruction:
        if kind not in self._by_kind:
            self._by_kind[kind] = self.also(kind, [])
        return self._by_kind[kind]

    def also(self, kind: int, others: Iterable[Standing]) -> Obstruction:
        """Returns what would bar a kind if some more vehicles stood still."""
        roadmap = self.floor.roadmap
        needs = needs_of(roadmap, [self.kinds[kind]])
        room = needs.capacity.copy()
        for _, traits, held in (*self.walls.values(), *others):
            for resource, weight in held_on(roadmap, traits, held).items():
                room[resource] -= weight
        is_unmet = np.zeros(len(needs.start) - 1, np.bool_)
        is_unmet[
            np.searchsorted(needs.start, np.flatnonzero(needs.weight > room[needs.resource]), "right") - 1
        ] = True
        crossed, full = is_unmet[: needs.arc_count], is_unmet[needs.arc_count :]
        return Obstruction(self.floor.closed_arcs | crossed | full[roadmap.graph.target], full)

    def lifted(self) -> "Barriers":
        """Returns none at all, on the same roadmap."""
        return Barriers(replace(self.floor, closures={}, broken=frozenset()), self.kinds, {})
