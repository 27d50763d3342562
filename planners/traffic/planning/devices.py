"""What doors and lifts mean for a plan.

A door is asked ahead, so its `seconds` are a toll and no time: a way with no door wins where it is nearly as
quick. A lift can be called only once it is free, so a path claims it that long before driving in, and the
reservation table does the queuing. In the cabin the vehicle then waits for a second answer.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from planners.jit.arrays import Floats, Ints, ints
from planners.model.devices import Device
from planners.model.roadmap import Roadmap
from planners.routing.motion import cruise_seconds
from planners.timed.pose_graph import BARRED, PoseGraph
from planners.traffic.protocol.devices import UNUSED, DeviceState, guards_of
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.vehicle import Vehicle

_MAX_TICKS = 4096


def with_rides(roadmap: Roadmap, graph: PoseGraph) -> PoseGraph:
    """Returns the graph with the wait in the cabin added to each arc into a lift."""
    wait = _ticks(graph, _boarding_seconds(roadmap, roadmap.graph.source, roadmap.graph.target))
    return graph._replace(ticks=ints(np.where(graph.ticks == BARRED, BARRED, graph.ticks + wait[graph.arc])))


def call_ticks(fleet: Fleet, now: float, graph: PoseGraph) -> Ints:
    """Returns for each arc into a lift how long a call takes. Less is left of one that has been made."""
    roadmap = fleet.floor.roadmap
    seconds = _boarding_seconds(roadmap, roadmap.graph.source, roadmap.graph.target)
    for lift in roadmap.devices:
        state = fleet.devices.get(lift.name, UNUSED)
        if lift.cabins and state.wanted and state.callers:
            into = (roadmap.graph.target == roadmap.numbers[state.wanted]) & (seconds > 0)
            seconds[into] = _seconds_left(lift, state, now)
    return _ticks(graph, seconds)


def device_tolls(roadmap: Roadmap, graph: PoseGraph) -> Floats:
    """Returns ticks for each arc. Boarding costs enough that no cabin is a shortcut on its own level."""
    guards, arcs = guards_of(roadmap), roadmap.graph
    seconds, way_round = np.zeros(arcs.arc_count), _longest_way_round(roadmap)
    for (source, target), device in guards.by_arc.items():
        if source not in guards.by_cabin:
            arc = arcs.out_start[source] + arcs.successors(source).index(target)
            seconds[arc] = 2 * way_round if device.cabins else device.seconds
    return seconds / graph.tick


def seconds_in_lifts(roadmap: Roadmap, walk: Ints) -> Floats:
    """Returns for each arc of a walk how long the vehicle then waits in a cabin."""
    return _boarding_seconds(roadmap, walk[:-1], walk[1:])


def seconds_until_ready(fleet: Fleet, vehicles: Sequence[Vehicle], now: float) -> Iterator[tuple[int, float]]:
    """Yields those who wait at a door or in a cabin, by index. A lift's call is part of every path."""
    guards = guards_of(fleet.floor.roadmap)
    for index, vehicle in enumerate(vehicles if fleet.devices else ()):
        if vehicle.end in guards.by_cabin and vehicle.released:
            continue  # That wait is part of the arc by which it boards.
        awaited = (guards.by_name[name] for name in fleet.awaited_devices(vehicle))
        left = [
            _seconds_left(device, fleet.devices.get(device.name, UNUSED), now)
            for device in awaited
            if not device.cabins or vehicle.node in device.cabins
        ]
        if left:
            yield index, max(left)


def seconds_to_deadlines(fleet: Fleet, now: float) -> list[float]:
    """Returns how soon each device that has been asked counts as broken."""
    floor = fleet.floor
    awaited = ((one, fleet.devices[one.name]) for one in floor.roadmap.devices if one.name in fleet.devices)
    return [max(0.0, s.deadline(one, floor.policy) - now) + 0.01 for one, s in awaited if s.is_awaited]


def _seconds_left(device: Device, state: DeviceState, now: float) -> float:
    return max(0.0, device.seconds - max(0.0, now - state.since)) if state.is_awaited else 0.0


def _ticks(graph: PoseGraph, seconds: Floats) -> Ints:
    return ints(np.minimum(np.rint(seconds / graph.tick), _MAX_TICKS))


def _boarding_seconds(roadmap: Roadmap, sources: Ints, targets: Ints) -> Floats:
    by_cabin = guards_of(roadmap).by_cabin
    seconds = np.zeros(len(sources))
    for arc in np.flatnonzero(np.isin(targets, list(by_cabin))).tolist():
        if sources.item(arc) not in by_cabin:
            seconds[arc] = by_cabin[targets.item(arc)].seconds
    return seconds


def _longest_way_round(roadmap: Roadmap) -> float:
    """Returns the most seconds between two doors of one cabin, by a way through no lift, where there is one.

    All lifts bear it alike, so it does not sway the choice between them.
    """
    graph, cabins, longest = roadmap.graph, list(guards_of(roadmap).by_cabin), 0.0
    if not cabins:
        return longest
    boards, alights = np.isin(graph.target, cabins), np.isin(graph.source, cabins)
    seconds = np.where(boards | alights, np.inf, cruise_seconds(roadmap))
    lanes = csr_matrix((seconds, graph.target, graph.out_start), shape=(graph.node_count,) * 2)
    for cabin in cabins:
        entries = graph.source[(graph.target == cabin) & ~alights].tolist()
        exits = graph.target[(graph.source == cabin) & ~boards].tolist()
        if any(a != b for a, b in itertools.product(entries, exits)):
            ways = dijkstra(lanes, indices=entries)[:, exits]
            longest = max(longest, ways[np.isfinite(ways)].max(initial=0.0))
    return longest
