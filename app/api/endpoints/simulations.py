"""Simulations: how much fleets of several sizes get done, and where they wait."""

import contextlib
from dataclasses import asdict
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Response
from pydantic import BaseModel, Field

from app.api.jobs import Submission, job_endpoint
from app.api.router import example, resource_router
from app.jobs.kinds.simulation import SimulationRequest
from app.roadmaps.versions import Version
from app.simulation.sizing import BottleneckKind
from app.simulation.waits import NodeWait
from app.store.roadmaps import read_policy
from planners.model.budget import Budget, OutOfTime
from planners.model.devices import DeviceKind

router = resource_router("Simulations")

_CHECK_SECONDS = 2


class SimulatedDevice(BaseModel):
    id: str
    kind: DeviceKind
    requests: int = Field(description="How often it was asked to open, or called to a level.")
    passages: int = Field(description="The vehicles that went through it.")
    use: float = Field(description="The share of the time in which it was wanted or held.")
    waiting_seconds: float = Field(description="For which vehicles stood until it was ready, all together.")


class SimulatedVehicle(BaseModel):
    id: str
    type: str | None
    node: str = Field(description="The last that it reached.")


class TracedVehicle(BaseModel):
    id: str
    type: str | None
    visits: list[tuple[str, float, float, float]] = Field(
        description="Each is a node, when it was reached, when it was left, and the speed on reaching it."
    )
    errands: list[tuple[str, float, float | None]] = Field(
        description="Each is a goal, when it was given, and when it was reached."
    )


class SimulationTrace(BaseModel):
    seconds: float = Field(description="It covers the run up to here: less than all, if the run is long.")
    vehicles: list[TracedVehicle]


class SimulationRun(BaseModel):
    vehicles: int
    complete: bool = Field(description="False if the time limit cut it short.")
    simulated_seconds: float
    errands: int = Field(description="Those finished.")
    abandoned: int = Field(description="Errands given up after 600 s as blocked.")
    moves: int
    errands_per_hour: float
    errands_per_hour_alone: float = Field(description="If each vehicle had the roadmap to itself.")
    errand_seconds: float | None = Field(description="The mean of the finished errands, with their dwell.")
    errand_seconds_median: float | None
    errand_seconds_p95: float | None
    waiting_seconds: float | None = Field(description="Of `errand_seconds`: standing with nothing released.")
    waits: list[NodeWait] = Field(description="The longest first.")
    devices: list[SimulatedDevice] = Field(default_factory=list, description="The longest waits first.")
    meets_demand: bool | None = Field(None, description="With `per_hour`: whether this fleet carries it.")
    calls: int | None = Field(
        None, description="The transports asked for. This and the next need a dispatcher."
    )
    backlog: int | None = Field(None, description="Those that no vehicle had reached at the end.")
    pickup_seconds_median: float | None = Field(None, description="From the call to the first stop.")
    pickup_seconds_p95: float | None = None
    pickup_seconds_max: float | None = Field(None, description="The backlog counts with its wait so far.")
    empty_share: float | None = Field(None, description="Of the meters driven: those with no load.")
    busy_share: float | None = Field(None, description="Of the fleet's time: with a transport.")
    charging_share: float | None = Field(None, description="Too low to work, and charging or on the way.")
    charger_wait_share: float | None = Field(None, description="Too low to work, with no charger free.")
    chargers_needed: float | None = Field(None, description="In use all the time, to make up for the drain.")
    lowest_battery: float | None = Field(None, description="In percent. Null if no battery drains.")
    fleet: list[SimulatedVehicle]
    trace: SimulationTrace | None = Field(None, description="Only if it was asked for.")


class Bottleneck(BaseModel):
    kind: BottleneckKind
    place: str | None = Field(description="The station, node or device.")
    detail: str


class SimulationResult(BaseModel):
    runs: list[SimulationRun]
    complete: bool = Field(description="False if the time limit passed before all runs had ended.")
    detail: str
    enough_vehicles: int | None = Field(
        description="The size beyond which more vehicles stop paying. Null if they pay up to the largest. "
        "With a demand, the smallest that meets it, or null."
    )
    bottleneck: Bottleneck | None = Field(None, description="Why no fleet meets the demand.")
    closures: list[str] = Field(default_factory=list, description="Those that counted.")
    warnings: list[str] = Field(
        description="Stations and types that were left out, and closures that counted."
    )
    seconds: float


@router.post("/simulations", summary="Simulate fleets of several sizes", **job_endpoint(SimulationResult))
async def create_simulation(
    request: Annotated[SimulationRequest, example(vehicles=[2, 5], seconds=600)], job: Submission
) -> Response:
    """The live planner drives pretend vehicles on a virtual clock. The stored vehicles play no part."""

    def resolve(connection: sa.Connection, version: Version) -> dict[str, Any]:
        # A check that takes longer is left to the job.
        with contextlib.suppress(OutOfTime):
            request.site_in(version, Budget().within(_CHECK_SECONDS))
        return {"policy": asdict(request.policy.applied_to(read_policy(connection, version.id)))}

    return await job.submit("simulation", request, resolve)
