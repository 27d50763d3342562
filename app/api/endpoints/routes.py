"""Fastest routes for one vehicle, and the timing of a caller's own path."""

from typing import Annotated, Any, Literal, Self

from fastapi import Response
from pydantic import BaseModel, Discriminator, Field, StrictBool, Tag, model_validator

from app.api.context import COMPUTES, RoadmapId, Service, ServiceDep
from app.api.router import example, json_response, resource_router
from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Angle, Id
from app.roadmaps.vehicle_limits import OwnLimits
from app.roadmaps.versions import Version
from app.store.roadmaps import open_version
from app.store.vehicle_traits import stored_headings, stored_traits
from planners import routing
from planners.model.budget import Budget
from planners.model.graph import UNREACHABLE, steps_from
from planners.model.turns import blocking_turn
from planners.model.vehicle_types import PLAIN, Traits

router = resource_router("Routes")

MAX_PATH_NODES = 100_000
_TARGETS_SHOWN = 5

Path = Annotated[list[Id], Field(min_length=1, max_length=MAX_PATH_NODES, fail_fast=True)]
Targets = Annotated[
    Annotated[Id, Tag("id")] | Annotated[Path, Tag("list")],
    Discriminator(lambda targets: "list" if isinstance(targets, list) else "id"),
]


class _DriveRequest(OwnLimits):
    initial_speed: float = Field(0, strict=True, ge=0, le=1e6, description="At the first node.")
    vehicle: Id | None = Field(
        None, description="A stored vehicle: its limits apply too, and it has its type and load."
    )
    vehicle_type: Id | None = Field(None, description="By default the stored vehicle's, or none.")
    loaded: StrictBool | None = Field(
        None, description="By default the stored vehicle's state, or not stated."
    )
    heading: Angle | None = Field(
        None,
        description="At the first node, in radians. Else a stored vehicle's, or the first turn is free.",
    )


class RouteRequest(_DriveRequest):
    source: Id = Field(alias="from", description="A node, or a station with one node.")
    targets: Targets = Field(
        alias="to", description="A node or a station, or a list: the fastest to reach wins."
    )
    method: Literal["exact", "discretized"] = "exact"
    squared_speed_step: float | None = Field(
        None,
        strict=True,
        gt=0,
        le=1e12,
        description="For `discretized`: the grid of squared speeds, in m²/s².",
    )
    tolerance: float | None = Field(
        None,
        strict=True,
        ge=1e-9,
        le=1,
        description="For `discretized`, in place of a step: the share by which the route may be too slow.",
    )
    time_limit: float = Field(
        5,
        strict=True,
        gt=0,
        le=limits.MAX_INLINE_SECONDS,
        description="Seconds of search, after which `exact` returns its best route so far.",
    )

    @model_validator(mode="after")
    def _options_fit_method(self) -> Self:
        given = [name for name in ("squared_speed_step", "tolerance") if getattr(self, name) is not None]
        if self.method == "exact" and given:
            raise ValueError(f"{given[0]}: Give it only with the method `discretized`")
        if self.method == "discretized" and len(given) != 1:
            raise ValueError("squared_speed_step: The method `discretized` takes either this or a tolerance")
        return self


class ProfileRequest(_DriveRequest):
    nodes: Path


class PhaseAnswer(BaseModel):
    """A longest stretch of constant acceleration."""

    kind: Literal["accelerate", "cruise", "brake", "turn"]
    start_time: float
    duration: float
    start_distance: float
    length: float
    start_speed: float
    end_speed: float
    acceleration: float = Field(description="Negative when braking.")


class ProfileAnswer(BaseModel):
    nodes: list[str]
    speeds: list[float] = Field(description="At each node.")
    times: list[float] = Field(description="From the start to each node.")
    distances: list[float] = Field(description="From the start to each node.")
    phases: list[PhaseAnswer]
    duration: float
    length: float


class RouteAnswer(ProfileAnswer):
    optimal: bool = Field(description="Whether it is proved that no route is faster.")
    lower_bound: float = Field(description="No route takes fewer seconds.")


@router.post("/routes", summary="Find the fastest route", response_model=RouteAnswer, dependencies=[COMPUTES])
def find_route(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[RouteRequest, example(**{"from": "S1", "to": "S40"})],
) -> Response:
    """Under speed and acceleration limits, around closures, and to a stop. Other vehicles are ignored."""
    version, vehicle, heading = _load(service, roadmap, request, request.source)
    names = [request.targets] if isinstance(request.targets, str) else list(dict.fromkeys(request.targets))
    source = _source(version, request.source)
    targets = [node for name in names for node in version.nodes_named(name, "to")]
    try:
        profile, optimal, lower_bound = routing.fastest_route(
            version.roadmap,
            source,
            targets,
            Budget().within(request.time_limit),
            initial_speed=request.initial_speed,
            vehicle=vehicle,
            heading=heading,
            squared_speed_step=request.squared_speed_step,
            tolerance=request.tolerance,
        )
    except routing.RoutingError as error:
        why = (
            _why_not(version, vehicle, source, targets, heading) if isinstance(error, routing.NoRoute) else ""
        )
        raise _refusal(error, version, request, names, why) from None
    return json_response(_describe(version, profile) | {"optimal": optimal, "lower_bound": lower_bound})


