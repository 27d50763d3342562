"""A pretend fleet under the real dispatcher. This module plays the service's part, and the plant's."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from app.simulation.calls import draw_transports
from app.simulation.demand_figures import DemandFigures, DemandLedger
from app.simulation.figures import Figures, Ledger
from app.simulation.free_flow import seconds_alone, timed_vehicles
from app.simulation.gauge import Gauge
from app.simulation.pilot import Pilot, drivers_on
from app.simulation.process import Process, Steps, Until
from app.simulation.scenario import GIVING_UP, Scenario
from app.simulation.site import Site, Start
from app.simulation.site import Stop as Leg
from app.simulation.sizing import busiest_place
from app.simulation.timeline import Status
from app.simulation.trace import Trace
from app.simulation.virtual import World, virtual_world
from planners.dispatch.dispatcher import dispatch
from planners.dispatch.duty import FREE, LATEST, Carrier, Duty, Goal, Work, goal_of_duty, goal_of_transport
from planners.dispatch.plant import Plant
from planners.dispatch.transport import Transport, load_after
from planners.traffic.planning.targets.stations import first_choice
from planners.traffic.protocol.vehicle import Errand, Vehicle

_DISPATCHING = 0.05
"""Seconds from a change until the dispatcher's answer to it."""
_MAX_OPEN = 5000
"""Beyond one for each vehicle. Further calls count for the backlog, and join the queue when it has room."""


