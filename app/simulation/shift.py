"""A pretend fleet at work. Each vehicle is one process, `_Worker.work`. The shift hands out the errands."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, NamedTuple, TypeVar

from app.simulation.driver import Driver
from app.simulation.figures import Figures, Ledger
from app.simulation.free_flow import seconds_alone
from app.simulation.process import Process, Steps, Until
from app.simulation.site import Start, Stop
from app.simulation.timeline import Status, Timeline, vehicle_name
from app.simulation.trace import Trace
from planners.model.roadmap import Roadmap
from planners.traffic.protocol.vehicle import GOAL_TAKEN, Errand

Clock = TypeVar("Clock", bound=Timeline)

# Seconds.
_MEAN_DELAY = 20.0
_GIVING_UP = 600.0
"""An errand is abandoned when it has been blocked, or the whole fleet has stood waiting, for this long."""
_PATROL = 10.0
"""Between two looks for blocked errands."""


class Scenario(NamedTuple):
    """The shift ends after so many `seconds` or `errands`, whichever comes first."""

    seconds: float = math.inf
    errands: float = math.inf
    dwell: float = 10.0
    delay_rate: float = 0.0
    """The share of arcs before which a vehicle is held up."""
    latency: float = 0.0
    """From a release until the vehicle knows of it, beyond its type's reaction time."""
    seed: int = 0
    forecasts: bool = True
    """Whether goals state their dwell."""


@dataclass
class _Assignment:
    """An errand under way."""

    stops: list[Stop]
    """Those that are still to be served."""
    began: float
    seconds_alone: float
    waited: float = 0.0
    blocked: float = 0.0
    dwells_until: float | None = None

    @property
    def is_abandoned(self) -> bool:
        return self.blocked >= _GIVING_UP


class Shift(Generic[Clock]):
    def __init__(
        self,
        timeline: Clock,
        roadmap: Roadmap,
        starts: Sequence[Start],
        scenario: Scenario,
        trace_room: int = 0,
    ) -> None:
        """The timeline's vehicles must stand on these starts."""
        self.timeline, self.roadmap, self.scenario = timeline, roadmap, scenario
        rng, names = Random(scenario.seed), map(vehicle_name, range(len(starts)))
        self._workers = {
            name: _Worker(self, name, start, rng) for name, start in zip(names, starts, strict=True)
        }
        self.drivers = {name: worker.driver for name, worker in self._workers.items()}
        self.ledger, self.trace = Ledger(), Trace(roadmap, self.drivers, trace_room)
        self._given = 0

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        ended = len(self.ledger.durations) + self.ledger.abandoned
        return max(self.timeline.now / self.scenario.seconds, ended / self.scenario.errands)

    def run(self, should_stop: Callable[[], bool] = bool) -> Figures:
        """Plays the shift to its end, and returns what it got done. A shift can be played only once."""
        timeline, workers = self.timeline, self._workers
        timeline.listener = lambda name, status: workers[name].learn(status)
        for worker in workers.values():
            worker.process.start()
        Process(timeline, self._patrol()).start()
        timeline.run(self.scenario.seconds, lambda: self.progress >= 1 or should_stop())
        for worker in workers.values():
            worker.book_unfinished()
        moves = sum(driver.sequence for driver in self.drivers.values())
        return self.ledger.figures(len(self.drivers), moves, timeline.now)

    def hand_out(self, worker: "_Worker") -> _Assignment | None:
        """Returns a vehicle's next errand, or None once all have been given."""
        if self._given >= self.scenario.errands:
            return None
        self._given += 1
        others = (other.assignment for other in self._workers.values() if other is not worker)
        taken = {stop.node for assignment in others if assignment for stop in assignment.stops}
        stops = worker.territory.draw_errand(Random(worker.errand_rng.random()), worker.driver.node, taken)
        alone = seconds_alone(self.roadmap, worker.driver, stops, self.scenario.dwell)
        return _Assignment(stops, self.timeline.now, alone)

    def _patrol(self) -> Steps:
        """Counts for how long each errand has been stuck."""
        while True:
            yield Until(self.timeline.now + _PATROL)
            is_halted = all(w.status.state not in ("driving", "arrived") for w in self._workers.values())
            for worker in self._workers.values():
                if worker.assignment and (is_halted or worker.status.state == "blocked"):
                    worker.assignment.blocked += _PATROL
                    worker.process.notify()


