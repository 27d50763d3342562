# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Stored vehicles, their goals, closures, doors and lifts."""

from typing import Literal, NotRequired, TypedDict

from aisleway.types.jobs import Notice
from aisleway.types.roadmaps import (
    ActionParameter,
    ArcEnds,
)


class PlacementOptions(TypedDict):
    towards: NotRequired[str | None]
    """If it stands on the arc from `node` to this node, which is then released to it."""
    heading: NotRequired[float | None]
    """The way that it faces on `node`, in radians. With none, its first move is free."""
    type: NotRequired[str | None]
    """One of the roadmap's `vehicle_types`. Left out, it stays as it is."""
    loaded: NotRequired[bool | None]
    """Left out, it stays as it is."""
    max_speed: NotRequired[float | None]
    max_acceleration: NotRequired[float | None]
    max_deceleration: NotRequired[float | None]
    takes_transports: NotRequired[bool]
    """Whether the dispatcher gives it transports, and parks and charges it. Left out, it stays as it is."""
    battery: NotRequired[float | None]
    """In percent. Left out, it stays as it is."""
    if_released_up_to: NotRequired[int | None]
    """It is refused if a later sequence has been released to the vehicle."""
    if_exists: NotRequired[bool | None]
    """True only moves a vehicle that is there, and false only adds a new one."""
    force: NotRequired[bool]
    """Frees what it holds at once, whatever a bridge may have sent it: for a vehicle that has been towed
    off.
    """
    keep_waiting: NotRequired[bool]
    """For a bridge's own: a person's placement or removal that waits goes on waiting."""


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


class CommandState(TypedDict):
    type: str
    """An instant action of VDA 5050, such as `cancelOrder` or `startPause`."""
    parameters: NotRequired[list[ActionParameter]]
    id: str
    status: Literal["waiting", "running", "finished", "failed"]
    result: str | None
    """What the vehicle says of its end, or why it was not sent."""
    created_at: str


class PendingPlacement(TypedDict):
    id: str
    node: str | None
    """Null for a removal."""
    status: Literal["waiting", "failed"]
    result: str | None
    """Why it waits, or has failed."""


class Release(TypedDict):
    node: str
    sequence: int
    """To report on reaching the node."""


class WaitReason(TypedDict):
    code: str
    """`goal_taken`, `giving_way`, `held_up`, `no_route`, `cut_off`, `no_room`, `device`, `acting`,
    `fault`, `out_of_service`, `placement`, `planning`, `gridlock` or `no_plan_found`.
    """
    detail: str
    vehicles: list[str]
    closures: list[str]
    devices: list[str]


class RoomState(TypedDict):
    sequence: int
    """Of the node on which the action is."""
    nodes: list[str]
    arcs: list[ArcEnds]
    waiting_for: list[str]
    """Those who could still drive through it when it was last claimed."""


class Vehicle(TypedDict):
    in_service: bool
    """False while it has a `fault`, or has been taken out of service."""
    taken_out: bool
    """Whether it has been taken out of service, which outlasts a `fault`."""
    fault: Notice | None
    """What keeps it out of service until it is cleared."""
    alarms: list[Notice]
    """What an operator should know."""
    actions: list[ActionState]
    """Those of its goal, after any that ran when it was given."""
    vda5050: Link | None
    """Where a bridge hears it."""
    commands: list[CommandState]
    """The last 20, the oldest first."""
    guarded: bool
    """Whether its placements and its removal wait for a bridge."""
    placement: PendingPlacement | None
    """A placement or removal that waits, or has failed."""
    takes_transports: bool
    """Whether the dispatcher gives it transports, and parks and charges it."""
    transport: str | None
    """The one that it has."""
    duty: Literal["transport", "parking", "charging"] | None
    """What its goal is for."""
    battery: float | None
    """In percent, as last reported."""
    pretend: bool
    """It is one of the demo's, which the service drives by itself."""
    id: str
    node: str
    """The last node reported."""
    sequence: int
    """That of the last node reported."""
    reported_at: str | None
    """When it reported that node, or was placed on it."""
    placement_number: int
    """Rises whenever it is placed, so that is told from a drive."""
    goal: str | None
    station: str | None
    """The name by which its goal was given, if that was a station's."""
    state: Literal["idle", "driving", "waiting", "arrived", "blocked"]
    released: list[Release]
    """What it may drive now. This is never taken back."""
    horizon: list[str]
    """The rest of its plan, which may change."""
    blocked_by: list[str]
    """The vehicles, closures, devices, type or load at fault; or else the `reason`'s code."""
    waiting_for: list[str]
    """The vehicles that must move on before it gets further."""
    stop_for: list[str]
    """The devices that it is released into, and that are no longer ready. Stop it at once."""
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
    heading: float | None
    """The way that it faces on its `node`, in radians, if known."""
    overdue: bool
    """Its next report is late, or it has overstayed its `dwell`."""
    max_speed: float | None
    max_acceleration: float | None
    max_deceleration: float | None
    max_released: int | None
    """The most nodes that are released to it at once."""
    room: RoomState | None
    """What others are kept off while it drives into a station."""


class ActionReport(TypedDict):
    id: str
    status: Literal["running", "finished", "failed"]
    result: NotRequired[str | None]


