"""How much longer an overdue vehicle will take, judged by those that were as late before it.

Where people step into the lanes all day, most stops end by themselves, and a long way round is wasted.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats
from planners.traffic.policy import Policy
from planners.traffic.protocol.vehicle import Vehicle

_REMEMBERED, _FEWEST = 200, 4


class _Overdue(NamedTuple):
    since: float
    """The vehicle's own, which changes when it moves on."""
    due: float
    is_driving: bool


class Overruns(NamedTuple):
    open: Mapping[int, _Overdue] = MappingProxyType({})
    """By placement ticket."""
    ended: tuple[tuple[float, ...], ...] = ((), ())
    """The seconds that each lasted, for stays and for drives. Infinite for a breakdown."""

    def seeing(self, vehicles: Sequence[Vehicle], lateness: Floats, now: float) -> "Overruns":
        """Returns what is known once the vehicles have been seen with this lateness."""
        late = {vehicles[v].placement_ticket: v for v in np.flatnonzero(lateness > 0).tolist()}
        present = {v.placement_ticket: v for v in vehicles if not v.is_withdrawn} if self.open else {}
        still_open, ended = {}, list(self.ended)
        for ticket, overdue in self.open.items():
            vehicle = present.get(ticket)
            if vehicle and ticket in late and vehicle.since == overdue.since:
                still_open[ticket] = overdue
            else:
                end = math.inf if vehicle is None else vehicle.since if vehicle.since > overdue.due else now
                ended[overdue.is_driving] = (*ended[overdue.is_driving], end - overdue.due)[-_REMEMBERED:]
        for ticket, index in late.items():
            vehicle, due = vehicles[index], now - lateness.item(index)
            still_open.setdefault(ticket, _Overdue(vehicle.since, due, bool(vehicle.released)))
        return Overruns(still_open, tuple(ended))

    def seconds_left(self, lateness: float, is_driving: bool, guess: float, policy: Policy) -> float:
        """Infinite for one that has stalled. The `guess` serves until enough have been as late."""
        later = [overrun - lateness for overrun in self.ended[is_driving] if overrun > lateness]
        is_suspect = lateness > policy.stalled_after_seconds
        if len(later) < _FEWEST:
            return math.inf if is_suspect else guess
        left = statistics.median_high(later)
        if is_suspect and max(lateness, left) > policy.longest_stall_seconds:
            return math.inf
        return min(left, policy.longest_stall_seconds)
