"""The vehicles that a bridge hears but cannot place."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.store.fleet_tables import sightings

_SHOWN = sightings.c.id, sightings.c.code, sightings.c.detail, sightings.c.node, sightings.c.since


def list_sightings(connection: sa.Connection, roadmap_id: str) -> list[dict[str, Any]]:
    query = sa.select(*_SHOWN).where(sightings.c.roadmap_id == roadmap_id).order_by(sightings.c.id)
    return [row._asdict() for row in connection.execute(query)]


def count_others(connection: sa.Connection, roadmap_id: str, name: str) -> int:
    query = sa.select(sa.func.count()).where(sightings.c.roadmap_id == roadmap_id, sightings.c.id != name)
    return connection.execute(query).scalar_one()


def save_sighting(
    connection: sa.Connection, roadmap_id: str, name: str, fields: dict[str, Any]
) -> dict[str, Any]:
    """It keeps the time at which it was first saved."""
    row = insert(sightings).values(roadmap_id=roadmap_id, id=name, since=sa.func.now(), **fields)
    upsert = row.on_conflict_do_update(sightings.primary_key, set_=fields)
    return connection.execute(upsert.returning(*_SHOWN)).one()._asdict()


def delete_sighting(connection: sa.Connection, roadmap_id: str, name: str) -> bool:
    """Returns whether there was one."""
    query = sa.delete(sightings).where(sightings.c.roadmap_id == roadmap_id, sightings.c.id == name)
    return bool(connection.execute(query).rowcount)
