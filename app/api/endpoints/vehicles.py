"""Vehicles: placing and reading them, their goals, and their reports of arrival."""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated

from fastapi import Path, Query, Response
from pydantic import Field, StrictBool
from starlette.concurrency import run_in_threadpool

from app.api.context import RoadmapId, Service, ServiceDep
from app.api.router import Page, example, json_response, resource_router
from app.contract import limits
from app.contract.problems import Conflict
from app.contract.schema import Id, Model
from app.roadmaps.document import ArcEnds, Percent
from app.store.conditions import Command, CommandState, GoalAction, Link, Notice, condition_of
from app.store.traffic import Traffic, read_traffic
from app.traffic import commands, duties, placements
from app.traffic.batching import submit
from app.traffic.condition import (
    MAX_ACTIONS,
    MAX_ALARMS,
    MAX_COMMANDS,
    TAKES_TRANSPORTS,
    ActionReport,
    give_command,
)
from app.traffic.placements import NamedPlacement, PlacementReport, VehiclePlacement
from app.traffic.views import VehicleView, vehicle_view, vehicle_views

router = resource_router("Vehicles")

# Seconds.
_BRIDGE_ANSWERS_IN, _LOOK_AGAIN = 3.0, 0.05

_WAITS = {"model": VehicleView, "description": "It waits for the vehicle's bridge. Its `placement` says why."}

VehicleId = Annotated[Id, Path(description="The vehicle's name.", openapi_examples={"demo": {"value": "v1"}})]
Horizon = Annotated[int | None, Query(ge=0, le=10**9, description="Cuts each horizon to this many nodes.")]


class RoomClaim(Model):
    sequence: int = Field(strict=True, description="Of the held node on which the action is.")
    nodes: list[Id] = Field([], max_length=limits.MAX_NODES)
    arcs: list[ArcEnds] = Field([], max_length=limits.MAX_ARCS)


class VehicleCondition(Model):
    loaded: StrictBool | None = Field(None, description="Null if the load is not known.")
    in_service: StrictBool = Field(True, description="Out of service, it is never asked to move.")
    fault: Notice | None = Field(None, description="It is out of service until this is set to null.")
    alarms: list[Notice] = Field([], max_length=MAX_ALARMS, description="They replace those that it has.")
    actions: list[ActionReport] = Field(
        [], max_length=2 * MAX_ACTIONS, description="Those that have changed."
    )
    vda5050: Link | None = Field(None, description="Where a bridge hears it.")
    commands: list[ActionReport] = Field([], max_length=MAX_COMMANDS, description="Those that have changed.")
    guarded: StrictBool = Field(
        False, description="Whether its placements and its removal wait for a bridge."
    )
    takes_transports: StrictBool = Field(False, description=TAKES_TRANSPORTS)
    battery: Percent | None = Field(None, description="In percent. Null if it is not known.")
    max_released: int | None = Field(
        None, strict=True, ge=1, lt=2**32, description="The most nodes that are released to it at once."
    )
    room: RoomClaim | None = Field(
        None, description="Nothing in it is released to others. Claim it again until it waits for no one."
    )


class Goal(Model):
    node: Id = Field(description="A node, or else a station: the nearest of its nodes that is no one's goal.")
    dwell: Annotated[float, Field(ge=0, le=10**9, strict=True)] | None = Field(
        None, description="A forecast of the seconds from its arrival until it gets another goal, or none."
    )
    priority: int = Field(0, strict=True, ge=-(10**9), le=10**9, description="The higher goes first.")
    actions: tuple[GoalAction, ...] = Field(
        (), max_length=MAX_ACTIONS, description="To do there, in this order."
    )


class Arrival(Model):
    sequence: int = Field(strict=True, description="Of the released node that the vehicle has reached.")
    node: Id | None = Field(None, description="If given, it must be that sequence's node.")


class VehicleGoal(Goal):
    vehicle: Id
    node: Id | None = Field(description="A node or a station; or null, to clear the goal.")  # type: ignore[assignment]


class VehicleArrival(Arrival):
    vehicle: Id
    battery: Percent | None = Field(None, description="In percent. Left out, it stays as it is.")


class VehicleBattery(Model):
    vehicle: Id
    battery: Percent | None = Field(description="In percent. Null if it is not known.")


