"""A random walk among independent sets that drifts toward large ones.

A step picks a node. If it is empty, the step tries to add it. If it is taken, the step tries to shift it
one or two arcs away or, seldom, drops it. Every set on the walk is independent.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, Ints, Longs, ints
from planners.jit.clock import Timer, is_up
from planners.jit.heap import as_item
from planners.jit.kernel import kernel
from planners.model.budget import Budget
from planners.model.occupancy import Occupancy
from planners.zones.independence import EXPLORING_COST, Probe, is_independent
from planners.zones.members import fits, is_taken, leave, take
from planners.zones.subset import Subset


class _Steps(NamedTuple):
    """The random choices, drawn beforehand."""

    node: Longs
    drop: Bools
    first_turn: Floats
    second_turn: Floats


def wander(
    subset: Subset, movable: Bools, count: int, drop_rate: float, rng: np.random.Generator, budget: Budget
) -> Ints:
    """Takes `count` steps, changing only movable nodes. Returns the last of the largest sets met."""
    nodes, drops = rng.choice(np.flatnonzero(movable), count), rng.random(count) < drop_rate
    steps, largest = _Steps(nodes, drops, rng.random(count), rng.uniform(-1, 1, count)), subset.taken
    _walk(subset.occupancy, subset.probe, movable, steps, largest, len(subset), budget.timer)
    return ints(np.flatnonzero(largest))


@kernel
def _walk(
    occupancy: Occupancy,
    probe: Probe,
    movable: Bools,
    steps: _Steps,
    largest: Bools,
    size: int,
    timer: Timer,
) -> None:
    record = size
    for step in range(len(steps.node)):
        node = target = steps.node[step]
        shift = is_taken(occupancy, node)
        if shift:
            target = _neighbor(probe, _neighbor(probe, node, steps.first_turn[step]), steps.second_turn[step])
            if not steps.drop[step] and (is_taken(occupancy, target) or not movable[target]):
                continue
            leave(occupancy, node)
            size -= 1
            if steps.drop[step]:
                continue
        if fits(occupancy, target) and not is_up(timer, EXPLORING_COST):
            take(occupancy, target)
            if is_independent(occupancy, probe, target, size + 1, timer):
                size += 1
                if size >= record:
                    record = size
                    _mark_taken(occupancy, largest)
                continue
            leave(occupancy, target)
        if shift:
            take(occupancy, node)
            size += 1


@kernel
def _mark_taken(occupancy: Occupancy, marks: Bools) -> None:
    for node in range(len(marks)):
        marks[node] = is_taken(occupancy, node)


@kernel
def _neighbor(probe: Probe, node: int, turn: float) -> int:
    """The node across one of this node's arcs, in either direction. A negative turn stays."""
    ahead, behind = probe.ahead, probe.behind
    out_degree = ahead.start[node + 1] - ahead.start[node]
    degree = out_degree + behind.start[node + 1] - behind.start[node]
    if turn < 0 or degree == 0:
        return node
    index = int(turn * degree)
    if index < out_degree:
        return as_item(ahead.neighbor[ahead.start[node] + index])
    return as_item(behind.neighbor[behind.start[node] + index - out_degree])
