"""Finding the vehicles that would cut off an older goal by settling on their own."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from planners.jit.arrays import Ints, ints
from planners.model.resources import vicinity
from planners.timed.cost_to_go import reach
from planners.traffic.planning.atlas import Table
from planners.traffic.planning.heading import Compass


def walled_off(
    compass: Compass,
    goals: Mapping[int, int],
    tables: Mapping[int, Table],
    settling: Collection[int],
    seniority: Sequence[tuple[int, int]],
    poses: Ints,
) -> dict[int, list[int]]:
    """Maps those about to settle on their goals to the vehicles, no younger, that they would cut off.

    Those are the vehicles with `tables`, on their `poses`.
    """
    survey, barriers = compass.survey, compass.barriers
    lanes, graph = survey.atlas.lanes, survey.atlas.roadmap.graph
    near = defaultdict(list)
    for vehicle in settling:
        for node in vicinity(survey.atlas.roadmap, [goals[vehicle]]):
            near[node].append(vehicle)
    arcs, owners = compass.ways(tables, poses)
    passed = graph.target[arcs]
    meetings, met = np.flatnonzero(np.isin(passed, list(near))), defaultdict[int, set[int]](set)
    for node, older in zip(passed[meetings].tolist(), owners[meetings].tolist(), strict=True):
        met[older].update(
            v for v in near[node] if seniority[v] >= seniority[older] and goals[v] != goals[older]
        )

    found = defaultdict(list)
    for older, in_the_way in met.items():
        if not in_the_way:
            continue
        kind, way = (
            survey.kinds.item(older),
            ints([lanes.node[poses[older]], *passed[owners == older]]),
        )
        younger = [v for v in settling if seniority[v] >= seniority[older] and goals[v] != goals[older]]
        barred, full = barriers.also(kind, [barriers.holding(v, [goals[v]]) for v in younger])
        if not len(blocked := np.flatnonzero(full[way[1:]]) + 1):
            continue
        # It is enough to get from before the first of them to beyond the last.
        beyond = np.zeros(len(full), np.bool_)
        beyond[way[blocked[-1] + 1 :]] = True
        if not reach(lanes, kind, barred, ints(way[: blocked[0]][::-1]), beyond)[1]:
            for vehicle in in_the_way:
                found[vehicle].append(older)
    return found
