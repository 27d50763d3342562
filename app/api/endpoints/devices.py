"""Doors and lifts: what is wanted of them, what they answer, and adding them to a stored roadmap."""

from typing import Annotated

from fastapi import Path, Response
from pydantic import Field

from app.api.context import RoadmapId, ServiceDep
from app.api.endpoints.roadmaps import ScratchId, Summary
from app.api.importing import store_settings
from app.api.router import Page, example, json_response, resource_router
from app.contract.paths import require_addressable
from app.contract.problems import NotFound
from app.contract.schema import Id, Model
from app.formats.settings import LayoutSettings
from app.roadmaps.document import DeviceFields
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
def get_device(service: ServiceDep, roadmap: ScratchId, device: DeviceId) -> Response:
    traffic = read_traffic(service.engine, roadmap)
    return json_response(device_view(traffic, find_device(traffic, device)))


@router.put("/devices/{device}/state", summary="Answer for a door or a lift", response_model=DeviceView)
async def set_device_state(
    service: ServiceDep,
    roadmap: ScratchId,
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


@router.put("/devices/{device}", summary="Add a door or a lift, or change one")
async def put_device(
    service: ServiceDep,
    roadmap: ScratchId,
    device: DeviceId,
    request: Annotated[DeviceFields, example(kind="door", arcs=[{"from": "b", "to": "c"}], seconds=4)],
) -> Summary:
    """Makes a new version. It takes the place of the file's device of this name, also in later imports."""
    require_addressable(device, "device")
    fields = request.model_dump(exclude_defaults=True)

    def with_it(old: LayoutSettings) -> LayoutSettings:
        return old._replace(devices={**old.devices, device: fields})

    return Summary(**await store_settings(service, roadmap, with_it))


@router.delete("/devices/{device}", summary="Remove a door or a lift that was added")
async def delete_device(service: ServiceDep, roadmap: ScratchId, device: DeviceId) -> Summary:
    """Makes a new version, in which the device is as the file says, or gone if the file lacks it."""

    def without(old: LayoutSettings) -> LayoutSettings:
        if device not in old.devices:
            detail = f"Roadmap '{roadmap}' has no settings for a device '{device}'. The file's own stay."
            raise NotFound("settings_not_found", detail)
        return old._replace(devices={name: one for name, one in old.devices.items() if name != device})

    return Summary(**await store_settings(service, roadmap, without))
