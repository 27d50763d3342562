"""Plays a case as a fleet controller would, with vehicles that drive by the real model of motion."""

import itertools
import math
import traceback
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from app.simulation.driver import Driver
from app.simulation.timeline import vehicle_name
from app.simulation.virtual import World
from planners.traffic.protocol.floor import Closure
from planners.traffic.protocol.holdings import Refused
from planners.traffic.protocol.vehicle import Errand, Hold
from tests.support.tester.case import FOR_EVER, Closing, Job, NewVersion, Outage, Recall, SetBack, Stall
from tests.support.tester.ground import Ground, roadmap_of, traits_of
from tests.support.tester.judge import Judge
from tests.support.tester.liveness import neglected
from tests.support.tester.scene import Fault, Goal, Scene, Seen, newly_served

# Seconds.
PATROL = 1.0
STANDSTILL = 240.0
"""Longer than any wait that the default policy allows."""
LIVELOCK = 900.0
"""With no goal served, while vehicles drive."""


class Outcome(NamedTuple):
    faults: list
    """The first of each code, as (time, fault)."""
    scenes: list
    """Each that differs from the one before."""
    log: list
    """What the controller did, as (time, text)."""

    @property
    def served(self):
        return sum(len(list(newly_served(*pair))) for pair in itertools.pairwise(self.scenes))


@dataclass
class _Member:
    name: str
    kind: str
    driver: Driver
    jobs: deque
    job: Job | None = None
    goal: Goal | None = None
    holds: dict = field(default_factory=dict)
    stall: float = 0.0
    """Before the next arc that it drives."""


def play(case, stops_at=lambda fault: True):
    """Returns the outcome. The run ends early at a fault that it `stops_at`."""
    return _Controller(case, stops_at).run()


