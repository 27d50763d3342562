"""One vehicle in live traffic, as an immutable value."""

from typing import Literal, NamedTuple

from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.protocol.floor import Closure
from planners.traffic.protocol.itinerary import NO_ITINERARY, Itinerary

State = Literal["idle", "driving", "waiting", "arrived", "blocked"]

GOAL_TAKEN, GIVING_WAY, HELD_UP = TURN_WILL_COME = "goal_taken", "giving_way", "held_up"
"""The causes that leave a vehicle waiting rather than blocked."""

HoldKind = Literal["operator", "fault", "action", "placement"]


class Hold(NamedTuple):
    """Keeps a vehicle from being released any further. What is already released stands."""

    kind: HoldKind
    until: float | None = None
    """When it is expected to end, on the fleet's clock, if that is known. It may last longer."""


class Room(NamedTuple):
    """Ground that a vehicle needs for an action on the held node with this sequence. See `rooms`."""

    sequence: int
    ground: Closure
    waits_for: tuple[str, ...] = ()
    """Those who could still drive through it when it was last claimed."""
    is_entered: bool = True
    """Whether its owner may be in it already, having had a room that was clear."""


class Cause(NamedTuple):
    """Why a vehicle is not on its way to its goal."""

    code: str
    detail: str
    vehicles: tuple[str, ...] = ()
    closures: tuple[str, ...] = ()
    traits: tuple[str, ...] = ()
    """Its own type's name, `loaded` or `unloaded`."""
    devices: tuple[str, ...] = ()


class Errand(NamedTuple):
    """A goal as a controller gives it."""

    goal: int
    station: str | None = None
    """If the goal is only the present choice among this station's nodes."""
    dwell: float | None = None
    priority: int = 0
    then: str | None = None
    """A forecast of the node or station to which it goes after its dwell."""


class Vehicle(NamedTuple):
    """Its legs are numbered on from `sequence`: first those released, then the rest of its itinerary."""

    name: str
    node: int
    sequence: int = 0
    released: tuple[int, ...] = ()
    itinerary: Itinerary = NO_ITINERARY
    stale: bool = False
    """None of its itinerary is released or shown until the planner confirms it, but others may wait for it.

    It was made for another goal, or is a way to make room that is not needed yet.
    """
    errand: Errand | None = None
    cause: Cause | None = None
    goal_ticket: int = 0
    """Tickets are drawn from one counter, so an older goal has a lower one. Goals given together share it."""
    placement_ticket: int = 0
    since: float = 0.0
    """When it last reported, set off, or began to wait."""
    came_from: int | None = None
    heading: float | None = None
    """The way that it faces on its node, in radians from -pi to pi, if that is known."""
    traits: Traits = PLAIN
    holds: tuple[Hold, ...] = ()
    """At most one of each kind."""
    overdue: bool = False
    """Its next report is late, or it has overstayed its dwell."""
    condition: object = None
    """The service's own value, which goes wherever the vehicle does. No planner reads it."""
    reported_at: float | None = None
    """When it last reported a node or was placed. Only operators read it."""
    max_released: int | None = None
    """The most nodes that it can be given ahead. Only a run of `no_stop` nodes is released beyond that."""
    room: Room | None = None

    @property
    def goal(self) -> int | None:
        return self.errand.goal if self.errand else None

    @property
    def in_service(self) -> bool:
        """Whether it has no holds, and so may be moved."""
        return not self.holds

    @property
    def is_withdrawn(self) -> bool:
        """Whether it is held until someone sees to it, rather than by its work."""
        return bool(self.holds) and any(hold.kind in ("operator", "fault") for hold in self.holds)

    def hold(self, kind: HoldKind) -> Hold | None:
        return next((hold for hold in self.holds if hold.kind == kind), None)

    @property
    def dwell_ends(self) -> float | None:
        """When its stay on its goal is expected to end. None until it is there, and with no dwell."""
        dwell = self.errand.dwell if self.errand and self.state == "arrived" else None
        return None if dwell is None else self.since + dwell

    @property
    def held(self) -> list[int]:
        return [self.node, *self.released]

    @property
    def end(self) -> int:
        """Where it stops if nothing more is released."""
        return self.released[-1] if self.released else self.node

    @property
    def end_sequence(self) -> int:
        return self.sequence + len(self.released)

    @property
    def reserved(self) -> list[int]:
        """The nodes after `end` that the plan keeps for it."""
        return self.itinerary.nodes[max(0, self.end_sequence - self.itinerary.base) :].tolist()

    @property
    def horizon(self) -> list[int]:
        """The rest of its way after `end`."""
        return [] if self.stale else self.itinerary.route[self.end_sequence - self.itinerary.base :]

    @property
    def state(self) -> State:
        if self.released:
            return "driving"
        if self.errand is None:
            return "idle"
        last = self.itinerary.last if self.stale else self.itinerary.releasable
        is_giving_way = self.cause is not None and self.cause.code == GIVING_WAY
        if self.errand.goal == self.node and last <= self.sequence and not is_giving_way:
            return "arrived"
        return "blocked" if self.cause and self.cause.code not in TURN_WILL_COME else "waiting"

    def expected_arrival(self, now: float) -> float | None:
        """None while no plan takes it to a goal, and once it is there."""
        itinerary = self.itinerary
        route, passed = itinerary.route, self.sequence - itinerary.base
        if self.stale or not self.in_service or passed >= len(route) or route[-1] != self.goal:
            return None
        driven = min(max(0.0, now - self.since), itinerary.seconds.item(passed)) if self.released else 0.0
        return now - driven + itinerary.seconds_after(self.sequence) + itinerary.wait_after(self.end_sequence)
