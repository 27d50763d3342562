"""What is wanted of each door and lift. It follows from what is held and planned, so there is no second lock.

A door is wanted while anyone holds it or is soon to need it. A lift goes where the vehicle in it is bound, or
else to the one that is next in the plan. Times decide only how early a request is made: a vehicle that can go
no further without a device always has it asked.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from planners.model.devices import Device
from planners.model.roadmap import Roadmap, per_roadmap
from planners.traffic.protocol.devices import OPEN, UNUSED, DeviceState, guards_of, needs_on
from planners.traffic.protocol.holdings import devices_held
from planners.traffic.protocol.lookahead import seconds_of_notice
from planners.traffic.protocol.roster import KeysOf
from planners.traffic.protocol.vehicle import Vehicle

if TYPE_CHECKING:
    from planners.traffic.protocol.fleet import Fleet

_KEPT = 2
"""A request that has been made is kept for a vehicle so many times as far off, so that it does not flap."""


class _Use(NamedTuple):
    """A vehicle's next use of a device, among the legs that are planned and not released."""

    vehicle: Vehicle
    leg: int
    wanted: str
    is_clear: bool
    """Whether it has no other vehicle to wait for, up to there."""
    slack: float
    """The seconds from its next report until it must have that leg, or else slow down."""


def concerned_with_devices(fleet: "Fleet") -> list[Vehicle]:
    """Returns those that hold a node of one, have one on their route, or are blocked by one."""
    return fleet.vehicles.having(_concern(fleet.floor.roadmap), [True])


@per_roadmap
def _concern(roadmap: Roadmap) -> KeysOf:
    nodes = guards_of(roadmap).nodes

    def keys_of(vehicle: Vehicle) -> list[bool]:
        is_clear = nodes.isdisjoint(vehicle.held) and nodes.isdisjoint(vehicle.itinerary.route)
        return [] if is_clear and not (vehicle.cause and vehicle.cause.devices) else [True]

    return keys_of


def device_states(fleet: "Fleet", now: float) -> dict[str, DeviceState]:
    """Returns the states with the requests that are due now. Those of devices that are gone keep counting."""
    roadmap, guards = fleet.floor.roadmap, guards_of(fleet.floor.roadmap)
    uses, holders = defaultdict[str, list[_Use]](list), defaultdict[str, list[str]](list)
    pinned, awaited = set[str](), set[str]()
    for vehicle in concerned_with_devices(fleet):
        if not guards.nodes.isdisjoint(vehicle.held):
            pinned.update(guards.on(vehicle.held))
            for name in devices_held(roadmap, vehicle):
                holders[name].append(vehicle.name)
        if vehicle.cause:
            awaited.update(vehicle.cause.devices)
        if not (vehicle.stale or vehicle.holds or guards.nodes.isdisjoint(vehicle.itinerary.route)):
            for name, use in _uses(fleet, vehicle):
                uses[name].append(use)

    states = {
        name: state.wanting(None, now)._replace(callers=(), holders=())
        for name, state in fleet.devices.items()
        if name not in guards.by_name
    }
    for name, device in guards.by_name.items():
        state, own = fleet.devices.get(name, UNUSED), holders[name]
        callers = _callers(device, state, uses[name], own)
        # A request that has gone unanswered stands, since only its answer shows that the device works again.
        # That answer then lasts until those whom it had blocked have a plan.
        stands = state.lapse == "no_answer" or (name in awaited and state.status == "ready" and not callers)
        if not (name in pinned or (stands and _can_be_wanted(roadmap, device, state.wanted))):
            state = state.wanting(callers[0].wanted if callers else None, now)
        if now >= state.deadline(device, fleet.floor.policy):
            state = state._replace(lapse="no_answer")
        names = sorted({use.vehicle.name for use in callers if use.wanted == state.wanted}.difference(own))
        states[name] = state._replace(callers=tuple(names), holders=tuple(sorted(own)))
    return {name: state for name, state in states.items() if state != UNUSED}


def _can_be_wanted(roadmap: Roadmap, device: Device, wanted: str | None) -> bool:
    """A new version may have changed the device."""
    return wanted in ([roadmap.names[cabin] for cabin in device.cabins] or [OPEN])


def _callers(device: Device, state: DeviceState, uses: list[_Use], holders: list[str]) -> list[_Use]:
    if device.cabins and holders:
        return [use for use in uses if use.vehicle.name in holders]
    if device.cabins and uses:
        uses = [min(uses, key=lambda use: (not use.is_clear, _is_behind(use, uses), use.slack))]
    return [use for use in uses if use.slack <= device.seconds * (_KEPT if use.wanted == state.wanted else 1)]


def _is_behind(use: _Use, uses: list[_Use]) -> bool:
    entries = {other.vehicle.placement_ticket: other.leg for other in uses}
    after = use.vehicle.itinerary.after(range(use.vehicle.end_sequence + 1, use.leg + 1))
    return any(leader in entries and entries[leader] <= reported for leader, reported in after)


def _uses(fleet: "Fleet", vehicle: Vehicle) -> Iterator[tuple[str, _Use]]:
    roadmap, itinerary, end = fleet.floor.roadmap, vehicle.itinerary, vehicle.end_sequence
    guards, seen = guards_of(roadmap), set[str]()
    way = [vehicle.end, *vehicle.horizon[: max(0, itinerary.releasable - end)]]
    if guards.nodes.isdisjoint(way):
        return
    for index, device in enumerate(map(guards.by_arc.get, itertools.pairwise(way))):
        if device is None or device.name in seen:
            continue
        seen.add(device.name)
        halt = index
        while halt and way[halt] in roadmap.no_stop:
            halt -= 1
        slack = _driving_slack(roadmap, vehicle, end + halt)
        if device.arcs and slack > _KEPT * device.seconds:
            continue  # Only a lift's queue needs those that are far off.
        if not (legs := fleet.next_legs(vehicle, end + halt)):
            return
        needs = needs_on(roadmap, way[halt : halt + len(legs) + 1])
        wanted = next(need.wanted for need in needs if need.device is device)
        is_clear = not fleet.leaders(vehicle, range(end + 1, legs.stop))
        if not is_clear:
            slack += itinerary.wait_after(end) - itinerary.wait_after(legs.start)
        yield device.name, _Use(vehicle, end + index + 1, wanted, is_clear, slack)


def _driving_slack(roadmap: Roadmap, vehicle: Vehicle, halt: int) -> float:
    """`halt` is the leg after which it stops unless the device is ready. Only reports make requests."""
    itinerary, first = vehicle.itinerary, vehicle.sequence + 1
    if halt <= first:
        return 0.0
    source, target = itinerary.route[halt - itinerary.base - 2 : halt - itinerary.base]
    driving = itinerary.seconds_after(first) - itinerary.seconds_after(halt)
    return driving - seconds_of_notice(roadmap, vehicle.traits, source, target)
