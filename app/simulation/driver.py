"""One simulated vehicle. It drives only what is released, and reports each node that it reaches."""

import itertools
from dataclasses import dataclass
from random import Random
from typing import Any

from app.simulation.motion import drive_first
from app.simulation.site import Site

_MEAN_DELAY = 20.0


@dataclass
class Driver:
    """Times are simulated seconds."""

    site: Site
    vehicle: dict[str, Any]
    """As the service last gave it."""
    delay_rate: float
    """The share of arcs before which it is held up, as by a person in the aisle."""
    rng: Random
    speed: float = 0.0
    due: float | None = None
    """When it will reach its first released node."""
    delayed: float = 0.0
    moves: int = 0

    def drive_until(self, clock: float) -> None:
        if self.due is None:
            self._set_off(clock)
        while self.due is not None and self.due <= clock:
            report = {"sequence": self.vehicle["released"][0]["sequence"]}
            # The answer has the next releases, so there is no need to ask for them.
            self.vehicle = self.site.call("POST", "vehicles", self.vehicle["id"], "arrivals", body=report)
            self.moves += 1
            self._set_off(self.due)

    def _set_off(self, clock: float) -> None:
        path = [self.vehicle["node"], *(release["node"] for release in self.vehicle["released"])]
        if len(path) == 1:
            self.due, self.speed = None, 0.0
            return
        seconds, self.speed = drive_first(
            [self.site.arcs[arc] for arc in itertools.pairwise(path)], self.speed
        )
        delay = self.rng.expovariate(1 / _MEAN_DELAY) if self.rng.random() < self.delay_rate else 0.0
        self.due = clock + delay + seconds
        self.delayed += delay
