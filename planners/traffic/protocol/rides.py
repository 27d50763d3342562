"""A ride in a lift is released whole, so that the cabin does not stop at the floors between.

The plan may have put another vehicle's move between two legs of a ride, where a cabin is too close to a lane.
If that move could depend on the first leg, the ride ends there after all, or each would wait for the other.
"""

from typing import TYPE_CHECKING

from planners.traffic.protocol.devices import guards_of
from planners.traffic.protocol.roster import leaders_of
from planners.traffic.protocol.vehicle import Vehicle

if TYPE_CHECKING:
    from planners.traffic.protocol.fleet import Fleet


def whole_ride(fleet: "Fleet", vehicle: Vehicle, legs: range) -> range:
    """Returns these legs, with the rest of the ride if they begin one."""
    cabins = guards_of(fleet.floor.roadmap).by_cabin
    while (
        legs.stop <= vehicle.itinerary.releasable
        and all(_node_at(vehicle, leg) in cabins for leg in range(legs.start - 1, legs.stop + 1))
        and not (
            fleet.leaders(vehicle, range(legs.stop, legs.stop + 1)) and _is_awaited(fleet, vehicle, legs)
        )
    ):
        legs = range(legs.start, legs.stop + 1)
    return legs


def _is_awaited(fleet: "Fleet", vehicle: Vehicle, legs: range) -> bool:
    for other in fleet.vehicles.having(leaders_of, [vehicle.placement_ticket]):
        after = other.itinerary.after(range(other.end_sequence + 1, other.itinerary.last + 1))
        if any(leader == vehicle.placement_ticket and reported in legs for leader, reported in after):
            return True
    return False


def _node_at(vehicle: Vehicle, leg: int) -> int:
    itinerary = vehicle.itinerary
    return vehicle.end if leg == vehicle.end_sequence else itinerary.route[leg - itinerary.base - 1]
