"""Where a vehicle must stop between two arcs, and how long it then turns on the spot."""

import math
from typing import NamedTuple

from planners.jit.arrays import Bools, Floats
from planners.jit.hot import hot_inline
from planners.model.arcs import GENTLE_BEND

NO_PAUSE = -1.0
"""The vehicle need not stop. Any other pause is the seconds for which it stands, which may be 0."""
NO_ARC = -1
"""What a vehicle has come by at the start of a walk."""

_START, _END = range(2)


class Steering(NamedTuple):
    bearings: Floats
    """For each arc, the directions of travel at its start and its end, from -pi to pi. NaN if unknown."""
    backwards: Bools
    turn_rate: float
    heading: float = math.nan
    """The way that the vehicle faces at the start. With NaN, its first turn is free."""

    def facing(self, heading: float | None) -> "Steering":
        return self if heading is None else self._replace(heading=math.remainder(heading, math.tau))


@hot_inline
def pause_between(steering: Steering, arc_in: int, arc_out: int) -> float:
    """Every vehicle stops where its way doubles back. One with a turn rate also stops to turn."""
    starts = arc_in == NO_ARC
    before = steering.heading if starts else steering.bearings[arc_in, _END]
    bend = abs(steering.bearings[arc_out, _START] - before)
    if bend > math.pi:
        bend = math.tau - bend
    changes_gear = steering.backwards[arc_out] != (not starts and steering.backwards[arc_in])
    turn = math.pi - bend if changes_gear else bend
    # An unknown bearing is NaN, and fails both tests.
    if turn > GENTLE_BEND and steering.turn_rate < math.inf:
        return turn / steering.turn_rate
    return 0.0 if bend > math.pi - GENTLE_BEND and not starts else NO_PAUSE
