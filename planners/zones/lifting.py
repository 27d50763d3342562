"""From the reduced graph back to the roadmap (Theorem 3.4.1).

Each move becomes the moves along its arc's lift, while all other vehicles wait on nodes of the set.
"""

import functools
from itertools import pairwise

import numpy as np

from planners.model.budget import Budget
from planners.model.plan import MAX_MOVES, Plan, sequential_plan
from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import Task
from planners.model.validation import violations
from planners.zones.refusal import Refusal
from planners.zones.subset import Subset

MAX_LIFTED_NODES = 2_000_000

_MOVE_COST = 3e-6


def all_lifts(subset: Subset) -> list[list[int]]:
    """For each arc of the reduced graph, a shortest path from its source to its target."""
    nodes, graph = subset.nodes, subset.reduced(Budget()).graph
    lifts, total = [], 0
    for source, target in zip(nodes[graph.source].tolist(), nodes[graph.target].tolist(), strict=True):
        lifts.append(subset.lift(source, target))
        total += len(lifts[-1])
        if total > MAX_LIFTED_NODES:
            detail = f"The lifts of the {graph.arc_count:,} arcs pass over {MAX_LIFTED_NODES:,} nodes in all."
            raise Refusal("reduction_too_large", detail)
    return lifts


def require_reduced_plan(subset: Subset, task: Task, plan: Plan) -> None:
    """Refuses a plan that leaves the set or breaks the rule of motion. `lift_plan` checks its arcs."""
    names, visited = subset.roadmap.names, np.concatenate((task.starts, plan.source, plan.target))
    if len(outside := visited[~subset.taken[visited]]):
        raise Refusal("outside_set", f"The plan uses node '{names[outside[0]]}', which is not in the set.")
    arcs = {Arc(source, target) for _, _, source, target in plan.moves() if source != target}
    if faults := violations(build_roadmap(names, arcs), task, plan):
        raise Refusal("invalid_plan", faults[0].detail)


def lift_plan(subset: Subset, plan: Plan, budget: Budget) -> Plan:
    """One move to a step. `plan` is on the reduced graph, but bears the roadmap's node numbers."""
    lift, moves = functools.cache(subset.lift), []
    for step, vehicle, source, target in plan.moves():
        budget.check(_MOVE_COST)
        if not lift(source, target):
            names = subset.roadmap.names
            fault = f"the reduced graph has no arc from '{names[source]}' to '{names[target]}'"
            raise Refusal("invalid_plan", f"In step {step}, {fault}.")
        moves += [(vehicle, *arc) for arc in pairwise(lift(source, target))]
        if len(moves) > MAX_MOVES:
            raise Refusal("plan_too_long", f"The lifted plan passes the limit of {MAX_MOVES:,} moves.")
    return sequential_plan(moves)