class Updates(Model):
    placements: list[NamedPlacement] = Field(
        [], max_length=limits.MAX_VEHICLES, fail_fast=True, description="They are made in this order."
    )
    arrivals: list[VehicleArrival] = Field([], max_length=10 * limits.MAX_VEHICLES, fail_fast=True)
    goals: list[VehicleGoal] = Field([], max_length=limits.MAX_VEHICLES, fail_fast=True)
    batteries: list[VehicleBattery] = Field([], max_length=limits.MAX_VEHICLES, fail_fast=True)


@router.get("/vehicles", summary="List a roadmap's vehicles", response_model=Page[VehicleView])
def list_vehicles(service: ServiceDep, roadmap: RoadmapId, horizon: Horizon = None) -> Response:
    """One consistent snapshot, in one page."""
    return json_response(
        {"items": vehicle_views(read_traffic(service.engine, roadmap), horizon), "next": None}
    )


@router.get("/vehicles/{vehicle}", summary="Get a vehicle", response_model=VehicleView)
def get_vehicle(
    service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId, horizon: Horizon = None
) -> Response:
    traffic = read_traffic(service.engine, roadmap)
    return json_response(vehicle_view(traffic, commands.find_vehicle(traffic, vehicle), horizon))


@router.put(
    "/vehicles/{vehicle}",
    summary="Place a vehicle",
    response_model=VehicleView,
    responses={201: {"model": VehicleView, "description": "The vehicle is new."}, 202: _WAITS},
)
async def place_vehicle(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[VehiclePlacement, example(node="S1")],
) -> Response:
    """Says that it stands still on this node. That drops its releases, and keeps its goal.

    If it is `guarded`, that happens only once its bridge has stopped it and found it there.
    """

    def place(traffic: Traffic) -> Response | str:
        status = 200 if vehicle in traffic.fleet.vehicles else 201
        return placements.place(traffic, vehicle, request) or _answer(traffic, vehicle, status)

    outcome = await submit(service.engine, roadmap, place)
    if isinstance(outcome, Response):
        return outcome
    traffic, waits = await _await_bridge(service, roadmap, vehicle, outcome)
    return _answer(traffic, vehicle, 202 if waits else 200)


@router.patch("/vehicles/{vehicle}/placement", summary="Answer a placement that waits", status_code=204)
async def answer_placement(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[PlacementReport, example(id="0123456789", status="finished")],
) -> None:
    """For a bridge, which finishes it once the vehicle shows that it has no order, and none on its way."""
    await submit(service.engine, roadmap, lambda traffic: placements.answer(traffic, vehicle, request))


@router.patch("/vehicles/{vehicle}", summary="Set a vehicle's condition", response_model=VehicleView)
async def set_condition(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[VehicleCondition, example(loaded=True)],
) -> Response:
    """It keeps its releases. Others are planned round all that a vehicle out of service holds."""
    changes = request.model_dump(exclude_unset=True)
    return await _change(service, roadmap, vehicle, lambda t: commands.set_condition(t, vehicle, changes))


@router.delete("/vehicles/{vehicle}", summary="Remove a vehicle", status_code=204, responses={202: _WAITS})
async def remove_vehicle(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    force: Annotated[bool, Query(description=placements.FORCE)] = False,
    if_released_up_to: Annotated[int | None, Query(ge=0, description=placements.IF_RELEASED_UP_TO)] = None,
) -> Response:
    """Says that it is off the roadmap, which frees what it held. If `guarded`, its bridge must agree."""
    if pending := await submit(
        service.engine, roadmap, lambda traffic: placements.remove(traffic, vehicle, force, if_released_up_to)
    ):
        traffic, waits = await _await_bridge(service, roadmap, vehicle, pending)
        if waits:
            return _answer(traffic, vehicle, 202)
    return Response(status_code=204)


@router.post("/vehicles/{vehicle}/commands", summary="Send a vehicle an instant action", status_code=202)
async def send_command(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[Command, example(type="startPause")],
) -> CommandState:
    """Its bridge sends it once. The vehicle's `commands` show how it ended."""
    return await submit(
        service.engine, roadmap, lambda t: give_command(t, commands.find_vehicle(t, vehicle), request)
    )


