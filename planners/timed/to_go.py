"""Tables of the cost from each pose to a goal, as the search reads them.

A *whole* table has a cost for every pose. A *borrowed* one has a *patch* of costs for the poses nearest to
its goal, and for all others reads the whole table of a goal within that patch, plus an offset. It may be a
little too high, but from every pose that has a way to the goal some turn leads to a lower cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats, Ints
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel

Row = NDArray[np.float32]

NO_PATCH = -1

SOURCE = np.dtype(
    [
        ("whole", "i4"),
        ("patch", "i4"),
        ("offset", "f4"),
        ("reach", "f4"),  # No pose of the patch costs more in the whole table.
    ]
)


class ToGo(NamedTuple):
    """A table is known by its *row* of `sources` and of `barred`."""

    sources: NDArray[Any]
    barred: Bools
    """The arcs that are barred on the way to its goal. With none, it has no columns."""
    whole: Row
    patch_poses: Ints
    """Each patch is in ascending order."""
    patch_costs: Row


def whole_tables(whole: Row, barred_arcs: int = 0, patch_size: int = 0) -> ToGo:
    """Returns one table for each row of costs."""
    sources = np.zeros(len(whole), SOURCE)
    sources["whole"], sources["patch"] = range(len(whole)), NO_PATCH
    barred, patches = np.zeros((len(whole), barred_arcs), np.bool_), (0, patch_size)
    return ToGo(sources, barred, whole, np.empty(patches, np.int32), np.empty(patches, np.float32))


@hot_inline
def cost_to_go(to_go: ToGo, row: int, pose: int) -> Any:
    source = to_go.sources[row]
    cost = to_go.whole[source.whole, pose]
    if source.patch == NO_PATCH:
        return cost
    if cost > source.reach:
        return cost + source.offset
    return _from_patch(to_go.patch_poses, to_go.patch_costs, source.patch, pose, cost + source.offset)


@hot
def _from_patch(poses: Ints, costs: Row, patch: int, pose: int, otherwise: Any) -> Any:
    low, high = 0, poses.shape[1] - 1
    while low < high:
        middle = (low + high) >> 1
        if poses[patch, middle] < pose:
            low = middle + 1
        else:
            high = middle
    return costs[patch, low] if poses[patch, low] == pose else otherwise


@hot_inline
def is_barred(to_go: ToGo, row: int, arc: int) -> bool:
    return to_go.barred.shape[1] > 0 and to_go.barred[row, arc]


@kernel
def costs_to_go(to_go: ToGo, rows: Ints, poses: Ints) -> Floats:
    """Returns the cost for each pair of a row and a pose."""
    costs = np.empty(len(rows))
    for index in range(len(rows)):
        costs[index] = cost_to_go(to_go, rows[index], poses[index])
    return costs
