"""Why a transport does not get on. A detail names nothing that changes often, since it is stored."""

import numpy as np

from planners.dispatch.duty import Work
from planners.dispatch.offers import Offers
from planners.dispatch.plant import Plant
from planners.dispatch.transport import Reason, Transport
from planners.traffic.protocol.holdings import listed
from planners.traffic.protocol.vehicle import Vehicle

STOP_FAILED = "stop_failed"
DISPATCHING = Reason("dispatching", "The dispatcher has not looked at it yet.")
QUEUED = Reason("queued", "It waits for its turn. The vehicles that could do it have other work.")

_NOT_BEFORE = Reason("not_before", "Its time has not come.")
_NO_ROUTE = Reason(
    "no_route",
    "No vehicle has a way to its stops in their order. Look for one-way arcs, closures, broken vehicles and "
    "lanes for other types or loads.",
)
_UNAVAILABLE = Reason(
    "vehicles_unavailable",
    "Each vehicle that could do it is out of service, has a goal that was given by hand, or has a load.",
)
_TOO_FAR = Reason("battery", "It would take even a full battery below its reserve.")
_BATTERY = Reason("battery", "Each vehicle that could do it has to charge first.")


def hindrance(transport: Transport, plant: Plant, work: Work, now: float) -> Reason | None:
    """Returns why no vehicle is sought for it."""
    if transport.after and (earlier := [name for name in transport.after if name in work.transports]):
        return Reason("after", f"It comes after {listed(earlier)}.")
    if transport.not_before is not None and now < transport.not_before:
        return _NOT_BEFORE
    for stop in transport.stops_left:
        if not plant.nodes_of(stop.place):
            return Reason("unknown_place", f"The roadmap no longer has '{stop.place}'.")
    return None


def lost_predecessor(name: str, state: str) -> Reason:
    ending = "has failed" if state == "failed" else "was cancelled"
    return Reason("predecessor_failed", f"It was to come after '{name}', which {ending}.")


def failed_stop(transport: Transport, cause: str) -> Reason:
    load = f" The load may still be on vehicle '{transport.vehicle}'." * transport.has_load
    return Reason(STOP_FAILED, f"Stop {transport.stop}, at '{transport.stops_left[0].place}': {cause}{load}")


def unmatched(offers: Offers) -> list[Reason]:
    """Returns for each transport why it would have no vehicle: the first test that none passes."""
    tests = (
        offers.is_suited,
        offers.has_route,
        offers.is_available,
        offers.fits_full_battery,
        offers.is_affordable,
    )
    passed = np.sum([test.any(axis=0) for test in tests], axis=0)
    reasons = (_NO_ROUTE, _UNAVAILABLE, _TOO_FAR, _BATTERY, QUEUED)
    return [
        reasons[count - 1] if count else _no_vehicle(transport)
        for transport, count in zip(offers.transports, passed.tolist(), strict=True)
    ]


def of_vehicle(vehicle: Vehicle, transport: Transport) -> Reason | None:
    """Returns what keeps a transport's own vehicle from getting on, beyond the usual traffic."""
    who = f"Vehicle '{vehicle.name}'"
    if vehicle.is_withdrawn:
        advice = ", with the load on board. Restore it, say where the load is now, or fail the transport"
        return Reason("out_of_service", f"{who} is out of service{advice * transport.has_load}.")
    if vehicle.cause and not transport.at_stop:
        return Reason(vehicle.cause.code, f"{who}: {vehicle.cause.detail}")
    if vehicle.overdue:
        what = "The end of its stop has not been reported" if transport.at_stop else f"{who} has not reported"
        return Reason("overdue", f"{what} in the time expected.")
    return None


def _no_vehicle(transport: Transport) -> Reason:
    of_type = f" of type {listed(transport.vehicle_types).replace(' and ', ' or ')}" * bool(
        transport.vehicle_types
    )
    named = f" named '{transport.only_vehicle}'" * bool(transport.only_vehicle)
    return Reason("no_vehicle", f"No vehicle{named}{of_type} takes transports.")
