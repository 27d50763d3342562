"""How far ahead a vehicle must hold the road, so that it can cruise from one report to the next."""

import functools
import itertools
from collections.abc import Callable, Sequence

from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.vehicle_types import Traits
from planners.routing.motion import can_stop_within


def can_cruise(roadmap: Roadmap, traits: Traits, held: Sequence[int]) -> bool:
    """Whether a vehicle that holds these nodes can drive the first arc at full speed, and stop on the last.

    Its next report comes only at the end of the first arc, and its next releases a reaction time later.
    """
    if len(held) < 3:
        return False
    leaving, reacting = limits_by_target(roadmap.for_vehicle(traits)), roadmap.type_of(traits).reaction_time
    # An arc that its new load bars may still be among those released.
    arcs = [leaving(source).get(target) for source, target in itertools.pairwise(held)]
    return can_stop_within(filter(None, arcs[1:]), arcs[0][1] if arcs[0] else 0.0, reacting)


def seconds_of_notice(roadmap: Roadmap, traits: Traits, source: int, target: int) -> float:
    """How long before the end of an arc a vehicle must have the next, so as not to brake for it. At most."""
    _, speed, deceleration = limits_by_target(roadmap.for_vehicle(traits))(source).get(target, (0, 0, 1))
    return speed / deceleration + roadmap.type_of(traits).reaction_time


@per_roadmap
def limits_by_target(roadmap: Roadmap) -> Callable[[int], dict[int, tuple[float, float, float]]]:
    """Gives the length, speed limit and deceleration of each arc that leaves a node."""
    graph, limits = roadmap.graph, roadmap.limits
    columns = limits.length, limits.max_speed, limits.max_deceleration

    @functools.cache
    def leaving(node: int) -> dict[int, tuple[float, float, float]]:
        arcs = slice(*graph.out_start[node : node + 2].tolist())
        rows = zip(*(column[arcs].tolist() for column in columns), strict=True)
        return dict(zip(graph.target[arcs].tolist(), rows, strict=True))

    return leaving
