"""Unlabeled pebble motion on the digraph itself.

Where it does not matter which pebble ends where, a directed path from a pebble to a hole is enough, however
many stand on it: each takes over from the one behind. That costs one move an arc, so the pairing of least
total distance gives the plan with the fewest moves.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.model.budget import Budget
from planners.model.graph import Graph, steps_to, sweep_cost

_BATCH = 1000
"""Pairs that are rematched together. It bounds the cubic time of the assignment."""


def paths_for_pairs(graph: Graph, pairs: Sequence[tuple[int, int]], budget: Budget) -> Iterator[list[int]]:
    """Paths to shift along, given one way to pair each pebble that must go with a hole that it can reach."""
    for first in range(0, len(pairs), _BATCH):
        sources, targets = np.array(pairs[first : first + _BATCH]).T
        distances = np.empty((len(targets), len(sources)))
        for row, target in enumerate(targets):
            budget.check(sweep_cost(graph))
            distances[row] = steps_to(graph, target)[sources]
        for row, column in zip(*linear_sum_assignment(distances), strict=True):
            budget.check(sweep_cost(graph))
            yield shortest_path(graph, int(sources[column]), int(targets[row]))


def paths_to_fill(
    graph: Graph, taken: Collection[int], wanted: Collection[int], budget: Budget
) -> list[list[int]]:
    """On a strongly connected graph, paths whose shifts leave just the wanted nodes taken."""
    pairs = zip(sorted(set(taken) - set(wanted)), sorted(set(wanted) - set(taken)), strict=True)
    return list(paths_for_pairs(graph, list(pairs), budget))


def shortest_path(graph: Graph, source: int, target: int) -> list[int]:
    steps, path = steps_to(graph, target).data, [source]
    while path[-1] != target:
        path.append(min(graph.successors(path[-1]), key=steps.__getitem__))
    return path
