"""Whether a task has a plan, from end to end: by structure, by planning, and by exhaustive search."""

from planners.feasibility import exhaustive_verdict, structural_verdict
from planners.lacam import plan_search
from planners.model.answers import Reason, Verdict
from planners.model.budget import Budget
from planners.model.roadmap import Roadmap
from planners.model.split_task import split_task, turn_in_the_way
from planners.model.task import Task
from planners.model.validation import require_valid

_FIRST_TRY_SECONDS, _LAST_TRY_SECONDS = 0.1, 2.0
_EXHAUSTIVE_SHARE = 5 / 6


def decide(roadmap: Roadmap, task: Task, budget: Budget) -> Verdict:
    """Whether a task has a plan. `feasible` and `infeasible` are proofs.

    Structure settles most tasks at once. Most of the others have a plan, which the fast planner finds sooner
    than an exhaustive search would. All three are bounded, also with a budget that has no end.

    >>> lane = build_roadmap("abc", [Arc(0, 1), Arc(1, 0), Arc(1, 2), Arc(2, 1)])
    >>> decide(lane, build_task(starts=[0, 2], goals=[2, 0]), Budget()).verdict
    'infeasible'
    """
    roadmap = roadmap.for_stances(task.stances)
    verdict = structural_verdict(roadmap, task)
    if verdict.verdict != "infeasible" and task.vehicle_count and roadmap.forbids_turns(task.traits):
        return _heeding_turns(roadmap, task, budget)
    if verdict.verdict != "unknown":
        return verdict
    if proof := _prove_by_planning(roadmap, task, budget.within(_FIRST_TRY_SECONDS)):
        return proof
    verdict = exhaustive_verdict(roadmap, task, budget.within(budget.remaining() * _EXHAUSTIVE_SHARE))
    if verdict.verdict != "unknown":
        return verdict
    return _prove_by_planning(roadmap, task, budget.within(_LAST_TRY_SECONDS)) or verdict


def _heeding_turns(roadmap: Roadmap, task: Task, budget: Budget) -> Verdict:
    if reason := turn_in_the_way(roadmap, task):
        return Verdict("infeasible", reason)
    if task.is_met_by(task.starts):
        return structural_verdict(roadmap, task)
    split = split_task(roadmap, task)
    verdict, reason, plan = decide(split.roadmap, split.task, budget)
    if verdict == "unknown":
        reason = Reason("forbidden_turns", "Turns are forbidden, and a bounded search did not settle it.")
    real = None if plan is None else require_valid(roadmap, task, split.joined(plan))
    return Verdict(verdict, split.reason(reason, is_no=verdict == "infeasible"), real)


def _prove_by_planning(roadmap: Roadmap, task: Task, budget: Budget) -> Verdict | None:
    outcome, reason, plan = plan_search(roadmap, task, budget)
    if plan is not None:
        return Verdict("feasible", reason, require_valid(roadmap, task, plan))
    return Verdict("infeasible", reason) if outcome == "infeasible" else None
