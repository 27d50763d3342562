"""Whether a set of taken nodes is independent: its reduced graph is strongly connected (Definition 3.4.2).

The test walks the reduced graph from one node, forward and backward, without storing it. It usually
takes time linear in the size of the roadmap.
"""

from typing import NamedTuple

from planners.jit.clock import Timer, is_up
from planners.jit.heap import as_item
from planners.jit.kernel import kernel
from planners.model.occupancy import NOWHERE, Occupancy
from planners.zones.members import is_taken
from planners.zones.passage import NEVER, Found, Trail, Way, explore, note, start_from

EXPLORING_COST = 5e-7
"""Of finding the arcs of the reduced graph at one node."""


class Probe(NamedTuple):
    """The roadmap's arcs and the memory in which tests work."""

    ahead: Way
    behind: Way
    two_way: bool
    """If every arc has its reverse, so has every arc of the reduced graph."""
    trail: Trail
    reached: Found
    adjacent: Found


@kernel
def is_independent(occupancy: Occupancy, probe: Probe, root: int, size: int, timer: Timer) -> bool:
    """`root` is one of the `size` taken nodes. Past the deadline, a "no" proves nothing."""
    return reaches_all(occupancy, probe, probe.ahead, probe.behind, root, size, timer) and (
        probe.two_way or reaches_all(occupancy, probe, probe.behind, probe.ahead, root, size, timer)
    )


@kernel
def reaches_all(
    occupancy: Occupancy, probe: Probe, way: Way, back: Way, root: int, size: int, timer: Timer
) -> bool:
    """Whether the reduced graph leads from `root` to every taken node. `probe.reached` has those it does."""
    reached, since = probe.reached, probe.trail.stamp[0]
    start_from(reached, root)
    explored, complete, last = 0, True, root
    while reached.size[0] < size:
        if explored < reached.size[0]:
            mover = as_item(reached.nodes[explored])
            complete &= explore(occupancy, way, probe.trail, reached, mover, since)
            explored += 1
            if is_up(timer, EXPLORING_COST):
                return False
        else:
            last = NOWHERE if complete else _overlooked(occupancy, probe, back, last, timer)
            if last == NOWHERE:
                return False
            note(reached, last)
    return True


@kernel
def _overlooked(occupancy: Occupancy, probe: Probe, back: Way, after: int, timer: Timer) -> int:
    """An unreached node with an arc from a reached one, which a search that turned back has missed."""
    node_count, adjacent = len(occupancy.occupant), probe.adjacent
    for offset in range(node_count):
        node = (after + offset) % node_count
        if is_taken(occupancy, node) and not probe.reached.marked[node] and not is_up(timer, EXPLORING_COST):
            start_from(adjacent, node)
            explore(occupancy, back, probe.trail, adjacent, node, as_item(NEVER))
            for index in range(adjacent.size[0]):
                if probe.reached.marked[adjacent.nodes[index]]:
                    return node
    return NOWHERE
