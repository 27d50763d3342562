"""Taking on a plan that was made while the fleet drove on.

A plan fits if each vehicle holds what the new plan would have it hold, with its new precedences met: the
fleet is then exactly where it could have come by following the new plan.
"""

from typing import NamedTuple

from planners.traffic.protocol.fleet import Fleet, forget
from planners.traffic.protocol.itinerary import NO_ARRIVAL
from planners.traffic.protocol.roster import Roster
from planners.traffic.protocol.vehicle import Vehicle


class Proposal(NamedTuple):
    basis: Fleet
    """The fleet as the planner found it."""
    revised: dict[str, Vehicle]
    """Those of its vehicles that have a new itinerary, cause, lateness or choice of a station's node."""


def adopt(fleet: Fleet, proposal: Proposal, now: float) -> bool:
    """Changes the fleet and returns True if the plan fits."""
    basis, revised = proposal
    if fleet.plan_number != basis.plan_number:
        return False
    changed = fleet.vehicles.changed_since(basis.vehicles)
    placed = [v for name in changed if (v := fleet.vehicles.get(name)) and v.placement_ticket > basis.tickets]
    left = {name for name in changed if name not in fleet.vehicles}.union(v.name for v in placed)
    if gone := sorted(name for name in left if name in basis.vehicles):
        revised = Roster(basis.vehicles | revised)
        for name in gone:
            forget(revised, name)

    adopted = {}
    for name, new in revised.items():
        old, current = basis.vehicles[name], fleet.vehicles[name]
        unplanned = range(old.end_sequence + 1, current.end_sequence + 1)
        if not can_follow(current, old, new) or fleet.leaders(new, unplanned):
            return False
        adopted[name] = _following(current, old, new)

    fleet.vehicles.put_all(adopted.values())
    fleet.plan_number += any(
        new.itinerary is not basis.vehicles[name].itinerary for name, new in adopted.items()
    )
    if placed:
        fleet.stop_short_of(node for vehicle in placed for node in vehicle.held)
    is_same_floor = fleet.floor.blocks == basis.floor.blocks
    fleet.keep_to_open_arcs(
        name for name, new in revised.items() if not is_same_floor or new.traits != adopted[name].traits
    )
    fleet.release(adopted, now)
    return True


def can_follow(current: Vehicle, old: Vehicle, new: Vehicle) -> bool:
    """Whether a vehicle, which was `old` when the planner found it, is still on its new itinerary."""
    itinerary, end = new.itinerary, current.end_sequence
    if end > old.end_sequence:
        # Of what it holds, all that lies beyond the itinerary's base.
        first = max(current.sequence, itinerary.base + 1)
        planned = itinerary.nodes[first - itinerary.base - 1 : end - itinerary.base].tolist()
        if planned != current.held[first - current.sequence :] or NO_ARRIVAL < itinerary.arrival < end:
            return False
    return current.state != "arrived" or _following(current, old, new).state == "arrived"


def _following(current: Vehicle, old: Vehicle, new: Vehicle) -> Vehicle:
    if current.goal_ticket != old.goal_ticket:
        return current._replace(itinerary=new.itinerary, stale=True)
    errand = current.errand
    if errand and new.errand and errand.station == new.errand.station and errand.goal != new.errand.goal:
        errand = errand._replace(goal=new.errand.goal)
    elif current.goal != new.goal:
        return current._replace(itinerary=new.itinerary, stale=True)
    overdue = new.overdue if current.since == old.since else current.overdue
    return current._replace(
        itinerary=new.itinerary, stale=new.stale, errand=errand, cause=new.cause, overdue=overdue
    )
