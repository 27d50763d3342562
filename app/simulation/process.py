"""An actor of a simulation, written as one generator that is read from top to bottom."""

import math
from collections.abc import Generator
from functools import partial
from typing import NamedTuple

from app.simulation.timeline import Timeline


class Until(NamedTuple):
    """What an actor yields. The yield gives True when the time has come, and False for news before that."""

    time: float = math.inf
    gives_goals: bool = False
    """Whether the actor will then set a goal."""


Steps = Generator[Until, bool, None]


class Process:
    def __init__(self, timeline: Timeline, steps: Steps) -> None:
        self._timeline, self._steps = timeline, steps
        self._alarm: Until | None = None

    def start(self) -> None:
        self._timeline.at(self._timeline.now, lambda: self._wait(next(self._steps)))

    def notify(self) -> None:
        """Has the actor look at what has changed, at once."""
        if self._alarm:
            self._wait(self._steps.send(False))

    def _wait(self, until: Until) -> None:
        if until != self._alarm:
            self._alarm = until
            if until.time < math.inf:
                self._timeline.at(until.time, partial(self._ring, until), until.gives_goals)

    def _ring(self, until: Until) -> None:
        # An event cannot be taken back, so one that the actor no longer waits for is ignored.
        if until is self._alarm:
            self._alarm = None
            self._wait(self._steps.send(True))
