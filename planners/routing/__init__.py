"""Fastest routes for one vehicle under speed and acceleration limits (thesis, chapter 1)."""

from planners.model.budget import Budget
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import PLAIN
from planners.routing.errors import (
    CannotBrake,
    ForbiddenTurn,
    NoArc,
    NoRoute,
    RouteNotFound,
    RoutingError,
    StepTooFine,
    ToleranceNotMet,
    TooManySegments,
)
from planners.routing.motion import junctions, leg_seconds
from planners.routing.profile import Phase, Profile, speed_profile
from planners.routing.route import Route, fastest_route

__all__ = [
    "CannotBrake",
    "ForbiddenTurn",
    "NoArc",
    "NoRoute",
    "Phase",
    "Profile",
    "Route",
    "RouteNotFound",
    "RoutingError",
    "StepTooFine",
    "ToleranceNotMet",
    "TooManySegments",
    "fastest_route",
    "speed_profile",
    "warm_up",
]


def warm_up() -> None:
    roadmap = build_roadmap("ab", [Arc(0, 1)])
    speed_profile(roadmap, [0, 1])
    leg_seconds(roadmap, PLAIN, [0, 1])
    junctions(roadmap, [], [])
    for step in (None, 1.0):
        fastest_route(roadmap, 0, [1], Budget(), squared_speed_step=step)
