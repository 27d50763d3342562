"""Compaction: each move starts as early as the plan's order allows. O(moves), for a valid plan.

A move waits for its vehicle's last move, for the last vehicle on its target to leave, and for the departures
whose room in a zone it takes.
"""

import numpy as np

from planners.jit.arrays import Bools, Ints, ints
from planners.jit.kernel import kernel
from planners.model.handover import Handovers, handovers_of
from planners.model.plan import Plan
from planners.model.resources import first_crossing
from planners.model.roadmap import Roadmap
from planners.model.task import Task


def compact(roadmap: Roadmap, task: Task, plan: Plan) -> Plan:
    """The same moves, none later than before."""
    return retime(roadmap, task, plan, np.zeros(len(roadmap.zones), np.bool_))


def retime(roadmap: Roadmap, task: Task, plan: Plan, slow_zones: Bools) -> Plan:
    """Compaction in which room in the marked zones is handed on only in the step after it is left."""
    delays = np.zeros(first_crossing(roadmap), np.int32)
    delays[roadmap.node_count :] = slow_zones
    last_move = np.zeros(task.vehicle_count, np.int32)
    step = _earliest_steps(plan.vehicle, handovers_of(roadmap, task, plan), delays, last_move)
    order = np.argsort(step, kind="stable")
    return Plan(*(ints(column[order]) for column in plan._replace(step=step)))


@kernel
def _earliest_steps(vehicle: Ints, handovers: Handovers, delays: Ints, last_move: Ints) -> Ints:
    steps, handed = np.empty(len(vehicle), np.int32), 0
    for move in range(len(steps)):
        step = last_move[vehicle[move]] + 1
        while handed < len(handovers.move) and handovers.move[handed] == move:
            # Moves are made one by one, so any order of them keeps to the crossings.
            if handovers.resource[handed] < len(delays):
                step = max(step, steps[handovers.earlier[handed]] + delays[handovers.resource[handed]])
            handed += 1
        steps[move] = last_move[vehicle[move]] = step
    return steps
