"""What a planner remembers of one fleet between rounds. Losing it costs time, and never safety."""

from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Longs
from planners.traffic.planning.overruns import Overruns
from planners.traffic.protocol.vehicle import Cause

NO_POSE = -1

RECORD = np.dtype(
    [
        ("ticket", "i8"),  # The vehicle's placement ticket.
        ("goal_ticket", "i8"),
        ("is_new", "?"),  # It has a goal, for which no round has planned yet.
        ("was_batched", "?"),  # It has gone to the complete planners with those given goals together with it.
        ("nearest_pose", "i4"),  # Where it has been nearest to its goal.
        ("pose", "i4"),  # Where it was in the last round.
        # The next four are in legs. See `targets.ageing`.
        ("age", "f8"),
        ("put_off", "f8"),
        ("strayed", "f8"),
        ("charged", "f8"),
        ("chosen_among", "i8"),  # A hash of the circumstances in which its station's node was chosen.
    ]
)
"""Of one errand."""

ErrandKey = tuple[int, int]
"""The placement ticket and the goal ticket."""


class Setback(NamedTuple):
    """A knot that the complete planners did not untie."""

    cause: Cause | None
    goal: int
    uncleared: tuple[int, ...]
    """The nodes of its station that have failed so, in these circumstances."""
    circumstances: Hashable
    """All that the planners were told, but for where the vehicles that can move stood."""
    placement: Hashable
    """Where those stood, if the failure was proved."""
    failures: int
    """In a row."""
    seconds_left: float
    """Until the next try. It counts down, so that no setting of the clock can put that off."""


class Memory(NamedTuple):
    now: float | None = None
    """The time of the last round."""
    records: NDArray[Any] = np.zeros(0, RECORD)
    """In order of ticket."""
    setbacks: Mapping[ErrandKey, Setback] = MappingProxyType({})
    obstructions: Mapping[Hashable, Cause] = MappingProxyType({})
    """What was found to cut routes, by all that went into the finding."""
    first_seen: Mapping[tuple[int, float], float] = MappingProxyType({})
    """When a vehicle's `since` was first seen, by ticket and `since`, if that lay in the future."""
    overruns: Overruns = Overruns()
    delay: float = 0.0
    """The legs that a vehicle loses to others within the window, on average and of late."""
    urgent_rounds: int = 0
    """In a row."""
    knot_rest: float = 0.0
    """The seconds for which knots are left alone."""
    choosing_debt: float = 0.0
    """The work that choosing stations' nodes has taken beyond its budgets, less what it has since left."""


def recalled(
    memory: Memory, tickets: Longs, goal_tickets: Longs, has_goal: NDArray[np.bool_]
) -> NDArray[Any]:
    """Returns a record for each of these errands: the one remembered, or a new one."""
    records = np.zeros(len(tickets), RECORD)
    records["ticket"], records["goal_ticket"] = tickets, goal_tickets
    records["is_new"], records["nearest_pose"], records["pose"] = has_goal, NO_POSE, NO_POSE
    if len(memory.records):
        old = memory.records[np.searchsorted(memory.records["ticket"][:-1], tickets)]
        is_known = (old["ticket"] == tickets) & (old["goal_ticket"] == goal_tickets)
        records[is_known] = old[is_known]
    return records


def without_poses(memory: Memory) -> Memory:
    """Returns what still holds once the poses have other numbers."""
    records = memory.records.copy()
    records["nearest_pose"] = records["pose"] = NO_POSE
    return memory._replace(records=records, obstructions={})
