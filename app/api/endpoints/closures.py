"""Closures: nodes and arcs that are closed to new routes, plans and releases."""

from typing import Annotated

from fastapi import Path, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from app.api.context import RoadmapId, ServiceDep
from app.api.router import Page, example, json_response, resource_router
from app.contract import limits
from app.contract.schema import Id, Model
from app.roadmaps.document import ArcEnds
from app.roadmaps.versions import Closed, Version
from app.store.traffic import Traffic, read_traffic
from app.traffic import commands
from app.traffic.batching import submit
from app.traffic.closures import ClosureView, closure_view, closure_views

router = resource_router("Closures")

ClosureId = Annotated[
    Id, Path(description="The closure's name.", openapi_examples={"demo": {"value": "spill"}})
]


class StatedClosure(Model):
    nodes: list[Id] = Field(
        [], max_length=limits.MAX_NODES, description="A vehicle on one may still leave it."
    )
    arcs: list[ArcEnds] = Field([], max_length=limits.MAX_ARCS, description="Each in one direction only.")


@router.get("/closures", summary="List a roadmap's closures", response_model=Page[ClosureView])
def list_closures(service: ServiceDep, roadmap: RoadmapId) -> Response:
    return json_response({"items": closure_views(read_traffic(service.engine, roadmap)), "next": None})


@router.put(
    "/closures/{closure}",
    summary="Close nodes and arcs",
    response_model=ClosureView,
    responses={201: {"model": ClosureView, "description": "The closure is new."}},
)
async def set_closure(
    service: ServiceDep,
    roadmap: RoadmapId,
    closure: ClosureId,
    request: Annotated[StatedClosure, example(nodes=["S70"], arcs=[])],
) -> Response:
    """Nothing is released into them from now on. What is already released stands."""
    closed = Closed(tuple(request.nodes), tuple((arc.source, arc.target) for arc in request.arcs))

    def close(traffic: Traffic) -> tuple[Version, bool]:
        return traffic.version, commands.set_closure(traffic, closure, closed)

    version, is_new = await submit(service.engine, roadmap, close)
    view = await run_in_threadpool(closure_view, version, closure, closed)
    return json_response(view, 201 if is_new else 200)


@router.get("/closures/{closure}", summary="Get a closure", response_model=ClosureView)
def get_closure(service: ServiceDep, roadmap: RoadmapId, closure: ClosureId) -> Response:
    traffic = read_traffic(service.engine, roadmap)
    return json_response(closure_view(traffic.version, closure, commands.find_closure(traffic, closure)))


@router.delete("/closures/{closure}", summary="Lift a closure", status_code=204)
async def remove_closure(service: ServiceDep, roadmap: RoadmapId, closure: ClosureId) -> None:
    await submit(service.engine, roadmap, lambda traffic: commands.remove_closure(traffic, closure))
