"""Untying a knot: planning some vehicles all the way to their goals with the complete planners.

A window proves nothing about arrival, so this stands behind it. The complete planners think in steps. Their
plan starts where the other vehicles' paths end, and moves those others only as it must.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, ints
from planners.model.answers import Answer
from planners.model.budget import Budget
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.split_task import task_on_copies
from planners.model.task import NO_GOAL, Task
from planners.model.validation import violations
from planners.model.work_places import trespasses
from planners.solving import optimize, solve
from planners.timed.paths import NOT_SERVED
from planners.timed.sequencing import in_order, one_by_one, precedences_of, walks_of
from planners.traffic.planning.deadlocks.exhaustive import Placement, search_exhaustively
from planners.traffic.planning.deadlocks.gridlock import stranded
from planners.traffic.planning.deadlocks.passages import without_passages
from planners.traffic.planning.snapshot import Draft, Snapshot, task_after, task_of
from planners.traffic.planning.targets import Targets
from planners.traffic.planning.traps import parts_of, safe_nodes

_MAX_MOVES = 20_000
"""A longer plan is of no use to a fleet, and would slow every later round."""
_FEW_PLACEMENTS = 3000
"""With no more than these, exhaustive search goes first."""
_SPLITTING = 1e-5
"""The work of stating the task on copies, for each arc and zone."""
_SHORTENING = 0.025
"""Work for each vehicle in the knot, between two looks at the plan's length."""
_OVERTIME = 6.0
"""The most work for shortening a plan that is far too long."""


class Untying(NamedTuple):
    draft: Draft | None
    is_impossible: bool = False


def untie(
    snapshot: Snapshot,
    targets: Targets,
    goals: Mapping[int, int],
    seconds: float,
    budget: Budget,
    rng: Random,
) -> Untying:
    """Returns the snapshot's plan, extended so that it takes these vehicles to their goals.

    `seconds` is the work for finding a plan. Shortening it takes more.
    """
    members, kept, is_alone = list(goals), snapshot.plan, not snapshot.plan.committed.any()
    if is_alone:
        # Cutting a path cuts those that wait for it, which must not happen to an earlier knot's.
        kept = _cut(snapshot, members)
    served, own_goals = kept.paths.spans["served"], snapshot.states["goal"]
    settles = (served != NOT_SERVED) & (snapshot.states["dwell"] == np.inf)
    settles[[v for v, goal in targets.goals.items() if v in targets.causes or goal != own_goals[v]]] = False
    wanted, walls = np.where(settles, own_goals, NO_GOAL), snapshot.is_wall | (settles & kept.committed)
    wanted[np.isin(wanted, list(goals.values()))] = NO_GOAL
    wanted[members], wanted[walls] = list(goals.values()), NO_GOAL
    task = task_after(
        snapshot.heuristics.roadmap, snapshot.vehicles, kept.paths, ints(kept.paths.spans["last"])
    )
    task = task._replace(goals=ints(wanted))
    may_end = _places_for(snapshot, targets, task.starts.tolist())

    for answer in _heeding_rules(snapshot, task, walls, may_end, seconds, budget, rng):
        if answer.plan is None:
            if answer.outcome == "infeasible":
                return Untying(None, is_alone)
        elif draft := _extended(snapshot, kept, task, answer.plan, may_end):
            return Untying(draft)
    return Untying(None)


def _cut(snapshot: Snapshot, members: list[int]) -> Draft:
    before, released = snapshot.plan.paths, ints(snapshot.states["released"])
    cut, task = before.copy(), task_of(snapshot.vehicles, before.legs["node"][:, 0])
    cut.spans["last"][members] = cut.spans["fixed"][members]
    precedences = precedences_of(snapshot.heuristics.roadmap, task, in_order(before, released), released)
    return snapshot.retimed(Draft(cut, snapshot.plan.committed), precedences)


