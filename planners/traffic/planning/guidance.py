"""Guidance: tolls on arcs that spread the traffic, and let two-way lanes find a direction of their own.

Sample errands, between the places that the fleet has lately been sent to, are routed one after another and
several times over, each by the tolls that the others' routes give. An arc costs more for the share of its
lane's flow that opposes it, and for the flow through the node at its end.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np

from planners.jit.arrays import Floats, ints
from planners.model.budget import Budget
from planners.model.work_places import trespasses
from planners.timed.heuristic import cheapest_ways, fill_row, stopping_at
from planners.timed.to_go import whole_tables
from planners.traffic.planning.heuristics import Heuristics
from planners.traffic.planning.tuning import Tuning

_BUSY_LANE = 0.02
"""Vehicles in a leg's time. Below this flow, meeting another is unlikely and costs less."""
_SAMPLES, _PASSES = 2400, 3
_SAMPLE_SECONDS = 5e-5
"""The work for one goal, beyond its searches."""
_POSES_SETTLED = 3_000_000
"""In one pass, about. On a large roadmap, more samples share each goal."""


class Guidance:
    """Follows the fleet's errands, and works out new tolls a little at a time when they have changed."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._errands: deque[tuple[int, int]] = deque(maxlen=_SAMPLES)
        self._seen = self._seen_then = self._travelers_then = 0
        self._work: Iterator[None] | None = None

    def note(self, kind: int, goal: int) -> None:
        self._errands.append((kind, goal))
        self._seen += 1

    def renumber(self, kinds: Mapping[int, int]) -> None:
        """For heuristics that take the place of those before, in which the kinds have these numbers."""
        self._errands = deque(
            ((kinds[kind], goal) for kind, goal in self._errands if kind in kinds), _SAMPLES
        )
        if self._work is not None:
            self._work, self._seen_then = None, 0

    def advance(self, heuristics: Heuristics, travelers: int, budget: Budget, rng: Random) -> bool:
        """Returns whether work is left."""
        if self._work is None and self._is_outdated(travelers):
            self._seen_then, self._travelers_then = self._seen, travelers
            self._work = _assign(heuristics, list(self._errands), travelers, self._tuning, rng)
        for _ in self._work or ():
            budget.spend(2 * heuristics.search_seconds + _SAMPLE_SECONDS)
            if budget.expired():
                return True
        self._work = None
        return False

    def _is_outdated(self, travelers: int) -> bool:
        if min(travelers, self._seen) < self._tuning.fewest_for_tolls:
            return False
        is_better_known = self._seen >= min(4 * self._seen_then, self._seen_then + 4 * _SAMPLES)
        return is_better_known or not travelers / 2 < self._travelers_then < 2 * travelers


def _assign(
    heuristics: Heuristics, errands: Sequence[tuple[int, int]], travelers: int, tuning: Tuning, rng: Random
) -> Iterator[None]:
    """Yields after each goal, and sets the tolls at the end."""
    poses, graph = heuristics.graph, heuristics.roadmap.graph
    goal_count = min(_SAMPLES // 6, max(40, _POSES_SETTLED // len(poses.node)))
    places, each = [goal for _, goal in errands], _SAMPLES // goal_count
    samples = [(*rng.choice(errands), ints(rng.choices(places, k=each))) for _ in range(goal_count)]
    opposite = graph.find_arcs(graph.target, graph.source)
    ticks, from_nodes = np.zeros(graph.arc_count), slice(poses.out_start[graph.node_count])
    ticks[poses.arc[from_nodes]] = poses.ticks[:, from_nodes].max(axis=0)
    counts, ways = np.zeros(graph.arc_count + 1), [ints([])] * goal_count
    to_go = whole_tables(np.empty((1, len(poses.node)), np.float32))

    def tolls() -> Floats:
        flow = counts * (travelers * poses.leg_ticks / max(1.0, (counts[:-1] * ticks).sum()))
        own, opposing = flow[:-1], flow[opposite]
        share, through = opposing / np.maximum(own + opposing, _BUSY_LANE), np.bincount(graph.target, own)
        return (
            tuning.opposing_toll * share * ticks
            + tuning.through_toll * poses.leg_ticks * through[graph.target]
        )

    for _ in range(_PASSES):
        for number, (kind, goal, starts) in enumerate(samples):
            np.subtract.at(counts, ways[number], 1)
            toll = tolls()
            if heuristics.roadmap.goal_only:
                toll[trespasses(heuristics.roadmap, heuristics.kinds[kind], [goal])] = np.inf
            fill_row(poses, kind, toll, stopping_at(poses, goal), to_go.whole[0])
            ways[number] = cheapest_ways(poses, toll, to_go, ints([kind] * each), ints([0] * each), starts)[1]
            np.add.at(counts, ways[number], 1)
            yield
    heuristics.set_tolls(tolls())
