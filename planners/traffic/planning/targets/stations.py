"""Choosing one of a station's nodes, and choosing again as nodes come free or are cut off."""

import itertools
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.jit.arrays import Bools, Floats, Ints, Longs
from planners.jit.heap import empty_heap
from planners.model.budget import Budget
from planners.model.resources import vicinity
from planners.model.task import NO_GOAL
from planners.timed.heuristic import fill_row, stopping_at, ticks_from
from planners.timed.pose_graph import PoseGraph
from planners.traffic.planning.setbacks import Review
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Vehicle

_WORTH_A_CHANGE = 10.0
"""Seconds by which another node must be nearer, once one has been chosen."""
_RESTED_ON, _BEHIND_A_WALL, _TAKEN, _UNCLEARED, _CUT_OFF = (10.0**power for power in range(6, 11))
"""In seconds, so that each fault outweighs those before it, and any drive."""
_NEVER, _NOT_ADOPTED = 0, 1
"""In place of a hash in `chosen_among`."""


class Choices(NamedTuple):
    goals: dict[int, int]
    chosen_among: Longs
    """For each vehicle's record."""
    is_behind: bool
    debt: float


def first_choice(floor: Floor, vehicle: Vehicle, nodes: Sequence[int], taken: Container[int | None]) -> int:
    """Returns a node to stand for the goal until a round has chosen: the nearest as the crow flies, of those
    that are open and not taken. It searches nothing, so it may be called under a roadmap's lock.
    """
    points, closed, end = floor.roadmap.points, floor.closed.nodes, vehicle.end
    meters = np.nan_to_num(np.hypot(*(points[list(nodes)] - points[end]).T), nan=np.inf).tolist()
    ranks = (
        (n in closed and n != end, n in taken, n != end, far) for n, far in zip(nodes, meters, strict=True)
    )
    return min(zip(ranks, nodes, strict=True))[1]


def choose_nodes(snapshot: Snapshot, goals: Mapping[int, int], review: Review, budget: Budget) -> Choices:
    """Returns the goals, which come by seniority, with the best node for each that is at a station.

    Seniors choose first, but take no node from a junior that has it alone. Equals are matched together.
    A large batch takes more than the budget. Later rounds make up for that, and make only first choices.
    """
    goals, states, records = dict(goals), snapshot.states, snapshot.memory.records
    chosen_among, is_behind = records["chosen_among"].copy(), False
    stations = {v: nodes for v in goals if len(nodes := _open_choice(snapshot, v)) > 1}
    paid_at = budget.deadline - snapshot.memory.choosing_debt
    if not stations:
        return Choices(goals, chosen_among, is_behind, 0.0)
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
            if budget.expired() or (budget.clock() >= paid_at and (chosen_among[batch] != _NEVER).all()):
                is_behind = True
            else:
                costs = _seconds(snapshot, batch, stations, nodes, budget) + faults
                for row, failed in enumerate(uncleared):
                    costs[row] += _UNCLEARED * np.isin(nodes, failed) if failed else 0.0
                goals.update(zip(batch, (nodes[column] for column in _matched(costs)), strict=True))
                # Until a choice is adopted, it is made again.
                is_adopted = all(goals[v] == states["goal"][v] for v in batch)
                chosen_among[batch] = among if is_adopted else _NOT_ADOPTED
        claimed.update(goals[v] for v in batch)
        firm.update(goals[v] for v in batch)
    return Choices(goals, chosen_among, is_behind, max(0.0, budget.clock() - paid_at))


def _open_choice(snapshot: Snapshot, index: int) -> Sequence[int]:
    errand = snapshot.vehicles[index].errand
    if errand is None or errand.station is None or snapshot.plan.committed[index]:
        return ()
    is_there = snapshot.origins["node"][index] == errand.goal
    return () if is_there else snapshot.fleet.floor.stations.get(errand.station, ())


def _seconds(
    snapshot: Snapshot,
    batch: list[int],
    stations: Mapping[int, Sequence[int]],
    nodes: list[int],
    budget: Budget,
) -> Floats:
    """Returns the cost of each node for each vehicle: its time there, as it is headed now, or a fault."""
    graph, kinds, poses = snapshot.heuristics.graph, snapshot.kinds[batch], snapshot.origins["pose"][batch]
    seconds = np.full((len(batch), len(nodes)), _CUT_OFF)
    # A wall on the node itself only makes it taken.
    ladder = (snapshot.barriers, 0.0), (snapshot.barriers.lifted(), _BEHIND_A_WALL)
    for (barriers, fault), kind in itertools.product(
        ladder[: 1 + bool(snapshot.barriers.key)], set(kinds.tolist())
    ):
        barred, rows = barriers.against(kind).arcs | snapshot.fleet.floor.closed_arcs, kinds == kind
        budget.spend(min(int(rows.sum()), len(nodes)) * snapshot.heuristics.search_seconds)
        ticks = _ticks_between(graph, kind, barred, poses[rows], nodes)
        seconds[rows] = np.minimum(seconds[rows], graph.tick * ticks + fault)
    is_kept = snapshot.states["goal"][batch, None] == nodes
    seconds -= _WORTH_A_CHANGE * (is_kept & ~snapshot.memory.records["is_new"][batch, None])
    distinct = {id(stations[vehicle]): stations[vehicle] for vehicle in batch}
    is_own = {key: np.isin(nodes, own) for key, own in distinct.items()}
    return np.where([is_own[id(stations[vehicle])] for vehicle in batch], seconds, np.inf)


def _ticks_between(graph: PoseGraph, kind: int, barred: Bools, poses: Ints, nodes: list[int]) -> Floats:
    """Returns a row for each pose. It searches from the poses or back from the nodes, whichever are fewer."""
    if len(poses) <= len(nodes):
        heap = empty_heap(len(graph.node))
        return np.array([ticks_from(graph, kind, barred, pose, heap)[nodes] for pose in poses.tolist()])
    ticks, row = np.empty((len(poses), len(nodes))), np.empty(len(graph.node), np.float32)
    toll = np.where(barred, np.inf, 0.0)
    for column, node in enumerate(nodes):
        fill_row(graph, kind, toll, stopping_at(graph, node), row)
        ticks[:, column] = row[poses]
    return ticks


def _matched(costs: Floats) -> list[int]:
    """Returns a column for each row. Each further row on a column costs as much as if it were taken."""
    rows, columns = costs.shape
    # One more column for each row, in which it shares its best.
    sharing = np.where(np.eye(rows, dtype=bool), costs.min(axis=1) + _TAKEN, np.inf)
    chosen = linear_sum_assignment(np.hstack((costs, sharing)))[1]
    return np.where(chosen < columns, chosen, costs.argmin(axis=1)).tolist()