class RoomClaim(TypedDict):
    sequence: int
    """Of the held node on which the action is."""
    nodes: NotRequired[list[str]]
    arcs: NotRequired[list[ArcEnds]]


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
    commands: NotRequired[list[ActionReport]]
    """Those that have changed."""
    guarded: NotRequired[bool]
    """Whether its placements and its removal wait for a bridge."""
    takes_transports: NotRequired[bool]
    """Whether the dispatcher gives it transports, and parks and charges it."""
    battery: NotRequired[float | None]
    """In percent. Null if it is not known."""
    max_released: NotRequired[int | None]
    """The most nodes that are released to it at once."""
    room: NotRequired[RoomClaim | None]
    """Nothing in it is released to others. Claim it again until it waits for no one."""


class PlacementReport(TypedDict):
    id: str
    """That of the vehicle's `placement`."""
    status: Literal["waiting", "finished", "failed"]
    """`finished` carries it out."""
    result: NotRequired[str | None]
    """Why it waits, or has failed."""


class Command(TypedDict):
    type: str
    """An instant action of VDA 5050, such as `cancelOrder` or `startPause`."""
    parameters: NotRequired[list[ActionParameter]]


class NamedPlacement(TypedDict):
    node: str
    """A node, or else a station that has just one."""
    towards: NotRequired[str | None]
    """If it stands on the arc from `node` to this node, which is then released to it."""
    heading: NotRequired[float | None]
    """The way that it faces on `node`, in radians. With none, its first move is free."""
    type: NotRequired[str | None]
    """One of the roadmap's `vehicle_types`. Left out, it stays as it is."""
    loaded: NotRequired[bool | None]
    """Left out, it stays as it is."""
    max_speed: NotRequired[float | None]
    max_acceleration: NotRequired[float | None]
    max_deceleration: NotRequired[float | None]
    takes_transports: NotRequired[bool]
    """Whether the dispatcher gives it transports, and parks and charges it. Left out, it stays as it is."""
    battery: NotRequired[float | None]
    """In percent. Left out, it stays as it is."""
    if_released_up_to: NotRequired[int | None]
    """It is refused if a later sequence has been released to the vehicle."""
    if_exists: NotRequired[bool | None]
    """True only moves a vehicle that is there, and false only adds a new one."""
    force: NotRequired[bool]
    """Frees what it holds at once, whatever a bridge may have sent it: for a vehicle that has been towed
    off.
    """
    keep_waiting: NotRequired[bool]
    """For a bridge's own: a person's placement or removal that waits goes on waiting."""
    vehicle: str


class VehicleArrival(TypedDict):
    sequence: int
    """Of the released node that the vehicle has reached."""
    node: NotRequired[str | None]
    """If given, it must be that sequence's node."""
    vehicle: str
    battery: NotRequired[float | None]
    """In percent. Left out, it stays as it is."""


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


class VehicleBattery(TypedDict):
    vehicle: str
    battery: float | None
    """In percent. Null if it is not known."""


class Updates(TypedDict):
    placements: NotRequired[list[NamedPlacement]]
    """They are made in this order."""
    arrivals: NotRequired[list[VehicleArrival]]
    goals: NotRequired[list[VehicleGoal]]
    batteries: NotRequired[list[VehicleBattery]]


class Sighting(TypedDict):
    code: str
    detail: str
    id: str
    node: str | None
    """The nearest to it, if that is known."""
    since: str
    """When it was first reported."""


class SightingReport(TypedDict):
    code: str
    detail: str
    node: NotRequired[str | None]
    """The nearest to it."""


class MissingParts(TypedDict):
    nodes: list[str]
    arcs: list[ArcEnds]


class Closure(TypedDict):
    id: str
    nodes: list[str]
    arcs: list[ArcEnds]
    missing: MissingParts | None
    """Those of them that the roadmap no longer has, and that close nothing. Check the closure."""


class Closed(TypedDict):
    nodes: NotRequired[list[str]]
    """A vehicle on one may still leave it."""
    arcs: NotRequired[list[ArcEnds]]
    """Each in one direction only."""


class Device(TypedDict):
    id: str
    kind: Literal["door", "lift"]
    request: int
    """Rises whenever `wanted` changes."""
    wanted: str | None
    """`open` for a door. For a lift, the node on which it should stand with its door open."""
    status: Literal["ready", "busy", "out_of_order"] | None
    """Null until the present request is answered."""
    vehicles: list[str]
    """The `holders`, and then those that it is wanted for."""
    holders: list[str]
    """Those that are released into it, or stand in its cabin."""
    alarm: Notice | None
    """`out_of_order`, `failed_in_use`, `ready_withdrawn` or `no_answer`."""
    arcs: list[ArcEnds]
    """A door's."""
    nodes: list[str]
    """A lift's."""
    seconds: float
    """The usual time from a request to its answer."""


class DeviceFields(TypedDict):
    kind: Literal["door", "lift"]
    arcs: NotRequired[list[ArcEnds]]
    """A door's, each in one direction only."""
    nodes: NotRequired[list[str]]
    """A lift's: its cabin on each level."""
    seconds: NotRequired[float]
    """The usual time from a request to its answer."""


class DeviceReport(TypedDict):
    request: int
    """The one that this answers."""
    status: Literal["ready", "busy", "out_of_order"]
    """`ready` says that it is as `wanted`, and stays so until that changes."""
