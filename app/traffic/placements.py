"""Placements and removals, which free what a vehicle holds.

A `guarded` vehicle may have been sent what is released to it, and only its bridge can tell when it no longer
has that. So the change waits, with the vehicle held, until the bridge answers or a person uses force.
"""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field, StrictBool

from app.contract.problems import Conflict, Invalid, Problem
from app.contract.schema import Acceleration, Angle, Id, Model, Speed
from app.roadmaps.document import Percent
from app.roadmaps.stations import standing_node
from app.store.conditions import PendingPlacement, Text, condition_of
from app.store.traffic import Traffic
from app.store.vehicle_rows import limits_of
from app.traffic import commands
from app.traffic.condition import TAKES_TRANSPORTS, replace_condition
from app.vda5050.ids import new_token
from planners.traffic.protocol.vehicle import Vehicle

FORCE = (
    "Frees what it holds at once, whatever a bridge may have sent it: for a vehicle that has been towed off."
)
IF_RELEASED_UP_TO = "It is refused if a later sequence has been released to the vehicle."


class VehiclePlacement(Model):
    node: Id = Field(description="A node, or else a station that has just one.")
    towards: Id | None = Field(
        None, description="If it stands on the arc from `node` to this node, which is then released to it."
    )
    heading: Angle | None = Field(
        None, description="The way that it faces on `node`, in radians. With none, its first move is free."
    )
    type: Id | None = Field(
        None, description="One of the roadmap's `vehicle_types`. Left out, it stays as it is."
    )
    loaded: StrictBool | None = Field(None, description="Left out, it stays as it is.")
    max_speed: Speed | None = None
    max_acceleration: Acceleration | None = None
    max_deceleration: Acceleration | None = None
    takes_transports: StrictBool = Field(
        False, description=f"{TAKES_TRANSPORTS} Left out, it stays as it is."
    )
    battery: Percent | None = Field(None, description="In percent. Left out, it stays as it is.")
    if_released_up_to: int | None = Field(None, strict=True, ge=0, description=IF_RELEASED_UP_TO)
    if_exists: StrictBool | None = Field(
        None, description="True only moves a vehicle that is there, and false only adds a new one."
    )
    force: StrictBool = Field(False, description=FORCE)
    keep_waiting: StrictBool = Field(
        False, description="For a bridge's own: a person's placement or removal that waits goes on waiting."
    )


class NamedPlacement(VehiclePlacement):
    vehicle: Id


class PlacementReport(Model):
    id: Id = Field(description="That of the vehicle's `placement`.")
    status: Literal["waiting", "finished", "failed"] = Field(description="`finished` carries it out.")
    result: Text | None = Field(None, description="Why it waits, or has failed.")


def place(traffic: Traffic, name: str, request: VehiclePlacement) -> str | None:
    """Returns the placement's id if it has to wait."""
    old = commands.find_vehicle(traffic, name) if request.if_exists else traffic.fleet.vehicles.get(name)
    if old and request.if_exists is False:
        raise Conflict("vehicle_exists", f"There is already a vehicle '{name}'.")
    if old and not _is_repeat(traffic, old, request):
        _require_released_up_to(old, request.if_released_up_to)
    if old is None or request.force or not _must_wait(old):
        _place(traffic, name, request)
        if not request.keep_waiting:
            _set_pending(traffic, name, None)
        return None
    if request.towards is not None:
        raise Invalid("invalid_request", f"towards: A bridge drives vehicle '{name}', so this needs force.")
    _place(traffic.copy(), name, request)
    node = traffic.version.roadmap.names[standing_node(traffic.version, request.node, "node")]
    return _wait(traffic, name, node, request.model_dump(exclude_unset=True, exclude={"if_released_up_to"}))


def place_all(traffic: Traffic, requests: Sequence[NamedPlacement]) -> None:
    """One after the other. If it raises, the earlier ones have been made, so roll back."""
    placed = set()
    for index, request in enumerate(requests):
        name = request.vehicle
        try:
            if name in placed:
                raise Invalid("invalid_request", "It is placed twice.")
            placed.add(name)
            if place(traffic, name, request):
                detail = "It would have to wait for its bridge. Place it by itself, or use force."
                raise Conflict("placement_waits", detail)
        except Problem as problem:
            raise type(problem)(problem.code, f"placements[{index}], of '{name}': {problem.detail}") from None


