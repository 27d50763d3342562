"""What a shift has got done, and where it has waited."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Figures(NamedTuple):
    """Rates are for a fleet that always has work. Times are of finished errands, and None with none."""

    errands: int
    abandoned: int
    moves: int
    simulated_seconds: float
    errands_per_hour: float
    errands_per_hour_alone: float
    errand_seconds: float | None
    errand_seconds_median: float | None
    errand_seconds_p95: float | None
    waiting_seconds: float | None

    @property
    def share_of_free_flow(self) -> float:
        return self.errands_per_hour / self.errands_per_hour_alone if self.errands_per_hour else 0.0


@dataclass
class Ledger:
    durations: list[float] = field(default_factory=list)
    """Of the finished errands."""
    waited: float = 0.0
    """In those."""
    abandoned: int = 0
    waits: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    """Seconds, by the node that could not be entered."""
    work: float = 0.0
    """In errands. One that is under way at the end counts in part, or a short run would favor short ones."""
    seconds: float = 0.0
    """That vehicles have spent on errands of any kind."""
    seconds_alone: float = 0.0
    """That the work would have taken with no other traffic."""

    @property
    def ended(self) -> int:
        return len(self.durations) + self.abandoned

    def book(self, share: float, seconds: float, seconds_alone: float) -> None:
        """This share of an errand was done, of which the whole takes `seconds_alone`."""
        self.work += share
        self.seconds += seconds
        self.seconds_alone += share * seconds_alone if share else 0.0

    def figures(self, vehicles: int, moves: int, simulated_seconds: float) -> Figures:
        count, fleet_hour = len(self.durations), 3600 * vehicles * self.work
        median, p95 = np.percentile(self.durations, [50, 95]).tolist() if count else (None, None)
        return Figures(
            errands=count,
            abandoned=self.abandoned,
            moves=moves,
            simulated_seconds=simulated_seconds,
            errands_per_hour=fleet_hour / self.seconds if self.seconds else 0.0,
            errands_per_hour_alone=fleet_hour / self.seconds_alone if self.seconds_alone else 0.0,
            errand_seconds=sum(self.durations) / count if count else None,
            errand_seconds_median=median,
            errand_seconds_p95=p95,
            waiting_seconds=self.waited / count if count else None,
        )
