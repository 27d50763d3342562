"""What a shift asks of the traffic manager that it runs on, and the queue of events that is its clock."""

import abc
import heapq
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from planners.traffic.protocol.vehicle import Errand, State

if TYPE_CHECKING:
    from app.simulation.devices import PretendDevices

Action = Callable[[], None]


class Status(NamedTuple):
    """A vehicle as a controller hears of it."""

    sequence: int
    released: tuple[int, ...]
    goal: int | None
    state: State
    reason: str | None
    next_node: int | None
    """Of its horizon, if it has nothing released."""


def vehicle_name(number: int) -> str:
    return f"v{number + 1}"


class Timeline(abc.ABC):
    """Times are simulated seconds from the start."""

    devices: "PretendDevices"

    def __init__(self) -> None:
        self.now = 0.0
        self.listener: Callable[[str, Status], None] = lambda _name, _status: None
        """Hears of each vehicle that may have changed."""
        self._events: list[tuple[float, int, Action]] = []
        self._order = itertools.count()

    def at(self, time: float, action: Action, gives_goals: bool = False) -> None:
        """An action that `gives_goals` will interrupt the planner."""
        heapq.heappush(self._events, (time, next(self._order), action))

    @abc.abstractmethod
    def report(self, name: str, sequence: int) -> None:
        """The vehicle has reached this released node."""

    @abc.abstractmethod
    def send(self, name: str, errand: Errand | None, loaded: bool | None) -> None:
        """Sets the vehicle's goal, or clears it, and states its load."""

    @abc.abstractmethod
    def run(self, until: float, should_stop: Callable[[], bool] = bool) -> None:
        """Lets the time pass. `should_stop` is asked often."""

    @property
    def _next_time(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def _is_due_by(self, time: float) -> bool:
        return bool(self._events) and self._next_time <= time

    def _take_next(self) -> None:
        self.now, _, action = heapq.heappop(self._events)
        action()
