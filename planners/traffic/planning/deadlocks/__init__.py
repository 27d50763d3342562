"""Step 4. What a window cannot see: drafts that trap someone, and vehicles that no window helps.

A draft that traps someone is searched again with that knowledge. A *knot* is a vehicle that stands with no
plan behind others that have none, one that has long got no nearer, or goals given together that would wall
each other off. It goes to the complete planners, one knot a round.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.model.resources import vicinity
from planners.timed.paths import NOT_SERVED
from planners.traffic.planning import reasons
from planners.traffic.planning.deadlocks.knots import Untying, untie
from planners.traffic.planning.deadlocks.objections import objection_to
from planners.traffic.planning.memory import Setback
from planners.traffic.planning.search import Effort, Found, search
from planners.traffic.planning.setbacks import set_back
from planners.traffic.planning.snapshot import Draft, Snapshot
from planners.traffic.planning.targets import Targets
from planners.traffic.protocol.vehicle import GIVING_WAY

_DRAFTS = 4
_MAX_MEMBERS = 100
_SHORT_REST = 1.0
"""Seconds. A shorter rest from knots is not taken."""
_LOOK_AROUND = 8
"""Nodes before and beyond a vehicle in the way, on which any traffic gives hope."""


class Resolved(NamedTuple):
    targets: Targets
    found: Found
    setbacks: Mapping[int, Setback]


def resolve_deadlocks(snapshot: Snapshot, targets: Targets, found: Found, effort: Effort) -> Resolved:
    """Returns a draft in place of the one `found`, or that one, with the targets that it is for."""
    effort = effort._replace(seconds=min(effort.seconds, snapshot.tuning.urgent_work), is_urgent=False)
    amended, found = _without_traps(snapshot, targets, snapshot.plan, found, effort)
    rest, began = max(0.0, snapshot.memory.knot_rest - snapshot.elapsed), effort.budget.spent
    if rest > _SHORT_REST:
        resolved = Resolved(amended, found._replace(is_unfinished=True), targets.review.setbacks)
    else:
        resolved = _without_knots(snapshot, targets, amended, found, effort)
        rest = (effort.budget.spent - began) * snapshot.tuning.knot_rest_each * len(snapshot.vehicles)
    memory = resolved.targets.memory._replace(knot_rest=rest)
    return resolved._replace(targets=replace(resolved.targets, memory=memory))


def _without_knots(
    snapshot: Snapshot, targets: Targets, amended: Targets, found: Found, effort: Effort
) -> Resolved:
    """`found` is for the `amended` targets."""
    setbacks, retrying = dict(targets.review.setbacks), targets.review.retrying
    stuck = [v for v in _stuck(snapshot, amended, found.draft) if not _has_failed(targets, v)]
    if retrying in amended.travelers and found.draft.paths.spans["served"][retrying] == NOT_SERVED:
        stuck = [retrying, *(vehicle for vehicle in stuck if vehicle != retrying)]
    elif retrying is not None:
        del setbacks[retrying]

    batch = _batch(snapshot, amended)
    targets, amended = (_batched(each, [*batch, *amended.entangled]) for each in (targets, amended))
    if len(members := batch or stuck[:_MAX_MEMBERS]) > 1 and (batch or retrying not in members):
        # Goals given together get no second try, as some will have settled by then.
        draft = _untied(snapshot, targets, members, int(bool(batch)), effort).draft
        travelers = replace(targets, causes={v: c for v, c in targets.causes.items() if v not in members})
        if draft and not objection_to(snapshot, travelers, draft, effort.budget):
            return Resolved(*_polished(snapshot, travelers, draft, effort), setbacks)
    resolved = Resolved(amended, found, setbacks)
    if stuck:
        resolved = _alone(snapshot, targets, stuck[0], resolved, effort)
    is_unfinished = resolved.found.is_unfinished or len(stuck) > 1 or bool(batch)
    return resolved._replace(found=resolved.found._replace(is_unfinished=is_unfinished))


def _alone(snapshot: Snapshot, targets: Targets, vehicle: int, so_far: Resolved, effort: Effort) -> Resolved:
    """Unties one vehicle, or notes the setback."""
    setbacks, goal, began = dict(so_far.setbacks), targets.goals[vehicle], effort.budget.spent
    before = setbacks.pop(vehicle, None)
    failures = before.failures if before else 0
    draft, is_proved = _untied(snapshot, targets, [vehicle], failures, effort)
    objection = draft and objection_to(snapshot, targets, draft, effort.budget)
    if draft and not objection:
        return Resolved(*_polished(snapshot, targets, draft, effort), setbacks)
    cause = objection.cause if objection else None
    if not objection and (is_proved or (failures and not snapshot.plan.committed.any())):
        cause = reasons.crowding(snapshot, snapshot.plan.paths, vehicle, goal, is_proved)
    setbacks[vehicle] = set_back(snapshot, before, goal, cause, is_proved, effort.budget.spent - began)
    if not cause:
        return so_far._replace(setbacks=setbacks)
    amended, found = _polished(snapshot, targets.stopping({vehicle: cause}), snapshot.plan, effort)
    # Those that were to wait for this one need new targets, and it may choose another node of its station.
    return Resolved(amended, found._replace(is_unfinished=True), setbacks)


def _has_failed(targets: Targets, vehicle: int) -> bool:
    setback = targets.review.setbacks.get(vehicle)
    return setback is not None and setback.goal == targets.goals[vehicle]


def _batched(targets: Targets, vehicles: list[int]) -> Targets:
    if not vehicles:
        return targets
    records = targets.memory.records.copy()
    records["was_batched"][vehicles] = True
    return replace(targets, memory=targets.memory._replace(records=records))


def _polished(snapshot: Snapshot, targets: Targets, start: Draft, effort: Effort) -> tuple[Targets, Found]:
    amended, found = _without_traps(
        snapshot, targets, start, search(snapshot, targets, start, effort), effort
    )
    return amended, found._replace(is_unfinished=found.is_unfinished or start is not snapshot.plan)


def _without_traps(
    snapshot: Snapshot, targets: Targets, start: Draft, found: Found, effort: Effort
) -> tuple[Targets, Found]:
    """Returns what was `found` from `start`, or else what is found once the objections to that are met."""
    troubled: set[int] = set()
    for drafts_left in reversed(range(_DRAFTS)):
        if not (objection := objection_to(snapshot, targets, found.draft, effort.budget)):
            break
        targets, troubled = objection.amended, troubled.union(objection.vehicles)
        # In the end these keep their paths, so that all others need not wait for them.
        found = search(snapshot, targets, start, effort, left_alone=() if drafts_left else troubled)
    return targets, found


def _untied(
    snapshot: Snapshot, targets: Targets, members: list[int], failures: int, effort: Effort
) -> Untying:
    """Of several with one goal, the first counts."""
    tuning, goals = snapshot.tuning, {targets.goals[vehicle]: vehicle for vehicle in reversed(members)}
    work = (tuning.knot_work + tuning.knot_work_each * len(members)) * 3 ** min(failures, 4)
    work = min(work, tuning.most_knot_work * (3 if len(members) > 1 and failures else 1))
    return untie(snapshot, targets, {v: goal for goal, v in goals.items()}, work, effort.budget, effort.rng)


def _batch(snapshot: Snapshot, targets: Targets) -> list[int]:
    """Returns those given goals together, to stay, if some would wall off others and none has been tried."""
    was_batched, seniority = targets.memory.records["was_batched"], targets.seniority
    if not (batches := {seniority[vehicle] for vehicle in targets.entangled if not was_batched[vehicle]}):
        return []
    giving_way = [vehicle for vehicle, cause in targets.causes.items() if cause.code == GIVING_WAY]
    stays = snapshot.states["dwell"] == np.inf
    members = [v for v in (*targets.travelers, *giving_way) if seniority[v] in batches and stays[v]]
    if len(members) > _MAX_MEMBERS:
        to_go = snapshot.to_go(targets.tables)
        members = [vehicle for vehicle in members if to_go[vehicle] < 2 * snapshot.window]
    return members if 1 < len(members) <= _MAX_MEMBERS else []


def _stuck(snapshot: Snapshot, targets: Targets, draft: Draft) -> list[int]:
    """Returns those that starve, or stand with no plan behind others that stand with none. Seniors first."""
    roadmap, paths, spans = snapshot.heuristics.roadmap, draft.paths, draft.paths.spans
    is_still, ages = (spans["last"] == 0) | snapshot.is_wall, targets.ages
    least_age = 0 if is_still.all() else snapshot.tuning.standstill
    unbooked = [vehicle for vehicle in targets.travelers if spans["served"][vehicle] == NOT_SERVED]
    stuck = {vehicle for vehicle in unbooked if ages[vehicle] > snapshot.tuning.starving}
    if halted := {v: targets.tables[v] for v in unbooked if is_still[v] and ages[v] >= least_age}:
        ways, nodes = snapshot.ways(halted).nodes_by_owner(roadmap), paths.legs["node"]
        passed = set(
            nodes[(np.arange(nodes.shape[1]) <= spans["last"][:, None]) & ~is_still[:, None]].tolist()
        )
        near = {v: vicinity(roadmap, [nodes.item(v, 0)]) for v in np.flatnonzero(is_still).tolist()}
        takers = Counter(node for own in near.values() for node in own)
        for vehicle in halted:
            way = ways[vehicle]
            taken = (index for index, node in enumerate(way) if takers[node] > (node in near[vehicle]))
            if (first := next(taken, None)) is not None:
                way = way[max(0, first - _LOOK_AROUND) : first + _LOOK_AROUND]
            if passed.isdisjoint(vicinity(roadmap, way)):
                stuck.add(vehicle)
    return [vehicle for vehicle in targets.goals if vehicle in stuck]
