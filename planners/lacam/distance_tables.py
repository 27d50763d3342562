"""The heuristic: each vehicle's distances to its goal, and the lower bounds that follow from them.

One sweep over the reversed arcs for each goal: O(goals x arcs) time, and 4 bytes for each goal and node. A
vehicle's distances count only the arcs that it may drive.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from planners.cores import share_out
from planners.jit.arrays import Ints, ints
from planners.model.access import kinds_of
from planners.model.budget import Budget
from planners.model.graph import UNREACHABLE, Graph, breadth_first
from planners.model.plan import Objective
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task

MAX_TABLE_ENTRIES = 2**29
_ENTRIES_BETWEEN_CHECKS = 2**19
_SETUP_COST, _ENTRY_COST = 1e-4, 6e-9


class Heuristic(NamedTuple):
    """Vehicle v heads for `goal[aim[v]]`, and has `distance[aim[v], node]` to go from a node.

    The last row, all zeros, serves the vehicles with no goal. With unlabeled goals, each kind of vehicle has
    rows for all of them, in the same order.
    """

    distance: Ints
    goal: Ints
    aim: Ints
    unlabeled: bool
    first_row: Ints
    """With unlabeled goals, where the rows of each vehicle's kind begin."""

    def remaining(self, placement: Ints) -> Ints:
        return self.distance[self.aim, placement]

    def aimed_at(self, placement: Ints) -> "Heuristic":
        """With unlabeled goals shared out as in this placement, which fills them."""
        if not self.unlabeled:
            return self
        rows = np.argsort(self.goal[: len(placement)])
        return self._replace(aim=ints(self.first_row + rows[np.searchsorted(self.goal[rows], placement)]))


class LowerBounds(NamedTuple):
    """The costs if no vehicle were ever in another's way. No plan beats them.

    >>> lane, task = build_roadmap("ab", [Arc(0, 1)]), build_task([0], [1])
    >>> solve(lane, task, Budget()).lower_bounds
    LowerBounds(makespan=1, sum_of_costs=1)
    """

    makespan: int
    sum_of_costs: int

    def of(self, objective: Objective) -> int:
        return self.makespan if objective == "makespan" else self.sum_of_costs


def fits_in_memory(roadmap: Roadmap, task: Task) -> bool:
    rows = int(np.count_nonzero(task.goals != NO_GOAL)) * (
        len(kinds_of(roadmap, task)[0]) if task.unlabeled else 1
    )
    return rows * roadmap.node_count <= MAX_TABLE_ENTRIES


def build_heuristic(
    roadmap: Roadmap, task: Task, budget: Budget, objective: Objective = "makespan"
) -> Heuristic:
    """Distances count arcs. Raises OutOfTime."""
    kinds, kind = kinds_of(roadmap, task)
    owners = [
        np.flatnonzero((task.goals != NO_GOAL) & (task.unlabeled | (kind == k))) for k in range(len(kinds))
    ]
    goals, first_rows = ints(task.goals[np.concatenate(owners)]), np.cumsum([0, *map(len, owners)])
    distance = np.empty((len(goals) + 1, roadmap.node_count), np.int32)
    distance[-1] = 0
    sweeps = (
        sweep
        for traits, (begin, end) in zip(kinds, itertools.pairwise(first_rows.tolist()), strict=True)
        for sweep in _sweeps(roadmap.for_vehicle(traits).graph, goals[begin:end], distance[begin:end], budget)
    )
    budget.spend(_SETUP_COST)
    share_out(sweeps, alone=budget.counts_work)
    aim = np.full(task.vehicle_count, len(goals), np.int32)
    aim[np.concatenate(owners)] = np.arange(len(goals))
    heuristic = Heuristic(
        distance, ints(np.append(goals, NO_GOAL)), aim, bool(task.unlabeled), ints(first_rows[kind])
    )
    return assign_goals(heuristic, task.starts, objective)


def _sweeps(graph: Graph, goals: Ints, distance: Ints, budget: Budget) -> Iterator[Callable[[], None]]:
    """Each fills a batch of rows. The first does so even if no time is left."""
    batch = 1 + _ENTRIES_BETWEEN_CHECKS // max(1, graph.node_count)

    def sweep(first: int) -> None:
        if first:
            budget.check()
        rows = slice(first, first + batch)
        budget.spend(_ENTRY_COST * distance[rows].size)
        one_each = ints(np.arange(len(goals[rows]) + 1))
        breadth_first(graph.in_start, graph.in_source, one_each, goals[rows], UNREACHABLE, distance[rows])

    return (functools.partial(sweep, first) for first in range(0, len(goals), batch))


def assign_goals(heuristic: Heuristic, starts: Ints, objective: Objective) -> Heuristic:
    """Shares out unlabeled goals.

    Least squares keep trips even, and never park a vehicle on the route of one that comes later.
    """
    if not heuristic.unlabeled or not len(starts):
        return heuristic
    trips = _trips(heuristic, starts)
    reachable = trips < UNREACHABLE
    share = np.where(reachable, trips, 0) / (trips[reachable].max(initial=0) + 1)
    cost = share**2 if objective == "makespan" else share + share**2 / 100
    goal_of = linear_sum_assignment(np.where(reachable, cost, 2 * len(starts)))[1]
    return heuristic._replace(aim=ints(heuristic.first_row + goal_of))


def lower_bounds(heuristic: Heuristic, starts: Ints) -> LowerBounds:
    """The costs if no vehicle were ever in another's way."""
    if not heuristic.unlabeled or not len(starts):
        trips = heuristic.remaining(starts)
        return LowerBounds(int(trips.max(initial=0)), int(trips.sum()))
    trips = _trips(heuristic, starts)
    return LowerBounds(_bottleneck(trips), int(trips[linear_sum_assignment(trips)].sum()))


def _trips(heuristic: Heuristic, starts: Ints) -> Ints:
    """From each start (a row) to each goal."""
    return heuristic.distance[heuristic.first_row[:, None] + np.arange(len(starts)), starts[:, None]]


def _bottleneck(trips: Ints) -> int:
    """The least length such that trips no longer than it match every start with a goal."""
    low, high = int(max(trips.min(axis=0).max(), trips.min(axis=1).max())), int(trips.max())
    while low < high:
        middle = (low + high) // 2
        if (maximum_bipartite_matching(csr_array(trips <= middle)) >= 0).all():
            high = middle
        else:
            low = middle + 1
    return low
