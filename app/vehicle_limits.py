"""A vehicle's own limits as callers write them, and as the store and the planners hold them."""

import math

import sqlalchemy as sa
from pydantic import Field

from app.schema import Acceleration, Model, Speed
from app.store.fleet_tables import vehicles
from planners.routing import VehicleLimits


class OwnLimits(Model):
    max_speed: Speed | None = Field(None, description="Caps that of every arc.")
    max_acceleration: Acceleration | None = Field(None, description="Caps that of every arc.")
    max_deceleration: Acceleration | None = Field(None, description="Caps that of every arc.")

    def capping(self, other: VehicleLimits) -> VehicleLimits:
        given = (self.max_speed, self.max_acceleration, self.max_deceleration)
        return VehicleLimits(*(min(own or math.inf, limit) for own, limit in zip(given, other, strict=True)))


def stored_limits(connection: sa.Connection, roadmap_id: str, names: list[str]) -> dict[str, VehicleLimits]:
    """For those of these vehicles that are stored."""
    query = sa.select(vehicles.c.id, *vehicles.c[VehicleLimits._fields])
    rows = connection.execute(query.where(vehicles.c.roadmap_id == roadmap_id, vehicles.c.id.in_(names)))
    return {name: VehicleLimits(*(limit or math.inf for limit in limits)) for name, *limits in rows}
