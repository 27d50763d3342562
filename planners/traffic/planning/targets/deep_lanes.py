"""Filling a deep lane of work places from its end, and letting those inside out first, whatever their age."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from planners.jit.arrays import Ints
from planners.traffic.planning.parking import NO_SPUR
from planners.traffic.planning.snapshot import Snapshot


def deeper_in_lane(
    snapshot: Snapshot, goals: Mapping[int, int], candidates: Iterable[int]
) -> dict[int, set[int]]:
    """Maps the candidates to those that they would wall in or out.

    `goals` are of the vehicles that can get there. One that only dwells minds just those who are inside.
    """
    states, nodes = snapshot.states, snapshot.origins["node"].tolist()
    places, stays = snapshot.heuristics.roadmap.goal_only, (states["dwell"] == np.inf).tolist()
    # One that dwells and is on its way in does not turn back.
    bound = [v for v in candidates if goals[v] in places and nodes[v] != goals[v]]
    if not (bound := [v for v in bound if stays[v] or nodes[v] not in places]):
        return {}
    will_leave = states["has_arrived"] & (states["dwell"] < np.inf) & (snapshot.lateness <= 0)
    inside, coming = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for vehicle in (*goals, *np.flatnonzero(will_leave).tolist()):
        for node in _way_out(snapshot, vehicle, nodes[vehicle]):
            inside[node].add(vehicle)
    for vehicle in filter(stays.__getitem__, goals):
        for node in _way_out(snapshot, vehicle, goals[vehicle]):
            coming[node].add(vehicle)
    walled = {v: inside[goals[v]].union(coming[goals[v]] if stays[v] else ()) for v in bound}
    # Those in line for the same goal have their turns.
    return {v: {other for other in others if goals.get(other) != goals[v]} for v, others in walled.items()}


def _way_out(snapshot: Snapshot, vehicle: int, node: int) -> list[int]:
    """Returns the work places between a node and the mouth of its lane."""
    outward: Ints = snapshot.heuristics.terrains[snapshot.kinds[vehicle]].outward
    places, passed = snapshot.heuristics.roadmap.goal_only, [node]
    while (
        passed[-1] in places and (onward := outward.item(passed[-1])) != NO_SPUR and onward not in passed[-2:]
    ):
        passed.append(onward)
    return [other for other in passed[1:] if other in places]
