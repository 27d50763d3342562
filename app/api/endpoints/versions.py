"""The versions that a roadmap has had, and what a next one would change."""

from typing import Annotated

from fastapi import Path, Query, Request
from pydantic import BaseModel, Field

from app.api.context import RoadmapId, ServiceDep
from app.api.endpoints.roadmaps import IF_VERSION, LAYOUT_BODY, ColumnReading, ScratchId, Summary
from app.api.importing import preview_file, preview_version, store_again
from app.api.router import Page, PageSize, resource_router
from app.api.uploads import uploaded_file
from app.formats import ImportOptions
from app.store import roadmaps

router = resource_router("Roadmaps")

VersionNumber = Annotated[int, Path(ge=1, lt=2**31, openapi_examples={"first": {"value": 1}})]


class Preview(BaseModel):
    base_version: int = Field(description="The latest. Give it as `if_version` to store just these changes.")
    changes: list[str] = Field(description="Each is one kind of change, with up to ten places.")
    node_count: int
    arc_count: int
    strongly_connected: bool
    columns: list[ColumnReading] = Field(default_factory=list)
    warnings: list[str]


@router.get("/versions", summary="List a roadmap's versions, newest first")
def list_versions(
    service: ServiceDep,
    roadmap: RoadmapId,
    cursor: Annotated[int | None, Query(ge=1, lt=2**31, description="The `next` of the page before.")] = None,
    limit: PageSize = 100,
) -> Page[Summary]:
    with service.engine.begin() as connection:
        found = [Summary(**row) for row in roadmaps.list_versions(connection, roadmap, cursor, limit + 1)]
    return Page(items=found[:limit], next=str(found[limit - 1].version) if len(found) > limit else None)


@router.post("/previews", summary="Show what a file would change", openapi_extra={"requestBody": LAYOUT_BODY})
async def preview_roadmap(
    service: ServiceDep, roadmap: RoadmapId, options: Annotated[ImportOptions, Query()], request: Request
) -> Preview:
    """Reads the file as `PUT` does, and stores nothing. A warning says if it would be refused now."""
    return Preview(**await preview_file(service, roadmap, await uploaded_file(request), options))


@router.get("/versions/{version}/preview", summary="Show what restoring a version would change")
async def preview_restore(service: ServiceDep, roadmap: RoadmapId, version: VersionNumber) -> Preview:
    return Preview(**await preview_version(service, roadmap, version))


@router.post("/versions/{version}/restore", summary="Make a copy of a version the latest")
def restore_version(
    service: ServiceDep,
    roadmap: ScratchId,
    version: VersionNumber,
    if_version: Annotated[int | None, Query(ge=0, lt=2**31, description=IF_VERSION)] = None,
) -> Summary:
    """It comes back whole, with its report and with the settings that it had. Later settings are dropped."""
    return Summary(**store_again(service, roadmap, version, if_version))
