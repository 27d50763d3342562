"""Independent sets: finding one, lifting a plan from its reduced graph, and supervising a fleet on it."""

import contextlib
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Response
from pydantic import BaseModel, Field

from app.api.context import COMPUTES, RoadmapId, Service, ServiceDep
from app.api.jobs import Submission, job_endpoint
from app.api.router import example, json_response, resource_router
from app.api.task_sources import resolve_fleet
from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Model
from app.jobs.kinds.reduction import Nodes, ReductionRequest, reducible, refusals_as_problems
from app.roadmaps.tasks import (
    FleetRequest,
    Loads,
    Move,
    Moves,
    Placement,
    Types,
    describe_plan,
    read_plan,
    read_task,
)
from app.roadmaps.versions import Version
from app.store.roadmaps import open_version
from planners.model.budget import Budget, OutOfTime
from planners.model.task import Task
from planners.model.validation import require_valid
from planners.zones.lifting import lift_plan, require_reduced_plan
from planners.zones.subset import Subset, independent_subset
from planners.zones.supervisor import enabled_moves

router = resource_router("Zones")

_INCLUDE_CHECK_SECONDS = 2
_EXAMPLE_SET = ["S1", "S2", "S3"]
_EXAMPLE_FLEET = {"v1": "S1", "v2": "S2"}
_EXAMPLE_MOVES = [{"step": 1, "vehicle": "v1", "from": "S1", "to": "S3"}]


class ReducedArc(BaseModel):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    path: list[str] = Field(description="Its lift: the nodes to drive through, both ends included.")


class ReductionResult(BaseModel):
    nodes: list[str]
    arcs: list[ReducedArc]
    max_vehicles: int = Field(description="The largest fleet for which every task on these nodes has a plan.")
    optimal: bool = Field(description="Proved: no set has more of what `rank_by` names.")
    maximal: bool = Field(description="Proved: no node can be added.")
    seconds: float


class LiftRequest(Model):
    nodes: Nodes = Field(description="An independent set.")
    starts: Placement | None = Field(None, description="On the set. By default, the stored vehicles.")
    types: Types = Field({})
    loaded: Loads = Field({})
    moves: Moves = Field(description="A plan on the set's reduced graph.")


class LiftedPlan(BaseModel):
    moves: list[Move]
    makespan: int
    sum_of_costs: int


class SupervisorRequest(Model):
    nodes: Nodes = Field(description="An independent set.")
    placement: Placement | None = Field(
        None, description="Each vehicle's node, at most one off the set. By default, the stored vehicles."
    )
    types: Types = Field({})
    loaded: Loads = Field({})


class EnabledMoveAnswer(BaseModel):
    vehicle: str
    source: str = Field(alias="from")
    target: str = Field(alias="to")


class EnabledMoves(BaseModel):
    moves: list[EnabledMoveAnswer] = Field(description="Make any one of them, then ask again.")


@router.post("/reductions", summary="Find an independent set", **job_endpoint(ReductionResult))
async def create_reduction(
    request: Annotated[ReductionRequest, example(include=_EXAMPLE_SET)], job: Submission
) -> Response:
    """Vehicles on the set can follow the arcs of its reduced graph without regard to zones or clearance."""

    def resolve(_: sa.Connection, version: Version) -> dict[str, Any]:
        include = [version.node(node, "include") for node in request.include]
        # A check that takes longer is left to the job.
        with refusals_as_problems(), contextlib.suppress(OutOfTime):
            independent_subset(
                request.roadmap_in(version),
                include,
                "included nodes",
                Budget().within(_INCLUDE_CHECK_SECONDS),
            )
        return {}

    return await job.submit("reduction", request, resolve)


@router.post(
    "/lifts", summary="Lift a plan from a reduced graph", response_model=LiftedPlan, dependencies=[COMPUTES]
)
def create_lift(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[LiftRequest, example(nodes=_EXAMPLE_SET, starts=_EXAMPLE_FLEET, moves=_EXAMPLE_MOVES)],
) -> Response:
    """The answer has one move to a step. An optimization makes the vehicles drive at the same time."""
    version, task = _open(service, roadmap, request.starts, request)
    plan, budget = read_plan(version, task, request.moves), Budget().within(limits.MAX_INLINE_SECONDS)
    with refusals_as_problems():
        subset = _read_set(version, task, request.nodes, budget)
        require_reduced_plan(subset, task, plan)
        lifted = lift_plan(subset, plan, budget)
    task = task._replace(goals=plan.final_placement(task.starts))
    return json_response(
        describe_plan(require_valid(version.roadmap, task, lifted), version.roadmap.names, task.names)
    )


@router.post(
    "/enabled-moves",
    summary="List the moves that a supervisor allows",
    response_model=EnabledMoves,
    dependencies=[COMPUTES],
)
def list_enabled_moves(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[SupervisorRequest, example(nodes=_EXAMPLE_SET, placement=_EXAMPLE_FLEET)],
) -> Response:
    """Each overflows no zone, and leaves its vehicle a way to an empty node of the set."""
    version, task = _open(service, roadmap, request.placement, request)
    names, budget = version.roadmap.names, Budget().within(limits.MAX_INLINE_SECONDS)
    with refusals_as_problems():
        moves = enabled_moves(_read_set(version, task, request.nodes, budget), task.starts.tolist(), budget)
    return json_response(
        {
            "moves": [
                {"vehicle": task.names[v], "from": names[source], "to": names[target]}
                for v, source, target in moves
            ]
        }
    )


def _open(
    service: Service, roadmap: str, placement: dict[str, str] | None, request: LiftRequest | SupervisorRequest
) -> tuple[Version, Task]:
    fleet = FleetRequest.model_construct(starts=placement, types=request.types, loaded=request.loaded)
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
        resolved = resolve_fleet(connection, version, fleet)
    return version, read_task(version, resolved)


def _read_set(version: Version, task: Task, nodes: list[str], budget: Budget) -> Subset:
    roadmap = reducible(version.roadmap.for_stances(task.stances), task.traits)
    if roadmap.tells_vehicles_apart:
        detail = "types: A reduced graph is for vehicles that are alike, but these differ in lanes or sizes."
        raise Invalid("mixed_fleet", detail)
    return independent_subset(roadmap, [version.node(node, "nodes") for node in nodes], "nodes", budget)
