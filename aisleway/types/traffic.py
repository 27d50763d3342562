# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Stored vehicles, their goals, and closures."""

from typing import Literal, NotRequired, TypedDict

from aisleway.types.jobs import Notice
from aisleway.types.roadmaps import (
    ActionParameter,
    ArcEnds,
)


class PlacementOptions(TypedDict):
    type: NotRequired[str | None]
    """One of the roadmap's `vehicle_types`. Left out, it stays as it is."""
    loaded: NotRequired[bool | None]
    """Left out, it stays as it is."""
    max_speed: NotRequired[float | None]
    max_acceleration: NotRequired[float | None]
    max_deceleration: NotRequired[float | None]


class GoalAction(TypedDict):
    type: str
    """VDA 5050's `actionType`, such as `pick`, `drop` or `startCharging`."""
    blocking: NotRequired[Literal["NONE", "SOFT", "HARD"]]
    description: NotRequired[str | None]
    parameters: NotRequired[list[ActionParameter]]


class GoalOptions(TypedDict):
    dwell: NotRequired[float | None]
    """A forecast of the seconds from its arrival until it gets another goal, or none."""
    priority: NotRequired[int]
    """The higher goes first."""
    actions: NotRequired[list[GoalAction]]
    """To do there, in this order."""


class ActionState(TypedDict):
    type: str
    """VDA 5050's `actionType`, such as `pick`, `drop` or `startCharging`."""
    blocking: NotRequired[Literal["NONE", "SOFT", "HARD"]]
    description: NotRequired[str | None]
    parameters: NotRequired[list[ActionParameter]]
    id: str
    """Its `actionId` in orders."""
    status: Literal["waiting", "running", "finished", "failed"]
    result: str | None
    """What the vehicle says of its end."""


class Link(TypedDict):
    topic: str
    """The vehicle's topics, but for their last level."""
    version: str


class Release(TypedDict):
    node: str
    sequence: int
    """To report on reaching the node."""


class WaitReason(TypedDict):
    code: str
    """`goal_taken`, `giving_way`, `held_up`, `no_route`, `cut_off`, `no_room`, `acting`, `fault`,
    `out_of_service`, `planning`, `gridlock` or `no_plan_found`.
    """
    detail: str
    vehicles: list[str]
    closures: list[str]


class Vehicle(TypedDict):
    in_service: bool
    """False while it has a `fault`, or has been taken out of service."""
    fault: Notice | None
    """What keeps it out of service until it is cleared."""
    alarms: list[Notice]
    """What an operator should know."""
    actions: list[ActionState]
    """Those of its goal, after any that ran when it was given."""
    vda5050: Link | None
    """Where a bridge hears it."""
    id: str
    node: str
    """The last node reported."""
    sequence: int
    """That of the last node reported."""
    reported_at: str | None
    """When it reported that node, or was placed on it."""
    goal: str | None
    state: Literal["idle", "driving", "waiting", "arrived", "blocked"]
    released: list[Release]
    """What it may drive now. This is never taken back."""
    horizon: list[str]
    """The rest of its plan, which may change."""
    blocked_by: list[str]
    """The vehicles, closures, type or load at fault; or else the code of the `reason`."""
    waiting_for: list[str]
    """The vehicles that must move on before it gets further."""
    reason: WaitReason | None
    """Why no plan takes it to its goal."""
    expected_arrival: str | None
    """At its goal, while a plan takes it there."""
    dwell: float | None
    """That of its goal."""
    priority: int
    """That of its goal."""
    type: str | None
    loaded: bool | None
    overdue: bool
    """Its next report is late, or it has overstayed its `dwell`."""
    max_speed: float | None
    max_acceleration: float | None
    max_deceleration: float | None


class ActionReport(TypedDict):
    id: str
    status: Literal["running", "finished", "failed"]
    result: NotRequired[str | None]


class VehicleCondition(TypedDict):
    loaded: NotRequired[bool | None]
    """Null if the load is not known."""
    in_service: NotRequired[bool]
    """Out of service, it is never asked to move."""
    fault: NotRequired[Notice | None]
    """It is out of service until this is set to null."""
    alarms: NotRequired[list[Notice]]
    """They replace those that it has."""
    actions: NotRequired[list[ActionReport]]
    """Those that have changed."""
    vda5050: NotRequired[Link | None]
    """Where a bridge hears it."""


class VehicleArrival(TypedDict):
    sequence: int
    """Of the released node that the vehicle has reached."""
    node: NotRequired[str | None]
    """If given, it must be that sequence's node."""
    vehicle: str


class VehicleGoal(TypedDict):
    node: str | None
    """A node or a station; or null, to clear the goal."""
    dwell: NotRequired[float | None]
    """A forecast of the seconds from its arrival until it gets another goal, or none."""
    priority: NotRequired[int]
    """The higher goes first."""
    actions: NotRequired[list[GoalAction]]
    """To do there, in this order."""
    vehicle: str


class Updates(TypedDict):
    arrivals: NotRequired[list[VehicleArrival]]
    goals: NotRequired[list[VehicleGoal]]


class Sighting(TypedDict):
    code: str
    detail: str
    id: str
    since: str
    """When it was first reported."""


class Closure(TypedDict):
    id: str
    nodes: list[str]
    arcs: list[ArcEnds]


class Closed(TypedDict):
    nodes: NotRequired[list[str]]
    """A vehicle on one may still leave it."""
    arcs: NotRequired[list[ArcEnds]]
    """Each in one direction only."""
