"""Keeping a vehicle from driving where forbidden turns would not let it out again."""

import numpy as np

from planners.feasibility.parts import strong_components
from planners.jit.arrays import Bools, Ints, ints
from planners.model.graph import UNREACHABLE, Graph, steps_table
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.turns import Split, own_split


def parts_by_heading(view: Roadmap) -> Ints:
    """Returns for each node the largest strongly connected part in which it has a copy."""
    split = own_split(view)
    parts = strong_components(split.graph)
    order = np.lexsort((parts, -np.bincount(parts)[parts], split.node))
    return parts[order[np.searchsorted(split.node[order], np.arange(view.node_count))]]


@per_roadmap
def parts_of(view: Roadmap) -> Ints:
    """Returns each node's part: 0 for the largest, and -1 for a node that stands alone."""
    return _ranked(parts_by_heading(view))


def safe_nodes(view: Roadmap, origin: int) -> Bools:
    """Returns where a vehicle may be left: where it can come back from, or in the largest part."""
    parts = parts_of(view)
    return (parts == parts[origin]) | (parts == 0) | (parts[origin] < 0)


def without_traps(split: Split) -> Split:
    """Bars the arcs that leave the largest part for good, unless some node can be reached only so."""
    if not split.rules:
        return split
    is_open = split.is_open.copy()
    for kind in range(len(is_open)):
        graph = split.open_graph(kind)
        is_home = _ranked(strong_components(graph)) == 0
        gets_home, is_needed = _leading_to(graph, is_home), ~np.isin(split.node, split.node[is_home])
        is_trap = ~gets_home & ~_leading_to(graph, is_needed)
        is_open[kind] &= ~(gets_home[split.graph.source] & is_trap[split.graph.target])
    return split._replace(is_open=is_open)


def _ranked(parts: Ints) -> Ints:
    sizes = np.bincount(parts)[parts]
    return ints(np.where(sizes == 1, -1, np.where(parts == parts[sizes.argmax()], 0, parts + 1)))


def _leading_to(graph: Graph, marked: Bools) -> Bools:
    return steps_table(graph.in_start, graph.in_source, marked[None])[0] != UNREACHABLE
