"""Holding the ends of a draft's paths to the rule of `targets.right_of_way`, where a price cannot."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.model.budget import Budget
from planners.timed.paths import MAX_SHUNNED, NOT_SERVED
from planners.traffic.planning import reasons
from planners.traffic.planning.deadlocks.gridlock import stranded
from planners.traffic.planning.snapshot import Draft, Snapshot, task_of
from planners.traffic.planning.targets import Targets
from planners.traffic.planning.targets.giving_way import goes_first, seniors_of
from planners.traffic.planning.targets.right_of_way import walled_off
from planners.traffic.protocol.vehicle import Cause

_GRIDLOCK_WORK = 0.1


class Objection(NamedTuple):
    amended: Targets
    """With which a search would not end so again."""
    vehicles: list[int]
    """All that have a part in it."""
    cause: Cause


def objection_to(snapshot: Snapshot, targets: Targets, draft: Draft, budget: Budget) -> Objection | None:
    return _walling(snapshot, targets, draft) or _gridlock(snapshot, targets, draft, budget)


def _walling(snapshot: Snapshot, targets: Targets, draft: Draft) -> Objection | None:
    """A vehicle that cuts off no senior where that stands may still push it to where it does."""
    is_served, seniority = draft.paths.spans["served"] != NOT_SERVED, targets.seniority
    settles = (is_served & (snapshot.states["dwell"] == np.inf) & ~snapshot.plan.committed).tolist()
    if not (settling := {v: targets.goals[v] for v in targets.travelers if settles[v]}):
        return None
    seniors, hopeless = seniors_of(snapshot, targets.tables, targets.plain, targets.causes)
    unbooked, causes = {v: table for v, table in seniors.items() if not is_served[v]}, {}
    ends, entangled = draft.paths.at("last")["pose"], set(targets.entangled)
    for vehicle, others in walled_off(snapshot, settling, unbooked, ends, seniority, hopeless).items():
        others = [other for other in others if targets.goals[other] != settling[vehicle]]
        older = [other for other in others if seniority[other] < seniority[vehicle]]
        if draft.committed[vehicle]:
            others = older
        elif targets.memory.records["was_batched"][vehicle]:
            others = [other for other in others if goes_first(snapshot, seniority, other, vehicle)]
        elif others != older:
            entangled.add(vehicle)
        if others:
            causes[vehicle] = reasons.giving_way(snapshot, others)
    if not causes:
        return None
    amended = replace(targets.stopping(causes), entangled=frozenset(entangled))
    return Objection(amended, list(causes), next(iter(causes.values())))


def _gridlock(snapshot: Snapshot, targets: Targets, draft: Draft, budget: Budget) -> Objection | None:
    if not snapshot.heuristics.roadmap.zones:
        return None
    origins, ends, spans = draft.paths.at("fixed")["node"], draft.paths.at("last")["node"], draft.paths.spans
    task, moved = task_of(snapshot.vehicles, origins, ends), np.flatnonzero(origins != ends)
    if not (group := stranded(snapshot.heuristics.roadmap, task, moved, budget.within(_GRIDLOCK_WORK))):
        return None
    is_serving = {v: v in targets.travelers and ends[v] == targets.goals[v] for v in group}
    # Another place for one that has no reason to be there; else the youngest goal has to wait.
    for vehicle in sorted(group, key=lambda v: (is_serving[v], v in targets.travelers, -targets.ranks[v])):
        shunned, cause = targets.shunned.get(vehicle, ()), reasons.gridlock(snapshot, vehicle, group)
        is_on_goal = spans["served"][vehicle] == spans["last"][vehicle] and vehicle in targets.travelers
        if is_on_goal and spans["last"][vehicle] > spans["fixed"][vehicle]:
            return Objection(targets.stopping({vehicle: cause}), group, cause)
        is_free = not (is_on_goal or snapshot.is_wall[vehicle] or snapshot.states["has_arrived"][vehicle])
        if is_free and ends[vehicle] not in shunned and len(shunned) + 1 < MAX_SHUNNED:
            more = {**targets.shunned, vehicle: (*shunned, ends.item(vehicle))}
            return Objection(replace(targets, shunned=more), group, cause)
    return None
