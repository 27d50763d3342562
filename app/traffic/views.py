"""Vehicles as callers see them, in answers and in events alike."""

import functools
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel, Field

from app.roadmaps.document import ArcEnds
from app.store.traffic import Traffic
from app.store.vehicle_rows import is_same_row, stated_limits
from app.traffic.closures import closure_view, closure_views, ground_view
from app.traffic.condition import ConditionView, condition_view
from app.traffic.devices import device_events, device_views
from planners.traffic.protocol.calls import concerned_with_devices
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.holdings import listed
from planners.traffic.protocol.roster import leaders_of
from planners.traffic.protocol.vehicle import Cause, HoldKind, Room, State, Vehicle

Json = dict[str, Any]

_PLANNING = Cause("planning", "Its way has not been planned yet.")
_HELD: dict[HoldKind, Cause] = {
    "fault": Cause("fault", "It has a fault, and is not moved until that is cleared."),
    "operator": Cause("out_of_service", "It has been taken out of service."),
    "placement": Cause("placement", "A placement or removal waits for its bridge."),
    "action": Cause("acting", "A blocking action of its last goal still runs."),
}
"""Of several holds, the first here is the reason."""


class Release(BaseModel):
    node: str
    sequence: int = Field(description="To report on reaching the node.")


class WaitReason(BaseModel):
    code: str = Field(
        description="`goal_taken`, `giving_way`, `held_up`, `no_route`, `cut_off`, `no_room`, "
        "`device`, `acting`, `fault`, `out_of_service`, `placement`, `planning`, `gridlock` or "
        "`no_plan_found`."
    )
    detail: str
    vehicles: list[str]
    closures: list[str]
    devices: list[str]


class RoomState(BaseModel):
    sequence: int = Field(description="Of the node on which the action is.")
    nodes: list[str]
    arcs: list[ArcEnds]
    waiting_for: list[str] = Field(
        description="Those who could still drive through it when it was last claimed."
    )


class VehicleView(ConditionView):
    id: str
    node: str = Field(description="The last node reported.")
    sequence: int = Field(description="That of the last node reported.")
    reported_at: datetime | None = Field(description="When it reported that node, or was placed on it.")
    placement_number: int = Field(description="Rises whenever it is placed, so that is told from a drive.")
    goal: str | None
    station: str | None = Field(description="The name by which its goal was given, if that was a station's.")
    state: State
    released: list[Release] = Field(description="What it may drive now. This is never taken back.")
    horizon: list[str] = Field(description="The rest of its plan, which may change.")
    blocked_by: list[str] = Field(
        description="The vehicles, closures, devices, type or load at fault; or else the `reason`'s code."
    )
    waiting_for: list[str] = Field(description="The vehicles that must move on before it gets further.")
    stop_for: list[str] = Field(
        description="The devices that it is released into, and that are no longer ready. Stop it at once."
    )
    reason: WaitReason | None = Field(description="Why no plan takes it to its goal.")
    expected_arrival: datetime | None = Field(description="At its goal, while a plan takes it there.")
    dwell: float | None = Field(description="That of its goal.")
    priority: int = Field(description="That of its goal.")
    type: str | None
    loaded: bool | None
    heading: float | None = Field(description="The way that it faces on its `node`, in radians, if known.")
    overdue: bool = Field(description="Its next report is late, or it has overstayed its `dwell`.")
    max_speed: float | None
    max_acceleration: float | None
    max_deceleration: float | None
    max_released: int | None = Field(description="The most nodes that are released to it at once.")
    room: RoomState | None = Field(description="What others are kept off while it drives into a station.")


def vehicle_view(traffic: Traffic, vehicle: Vehicle, horizon: int | None = None) -> Json:
    """With at most `horizon` nodes of its horizon."""
    known = traffic.views.get(vehicle.name)
    if known is None or known[0] is not vehicle:
        known = traffic.views[vehicle.name] = vehicle, _own_fields(traffic, vehicle)
    names = traffic.version.roadmap.names
    ahead = [] if horizon == 0 else [names[node] for node in vehicle.horizon[:horizon]]
    view = known[1] | {"horizon": ahead, "waiting_for": traffic.fleet.waits_for(vehicle)}
    if traffic.fleet.devices:
        view["stop_for"] = traffic.fleet.failed_devices(vehicle)
        if view["state"] == "waiting" and (shut := tuple(traffic.fleet.awaited_devices(vehicle))):
            view["reason"] = _reason_view(Cause("device", f"It waits for {listed(shut)}.", devices=shut))
    if view["state"] == "waiting" and not (view["reason"] or view["waiting_for"]):
        view["reason"] = _reason_view(_PLANNING)
    return view


def _reason_view(cause: Cause) -> Json:
    return {name: getattr(cause, name) for name in WaitReason.model_fields}


