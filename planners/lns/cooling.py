"""Simulated annealing, for the searches in steps and in seconds: how much worse a result may be."""

import math

from planners.jit.arrays import Longs
from planners.jit.hot import hot_inline
from planners.jit.rng import roll

COLD_FROM = 0.95
"""The share of a search after which it accepts nothing worse."""
_SIDES = 1 << 30


def cooled(hottest: float, done: float) -> float:
    """Returns the temperature when this share of a search is done."""
    return hottest * max(0.0, COLD_FROM - done)


@hot_inline
def tolerance(temperature: float, dice: Longs) -> float:
    """Draws the rise in cost that one try may make. Its mean is the temperature."""
    return -temperature * math.log((1 + roll(dice, _SIDES)) / _SIDES)
