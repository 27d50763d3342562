"""The bridge's steps between the service's own logic and pretend vehicles, on a virtual clock.

There is no broker, HTTP or database. What the vehicles really do is judged at every tick.
"""

import itertools
import math
import uuid
from collections import defaultdict, deque
from datetime import UTC, datetime, timedelta
from random import Random

import orjson

from app.api.endpoints.vehicles import VehicleCondition
from app.bridge.facts import (
    AnswerPlacement,
    Arrive,
    Place,
    Publish,
    ReadOrder,
    Report,
    SetClosure,
    SetSighting,
)
from app.bridge.roster import Roster
from app.bridge.settings import Policy
from app.bridge.site import Chart
from app.bridge.views import Board, Remark
from app.contract.problems import Problem
from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.roadmaps.versions import Closed, Version
from app.store.conditions import Command, GoalAction
from app.store.traffic import Stamp, Traffic
from app.traffic import commands, placements
from app.traffic.closures import closure_views
from app.traffic.condition import give_command
from app.traffic.orders import order_of
from app.traffic.views import vehicle_view, vehicle_views
from app.vda5050.orders import header
from tests.support.agv import Agv
from tests.support.yard import Yard

TICK = 0.1
_EPOCH = datetime(2030, 1, 1, tzinfo=UTC)


def as_json(value):
    return orjson.loads(orjson.dumps(value))


class Service:
    """Does what the endpoints do, to a fleet in memory."""

    def __init__(self, document):
        imported = import_layout(orjson.dumps(document), ImportOptions())
        self.document = orjson.loads(imported.document) | {"id": "plant", "version": 1}
        version = Version("plant", 1, imported.digest, *imported.compiled)
        self.yard, self.sightings, self._review_at = Yard(version.roadmap), {}, math.inf
        self.traffic = Traffic(version, self.yard.fleet, {}, Stamp(None, uuid.uuid4(), 0, 0, 0), 0.0)

    def _change(self, command, *arguments):
        command(self.traffic, *arguments)
        self.yard.check()

    def tick(self, now):
        self.traffic.now = self.yard.now = now
        if self.yard.fleet.vehicles and (self.yard.fleet.wants_plan or now >= self._review_at):
            self.yard.fleet.wants_plan = False
            self.yard.adopt(self.yard.propose())
            self._review_at = math.inf if self.yard.review_in is None else now + max(0.5, self.yard.review_in)

    def view(self, name):
        return as_json(vehicle_view(self.traffic, commands.find_vehicle(self.traffic, name)))

    def held(self, name):
        vehicle = self.traffic.fleet.vehicles.get(name)
        return [self.traffic.version.roadmap.names[node] for node in vehicle.held] if vehicle else []

    def fleet(self, horizon=None):
        return as_json(vehicle_views(self.traffic, horizon))

    def board(self):
        return Board.of(as_json(closure_views(self.traffic)), self.sightings.values())

    def send(self, name, goal, *actions):
        given = [GoalAction(**action) for action in actions]
        self._change(commands.update, (), [commands.NewGoal(name, goal, actions=given)])

    def place(self, name, **request):
        self._change(placements.place, name, placements.VehiclePlacement(**request))

    def remove(self, name, force=False):
        self._change(placements.remove, name, force)

    def patch(self, name, **changes):
        self._change(commands.set_condition, name, VehicleCondition(**changes).model_dump(exclude_unset=True))

    def command(self, name, kind, **values):
        command = Command(
            type=kind, parameters=[{"key": key, "value": value} for key, value in values.items()]
        )
        give_command(self.traffic, commands.find_vehicle(self.traffic, name), command)

    def close(self, name, nodes=(), arcs=()):
        if nodes or arcs:
            self._change(commands.set_closure, name, Closed(tuple(nodes), tuple(arcs)))
        elif name in self.traffic.closures:
            self._change(commands.remove_closure, name)

    def carry_out(self, address, effect):
        name = address.serial
        match effect:
            case Report(changes):
                self.patch(name, **changes)
            case Place(request):
                self.place(name, **request)
            case Arrive(sequence, node):
                self._change(commands.update, [commands.Report(name, sequence, node)])
            case AnswerPlacement(report):
                self._change(placements.answer, name, placements.PlacementReport(**report))
            case SetClosure(closure, ground):
                self.close(closure, *ground)
            case SetSighting(None):
                self.sightings.pop(address.name, None)
            case SetSighting((remark, node)):
                self.sightings[address.name] = {"id": address.name, "node": node, **remark.as_notice()}

    def draft(self, name, horizon):
        vehicle = commands.find_vehicle(self.traffic, name)
        return as_json(order_of(self.traffic, vehicle, "2.1", None, horizon, trajectories=True))


