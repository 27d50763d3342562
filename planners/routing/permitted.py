"""The arcs that a route may take, as a view: with no forbidden turn, and off others' work places."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints
from planners.model.arcs import Limits
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.turns import own_split
from planners.model.vehicle_types import Traits
from planners.model.work_places import trespasses


class Permitted(NamedTuple):
    view: Roadmap
    node: Ints
    """The roadmap's node, for each of the view's."""
    source: int
    targets: Sequence[int]


def permitted(
    roadmap: Roadmap, traits: Traits, source: int, targets: Sequence[int], heading: float | None
) -> Permitted:
    view = roadmap.for_vehicle(traits)
    split, copies = own_split(view), _by_copies(view)
    if roadmap.goal_only:
        arcs = roadmap.graph.find_arcs(view.graph.source, view.graph.target)[split.arc]
        copies = copies.keeping(~trespasses(roadmap, traits, targets)[arcs])
    ends = np.flatnonzero(np.isin(split.node, targets)).tolist() if split.rules else targets
    return Permitted(copies, split.node, split.copy_of(0, source, heading), ends)


@per_roadmap
def _by_copies(view: Roadmap) -> Roadmap:
    """Returns a view whose nodes are copies, with all that the model of motion reads."""
    graph, node, arc, _, rules, _ = own_split(view)
    if not rules:
        return view
    real = zip(view.graph.source[arc].tolist(), view.graph.target[arc].tolist(), strict=True)
    ends = zip(graph.source.tolist(), graph.target.tolist(), strict=True)
    return replace(
        view,
        names=[view.names[own] for own in node.tolist()],
        graph=graph,
        limits=Limits(*(values[arc] for values in view.limits)),
        segments={
            own: view.segments[pair] for own, pair in zip(ends, real, strict=True) if pair in view.segments
        },
        bearings=view.bearings[arc],
        backwards=view.backwards[arc],
        zones=(),
    )
