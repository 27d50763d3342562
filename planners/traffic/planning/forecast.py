"""When each vehicle will end what it is doing: its drive to the next node, its dwell, or its action."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats, Ints
from planners.traffic.planning.heuristics import Heuristics
from planners.traffic.planning.memory import Memory
from planners.traffic.planning.overruns import Overruns
from planners.traffic.protocol.vehicle import Vehicle

_SLOW_DRIVE = 1.25
_LATE_AGAIN = 3.0
"""An overdue vehicle is expected to take this many times as long again, until more is known of the floor."""


class Forecast(NamedTuple):
    """In seconds, for each vehicle."""

    seconds_left: Floats
    report_in: Floats
    """If it drives on time. Infinite for one that is well behind that."""
    lateness: Floats
    """By how much it is overdue; negative while it is not."""
    is_stopped: Bools
    """Whether it has stalled, or is on hold with no end in sight."""
    overruns: Overruns
    first_seen: Mapping[tuple[int, float], float]
    """The last two are for the planner's memory."""


def forecast_of(
    heuristics: Heuristics,
    vehicles: Sequence[Vehicle],
    states: NDArray[Any],
    kinds: Ints,
    next_legs: NDArray[Any],
    now: float,
    memory: Memory,
) -> Forecast:
    graph, policy, is_driving = heuristics.graph, heuristics.policy, states["released"] > 0
    elapsed, first_seen = _seconds_since(states, now, memory.first_seen)
    cruise = slow = np.zeros(len(vehicles))
    if is_driving.any():
        cruise = graph.tick * np.maximum(1, graph.ticks[kinds, next_legs["turn"]])
        slow = _SLOW_DRIVE * (cruise + 2 * graph.tick * graph.lag[kinds, next_legs["arc"]])
    stay = np.where(states["has_arrived"], states["dwell"], np.inf)
    is_withdrawn = np.zeros(len(vehicles), bool)
    for index in np.flatnonzero(states["is_held"]).tolist():
        ends = [hold.until for hold in vehicles[index].holds]
        stay[index] = max(math.inf if end is None else end - vehicles[index].since for end in ends)
        is_withdrawn[index] = stay[index] == math.inf
    left = np.where(is_driving, cruise, stay) - elapsed
    lateness = elapsed - np.where(is_driving, slow, stay) - policy.grace_seconds
    lateness[is_withdrawn] = -np.inf

    overruns, expected = memory.overruns.seeing(vehicles, lateness, now), left.copy()
    for late in np.flatnonzero(lateness > 0).tolist():
        guess = -_LATE_AGAIN * left[late]
        expected[late] = overruns.seconds_left(lateness[late], is_driving.item(late), guess, policy)
    is_stopped = is_withdrawn | ((lateness > 0) & (expected == np.inf))
    report_in = np.where(left > -cruise / 2, left, np.inf)
    return Forecast(expected, report_in, lateness, is_stopped, overruns, first_seen)


def _seconds_since(
    states: NDArray[Any], now: float, known: Mapping[tuple[int, float], float]
) -> tuple[Floats, dict[tuple[int, float], float]]:
    """After the clock has been set back, a vehicle's time counts from when that was first seen."""
    elapsed, first_seen = now - states["since"], {}
    suspects = np.flatnonzero((elapsed < 0) | np.isin(states["ticket"], [ticket for ticket, _ in known]))
    for index in suspects.tolist():
        key = states["ticket"].item(index), states["since"].item(index)
        if key in known or elapsed[index] < 0:
            first_seen[key] = min(now, known.get(key, now))
            elapsed[index] = now - first_seen[key]
    return elapsed, first_seen
