"""Tasks: reading one from a table, and whether it has a plan."""

from typing import Annotated, Literal

from fastapi import Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, ValidationError

from app.api.context import COMPUTES, RoadmapId, ServiceDep
from app.api.importing import read_task_file
from app.api.router import example, resource_router
from app.api.task_sources import load_task
from app.api.uploads import table_body, uploaded_file
from app.contract.problems import Invalid
from app.contract.schema import describe_errors
from app.demo import EXAMPLE_TASK
from app.formats.options import TableOptions
from app.roadmaps.closures import blame_closures
from app.roadmaps.tasks import TaskRequest, describe_reason
from app.store.roadmaps import load_version, open_version
from planners.deciding import decide
from planners.model.budget import Budget

_SECONDS = 12.0

router = resource_router("Plans")


class Feasibility(BaseModel):
    verdict: Literal["feasible", "infeasible", "unknown"] = Field(
        description="`feasible` and `infeasible` are proofs. `unknown`: a bounded search did not settle it."
    )
    reason: str = Field(description="A stable code.")
    detail: str
    vehicles: list[str] = Field(description="Those that the reason concerns.")
    nodes: list[str] = Field(description="Those that the reason concerns.")


@router.post("/feasibility", summary="Decide whether a task has a plan", dependencies=[COMPUTES])
def decide_feasibility(
    service: ServiceDep, roadmap: RoadmapId, request: Annotated[TaskRequest, example(**EXAMPLE_TASK)]
) -> Feasibility:
    """Closures count. A "no" names the vehicles, nodes and closures at fault, and what would help."""
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
        task = load_task(connection, version, request)
    verdict, reason, _ = decide(version.roadmap, task, Budget().within(_SECONDS))
    if verdict == "infeasible":
        reason = blame_closures(version, task, reason, Budget())
    return Feasibility(verdict=verdict, **describe_reason(reason, version.roadmap.names, task.names))


@router.post(
    "/tasks",
    summary="Read a task from a table",
    response_model=TaskRequest,
    response_model_exclude_unset=True,
    openapi_extra=table_body("the columns vehicle, start and goal", "vehicle,start,goal\nv1,S1,S2\n"),
)
async def read_task_table(
    service: ServiceDep, roadmap: RoadmapId, options: Annotated[TableOptions, Query()], request: Request
) -> TaskRequest:
    """Checks its names against the roadmap, and stores nothing. Send the answer wherever a task goes."""
    try:
        task = TaskRequest(**await read_task_file(service, await uploaded_file(request), options))
    except ValidationError as error:
        raise Invalid("invalid_task", describe_errors(error.errors())) from None

    def check() -> None:
        with service.engine.begin() as connection:
            load_task(connection, load_version(connection, roadmap), task)

    await run_in_threadpool(check)
    return task
