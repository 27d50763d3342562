# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""The way of one vehicle that is alone."""

from typing import Literal, NotRequired, TypedDict


class Motion(TypedDict):
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""
    initial_speed: NotRequired[float]
    """At the first node."""
    vehicle: NotRequired[str | None]
    """A stored vehicle: its limits apply too, and it has its type and load."""
    vehicle_type: NotRequired[str | None]
    """By default the stored vehicle's, or none."""
    loaded: NotRequired[bool | None]
    """By default the stored vehicle's state, or not stated."""
    heading: NotRequired[float | None]
    """At the first node, in radians. Else a stored vehicle's, or the first turn is free."""


class RouteOptions(TypedDict):
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""
    initial_speed: NotRequired[float]
    """At the first node."""
    vehicle: NotRequired[str | None]
    """A stored vehicle: its limits apply too, and it has its type and load."""
    vehicle_type: NotRequired[str | None]
    """By default the stored vehicle's, or none."""
    loaded: NotRequired[bool | None]
    """By default the stored vehicle's state, or not stated."""
    heading: NotRequired[float | None]
    """At the first node, in radians. Else a stored vehicle's, or the first turn is free."""
    method: NotRequired[Literal["exact", "discretized"]]
    squared_speed_step: NotRequired[float | None]
    """For `discretized`: the grid of squared speeds, in m²/s²."""
    tolerance: NotRequired[float | None]
    """For `discretized`, in place of a step: the share by which the route may be too slow."""
    time_limit: NotRequired[float]
    """Seconds of search, after which `exact` returns its best route so far."""


class TravelOptions(TypedDict):
    vehicle_type: NotRequired[str | None]
    loaded: NotRequired[bool | None]
    time_limit: NotRequired[float]
    """For all of it."""


class Phase(TypedDict):
    """A longest stretch of constant acceleration."""

    kind: Literal["accelerate", "cruise", "brake", "turn"]
    start_time: float
    duration: float
    start_distance: float
    length: float
    start_speed: float
    end_speed: float
    acceleration: float
    """Negative when braking."""


class Route(TypedDict):
    nodes: list[str]
    speeds: list[float]
    """At each node."""
    times: list[float]
    """From the start to each node."""
    distances: list[float]
    """From the start to each node."""
    phases: list[Phase]
    duration: float
    length: float
    optimal: bool
    """Whether it is proved that no route is faster."""
    lower_bound: float
    """No route takes fewer seconds."""


class Profile(TypedDict):
    nodes: list[str]
    speeds: list[float]
    """At each node."""
    times: list[float]
    """From the start to each node."""
    distances: list[float]
    """From the start to each node."""
    phases: list[Phase]
    duration: float
    length: float


class TravelTimes(TypedDict):
    seconds: list[list[float | None]]
    """A row for each of `from`. Null with no route."""