class DemandShift:
    def __init__(
        self, world: World, site: Site, starts: Sequence[Start], scenario: Scenario, trace_room: int = 0
    ) -> None:
        """The world's vehicles must stand on these starts."""
        self.timeline, self.scenario, self._site = world, scenario, site
        self._plant = site.plant or Plant(site.roadmap, {})
        world.fleet.floor = replace(world.fleet.floor, stations=self._plant.stations)
        self.drivers = drivers_on(site.roadmap, starts)
        self.ledger = Ledger()
        has_room = not site.has_demand or busiest_place(site, scenario)[1] < 1
        self.books = DemandLedger(site.per_hour or None, len(starts), len(self._plant.chargers), has_room)
        self.trace, rng = Trace(site.roadmap, self.drivers, trace_room), Random(scenario.seed)
        self._pilots = {
            name: Pilot(name, driver, world, scenario, Random(rng.random()), self.ledger, self.trace)
            for name, driver in self.drivers.items()
        }
        self._processes = {name: Process(world, pilot.drive()) for name, pilot in self._pilots.items()}
        self._gauges = {
            name: Gauge(self._plant.battery_of(driver.traits), driver, rng.random())
            for name, driver in self.drivers.items()
        }
        self._duties: dict[str, Duty | None] = dict.fromkeys(self.drivers)
        self._calls, self._called = draw_transports(site, scenario), deque[Transport]()
        self._open, self._latest = dict[str, Transport](), deque[Transport](maxlen=LATEST)
        self._alone = dict.fromkeys(timed_vehicles(self.drivers, scenario.seed), 0.0)
        """What each timed vehicle's transport would take it with no other traffic."""
        self._dispatcher, self._due = Process(world, self._dispatch_when_due()), 0.0
        self._tallied_at = dict.fromkeys(self.drivers, 0.0)

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self.scenario.progress(self.timeline.now, self.ledger.ended)

    def run(self, should_stop: Callable[[], bool] = bool) -> Figures:
        """Plays the shift to its end, and returns what it got done. A shift can be played only once."""
        world = self.timeline
        world.listener = self._learn
        for process in (*self._processes.values(), self._dispatcher):
            process.start()
        if not self.scenario.open_transports:
            Process(world, self._call_at_random()).start()
        world.run(self.scenario.seconds, lambda: self.progress >= 1 or should_stop())
        self._tally(self.drivers)
        for pilot in self._pilots.values():
            pilot.end_wait()
        moves = sum(driver.sequence for driver in self.drivers.values())
        figures = self.ledger.figures(len(self.drivers), moves, world.now)
        return figures._replace(errands_per_hour=3600 * figures.errands / world.now if world.now else 0.0)

    def demand_figures(self) -> DemandFigures:
        """Once it has been played."""
        waiting = [one for one in (*self._open.values(), *self._called) if not one.is_under_way]
        now, under_way = self.timeline.now, sum(one.is_under_way for one in self._open.values())
        carried, ages = len(self.ledger.durations) + under_way / 2, [now - one.created_at for one in waiting]
        return self.books.figures(now, carried, ages, self.drivers.values(), self._gauges.values())

    # The plant.

    def _call_at_random(self) -> Steps:
        for transport in self._calls:
            yield Until(transport.created_at if transport.number <= self.scenario.errands else math.inf)
            self._called.append(transport)
            self._wake()

    def _take_calls(self) -> None:
        wanted = math.ceil((self.scenario.open_transports or 0) * len(self.drivers))
        most = _MAX_OPEN + len(self.drivers)
        for _ in range(min(wanted, most) - len(self._open)):
            if (transport := next(self._calls)).number <= self.scenario.errands:
                self._called.append(transport._replace(created_at=self.timeline.now))
        while self._called and len(self._open) < most:
            self._latest.append(transport := self._called.popleft())
            self._open[transport.name] = transport

    def _learn(self, name: str, status: Status) -> None:
        pilot = self._pilots[name]
        has_arrived = status.state == "arrived" and pilot.status.state != "arrived"
        pilot.learn(status)
        if pilot.bound_for is not None and status.goal is not None:
            pilot.bound_for = status.goal  # Of a station's nodes, the planner may have chosen another.
        self._processes[name].notify()
        if has_arrived:
            self.timeline.at(self.timeline.now, partial(self._begin_stay, name))

    def _begin_stay(self, name: str) -> None:
        world, pilot, transport = self.timeline, self._pilots[name], self._transport_of(name)
        if world.fleet.vehicles[name].state != "arrived" or (transport and transport.at_stop):
            return
        pilot.end_wait(pilot.driver.node)
        pilot.bound_for = None
        self.trace.note_goal_reached(name, world.now)
        if transport:
            if not transport.stop:
                self.books.pickup_seconds.append(world.now - transport.created_at)
            self._open[transport.name] = transport.reached(world.now)
            dwell = transport.stops_left[0].seconds(world.fleet.floor.policy)
            world.at(world.now + dwell, partial(self._end_stop, name), gives_goals=True)
        elif duty := self._duties[name]:
            self._gauges[name].plug(duty.kind == "charging", world.now)
            self._wake()

    def _end_stop(self, name: str) -> None:
        if transport := self._transport_of(name):
            self._open[transport.name] = transport = transport.served(self.timeline.now)
            self.drivers[name].set_load(load_after(transport.stops[: transport.stop]))
            if transport.is_open:
                self._send_to_stop(name, transport)
            else:
                self._book(name, transport)

    def _book(self, name: str, transport: Transport) -> None:
        pilot, seconds = self._pilots[name], self.timeline.now - (transport.assigned_at or 0.0)
        if transport.state == "done":
            self.ledger.durations.append(seconds)
            self.ledger.waited += pilot.waited
            if name in self._alone:
                self.ledger.book(1.0, seconds, self._alone[name] + pilot.delayed)
        else:
            self.ledger.abandoned += 1
        self._tally([name])
        del self._open[transport.name]
        self._duties[name] = FREE
        self.timeline.send(name, self.timeline.fleet.vehicles[name].errand, pilot.driver.traits.loaded)
        self._wake()

    # The service.

    def _wake(self) -> None:
        self._due = min(self._due, self.timeline.now + _DISPATCHING)
        self._dispatcher.notify()

    def _dispatch_when_due(self) -> Steps:
        while True:
            if (yield Until(self._due, gives_goals=FREE in self._duties.values())):
                self._abandon_the_stuck()
                self._take_calls()
                self._tally(self.drivers)
                review_in = self._dispatch()
                self._due = self.timeline.now + (GIVING_UP / 10 if review_in is None else review_in)

    def _dispatch(self) -> float | None:
        world = self.timeline
        carriers = {
            name: Carrier(True, self._gauges[name].report, duty) for name, duty in self._duties.items()
        }
        work = Work(self._open, self._latest[-1].number if self._latest else 0, latest=self._latest)
        decision = dispatch(self._plant, world.fleet, carriers, work, world.clock)
        for name in decision.duties:
            if transport := self._transport_of(name):
                self._open[transport.name] = transport.handed_back()
        for name, duty in decision.duties.items():
            old, self._duties[name] = self._duties[name], duty
            if not (old and duty and old[:2] == duty[:2]):
                self._take_up(name, duty)
        return decision.review_in

    def _take_up(self, name: str, duty: Duty | None) -> None:
        pilot, now = self._pilots[name], self.timeline.now
        self._gauges[name].plug(False, now)
        pilot.end_wait()
        if transport := self._transport_of(name):
            self._open[transport.name] = transport = transport.assigned_to(name, now)
            self._send_to_stop(name, transport)
            if name in self._alone:
                legs = [
                    Leg(self._nearest(name, stop.place), bool(index), stop.dwell)
                    for index, stop in enumerate(transport.stops)
                ]
                self._alone[name] = seconds_alone(self._site.roadmap, pilot.driver, legs, self.scenario.dwell)
            pilot.waited = pilot.delayed = 0.0
        else:
            self._send(name, duty and goal_of_duty(duty))
            pilot.bound_for = None

    def _send_to_stop(self, name: str, transport: Transport) -> None:
        world, nodes = self.timeline, self._plant.nodes_of(transport.stops_left[0].place)
        self._send(
            name,
            goal_of_transport(
                transport, nodes, world.fleet.vehicles[name], world.fleet.floor.policy, world.clock
            ),
        )

    def _send(self, name: str, goal: Goal | None) -> None:
        world, pilot, errand = self.timeline, self._pilots[name], None
        if goal:
            station = None if goal.place in self._site.roadmap.numbers else goal.place
            errand = Errand(self._nearest(name, goal.place), station, goal.dwell, goal.priority, goal.then)
            self.trace.note_goal(name, world.now, errand.goal)
            world.at(world.now, partial(self._begin_stay, name))
        pilot.bound_for = errand.goal if errand else None
        world.send(name, errand, pilot.driver.traits.loaded)

    def _nearest(self, name: str, place: str) -> int:
        fleet, nodes = self.timeline.fleet, self._plant.nodes_of(place)
        if len(nodes) == 1:
            return nodes[0]
        taken = {other.goal for other in fleet.vehicles.having(_goal_of, nodes) if other.name != name}
        return first_choice(fleet.floor, fleet.vehicles[name], nodes, taken)

    def _transport_of(self, name: str) -> Transport | None:
        return self._open.get(Carrier(duty=self._duties[name]).transport or "")

    def _abandon_the_stuck(self) -> None:
        """As an operator would: the transport fails, and its load is taken off."""
        vehicles, now = self.timeline.fleet.vehicles, self.timeline.now
        is_halted = all(one.state not in ("driving", "arrived") for one in vehicles.values())
        is_halted &= not self.timeline.devices.are_at_work
        for name, vehicle in list(vehicles.items()):
            is_stuck = (is_halted or vehicle.state == "blocked") and now - vehicle.since > GIVING_UP
            if is_stuck and (transport := self._transport_of(name)):
                self.drivers[name].set_load(False)
                self._book(name, transport.ended("failed", now))

    def _tally(self, names: Iterable[str]) -> None:
        """Brings these vehicles' batteries and books up to now. Call it before a duty changes."""
        now = self.timeline.now
        for name in names:
            duty, seconds, self._tallied_at[name] = self._duties[name], now - self._tallied_at[name], now
            (gauge := self._gauges[name]).advance(now)
            if duty and duty.kind == "transport":
                self.books.working += seconds
            elif duty and duty.is_needed:
                self.books.charging += seconds
            elif gauge.level < gauge.battery.charge_below:
                self.books.awaiting_charger += seconds


def _goal_of(vehicle: Vehicle) -> list[int | None]:
    return [vehicle.goal]


def demand_shift(
    site: Site, size: int, scenario: Scenario, effort: float, trace_room: int = 0
) -> DemandShift:
    starts = site.place(size, scenario.seed)
    return DemandShift(virtual_world(site, starts, scenario.seed, effort), site, starts, scenario, trace_room)
