"""A pretend vehicle's battery. It drains and charges exactly as its type says."""

from app.simulation.driver import Driver
from planners.dispatch.battery import FULL, Battery


class Gauge:
    def __init__(self, battery: Battery, driver: Driver, share: float) -> None:
        """It starts this share of the way from full to `charge_below`, as after days of work."""
        self.battery, self._driver = battery, driver
        self.drains = bool(battery.percent_per_meter or battery.percent_per_hour)
        self.level = self.lowest = FULL - (FULL - battery.charge_below) * share * self.drains
        self.drained = 0.0
        """In percent, since the start."""
        self._is_plugged, self._time, self._meters = False, 0.0, 0.0

    @property
    def report(self) -> float | None:
        return self.level if self.drains else None

    @property
    def seconds_to_make_up(self) -> float:
        """On a charger, for all that it has drained."""
        return 3600 * self.drained / self.battery.charge_percent_per_hour

    def plug(self, is_plugged: bool, now: float) -> None:
        self.advance(now)
        self._is_plugged = is_plugged

    def advance(self, now: float) -> None:
        seconds, meters = now - self._time, sum(self._driver.meters.values()) - self._meters
        self._time, self._meters = now, self._meters + meters
        if self._is_plugged:
            self.level = min(FULL, self.level + self.battery.charge_percent_per_hour * seconds / 3600)
        else:
            self.drained += (drain := self.battery.drain(meters, seconds))
            self.level = max(0.0, self.level - drain)
        self.lowest = min(self.lowest, self.level)
