"""Placing and reading vehicles."""

from typing import Annotated

from fastapi import Path, Response
from pydantic import BaseModel

from app.api.context import RoadmapId, ServiceDep
from app.api.router import Page, example, resource_router
from app.schema import Acceleration, Id, Model, Speed
from app.store import fleet
from app.store.roadmaps import load_version, lock_roadmap

router = resource_router("Vehicles")

VehicleId = Annotated[Id, Path(description="The vehicle's name.", openapi_examples={"demo": {"value": "v1"}})]


class VehiclePlacement(Model):
    node: Id
    max_speed: Speed | None = None
    max_acceleration: Acceleration | None = None
    max_deceleration: Acceleration | None = None


class Vehicle(BaseModel):
    id: str
    node: str


@router.get("/vehicles", summary="List a roadmap's vehicles")
def list_vehicles(service: ServiceDep, roadmap: RoadmapId) -> Page[Vehicle]:
    with service.engine.begin() as connection:
        load_version(connection, roadmap)
        placement = fleet.placement(connection, roadmap)
    return Page(items=[Vehicle(id=vehicle, node=node) for vehicle, node in placement.items()])


@router.get("/vehicles/{vehicle}", summary="Get a vehicle")
def get_vehicle(service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId) -> Vehicle:
    with service.engine.begin() as connection:
        placement = fleet.placement(connection, roadmap)
    if vehicle not in placement:
        raise fleet.no_such_vehicle(roadmap, vehicle)
    return Vehicle(id=vehicle, node=placement[vehicle])


@router.put(
    "/vehicles/{vehicle}",
    summary="Place a vehicle",
    responses={201: {"model": Vehicle, "description": "The vehicle is new."}},
)
def place_vehicle(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[VehiclePlacement, example(node="S1")],
    response: Response,
) -> Vehicle:
    own = fleet.VehicleLimits(**request.model_dump(exclude={"node"}))
    with service.engine.begin() as connection:
        if fleet.place_vehicle(connection, lock_roadmap(connection, roadmap), vehicle, request.node, own):
            response.status_code = 201
    return Vehicle(id=vehicle, node=request.node)


@router.delete("/vehicles/{vehicle}", summary="Remove a vehicle", status_code=204)
def remove_vehicle(service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId) -> None:
    with service.engine.begin() as connection:
        lock_roadmap(connection, roadmap)
        fleet.remove_vehicle(connection, roadmap, vehicle)
