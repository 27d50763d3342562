"""What a run is asked to play, apart from where."""

import math
from typing import NamedTuple

GIVING_UP = 600.0
"""Seconds. An errand is abandoned when it has been blocked, or the whole fleet has stood, for so long."""


class Scenario(NamedTuple):
    """The shift ends after so many `seconds` or `errands`, whichever comes first."""

    seconds: float = math.inf
    errands: float = math.inf
    dwell: float = 10.0
    delay_rate: float = 0.0
    """The share of arcs before which a vehicle is held up."""
    latency: float = 0.0
    """From a release until the vehicle knows of it, beyond its type's reaction time."""
    seed: int = 0
    forecasts: bool = True
    """Whether goals state their dwell."""
    open_transports: float | None = None
    """So many for each vehicle are always open, and the dispatcher hands them out."""

    def progress(self, now: float, errands: int) -> float:
        """From 0 to 1."""
        return max(now / self.seconds, errands / self.errands)
