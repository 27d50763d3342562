"""The largest independent sets, by branch and bound. Exponential: for roadmaps of up to about 50 nodes.

Subsets of independent sets are independent, so a depth-first search that adds nodes in a fixed order
meets every one. The bound is that of Russian doll search: solve the problem for the last node, for the
last two, and so on; what the nodes from some point on can add is then already known.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs
from planners.jit.clock import Timer, is_up
from planners.jit.heap import as_item
from planners.jit.kernel import kernel
from planners.model.budget import Budget, OutOfTime
from planners.model.occupancy import Occupancy
from planners.zones.independence import Probe, is_independent
from planners.zones.members import fits, leave, take
from planners.zones.subset import Subset

_DEPTH, _POSITION, _TESTS_LEFT = range(3)
_BRANCH_COST = 1e-7


class _Branches(NamedTuple):
    order: Ints
    bound: Longs
    """The most nodes of `order[i:]` that can join the base."""
    branch: Longs
    """The positions in `order` of the nodes now added."""
    state: Longs


class ExactSearch:
    """Adds nodes of `order` to the nodes that `subset` has now, its base.

    Its methods yield sets, and raise OutOfTime when the budget or the allowance of tests is spent.
    """

    def __init__(self, subset: Subset, order: Ints, budget: Budget, most_tests: int) -> None:
        self.subset, self.base, self.budget = subset, subset.nodes, budget
        bound, branch = np.zeros((2, len(order) + 1), np.int64)
        self.branches = _Branches(order, bound, branch, np.array([0, 0, most_tests], np.int64))

    def ever_larger(self) -> Iterator[Ints]:
        """Each set has one node more than the one before, and the last is a largest."""
        bound = self.branches.bound
        for first in reversed(range(len(self.branches.order))):
            bound[first] = bound[first + 1] + 1
            self._restart(first)
            if self._advance(int(bound[first])):
                yield self.subset.nodes
            else:
                bound[first] -= 1
            self.budget.report("reducing", nodes_to_prove=first)

    def all_sets(self, least_size: Callable[[], int]) -> Iterator[Ints]:
        """Every set of at least this size, which may rise on the way. `ever_larger` must have ended."""
        self._restart(0)
        while self._advance(least_size() - len(self.base)):
            yield self.subset.nodes

    def _restart(self, position: int) -> None:
        self.subset.reset(self.base)
        self.branches.state[[_DEPTH, _POSITION]] = 0, position

    def _advance(self, wanted: int) -> bool:
        occupancy, probe = self.subset.occupancy, self.subset.probe
        found = _next_set(occupancy, probe, self.branches, len(self.base), wanted, self.budget.timer)
        if self.branches.state[_TESTS_LEFT] <= 0 or self.budget.expired():
            raise OutOfTime
        return found


@kernel
def _next_set(
    occupancy: Occupancy, probe: Probe, branches: _Branches, base: int, wanted: int, timer: Timer
) -> bool:
    """Goes on to the next independent set with at least `wanted` added nodes."""
    depth, position, found = branches.state[_DEPTH], branches.state[_POSITION], False
    while not found and branches.state[_TESTS_LEFT] > 0 and not is_up(timer, _BRANCH_COST):
        if position == len(branches.order) or depth + branches.bound[position] < wanted:
            if depth == 0:
                break
            depth -= 1
            position = branches.branch[depth]
            leave(occupancy, as_item(branches.order[position]))
        elif fits(occupancy, as_item(branches.order[position])):
            node = as_item(branches.order[position])
            take(occupancy, node)
            branches.state[_TESTS_LEFT] -= 1
            if is_independent(occupancy, probe, node, base + depth + 1, timer):
                branches.branch[depth] = position
                depth += 1
                found = depth >= wanted
            else:
                leave(occupancy, node)
        position += 1
    branches.state[_DEPTH], branches.state[_POSITION] = depth, position
    return found
