"""Sightings: vehicles that a bridge hears but cannot place."""

from typing import Annotated

from fastapi import Path

from app.api.context import RoadmapId, ServiceDep
from app.api.router import Page, example, resource_router
from app.contract.schema import Id
from app.store.roadmaps import load_version
from app.store.sightings import list_sightings
from app.traffic.sightings import Sighting, SightingReport, remove_sighting, report_sighting

router = resource_router("Vehicles")

SightingId = Annotated[
    Id,
    Path(
        description="The vehicle's serial number and maker.", openapi_examples={"demo": {"value": "7@acme"}}
    ),
]


@router.get("/sightings", summary="List the vehicles that are heard but not placed")
def get_sightings(service: ServiceDep, roadmap: RoadmapId) -> Page[Sighting]:
    with service.engine.begin() as connection:
        load_version(connection, roadmap)
        return Page(items=[Sighting(**row) for row in list_sightings(connection, roadmap)], next=None)


@router.put("/sightings/{sighting}", summary="Say why a vehicle cannot be placed")
def put_sighting(
    service: ServiceDep,
    roadmap: RoadmapId,
    sighting: SightingId,
    request: Annotated[SightingReport, example(code="on_no_node", detail="It stands at (3.0, 4.5).")],
) -> Sighting:
    """This only informs. To keep others off its place, add a closure."""
    with service.engine.begin() as connection:
        return report_sighting(connection, roadmap, sighting, request)


@router.delete("/sightings/{sighting}", summary="Remove a sighting", status_code=204)
def delete_sighting(service: ServiceDep, roadmap: RoadmapId, sighting: SightingId) -> None:
    with service.engine.begin() as connection:
        remove_sighting(connection, roadmap, sighting)