@router.post("/profiles", summary="Time a given path", response_model=ProfileAnswer, dependencies=[COMPUTES])
def time_path(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[ProfileRequest, example(nodes=["S1", "R0-0d", "R0-0b", "R0-0c"])],
) -> Response:
    """The fastest way to drive these nodes in order and stop on the last. Each arc must be open."""
    version, vehicle, heading = _load(service, roadmap, request, request.nodes[0])
    nodes = [version.node(name, f"nodes[{index}]") for index, name in enumerate(request.nodes)]
    try:
        profile = routing.speed_profile(version.roadmap, nodes, request.initial_speed, vehicle, heading)
    except routing.NoArc as gap:
        source, target = (version.roadmap.names[node] for node in (gap.source, gap.target))
        who = f" for {_who(version, vehicle)}" * (gap.target in version.roadmap.graph.successors(gap.source))
        raise Invalid("no_arc", f"nodes: No open arc leads from '{source}' to '{target}'{who}.") from None
    except routing.ForbiddenTurn as error:
        detail = f"nodes: The path has {error.turn.describe(version.roadmap.names)}, which is forbidden."
        raise Invalid("forbidden_turn", detail) from None
    except routing.CannotBrake:
        detail = f"initial_speed: At {request.initial_speed:g} m/s, this path leaves no room to brake."
        raise Invalid("cannot_brake", detail) from None
    except routing.TooManySegments as error:
        raise Invalid("too_many_segments", f"nodes: {error}") from None
    return json_response(_describe(version, profile))


def _load(
    service: Service, roadmap: str, request: _DriveRequest, start: str
) -> tuple[Version, Traits, float | None]:
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
        stored = {} if request.vehicle is None else stored_traits(connection, version, [request.vehicle])
        headings = stored_headings(connection, version, dict.fromkeys(stored, start)) if stored else {}
    if request.vehicle is not None and not stored:
        raise Invalid("unknown_vehicle", f"vehicle: Roadmap '{roadmap}' has no vehicle '{request.vehicle}'.")
    own = next(iter(stored.values()), PLAIN)
    kind = request.vehicle_type or version.type_name(own)
    loaded = own.loaded if request.loaded is None else request.loaded
    heading = next(iter(headings.values()), None) if request.heading is None else request.heading
    return version, version.traits(kind, loaded, request.capping(own), "vehicle_type"), heading


def _who(version: Version, vehicle: Traits) -> str:
    load = {None: "a", True: "a loaded", False: "an unloaded"}[vehicle.loaded]
    kind = version.type_name(vehicle)
    return f"{load} vehicle " + (f"of type '{kind}'" if kind else "with no type")


def _why_not(
    version: Version, vehicle: Traits, source: int, targets: list[int], heading: float | None
) -> str:
    """What stands in the way, if arcs do lead there. It goes after "No route leads from here to there"."""
    roadmap, view = version.roadmap, version.roadmap.for_vehicle(vehicle)
    for_some, for_it = (
        (steps_from(one.graph, source)[targets] != UNREACHABLE).any() for one in (roadmap, view)
    )
    if not for_it:
        return f" for {_who(version, vehicle)}" if for_some else ""
    if turn := blocking_turn(view, source, heading, targets):
        return f" without a forbidden turn, such as {turn.describe(roadmap.names)}"
    return " and keeps out of other work places"


def _source(version: Version, name: str) -> int:
    first, *others = dict.fromkeys(version.nodes_named(name, "from"))
    if others:
        example_node = version.roadmap.names[first]
        detail = f"from: Station '{name}' has {len(others) + 1} nodes. Name one, such as '{example_node}'."
        raise Invalid("ambiguous_station", detail)
    return first


def _refusal(
    error: routing.RoutingError, version: Version, request: RouteRequest, targets: list[str], why: str
) -> Invalid:
    shown = " or ".join(f"'{name}'" for name in targets[:_TARGETS_SHOWN])
    way = f"from '{request.source}' to {shown}{' or the other targets' * (len(targets) > _TARGETS_SHOWN)}"
    moving = f"initial_speed: At {request.initial_speed:g} m/s,"
    match error:
        case routing.NoRoute():
            return Invalid(
                "no_route", f"No route leads {way}{why}{', with the closures' * any(version.closed)}."
            )
        case routing.CannotBrake():
            return Invalid("cannot_brake", f"{moving} no route {way} leaves room to brake.")
        case routing.StepTooFine():
            return Invalid("step_too_fine", f"squared_speed_step: {error}")
        case routing.ToleranceNotMet():
            detail = (
                f"tolerance: {'Time' if error.out_of_time else 'Memory'} ran out with a route of "
                f"{error.duration:.9g} s and a bound of {error.lower_bound:.9g} s. "
                "Try a larger tolerance, or the method `exact`."
            )
            return Invalid("tolerance_not_met", detail)
    remedy = "the method `exact`" if request.method == "discretized" else "a longer time_limit"
    cause = f"{moving} no route with room to brake" if request.initial_speed else "time_limit: No route"
    return Invalid("route_not_found", f"{cause} was found {way}. Try {remedy}.")


def _describe(version: Version, profile: routing.Profile) -> dict[str, Any]:
    names = version.roadmap.names
    return {
        "nodes": [names[node] for node in profile.nodes.tolist()],
        "speeds": profile.speeds,
        "times": profile.times,
        "distances": profile.distances,
        "phases": [{"kind": phase.kind, **phase._asdict()} for phase in profile.phases],
        "duration": profile.duration,
        "length": profile.length,
    }
