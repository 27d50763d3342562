"""The roadmap as traffic finds it: with its closures, broken devices, stations and the plant's policy."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from planners.jit.arrays import Bools
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.traffic.policy import Policy
from planners.traffic.protocol.devices import guards_of
from planners.traffic.protocol.lookahead import limits_by_target

Block = tuple[Literal["closure", "device"], str]
"""The sort and the name of what closes some nodes or arcs."""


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
    broken: frozenset[str] = frozenset()
    """The devices that are out of order, or do not answer. The fleet keeps this up."""

    @functools.cached_property
    def blocks(self) -> dict[Block, Closure]:
        """What each closure and each broken device closes."""
        blocks: dict[Block, Closure] = {("closure", name): closure for name, closure in self.closures.items()}
        for name in self.broken:
            guarded = guards_of(self.roadmap).by_arc.items()
            blocks["device", name] = Closure(arcs=frozenset(arc for arc, one in guarded if one.name == name))
        return blocks

    @functools.cached_property
    def closed(self) -> Closure:
        """All blocks as one."""
        nodes = frozenset(node for closure in self.blocks.values() for node in closure.nodes)
        return Closure(nodes, frozenset(arc for closure in self.blocks.values() for arc in closure.arcs))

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