def _own_fields(traffic: Traffic, vehicle: Vehicle) -> Json:
    """Those that an answer and the event of the same change can share."""
    names, cause, errand, state = traffic.version.roadmap.names, vehicle.cause, vehicle.errand, vehicle.state
    if vehicle.holds and errand and state != "arrived":
        cause = next(reason for kind, reason in _HELD.items() if vehicle.hold(kind))
        state = "waiting" if state == "blocked" else state
    released = enumerate(vehicle.released, vehicle.sequence + 1)
    return {
        "id": vehicle.name,
        "node": names[vehicle.node],
        "sequence": vehicle.sequence,
        "reported_at": None if vehicle.reported_at is None else _whole_second(int(vehicle.reported_at)),
        "placement_number": vehicle.placement_ticket,
        "goal": errand and names[errand.goal],
        "station": errand and errand.station,
        "state": state,
        "released": [{"node": names[node], "sequence": sequence} for sequence, node in released],
        "horizon": (),
        "blocked_by": (cause.vehicles + cause.closures + cause.devices + cause.traits or (cause.code,))
        if cause and state == "blocked"
        else (),
        "waiting_for": (),
        "stop_for": (),
        "reason": cause and _reason_view(cause),
        "expected_arrival": _expected_arrival(traffic, vehicle),
        "dwell": errand and errand.dwell,
        "priority": errand.priority if errand else 0,
        "type": traffic.version.type_name(vehicle.traits),
        "loaded": vehicle.traits.loaded,
        "heading": vehicle.heading,
        "overdue": vehicle.overdue,
        **stated_limits(vehicle.traits),
        **condition_view(vehicle),
        "max_released": vehicle.max_released,
        "room": vehicle.room and _room_view(traffic, vehicle.room),
    }


def _expected_arrival(traffic: Traffic, vehicle: Vehicle) -> str | None:
    arrival = vehicle.expected_arrival(traffic.now)
    return None if arrival is None else _whole_second(round(arrival))


def _room_view(traffic: Traffic, room: Room) -> Json:
    ground = ground_view(traffic.version.named(room.ground))
    return {"sequence": room.sequence, **ground, "waiting_for": room.waits_for}


def vehicle_views(traffic: Traffic, horizon: int | None = None) -> list[Json]:
    vehicles = traffic.fleet.vehicles
    return [vehicle_view(traffic, vehicles[name], horizon) for name in sorted(vehicles)]


def snapshot_view(traffic: Traffic) -> Json:
    return {
        "roadmap_version": traffic.version.version,
        "vehicles": vehicle_views(traffic),
        "closures": closure_views(traffic),
        "devices": device_views(traffic),
    }


def events_between(before: Traffic, after: Traffic) -> Iterator[tuple[str, Json]]:
    """A vehicle that has moved on comes before those that were given the nodes it left.

    Its way is told only as far as its next node. The log takes all of it from the fleet.
    """
    if after.version is not before.version:
        yield "snapshot", snapshot_view(after)
        return
    for name in sorted(before.closures.keys() - after.closures.keys()):
        yield "closure_removed", {"id": name}
    for name, closed in after.closures.items():
        if closed != before.closures.get(name):
            yield "closure", closure_view(after.version, name, closed)
    yield from device_events(before, after)
    old, new = before.fleet.vehicles, after.fleet.vehicles
    touched = new.changed_since(old)
    for name in sorted(name for name in touched if name not in new):
        yield "vehicle_removed", {"id": name}
    changed = {name: new[name] for name in touched if name in new}
    # A vehicle may also stop waiting for one of several leaders, or change its wait for a room or a device.
    if before.fleet.rooms != after.fleet.rooms:
        changed |= new
    elif len(changed) < len(new):
        moved = {v.placement_ticket for v in changed.values() if v.sequence != old.get(v.name, v).sequence}
        changed |= {vehicle.name: vehicle for vehicle in new.having(leaders_of, moved)}
        if before.fleet.devices != after.fleet.devices:
            changed |= {vehicle.name: vehicle for vehicle in concerned_with_devices(after.fleet)}
    for vehicle in sorted(changed.values(), key=lambda v: v.name not in old or v.node == old[v.name].node):
        if vehicle.name not in old or _looks_different(before, old[vehicle.name], after, vehicle):
            yield "vehicle", vehicle_view(after, vehicle, 0 if vehicle.released else 1)


def _looks_different(before: Traffic, old: Vehicle, after: Traffic, new: Vehicle) -> bool:
    if (old.sequence, old.released) != (new.sequence, new.released):
        return True
    if old is new:
        return _hindrances(before.fleet, old) != _hindrances(after.fleet, new)
    if old.horizon != new.horizon:
        return True
    if is_same_row(new, old):  # As after most rounds.
        is_due_otherwise = _expected_arrival(before, old) != _expected_arrival(after, new)
        return is_due_otherwise or _hindrances(before.fleet, old) != _hindrances(after.fleet, new)
    return vehicle_view(before, old, 0) != vehicle_view(after, new, 0)


def _hindrances(fleet: Fleet, vehicle: Vehicle) -> tuple[list[str], ...]:
    return fleet.waits_for(vehicle), fleet.awaited_devices(vehicle), fleet.failed_devices(vehicle)


@functools.lru_cache(4096)
def _whole_second(seconds: int) -> str:
    return timestamp(seconds, "seconds")


def timestamp(seconds: float, precision: str) -> str:
    # Absurd lengths and speeds can put an arrival beyond the last year that a timestamp can name.
    moment = datetime.fromtimestamp(min(seconds, 2.5e11), UTC)
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")
