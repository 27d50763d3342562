"""What a shift under the dispatcher has kept waiting, and whether it meets its demand."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.simulation.driver import Driver
from app.simulation.gauge import Gauge

_BACKLOG = 0.05
"""Of all calls. A fleet that has left more waiting, and more than two for each vehicle, does not keep up."""


class DemandFigures(NamedTuple):
    meets_demand: bool | None
    calls: int
    backlog: int
    pickup_seconds_median: float | None
    pickup_seconds_p95: float | None
    pickup_seconds_max: float | None
    empty_share: float | None
    busy_share: float
    charging_share: float
    charger_wait_share: float
    chargers_needed: float
    lowest_battery: float | None


@dataclass
class DemandLedger:
    per_hour: float | None
    """The demand, if there is one."""
    vehicles: int
    chargers: int
    has_room: bool
    """Whether each place has the time for its share of the demand."""
    pickup_seconds: list[float] = field(default_factory=list)
    working: float = 0.0
    """Seconds that vehicles have had a transport."""
    charging: float = 0.0
    """That they have had to charge, with the way there."""
    awaiting_charger: float = 0.0

    def figures(
        self,
        seconds: float,
        carried: float,
        waiting: Sequence[float],
        drivers: Collection[Driver],
        gauges: Collection[Gauge],
    ) -> DemandFigures:
        """`waiting` has the ages of the calls that no vehicle has reached.

        Keeping up with the calls is not enough, since a run may draw fewer than the rate says, and may live
        off its batteries. The fleet must also reach the rate in the time that it was not idle, with the time
        to charge what it has drained; and the chargers must have that time.
        """
        waits, fleet_time = [*self.pickup_seconds, *waiting], max(self.vehicles * seconds, 1e-9)
        median, p95, most = np.percentile(waits, [50, 95, 100]).tolist() if waits else (None,) * 3
        empty, loaded = (sum(driver.meters[state] for driver in drivers) for state in (False, True))
        lowest = min((gauge.lowest for gauge in gauges if gauge.drains), default=None)
        owed = sum(gauge.seconds_to_make_up for gauge in gauges)
        used = self.working + max(self.charging, owed) + self.awaiting_charger
        keeps_up = self.has_room and len(waiting) <= max(2 * self.vehicles, _BACKLOG * len(waits))
        lasts = lowest != 0 and owed <= self.chargers * seconds
        reaches_rate = 3600 * self.vehicles * carried >= (self.per_hour or 0) * used and carried > 0
        return DemandFigures(
            meets_demand=None if self.per_hour is None else keeps_up and lasts and reaches_rate,
            calls=len(waits),
            backlog=len(waiting),
            pickup_seconds_median=median,
            pickup_seconds_p95=p95,
            pickup_seconds_max=most,
            empty_share=empty / (empty + loaded) if empty + loaded else None,
            busy_share=self.working / fleet_time,
            charging_share=self.charging / fleet_time,
            charger_wait_share=self.awaiting_charger / fleet_time,
            chargers_needed=owed / seconds if seconds else 0.0,
            lowest_battery=lowest,
        )
