"""Vehicles that are to make way, but not yet. They stay where they are, since a goal may come first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools
from planners.timed.paths import Paths

_LONGEST_CHAIN = 4
"""Of vehicles that make way for each other. Any further ahead set off at once."""


def lingering(paths: Paths, precedences: NDArray[Any], is_resting: Bools, notice: float) -> Bools:
    """Returns the resting vehicles that could set off more than `notice` ticks later, and delay no one."""
    rows = precedences[is_resting[precedences["leader"]]]
    follower, leader = rows["vehicle"], rows["leader"]
    gaps = paths.legs["claim"][follower, rows["leg"]] - paths.legs["arrival"][leader, rows["leaders_leg"]]
    slack = np.zeros(len(is_resting))
    for _ in range(_LONGEST_CHAIN if len(rows) else 0):
        least = np.full(len(slack), np.inf)
        np.minimum.at(least, leader, gaps + slack[follower])
        # One that nobody waits for has a reason of its own to leave.
        slack = np.where(np.isfinite(least), least, 0.0)
    return slack > notice
