# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""What vehicles have done, and reports that sum it up."""

from typing import Literal, TypedDict

from aisleway.types.jobs import Notice
from aisleway.types.simulations import (
    NodeWait,
)
from aisleway.types.traffic import (
    WaitReason,
)


class Spell(TypedDict):
    vehicle: str
    since: str
    until: str | None
    """The `since` of its next spell. The last has none."""
    state: Literal["idle", "driving", "waiting", "arrived", "blocked", "removed"]
    node: str
    """Where it stood, or where this drive began."""
    goal: str | None
    transport: str | None
    duty: Literal["transport", "parking", "charging"] | None
    reason: WaitReason | None
    """As the vehicle gave it then. A drive has only a hold's."""
    waiting_for: list[str]
    """The vehicles that had to move on first. A drive has none."""
    blocked_by: list[str]
    in_service: bool
    taken_out: bool
    fault: Notice | None
    overdue: bool
    """It was released, and its next report was late."""
    placed: bool
    """It began with a placement, by hand or by a bridge."""
    awaited_node: str | None
    """The node for which it counts in a report's `waits`."""


class StateSeconds(TypedDict):
    idle: float
    driving: float
    waiting: float
    arrived: float
    blocked: float


class VehicleTime(TypedDict):
    seconds: StateSeconds
    overdue_seconds: float
    """Of the time `driving`, that in which a report was late."""
    out_of_service_seconds: float
    """With a fault, or taken out, in whatever state."""
    id: str


class TransportTotals(TypedDict):
    done: int
    cancelled: int
    failed: int
    late: int
    """Of those that are done."""
    pickup_seconds_median: float | None
    """From the call, or `not_before`, to the first stop. All times are of those that are done."""
    pickup_seconds_p95: float | None
    pickup_seconds_max: float | None
    total_seconds_median: float | None
    """From the call, or `not_before`, to the end."""
    total_seconds_p95: float | None
    total_seconds_max: float | None


class EndedTransport(TypedDict):
    id: str
    state: Literal["done", "cancelled", "failed"]
    vehicle: str | None
    """The one that had begun it."""
    late: bool
    """It ended after its deadline."""
    created_at: str
    not_before: str | None
    assigned_at: str | None
    started_at: str | None
    """When its first stop was reached."""
    ended_at: str


class Report(TypedDict):
    """Its times are of all vehicles together."""

    seconds: StateSeconds
    overdue_seconds: float
    """Of the time `driving`, that in which a report was late."""
    out_of_service_seconds: float
    """With a fault, or taken out, in whatever state."""
    since: str
    """As given, or else where history begins."""
    until: str
    """As given, but no later than now."""
    vehicles: list[VehicleTime]
    waits: list[NodeWait]
    """The longest first, as a simulation gives them."""
    transport_totals: TransportTotals
    """Of all that ended in this time."""
    transports: list[EndedTransport]
    """The first `max_transports` of those to end."""
    transports_left_out: int
