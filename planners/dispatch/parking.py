"""Where a vehicle with nothing to do waits: near where work comes from, and never on a work place."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from planners.dispatch.duty import FREE, Carrier, Duty, Work
from planners.dispatch.plant import Plant
from planners.dispatch.prospects import Prospect
from planners.jit.arrays import Bools, Floats
from planners.model.resources import held_on
from planners.model.vehicle_types import Traits
from planners.traffic.planning.parking import OPEN, terrain_of
from planners.traffic.planning.traps import safe_nodes
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.holdings import Holdings

PATIENCE = 5.0
"""Seconds for which a vehicle with no duty is left where it stands. It may be making way for another."""

_ORIGINS = 20
_OWN_DRIVE, _SECOND_CALL = 0.25, 0.25
"""Against a second that the next call waits: a second of the drive to the spot, and one for a call that
another vehicle is nearer to."""
_NO_WAY = 3600.0
_OPEN_GROUND, _IN_THE_WAY = 60.0, 600.0
"""Seconds that it is worth to wait in a dead end instead."""


def park(
    plant: Plant,
    fleet: Fleet,
    carriers: Mapping[str, Carrier],
    spare: Sequence[Prospect],
    claims: Iterable[tuple[str, int]],
    work: Work,
    now: float,
) -> dict[str, Duty]:
    """Returns the duties of those `spare` vehicles that are to drive somewhere. The others stay.

    `claims` are the nodes on which other vehicles stay, with their names.
    """
    if not spare:
        return {}
    roadmap, holdings, duties = plant.roadmap, Holdings(plant.roadmap), dict[str, Duty]()
    is_work_place, ready = _work_places(plant, work), list[Prospect]()

    def claim(name: str, node: int) -> bool:
        weights = held_on(roadmap, fleet.vehicles[name].traits, [node])
        if is_free := not holdings.refusal(name, weights):
            holdings.add(name, weights)
        return is_free

    for name, node in claims:
        claim(name, node)
    seekers, spots = [], set(roadmap.parking) - set(plant.charger_nodes)
    for one in sorted(spare, key=lambda one: fleet.vehicles[one.name].state == "driving"):
        vehicle, duty = fleet.vehicles[one.name], carriers[one.name].duty
        is_bound = duty is not None and duty.kind == "parking" and vehicle.state != "arrived"
        node = vehicle.goal if is_bound and vehicle.goal is not None else one.node
        is_left = duty is None and (vehicle.state == "driving" or now - vehicle.since < PATIENCE)
        is_fit = (is_bound and not one.is_stuck) or (not is_bound and node in spots) or is_left
        if is_fit and (claim(one.name, node) or is_left):
            ready.append(one._replace(node=node))
            duties |= {one.name: duty} if duty and is_bound else {}
        else:
            seekers.append(one)

    origins = Counter(filter(plant.nodes_of, (one.stops[0].place for one in work.latest))).most_common(
        _ORIGINS
    )
    for one in seekers:
        free = sorted(spots.difference(other.node for other in ready))
        must_leave = is_work_place[one.node] or carriers[one.name].duty == FREE
        if not free and not must_leave:
            claim(one.name, one.node)
            continue
        drive = plant.travel.seconds_from(one.traits, one.start)
        drive[~safe_nodes(roadmap.for_vehicle(one.traits), one.node)] = np.inf
        if one.is_stuck and (failed := fleet.vehicles[one.name].goal) is not None:
            drive[failed] = np.inf
        if plant.chargers and (one.is_low or one.level < plant.battery_of(one.traits).half_way):
            drive += np.minimum(
                plant.travel.to(one.traits, plant.charger_nodes).seconds[: len(drive)], _NO_WAY
            )
            choices = _best_first(free, drive[free])
        else:
            choices = _best_first(
                free, _OWN_DRIVE * drive[free] + _call_seconds(plant, one, free, origins, ready)
            )
        if must_leave:
            is_work_place[one.node] = True
            anywhere = np.flatnonzero(~is_work_place).tolist()
            choices += _best_first(anywhere, (drive + _nuisance(plant, one.traits))[anywhere])
        if (node := next((node for node in choices if claim(one.name, node)), one.node)) != one.node:
            duties[one.name] = Duty("parking", roadmap.names[node])
        ready.append(one._replace(node=node))
    return duties


def _work_places(plant: Plant, work: Work) -> Bools:
    """Chargers; and stations, stops and `goal_only` nodes, unless they are parking spots too."""
    marks = np.zeros(plant.roadmap.node_count, np.bool_)
    places = {*plant.stations, *(stop.place for transport in work.latest for stop in transport.stops)}
    marks[[node for place in places for node in plant.nodes_of(place)]] = True
    marks[list(plant.roadmap.goal_only)] = True
    marks[list(plant.roadmap.parking)] = False
    marks[plant.charger_nodes] = True
    return marks


def _call_seconds(
    plant: Plant,
    vehicle: Prospect,
    spots: list[int],
    origins: Sequence[tuple[str, int]],
    ready: Sequence[Prospect],
) -> Floats:
    """Returns for each spot how long the next call would wait for a vehicle, with this one parked there."""
    others, total = [one.node for one in ready if not one.is_low], np.zeros(len(spots))
    for place, count in origins:
        seconds = plant.to(vehicle.traits, place).seconds
        own = np.minimum(seconds[spots], _NO_WAY)
        total += count * (np.minimum(own, seconds[others].min(initial=_NO_WAY)) + _SECOND_CALL * own)
    return total / max(1, sum(count for _, count in origins))


def _nuisance(plant: Plant, traits: Traits) -> Floats:
    """Returns what it costs to wait on each node that is no parking spot."""
    terrain = terrain_of(plant.roadmap.for_vehicle(traits))
    cost = np.where((terrain.ground == OPEN) & ~terrain.is_confined, _OPEN_GROUND, _IN_THE_WAY)
    return np.where(terrain.is_bottleneck, np.inf, np.where(terrain.is_dead_end, 0.0, cost))


def _best_first(nodes: list[int], costs: Floats) -> list[int]:
    return [nodes[index] for index in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()].tolist()]
