"""Flows: reading those of a simulation from a table."""

from typing import Annotated

from fastapi import Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from app.api.context import RoadmapId, ServiceDep
from app.api.importing import read_flow_file
from app.api.router import resource_router
from app.api.uploads import table_body, uploaded_file
from app.contract.problems import Invalid
from app.contract.schema import FromTable, describe_errors
from app.formats.options import FlowOptions
from app.jobs.kinds.simulation import StatedFlow
from app.store.roadmaps import load_version

router = resource_router("Simulations")


class FlowTable(FromTable):
    flows: list[StatedFlow]


@router.post(
    "/flows",
    summary="Read a simulation's flows from a table",
    response_model_exclude_unset=True,
    openapi_extra=table_body("rows of from, to and how often, or a matrix", "from,to,per hour\nS1,S2,12\n"),
)
async def read_flow_table(
    service: ServiceDep, roadmap: RoadmapId, options: Annotated[FlowOptions, Query()], request: Request
) -> FlowTable:
    """Checks its names against the roadmap, and stores nothing. Send the answer on in a simulation."""

    def read_names() -> list[str]:
        with service.engine.begin() as connection:
            version = load_version(connection, roadmap)
        return [*version.roadmap.numbers, *version.stations]

    content, names = await uploaded_file(request), await run_in_threadpool(read_names)
    try:
        return FlowTable(**await read_flow_file(service, content, options, names))
    except ValidationError as error:
        raise Invalid("invalid_flow", describe_errors(error.errors())) from None
