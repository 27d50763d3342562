"""The supervisor of section 3.4.2, which keeps a fleet within the zones without a plan.

At most one vehicle is outside the independent set at a time, and while it is, no other moves. A move is
enabled if it overflows no zone and its vehicle can drive on to an empty node of the set.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import ints
from planners.model.budget import Budget
from planners.zones.refusal import Refusal
from planners.zones.subset import CALL_COST, Subset, admissible_subset


class EnabledMove(NamedTuple):
    vehicle: int
    source: int
    target: int


def enabled_moves(independent: Subset, placement: Sequence[int], budget: Budget) -> list[EnabledMove]:
    """`placement` has each vehicle's node. It costs at most one flood of the roadmap for each arc tried."""
    roadmap = independent.roadmap
    fleet = admissible_subset(roadmap, placement, "vehicles")
    outside = [vehicle for vehicle, node in enumerate(placement) if node not in independent]
    if len(outside) > 1:
        nodes = [placement[vehicle] for vehicle in outside[:2]]
        first, second = (roadmap.names[node] for node in nodes)
        detail = f"Vehicles stand on '{first}' and '{second}', but only one may be outside the set."
        raise Refusal("outside_set", detail, nodes)

    empty, moves = ints(np.flatnonzero(independent.taken & ~fleet.taken)), []
    for vehicle in outside or range(len(placement)):
        source = placement[vehicle]
        fleet.remove(source)
        for target in roadmap.graph.successors(source):
            budget.check(CALL_COST)
            if fleet.fits(target) and fleet.path_to(target, empty):
                moves.append(EnabledMove(vehicle, source, target))
        fleet.add(source)
    return moves