class _Worker:
    """A vehicle, with its share of the fleet's controller."""

    def __init__(self, shift: Shift[Any], name: str, start: Start, rng: Random) -> None:
        self._shift, self._timeline, self._name, self.territory = shift, shift.timeline, name, start.territory
        self.driver = Driver(shift.roadmap, start.territory.traits, start.node)
        # Dice of its own, so that fleets of different sizes get much the same errands.
        self.errand_rng, self._delay_rng = Random(rng.random()), Random(rng.random())
        self.process = Process(shift.timeline, self.work())
        self.assignment: _Assignment | None = None
        self.status = Status(0, (), None, "idle", None, None)
        self._lag = shift.scenario.latency + shift.roadmap.type_of(start.territory.traits).reaction_time
        self._messages: deque[tuple[float, Sequence[int]]] = deque()
        """Releases on their way to the driver, each with the time at which it gets them."""
        self._told = 0
        """The last sequence number in those."""
        self._arrived_at = 0.0
        self._waits_since: float | None = None
        self._waits_for_goal = False

    def work(self) -> Steps:
        """Runs errands for as long as there are any, and then only makes way."""
        while assignment := self._shift.hand_out(self):
            self.assignment = assignment
            while assignment.stops:
                self._send_to(assignment.stops[0])
                yield from self._drive(until=self._is_there_or_gives_up)
                if assignment.is_abandoned:
                    self._shift.ledger.abandoned += 1
                    self.book_unfinished()
                    break
                yield from self._dwell(assignment)
            else:
                self._book_finished(assignment)
        # An arrived vehicle stays put, and may wall others off, until its goal is cleared.
        self.assignment = None
        self._timeline.send(self._name, None, self.driver.traits.loaded)
        yield from self._drive(until=lambda: False)

    def learn(self, status: Status) -> None:
        """Takes what the traffic manager now says of this vehicle."""
        now = self._timeline.now
        if (news := status.sequence + len(status.released) - self._told) > 0:
            self._told += news
            self._messages.append((now + self._lag, status.released[-news:]))
        if status.state == "arrived" and self.status.state != "arrived":
            self._arrived_at = now
        self.status = status
        self.process.notify()

    def _send_to(self, stop: Stop) -> None:
        now, scenario = self._timeline.now, self._shift.scenario
        # If it loads where it has just unloaded, its stay goes on.
        dwell = scenario.dwell + (now - self._arrived_at if self._has_arrived_on(stop.node) else 0.0)
        self.driver.set_load(stop.loaded)
        self._shift.trace.note_goal(self._name, now, stop.node)
        errand = Errand(stop.node, dwell=dwell if scenario.forecasts else None)
        self._timeline.send(self._name, errand, stop.loaded)

    def _drive(self, until: Callable[[], bool]) -> Steps:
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
                self._shift.trace.note_move(self._name, driver.due)
                driver.arrive()
                if driver.ahead:
                    self._risk_delay()
                timeline.report(self._name, driver.sequence)

    def _dwell(self, assignment: _Assignment) -> Steps:
        self._end_wait(assignment.stops[0].node)
        self._shift.trace.note_goal_reached(self._name, self._timeline.now)
        assignment.dwells_until = self._timeline.now + self._shift.scenario.dwell
        while not (yield Until(assignment.dwells_until, gives_goals=True)):
            pass  # No news cuts a dwell short.
        assignment.stops, assignment.dwells_until = assignment.stops[1:], None

    def _hear(self, nodes: Sequence[int]) -> None:
        self._end_wait(nodes[0])
        was_standing = not self.driver.ahead
        self.driver.hear(self._timeline.now, nodes)
        if was_standing:
            self._risk_delay()

    def _risk_delay(self) -> None:
        """Before each arc."""
        if self._delay_rng.random() < self._shift.scenario.delay_rate:
            self.driver.hold_up(delay := self._delay_rng.expovariate(1 / _MEAN_DELAY))
            if self.assignment:
                self.assignment.seconds_alone += delay

    def _is_there_or_gives_up(self) -> bool:
        assignment = self.assignment
        return not assignment or assignment.is_abandoned or self._has_arrived_on(assignment.stops[0].node)

    def _has_arrived_on(self, goal: int) -> bool:
        status, driver = self.status, self.driver
        return status.state == "arrived" and status.goal == goal == driver.node and not driver.ahead

    # The books.

    def _note_wait(self) -> None:
        if self.assignment:
            goal = self.assignment.stops[0].node
            self._waits_since = self._timeline.now if self._waits_since is None else self._waits_since
            self._waits_for_goal |= self.status.reason == GOAL_TAKEN and self.status.goal == goal

    def _end_wait(self, entered: int) -> None:
        """One that has queued for its goal has waited for that, wherever it stood."""
        if (assignment := self.assignment) and self._waits_since is not None:
            seconds = self._timeline.now - self._waits_since
            assignment.waited += seconds
            self._shift.ledger.waits[assignment.stops[0].node if self._waits_for_goal else entered] += seconds
        self._waits_since, self._waits_for_goal = None, False

    def _book_finished(self, assignment: _Assignment) -> None:
        ledger, seconds = self._shift.ledger, self._timeline.now - assignment.began
        ledger.durations.append(seconds)
        ledger.waited += assignment.waited
        ledger.book(1.0, seconds, assignment.seconds_alone)

    def book_unfinished(self) -> None:
        """Books the share of its errand that it has done."""
        if not (assignment := self.assignment):
            return
        now, driver, stops, shift = self._timeline.now, self.driver, assignment.stops, self._shift
        self._end_wait(stops[0].node if self.status.next_node is None else self.status.next_node)
        if assignment.dwells_until is not None:
            left, stops = assignment.dwells_until - now, stops[1:]
        else:
            left = driver.due - now if driver.ahead else 0.0
        left += seconds_alone(shift.roadmap, driver, stops, shift.scenario.dwell)
        whole = assignment.seconds_alone
        shift.ledger.book(1 - left / whole if left < whole < math.inf else 0.0, now - assignment.began, whole)
