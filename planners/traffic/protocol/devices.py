"""What is safe at a door or a lift: the requests made of it, and what its answers allow.

An arc of a device is released only while the answer to the present request is `ready`, and that request is
for what the arc needs. The request does not change while anyone holds an arc of the device. So whoever holds
such an arc finds the device as it needs it, unless the device takes its word back.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from planners.model.devices import Device
from planners.model.roadmap import Ends, Roadmap, per_roadmap
from planners.traffic.policy import Policy

OPEN = "open"

Status = Literal["ready", "busy", "out_of_order"]
Lapse = Literal["no_answer", "ready_withdrawn"]
Alarm = Literal["out_of_order", "failed_in_use", Lapse]


class DeviceState(NamedTuple):
    """It names nodes and vehicles, so it outlasts a roadmap version."""

    request: int = 0
    wanted: str | None = None
    """OPEN for a door, and a cabin's name for a lift."""
    status: Status | None = None
    """None until the present request is answered. A device stays `out_of_order` through new requests."""
    since: float = 0.0
    """When the wait for `ready` began."""
    lapse: Lapse | None = None
    callers: tuple[str, ...] = ()
    """The vehicles that it is wanted for, and that do not hold it yet."""
    holders: tuple[str, ...] = ()
    """Those that hold one of its arcs, or stand in its cabin."""

    @property
    def vehicles(self) -> tuple[str, ...]:
        return self.holders + self.callers

    @property
    def is_broken(self) -> bool:
        return self.status == "out_of_order" or self.lapse == "no_answer"

    @property
    def is_awaited(self) -> bool:
        return self.wanted is not None and self.status != "ready" and not self.is_broken

    @property
    def alarm(self) -> Alarm | None:
        if self.status == "out_of_order":
            return "failed_in_use" if self.holders else "out_of_order"
        return self.lapse

    def grants(self, wanted: str) -> bool:
        return self.status == "ready" and self.wanted == wanted

    def wanting(self, wanted: str | None, now: float) -> "DeviceState":
        if wanted == self.wanted:
            return self
        status = self.status if self.status == "out_of_order" else None
        return self._replace(request=self.request + 1, wanted=wanted, status=status, since=now, lapse=None)

    def answered(self, request: int, status: Status, now: float) -> "DeviceState":
        """An answer to an earlier request tells only whether the device is in order."""
        if status == "out_of_order":
            return self._replace(status=status, lapse=None)
        state = self._replace(status=None, since=now) if self.status == "out_of_order" else self
        if request != self.request:
            return state
        if status == "ready":
            return state._replace(status=status, lapse=None)
        if self.status == "ready" and self.wanted is not None:
            return state._replace(status=status, since=now, lapse="ready_withdrawn")
        return state._replace(status=status)

    def deadline(self, device: Device, policy: Policy) -> float:
        """When it counts as broken, unless it is ready by then."""
        return self.since + device.seconds + policy.device_timeout_seconds if self.is_awaited else math.inf


UNUSED = DeviceState()


class Need(NamedTuple):
    """What must be wanted of a device, and granted."""

    device: Device
    wanted: str


class Guards(NamedTuple):
    """Where a roadmap's devices are."""

    by_name: Mapping[str, Device]
    by_arc: Mapping[Ends, Device]
    by_cabin: Mapping[int, Device]
    nodes: frozenset[int]
    """The ends of those arcs."""

    def is_ride(self, source: int, target: int) -> bool:
        return source in self.by_cabin and target in self.by_cabin

    def on(self, walk: Sequence[int]) -> set[str]:
        """The names of the devices on a walk's arcs."""
        return {self.by_arc[arc].name for arc in itertools.pairwise(walk) if arc in self.by_arc}


@per_roadmap
def guards_of(roadmap: Roadmap) -> Guards:
    graph, by_arc = roadmap.graph, {arc: device for device in roadmap.devices for arc in device.arcs}
    by_cabin = {cabin: device for device in roadmap.devices for cabin in device.cabins}
    for cabin, lift in by_cabin.items():
        sources = graph.in_source[graph.in_start[cabin] : graph.in_start[cabin + 1]].tolist()
        by_arc |= {(source, cabin): lift for source in sources}
        by_arc |= {(cabin, target): lift for target in graph.successors(cabin)}
    nodes = frozenset(itertools.chain.from_iterable(by_arc))
    return Guards({device.name: device for device in roadmap.devices}, by_arc, by_cabin, nodes)


def needs_on(roadmap: Roadmap, walk: Sequence[int]) -> list[Need]:
    """What it takes to release a walk at once. A ride needs the lift at its end, and at no floor between."""
    guards, needs, was_riding = guards_of(roadmap), list[Need](), False
    for source, target in itertools.pairwise(walk):
        is_riding = guards.is_ride(source, target)
        if is_riding and was_riding:
            needs.pop()
        if device := guards.by_arc.get((source, target)):
            cabin = target if target in guards.by_cabin else source
            needs.append(Need(device, roadmap.names[cabin] if device.cabins else OPEN))
        was_riding = is_riding
    return needs


def unmet(needs: Iterable[Need], states: Mapping[str, DeviceState]) -> list[str]:
    """The names of the devices that do not grant these."""
    return sorted({one.name for one, wanted in needs if not states.get(one.name, UNUSED).grants(wanted)})


def broken_among(roadmap: Roadmap, states: Mapping[str, DeviceState]) -> frozenset[str]:
    return frozenset(one.name for one in roadmap.devices if states.get(one.name, UNUSED).is_broken)