@router.put("/vehicles/{vehicle}/goal", summary="Set a vehicle's goal", response_model=VehicleView)
async def set_goal(
    service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId, request: Annotated[Goal, example(node="S2")]
) -> Response:
    """At any time. The route to it starts at the end of what is released, and follows in a moment."""
    goal = commands.NewGoal(vehicle, request.node, request.dwell, request.priority, request.actions)
    return await _change(
        service, roadmap, vehicle, lambda traffic: duties.update_by_hand(traffic, goals=[goal])
    )


@router.delete("/vehicles/{vehicle}/goal", summary="Clear a vehicle's goal", status_code=204)
async def clear_goal(service: ServiceDep, roadmap: RoadmapId, vehicle: VehicleId) -> None:
    """It still drives what is released, and may then be moved out of the way."""
    await submit(
        service.engine,
        roadmap,
        lambda traffic: duties.update_by_hand(traffic, goals=[commands.NewGoal(vehicle, None)]),
    )


@router.post(
    "/vehicles/{vehicle}/arrivals", summary="Report an arrival at a node", response_model=VehicleView
)
async def report_arrival(
    service: ServiceDep,
    roadmap: RoadmapId,
    vehicle: VehicleId,
    request: Annotated[Arrival, example(sequence=1)],
) -> Response:
    """The answer has the next releases. A repeated or late report changes nothing; an early one is a 409."""
    report = commands.Report(vehicle, request.sequence, request.node)
    return await _change(service, roadmap, vehicle, lambda traffic: commands.update(traffic, [report]))


@router.post("/updates", summary="Place, report and send many vehicles", response_model=Page[VehicleView])
async def update(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[Updates, example(goals=[{"vehicle": "v1", "node": "S2"}])],
    horizon: Horizon = 0,
) -> Response:
    """Placements first, then arrivals, then goals, all or nothing. Goals given together are planned together.

    The answer has the vehicles that the request names, by default without their horizons.
    """
    distinct = dict.fromkeys((one.vehicle, one.sequence, one.node) for one in request.arrivals)
    reports = list(map(commands.Report._make, distinct))
    goals = [
        commands.NewGoal(one.vehicle, one.node, one.dwell, one.priority, one.actions) for one in request.goals
    ]
    levels = {one.vehicle: one.battery for one in request.arrivals if "battery" in one.model_fields_set}
    levels |= {one.vehicle: one.battery for one in request.batteries}
    names = sorted({*(one.vehicle for part in (request.placements, reports, goals) for one in part), *levels})

    def run(traffic: Traffic) -> Response:
        placements.place_all(traffic, request.placements)
        for name in levels:
            commands.find_vehicle(traffic, name)
        duties.update_by_hand(traffic, reports, goals)
        for name, level in levels.items():
            commands.set_condition(traffic, name, {"battery": level})
        views = [vehicle_view(traffic, traffic.fleet.vehicles[name], horizon) for name in names]
        return json_response({"items": views, "next": None})

    return await submit(service.engine, roadmap, run, alone=bool(request.placements))


async def _change(
    service: Service, roadmap: str, vehicle: str, command: Callable[[Traffic], None]
) -> Response:
    """Answers with the vehicle."""

    def run(traffic: Traffic) -> Response:
        command(traffic)
        return _answer(traffic, vehicle)

    return await submit(service.engine, roadmap, run)


def _answer(traffic: Traffic, vehicle: str, status: int = 200) -> Response:
    return json_response(vehicle_view(traffic, commands.find_vehicle(traffic, vehicle)), status)


async def _await_bridge(service: Service, roadmap: str, name: str, placement: str) -> tuple[Traffic, bool]:
    """Returns the traffic once a placement is made or some time has passed, and whether it still waits."""
    deadline = time.monotonic() + _BRIDGE_ANSWERS_IN
    while True:
        await asyncio.sleep(_LOOK_AGAIN)
        traffic = await run_in_threadpool(read_traffic, service.engine, roadmap)
        vehicle = traffic.fleet.vehicles.get(name)
        if vehicle is None or (pending := condition_of(vehicle).placement) is None:
            return traffic, False
        if pending.id != placement:
            raise Conflict("placement_refused", f"A later request for vehicle '{name}' has taken its place.")
        if pending.status == "failed":
            raise Conflict(
                "placement_refused", f"Vehicle '{name}' keeps what it holds. {pending.result or ''}".strip()
            )
        if time.monotonic() > deadline:
            return traffic, True
