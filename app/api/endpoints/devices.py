"""Doors and lifts: what is wanted of them, and what they answer."""

from typing import Annotated

from fastapi import Path, Response
from pydantic import Field

from app.api.context import RoadmapId, ServiceDep
from app.api.router import Page, example, json_response, resource_router
from app.contract.schema import Id, Model
from app.store.traffic import read_traffic
from app.traffic.batching import submit
from app.traffic.devices import DeviceView, answer_request, device_view, device_views, find_device
from planners.traffic.protocol.devices import Status

router = resource_router("Devices")

DeviceId = Annotated[
    Id, Path(description="The door's or the lift's name.", openapi_examples={"demo": {"value": "door"}})
]


class DeviceReport(Model):
    request: int = Field(strict=True, ge=0, lt=2**63, description="The one that this answers.")
    status: Status = Field(
        description="`ready` says that it is as `wanted`, and stays so until that changes."
    )


@router.get("/devices", summary="List a roadmap's doors and lifts", response_model=Page[DeviceView])
def list_devices(service: ServiceDep, roadmap: RoadmapId) -> Response:
    return json_response({"items": device_views(read_traffic(service.engine, roadmap)), "next": None})


@router.get("/devices/{device}", summary="Get a door or a lift", response_model=DeviceView)
def get_device(service: ServiceDep, roadmap: RoadmapId, device: DeviceId) -> Response:
    traffic = read_traffic(service.engine, roadmap)
    return json_response(device_view(traffic, find_device(traffic, device)))


@router.put("/devices/{device}/state", summary="Answer for a door or a lift", response_model=DeviceView)
async def set_device_state(
    service: ServiceDep,
    roadmap: RoadmapId,
    device: DeviceId,
    report: Annotated[DeviceReport, example(request=0, status="ready")],
) -> Response:
    """Only `ready` for the present request releases anything. `out_of_order` counts whatever the request."""
    view = await submit(
        service.engine,
        roadmap,
        lambda traffic: answer_request(traffic, device, report.request, report.status),
    )
    return json_response(view)
