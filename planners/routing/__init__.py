"""Fastest routes for one vehicle under speed and acceleration limits (thesis, chapter 1)."""

from planners.roadmap import Arc, build_roadmap
from planners.routing.network import NoArc, VehicleLimits
from planners.routing.profile import CannotBrake, Phase, Profile, speed_profile

__all__ = ["CannotBrake", "NoArc", "Phase", "Profile", "VehicleLimits", "speed_profile", "warm_up"]


def warm_up() -> None:
    speed_profile(build_roadmap("ab", [Arc(0, 1)]), [0, 1])
