"""Filling a deep lane of work places from its end, and letting those inside out first, whatever their age."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from planners.jit.arrays import Ints
from planners.traffic.planning.parking import NO_SPUR
from planners.traffic.planning.snapshot import Snapshot


def deeper_in_lane(
    snapshot: Snapshot,
    goals: Mapping[int, int],
    candidates: Iterable[int],
    giving_way: Mapping[int, list[int]],
) -> dict[int, list[int]]:
    """Maps the candidates to those that they would wall in or out, and that do not give way to them.

    `goals` are of the vehicles that can get there. One that only dwells minds just those who are inside.
    """
    states, nodes, places = (
        snapshot.states,
        snapshot.origins["node"].tolist(),
        snapshot.heuristics.roadmap.goal_only,
    )
    if not (bound := [v for v in candidates if goals[v] in places and nodes[v] != goals[v]]):
        return {}
    stays = (states["dwell"] == np.inf).tolist()
    will_leave = np.flatnonzero(states["has_arrived"] & (states["dwell"] < np.inf) & (snapshot.lateness <= 0))
    inside, coming = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for vehicle in (*goals, *will_leave.tolist()):
        for node in _way_out(snapshot, vehicle, nodes[vehicle]):
            inside[node].append(vehicle)
        for node in (
            _way_out(snapshot, vehicle, goals[vehicle]) if stays[vehicle] and vehicle in goals else ()
        ):
            coming[node].append(vehicle)
    found = {}
    for vehicle in bound:
        goal = goals[vehicle]
        # One that waits for this one cannot be waited for: it comes out, and then goes in after it.
        others = {other for other in inside[goal] if not (other in goals and vehicle in coming[goals[other]])}
        if stays[vehicle]:
            others.update(coming[goal])
        elif nodes[vehicle] in places:
            continue  # It may be on its way in, and would shuttle.
        if others := {other for other in others - {vehicle} if vehicle not in giving_way.get(other, ())}:
            found[vehicle] = sorted(others)
    return found


def _way_out(snapshot: Snapshot, vehicle: int, node: int) -> list[int]:
    """Returns the work places between a node and the mouth of its lane."""
    outward: Ints = snapshot.heuristics.terrains[snapshot.kinds[vehicle]].outward
    places, passed = snapshot.heuristics.roadmap.goal_only, [node]
    while (
        passed[-1] in places and (onward := outward.item(passed[-1])) != NO_SPUR and onward not in passed[-2:]
    ):
        passed.append(onward)
    return [other for other in passed[1:] if other in places]
