"""Work places: which arcs into `goal_only` nodes a vehicle must keep off.

Work places that arcs join form an *area*, such as a deep lane. A vehicle enters an area only if its goal lies
in it, or if no way round passes through fewer areas. Inside, each move takes it nearer to its goal or to the
open floor. None of this depends on closures, so a closed lane sends no one through a storage slot.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from planners.jit.arrays import Bools, Ints, ints
from planners.model.graph import steps_table
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.turns import own_split
from planners.model.vehicle_types import Traits

NO_AREA = -1


def trespasses(roadmap: Roadmap, traits: Traits, goals: Sequence[int]) -> Bools:
    """Returns the arcs that a vehicle must not drive on its way to any of these goals, or with none."""
    graph = roadmap.graph
    if not roadmap.goal_only:
        return np.zeros(graph.arc_count, np.bool_)
    view = (roadmap.unclosed or roadmap).for_vehicle(traits)
    barred = _is_work_place(view)[view.graph.target] & ~_ways_out(view)
    if len(goals):
        barred &= ~_direct_ways(view, goals)
    return np.append(barred, False)[view.graph.find_arcs(graph.source, graph.target)]


@per_roadmap
def areas_of(roadmap: Roadmap) -> tuple[Ints, Ints]:
    """Returns each node's area, or NO_AREA, and the fewest arcs to it from the open floor."""
    graph, is_work = roadmap.graph, _is_work_place(roadmap)
    inner = is_work[graph.source] & is_work[graph.target]
    links = np.ones(inner.sum()), (graph.source[inner], graph.target[inner])
    labels = connected_components(csr_array(links, shape=(graph.node_count,) * 2), directed=False)[1]
    depths = steps_table(graph.out_start, graph.target, ~is_work[None])[0]
    return ints(np.where(is_work, labels, NO_AREA)), depths


@per_roadmap
def _is_work_place(roadmap: Roadmap) -> Bools:
    return np.isin(np.arange(roadmap.node_count), list(roadmap.goal_only))


@per_roadmap
def _ways_out(view: Roadmap) -> Bools:
    """The arcs that take a vehicle nearer to the open floor, with some heading."""
    split, marks = own_split(view), np.zeros(view.graph.arc_count, np.bool_)
    graph = split.graph
    steps = steps_table(graph.in_start, graph.in_source, ~_is_work_place(view)[split.node][None])[0]
    marks[split.arc[steps[graph.target] < steps[graph.source]]] = True
    return marks


def _direct_ways(view: Roadmap, goals: Sequence[int]) -> Bools:
    graph, is_work = view.graph, _is_work_place(view)
    # To leave an area costs more than any number of arcs, so that the fewest are passed through.
    leaving = float(graph.node_count)
    costs = 1 + leaving * (is_work[graph.source] & ~is_work[graph.target])
    backwards = csr_array((costs[graph.in_arc], graph.in_source, graph.in_start), (graph.node_count,) * 2)
    to_go = dijkstra(backwards, indices=ints(goals), min_only=True)
    passed = np.floor(to_go / leaving)
    is_nearer = np.where(
        is_work[graph.source],
        to_go[graph.target] < to_go[graph.source],
        passed[graph.target] <= passed[graph.source],
    )
    return is_nearer & (to_go[graph.target] < np.inf)


@per_roadmap
def without_work_places(roadmap: Roadmap) -> Roadmap:
    """Returns the roadmap on which routes go wherever a valid plan may."""
    return replace(roadmap, goal_only=frozenset(), unclosed=None) if roadmap.goal_only else roadmap
