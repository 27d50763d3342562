"""The real live planner and release protocol, on a virtual clock. No HTTP, and no database.

A round is charged the time that its counted work takes, and the fleet drives on meanwhile, as in the service.
Nothing reads a real clock, so a seed repeats a run.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.simulation.devices import PretendDevices, waits_in
from app.simulation.scenario import Scenario
from app.simulation.shift import Shift
from app.simulation.site import Site, Start
from app.simulation.timeline import Action, Status, Timeline, vehicle_name
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.planning.cadence import is_urgent
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import Round, hand_over
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.holdings import require_apart
from planners.traffic.protocol.roster import Roster
from planners.traffic.protocol.vehicle import Errand, Vehicle

_STORING, _STORING_EACH = 0.01, 1e-4
"""Seconds that the service takes to read a fleet and store a plan, and for each vehicle that this changes."""


@dataclass
class Tally:
    rounds: int = 0
    misfits: int = 0
    planning_seconds: float = 0.0


class World(Timeline):
    """With an `effort` below 1, rounds are shorter and fewer than the service's."""

    def __init__(
        self,
        roadmap: Roadmap,
        starts: Sequence[int],
        seed: int,
        traits: Sequence[Traits] = (),
        effort: float = 1.0,
        tuning: Tuning = Tuning(),
    ) -> None:
        super().__init__()
        self.fleet, self.tally = Fleet(Floor(roadmap)), Tally()
        self.devices = PretendDevices(self, roadmap.devices, self.answer)
        self.clock_error = 0.0
        """How far the service's clock has been set ahead, or back if this is negative."""
        self._planner, self._basis = Planner(seed, effort, tuning), self.fleet.copy()
        self._goal_times: list[float] = []
        self._told = Roster()
        self._is_planning, self._due, self._rested = False, 0.0, 0.0
        self._has_news = False
        for number, start in enumerate(starts):
            self.fleet.place(vehicle_name(number), start, 0.0, traits[number] if traits else PLAIN)

    @property
    def clock(self) -> float:
        """The time that the fleet and the planner are told. Timers run on `now`, which never jumps."""
        return self.now + self.clock_error

    def at(self, time: float, action: Action, gives_goals: bool = False) -> None:
        super().at(time, action)
        if gives_goals:
            heapq.heappush(self._goal_times, time)

    def report(self, name: str, sequence: int) -> None:
        self.fleet.report([(name, sequence)], self.clock)
        self._has_news = True

    def send(self, name: str, errand: Errand | None, loaded: bool | None) -> None:
        self.fleet.set_condition(name, loaded, (), self.clock)
        self.fleet.set_errands({name: errand}, self.clock)
        self._has_news = True

    def answer(self, device: str, request: int) -> None:
        self.fleet.answer(device, request, "ready", self.clock)
        self._has_news = True

    def run(self, until: float, should_stop: Callable[[], bool] = bool) -> None:
        while not should_stop():
            if not self._is_due_by(until):
                self.now = until
                break
            self._take_next()
            if self._has_news:
                self._tell()
            is_due = (self.fleet.wants_plan or self.now >= self._due) and self.now >= self._rested
            if not self._is_planning and (is_due or is_urgent(self._basis, self.fleet)):
                self._plan()
        assert not self.fleet.refusals, self.fleet.refusals
        require_apart(self.fleet.floor.roadmap, self.fleet.vehicles.values())

    def _tell(self) -> None:
        self.devices.watch(self.fleet.devices, waits_in(self.fleet))
        self._has_news = False
        for vehicle in self._told.catch_up(self.fleet.vehicles):
            self.listener(vehicle.name, _status_of(vehicle))

    def _plan(self) -> None:
        while self._goal_times and self._goal_times[0] <= self.now:
            heapq.heappop(self._goal_times)
        self._is_planning, self.fleet.wants_plan = True, False
        until_next_goal = self._goal_times[0] - self.now if self._goal_times else math.inf
        planned = self._planner.plan(self.fleet, self.clock, lambda work: work >= until_next_goal)
        self._basis = planned.proposal.basis
        self.tally.rounds += 1
        self.tally.planning_seconds += planned.work
        storing = _STORING + _STORING_EACH * len(planned.proposal.revised)
        self.at(self.now + planned.work + storing, lambda: self._adopt(planned))

    def _adopt(self, planned: Round) -> None:
        has_fitted = hand_over(planned, self.fleet, self.clock)
        (pause, review_in), work = self._planner.follow_up(
            planned, has_fitted, is_urgent(self._basis, self.fleet)
        )
        self.tally.misfits += not has_fitted
        self.tally.planning_seconds += work
        self._is_planning, self._has_news, self._rested = False, True, self.now + work + pause
        self._due = math.inf if review_in is None else self._rested + review_in
        for time in {self._rested, self._due} - {math.inf}:
            self.at(time, lambda: None)


def _status_of(vehicle: Vehicle) -> Status:
    reason = vehicle.cause.code if vehicle.cause else None
    next_node = None if vehicle.released else next(iter(vehicle.horizon), None)
    return Status(vehicle.sequence, vehicle.released, vehicle.goal, vehicle.state, reason, next_node)


def virtual_shift(
    site: Site,
    size: int,
    scenario: Scenario,
    effort: float,
    trace_room: int = 0,
    tuning: Tuning = Tuning(),
) -> Shift[World]:
    starts = site.place(size, scenario.seed)
    world = virtual_world(site, starts, scenario.seed, effort, tuning)
    return Shift(world, site.roadmap, starts, scenario, trace_room)


def virtual_world(
    site: Site, starts: Sequence[Start], seed: int, effort: float, tuning: Tuning = Tuning()
) -> World:
    nodes, traits = [start.node for start in starts], [start.territory.traits for start in starts]
    world = World(site.roadmap, nodes, seed, traits, effort, tuning)
    world.fleet.set_policy(site.policy)
    return world
