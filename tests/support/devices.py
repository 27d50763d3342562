"""Doors and lifts on the pure core, worked by hand and judged by where they really are."""

import itertools
import re

from planners.model.devices import Device
from planners.model.roadmap import Arc, build_roadmap
from planners.traffic.protocol.devices import UNUSED
from tests.support.yard import Yard


def building(drawing, doors=None, lifts=None, seconds=4, zones=(), no_stop=""):
    """Arcs of 10 m. `doors={"D": "c-d"}` is drawn too, and `lifts={"L": "c0 c1"}` lists cabins."""
    numbers = {name: i for i, name in enumerate(dict.fromkeys(re.findall(r"\w+", drawing)))}

    def arcs_of(text):
        for source, link, target in re.findall(r"(\w+)([>-])(?=(\w+))", text):
            yield numbers[source], numbers[target]
            if link == "-":
                yield numbers[target], numbers[source]

    devices = [Device(name, seconds, list(arcs_of(text))) for name, text in (doors or {}).items()]
    for name, text in (lifts or {}).items():
        devices.append(Device(name, seconds, cabins=[numbers[node] for node in text.split()]))
    arcs = [Arc(*ends, 10.0) for ends in sorted(set(arcs_of(drawing)))]
    passed = [numbers[node] for node in no_stop.split()]
    return build_roadmap(list(numbers), arcs, zones, no_stop=passed, devices=devices)


def tower(levels, lifts="L", **options):
    """On level 0, lift L has the cabin L0 and the landing l0, on a loop with the spurs a0, b0 and c0."""
    parts = []
    for i in range(levels):
        loop = [*(f"{lift.lower()}{i}" for lift in lifts), f"p{i}", f"q{i}", f"r{i}"]
        parts += [">".join([*loop, loop[0]]), f"p{i}-a{i} q{i}-b{i} r{i}-c{i}"]
        parts += [f"{lift}{i}-{lift.lower()}{i}" for lift in lifts]
    cabins = {lift: [f"{lift}{i}" for i in range(levels)] for lift in lifts}
    parts += ["-".join(own) for own in cabins.values()]
    return building(" ".join(parts), lifts={lift: " ".join(own) for lift, own in cabins.items()}, **options)


class Works(Yard):
    """A yard that also checks the devices' rules at every change, from the answers that it has seen go in."""

    def __init__(self, *arguments, **options):
        self.granted, self.calls, self._before, self._ends = {}, [], {}, {}
        super().__init__(*arguments, **options)

    def device(self, name):
        return self.fleet.devices.get(name, UNUSED)

    def answer(self, name, status="ready", request=None):
        present = self.device(name)
        request = present.request if request is None else request
        if request == present.request or status == "out_of_order":
            self.granted[name] = (request, present.wanted) if status == "ready" else None
        self.fleet.answer(name, request, status, self.now)
        self.check()
        return self

    def work(self, patience=2.0):
        """Settles, with devices that answer whenever nothing else moves."""
        for _ in range(200):
            self.settle(patience)
            if not (asked := [name for name, state in self.fleet.devices.items() if state.is_awaited]):
                return self
            for name in asked:
                self.answer(name)
        raise AssertionError("the devices never rest")

    def arcs_of(self, device, walk):
        cabins = set(device.cabins)
        return [arc for arc in itertools.pairwise(walk) if arc in device.arcs or cabins.intersection(arc)]

    def check(self):
        super().check()
        for device in self.roadmap.devices:
            old, new = self._before.get(device.name, UNUSED), self.device(device.name)
            assert new.request > old.request or (new.request, new.wanted) == (old.request, old.wanted)
            if new.request != old.request and new.wanted:
                self.calls.append((device.name, new.wanted))
            for vehicle in self.fleet.vehicles.values():
                if self.arcs_of(device, vehicle.held):
                    assert new.request == old.request, f"{device.name} is asked anew under {vehicle.name}"
                ticket, end = self._ends.get(vehicle.name, (None, 0))
                if ticket == vehicle.placement_ticket:
                    self._check_fresh(device, vehicle.held[end - vehicle.sequence :])
        self._before = self.fleet.devices
        self._ends = {v.name: (v.placement_ticket, v.end_sequence) for v in self.fleet.vehicles.values()}

    def _check_fresh(self, device, walk):
        if not (arcs := self.arcs_of(device, walk)):
            return
        # A ride leaves its first cabin behind. All others that the walk touches are where the lift must be.
        stops = [node for arc in arcs for node in arc if node in device.cabins]
        is_ride = set(arcs[0]) <= set(device.cabins)
        needed = {self.roadmap.names[node] for node in (stops[-1:] if is_ride else stops)} or {"open"}
        request, wanted = self.granted.get(device.name) or (None, None)
        assert (request, {wanted}) == (self.device(device.name).request, needed), f"{device.name} on {walk}"
