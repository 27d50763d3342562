"""What the rest of the service needs of vehicles and closures."""

import sqlalchemy as sa

from app.roadmaps.versions import Closures
from app.store.fleet_tables import closures, vehicles


def placement(connection: sa.Connection, roadmap_id: str) -> dict[str, str]:
    """Each vehicle's node, in order of id."""
    query = sa.select(vehicles.c.id, vehicles.c.node).where(vehicles.c.roadmap_id == roadmap_id)
    return {row.id: row.node for row in connection.execute(query.order_by(vehicles.c.id))}


def closed(connection: sa.Connection, roadmap_id: str) -> Closures:
    """All closures of a roadmap together."""
    query = sa.select(*closures.c["id", "nodes", "arcs"]).where(closures.c.roadmap_id == roadmap_id)
    return Closures.together(connection.execute(query.order_by(closures.c.id)).all())


def count_by_state(connection: sa.Connection) -> dict[str, int]:
    """Over all roadmaps."""
    query = sa.select(vehicles.c.state, sa.func.count()).group_by(vehicles.c.state)
    return dict(connection.execute(query).all())


def count_troubled(connection: sa.Connection) -> tuple[int, int]:
    """The vehicles that are overdue, and those that are out of service, over all roadmaps."""
    counts = sa.func.count().filter(vehicles.c.overdue), sa.func.count().filter(~vehicles.c.in_service)
    return connection.execute(sa.select(*counts)).one()
