"""A pretend vehicle's dealings with the traffic manager: it hears of releases, drives them, and reports."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from random import Random

from app.simulation.driver import Driver
from app.simulation.figures import Ledger
from app.simulation.process import Steps, Until
from app.simulation.scenario import Scenario
from app.simulation.site import Start
from app.simulation.timeline import Status, Timeline, vehicle_name
from app.simulation.trace import Trace
from app.simulation.waits import awaited_node
from planners.model.roadmap import Roadmap
from planners.traffic.protocol.vehicle import GOAL_TAKEN

_MEAN_DELAY = 20.0
"""Seconds."""


class Pilot:
    """It knows nothing of why it drives. Whoever gives it work says where it is `bound_for`."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        timeline: Timeline,
        scenario: Scenario,
        rng: Random,
        ledger: Ledger,
        trace: Trace,
    ) -> None:
        self._name, self.driver, self._timeline = name, driver, timeline
        self._scenario, self._rng, self._ledger, self._trace = scenario, rng, ledger, trace
        self.status = Status(0, (), None, "idle", None, None)
        self.arrived_at = 0.0
        """When it last became `arrived`."""
        self.bound_for: int | None = None
        """Its waits are booked only while it has this."""
        self.waited = self.delayed = 0.0
        """Seconds, since whoever reads them has set them back."""
        self._messages: deque[tuple[float, Sequence[int]]] = deque()
        """Releases on their way to the driver, each with the time at which it gets them."""
        self._told = 0
        """The last sequence number in those."""
        self._waits_since: float | None = None
        self._waits_for_goal = False

    def learn(self, status: Status) -> None:
        """Takes what the traffic manager now says of this vehicle."""
        now = self._timeline.now
        if (news := status.sequence + len(status.released) - self._told) > 0:
            self._told += news
            lag = self._scenario.latency + self.driver.reaction_time
            self._messages.append((now + lag, status.released[-news:]))
        if status.state == "arrived" and self.status.state != "arrived":
            self.arrived_at = now
        self.status = status

    def drive(self, until: Callable[[], bool] = bool) -> Steps:
        """Drives whatever is released, and reports each node."""
        driver, messages, timeline = self.driver, self._messages, self._timeline
        while not until():
            if messages and messages[0][0] <= timeline.now:
                self._hear(messages.popleft()[1])
                continue
            if not driver.ahead:
                self._note_wait()
            is_time = yield Until(min(driver.due, messages[0][0] if messages else math.inf))
            if is_time and driver.due <= timeline.now:
                self._trace.note_move(self._name, driver.due)
                driver.arrive()
                if driver.ahead:
                    self._risk_delay()
                timeline.report(self._name, driver.sequence)

    def has_arrived_on(self, goal: int) -> bool:
        status, driver = self.status, self.driver
        return status.state == "arrived" and status.goal == goal == driver.node and not driver.ahead

    def end_wait(self, entered: int | None = None) -> None:
        """Books the wait for a node, by default the next."""
        if self.bound_for is not None and self._waits_since is not None:
            seconds, node = self._timeline.now - self._waits_since, entered
            node = self.status.next_node if node is None else node
            self.waited += seconds
            self._ledger.waits[awaited_node(self.bound_for, self._waits_for_goal, node)] += seconds
        self._waits_since, self._waits_for_goal = None, False

    def _note_wait(self) -> None:
        if self.bound_for is not None:
            self._waits_since = self._timeline.now if self._waits_since is None else self._waits_since
            self._waits_for_goal |= self.status.reason == GOAL_TAKEN and self.status.goal == self.bound_for

    def _hear(self, nodes: Sequence[int]) -> None:
        self.end_wait(nodes[0])
        was_standing = not self.driver.ahead
        self.driver.hear(self._timeline.now, nodes)
        if was_standing:
            self._risk_delay()

    def _risk_delay(self) -> None:
        """Before each arc."""
        if self._rng.random() < self._scenario.delay_rate:
            self.driver.hold_up(delay := self._rng.expovariate(1 / _MEAN_DELAY))
            self.delayed += delay


def drivers_on(roadmap: Roadmap, starts: Sequence[Start]) -> dict[str, Driver]:
    return {
        vehicle_name(number): Driver(roadmap, start.territory.traits, start.node)
        for number, start in enumerate(starts)
    }
