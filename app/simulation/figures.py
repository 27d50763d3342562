"""What a shift has got done, and where it has waited."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

_BACKLOG = 0.05
"""Of all calls. A fleet that has left more waiting, and more than two for each vehicle, does not keep up."""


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


class DemandFigures(NamedTuple):
    """Those of a shift under the dispatcher."""

    meets_demand: bool | None
    backlog: int
    pickup_seconds_median: float | None
    pickup_seconds_p95: float | None
    pickup_seconds_max: float | None
    empty_share: float | None
    busy_share: float
    charging_share: float
    charger_wait_share: float
    lowest_battery: float | None


@dataclass
class DemandLedger:
    pickup_seconds: list[float] = field(default_factory=list)
    working: float = 0.0
    """Seconds that vehicles have had a transport."""
    charging: float = 0.0
    """That they have had to charge, with the way there."""
    awaiting_charger: float = 0.0

    def figures(
        self,
        per_hour: float | None,
        vehicles: int,
        seconds: float,
        carried: float,
        waiting: Sequence[float],
        meters: Sequence[float],
        lowest: float | None,
    ) -> DemandFigures:
        """`waiting` has the ages of the calls that no vehicle has reached, and `meters` the empty and loaded.

        A run may draw fewer calls than the rate says, so keeping up with them is not enough. The fleet must
        also reach the rate in the time that it was not idle.
        """
        waits, fleet_time = [*self.pickup_seconds, *waiting], max(vehicles * seconds, 1e-9)
        median, p95, most = np.percentile(waits, [50, 95, 100]).tolist() if waits else (None,) * 3
        keeps_up = len(waiting) <= max(2 * vehicles, _BACKLOG * len(waits)) and lowest != 0
        used = self.working + self.charging + self.awaiting_charger
        return DemandFigures(
            meets_demand=None
            if per_hour is None
            else keeps_up and 3600 * vehicles * carried > per_hour * used,
            backlog=len(waiting),
            pickup_seconds_median=median,
            pickup_seconds_p95=p95,
            pickup_seconds_max=most,
            empty_share=meters[0] / sum(meters) if sum(meters) else None,
            busy_share=self.working / fleet_time,
            charging_share=self.charging / fleet_time,
            charger_wait_share=self.awaiting_charger / fleet_time,
            lowest_battery=lowest,
        )
