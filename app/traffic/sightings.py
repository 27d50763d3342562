"""Sightings: vehicles that are heard but not placed. They are for operators, and bear on no plan."""

from datetime import datetime

import sqlalchemy as sa
from pydantic import Field

from app.contract.problems import Invalid, NotFound
from app.contract.schema import Id
from app.store import sightings
from app.store.conditions import Notice
from app.store.events import topic_of
from app.store.notifications import notify
from app.store.traffic import Traffic, lock_traffic, save_traffic
from app.traffic.condition import Json

MAX_SIGHTINGS = 1000


class SightingReport(Notice):
    node: Id | None = Field(None, description="The nearest to it.")


class Sighting(Notice):
    id: str
    node: str | None = Field(description="The nearest to it, if that is known.")
    since: datetime = Field(description="When it was first reported.")


def report_sighting(
    connection: sa.Connection, roadmap_id: str, name: str, report: SightingReport
) -> Sighting:
    traffic = lock_traffic(connection, roadmap_id)
    if report.node is not None:
        traffic.version.node(report.node, "node")
    if sightings.count_others(connection, roadmap_id, name) >= MAX_SIGHTINGS:
        raise Invalid("too_many_sightings", f"A roadmap takes at most {MAX_SIGHTINGS} sightings.")
    sighting = Sighting(**sightings.save_sighting(connection, roadmap_id, name, report.model_dump()))
    _announce(connection, traffic, "sighting", sighting.model_dump(mode="json"))
    return sighting


def remove_sighting(connection: sa.Connection, roadmap_id: str, name: str) -> None:
    traffic = lock_traffic(connection, roadmap_id)
    if not sightings.delete_sighting(connection, roadmap_id, name):
        raise NotFound("sighting_not_found", f"Roadmap '{roadmap_id}' has no sighting '{name}'.")
    _announce(connection, traffic, "sighting_removed", {"id": name})


def _announce(connection: sa.Connection, traffic: Traffic, kind: str, data: Json) -> None:
    save_traffic(connection, traffic, traffic.copy(), [(kind, data)])
    notify(connection, topic_of(traffic.version.id))
