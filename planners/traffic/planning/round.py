"""One round of live planning, from the end of what is released.

The plan lives on from round to round, and is valid at every moment. So a round never starts from nothing,
and can stop whenever it likes. All of its budgets count work, so that a seed repeats it.
"""

from typing import NamedTuple

import numpy as np

from planners.traffic.planning.cadence import Cadence, cadence_after
from planners.traffic.planning.deadlocks import resolve_deadlocks
from planners.traffic.planning.heuristics import Heuristics
from planners.traffic.planning.itineraries import write_itineraries
from planners.traffic.planning.itineraries.refitting import refit
from planners.traffic.planning.memory import Memory
from planners.traffic.planning.search import Effort, Found, search
from planners.traffic.planning.setbacks import by_errand, next_retry
from planners.traffic.planning.snapshot import Snapshot, take_snapshot
from planners.traffic.planning.targets import Targets, set_targets
from planners.traffic.planning.targets.ageing import put_off
from planners.traffic.protocol.adoption import Proposal, adopt
from planners.traffic.protocol.fleet import Fleet

_ADOPTION = 0.1
"""Seconds from the end of a search until its plan is adopted, with a margin."""
_WORK, _WORK_EACH, _WORK_EACH_REVISED = 2e-3, 1.5e-5, 2e-5
"""Of a round's bookkeeping: in all, for each vehicle, and for each whose itinerary changes."""
_SMOOTHING = 0.05
"""The weight of one round in the mean delay."""


class Round(NamedTuple):
    proposal: Proposal
    memory: Memory
    """What the next round should know."""
    cadence: Cadence
    work: float
    """In seconds."""
    steps: tuple[Snapshot, Targets, Found] | None = None
    """None for an empty fleet."""


def plan_round(fleet: Fleet, now: float, memory: Memory, heuristics: Heuristics, effort: Effort) -> Round:
    """Returns a round for a fleet with at least one vehicle."""
    snapshot = take_snapshot(fleet, now, memory, heuristics, effort.seconds + _ADOPTION)
    targets = set_targets(snapshot, effort.budget, heuristics.tuning.table_work_for(len(fleet.vehicles)))
    found = search(snapshot, targets, snapshot.plan, effort)
    targets, found, setbacks = resolve_deadlocks(snapshot, targets, found, effort)
    proposal = write_itineraries(snapshot, targets, found)

    effort.budget.spend(_WORK + _WORK_EACH * len(fleet.vehicles) + _WORK_EACH_REVISED * len(proposal.revised))
    memory = _remembered(snapshot, targets, found, effort)._replace(setbacks=by_errand(snapshot, setbacks))
    cadence = cadence_after(snapshot, targets, found, next_retry(snapshot, setbacks), effort)
    return Round(proposal, memory, cadence, effort.budget.spent, (snapshot, targets, found))


def hand_over(planned: Round, fleet: Fleet, now: float) -> bool:
    """Has the fleet, as it is now, adopt the round's proposal or a part. Returns whether all of it fitted."""
    if adopt(fleet, planned.proposal, now):
        return True
    if planned.steps and (part := refit(*planned.steps, planned.proposal, fleet)):
        adopt(fleet, part, now)
    return False


def _remembered(snapshot: Snapshot, targets: Targets, found: Found, effort: Effort) -> Memory:
    memory, records = targets.memory, targets.memory.records.copy()
    is_left = np.zeros(len(records), np.bool_)
    is_left[list(targets.goals)] = targets.is_behind
    records["is_new"] &= is_left & ~found.is_planned
    records["put_off"] = np.maximum(0, records["put_off"] + put_off(snapshot, found.draft.paths))
    delay = memory.delay if found.delay is None else memory.delay + _SMOOTHING * (found.delay - memory.delay)
    return memory._replace(
        records=records, delay=delay, urgent_rounds=(memory.urgent_rounds + 1) * effort.is_urgent
    )
