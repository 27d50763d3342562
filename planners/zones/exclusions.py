"""Pairs of nodes that two vehicles may not hold together, and the fewest to add to keep nodes off arcs."""

from collections import defaultdict
from itertools import product

import numpy as np

from planners.jit.arrays import Bools, Longs
from planners.jit.heap import as_item
from planners.jit.kernel import kernel
from planners.model.zones import ZoneTable


class Exclusions:
    """A node excludes itself, those with which it overflows a zone, and those that `add` has named."""

    def __init__(self, zones: ZoneTable) -> None:
        self._zones, self._node_count = zones, len(zones.node_start) - 1
        self._added = np.array([np.iinfo(np.int64).max])

    def hold(self, ones: Longs, others: Longs) -> Bools:
        keys = self._keys(ones, others)
        added = self._added[np.searchsorted(self._added, keys)] == keys
        return (ones == others) | added | _overflow_together(self._zones, *np.array([ones, others], np.int64))

    def not_kept_apart(self, ends: Longs, pairs: Longs) -> Longs:
        """Returns those pairs of rows of `ends` in which no end of the one excludes an end of the other."""
        for mine, theirs in product(range(2), repeat=2):
            pairs = pairs[~self.hold(ends[pairs[:, 0], mine], ends[pairs[:, 1], theirs])]
        return pairs

    def add(self, ones: Longs, others: Longs) -> None:
        self._added = np.sort(np.append(self._added, self._keys(ones, others)))

    def keep_off(self, nodes: Longs, arcs: Longs) -> tuple[Longs, Longs]:
        """Makes `nodes[i]` exclude an end of `arcs[i]`, the first for choice. No new pair can be spared.

        Returns, for each new pair, an i that needs it and the end. Choosing them is a vertex cover problem:
        this spares as many as it can, starting from those that would serve the fewest arcs.
        """
        needs = np.flatnonzero(~(self.hold(nodes, arcs[:, 0]) | self.hold(nodes, arcs[:, 1])))
        choices = np.column_stack([self._keys(nodes[needs], ends) for ends in arcs[needs].T])
        alternatives, preferred = defaultdict(list), set(choices[:, 0].tolist())
        for first, second in choices.tolist():
            alternatives[first].append(second)
            alternatives[second].append(first)
        spared: set[int] = set()
        for pair in sorted(alternatives, key=lambda pair: (len(set(alternatives[pair])), pair in preferred)):
            if spared.isdisjoint(alternatives[pair]):
                spared.add(pair)
        pairs, places = np.unique(choices, return_index=True)
        rows, columns = np.divmod(places[~np.isin(pairs, list(spared))], 2)
        causes, ends = needs[rows], arcs[needs[rows], columns]
        self.add(nodes[causes], ends)
        return causes, ends

    def _keys(self, ones: Longs, others: Longs) -> Longs:
        return np.minimum(ones, others).astype(np.int64) * self._node_count + np.maximum(ones, others)


@kernel
def _overflow_together(zones: ZoneTable, ones: Longs, others: Longs) -> Bools:
    overflow = np.zeros(len(ones), np.bool_)
    for row in range(len(ones)):
        # Both nodes list their zones in rising order.
        mine, my_end = as_item(zones.node_start[ones[row]]), zones.node_start[ones[row] + 1]
        theirs, their_end = as_item(zones.node_start[others[row]]), zones.node_start[others[row] + 1]
        while mine < my_end and theirs < their_end and not overflow[row]:
            zone, their_zone = zones.node_zone[mine], zones.node_zone[theirs]
            if zone == their_zone:
                overflow[row] = zones.node_weight[mine] + zones.node_weight[theirs] > zones.capacity[zone]
            mine += zone <= their_zone
            theirs += their_zone <= zone
    return overflow
