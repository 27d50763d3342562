"""The traits and headings that are stored with vehicles."""

from collections.abc import Mapping

import sqlalchemy as sa

from app.roadmaps.versions import Version
from app.store.fleet_tables import vehicles
from app.store.vehicle_rows import limits_of
from planners.model.vehicle_types import OWN_LIMITS, Traits


def stored_traits(connection: sa.Connection, version: Version, names: list[str]) -> dict[str, Traits]:
    """For those of these vehicles that are stored."""
    query = sa.select(*vehicles.c["id", "type", "loaded"], *vehicles.c[OWN_LIMITS])
    rows = connection.execute(query.where(vehicles.c.roadmap_id == version.id, vehicles.c.id.in_(names)))
    return {name: version.traits(kind, loaded, limits_of(*own)) for name, kind, loaded, *own in rows}


def stored_headings(
    connection: sa.Connection, version: Version, starts: Mapping[str, str]
) -> dict[str, float]:
    """For those of these vehicles that stand on their starts, if a heading bears on what they may do."""
    roadmap = version.roadmap
    if not (roadmap.outlines or roadmap.no_turn or any(kind.no_turn for kind in roadmap.vehicle_types)):
        return {}
    query = sa.select(vehicles.c.id, vehicles.c.node, vehicles.c.plan["heading"].as_float())
    rows = connection.execute(
        query.where(vehicles.c.roadmap_id == version.id, vehicles.c.id.in_(list(starts)))
    )
    return {name: heading for name, node, heading in rows if heading is not None and node == starts[name]}
