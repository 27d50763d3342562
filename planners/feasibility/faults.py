"""Faults of a task that show without any search."""

import numpy as np

from planners.feasibility.wording import listed
from planners.model.access import sizes_of
from planners.model.answers import Reason
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task


def find_fault(roadmap: Roadmap, task: Task) -> Reason | None:
    return _find_shared_goal(roadmap, task) or _find_overflow(roadmap, task)


def _find_shared_goal(roadmap: Roadmap, task: Task) -> Reason | None:
    goals, counts = np.unique(task.goals[task.goals != NO_GOAL], return_counts=True)
    if np.all(counts == 1):
        return None
    goal = int(goals[np.argmax(counts > 1)])
    if task.unlabeled:
        return Reason("shared_goal", f"The goal '{roadmap.names[goal]}' is listed twice.", nodes=[goal])
    vehicles = np.flatnonzero(task.goals == goal).tolist()
    names = listed([task.names[vehicle] for vehicle in vehicles])
    return Reason("shared_goal", f"{names} share the goal '{roadmap.names[goal]}'.", vehicles, [goal])


def _find_overflow(roadmap: Roadmap, task: Task) -> Reason | None:
    if not roadmap.zones:
        return None
    sizes = sizes_of(roadmap, task)
    for side, placement in (("starts", task.starts), ("goals", task.goals)):
        anonymous, given = task.unlabeled and side == "goals", placement != NO_GOAL
        # Goals that any vehicle may fill are only sure to overflow if the smallest would make them.
        table = roadmap.zone_table
        if anonymous and len(sizes):
            table = table.adding(table.extras[:, np.unique(sizes)].min(axis=1))
        if zones := table.overflowing(placement[given], sizes[given]):
            vehicles = np.flatnonzero(np.isin(placement, roadmap.zone_table.nodes_of(zones[0]))).tolist()
            nodes = placement[vehicles].tolist()
            names = listed([roadmap.names[node] for node in nodes])
            detail = f"The {side} overflow zone '{roadmap.zones[zones[0]].name}', with {names}."
            if roadmap.zones[zones[0]].tells_types_apart and not anonymous:
                types = " and ".join(
                    roadmap.describe(task.traits_of(v)._replace(loaded=None)) for v in vehicles
                )
                detail += f" That is too close for {types}."
            return Reason("zone_overflow", detail, [] if anonymous else vehicles, nodes)
    return None