class Radio:
    """Loses, delays and repeats. Like MQTT, it keeps each topic's messages in order, and no more."""

    def __init__(self, rng):
        self.loss = self.repeats = self.longest_delay = 0.0
        self.delays = {}
        """Fixed ones, by the last level of a topic."""
        self._rng, self._queues = rng, defaultdict(deque)

    def send(self, topic, message, now):
        copies = (self._rng.random() >= self.loss) * (1 + (self._rng.random() < self.repeats))
        for _ in range(copies):
            delay = self.delays.get(topic.rpartition("/")[2], self.longest_delay * self._rng.random() ** 3)
            self._queues[topic].append((now + delay, orjson.dumps(message)))

    def due(self, now):
        for topic, queue in list(self._queues.items()):
            while queue and queue[0][0] <= now:
                yield topic, queue.popleft()[1]

    def restart(self):
        self._queues.clear()

    def disconnect(self, prefix):
        """What was on its way to a vehicle is lost with its connection."""
        for kind in ("order", "instantActions"):
            self._queues[f"{prefix}/{kind}"].clear()


class Simulation:
    def __init__(self, document, seed=0, **policy):
        self.rng, self.now, self.policy = Random(seed), 0.0, Policy(**policy)
        self.service, self.radio = Service(document), Radio(Random(seed))
        self.site = Chart(self.service.document, self.policy.map_id)
        self.vehicles, self.switched_off, self.sent = {}, set(), []
        self.crash_rate = 0.0
        """The chance that the bridge is killed before any one of its effects."""
        self.staleness = 0.0
        """The chance that a round goes by without reading the service."""
        self.is_service_up = True
        self._retained = {}
        self.start_bridge()

    def start_bridge(self):
        def fail(_name, error):
            raise error

        self.roster, self._must_read = Roster(self.policy, self.rng.randrange(10**11), fail), True
        self._has_read = False
        for topic, payload in self._retained.items():
            self.roster.contacts.receive(topic, payload, True, self.now)

    def add(self, serial, node, version="2.1.0", **traits):
        x, y, _ = self.site.spots[node]
        vehicle = self.vehicles[serial] = Agv(
            serial, node, version=version, **{"x": x, "y": y, "speed": 2} | traits
        )

        def publish(kind, message):
            topic = f"{topic_of(vehicle)}/{kind}"
            if kind != "state":
                self._retained[topic] = orjson.dumps(message)
            self.radio.send(topic, message, self.now)

        vehicle.publish, vehicle.clock = publish, lambda: _EPOCH + timedelta(seconds=self.now)
        self.switch_on(vehicle)
        return vehicle

    def switch_off(self, vehicle):
        vehicle.say("connection", {"connectionState": "CONNECTIONBROKEN"})
        vehicle.forget()
        self.switched_off.add(vehicle.serial)

    def switch_on(self, vehicle):
        self.radio.disconnect(topic_of(vehicle))
        self.switched_off.discard(vehicle.serial)
        vehicle.say("connection", {"connectionState": "ONLINE"})
        if vehicle.factsheet:
            vehicle.say("factsheet", vehicle.factsheet)
        vehicle.report()

    def change(self, vehicle, **changes):
        vars(vehicle).update(changes)
        vehicle.report()

    def view(self, vehicle):
        return self.service.view(vehicle.serial)

    def fault(self, vehicle):
        return (self.view(vehicle)["fault"] or {}).get("code")

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()

    def until(self, condition, seconds=60):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, self.describe()
            self.tick()

    def send(self, vehicle, goal, *actions):
        self.until(lambda: self.service.held(vehicle.serial))
        self.service.send(vehicle.serial, goal, *actions)

    def has_arrived(self, vehicle, goal):
        """In the service's eyes and in truth, with no action left to do."""
        if self.service.held(vehicle.serial) != [goal]:
            return False
        view = self.view(vehicle)
        is_done = all(action["status"] in ("finished", "failed") for action in view["actions"])
        room = max(self.policy.tolerance, vehicle.station_depth + 1e-9)
        is_there = math.dist((vehicle.x, vehicle.y), self.site.spots[goal][:2]) <= room
        return is_there and is_done and view["state"] == "arrived"

    def drive(self, vehicle, goal, *actions):
        self.send(vehicle, goal, *actions)
        self.until(lambda: self.has_arrived(vehicle, goal))
        return self.view(vehicle)

    def describe(self):
        states = [
            {k: v for k, v in vars(one).items() if k not in ("received", "accepted")}
            for one in self.vehicles.values()
        ]
        return "\n".join(map(str, [self.now, *self.service.fleet(), self.service.board(), *states]))

    def tick(self):
        self.now += TICK
        by_topic = {topic_of(v): v for v in self.vehicles.values() if v.serial not in self.switched_off}
        for topic, payload in self.radio.due(self.now):
            prefix, _, kind = topic.rpartition("/")
            if kind not in ("order", "instantActions"):
                if self.roster:
                    self.roster.contacts.receive(topic, payload, False, self.now)
            elif prefix in by_topic:
                by_topic[prefix].receive(kind, orjson.loads(payload))
        for vehicle in by_topic.values():
            vehicle.tick(TICK)
        self.service.tick(self.now)
        for _ in range(4):
            if not (self.roster and self._round()):
                break
        self._judge()

    def _round(self):
        """Returns whether there was anything to do."""
        roster = self.roster
        if self.is_service_up and (self._must_read or self.rng.random() >= self.staleness):
            roster.board, self._must_read, self._has_read = self.service.board(), False, True
            roster.take_fleet(self.service.fleet(self.policy.horizon))
        tasks = roster.tasks(self.site, self.now, self.is_service_up) if self._has_read else []
        for contact, effects in tasks:
            for effect in sorted(effects, key=lambda effect: not isinstance(effect, Publish)):
                if self.rng.random() < self.crash_rate:
                    self.start_bridge()
                    return False
                try:
                    self._carry_out(contact, effect)
                except Problem as problem:
                    remark = Remark.of(problem.code, problem.detail) if isinstance(effect, Place) else None
                    roster.take_refusal(contact.address.name, self.now, remark)
                    self._must_read = True
                    break
        return bool(tasks)

    def _carry_out(self, contact, effect):
        address, roster = contact.address, self.roster
        if isinstance(effect, Publish):
            message = effect.body | header(address, contact.version, len(self.sent))
            base = {node["nodeId"] for node in message.get("nodes", ())[1:] if node["released"]}
            # Force, for one that is switched off, may come before the bridge has read of it.
            assert base <= set(self.service.held(address.serial)) or address.serial in self.switched_off, (
                f"{message} is not released\n{self.describe()}"
            )
            self.sent.append((address.serial, effect.topic, message))
            self.radio.send(f"{address.topic}/{effect.topic}", message, self.now)
        elif isinstance(effect, ReadOrder):
            roster.take_draft(address.name, self.service.draft(address.serial, self.policy.horizon))
        else:
            self.service.carry_out(address, effect)
            if isinstance(effect, SetClosure | SetSighting):
                roster.take_notice(address.name, effect)
            elif isinstance(effect, AnswerPlacement):
                self._must_read = True
            else:
                roster.take_vehicle(self.service.view(address.serial))

    def _judge(self):
        for one, other in itertools.combinations(self.vehicles.values(), 2):
            gap = math.dist((one.x, one.y), (other.x, other.y))
            assert gap >= self.site.clearance, (
                f"{one.serial} and {other.serial} are {gap} m apart\n{self.describe()}"
            )
        for name, vehicle in self.vehicles.items():
            base = {node["nodeId"] for node in vehicle.nodes if node["released"]}
            assert base <= set(self.service.held(name)), (
                f"{name} has an order beyond what it holds\n{self.describe()}"
            )


def topic_of(vehicle):
    return f"uagv/v{vehicle.version[0]}/{vehicle.maker}/{vehicle.serial}"
