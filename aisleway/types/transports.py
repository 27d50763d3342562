# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Work for which Aisleway chooses the vehicle."""

from typing import Literal, NotRequired, TypedDict

from aisleway.types.traffic import (
    GoalAction,
)

TransportState = Literal["waiting", "assigned", "running", "cancelling", "done", "cancelled", "failed"]


class TransportReason(TypedDict):
    code: str
    detail: str


class Stop(TypedDict):
    node: str
    dwell: float | None
    loaded: bool | None
    ends: Literal["report", "arrival"]
    actions: list[GoalAction]
    reached_at: str | None
    ended_at: str | None


class Transport(TypedDict):
    id: str
    state: Literal["waiting", "assigned", "running", "cancelling", "done", "cancelled", "failed"]
    vehicle: str | None
    """The one that has it, or that had begun it when it ended."""
    stop: int
    """The present stop, counted from 0: so many have been served."""
    at_stop: bool
    """Whether its vehicle stands on that stop."""
    has_load: bool
    """Whether the stops that have been served leave a load on board."""
    reason: TransportReason | None
    """Why it does not get on, or why it has failed."""
    expected_finish: str | None
    """While it has a vehicle, or is next for one."""
    late: bool
    """It has ended after its deadline, or is expected to."""
    stops: list[Stop]
    priority: int
    not_before: str | None
    deadline: str | None
    only_vehicle: str | None
    """The `vehicle` that was asked for."""
    vehicle_types: list[str]
    after: list[str]
    created_at: str
    assigned_at: str | None
    """To its present vehicle."""
    started_at: str | None
    """When its first stop was reached."""
    ended_at: str | None


class StatedStop(TypedDict):
    node: str
    """A node, or else a station: the planner chooses among its nodes."""
    dwell: NotRequired[float | None]
    """A forecast of its seconds. By default, the policy's."""
    loaded: NotRequired[bool | None]
    """The vehicle's state after this stop."""
    actions: NotRequired[list[GoalAction]]
    """To do there, in this order. The stop ends with them."""
    ends: NotRequired[Literal["report", "arrival"]]
    """With `arrival`, the vehicle only calls there."""


class TransportRequest(TypedDict):
    stops: list[StatedStop]
    """Served in this order."""
    priority: NotRequired[int]
    """The higher goes first."""
    not_before: NotRequired[str | None]
    """It gets no vehicle until then."""
    deadline: NotRequired[str | None]
    """For its last stop's end. If at risk, it goes first."""
    vehicle: NotRequired[str | None]
    """The only one that may do it."""
    vehicle_types: NotRequired[list[str]]
    """For these types alone, if any."""
    after: NotRequired[list[str]]
    """Transports that must be done first."""


class TransportChanges(TypedDict):
    priority: NotRequired[int]
    """The higher goes first."""
    deadline: NotRequired[str | None]
    """Null takes it away."""


class StopReport(TypedDict):
    status: Literal["done", "failed"]
    detail: NotRequired[str | None]
    """What went wrong, for the transport's `reason`."""


class Cancellation(TypedDict):
    unload_at: NotRequired[str | None]
    """A node or a station, to which a load on board is taken."""
    actions: NotRequired[list[GoalAction] | None]
    """To do there. By default those of the stop that was to unload, with no parameters."""
    keep_load: NotRequired[bool]
    """The load stays on the vehicle."""


class Failure(TypedDict):
    detail: NotRequired[str | None]
    """Why, for the transport's `reason`."""


class Relocation(TypedDict):
    load_at: str
    """The node or station where the load now is."""
    actions: NotRequired[list[GoalAction] | None]
    """To pick it up. By default those of the stop that loaded it, with no parameters."""
