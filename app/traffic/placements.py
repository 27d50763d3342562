"""Placements and removals, which free what a vehicle holds.

A `guarded` vehicle may have been sent what is released to it, and only its bridge can tell when it no longer
has that. So the change waits, with the vehicle held, until the bridge answers or a person uses force.
"""

from typing import Literal

from pydantic import Field, StrictBool

from app.contract.problems import Conflict, Invalid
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
    if_released_up_to: int | None = Field(
        None,
        strict=True,
        ge=0,
        description="It is refused if a later sequence has been released to the vehicle.",
    )
    force: StrictBool = Field(False, description=FORCE)


class PlacementReport(Model):
    id: Id = Field(description="That of the vehicle's `placement`.")
    status: Literal["waiting", "finished", "failed"] = Field(description="`finished` carries it out.")
    result: Text | None = Field(None, description="Why it waits, or has failed.")


def place(traffic: Traffic, name: str, request: VehiclePlacement) -> str | None:
    """Returns the placement's id if it has to wait."""
    old, newest = traffic.fleet.vehicles.get(name), request.if_released_up_to
    if old and newest is not None and old.end_sequence > newest:
        raise Conflict(
            "released_since", f"Vehicle '{name}' has been released up to {old.end_sequence} since."
        )
    if old is None or request.force or not _must_wait(old):
        _place(traffic, name, request)
        # A bridge's own placement is made on a condition, and does not stand in for a person's.
        if newest is None:
            _set_pending(traffic, name, None)
        return None
    if request.towards is not None:
        raise Invalid("invalid_request", f"towards: A bridge drives vehicle '{name}', so this needs force.")
    _place(traffic.copy(), name, request)
    node = traffic.version.roadmap.names[standing_node(traffic.version, request.node, "node")]
    return _wait(traffic, name, node, request.model_dump(exclude_unset=True, exclude={"if_released_up_to"}))


def remove(traffic: Traffic, name: str, force: bool = False) -> str | None:
    """Returns the removal's id if it has to wait."""
    if force or not _must_wait(commands.find_vehicle(traffic, name)):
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