def _places_for(snapshot: Snapshot, targets: Targets, starts: list[int]) -> list[Bools]:
    """Returns where each that makes way may be left: it is not stranded, and keeps a route to its goal."""
    heuristics, found, safe = snapshot.heuristics, [], dict[tuple[int, int], Bools]()
    is_plain = not (heuristics.split.rules or heuristics.roadmap.goal_only)
    for vehicle, (kind, start) in enumerate(zip(snapshot.kinds.tolist(), starts, strict=True)):
        view, goal, table = heuristics.views[kind], targets.goals.get(vehicle), targets.plain.get(vehicle)
        parts = parts_of(view)
        # Most of a large fleet share one array.
        if (places := safe.get((kind, parts.item(start)))) is None:
            places = safe[kind, parts.item(start)] = safe_nodes(view, start) & ~heuristics.graph.no_stop
        is_all_connected = is_plain and parts[start] == parts[goal or 0] == 0
        if table and not is_all_connected and heuristics.costs(table, [start])[0] < np.inf:
            places = places & (heuristics.costs(table, np.arange(len(places))) < np.inf)
        # There it would count as arrived.
        shunned = [goal] if goal is not None and snapshot.states["dwell"][vehicle] == np.inf else []
        if shunned or not places[start]:
            places = places.copy()
            places[shunned], places[start] = False, True
        found.append(places)
    return found


def _unusable(snapshot: Snapshot, task: Task, walls: Bools) -> Bools:
    """Returns the arcs that are closed or that the walls bar to every kind, and those out of a wall."""
    roadmap, barriers = snapshot.heuristics.roadmap, snapshot.barriers
    settled = [
        snapshot.standing(v, task.starts.item(v)) for v in np.flatnonzero(walls & ~snapshot.is_wall).tolist()
    ]
    barred = np.all(
        [barriers.also(kind, settled).arcs for kind in np.unique(snapshot.kinds[~walls]).tolist()], axis=0
    )
    return barred | np.isin(roadmap.graph.source, task.starts[walls])


def _heeding_rules(
    snapshot: Snapshot,
    task: Task,
    walls: Bools,
    may_end: Sequence[Bools],
    seconds: float,
    budget: Budget,
    rng: Random,
) -> Iterator[Answer]:
    """Yields answers that keep off the unusable arcs and others' work places, and make no forbidden turn."""
    heuristics, unusable = snapshot.heuristics, _unusable(snapshot, task, walls)
    roadmap, kinds = heuristics.roadmap, snapshot.kinds.tolist()
    if not (heuristics.split.rules or roadmap.goal_only):
        yield from _answers(roadmap.keeping(~unusable), task, walls, may_end, seconds, budget, rng)
        return
    barred = [
        unusable | trespasses(roadmap, heuristics.kinds[kind], [goal] * (goal != NO_GOAL))
        for kind, goal in zip(kinds, task.goals.tolist(), strict=True)
    ]
    budget.spend(_SPLITTING * (heuristics.split.graph.arc_count + len(roadmap.zones)))
    split = task_on_copies(roadmap, task, heuristics.split, heuristics.kinds, kinds, barred)
    may_end = [places[split.node] for places in may_end]
    for answer in _answers(split.roadmap, split.task, walls, may_end, seconds, budget, rng):
        yield answer if answer.plan is None else answer._replace(plan=split.joined(answer.plan))


def _answers(
    roadmap: Roadmap,
    task: Task,
    walls: Bools,
    may_end: Sequence[Bools],
    seconds: float,
    budget: Budget,
    rng: Random,
) -> Iterator[Answer]:
    """Yields what each planner finds, the one more likely to succeed first."""
    movable, trying = np.flatnonzero(~walls).tolist(), budget.within(seconds)
    bound = int((task.goals != NO_GOAL).sum())

    def is_sound(ends: Placement) -> bool:
        moved = [vehicle for vehicle in movable if ends[vehicle] != task.starts[vehicle]]
        return not stranded(roadmap, task._replace(goals=ints(ends)), moved, trying)

    placements = math.perm(roadmap.node_count, bound) * math.comb(roadmap.node_count, len(movable) - bound)
    if placements > _FEW_PLACEMENTS:
        yield _solve(roadmap, task, movable, may_end, trying, budget, rng)
    yield search_exhaustively(roadmap, task, movable, may_end, is_sound, trying)


