"""One trial as plain values, in meters and seconds. Its `repr` can be pasted into a test."""

from typing import NamedTuple

CART, FORKLIFT = "cart", "forklift"
FOR_EVER = 1e9


class Plant(NamedTuple):
    points: dict
    """Each node's (x, y), by its name."""
    arcs: tuple
    """(source, target)"""
    cart_only: tuple = ()
    """Of those arcs."""
    zones: tuple = ()
    """(nodes, capacity)"""
    no_stop: tuple = ()
    parking: tuple = ()
    stations: tuple = ()
    """(name, nodes)"""
    sized: bool = False
    """Whether vehicles are discs, rather than points."""

    def nodes_of(self, place):
        return dict(self.stations).get(place, (place,))


class Job(NamedTuple):
    place: str
    """A node or a station."""
    stay: float = 0
    dwell: float | None = None
    """The forecast of the stay, which may be wrong."""
    priority: int = 0
    after: float = 0
    """How long the vehicle is idle first."""
    picks: bool = False
    """Whether it has its next goal at once, and is held by a running action for its stay."""


class Stall(NamedTuple):
    """From this time, the vehicle is late once, on the next arc that it drives."""

    time: float
    seconds: float


class Outage(NamedTuple):
    """An operator takes the vehicle out of service."""

    time: float
    seconds: float


class Recall(NamedTuple):
    """The vehicle gives up its job, and takes the next."""

    time: float


class Truck(NamedTuple):
    start: str
    jobs: tuple = ()
    kind: str = CART
    mishaps: tuple = ()
    """Stalls, outages and recalls."""


class Closing(NamedTuple):
    time: float
    seconds: float
    nodes: tuple = ()
    arcs: tuple = ()


class NewVersion(NamedTuple):
    """The case's plant with these changes, in place of any earlier version. It may be refused."""

    time: float
    cart_only: tuple = ()
    missing: tuple = ()


class SetBack(NamedTuple):
    """The clock that stamps reports and goals jumps back."""

    time: float
    seconds: float


class Case(NamedTuple):
    plant: Plant
    trucks: tuple
    events: tuple = ()
    """Closings, new versions and setbacks."""
    together: bool = False
    """Whether the goals at the start are given in one call."""
    seed: int = 0
    """For the planner."""
