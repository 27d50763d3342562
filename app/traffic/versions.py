"""What a new roadmap version does to the fleet: releases, goals and closures stand, and horizons are new."""

import sqlalchemy as sa

from app.contract.problems import Conflict
from app.roadmaps.ground import Ground
from app.roadmaps.heirs import heirs_of, missing_from
from app.roadmaps.versions import Closed, Version
from app.store import fleet
from app.store.traffic import Traffic, floor_of, reading
from app.store.transports import Ledger
from app.traffic import closures, duties
from app.traffic.held_ground import keep_ground
from app.traffic.transactions import changing
from planners.traffic.protocol.holdings import Refused
from planners.traffic.protocol.vehicle import Vehicle


def adopt_version(connection: sa.Connection, roadmap_id: str, old: Version, new: Version) -> list[str]:
    """Call it with the roadmap locked. Refuses a version that would strand a vehicle or break a release.

    Returns the warnings. Those of closures come again for the same version, as they would after a retry.
    """
    if new.version == old.version:
        stored = fleet.closed(connection, roadmap_id).closures
        return [
            text
            for name, nodes, arcs in stored
            for text in closures.warnings_of(new, name, Closed(nodes, arcs))
        ]
    with changing(connection, roadmap_id, old) as traffic:
        return _move_to(traffic, new)


def foresee_version(engine: sa.Engine, new: Version) -> list[str]:
    """Returns the warnings that `adopt_version` would give now, or else its refusal as one."""
    with reading(engine, new.id) as (connection, snapshot):
        trial = snapshot.copy()
        trial.transports = Ledger(connection, new.id)
        try:
            return _move_to(trial, new)
        except Conflict as refusal:
            return [f"As the vehicles stand now, it would be refused. {refusal.detail}"]


def _move_to(traffic: Traffic, new: Version) -> list[str]:
    old = traffic.version
    _review_duties(traffic, new)
    was, ground, changed = Ground(old), Ground(new), Ground(new, since=old)
    closed, warnings = closures.carried_over(traffic.closures, was, changed)
    before = dict(traffic.fleet.vehicles)
    vehicles = {name: _renumbered(vehicle, old, new) for name, vehicle in before.items()}
    try:
        traffic.fleet.change_version(floor_of(new, closed, traffic.fleet.floor.policy), vehicles)
        for name, vehicle in before.items():
            _require_same_room(vehicle, was, changed)
            traffic.fleet.vehicles[name], remarks = keep_ground(
                old, vehicle, ground, traffic.fleet.vehicles[name]
            )
            warnings += remarks
    except Refused as refusal:
        raise _stranded(refusal.detail) from None
    traffic.version, traffic.closures = new, closed
    traffic.fleet.attend(traffic.now)
    return warnings


def _review_duties(traffic: Traffic, new: Version) -> None:
    """A transport under way must keep its stops. Any other duty that would lose its place is dropped."""
    names = traffic.version.roadmap.names
    for name, carrier in duties.carriers_in(traffic).items():
        transport, goal = duties.transport_of(traffic, name), traffic.fleet.vehicles[name].goal
        places = [stop.place for stop in transport.stops_left] if transport else []
        lost = [place for place in places if place not in new.roadmap.numbers and place not in new.stations]
        if transport and transport.is_under_way:
            if lost:
                detail = f"Transport '{transport.name}' is under way, and its stop '{lost[0]}' would be gone."
                raise Conflict("transport_stranded", detail)
        elif carrier.duty and (lost or (goal is not None and names[goal] not in new.roadmap.numbers)):
            duties.give_duties(traffic, {name: None})


def _renumbered(vehicle: Vehicle, before: Version, after: Version) -> Vehicle:
    old, new, errand, room = before.roadmap, after.roadmap, vehicle.errand, vehicle.room

    def number(node: int, use: str) -> int:
        if old.names[node] not in new.numbers:
            raise _stranded(f"Vehicle '{vehicle.name}' {use} '{old.names[node]}', which would be gone.")
        return new.numbers[old.names[node]]

    type_name = before.type_name(vehicle.traits)
    if type_name is not None and all(kind.name != type_name for kind in new.vehicle_types):
        raise _stranded(f"Vehicle '{vehicle.name}' is of the type '{type_name}', which would be gone.")
    return vehicle._replace(
        node=number(vehicle.node, "stands on"),
        released=tuple(number(node, "is released to") for node in vehicle.released),
        errand=errand and errand._replace(goal=number(errand.goal, "has the goal")),
        room=room and room._replace(ground=after.numbered(before.named(room.ground))),
        traits=after.traits(type_name, vehicle.traits.loaded, vehicle.traits),
    )


def _require_same_room(vehicle: Vehicle, old: Ground, new: Ground) -> None:
    room = old.version.named(vehicle.room.ground) if vehicle.room else Closed()
    if any(missing_from(new.version, room)) or any(heirs_of(room, old, new)):
        raise _stranded(
            f"Vehicle '{vehicle.name}' has claimed room for an action, where the lanes would change."
        )


def _stranded(detail: str) -> Conflict:
    return Conflict("vehicle_stranded", detail)