def remove(
    traffic: Traffic, name: str, force: bool = False, if_released_up_to: int | None = None
) -> str | None:
    """Returns the removal's id if it has to wait."""
    _require_released_up_to(vehicle := commands.find_vehicle(traffic, name), if_released_up_to)
    if force or not _must_wait(vehicle):
        commands.remove_vehicle(traffic, name)
        return None
    return _wait(traffic, name, None, {})


def answer(traffic: Traffic, name: str, report: PlacementReport) -> None:
    condition = condition_of(commands.find_vehicle(traffic, name))
    pending = condition.placement
    if pending is None or (pending.id, pending.status) != (report.id, "waiting"):
        raise Conflict("unknown_placement", f"Vehicle '{name}' has no placement '{report.id}' that waits.")
    outcome = {"status": report.status, "result": report.result}
    if report.status == "finished" and pending.node is None:
        return commands.remove_vehicle(traffic, name)
    if report.status == "finished":
        try:
            _place(traffic, name, VehiclePlacement(**condition.placement_request))
        except (Conflict, Invalid) as problem:
            outcome = {"status": "failed", "result": problem.detail[:500]}
        else:
            return _set_pending(traffic, name, None)
    return _set_pending(traffic, name, pending.model_copy(update=outcome), condition.placement_request)


def _require_released_up_to(vehicle: Vehicle, sequence: int | None) -> None:
    if sequence is not None and vehicle.end_sequence > sequence:
        detail = f"Vehicle '{vehicle.name}' has been released up to sequence {vehicle.end_sequence} since."
        raise Conflict("released_since", detail)


def _is_repeat(traffic: Traffic, vehicle: Vehicle, request: VehiclePlacement) -> bool:
    """Of a vehicle's first placement. It counts on from those that were removed, which is no release."""
    is_untouched = vehicle.came_from is None and not vehicle.released
    is_there = standing_node(traffic.version, request.node, "node") == vehicle.node
    return is_untouched and is_there and vehicle.sequence <= traffic.fleet.retired_sequence


def _must_wait(vehicle: Vehicle) -> bool:
    """One that has left the broker with nothing to drive or do cannot move, nor speak for itself."""
    condition = condition_of(vehicle)
    actions = (*condition.earlier_actions, *condition.actions)
    has_orders = vehicle.released or any(action.status == "running" for action in actions)
    return condition.guarded and bool(has_orders or not condition.fault or condition.fault.code != "offline")


def _wait(traffic: Traffic, name: str, node: str | None, request: dict[str, object]) -> str:
    result = "No bridge has answered yet. If none runs and the vehicle has stopped, use force."
    pending = PendingPlacement(id=new_token(), node=node, status="waiting", result=result)
    _set_pending(traffic, name, pending, request)
    return pending.id


def _set_pending(
    traffic: Traffic, name: str, pending: PendingPlacement | None, request: dict[str, object] | None = None
) -> None:
    vehicle = traffic.fleet.vehicles[name]
    if pending or condition_of(vehicle).placement:
        replace_condition(traffic, vehicle, placement=pending, placement_request=request or {})


def _place(traffic: Traffic, name: str, request: VehiclePlacement) -> None:
    old, given = traffic.fleet.vehicles.get(name), request.model_fields_set
    kind = request.type if "type" in given or not old else traffic.version.type_name(old.traits)
    loaded = request.loaded if "loaded" in given or not old else old.traits.loaded
    own = limits_of(request.max_speed, request.max_acceleration, request.max_deceleration)
    commands.place_vehicle(
        traffic,
        name,
        request.node,
        traffic.version.traits(kind, loaded, own),
        request.towards,
        request.heading,
    )
    if stated := request.model_dump(include=given & {"takes_transports", "battery"}):
        replace_condition(traffic, traffic.fleet.vehicles[name], **stated)
