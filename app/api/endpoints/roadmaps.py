"""Storing, reading and deleting roadmaps."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from pydantic import BaseModel, Field, JsonValue

from app.api.context import RoadmapId, ServiceDep
from app.api.importing import store_file
from app.api.router import Page, PageSize, json_response, resource_router
from app.api.uploads import FILE_CONTENT, uploaded_file
from app.contract.problems import Conflict
from app.contract.schema import Id
from app.formats import ImportOptions
from app.roadmaps.document import Document
from app.roadmaps.fit import FitNote
from app.store import fleet, roadmaps
from app.store.traffic import forget

router = resource_router("Roadmaps", "/v1/roadmaps")

_EXAMPLE = {
    "nodes": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 4, "y": 0}, {"id": "c", "x": 4, "y": 3}],
    "arcs": [{"from": "a", "to": "b", "two_way": True}, {"from": "b", "to": "c"}, {"from": "c", "to": "a"}],
}
LAYOUT_BODY = {
    "required": True,
    "description": "The roadmap document, or the bytes of a layout file in any supported format.",
    "content": {
        "application/json": {"schema": {"$ref": "#/components/schemas/Document"}, "example": _EXAMPLE},
        **FILE_CONTENT,
    },
}

# Not "demo": trying these endpoints out must not replace or delete the roadmap of all other examples.
ScratchId = Annotated[
    Id, Path(description="The roadmap's name.", openapi_examples={"hall": {"value": "hall"}})
]


IF_VERSION = "Refuse with `version_conflict` unless this is the latest version. 0 is for a new roadmap."


class StoreOptions(ImportOptions):
    if_version: int | None = Field(None, ge=0, lt=2**31, description=IF_VERSION)


class CapacityReason(BaseModel):
    reason: str
    detail: str
    nodes: list[str] = Field(description="The corridor or dead end that sets the limit, if one does.")


class ColumnReading(BaseModel):
    sheet: str | None = Field(description="Null for CSV.")
    title: str
    field: str | None = Field(description="Null if the column was ignored.")
    unit: str | None = Field(description="That which its numbers were read in.")


class Summary(BaseModel):
    id: str
    version: int
    node_count: int
    arc_count: int
    strongly_connected: bool
    max_vehicles: int | None = Field(
        description="The largest fleet for which every task has a plan, on the largest strongly connected "
        "part, for vehicles with no type. Null with zones, a clearance or nodes that forbid turns."
    )
    max_vehicles_reason: CapacityReason | None
    fit: list[FitNote] = Field(
        default_factory=list,
        description="Lanes too close for passing, and nodes that forbidden turns keep a type from.",
    )
    format: str = Field(description="The format that this version was read from.")
    columns: list[ColumnReading] = Field(
        default_factory=list, description="How each column of a table was read."
    )
    options: dict[str, JsonValue] = Field(
        default_factory=dict, description="Those that the file was imported with."
    )
    restored_from: int | None = Field(None, description="The version that this one is a copy of.")
    warnings: list[str]
    device_settings: dict[str, dict[str, Any]] = Field(
        default_factory=dict, description="The doors and lifts that have been set apart from the file."
    )
    vehicle_type_settings: dict[str, dict[str, Any]] = Field(
        default_factory=dict, description="What has been set for each vehicle type, apart from the file."
    )
    created_at: datetime


class StoredRoadmap(Document, Summary):
    pass


@router.get("", summary="List roadmaps")
def list_roadmaps(service: ServiceDep, cursor: Id | None = None, limit: PageSize = 100) -> Page[Summary]:
    with service.engine.begin() as connection:
        summaries = [
            Summary(**found) for found in roadmaps.list_summaries(connection, cursor or "", limit + 1)
        ]
    return Page(items=summaries[:limit], next=summaries[limit - 1].id if len(summaries) > limit else None)


@router.put(
    "/{roadmap}",
    summary="Store a roadmap, from a document or a layout file",
    response_model=Summary,
    responses={201: {"model": Summary, "description": "The roadmap is new."}},
    openapi_extra={"requestBody": LAYOUT_BODY},
)
async def put_roadmap(
    service: ServiceDep,
    roadmap: ScratchId,
    options: Annotated[StoreOptions, Query()],
    request: Request,
    response: Response,
) -> Summary:
    """Each change makes a new, immutable version. One that would strand a vehicle is refused."""
    content = await uploaded_file(request)
    is_new, summary = await store_file(service, roadmap, content, options, options.if_version)
    response.status_code = 201 if is_new else 200
    return Summary(**summary)


@router.get("/{roadmap}", summary="Get a roadmap", response_model=StoredRoadmap)
def get_roadmap(
    service: ServiceDep,
    roadmap: RoadmapId,
    version: Annotated[int | None, Query(ge=1, le=2**31 - 1, description="By default, the latest.")] = None,
) -> Response:
    """The answer can be stored again under any name."""
    with service.engine.begin() as connection:
        return json_response(roadmaps.read_whole(connection, roadmap, version))


@router.delete("/{roadmap}", summary="Delete a roadmap with its versions and jobs", status_code=204)
def delete_roadmap(
    service: ServiceDep,
    roadmap: ScratchId,
    force: Annotated[bool, Query(description="Delete it even though it has vehicles.")] = False,
) -> None:
    with service.engine.begin() as connection:
        roadmaps.lock_roadmap(connection, roadmap)
        if not force and (vehicles := fleet.placement(connection, roadmap)):
            detail = f"Roadmap '{roadmap}' has vehicle '{min(vehicles)}'. Remove it, or use ?force=true."
            raise Conflict("roadmap_in_use", detail)
        roadmaps.delete_roadmap(connection, roadmap)
    forget(roadmap)
