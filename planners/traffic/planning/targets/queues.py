"""Taking turns, for vehicles with the same goal: by priority, and then by age.

A junior is booked only after its seniors, and a senior that stands waiting is not put off. A junior with a
dwell may go first if it would be gone before the senior could come, if it stands in that one's way already,
or if it is of the same priority and has set off on a booking.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats
from planners.model.resources import vicinity
from planners.timed.paths import NOT_SERVED
from planners.timed.reservation_table import FOREVER
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table

_CHANGEOVER = 2
"""Legs, from the end of one vehicle's dwell until the next is there."""


class Turns(NamedTuple):
    waiting: dict[int, int]
    """Maps each vehicle whose turn cannot be booked yet to the one that it waits for."""
    not_before: dict[int, int]
    """Maps others to the booked arrival of the last senior that they must let go first."""
    protected: set[int]
    """Those whose bookings are not put off."""
    ahead_of: dict[int, set[int]]
    """Maps vehicles to those of their line that have no way round them."""


def take_turns(snapshot: Snapshot, goals: Mapping[int, int], tables: Mapping[int, Table]) -> Turns:
    """For the vehicles with `tables`, which come by seniority, and those that have arrived."""
    states, lines, turns = snapshot.states, defaultdict(list), Turns({}, {}, set(), {})
    for holder in np.flatnonzero(states["has_arrived"]).tolist():
        lines[states["goal"].item(holder)].append(holder)
    for vehicle in tables:
        lines[goals[vehicle]].append(vehicle)
    if queues := {goal: line for goal, line in lines.items() if len(line) > 1}:
        to_go = np.where(states["has_arrived"], 0.0, snapshot.to_go(tables))
        for goal, line in queues.items():
            turns.ahead_of.update(_ahead_of(snapshot, {v: tables[v] for v in line if v in tables}, to_go))
            _line_up(snapshot, goal, line, to_go, turns)
    return turns


def _line_up(snapshot: Snapshot, goal: int, line: list[int], to_go: Floats, turns: Turns) -> None:
    """Adds one goal's line to the turns."""
    states, origins, leg = snapshot.states, snapshot.origins, snapshot.heuristics.graph.leg_ticks
    dwells = {v: FOREVER if snapshot.is_wall[v] else snapshot.paces["dwell"].item(v) for v in line}
    booked, ages = _bookings(snapshot, goal, line), snapshot.memory.records["age"]
    soonest = {v: origins["arrival"].item(v) + to_go.item(v) for v in line}
    # The longer one has been stuck, the longer it is expected to stay so.
    arrivals = {v: soonest[v] + leg * ages.item(v) for v in line} | booked
    # One that stands on the goal has the turn, unless it has been told not to settle there yet.
    is_let = {v: dwells[v] < FOREVER or snapshot.vehicles[v].cause is None for v in line}
    there = [v for v in line if (origins["node"][v] == goal and is_let[v]) or snapshot.plan.committed[v]]
    free_at = max((arrivals[v] + dwells[v] + _CHANGEOVER * leg for v in there), default=0)

    def comes_after(vehicle: int, senior: int) -> bool:
        if dwells[vehicle] == FOREVER:
            return True
        # The booking of a senior that is near may be late only because of this vehicle.
        due = soonest[senior] if senior in booked and to_go[senior] < snapshot.window else arrivals[senior]
        gone = max(arrivals[vehicle], free_at) + dwells[vehicle] + _CHANGEOVER * leg
        if senior in turns.ahead_of.get(vehicle, ()) or gone <= due:
            return False
        has_set_off = states["released"][vehicle] and booked.get(vehicle, FOREVER) < booked.get(
            senior, FOREVER
        )
        return not has_set_off or states["priority"][senior] > states["priority"][vehicle]

    bound = [v for v in line if v not in there]
    for place, vehicle in enumerate(bound):
        if free_at >= FOREVER:
            turns.waiting[vehicle] = max(there, key=dwells.__getitem__)
        elif to_go[vehicle] < 2 * snapshot.window or dwells[vehicle] == FOREVER:
            for senior in (senior for senior in bound[:place] if comes_after(vehicle, senior)):
                if senior not in booked or FOREVER in (dwells[vehicle], dwells[senior]):
                    turns.waiting[vehicle] = senior
                    break
                turns.not_before[vehicle] = max(turns.not_before.get(vehicle, 0), booked[senior])
    turns.protected.update(v for v in bound[:-1] if v in booked and not states["released"][v])


def _bookings(snapshot: Snapshot, goal: int, line: list[int]) -> dict[int, int]:
    """Returns the arrivals of those whose paths serve the goal."""
    legs, spans = snapshot.plan.paths
    served = {v: legs[v, at] for v in line if (at := spans["served"][v]) != NOT_SERVED}
    return {vehicle: int(leg["arrival"]) for vehicle, leg in served.items() if leg["node"] == goal}


def _ahead_of(snapshot: Snapshot, line: Mapping[int, Table], to_go: Floats) -> dict[int, set[int]]:
    heuristics, nodes = snapshot.heuristics, snapshot.origins["node"]
    near = (v for v in line if snapshot.paces["dwell"][v] < FOREVER and to_go[v] < 2 * snapshot.window)
    if not (in_lanes := [v for v in near if heuristics.terrains[snapshot.kinds[v]].is_confined[nodes[v]]]):
        return {}
    arcs, owners = snapshot.ways(line)
    passed, ahead_of = heuristics.roadmap.graph.target[arcs], {}
    for vehicle in in_lanes:
        met = owners[np.isin(passed, list(vicinity(heuristics.roadmap, [nodes.item(vehicle)])))]
        ahead_of[vehicle] = set(met[to_go[met] > to_go[vehicle]].tolist())
    return ahead_of
