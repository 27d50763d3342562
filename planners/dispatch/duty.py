"""What the dispatcher has a vehicle do, and the goal that follows from it."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from planners.dispatch.transport import Transport
from planners.traffic.policy import Policy
from planners.traffic.protocol.vehicle import Vehicle

DutyKind = Literal["transport", "parking", "charging", "free"]

LATEST = 200
"""How many of the newest transports the dispatcher is shown."""

_STUCK_AFTER = 30.0
"""Seconds of being blocked, after which another vehicle or another place is tried."""


class Duty(NamedTuple):
    kind: DutyKind
    """One that is `free` has just ended a transport. It keeps its goal until it has the next, so that the
    traffic planner does not send it off the wrong way meanwhile."""
    target: str = ""
    """The transport's name, or the node's id."""
    is_needed: bool = False
    """It charges because it must, and takes no transport until it has reached `resume_at`."""


FREE = Duty("free")


class Carrier(NamedTuple):
    """A vehicle's part in dispatching."""

    takes_transports: bool = True
    battery: float | None = None
    """In percent, as last reported."""
    duty: Duty | None = None

    @property
    def transport(self) -> str | None:
        return self.duty.target if self.duty and self.duty.kind == "transport" else None


class Work(NamedTuple):
    """All that there is to do."""

    transports: Mapping[str, Transport]
    """Those that are open."""
    last_number: int = 0
    """That of the newest transport, even if it has ended."""
    undone: Mapping[str, str] = {}
    """The states of those that have failed or been cancelled, and that an open one is to come `after`."""
    latest: Sequence[Transport] = ()
    """Some of the newest, whether open or not. They show where work comes from, and where it is done."""


class Goal(NamedTuple):
    place: str
    dwell: float | None
    priority: int
    then: str | None = None
    """The place that comes next."""


def goal_of_duty(duty: Duty) -> Goal:
    """A parked vehicle loses its goal at once, so that it can be moved. One that charges stays."""
    return Goal(duty.target, 0.0, -1) if duty.kind == "parking" else Goal(duty.target, None, 0)


def goal_of_transport(
    transport: Transport, nodes: Sequence[int], vehicle: Vehicle, policy: Policy, now: float
) -> Goal:
    """Its dwell lasts until the vehicle leaves the stop's `nodes`: through all stops there in a row."""
    stayed = max(0.0, now - vehicle.since) if vehicle.state == "arrived" and vehicle.node in nodes else 0.0
    stops = transport.stops_left
    here = list(itertools.takewhile(lambda stop: stop.place == stops[0].place, stops))
    then = stops[len(here)].place if len(here) < len(stops) else None
    return Goal(stops[0].place, stayed + sum(stop.seconds(policy) for stop in here), transport.priority, then)


def is_at_hand(vehicle: Vehicle, carrier: Carrier) -> bool:
    """Whether the dispatcher may give it a duty. A goal that was given by hand comes first."""
    is_able = not vehicle.is_withdrawn and not vehicle.hold("placement")
    return carrier.takes_transports and is_able and (carrier.duty is not None or vehicle.errand is None)


def is_stuck(vehicle: Vehicle, now: float) -> bool:
    return vehicle.state == "blocked" and now - vehicle.since > _STUCK_AFTER
