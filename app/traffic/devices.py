"""Doors and lifts as callers see them, and their answers."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from app.contract.problems import Conflict, NotFound
from app.roadmaps.document import ArcEnds
from app.store.conditions import Notice
from app.store.traffic import Traffic
from planners.model.devices import Device, DeviceKind
from planners.traffic.protocol.devices import UNUSED, Alarm, Status, guards_of
from planners.traffic.protocol.holdings import Refused

Json = dict[str, Any]

_ALARMS: dict[Alarm, str] = {
    "out_of_order": "It says that it is out of order.",
    "failed_in_use": "It says that it is out of order, and a vehicle is in it or released into it.",
    "ready_withdrawn": "It was ready, and now says that it is not.",
    "no_answer": "It has not got ready in the time that the policy allows.",
}


class DeviceView(BaseModel):
    id: str
    kind: DeviceKind
    request: int = Field(description="Rises whenever `wanted` changes.")
    wanted: str | None = Field(
        description="`open` for a door. For a lift, the node on which it should stand with its door open."
    )
    status: Status | None = Field(description="Null until the present request is answered.")
    vehicles: list[str] = Field(description="The `holders`, and then those that it is wanted for.")
    holders: list[str] = Field(description="Those that are released into it, or stand in its cabin.")
    alarm: Notice | None = Field(
        description="`out_of_order`, `failed_in_use`, `ready_withdrawn` or `no_answer`."
    )
    arcs: list[ArcEnds] = Field(description="A door's.")
    nodes: list[str] = Field(description="A lift's.")
    seconds: float = Field(description="The usual time from a request to its answer.")


def find_device(traffic: Traffic, name: str) -> Device:
    if (device := guards_of(traffic.version.roadmap).by_name.get(name)) is None:
        raise NotFound("device_not_found", f"Roadmap '{traffic.version.id}' has no device '{name}'.")
    return device


def answer_request(traffic: Traffic, name: str, request: int, status: Status) -> Json:
    """Returns the device as it then is."""
    device = find_device(traffic, name)
    try:
        traffic.fleet.answer(name, request, status, traffic.now)
    except Refused as refusal:
        raise Conflict(refusal.code, refusal.detail) from None
    return device_view(traffic, device)


def device_view(traffic: Traffic, device: Device) -> Json:
    names, state = traffic.version.roadmap.names, traffic.fleet.devices.get(device.name, UNUSED)
    arcs = dict.fromkeys((names[source], names[target]) for source, target in device.arcs)
    return {
        "id": device.name,
        "kind": device.kind,
        "request": state.request,
        "wanted": state.wanted,
        "status": state.status,
        "vehicles": state.vehicles,
        "holders": state.holders,
        "alarm": state.alarm and {"code": state.alarm, "detail": _ALARMS[state.alarm]},
        "arcs": [{"from": source, "to": target} for source, target in arcs],
        "nodes": list(dict.fromkeys(names[cabin] for cabin in device.cabins)),
        "seconds": device.seconds,
    }


def device_views(traffic: Traffic) -> list[Json]:
    devices = guards_of(traffic.version.roadmap).by_name
    return [device_view(traffic, devices[name]) for name in sorted(devices)]


def device_events(before: Traffic, after: Traffic) -> Iterator[tuple[str, Json]]:
    """Within one version."""
    for device in after.version.roadmap.devices:
        if before.fleet.devices.get(device.name) != after.fleet.devices.get(device.name):
            yield "device", device_view(after, device)
