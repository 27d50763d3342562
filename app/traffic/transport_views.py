"""Transports as callers see them, in answers and in events alike."""

from datetime import datetime
from typing import Any, Literal

import orjson
from pydantic import BaseModel, Field

from app.store.conditions import GoalAction
from app.traffic.views import timestamp
from planners.dispatch.transport import State, Stop, Transport

Json = dict[str, Any]
Ends = Literal["report", "arrival"]


class StopView(BaseModel):
    node: str
    dwell: float | None
    loaded: bool | None
    ends: Ends
    actions: list[GoalAction]
    reached_at: datetime | None
    ended_at: datetime | None


class TransportReason(BaseModel):
    code: str
    detail: str


class TransportView(BaseModel):
    id: str
    state: State
    vehicle: str | None = Field(description="The one that has it, or that had begun it when it ended.")
    stop: int = Field(description="The present stop, counted from 0: so many have been served.")
    at_stop: bool = Field(description="Whether its vehicle stands on that stop.")
    has_load: bool = Field(description="Whether the stops that have been served leave a load on board.")
    reason: TransportReason | None = Field(description="Why it does not get on, or why it has failed.")
    expected_finish: datetime | None = Field(description="While it has a vehicle, or is next for one.")
    late: bool = Field(description="It has ended after its deadline, or is expected to.")
    stops: list[StopView]
    priority: int
    not_before: datetime | None
    deadline: datetime | None
    only_vehicle: str | None = Field(description="The `vehicle` that was asked for.")
    vehicle_types: list[str]
    after: list[str]
    created_at: datetime
    assigned_at: datetime | None = Field(description="To its present vehicle.")
    started_at: datetime | None = Field(description="When its first stop was reached.")
    ended_at: datetime | None


def transport_view(transport: Transport, now: float) -> Json:
    ends = max(now, transport.expected_finish or now) if transport.ended_at is None else transport.ended_at
    times = [*transport.stop_times, *[(None, None)] * (len(transport.stops) - len(transport.stop_times))]
    copied = (
        "state",
        "vehicle",
        "stop",
        "at_stop",
        "has_load",
        "priority",
        "only_vehicle",
        "vehicle_types",
        "after",
    )
    moments = (
        "expected_finish",
        "not_before",
        "deadline",
        "created_at",
        "assigned_at",
        "started_at",
        "ended_at",
    )
    return {
        "id": transport.name,
        **{name: getattr(transport, name) for name in copied},
        "reason": transport.reason and transport.reason._asdict(),
        "late": transport.deadline is not None and ends > transport.deadline,
        "stops": [_stop_view(stop, *own) for stop, own in zip(transport.stops, times, strict=True)],
        **{name: _moment(getattr(transport, name)) for name in moments},
    }


def _stop_view(stop: Stop, reached_at: float | None, ended_at: float | None) -> Json:
    return {
        "node": stop.place,
        "dwell": stop.dwell,
        "loaded": stop.loaded,
        "ends": "arrival" if stop.ends_on_arrival else "report",
        "actions": orjson.Fragment(stop.actions or "[]"),
        "reached_at": _moment(reached_at),
        "ended_at": _moment(ended_at),
    }


def _moment(seconds: float | None) -> str | None:
    return None if seconds is None else timestamp(seconds, "milliseconds")
