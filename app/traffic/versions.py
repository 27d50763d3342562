"""What a new roadmap version does to the fleet: releases and goals stand, and horizons are planned afresh."""

import itertools

import shapely
import sqlalchemy as sa

from app.contract.problems import Conflict
from app.roadmaps.versions import Version
from app.store.traffic import Traffic, floor_of
from app.traffic import duties
from app.traffic.transactions import changing
from planners.traffic.protocol.holdings import Refused, arc_lost
from planners.traffic.protocol.vehicle import Vehicle

_ROUNDING = 0.01
"""Meters by which a released arc may shift, as through another file format."""


def adopt_version(connection: sa.Connection, roadmap_id: str, old: Version, new: Version) -> None:
    """Call it with the roadmap locked. Refuses a version that would strand a vehicle or break a release."""
    if new.version == old.version:
        return
    with changing(connection, roadmap_id, old) as traffic:
        _review_duties(traffic, new)
        before = traffic.fleet.vehicles
        vehicles = {name: _renumbered(vehicle, old, new) for name, vehicle in before.items()}
        try:
            traffic.fleet.change_version(
                floor_of(new, traffic.closures, traffic.fleet.floor.policy), vehicles
            )
            for name, vehicle in before.items():
                _require_same_ground(old, vehicle, new, vehicles[name])
        except Refused as refusal:
            raise _stranded(refusal.detail) from None
        traffic.version = new
        traffic.fleet.attend(traffic.now)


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


def _require_same_ground(old: Version, before: Vehicle, new: Version, after: Vehicle) -> None:
    """A vehicle drives a released arc where it lay then, but others are kept clear of where it lies now."""
    for was, arc in zip(itertools.pairwise(before.held), itertools.pairwise(after.held), strict=True):
        lines = new.arc_lines(*arc, after.traits)
        is_kept = all(
            any(shapely.hausdorff_distance(line, other) <= _ROUNDING for other in lines)
            for line in old.arc_lines(*was, before.traits)
        )
        if not is_kept or [old.places[node].level for node in was] != [
            new.places[node].level for node in arc
        ]:
            raise arc_lost(new.roadmap, after, *arc, "lie elsewhere")


def _stranded(detail: str) -> Conflict:
    return Conflict("vehicle_stranded", detail)
