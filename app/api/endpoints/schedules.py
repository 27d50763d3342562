"""A plan in seconds."""

from collections.abc import Iterator
from typing import Annotated, Any

import orjson
from fastapi import Response
from pydantic import BaseModel, Field

from app.api.context import COMPUTES, RoadmapId, ServiceDep
from app.api.router import example, json_response, resource_router
from app.api.task_sources import read_valid_plan, resolve_plan
from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Id
from app.demo import EXAMPLE_PLAN
from app.roadmaps.tasks import PlanSource, require_starts
from app.roadmaps.vehicle_limits import OwnLimits
from app.store.roadmaps import open_version
from app.store.vehicle_traits import stored_traits
from planners import schedule
from planners.model.budget import Budget, OutOfTime
from planners.model.task import Task
from planners.model.vehicle_types import PLAIN, Traits
from planners.routing import TooManySegments

_BATCH = 5000

router = resource_router("Plans")


class ScheduleRequest(OwnLimits, PlanSource):
    """The limits given here hold for the whole fleet. Those of a stored vehicle hold for it too."""

    vehicles: dict[Id, OwnLimits] = Field(
        {}, max_length=limits.MAX_VEHICLES, description="Further limits for single vehicles."
    )
    time_limit: float = Field(
        10, strict=True, gt=0, le=limits.MAX_INLINE_SECONDS, description="Seconds of computing."
    )


class TimedMove(BaseModel):
    step: int
    vehicle: str
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    release: float = Field(description="From when the vehicle holds the move, and need not brake for it.")
    start: float
    end: float
    start_speed: float
    end_speed: float


class VehicleTimes(BaseModel):
    id: str
    duration: float = Field(description="When its last move ends.")
    unhindered: float = Field(description="What the same moves would take with nobody to wait for.")
    lower_bound: float = Field(description="What its fastest route to the same node would take, alone.")


class TimeBounds(BaseModel):
    duration: float
    sum_of_durations: float
    exact: bool = Field(description="False if the time limit left some vehicle's bound lower than need be.")


class ScheduleAnswer(BaseModel):
    moves: list[TimedMove] = Field(description="In the plan's order.")
    vehicles: list[VehicleTimes]
    duration: float = Field(description="When the last move ends.")
    sum_of_durations: float
    lower_bounds: TimeBounds = Field(description="With each vehicle driving alone.")


@router.post(
    "/schedules", summary="Time a plan in seconds", response_model=ScheduleAnswer, dependencies=[COMPUTES]
)
def schedule_plan(
    service: ServiceDep, roadmap: RoadmapId, request: Annotated[ScheduleRequest, example(**EXAMPLE_PLAN)]
) -> Response:
    """Every vehicle starts from rest at time 0, and drives as fast as limits and precedences allow."""
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
        resolved = resolve_plan(connection, version, request)
        stored = stored_traits(connection, version, list(resolved["starts"]))
    task, plan = read_valid_plan(version, resolved)
    fleet, budget = _fleet_traits(request, stored, task), Budget().within(request.time_limit)
    try:
        timed = schedule.schedule_plan(version.roadmap, task.starts, plan, fleet, budget, task.headings)
    except OutOfTime:
        raise Invalid(
            "time_limit", f"time_limit: {request.time_limit:g} s is too short for this plan."
        ) from None
    except TooManySegments as error:
        raise Invalid("too_many_segments", f"moves: {error}") from None
    solo = schedule.solo_times(
        version.roadmap, task.starts, plan.final_placement(task.starts), fleet, budget, task.headings
    )
    totals = orjson.dumps(_totals(list(task.names), timed, solo), option=orjson.OPT_SERIALIZE_NUMPY)
    return json_response(
        b"".join([b'{"moves":[', *_timed_moves(resolved["moves"], timed), b"],", totals[1:]])
    )


def _fleet_traits(request: ScheduleRequest, stored: dict[str, Traits], task: Task) -> list[Traits]:
    """The task's types and loads, under all the limits that hold."""
    require_starts(set(task.names), request.vehicles, "vehicles")
    fleet = []
    for vehicle, name in enumerate(task.names):
        kind = task.traits_of(vehicle)
        traits = request.capping(stored.get(name, PLAIN)._replace(type=kind.type, loaded=kind.loaded))
        fleet.append(request.vehicles[name].capping(traits) if name in request.vehicles else traits)
    return fleet


def _timed_moves(moves: list[dict[str, Any]], timed: schedule.Schedule) -> Iterator[bytes]:
    """As JSON, in batches: other requests stand still while the serializer runs."""
    fields = ("release", "start", "end", "start_speed", "end_speed")
    for first in range(0, len(moves), _BATCH):
        batch = slice(first, first + _BATCH)
        times = zip(*(getattr(timed, field)[batch].tolist() for field in fields), strict=True)
        rows = zip(moves[batch], times, strict=True)
        listed = orjson.dumps([move | dict(zip(fields, row, strict=True)) for move, row in rows])
        yield b"," * bool(first) + listed[1:-1]


def _totals(names: list[str], timed: schedule.Schedule, solo: schedule.SoloTimes) -> dict[str, Any]:
    vehicles = zip(names, timed.finish, timed.unhindered, solo.seconds, strict=True)
    return {
        "vehicles": [dict(zip(VehicleTimes.model_fields, row, strict=True)) for row in vehicles],
        "duration": timed.finish.max(initial=0),
        "sum_of_durations": timed.finish.sum(),
        "lower_bounds": {
            "duration": solo.seconds.max(initial=0),
            "sum_of_durations": solo.seconds.sum(),
            "exact": solo.exact,
        },
    }
