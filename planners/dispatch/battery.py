"""What a type of vehicle spends and gains, and the levels at which it charges."""

from typing import NamedTuple, TypeVar

from planners.jit.arrays import Floats

FULL = 100.0

Amount = TypeVar("Amount", float, Floats)


class Battery(NamedTuple):
    """Levels are in percent, and `reserve <= charge_below <= resume_at`."""

    percent_per_meter: float = 0.0
    percent_per_hour: float = 0.0
    """Whether it drives or stands, but not while it charges."""
    charge_percent_per_hour: float = 60.0
    reserve: float = 10.0
    """No transport is given that, with the way on to a charger, would take it below this."""
    charge_below: float = 25.0
    """Below this it takes no transport, and charges."""
    resume_at: float = 80.0
    """One that had to charge takes transports again from this."""

    @staticmethod
    def stated(**fields: float) -> "Battery":
        """A level that is left out has its default, or the nearest to that which keeps the order."""
        levels = ("reserve", "charge_below", "resume_at")
        given = [fields.get(name) for name in levels]
        for place, name in enumerate(levels):
            least = max((level for level in given[:place] if level is not None), default=0.0)
            most = min((level for level in given[place + 1 :] if level is not None), default=FULL)
            fields.setdefault(name, min(max(Battery._field_defaults[name], least), most))
        return Battery(**fields)

    @property
    def half_way(self) -> float:
        """Below this, a vehicle with no work stays on its charger, or waits near one."""
        return (self.charge_below + self.resume_at) / 2

    def drain(self, meters: Amount, seconds: Amount) -> Amount:
        return self.percent_per_meter * meters + self.percent_per_hour / 3600 * seconds
