"""When, where and with how much battery each vehicle could begin another transport."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from planners.dispatch.duty import Carrier, Work, is_at_hand, is_stuck
from planners.dispatch.plant import Plant
from planners.dispatch.transport import Transport, load_after
from planners.model.turns import heading_after
from planners.model.vehicle_types import Traits
from planners.traffic.policy import Policy
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.lookahead import limits_by_target
from planners.traffic.protocol.vehicle import Vehicle

CHANGEOVER = 10.0
"""Seconds from one vehicle's leaving a stop until the next is there."""


class Prospect(NamedTuple):
    name: str
    node: int
    start: int
    """Its index into travel tables, as it will face there."""
    traits: Traits
    free_in: float
    """Seconds until it is on that node with nothing to do. Infinite if no one can say."""
    level: float
    """Of its battery by then. Infinite if it reports none."""
    is_at_hand: bool
    is_busy: bool
    """It has a transport to finish first."""
    is_low: bool
    """It must charge before it is given another."""
    is_stuck: bool
    held: str | None
    """The transport that it has been assigned, and may still lose."""


def prospects_of(
    plant: Plant, fleet: Fleet, carriers: Mapping[str, Carrier], work: Work, now: float
) -> list[Prospect]:
    """Returns one for each vehicle that takes transports, or still has one."""
    return [
        _prospect(plant, fleet.vehicles[name], carrier, transport, fleet.floor.policy, now)
        for name, carrier in carriers.items()
        if (transport := work.transports.get(carrier.transport or "")) or carrier.takes_transports
    ]


def queues_at(
    plant: Plant, fleet: Fleet, carriers: Mapping[str, Carrier], work: Work, now: float
) -> dict[str, float]:
    """Returns the seconds until each place has served those that are there, or will be before it is free."""
    visits = defaultdict(list)
    for name, carrier in carriers.items():
        if (transport := work.transports.get(carrier.transport or "")) and transport.is_under_way:
            stop, arrives_in = (
                transport.stops_left[0],
                _arrives_in(plant, fleet.vehicles[name], transport, now),
            )
            visits[stop.place].append((arrives_in, stop.seconds(fleet.floor.policy)))
    queues = {}
    for place, line in visits.items():
        berths = [-math.inf] * max(1, len(plant.nodes_of(place)))
        for arrives_in, dwell in sorted(line):
            if arrives_in <= max(berths[0], CHANGEOVER):
                heapq.heapreplace(berths, max(max(berths[0], arrives_in) + dwell, 0.0) + CHANGEOVER)
        queues[place] = max(berths[0], 0.0)
    return queues


def _prospect(
    plant: Plant, vehicle: Vehicle, carrier: Carrier, transport: Transport | None, policy: Policy, now: float
) -> Prospect:
    battery, level = (
        plant.battery_of(vehicle.traits),
        math.inf if carrier.battery is None else carrier.battery,
    )
    node, traits, free_in = vehicle.end, vehicle.traits, _seconds_released(vehicle)
    is_busy = transport is not None and transport.is_under_way
    if transport and is_busy:
        stops = transport.stops_left
        run, way = plant.run(traits, stops), plant.to(traits, stops[0].place)
        arrives_in, dwell = _arrives_in(plant, vehicle, transport, now), stops[0].seconds(policy)
        # The longer it has overstayed, the longer it is expected to stay on.
        free_in = run.seconds - dwell + abs(arrives_in + dwell)
        if free_in < math.inf:
            meters = 0.0 if transport.at_stop else way.meters.item(vehicle.node)
            level -= run.drain + battery.drain(meters if meters < math.inf else 0.0, max(0.0, arrives_in))
            node = (plant.nodes_of(stops[-1].place) or [node])[0]
        if vehicle.state == "blocked" or vehicle.is_withdrawn:
            free_in = math.inf
        traits = traits._replace(loaded=load_after(stops, traits.loaded))
    else:
        level -= battery.drain(_meters_released(plant, vehicle), free_in) if level < math.inf else 0.0
    recovers = carrier.duty is not None and carrier.duty.is_needed
    return Prospect(
        name=vehicle.name,
        node=node,
        start=node if is_busy else _start_of(plant, vehicle),
        traits=traits,
        free_in=free_in,
        level=level,
        is_at_hand=is_at_hand(vehicle, carrier),
        is_busy=is_busy,
        is_low=level < (battery.resume_at if recovers else battery.charge_below),
        is_stuck=is_stuck(vehicle, now),
        held=transport.name if transport and not is_busy else None,
    )


def _arrives_in(plant: Plant, vehicle: Vehicle, transport: Transport, now: float) -> float:
    """Returns the seconds until it is on the present stop: below 0 once it is there."""
    if transport.at_stop:
        return transport.stop_times[transport.stop][0] - now
    if (planned := vehicle.expected_arrival(now)) is not None:
        return max(0.0, planned - now)
    way = plant.to(vehicle.traits, transport.stops_left[0].place)
    return _seconds_released(vehicle) + way.seconds.item(_start_of(plant, vehicle))


def _start_of(plant: Plant, vehicle: Vehicle) -> int:
    if not plant.roadmap.forbids_turns([vehicle.traits]):
        return vehicle.end
    heading = heading_after(plant.roadmap.for_vehicle(vehicle.traits), vehicle.heading, vehicle.held)
    return plant.travel.start(vehicle.traits, vehicle.end, heading)


def _seconds_released(vehicle: Vehicle) -> float:
    """Returns about how long it takes to drive what is released."""
    first = vehicle.sequence - vehicle.itinerary.base
    if not vehicle.released or first < 0:
        return 0.0
    legs = vehicle.itinerary.seconds[first : first + len(vehicle.released)].tolist()
    return sum(legs) - legs[0] / 2 if legs else 0.0


def _meters_released(plant: Plant, vehicle: Vehicle) -> float:
    leaving = limits_by_target(plant.roadmap)
    return sum(leaving(source)[target][0] for source, target in itertools.pairwise(vehicle.held))
