"""What it would take for each vehicle to do each transport, as matrices with a row for each vehicle."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planners.dispatch.battery import FULL
from planners.dispatch.plant import Plant
from planners.dispatch.prospects import CHANGEOVER, Prospect
from planners.dispatch.transport import Transport, begins_with_a_pick
from planners.jit.arrays import Bools, Floats, Longs
from planners.model.vehicle_types import Traits
from planners.traffic.planning.heuristics import kind_of
from planners.traffic.policy import Policy


class Offers(NamedTuple):
    """Each of the first five masks lies within the one before."""

    vehicles: Sequence[Prospect]
    transports: Sequence[Transport]
    is_suited: Bools
    """It is the vehicle, or of a type, that the transport asks for."""
    has_route: Bools
    is_available: Bools
    """It is in service, has no goal by hand, and has no load in the way."""
    fits_full_battery: Bools
    is_affordable: Bools
    """With the battery that it has."""
    is_in_range: Bools
    """It can afford it, or could once it has charged to `resume_at`."""
    is_held: Bools
    starts_in: Floats
    """Seconds until the first stop begins, with the wait for its turn there."""
    lasts: Floats
    """Seconds from then to the end."""
    onward: Floats
    """Seconds from there to the nearest first stop of another transport, or 0 with none in reach."""


def make_offers(
    plant: Plant,
    vehicles: Sequence[Prospect],
    transports: Sequence[Transport],
    queues: Mapping[str, float],
    policy: Policy,
) -> Offers:
    """The transports come in their order of precedence, and their places are known."""
    shape = len(vehicles), len(transports)
    drive, lasts, need, onward = (np.full(shape, np.inf) for _ in range(4))
    kinds = defaultdict(list)
    for row, vehicle in enumerate(vehicles):
        kinds[kind_of(plant.roadmap, vehicle.traits)].append(row)
    for kind, rows in kinds.items():
        starts = np.array([vehicles[row].start for row in rows])
        drive[rows], lasts[rows], need[rows] = _estimates(plant, kind, starts, transports)
        onward[rows] = _onward(plant, kind, transports)

    def each(field: str) -> Floats:
        return np.array([getattr(vehicle, field) for vehicle in vehicles]).reshape(-1, 1)

    columns = {transport.name: column for column, transport in enumerate(transports)}
    is_held = np.array([columns.get(one.held or "", -1) for one in vehicles]).reshape(-1, 1) == np.arange(
        shape[1]
    )
    is_loaded = np.array([one.traits.loaded is True for one in vehicles], np.bool_).reshape(-1, 1)
    picks = np.array([begins_with_a_pick(one.stops_left) for one in transports], np.bool_)
    batteries = [plant.battery_of(vehicle.traits) for vehicle in vehicles]
    reserve, resume_at = (
        np.array([(one.reserve, one.resume_at) for one in batteries]).reshape(-1, 2).T[..., None]
    )
    level = each("level")

    is_suited = _suited(plant, vehicles, transports)
    has_route = is_suited & np.isfinite(drive + lasts)
    is_available = has_route & each("is_at_hand").astype(np.bool_) & ~(is_loaded & picks)
    fits_full = is_available & (need <= np.maximum(level, FULL) - reserve)
    is_affordable = fits_full & (need <= level - reserve) & (~each("is_low").astype(np.bool_) | is_held)
    is_in_range = is_affordable | (fits_full & (need <= resume_at - reserve) & bool(plant.chargers))
    starts_in = np.maximum(each("free_in") + drive, _turns(plant, transports, queues, policy))
    masks = is_suited, has_route, is_available, fits_full, is_affordable, is_in_range, is_held
    return Offers(vehicles, transports, *masks, starts_in, lasts, onward)


def _estimates(
    plant: Plant, kind: Traits, starts: Longs, transports: Sequence[Transport]
) -> tuple[Floats, Floats, Floats]:
    """Returns the seconds to each first stop and from there on, and the percent that all of it takes."""
    places: dict[str, int] = {}
    firsts = [places.setdefault(one.stops[one.stop].place, len(places)) for one in transports]
    tables = [plant.to(kind, place) for place in places]
    seconds = np.array([table.seconds[starts] for table in tables], np.float64).T[:, firsts]
    meters = np.array([table.meters[starts] for table in tables], np.float64).T[:, firsts]
    lasts, drain, to_charger = np.array([plant.run(kind, one.stops_left) for one in transports]).T
    has_way = np.isfinite(seconds)
    empty = plant.battery_of(kind).drain(np.where(has_way, meters, 0.0), np.where(has_way, seconds, 0.0))
    return seconds, lasts, empty + drain + to_charger


def _onward(plant: Plant, kind: Traits, transports: Sequence[Transport]) -> Floats:
    firsts = [one.stops[one.stop].place for one in transports]
    places, first_of, counts = np.unique(firsts, return_inverse=True, return_counts=True)
    ends, end_of = np.unique(
        [plant.nodes_of(one.stops[-1].place)[0] for one in transports], return_inverse=True
    )
    seconds = np.array([*(plant.to(kind, place).seconds[ends] for place in places.tolist()), ends + np.inf])
    nearest, second = np.partition(seconds, 1, axis=0)[:2, end_of]
    is_its_own = (seconds.argmin(axis=0)[end_of] == first_of) & (counts[first_of] == 1)
    return np.nan_to_num(np.where(is_its_own, second, nearest), posinf=0.0)


def _suited(plant: Plant, vehicles: Sequence[Prospect], transports: Sequence[Transport]) -> Bools:
    is_suited = np.ones((len(vehicles), len(transports)), np.bool_)
    wishes = defaultdict(list)
    for column, transport in enumerate(transports):
        if transport.only_vehicle or transport.vehicle_types:
            wishes[transport.only_vehicle, transport.vehicle_types].append(column)
    named = [(vehicle.name, plant.roadmap.type_of(vehicle.traits).name) for vehicle in vehicles]
    for (only, types), columns in wishes.items():
        fits = [only in (None, name) and (not types or kind in types) for name, kind in named]
        is_suited[:, columns] = np.array(fits, np.bool_).reshape(-1, 1)
    return is_suited


def _turns(
    plant: Plant, transports: Sequence[Transport], queues: Mapping[str, float], policy: Policy
) -> Floats:
    """Returns the seconds until each one's first stop is free, if those before it are served there first."""
    free_in, turns = dict(queues), []
    for transport in transports:
        stop = transport.stops[transport.stop]
        turns.append(turn := free_in.get(stop.place, 0.0))
        free_in[stop.place] = turn + (stop.seconds(policy) + CHANGEOVER) / len(plant.nodes_of(stop.place))
    return np.array(turns)
