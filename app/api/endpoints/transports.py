"""Transports: work for which Aisleway chooses the vehicle."""

import time
from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import Path, Query, Response

from app.api.context import RoadmapId, Service, ServiceDep
from app.api.router import Page, PageSize, example, json_response, resource_router
from app.contract.schema import Id
from app.store.roadmaps import load_version
from app.store.traffic import Traffic
from app.store.transports import read_named, read_page
from app.traffic.batching import submit
from app.traffic.transport_views import TransportView, transport_view
from app.transports import commands
from app.transports.requests import (
    Cancellation,
    Failure,
    Relocation,
    StopReport,
    TransportChanges,
    TransportRequest,
)
from planners.dispatch.transport import State

router = resource_router("Transports")

TransportId = Annotated[
    Id, Path(description="The transport's name.", openapi_examples={"demo": {"value": "pallet-1"}})
]
StopNumber = Annotated[
    int, Path(ge=0, le=10**9, description="Counted from 0.", openapi_examples={"demo": {"value": 0}})
]

_STOPS = [{"node": "S3", "dwell": 5, "loaded": True}, {"node": "S40", "dwell": 5, "loaded": False}]


@router.get("/transports", summary="List a roadmap's transports", response_model=Page[TransportView])
def list_transports(
    service: ServiceDep,
    roadmap: RoadmapId,
    state: Annotated[
        list[State], Query(max_length=20, description="Any of these. Repeat it for several.")
    ] = [],  # noqa: B006
    vehicle: Id | None = None,
    order: Annotated[Literal["oldest", "newest"], Query(description="Which come first.")] = "oldest",
    cursor: Annotated[int | None, Query(ge=0, le=2**62, description="The `next` of the page before.")] = None,
    limit: PageSize = 100,
) -> Response:
    with service.engine.begin() as connection:
        load_version(connection, roadmap)
        found = read_page(
            connection,
            roadmap,
            limit + 1,
            states=state,
            vehicle=vehicle,
            beyond=cursor,
            newest_first=order == "newest",
        )
    now, following = time.time(), str(found[limit - 1].number) if len(found) > limit else None
    return json_response({"items": [transport_view(one, now) for one in found[:limit]], "next": following})


@router.put(
    "/transports/{transport}",
    summary="Ask for a transport",
    response_model=TransportView,
    responses={201: {"model": TransportView, "description": "The transport is new."}},
)
async def put_transport(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    request: Annotated[TransportRequest, example(stops=_STOPS)],
) -> Response:
    """The same request again changes nothing, so it can be retried. Another under this id is a 409."""
    return await _change(
        service, roadmap, transport, lambda traffic: commands.create(traffic, transport, request)
    )


@router.get("/transports/{transport}", summary="Get a transport", response_model=TransportView)
def get_transport(service: ServiceDep, roadmap: RoadmapId, transport: TransportId) -> Response:
    with service.engine.begin() as connection:
        if not (found := read_named(connection, roadmap, [transport])):
            load_version(connection, roadmap)
            raise commands.no_such_transport(roadmap, transport)
    return json_response(transport_view(found[0], time.time()))


@router.patch(
    "/transports/{transport}",
    summary="Change a transport's priority or deadline",
    response_model=TransportView,
)
async def change_transport(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    request: Annotated[TransportChanges, example(priority=5)],
) -> Response:
    """A field that is left out stays as it is."""
    return await _change(
        service, roadmap, transport, lambda traffic: commands.change(traffic, transport, request)
    )


@router.post(
    "/transports/{transport}/stops/{stop}", summary="Report a stop's end", response_model=TransportView
)
async def report_stop(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    stop: StopNumber,
    request: Annotated[StopReport, example(status="done")],
) -> Response:
    """The vehicle has its next goal at once. A repeat changes nothing; an early report is a 409."""
    return await _change(
        service, roadmap, transport, lambda t: commands.report_stop(t, transport, stop, request)
    )


@router.post("/transports/{transport}/cancel", summary="Cancel a transport", response_model=TransportView)
async def cancel_transport(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    request: Annotated[Cancellation, example(unload_at="S3")] = Cancellation(),  # noqa: B008
) -> Response:
    """With a load on board, it needs `unload_at` or `keep_load`."""
    return await _change(
        service, roadmap, transport, lambda traffic: commands.cancel(traffic, transport, request)
    )


@router.post("/transports/{transport}/fail", summary="Give a transport up", response_model=TransportView)
async def fail_transport(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    request: Annotated[Failure, example(detail="The pallet is broken.")] = Failure(),  # noqa: B008
) -> Response:
    """Its vehicle keeps any load, and picks up no other until it is said to be unloaded."""
    return await _change(
        service, roadmap, transport, lambda traffic: commands.fail(traffic, transport, request)
    )


@router.post(
    "/transports/{transport}/relocate",
    summary="Say where a transport's load is",
    response_model=TransportView,
)
async def relocate_load(
    service: ServiceDep,
    roadmap: RoadmapId,
    transport: TransportId,
    request: Annotated[Relocation, example(load_at="S5")],
) -> Response:
    """For a load that has been taken off its vehicle. Any vehicle may fetch it, and take it on."""
    return await _change(
        service, roadmap, transport, lambda traffic: commands.relocate(traffic, transport, request)
    )


async def _change(
    service: Service, roadmap: str, name: str, command: Callable[[Traffic], bool | None]
) -> Response:
    """Answers with the transport. The command returns True if that is new."""

    def run(traffic: Traffic) -> Response:
        status = 201 if command(traffic) else 200
        return json_response(transport_view(commands.find(traffic, name), traffic.now), status)

    return await submit(service.engine, roadmap, run)
