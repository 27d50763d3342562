"""Choosing one of a station's nodes, and choosing again as nodes come free or are cut off."""

import itertools
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.jit.arrays import Floats, Longs
from planners.jit.heap import empty_heap
from planners.model.budget import Budget
from planners.model.resources import vicinity
from planners.model.task import NO_GOAL
from planners.routing.motion import cruise_seconds
from planners.timed.heuristic import ticks_from
from planners.traffic.planning.reasons import costs_from
from planners.traffic.planning.setbacks import Review
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Vehicle

_WORTH_A_CHANGE = 10.0
"""Seconds by which another node must be nearer, once one has been chosen."""
_RESTED_ON, _BEHIND_A_WALL, _TAKEN, _UNCLEARED, _CUT_OFF = (10.0**power for power in range(6, 11))
"""In seconds, so that each fault outweighs those before it, and any drive."""


class Choices(NamedTuple):
    goals: dict[int, int]
    chosen_among: Longs
    """For each vehicle's record."""
    is_behind: bool


def first_choice(floor: Floor, vehicle: Vehicle, nodes: Sequence[int], taken: Container[int]) -> int:
    """Returns the nearest node that is not taken, to stand for the goal until a round has chosen."""
    view, graph = floor.roadmap.for_vehicle(vehicle.traits), floor.roadmap.graph
    cruise = np.append(cruise_seconds(view), np.inf)[view.graph.find_arcs(graph.source, graph.target)]
    seconds = costs_from(graph, np.where(floor.closed_arcs, np.inf, cruise), vehicle.end)
    return min(nodes, key=lambda node: (seconds[node] == np.inf, node in taken, seconds[node]))


def choose_nodes(snapshot: Snapshot, goals: Mapping[int, int], review: Review, budget: Budget) -> Choices:
    """Returns the goals, which come by seniority, with the best node for each that is at a station.

    Seniors choose first, but take no node from a junior that has it alone. Equals are matched together.
    """
    goals, states, records = dict(goals), snapshot.states, snapshot.memory.records
    chosen_among, is_behind = records["chosen_among"].copy(), False
    stations = {v: nodes for v in goals if len(nodes := _open_choice(snapshot, v)) > 1}
    if not stations:
        return Choices(goals, chosen_among, is_behind)
    # A first choice is no claim.
    claims = {
        v: goal
        for v, goal in enumerate(states["goal"].tolist())
        if v not in stations or not records["is_new"][v]
    }
    resting = snapshot.plan.paths.at("last")["node"][states["goal"] == NO_GOAL].tolist()
    rested_on, undecided = vicinity(snapshot.heuristics.roadmap, resting), set(stations)
    claimed = Counter(claims.values())
    firm = Counter(goal for v, goal in claims.items() if v not in undecided)
    for _, equals in itertools.groupby(
        stations, key=lambda v: (states["priority"][v], states["goal_ticket"][v])
    ):
        batch = list(equals)
        own = Counter(claims[v] for v in batch if v in claims)
        claimed -= own
        nodes = sorted({node for v in batch for node in stations[v]})
        faults = [
            _TAKEN * (firm[node] or (claimed[node] > 0 and not own[node])) + _RESTED_ON * (node in rested_on)
            for node in nodes
        ]
        uncleared = [review.setbacks[v].uncleared if v in review.setbacks else () for v in batch]
        among = hash((*faults, snapshot.barriers.key, *uncleared))
        if (chosen_among[batch] != among).any():
            if budget.expired():
                is_behind = True
            else:
                costs = np.array([_seconds(snapshot, v, stations[v], nodes, budget) for v in batch]) + faults
                costs += [_UNCLEARED * np.isin(nodes, failed) for failed in uncleared]
                goals.update(zip(batch, (nodes[column] for column in _matched(costs)), strict=True))
                # Until a choice is adopted, it is made again.
                chosen_among[batch] = among * all(goals[v] == states["goal"][v] for v in batch)
        claimed.update(goals[v] for v in batch)
        firm.update(goals[v] for v in batch)
    return Choices(goals, chosen_among, is_behind)


def _open_choice(snapshot: Snapshot, index: int) -> Sequence[int]:
    errand = snapshot.vehicles[index].errand
    if errand is None or errand.station is None or snapshot.plan.committed[index]:
        return ()
    is_there = snapshot.origins["node"][index] == errand.goal
    return () if is_there else snapshot.fleet.floor.stations.get(errand.station, ())


def _seconds(
    snapshot: Snapshot, vehicle: int, own: Sequence[int], nodes: list[int], budget: Budget
) -> Floats:
    """Returns the cost of each node for a vehicle: its time there, as it is headed now, or a fault."""
    graph = snapshot.heuristics.graph
    kind = snapshot.kinds.item(vehicle)
    pose = snapshot.origins["pose"].item(vehicle)
    seconds, is_own = np.full(len(nodes), _CUT_OFF), np.isin(nodes, own)
    # A wall on the node itself only makes it taken.
    ladder = (snapshot.barriers, 0.0), (snapshot.barriers.lifted(), _BEHIND_A_WALL)
    for barriers, fault in ladder[: 1 + bool(snapshot.barriers.key)]:
        barred = barriers.against(kind).arcs | snapshot.fleet.floor.closed_arcs
        budget.spend(snapshot.heuristics.search_seconds)
        ticks = ticks_from(graph, kind, barred, pose, empty_heap(len(graph.node)))[nodes]
        seconds = np.minimum(seconds, graph.tick * ticks + fault)
    if not snapshot.memory.records["is_new"][vehicle]:
        seconds -= _WORTH_A_CHANGE * (np.array(nodes) == snapshot.states["goal"][vehicle])
    return np.where(is_own, seconds, np.inf)


def _matched(costs: Floats) -> list[int]:
    """Returns a column for each row. Each further row on a column costs as much as if it were taken."""
    rows, columns = costs.shape
    # One more column for each row, in which it shares its best.
    sharing = np.where(np.eye(rows, dtype=bool), costs.min(axis=1) + _TAKEN, np.inf)
    chosen = linear_sum_assignment(np.hstack((costs, sharing)))[1]
    return np.where(chosen < columns, chosen, costs.argmin(axis=1)).tolist()
