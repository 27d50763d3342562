"""What a controller can do to live traffic. A command changes a `Traffic` in memory, unless it raises."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from app.contract import limits
from app.contract.paths import require_addressable
from app.contract.problems import Conflict, Invalid, NotFound
from app.roadmaps.heirs import missing_from
from app.roadmaps.policy import PolicyChanges
from app.roadmaps.stations import standing_node
from app.roadmaps.versions import Closed, Version
from app.store.conditions import GoalAction
from app.store.traffic import Traffic
from app.traffic.condition import change_condition, give_actions
from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.planning.targets.stations import first_choice
from planners.traffic.policy import Policy
from planners.traffic.protocol.holdings import Refused
from planners.traffic.protocol.vehicle import Errand, Vehicle

MAX_CLOSURES = 1000


class Report(NamedTuple):
    vehicle: str
    sequence: int
    node: str | None = None


class NewGoal(NamedTuple):
    vehicle: str
    node: str | None
    """A node, or else a station. None clears the goal."""
    dwell: float | None = None
    priority: int = 0
    actions: Sequence[GoalAction] = ()
    then: str | None = None


def find_vehicle(traffic: Traffic, name: str) -> Vehicle:
    if name not in traffic.fleet.vehicles:
        raise NotFound("vehicle_not_found", f"Roadmap '{traffic.version.id}' has no vehicle '{name}'.")
    return traffic.fleet.vehicles[name]


def find_closure(traffic: Traffic, name: str) -> Closed:
    if name not in traffic.closures:
        raise NotFound("closure_not_found", f"Roadmap '{traffic.version.id}' has no closure '{name}'.")
    return traffic.closures[name]


def place_vehicle(
    traffic: Traffic,
    name: str,
    node: str,
    traits: Traits = PLAIN,
    towards: str | None = None,
    heading: float | None = None,
) -> bool:
    """Returns whether the vehicle is new. See `placements` for one that a bridge drives."""
    version, is_new = traffic.version, name not in traffic.fleet.vehicles
    number = standing_node(version, node, "node")
    ahead = None if towards is None else version.node(towards, "towards")
    if ahead is not None and ahead not in version.roadmap.graph.successors(number):
        raise Invalid(
            "unknown_arc", f"towards: Roadmap '{version.id}' has no arc from '{node}' to '{towards}'."
        )
    if is_new:
        require_addressable(name, "vehicle")
    if is_new and len(traffic.fleet.vehicles) >= limits.MAX_VEHICLES:
        raise Invalid("too_many_vehicles", f"A roadmap takes at most {limits.MAX_VEHICLES} vehicles.")
    with _as_conflict():
        traffic.fleet.place(name, number, traffic.now, traits, ahead, heading)
    return is_new


def remove_vehicle(traffic: Traffic, name: str) -> None:
    find_vehicle(traffic, name)
    traffic.fleet.remove(name, traffic.now)


def set_condition(traffic: Traffic, name: str, changes: Mapping[str, Any]) -> None:
    """Makes the changes of `change_condition`, and those of `max_released` and `room`."""
    vehicle, claim = find_vehicle(traffic, name), None
    if room := changes.get("room"):
        if not vehicle.sequence <= room["sequence"] <= vehicle.end_sequence:
            raise Conflict(
                "not_released", f"room: Vehicle '{name}' does not hold sequence {room['sequence']}."
            )
        closed = Closed(
            tuple(room.get("nodes", ())), tuple((arc["from"], arc["to"]) for arc in room.get("arcs", ()))
        )
        _require_known(traffic.version, closed, "room.")
        claim = room["sequence"], traffic.version.numbered(closed)
    # The limit comes first, since the end of a hold releases nodes.
    change_condition(
        traffic, vehicle._replace(max_released=changes.get("max_released", vehicle.max_released)), changes
    )
    if "max_released" in changes:
        traffic.fleet.release([name], traffic.now)
    if "room" in changes:
        traffic.fleet.set_room(name, claim, traffic.now)


def update(traffic: Traffic, reports: Sequence[Report] = (), goals: Sequence[NewGoal] = ()) -> None:
    """Arrivals first, then goals, all or nothing."""
    for report in reports:
        _require_named_node(traffic, report)
    candidates = {}
    for goal in goals:
        find_vehicle(traffic, goal.vehicle)
        if goal.vehicle in candidates:
            raise Invalid("invalid_request", f"goals: Vehicle '{goal.vehicle}' is given two goals.")
        if goal.actions and goal.node is None:
            raise Invalid("invalid_request", f"goals: Vehicle '{goal.vehicle}' has actions but no node.")
        candidates[goal.vehicle] = () if goal.node is None else traffic.version.nodes_named(goal.node, "node")
    if reports:
        with _as_conflict():
            traffic.fleet.report([(report.vehicle, report.sequence) for report in reports], traffic.now)
    errands = _errands(traffic, goals, candidates)
    for goal in goals:
        vehicle, errand = traffic.fleet.vehicles[goal.vehicle], errands[goal.vehicle]
        give_actions(traffic, vehicle, goal.actions, errand is None or errand.goal != vehicle.goal)
    traffic.fleet.set_errands(errands, traffic.now)


def set_closure(traffic: Traffic, name: str, closed: Closed) -> bool:
    """Returns whether the closure is new."""
    is_new = name not in traffic.closures
    _require_known(traffic.version, closed)
    if is_new:
        require_addressable(name, "closure")
    if is_new and len(traffic.closures) >= MAX_CLOSURES:
        raise Invalid("too_many_closures", f"A roadmap takes at most {MAX_CLOSURES} closures.")
    _change_closures(traffic, {**traffic.closures, name: closed})
    return is_new


def remove_closure(traffic: Traffic, name: str) -> None:
    find_closure(traffic, name)
    _change_closures(traffic, {other: closed for other, closed in traffic.closures.items() if other != name})


def set_policy(traffic: Traffic, changes: PolicyChanges) -> Policy:
    """Returns the policy that is now in force."""
    policy = changes.applied_to(traffic.fleet.floor.policy)
    traffic.fleet.set_policy(policy)
    return policy


def _require_known(version: Version, closed: Closed, prefix: str = "") -> None:
    nodes, arcs = missing_from(version, closed)
    if nodes:
        version.node(nodes[0], f"{prefix}nodes")
    if arcs:
        (source, target), field = arcs[0], f"{prefix}arcs"
        for node in (target, source):
            version.node(node, field)
        raise Invalid(
            "unknown_arc", f"{field}: Roadmap '{version.id}' has no arc from '{source}' to '{target}'."
        )


def _change_closures(traffic: Traffic, closures: dict[str, Closed]) -> None:
    if closures != traffic.closures:
        floor, old, traffic.closures = traffic.fleet.floor, traffic.closures, closures
        numbered = {
            name: floor.closures[name] if closed is old.get(name) else traffic.version.numbered(closed)
            for name, closed in closures.items()
        }
        traffic.fleet.change_closures(replace(floor, closures=numbered))


def _require_named_node(traffic: Traffic, report: Report) -> None:
    """The node of a late report is no longer known, and is not checked."""
    vehicle = find_vehicle(traffic, report.vehicle)
    if report.node is not None and vehicle.sequence <= report.sequence <= vehicle.end_sequence:
        node = traffic.version.roadmap.names[vehicle.held[report.sequence - vehicle.sequence]]
        if node != report.node:
            detail = (
                f"Sequence {report.sequence} of vehicle '{vehicle.name}' is '{node}', not '{report.node}'."
            )
            raise Conflict("wrong_node", detail)


def _errands(
    traffic: Traffic, goals: Sequence[NewGoal], candidates: Mapping[str, Sequence[int]]
) -> dict[str, Errand | None]:
    """Of a station's nodes, a vehicle keeps its present goal, or else gets one that is no one else's."""
    fleet, errands = traffic.fleet, dict[str, Errand | None]()
    has_choice = any(len(nodes) > 1 for nodes in candidates.values())
    taken = Counter[int | None](vehicle.goal for vehicle in (fleet.vehicles.values() if has_choice else ()))
    for name, place, dwell, priority, _, then in goals:
        vehicle, nodes = fleet.vehicles[name], candidates[name]
        goal = vehicle.goal if vehicle.goal in nodes else next(iter(nodes), None)
        if len(nodes) > 1 and vehicle.goal not in nodes:
            goal = first_choice(fleet.floor, vehicle, nodes, taken)
        taken[goal] += 1
        taken[vehicle.goal] -= 1
        if not taken[vehicle.goal]:
            del taken[vehicle.goal]
        station = None if place in traffic.version.roadmap.numbers else place
        errands[name] = None if goal is None else Errand(goal, station, dwell, priority, then)
    return errands


@contextlib.contextmanager
def _as_conflict() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Conflict(refusal.code, refusal.detail) from None
