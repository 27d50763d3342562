"""A vehicle as a row, and back. Rows name their nodes and types, so that they outlast a roadmap version.

Values are stored by field name. A value may gain a field anywhere, if that has a default.
"""

import math
from typing import Any

from app.roadmaps.versions import Closed, Version
from app.store.conditions import SOUND, Condition, condition_of
from planners.model.vehicle_types import OWN_LIMITS, PLAIN, Traits
from planners.traffic.protocol.itinerary import Itinerary
from planners.traffic.protocol.vehicle import Cause, Errand, Hold, Room, Vehicle

COLUMNS = (
    *("id", "node", "sequence", "released", "goal", "type", "loaded", "in_service", "overdue", "plan"),
    *OWN_LIMITS,
)
"""Those that `vehicle_of` reads, in order."""

_NO_LIMITS = dict.fromkeys(OWN_LIMITS)

# Up to revision 0004, these were stored as lists.
_LISTED_ERRAND = ("station", "dwell", "priority")
_LISTED_CAUSE = ("code", "detail", "vehicles", "closures", "traits")


def row_of(version: Version, vehicle: Vehicle) -> dict[str, Any]:
    names, errand, condition = version.roadmap.names, vehicle.errand, condition_of(vehicle)
    plan = {
        "stale": vehicle.stale,
        "goal_ticket": vehicle.goal_ticket,
        "placement_ticket": vehicle.placement_ticket,
        "since": vehicle.since,
        "reported_at": vehicle.reported_at,
        "came_from": None if vehicle.came_from is None else names[vehicle.came_from],
        "errand": errand and {name: value for name, value in errand._asdict().items() if name != "goal"},
        "cause": vehicle.cause and vehicle.cause._asdict(),
        "holds": [hold._asdict() for hold in vehicle.holds],
        "notes": None if condition is SOUND else condition.model_dump(),
    }
    if vehicle.heading is not None:
        plan["heading"] = vehicle.heading
    if vehicle.max_released:
        plan["max_released"] = vehicle.max_released
    if room := vehicle.room:
        plan["room"] = room._asdict() | {"ground": version.named(room.ground)._asdict()}
    return {
        "id": vehicle.name,
        "node": names[vehicle.node],
        "sequence": vehicle.sequence,
        "released": [names[node] for node in vehicle.released],
        "goal": errand and names[errand.goal],
        "state": vehicle.state,
        "type": version.type_name(vehicle.traits),
        "loaded": vehicle.traits.loaded,
        "in_service": not vehicle.is_withdrawn,
        "overdue": vehicle.overdue,
        "plan": plan,
        **stated_limits(vehicle.traits),
    }


def is_same_row(vehicle: Vehicle, old: Vehicle | None) -> bool:
    return (
        old is not None
        and old._replace(itinerary=vehicle.itinerary) == vehicle
        and old.state == vehicle.state
    )


def vehicle_of(version: Version, row: list[Any], itinerary: Itinerary) -> Vehicle:
    name, node, sequence, released, goal, type_name, loaded, in_service, overdue, plan, *limits = row
    numbers, cause, notes = version.roadmap.numbers, plan.get("cause"), plan.get("notes")
    is_plain = type_name is None and loaded is None and not any(limits)
    return Vehicle(
        name=name,
        node=numbers[node],
        sequence=sequence,
        released=tuple([numbers[node] for node in released]),
        itinerary=itinerary,
        stale=plan.get("stale", False),
        errand=None
        if goal is None
        else Errand(numbers[goal], **_by_name(plan.get("errand") or {}, _LISTED_ERRAND)),
        cause=cause and Cause(**_by_name(cause, _LISTED_CAUSE)),
        goal_ticket=plan.get("goal_ticket", 0),
        placement_ticket=plan["placement_ticket"],
        since=plan.get("since", 0.0),
        reported_at=plan.get("reported_at"),
        came_from=numbers.get(plan.get("came_from")),
        heading=plan.get("heading"),
        traits=PLAIN if is_plain else version.traits(type_name, loaded, limits_of(*limits)),
        holds=tuple([Hold(**hold) for hold in plan["holds"]])
        if "holds" in plan
        else _implied_holds(in_service, notes or {}),
        overdue=overdue,
        condition=Condition(**notes) if notes else None,
        max_released=plan.get("max_released"),
        room=_room_of(version, plan["room"]) if "room" in plan else None,
    )


def _room_of(version: Version, stored: dict[str, Any]) -> Room:
    ground = version.numbered(Closed(**stored["ground"]))
    return Room(stored["sequence"], ground, tuple(stored["waits_for"]), stored.get("is_entered", True))


def _by_name(stored: dict[str, Any] | list[Any], listed: tuple[str, ...]) -> dict[str, Any]:
    pairs = stored.items() if isinstance(stored, dict) else zip(listed, stored, strict=False)
    return {name: tuple(value) if isinstance(value, list) else value for name, value in pairs}


def _implied_holds(may_move: bool, notes: dict[str, Any]) -> tuple[Hold, ...]:
    """Up to revision 0004, the column `in_service` stood for all holds, and the notes told them apart."""
    condition = Condition(**notes)
    is_wanted = "withdrawn" not in notes if condition.fault or condition.is_acting else may_move
    return condition.holds(is_wanted)


def stated_limits(traits: Traits) -> dict[str, float | None]:
    if traits[:3] == PLAIN[:3]:
        return _NO_LIMITS
    return {
        name: None if value == math.inf else value for name, value in zip(OWN_LIMITS, traits[:3], strict=True)
    }


def limits_of(*stated: float | None) -> Traits:
    speed, up, down = (math.inf if value is None else value for value in stated)
    return Traits(speed, up, down)
