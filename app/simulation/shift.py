"""A pretend fleet at work. Each vehicle is one process, `_Worker.work`. The shift hands out the errands."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, TypeVar

from app.simulation.figures import Figures, Ledger
from app.simulation.free_flow import seconds_alone, timed_vehicles
from app.simulation.pilot import Pilot, drivers_on
from app.simulation.process import Process, Steps, Until
from app.simulation.scenario import GIVING_UP, Scenario
from app.simulation.site import Start, Stop, Territory
from app.simulation.timeline import Status, Timeline
from app.simulation.trace import Trace
from planners.model.roadmap import Roadmap
from planners.traffic.protocol.vehicle import Errand

Clock = TypeVar("Clock", bound=Timeline)

_PATROL = 10.0
"""Seconds between two looks for blocked errands."""


@dataclass
class _Assignment:
    """An errand under way."""

    stops: list[Stop]
    """Those that are still to be served."""
    began: float
    seconds_alone: float | None
    """None if its vehicle is not timed."""
    blocked: float = 0.0
    dwells_until: float | None = None

    @property
    def is_abandoned(self) -> bool:
        return self.blocked >= GIVING_UP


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
        self.drivers, rng = drivers_on(roadmap, starts), Random(scenario.seed)
        self.ledger, self.trace = Ledger(), Trace(roadmap, self.drivers, trace_room)
        self._workers = {
            name: _Worker(self, name, start.territory, rng)
            for name, start in zip(self.drivers, starts, strict=True)
        }
        self._timed = {self._workers[name] for name in timed_vehicles(self._workers, scenario.seed)}
        self._given = 0
        self._taken = Counter[int | None]()
        """The stops that errands have yet to serve, at each node that has any."""

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self.scenario.progress(self.timeline.now, self.ledger.ended)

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
        rng = Random(worker.errand_rng.random())
        stops = worker.territory.draw_errand(rng, worker.driver.node, self._taken)
        self._taken.update(stop.node for stop in stops)
        is_timed = worker in self._timed
        alone = seconds_alone(self.roadmap, worker.driver, stops, self.scenario.dwell) if is_timed else None
        return _Assignment(stops, self.timeline.now, alone)

    def strike_off(self, stops: Sequence[Stop]) -> None:
        """They have been served, or given up."""
        for stop in stops:
            self._taken[stop.node] -= 1
            if not self._taken[stop.node]:
                del self._taken[stop.node]

    def _patrol(self) -> Steps:
        """Counts for how long each errand has been stuck."""
        while True:
            yield Until(self.timeline.now + _PATROL)
            is_halted = not self.timeline.devices.are_at_work and all(
                w.pilot.status.state not in ("driving", "arrived") for w in self._workers.values()
            )
            for worker in self._workers.values():
                if worker.assignment and (is_halted or worker.pilot.status.state == "blocked"):
                    worker.assignment.blocked += _PATROL
                    worker.process.notify()


class _Worker:
    """A vehicle, with its share of the fleet's controller."""

    def __init__(self, shift: Shift[Any], name: str, territory: Territory, rng: Random) -> None:
        self._shift, self._timeline, self._name, self.territory = shift, shift.timeline, name, territory
        self.driver = shift.drivers[name]
        # Dice of its own, so that fleets of different sizes get much the same errands.
        self.errand_rng, delay_rng = Random(rng.random()), Random(rng.random())
        self.pilot = Pilot(
            name, self.driver, shift.timeline, shift.scenario, delay_rng, shift.ledger, shift.trace
        )
        self.process = Process(shift.timeline, self.work())
        self.assignment: _Assignment | None = None

    def work(self) -> Steps:
        """Runs errands for as long as there are any, and then only makes way."""
        while assignment := self._shift.hand_out(self):
            self.assignment, self.pilot.waited, self.pilot.delayed = assignment, 0.0, 0.0
            while assignment.stops:
                self._send_to(assignment.stops[0])
                yield from self.pilot.drive(until=self._is_there_or_gives_up)
                if assignment.is_abandoned:
                    self._shift.ledger.abandoned += 1
                    self.book_unfinished()
                    self._shift.strike_off(assignment.stops)
                    break
                yield from self._dwell(assignment)
            else:
                self._book_finished(assignment)
        # An arrived vehicle stays put, and may wall others off, until its goal is cleared.
        self.assignment = self.pilot.bound_for = None
        self._timeline.send(self._name, None, self.driver.traits.loaded)
        yield from self.pilot.drive()

    def learn(self, status: Status) -> None:
        self.pilot.learn(status)
        self.process.notify()

    def _send_to(self, stop: Stop) -> None:
        now, pilot = self._timeline.now, self.pilot
        # If it loads where it has just unloaded, its stay goes on.
        dwell = self._dwell_at(stop) + (now - pilot.arrived_at if pilot.has_arrived_on(stop.node) else 0.0)
        self.driver.set_load(stop.loaded)
        pilot.bound_for = stop.node
        self._shift.trace.note_goal(self._name, now, stop.node)
        errand = Errand(stop.node, dwell=dwell if self._shift.scenario.forecasts else None)
        self._timeline.send(self._name, errand, stop.loaded)

    def _dwell(self, assignment: _Assignment) -> Steps:
        self.pilot.end_wait(assignment.stops[0].node)
        self._shift.trace.note_goal_reached(self._name, self._timeline.now)
        assignment.dwells_until = self._timeline.now + self._dwell_at(assignment.stops[0])
        while not (yield Until(assignment.dwells_until, gives_goals=True)):
            pass  # No news cuts a dwell short.
        self._shift.strike_off(assignment.stops[:1])
        assignment.stops, assignment.dwells_until = assignment.stops[1:], None

    def _dwell_at(self, stop: Stop) -> float:
        return self._shift.scenario.dwell if stop.dwell is None else stop.dwell

    def _is_there_or_gives_up(self) -> bool:
        assignment = self.assignment
        return (
            not assignment or assignment.is_abandoned or self.pilot.has_arrived_on(assignment.stops[0].node)
        )

    # The books.

    def _book_finished(self, assignment: _Assignment) -> None:
        ledger, seconds = self._shift.ledger, self._timeline.now - assignment.began
        ledger.durations.append(seconds)
        ledger.waited += self.pilot.waited
        if assignment.seconds_alone is not None:
            ledger.book(1.0, seconds, assignment.seconds_alone + self.pilot.delayed)

    def book_unfinished(self) -> None:
        """Books the share of its errand that it has done."""
        if not (assignment := self.assignment):
            return
        now, driver, stops, shift = self._timeline.now, self.driver, assignment.stops, self._shift
        self.pilot.end_wait()
        if assignment.seconds_alone is None:
            return
        if assignment.dwells_until is not None:
            left, stops = assignment.dwells_until - now, stops[1:]
        else:
            left = driver.due - now if driver.ahead else 0.0
        left += seconds_alone(shift.roadmap, driver, stops, shift.scenario.dwell)
        whole = assignment.seconds_alone + self.pilot.delayed
        shift.ledger.book(1 - left / whole if left < whole < math.inf else 0.0, now - assignment.began, whole)
