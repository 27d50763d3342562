"""When a round runs, for the service and the simulator alike.

One begins at once after an urgent change, and cuts short a round that only improves the plan. Else it waits
for the last round's `pause`, and begins when the fleet `wants_plan`, or that round's `review_in` has passed.
"""

from typing import NamedTuple

import numpy as np

from planners.traffic.planning.devices import seconds_to_deadlines
from planners.traffic.planning.search import Effort, Found
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.targets import Targets
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.vehicle import GIVING_WAY

# Seconds.
_REVIEW, _LONGEST_REVIEW, _WATCHING = 1.0, 15.0, 0.2
_IDLING = 0.5
"""Of a round's work. Improvement does not get a whole core, since reports come first."""


class Cadence(NamedTuple):
    pause: float = 0.0
    review_in: float | None = None
    """From the end of the pause. None while the fleet is at rest."""


def is_urgent(before: Fleet, after: Fleet) -> bool:
    """Whether a vehicle, a goal or the floor has come, gone or changed."""
    floor, old = after.floor, before.floor
    is_same_floor = floor.roadmap is old.roadmap and (floor.closures, floor.broken, floor.policy) == (
        old.closures,
        old.broken,
        old.policy,
    )
    return not is_same_floor or (after.tickets, len(after.vehicles)) != (before.tickets, len(before.vehicles))


def cadence_after(
    snapshot: Snapshot, targets: Targets, found: Found, retry_in: float | None, effort: Effort
) -> Cadence:
    """With less than the service's effort, rounds that no new goal asks for are up to a leg apart."""
    pause = (
        0.0
        if targets.is_behind or effort.is_urgent
        else min(_IDLING * effort.budget.spent, snapshot.tuning.search_work)
    )
    pause = max(pause, (1 - effort.share) * snapshot.heuristics.leg_seconds)
    # One that arrives where it stands sends no report, yet the reasons of others may name it.
    arrives = (found.draft.paths.spans["served"] == 0) & ~snapshot.states["has_arrived"] & ~snapshot.is_wall
    is_unfinished = found.is_unfinished or targets.is_behind or bool(targets.causes and arrives.any())
    return Cadence(pause, 0.0 if is_unfinished else _review_in(snapshot, targets, found, retry_in))


def _review_in(snapshot: Snapshot, targets: Targets, found: Found, retry_in: float | None) -> float | None:
    """The longer a fleet has stood still, the less often it is looked at."""
    states, lateness, policy = snapshot.states, snapshot.lateness, snapshot.heuristics.policy
    times = [] if retry_in is None else [retry_in]
    times += seconds_to_deadlines(snapshot.fleet, snapshot.now)
    for threshold in (0, policy.stalled_after_seconds, policy.longest_stall_seconds):
        moments = (threshold - lateness)[~snapshot.is_wall | (threshold == 0)]
        if (ahead := moments[np.isfinite(moments) & (moments >= 0)]).size:
            times.append(ahead.min() + 0.01)
    is_expected = (found.draft.paths.spans["last"] > 0) & ~snapshot.is_wall
    is_expected |= (states["released"] == 0) & np.isfinite(lateness) & (lateness < 0) & bool(targets.causes)
    if is_expected.any():
        still = snapshot.now - states["since"][is_expected].max()
        is_watching = any(cause.code == GIVING_WAY for cause in targets.causes.values())
        usual = max(_REVIEW, snapshot.heuristics.leg_seconds / 2)
        times.append(min(max(still / 4, _WATCHING if is_watching else usual), _LONGEST_REVIEW))
    return float(min(times)) if times else None
