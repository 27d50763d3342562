"""Who charges, and where. The chargers are shared, and the emptiest vehicle chooses first."""

import math
from collections.abc import Collection, Container, Mapping, Sequence
from typing import NamedTuple

from planners.dispatch.battery import FULL
from planners.dispatch.duty import Carrier, Duty
from planners.dispatch.plant import Plant
from planners.dispatch.prospects import Prospect
from planners.traffic.protocol.fleet import Fleet

_NEARLY_FULL = FULL - 1
_TOPPING_UP = 10.0
"""Percent below `resume_at` from which an idle vehicle charges. Less would have two trade places all day."""


class _User(NamedTuple):
    vehicle: Prospect
    is_there: bool


def share_chargers(
    plant: Plant,
    fleet: Fleet,
    carriers: Mapping[str, Carrier],
    spare: Sequence[Prospect],
    short: Container[str],
    taken: Collection[int],
) -> dict[str, Duty]:
    """Returns the duties of those `spare` vehicles that charge.

    The `short` ones lack the battery for a transport that waits. The `taken` nodes are others' for good.
    """
    chargers = [name for name in plant.chargers if not any(node in taken for node in plant.nodes_of(name))]
    users: dict[str, _User] = {}
    for vehicle in sorted(spare, key=lambda one: fleet.vehicles[one.name].state != "arrived"):
        duty, is_there = carriers[vehicle.name].duty, fleet.vehicles[vehicle.name].state == "arrived"
        is_done = vehicle.level >= _NEARLY_FULL and not vehicle.is_low and vehicle.name not in short
        if duty and duty.kind == "charging" and duty.target in chargers and not (is_done or vehicle.is_stuck):
            users.setdefault(duty.target, _User(vehicle, is_there))

    placed = {user.vehicle.name for user in users.values()}
    for vehicle in sorted(spare, key=lambda one: (not one.is_low, one.level)):
        wants = vehicle.is_low or vehicle.name in short or vehicle.level < _tops_up_below(plant, vehicle)
        if wants and vehicle.name not in placed:
            duty = carriers[vehicle.name].duty
            failed = duty.target if duty and vehicle.is_stuck else None
            open_to_it = [
                name for name in chargers if name not in users or _gives_way(plant, users[name], vehicle)
            ]
            seconds = {
                name: plant.to(vehicle.traits, name).seconds.item(vehicle.start) for name in open_to_it
            }
            if reached := [name for name in open_to_it if seconds[name] < math.inf]:
                best = min(reached, key=lambda name: (name == failed, name in users, seconds[name]))
                users[best] = _User(vehicle, False)
    return {user.vehicle.name: Duty("charging", name, user.vehicle.is_low) for name, user in users.items()}


def _tops_up_below(plant: Plant, vehicle: Prospect) -> float:
    return plant.battery_of(vehicle.traits).resume_at - _TOPPING_UP


def _gives_way(plant: Plant, user: _User, other: Prospect) -> bool:
    """A low vehicle never does. One that charges by choice makes way for a low one once it is half way."""
    own = plant.battery_of(user.vehicle.traits)
    if user.vehicle.is_low or user.vehicle.level <= other.level:
        return False
    if other.is_low:
        return not user.is_there or user.vehicle.level >= own.half_way
    return user.vehicle.level >= own.resume_at and other.level < _tops_up_below(plant, other)
