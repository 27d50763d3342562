"""Queries on vehicles and closures."""

from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app import limits
from app.problems import Conflict, Invalid, NotFound
from app.store.fleet_tables import closures, vehicles
from app.versions import Closed, Version


class VehicleLimits(NamedTuple):
    max_speed: float | None = None
    max_acceleration: float | None = None
    max_deceleration: float | None = None


NO_LIMITS = VehicleLimits()


def placement(connection: sa.Connection, roadmap_id: str) -> dict[str, str]:
    """Each vehicle's node, in order of id."""
    query = sa.select(vehicles.c.id, vehicles.c.node).where(vehicles.c.roadmap_id == roadmap_id)
    return {row.id: row.node for row in connection.execute(query.order_by(vehicles.c.id))}


def vehicle_limits(connection: sa.Connection, roadmap_id: str, vehicle_id: str) -> VehicleLimits:
    query = sa.select(*vehicles.c[VehicleLimits._fields]).where(_is(roadmap_id, vehicle_id))
    if row := connection.execute(query).first():
        return VehicleLimits(*row)
    raise no_such_vehicle(roadmap_id, vehicle_id)


def place_vehicle(
    connection: sa.Connection, version: Version, vehicle_id: str, node: str, own: VehicleLimits = NO_LIMITS
) -> bool:
    """Call it with the roadmap locked. Returns whether the vehicle is new."""
    number, others = version.node(node, "node"), placement(connection, version.id)
    is_new = others.pop(vehicle_id, None) is None
    if len(others) >= limits.MAX_VEHICLES:
        raise Invalid("too_many_vehicles", f"A roadmap takes at most {limits.MAX_VEHICLES} vehicles.")
    for other, held in others.items():
        if held == node:
            raise Conflict("node_held", f"Vehicle '{other}' holds node '{node}'.")
    roadmap = version.roadmap
    for zone in roadmap.zone_table.overflowing([number, *(roadmap.numbers[n] for n in others.values())]):
        raise Conflict(
            "zone_full", f"A vehicle on '{node}' would overflow zone '{roadmap.zones[zone].name}'."
        )
    state = {"node": node, **own._asdict()}
    upsert = insert(vehicles).values(roadmap_id=version.id, id=vehicle_id, **state)
    connection.execute(upsert.on_conflict_do_update(index_elements=["roadmap_id", "id"], set_=state))
    return is_new


def remove_vehicle(connection: sa.Connection, roadmap_id: str, vehicle_id: str) -> None:
    if not connection.execute(sa.delete(vehicles).where(_is(roadmap_id, vehicle_id))).rowcount:
        raise no_such_vehicle(roadmap_id, vehicle_id)


def closed(connection: sa.Connection, roadmap_id: str) -> Closed:
    """All closures of a roadmap together."""
    query = sa.select(closures.c.nodes, closures.c.arcs).where(closures.c.roadmap_id == roadmap_id)
    rows = connection.execute(query).all()
    return Closed.of([node for row in rows for node in row.nodes], [arc for row in rows for arc in row.arcs])


def count_by_state(connection: sa.Connection) -> dict[str, int]:
    """Over all roadmaps."""
    return {"idle": connection.execute(sa.select(sa.func.count()).select_from(vehicles)).scalar_one()}


def no_such_vehicle(roadmap_id: str, vehicle_id: str) -> NotFound:
    return NotFound("vehicle_not_found", f"Roadmap '{roadmap_id}' has no vehicle '{vehicle_id}'.")


def _is(roadmap_id: str, vehicle_id: str) -> sa.ColumnElement[bool]:
    return (vehicles.c.roadmap_id == roadmap_id) & (vehicles.c.id == vehicle_id)