class _Controller:
    def __init__(self, case, stops_at):
        self._case, self._stops_at, self._ground = case, stops_at, Ground(case.plant)
        roadmap, trucks = self._ground.roadmap, case.trucks
        self._names, self._numbers = roadmap.names, roadmap.numbers
        starts, traits = [self._numbers[t.start] for t in trucks], [traits_of(t.kind) for t in trucks]
        self._world = World(roadmap, starts, case.seed, traits)
        stations = {name: [self._numbers[node] for node in nodes] for name, nodes in case.plant.stations}
        self._world.fleet.change_closures(replace(self._world.fleet.floor, stations=stations))
        # Vehicles drive what is released, whatever a later version says of it.
        drivable = roadmap_of(case.plant._replace(cart_only=()))
        self._members = [
            _Member(vehicle_name(i), truck.kind, Driver(drivable, traits[i], starts[i]), deque(truck.jobs))
            for i, truck in enumerate(trucks)
        ]
        self._closures, self._turns = {}, itertools.count()
        self._upset_until = self._sent_at = self._busy_until = self._moved_at = 0.0
        self._faults, self._log, self._scenes, self._is_over = {}, [], [self._scene()], False
        self._judge = Judge(self._scenes[0])

    def run(self):
        world = self._world
        world.listener = lambda _name, _status: self._look()
        self._at(0.0, self._begin)
        for member, truck in zip(self._members, self._case.trucks, strict=True):
            for mishap in truck.mishaps:
                self._at(mishap.time, partial(self._befall, member, mishap))
        for event in self._case.events:
            self._at(event.time, partial(self._happen, event))
        world.at(PATROL, self._patrol)
        try:
            world.run(math.inf, lambda: self._is_over)
        except Exception:
            self._note([Fault(0, "crash", traceback.format_exc())])
        return Outcome(list(self._faults.values()), self._scenes, self._log)

    def _at(self, time, action):
        """Schedules something that the controller does. The run does not end before it."""

        def act():
            action()
            self._look()

        if time < FOR_EVER:
            self._busy_until = max(self._busy_until, time)
            self._world.at(time, act, True)

    def _say(self, text):
        self._log.append((self._world.now, text))

    def _upset(self, seconds=0.0):
        self._upset_until = max(self._upset_until, self._world.now + seconds)
        self._busy_until = max(self._busy_until, self._upset_until)

    # Watching

    def _scene(self):
        vehicles = {member.name: self._seen(member) for member in self._members}
        return Scene(
            self._world.now, self._ground, vehicles, self._closures, self._upset_until, self._sent_at
        )

    def _seen(self, member):
        fleet, name_of = self._world.fleet, self._names.__getitem__
        vehicle = fleet.vehicles[member.name]
        return Seen(
            member.name,
            member.kind,
            name_of(vehicle.node),
            vehicle.sequence,
            tuple(map(name_of, vehicle.released)),
            tuple(map(name_of, vehicle.horizon)),
            vehicle.state,
            None if vehicle.goal is None else name_of(vehicle.goal),
            vehicle.cause.code if vehicle.cause else None,
            tuple(vehicle.cause.closures) if vehicle.cause else (),
            tuple(fleet.waits_for(vehicle)),
            member.goal,
            frozenset(member.holds),
        )

    def _look(self):
        """Passes releases on to the drivers, starts the stays, and shows the judge."""
        for member in self._members:
            vehicle, driver = self._world.fleet.vehicles[member.name], member.driver
            if news := vehicle.released[len(driver.ahead) :]:
                is_standing = not driver.ahead
                driver.hear(self._world.now, news)
                self._drive(member, is_standing)
            if vehicle.state == "arrived" and not member.goal.is_served:
                self._serve(member)
        scene = self._scene()
        if scene[1:] != self._scenes[-1][1:]:
            self._scenes.append(scene)
        self._note(self._judge.see(scene))

    def _note(self, faults):
        for fault in faults:
            self._faults.setdefault(fault.code, (self._world.now, fault))
            self._is_over |= self._stops_at(fault)

    def _patrol(self):
        self._look()
        scene, now = self._scene(), self._world.now
        is_moving = any(vehicle.released for vehicle in scene.vehicles.values())
        is_bound = any(vehicle.is_bound for vehicle in scene.vehicles.values())
        still_for = 0.0 if is_moving else now - max(self._busy_until, self._moved_at)
        # A livelock is judged as the vehicles drive, and a standstill as they stand.
        if still_for > (STANDSTILL if is_bound else 5 * PATROL) or (
            is_moving and now > self._busy_until + LIVELOCK
        ):
            self._note(neglected(scene))
            self._is_over = True
        self._world.at(now + PATROL, self._patrol)

    # Driving

    def _drive(self, member, is_setting_off):
        driver = member.driver
        if is_setting_off and member.stall:
            self._say(f"{member.name} stalls for {member.stall:g} s")
            driver.hold_up(member.stall)
            self._upset(driver.due - self._world.now)
            member.stall = 0.0
        self._world.at(driver.due, partial(self._arrive, member, driver.sequence, driver.due))

    def _arrive(self, member, sequence, due):
        driver = member.driver
        if (sequence, due) == (driver.sequence, driver.due):  # Or else it has heard of more releases since.
            driver.arrive()
            self._moved_at = due
            if driver.ahead:
                self._drive(member, is_setting_off=True)
            self._world.report(member.name, driver.sequence)
            self._look()

    # Jobs

    def _begin(self):
        first = [member for member in self._members if member.jobs and not member.jobs[0].after]
        for member in self._members:
            if not (self._case.together and member in first):
                self._take_next(member)
        if self._case.together and first:
            self._send({member.name: member.jobs.popleft() for member in first})

    def _take_next(self, member):
        job = member.jobs.popleft() if member.jobs else None
        # A goal that is given again would keep its age and its plan.
        if member.goal and (not job or job.after or {*member.goal.nodes} & {*self._nodes_of(job)}):
            self._send({member.name: None})
        if job and job.after:
            self._at(self._world.now + job.after, partial(self._send, {member.name: job}))
        elif job:
            self._send({member.name: job})

    def _nodes_of(self, job):
        return self._case.plant.nodes_of(job.place)

    def _send(self, jobs):
        world, turn, errands = self._world, next(self._turns), {}
        members = [member for member in self._members if member.name in jobs]
        for member in members:
            member.job = job = jobs[member.name]
            member.goal = errands[member.name] = None
            self._say(f"{member.name} " + (f"is sent: {job!r}" if job else "has its goal cleared"))
            if job:
                nodes, released = self._nodes_of(job), member.driver.sequence + len(member.driver.ahead)
                member.goal = Goal(nodes, job.dwell, job.priority, turn, world.now, released)
                station = None if job.place in self._numbers else job.place
                errands[member.name] = Errand(self._numbers[nodes[0]], station, job.dwell, job.priority)
        self._sent_at = world.now
        if len(members) > 1 or members[0].holds:  # `send` takes one goal, and ends holds.
            world.fleet.set_errands(errands, world.clock)
        else:
            world.send(members[0].name, errands[members[0].name], None)
        self._look()

    def _serve(self, member):
        job, now = member.job, self._world.now
        member.goal = goal = member.goal._replace(is_served=True)
        self._busy_until = max(self._busy_until, now)
        if job.dwell is not None and job.dwell != job.stay:
            self._upset(job.stay)

        def go_on():
            if member.goal is goal:
                if job.picks:
                    self._hold(member, "action", job.stay, job.dwell)
                self._take_next(member)

        self._at(now if job.picks else now + job.stay, go_on)

    # Trouble

    def _hold(self, member, kind, seconds, forecast=None):
        world = self._world

        def tell():
            world.fleet.set_condition(member.name, None, tuple(member.holds.values()), world.clock)

        def lift():
            if member.holds.get(kind) is hold:
                del member.holds[kind]
                self._say(f"{member.name} is no longer held by the {kind}")
                if forecast != seconds:
                    self._upset()
                tell()

        member.holds[kind] = hold = Hold(kind, None if forecast is None else world.clock + forecast)
        self._say(f"{member.name} is held by the {kind}")
        if forecast != seconds:
            self._upset()
        tell()
        self._at(world.now + seconds, lift)

    def _befall(self, member, mishap):
        match mishap:
            case Stall():
                member.stall = mishap.seconds
            case Outage():
                self._hold(member, "operator", mishap.seconds)
            case Recall() if member.goal:
                self._upset()
                self._take_next(member)

    def _happen(self, event):
        self._upset()
        self._say(repr(event))
        match event:
            case Closing():
                name = f"closure{self._case.events.index(event)}"
                self._close(name, event)
                self._at(self._world.now + event.seconds, partial(self._close, name, None))
            case NewVersion():
                self._store_version(event)
            case SetBack():
                self._world.clock_error -= event.seconds

    def _close(self, name, closing):
        fleet, number = self._world.fleet, self._numbers.__getitem__
        stored, known = dict(fleet.floor.closures), dict(self._closures)
        if closing:
            arcs = frozenset((number(a), number(b)) for a, b in closing.arcs)
            stored[name] = Closure(frozenset(map(number, closing.nodes)), arcs)
            known[name] = {*closing.arcs, *(arc for arc in self._case.plant.arcs if arc[1] in closing.nodes)}
        else:
            self._upset()
            self._say(f"{name} is lifted")
            del stored[name], known[name]
        self._closures = known
        fleet.change_closures(replace(fleet.floor, closures=stored))

    def _store_version(self, version):
        plant, fleet = self._case.plant, self._world.fleet
        arcs = tuple(arc for arc in plant.arcs if arc not in version.missing)
        ground = Ground(plant._replace(arcs=arcs, cart_only=plant.cart_only + version.cart_only))
        try:
            fleet.change_version(replace(fleet.floor, roadmap=ground.roadmap), fleet.vehicles)
        except Refused as refusal:
            self._say(f"the version is refused: {refusal.detail}")
        else:
            self._ground = ground