def _solve(
    roadmap: Roadmap,
    task: Task,
    movable: list[int],
    may_end: Sequence[Bools],
    trying: Budget,
    budget: Budget,
    rng: Random,
) -> Answer:
    # Only a vehicle whose goal lies there has a reason to leave the safe nodes.
    if all(
        task.goals[v] == NO_GOAL or may_end[v][task.goals[v]] or task.goals[v] in roadmap.no_stop
        for v in movable
    ):
        allowed = functools.reduce(np.logical_or, (may_end[v] for v in movable), np.zeros_like(may_end[0]))
        allowed[[*roadmap.no_stop]] = True
        roadmap = roadmap.keeping(allowed[roadmap.graph.target])
    plain, plain_task, expand = without_passages(roadmap, task)
    answer, _, bounds = solve(plain, plain_task, trying, improve_for=0, seed=rng.getrandbits(31))
    if answer.plan is None:
        return answer
    members = int((task.goals != NO_GOAL).sum())
    overtime = budget.within(min(_OVERTIME, 20 * (0.05 + _SHORTENING * members)))
    least = bounds.sum_of_costs if bounds else 0
    plan = expand(_shortened(plain, plain_task, answer.plan, least, members, overtime, rng))
    is_usable = plan.move_count <= _MAX_MOVES and not violations(roadmap, task, plan)
    return answer._replace(plan=plan if is_usable else None)


def _shortened(
    roadmap: Roadmap, task: Task, plan: Plan, least: int, members: int, budget: Budget, rng: Random
) -> Plan:
    """A first plan may be a hundred times too long. Driving that costs far more than some seconds here."""
    while not budget.expired():
        share, before = budget.within(0.05 + _SHORTENING * members), plan.move_count
        shorter = optimize(roadmap, task, plan, share, objective="sum_of_costs", seed=rng.getrandbits(31))
        plan = shorter.answer.plan or plan
        excess = plan.move_count - 2 * least - 8 * members
        if excess <= 0 or (
            plan.move_count > 0.95 * before and excess <= least + 20 * task.vehicle_count / members
        ):
            break
    return plan


def _extended(
    snapshot: Snapshot, kept: Draft, task: Task, plan: Plan, may_end: Sequence[Bools]
) -> Draft | None:
    """Returns the kept paths with the plan after them, if live traffic can drive all of it."""
    released, starts = ints(snapshot.states["released"]), ints(kept.paths.legs["node"][:, 0])
    first, has_goal = in_order(kept.paths, released), task.goals != NO_GOAL
    whole = one_by_one(*(np.append(old, new) for old, new in zip(first[1:], plan[1:], strict=True)))
    walks = walks_of(whole, starts)
    paths = snapshot.laid_out(walks)
    served = paths.spans["served"]
    served[:] = np.where(snapshot.states["dwell"] == np.inf, NOT_SERVED, kept.paths.spans["served"])
    for vehicle in np.union1d(plan.vehicle, np.flatnonzero(has_goal)).tolist():
        goal = task.goals[vehicle] if has_goal[vehicle] else snapshot.states["goal"][vehicle]
        visits = released[vehicle] + np.flatnonzero(walks[vehicle][released[vehicle] :] == goal)
        if snapshot.states["dwell"][vehicle] < np.inf and len(visits):
            served[vehicle] = visits[0]
        elif has_goal[vehicle]:
            served[vehicle] = visits[-1]
    is_still = paths.spans["last"] == kept.paths.spans["last"]
    served[is_still & ~has_goal] = kept.paths.spans["served"][is_still & ~has_goal]
    precedences = precedences_of(
        snapshot.heuristics.roadmap, task_of(snapshot.vehicles, starts), whole, released
    )
    draft = snapshot.retimed(Draft(paths, kept.committed | (has_goal & ~is_still)), precedences)
    ends = draft.paths.at("last")["node"].tolist()
    is_done = all(served[v] != NOT_SERVED if has_goal[v] else may_end[v][end] for v, end in enumerate(ends))
    return draft if is_done else None
