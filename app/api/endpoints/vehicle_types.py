"""Settings for a roadmap's vehicle types: what layout files seldom hold, kept across imports."""

from typing import Annotated

from fastapi import Path

from app.api.context import ServiceDep
from app.api.endpoints.roadmaps import ScratchId, Summary
from app.api.importing import store_settings
from app.api.router import example, resource_router
from app.contract.problems import NotFound
from app.contract.schema import Id
from app.formats.settings import LayoutSettings
from app.roadmaps.document import VehicleTypeFields

router = resource_router("Roadmaps")

TypeId = Annotated[Id, Path(description="The type's id.", openapi_examples={"tug": {"value": "tug"}})]


@router.put("/vehicle-types/{vehicle_type}", summary="Set a vehicle type's limits and size")
async def put_vehicle_type(
    service: ServiceDep,
    roadmap: ScratchId,
    vehicle_type: TypeId,
    request: Annotated[VehicleTypeFields, example(max_acceleration=0.5, turn_rate=0.6, diameter=1.2)],
) -> Summary:
    """Makes a new version. These fields win over the file's, also when it is imported again.

    They replace the type's earlier settings. A type that the roadmap lacks is added.
    """
    fields = request.model_dump(exclude_none=True)

    def with_it(old: LayoutSettings) -> LayoutSettings:
        return old._replace(types={**old.types, vehicle_type: fields})

    return Summary(**await store_settings(service, roadmap, with_it))


@router.delete("/vehicle-types/{vehicle_type}", summary="Remove a vehicle type's settings")
async def delete_vehicle_type(service: ServiceDep, roadmap: ScratchId, vehicle_type: TypeId) -> Summary:
    """Makes a new version, in which the type is as the file says, or gone if the file lacks it."""

    def without(old: LayoutSettings) -> LayoutSettings:
        if vehicle_type not in old.types:
            detail = f"Roadmap '{roadmap}' has no settings for a vehicle type '{vehicle_type}'."
            raise NotFound("settings_not_found", detail)
        return old._replace(types={name: one for name, one in old.types.items() if name != vehicle_type})

    return Summary(**await store_settings(service, roadmap, without))
