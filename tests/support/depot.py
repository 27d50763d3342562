"""A fleet and its transports in memory, for tests of the dispatcher. Vehicles jump to where they are sent."""

from dataclasses import replace

from planners.dispatch.dispatcher import dispatch
from planners.dispatch.duty import FREE, Carrier, Work
from planners.dispatch.plant import Plant
from planners.dispatch.transport import Stop, Transport
from planners.model.vehicle_types import PLAIN, Traits, VehicleType
from planners.traffic.policy import Policy
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Errand
from tests.support.roadmaps import lanes


def line(length):
    """`n0-n1-...`, with arcs of 10 m."""
    return "-".join(f"n{number}" for number in range(length))


class Depot:
    def __init__(self, drawing, vehicles, parking="", chargers="", battery=None, stations=None, **policy):
        """`vehicles` maps names to nodes. With a `battery`, they are of one type that has it."""
        roadmap = lanes(drawing) if isinstance(drawing, str) else drawing
        roadmap = replace(roadmap, parking=frozenset(roadmap.numbers[node] for node in parking.split()))
        if battery:
            roadmap = replace(roadmap, vehicle_types=(VehicleType("cart"),))
        numbered = {
            name: [roadmap.numbers[node] for node in own.split()] for name, own in (stations or {}).items()
        }
        self.roadmap, self.plant = (
            roadmap,
            Plant(roadmap, numbered, chargers.split(), [battery] * bool(battery)),
        )
        self.fleet = Fleet(Floor(roadmap, stations=numbered, policy=Policy(**policy)))
        self.carriers, self.open, self.made, self.undone, self.now = {}, {}, [], {}, 1000.0
        for name, node in vehicles.items():
            self.add(name, node, Traits(type=0) if battery else PLAIN)

    def add(self, name, node, traits=PLAIN):
        self.fleet.place(name, self.roadmap.numbers[node], 0.0, traits)
        self.carriers[name] = Carrier()

    def order(self, name, pickup, drop, dwell=5, **fields):
        stops = Stop(pickup, dwell, True), Stop(drop, dwell, False)
        self.made.append(transport := Transport(name, len(self.made) + 1, stops, **fields))
        self.open[name] = transport

    def charge(self, **levels):
        self.carriers |= {name: self.carriers[name]._replace(battery=level) for name, level in levels.items()}

    def dispatch(self):
        """Makes a round and adopts it. Returns each duty's target."""
        work = Work(self.open, len(self.made), self.undone, self.made[-200:])
        self.decision = dispatch(self.plant, self.fleet, self.carriers, work, self.now)
        for name in self.decision.duties:
            if held := self.carriers[name].transport:
                self.open[held] = self.open[held].handed_back()
        for name, duty in self.decision.duties.items():
            self.carriers[name], place = self.carriers[name]._replace(duty=duty), duty and duty.target
            if duty and duty.kind == "transport":
                self.open[duty.target] = self.open[duty.target].assigned_to(name, self.now)
                place = self.open[duty.target].stops_left[0].place
            self._send(name, place)
        return {name: carrier.duty.target for name, carrier in self.carriers.items() if carrier.duty}

    def reason(self, name):
        return self.decision.reasons[name].code

    def put(self, name, node):
        self.fleet.place(name, self.roadmap.numbers[node], self.now, self.fleet.vehicles[name].traits)

    def arrive(self, name):
        self.put(name, self.roadmap.names[self.fleet.vehicles[name].goal])
        if own := self.carriers[name].transport:
            self.open[own] = self.open[own].reached(self.now)

    def serve(self, name):
        own = self.carriers[name].transport
        self.open[own] = transport = self.open[own].served(self.now)
        if transport.is_open:
            self._send(name, transport.stops_left[0].place)
        else:
            del self.open[own]
            self.carriers[name] = self.carriers[name]._replace(duty=FREE)

    def carry(self, name):
        """To the end of its transport, whose name it returns."""
        own = self.carriers[name].transport
        while own in self.open:
            self.arrive(name)
            self.serve(name)
        return own

    def _send(self, name, place):
        self.fleet.set_errands({name: place and Errand(self.plant.nodes_of(place)[0])}, self.now)
