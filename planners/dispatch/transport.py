"""A transport as an immutable value, and the steps of its life. It names its places, vehicles and types."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from planners.traffic.policy import Policy

State = Literal["waiting", "assigned", "running", "cancelling", "done", "cancelled", "failed"]

OPEN: tuple[State, ...] = ("waiting", "assigned", "running", "cancelling")


class Stop(NamedTuple):
    place: str
    """A node, or else a station."""
    dwell: float | None = None
    loaded: bool | None = None
    """The vehicle's state afterwards. None leaves it as it was."""
    ends_on_arrival: bool = False
    actions: str = ""
    """The service's own text, which no planner reads."""

    def seconds(self, policy: Policy) -> float:
        """Returns the forecast of how long a vehicle stays."""
        if self.dwell is not None:
            return self.dwell
        return 0.0 if self.ends_on_arrival else policy.stop_seconds


class Reason(NamedTuple):
    """Why a transport does not get on, or did not."""

    code: str
    detail: str


class Transport(NamedTuple):
    """Times are on the fleet's clock."""

    name: str
    number: int
    """A newer transport has a higher one."""
    stops: tuple[Stop, ...]
    priority: int = 0
    not_before: float | None = None
    deadline: float | None = None
    only_vehicle: str | None = None
    vehicle_types: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    state: State = "waiting"
    vehicle: str | None = None
    stop: int = 0
    """How many of its stops have been served."""
    at_stop: bool = False
    reason: Reason | None = None
    expected_finish: float | None = None
    created_at: float = 0.0
    assigned_at: float | None = None
    started_at: float | None = None
    ended_at: float | None = None
    stop_times: tuple[tuple[float, float | None], ...] = ()
    """For each stop that has been reached: when, and when it ended."""

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def is_under_way(self) -> bool:
        """Whether it stays with its vehicle."""
        return self.state in ("running", "cancelling")

    @property
    def stops_left(self) -> tuple[Stop, ...]:
        return self.stops[self.stop :]

    @property
    def has_load(self) -> bool:
        """Whether the stops that have been served leave a load on board."""
        return self.is_under_way and load_after(self.stops[: self.stop]) is True

    def assigned_to(self, vehicle: str, now: float) -> "Transport":
        return self._replace(state="assigned", vehicle=vehicle, assigned_at=now, reason=None)

    def handed_back(self, reason: Reason | None = None) -> "Transport":
        """Returns it as it waits for another vehicle, which will begin with its present stop."""
        return self._replace(
            state="waiting",
            vehicle=None,
            at_stop=False,
            reason=reason,
            expected_finish=None,
            assigned_at=None,
            started_at=self.started_at if self.stop else None,
            stop_times=self.stop_times[: self.stop],
        )

    def reached(self, now: float) -> "Transport":
        """Its vehicle stands on its present stop."""
        return self._replace(
            state="running" if self.state == "assigned" else self.state,
            at_stop=True,
            started_at=now if self.started_at is None else self.started_at,
            stop_times=(*self.stop_times, (now, None))[: self.stop + 1],
        )

    def served(self, now: float) -> "Transport":
        """The work at its present stop, which has been reached, is done."""
        times = (*self.stop_times[: self.stop], (self.stop_times[self.stop][0], now))
        further = self._replace(stop=self.stop + 1, at_stop=False, reason=None, stop_times=times)
        if self.state == "cancelling" and self.stops_left[0].loaded is False:
            return further.ended("cancelled", now)
        return further if further.stops_left else further.ended("done", now)

    def ended(self, state: State, now: float, reason: Reason | None = None) -> "Transport":
        """It keeps its vehicle's name only if that had begun it."""
        vehicle = self.vehicle if self.is_under_way else None
        return self._replace(
            state=state, vehicle=vehicle, at_stop=False, reason=reason, expected_finish=None, ended_at=now
        )


def load_after(stops: Sequence[Stop], before: bool | None = None) -> bool | None:
    return next((stop.loaded for stop in reversed(stops) if stop.loaded is not None), before)


def begins_with_a_pick(stops: Sequence[Stop]) -> bool:
    """Whether these stops need a vehicle that has no load."""
    return next((stop.loaded for stop in stops if stop.loaded is not None), False)
