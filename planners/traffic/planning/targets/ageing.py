"""What each errand has suffered so far, and so how much its delay weighs.

Its *age* is how long it has got no nearer to its goal. It has been *put off* by as much as plans have delayed
its booked arrival. It has *strayed* by as much as it has driven away from its goal, and is *charged* more for
doing so again.

Driving a plan must never change what that plan costs, or two vehicles would take turns at backing out. So the
age stands still while the arrival is booked, and straying is charged only once it turns to its goal again,
which is when the search charges it too.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Floats, Longs
from planners.timed.paths import NOT_SERVED, Paths
from planners.traffic.planning.memory import NO_POSE
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table
from planners.traffic.planning.tuning import Tuning

_HEAVIEST = 1e9
"""Beyond this, rounding would hide the lightest vehicles' costs from the search."""


def progressed(snapshot: Snapshot, tables: Mapping[int, Table], queuing: Sequence[int]) -> NDArray[Any]:
    """Returns the records, brought up to date for the vehicles with `tables`. Those that queue do not age."""
    heuristics, origins, records = snapshot.heuristics, snapshot.origins, snapshot.memory.records.copy()
    to_go, nearest, before = (
        snapshot.to_go(tables, poses) for poses in (origins["pose"], records["nearest_pose"], records["pose"])
    )
    is_known = (records["pose"] != NO_POSE) & (to_go < np.inf)
    travels = to_go < np.inf
    travels[list(queuing)] = False
    is_stalled = travels & (records["nearest_pose"] != NO_POSE) & (to_go >= nearest)
    records["pose"] = np.where(to_go < np.inf, origins["pose"], NO_POSE)
    records["nearest_pose"][~is_stalled] = np.where(travels, records["pose"], NO_POSE)[~is_stalled]

    lost = np.subtract(to_go, before, out=np.zeros(len(to_go)), where=is_known).clip(0)
    lost /= heuristics.graph.leg_ticks
    # A step aside on open ground is no lap.
    records["strayed"] += lost * (heuristics.places.entering[snapshot.kinds, origins["node"]] > 0)
    for vehicle in np.flatnonzero(records["strayed"] > records["charged"]).tolist():
        if vehicle in tables and not _strays_on(snapshot, vehicle, tables[vehicle]):
            records["charged"][vehicle] = records["strayed"][vehicle]

    # Vehicles that outrun the clock age by the legs that they lose.
    older = records["age"] + np.maximum(snapshot.elapsed / heuristics.leg_seconds, 2 * lost)
    is_running = (snapshot.plan.paths.spans["served"] == NOT_SERVED) & travels
    records["age"][is_running] = (older * is_stalled)[is_running]
    return records


def _strays_on(snapshot: Snapshot, vehicle: int, table: Table) -> bool:
    """Whether the next leg of its path takes it no nearer to its goal."""
    last, fixed, _ = snapshot.plan.paths.spans[vehicle]
    poses = snapshot.plan.paths.legs["pose"][vehicle, fixed : min(fixed + 1, last) + 1]
    return bool((np.diff(snapshot.heuristics.costs(table, poses)) >= 0).any())


def put_off(snapshot: Snapshot, paths: Paths) -> Floats:
    """Returns the legs by which these paths put off each arrival that the snapshot's plan had booked."""
    before = snapshot.plan.paths
    are_booked = (before.spans["served"] != NOT_SERVED) & (paths.spans["served"] != NOT_SERVED)
    later = paths.at("served")["arrival"] - before.at("served")["arrival"]
    return are_booked * later / snapshot.heuristics.graph.leg_ticks


def weights_of(priorities: Longs, tickets: Longs, ages: Floats, tuning: Tuning) -> Floats:
    """Returns the travelers' weights. Whatever their ages, each outweighs all of a lower priority."""
    # Of two that are equal in all else, the older goal is planned first.
    weights = (1 + 1e-9 * (tickets.max(initial=0) - tickets)) * tuning.ageing ** np.minimum(
        ages, tuning.oldest
    )
    floor = 1.0
    for priority in np.unique(priorities):
        level = priorities == priority
        weights[level] *= floor
        floor = tuning.priority * weights[level].max()
        if floor > 1e100:
            weights[priorities > priority] = floor
            break
    heaviest = weights.max(initial=1.0)
    return weights if heaviest <= _HEAVIEST else weights ** (np.log(_HEAVIEST) / np.log(heaviest))
