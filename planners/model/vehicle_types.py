"""What sets one vehicle apart from another: its type, its load and its own limits."""

import math
from typing import NamedTuple

NO_TYPE = -1


class Footprint(NamedTuple):
    """A rectangle about the point that follows the arc, in meters. It faces as the vehicle does.

    >>> Footprint(front=2.0, rear=0.8, width=3.0).reach
    2.5
    """

    front: float
    rear: float
    width: float

    @property
    def reach(self) -> float:
        """The radius of the circle that it sweeps as it turns on the spot."""
        return math.hypot(max(self.front, self.rear), self.width / 2)


class VehicleType(NamedTuple):
    """What all vehicles of one model share, in meters, seconds and radians. An unstated limit is infinite.

    >>> VehicleType("forklift", max_speed=1.5, diameter=2.4).turn_rate
    inf
    """

    name: str
    max_speed: float = math.inf
    max_reverse_speed: float = math.inf
    max_acceleration: float = math.inf
    max_deceleration: float = math.inf
    turn_rate: float = math.inf
    diameter: float = 0.0
    reaction_time: float = 0.0
    footprint: Footprint | None = None
    """In place of a diameter."""
    no_turn: bool = False
    """Whether it must leave every node facing as it came. See `planners.model.turns`."""


class Traits(NamedTuple):
    """All that decides where one vehicle may drive, and how fast. Its own limits cap those of its type.

    >>> Traits(max_speed=0.8, type=1, loaded=True).without_limits()
    Traits(max_speed=inf, max_acceleration=inf, max_deceleration=inf, type=1, loaded=True)
    """

    max_speed: float = math.inf
    max_acceleration: float = math.inf
    max_deceleration: float = math.inf
    type: int = NO_TYPE
    """An index into the roadmap's `vehicle_types`."""
    loaded: bool | None = None
    """None where the load is not stated."""

    @property
    def size(self) -> int:
        """See `ZoneTable`."""
        return self.type - NO_TYPE

    def without_limits(self) -> "Traits":
        """All that matters to a plan in steps."""
        return Traits(type=self.type, loaded=self.loaded)


class Stance(NamedTuple):
    """How a vehicle of some type stands."""

    type: int
    node: int
    heading: float


PLAIN = Traits()
OWN_LIMITS = Traits._fields[:3]
UNTYPED = VehicleType("")
"""Stands for NO_TYPE: a point with no limits."""
