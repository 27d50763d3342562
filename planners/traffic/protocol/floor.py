"""The roadmap as traffic finds it: with its closures, its stations and the plant's policy."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planners.jit.arrays import Bools
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.traffic.policy import Policy
from planners.traffic.protocol.lookahead import limits_by_target


class Closure(NamedTuple):
    """A vehicle on a closed node may still leave it."""

    nodes: frozenset[int] = frozenset()
    arcs: frozenset[tuple[int, int]] = frozenset()

    def bars(self, source: int, target: int) -> bool:
        return target in self.nodes or (source, target) in self.arcs


@dataclass(frozen=True, eq=False)
class Floor:
    roadmap: Roadmap
    closures: Mapping[str, Closure] = field(default_factory=dict)
    stations: Mapping[str, Sequence[int]] = field(default_factory=dict)
    policy: Policy = field(default_factory=Policy)

    @functools.cached_property
    def closed(self) -> Closure:
        """All closures as one."""
        nodes = frozenset(node for closure in self.closures.values() for node in closure.nodes)
        return Closure(nodes, frozenset(arc for closure in self.closures.values() for arc in closure.arcs))

    @functools.cached_property
    def open_roadmap(self) -> Roadmap:
        return self.roadmap.closing(*self.closed)

    @functools.cached_property
    def closed_arcs(self) -> Bools:
        graph = self.roadmap.graph
        return self.open_roadmap.graph.find_arcs(graph.source, graph.target) < 0

    def bars(self, traits: Traits, source: int, target: int) -> bool:
        """Whether an arc is closed, or not for this vehicle."""
        if self.roadmap.restricted and target not in limits_by_target(self.roadmap.for_vehicle(traits))(
            source
        ):
            return True
        return self.closed.bars(source, target)
