"""From timed paths to one order of all moves, which is all that binds the vehicles."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints, ints
from planners.model.dependency_graph import dependencies
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task
from planners.timed.paths import Paths
from planners.timed.retiming import PRECEDENCE


def in_order(paths: Paths, released: Ints) -> Plan:
    """The released legs, then the others as they are claimed. Those claimed together stay together."""
    counts = paths.spans["last"]
    vehicle = np.repeat(np.arange(len(counts)), counts)
    leg = np.arange(len(vehicle)) - (counts.cumsum() - counts)[vehicle] + 1
    order = np.argsort(
        np.where(leg > released[vehicle], paths.legs["claim"][vehicle, leg], -1), kind="stable"
    )
    vehicle, leg, nodes = vehicle[order], leg[order], paths.legs["node"]
    return one_by_one(ints(vehicle), nodes[vehicle, leg - 1], nodes[vehicle, leg])


def one_by_one(vehicle: Ints, source: Ints, target: Ints) -> Plan:
    return Plan(ints(np.arange(1, len(vehicle) + 1)), ints(vehicle), ints(source), ints(target))


def precedences_of(roadmap: Roadmap, task: Task, plan: Plan, released: Ints) -> NDArray[Any]:
    """Returns the action dependency graph, as precedences between the legs of paths.

    Released moves take part, as others must wait for them. They are apart already, and so wait for none.
    """
    by_vehicle = np.argsort(plan.vehicle, kind="stable")
    counts = np.bincount(plan.vehicle, minlength=len(released))
    leg = np.empty(plan.move_count, np.int32)
    leg[by_vehicle] = np.arange(plan.move_count) - np.repeat(counts.cumsum() - counts, counts) + 1
    move, earlier = dependencies(roadmap, task, plan)
    waits = np.flatnonzero(leg[move] > released[plan.vehicle[move]])
    move, earlier = move[waits], earlier[waits]
    key = (plan.vehicle[move].astype(np.int64) << 40) + (leg[move].astype(np.int64) << 20)
    order = np.argsort(key + plan.vehicle[earlier])
    move, earlier = move[order], earlier[order]
    return precedences_from(plan.vehicle[move], leg[move], plan.vehicle[earlier], leg[earlier])


def precedences_from(*columns: NDArray[Any]) -> NDArray[Any]:
    """Returns records of `PRECEDENCE` from one array for each of its fields."""
    return ints(np.column_stack(columns)).view(PRECEDENCE).ravel()


def walks_of(plan: Plan, starts: Ints) -> list[Ints]:
    """The nodes that each vehicle visits."""
    vehicle = np.append(np.arange(len(starts)), plan.vehicle)
    nodes = ints(np.append(starts, plan.target)[np.argsort(vehicle, kind="stable")])
    return [nodes[first:last] for first, last in itertools.pairwise([0, *np.bincount(vehicle).cumsum()])]
