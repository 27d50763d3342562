"""A task on the copies of `planners.model.turns`, for the planners that know only nodes, arcs and zones.

A zone lets one vehicle onto the copies of each node. A goal with several copies gets one more, its
*terminal*, which any arc into the node may end on and none leaves. So the split task has a plan exactly when
the task has one.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, ints
from planners.model.answers import Reason
from planners.model.graph import UNREACHABLE, steps_table
from planners.model.plan import Objective, Plan, build_plan
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.turns import Split, blocking_turn, split_of
from planners.model.vehicle_types import Traits
from planners.model.zones import Zone


class SplitTask(NamedTuple):
    roadmap: Roadmap
    task: Task
    node: Ints
    """The node of the real roadmap, for each of this one's."""
    terminals: Mapping[int, int]
    """By real node."""

    def joined(self, plan: Plan) -> Plan:
        """Returns a plan of the split task as one of the real task."""
        real = plan._replace(source=self.node[plan.source], target=self.node[plan.target])
        return Plan(*(column[real.source != real.target] for column in real))

    def reason(self, reason: Reason, is_no: bool) -> Reason:
        detail = reason.detail + " Ways with a forbidden turn do not count." * is_no
        return reason._replace(
            detail=detail, nodes=list(dict.fromkeys(self.node[list(reason.nodes)].tolist()))
        )

    def shortened(self, plan: Plan, shorten: Callable[[Plan], Plan], objective: Objective) -> Plan:
        """Runs an optimizer of the split task on a valid plan of the real one."""
        return min(self.joined(shorten(self._split(plan))), plan, key=lambda one: one.cost(objective))

    def _split(self, plan: Plan) -> Plan:
        at, terminals, moves = self.task.starts.tolist(), set(self.terminals.values()), plan.moves()
        last = {vehicle: index for index, (_, vehicle, _, _) in enumerate(moves)}
        ends = plan.final_placement(self.node[self.task.starts])
        final = {
            vehicle: self.terminals[end]
            for vehicle, end in enumerate(ends.tolist())
            if end in self.terminals and self.task.goals[vehicle] != NO_GOAL
        }
        rows = [(1, vehicle, at[vehicle], end) for vehicle, end in final.items() if vehicle not in last]
        for index, (step, vehicle, _, node) in enumerate(moves):
            onward = self.roadmap.graph.successors(at[vehicle])
            [copy] = (copy for copy in onward if self.node[copy] == node and copy not in terminals)
            rows.append(
                (step, vehicle, at[vehicle], final.get(vehicle, copy) if index == last[vehicle] else copy)
            )
            at[vehicle] = copy
        return build_plan(rows)


def split_task(roadmap: Roadmap, task: Task) -> SplitTask:
    """The result has no rule on turns."""
    own = [task.traits_of(vehicle) for vehicle in range(task.vehicle_count)]
    kinds = list(dict.fromkeys(own))
    return task_on_copies(roadmap, task, split_of(roadmap, kinds), kinds, list(map(kinds.index, own)))


def task_on_copies(
    roadmap: Roadmap,
    task: Task,
    split: Split,
    kinds: Sequence[Traits],
    kind: Sequence[int],
    barred: Sequence[Bools] = (),
) -> SplitTask:
    """For a split for these kinds, and each vehicle's. `barred` has further arcs for each to keep off."""
    starts = [split.copy_of(kind[v], node, task.heading_of(v)) for v, node in enumerate(task.starts.tolist())]
    # Vehicles with the same traits and arcs become a type of their own.
    groups: dict[tuple[int, bytes], tuple[int, Bools]] = {}
    traits = []
    for vehicle, number in enumerate(kind):
        is_open = split.is_open[number] & ~barred[vehicle][split.arc] if barred else split.is_open[number]
        traits.append(Traits(type=groups.setdefault((number, is_open.tobytes()), (len(groups), is_open))[0]))
    node, number_of, arcs = _reached(split, starts, np.array([is_open for _, is_open in groups.values()]))
    starts, copies = [number_of[start] for start in starts], defaultdict(list)
    for copy, real in enumerate(node):
        copies[real].append(copy)

    terminals = {}
    for goal in dict.fromkeys(task.goals.tolist()):
        if goal != NO_GOAL and len(copies[goal]) != 1:
            terminals[goal] = len(node)
            copies[goal].append(len(node))
            node.append(goal)
    arcs += [
        arc._replace(target=terminals[node[arc.target]]) for arc in arcs if node[arc.target] in terminals
    ]
    arcs += [Arc(start, terminals[node[start]]) for start in starts if node[start] in terminals]
    plain = build_roadmap(
        [roadmap.names[real] for real in node],
        arcs,
        _zones(roadmap.for_fleet(kinds), copies),
        vehicle_types=[roadmap.type_of(kinds[number])._replace(no_turn=False) for number, _ in groups],
        no_stop=[copy for copy, real in enumerate(node) if real in roadmap.no_stop],
    )
    goals = [NO_GOAL if goal == NO_GOAL else copies[goal][-1] for goal in task.goals.tolist()]
    return SplitTask(
        plain, Task(task.names, ints(starts), ints(goals), task.unlabeled, traits), ints(node), terminals
    )


def turn_in_the_way(roadmap: Roadmap, task: Task) -> Reason | None:
    """Returns the reason if forbidden turns keep some vehicle from its goal, even on an empty floor."""
    for vehicle, (start, goal) in enumerate(zip(task.starts.tolist(), task.goals.tolist(), strict=True)):
        goals = task.goals.tolist() if task.unlabeled else [goal] * (goal != NO_GOAL)
        view = roadmap.for_vehicle(task.traits_of(vehicle))
        if goals and (turn := blocking_turn(view, start, task.heading_of(vehicle), goals)):
            to = "a goal" if task.unlabeled else f"its goal '{roadmap.names[goal]}'"
            detail = (
                f"Every route that takes '{task.names[vehicle]}' from '{roadmap.names[start]}' to {to} has a "
                f"forbidden turn. The shortest has {turn.describe(roadmap.names)}."
            )
            return Reason("forbidden_turn", detail, [vehicle], [turn.node])
    return None


def _reached(
    split: Split, starts: Sequence[int], is_open: Bools
) -> tuple[list[int], dict[int, int], list[Arc]]:
    """Returns the node of each copy that the starts lead to, the copies' new numbers, and their arcs."""
    graph = split._replace(is_open=np.atleast_2d(is_open.any(axis=0))).open_graph(0)
    is_start = np.isin(np.arange(graph.node_count), starts)
    is_reached = steps_table(graph.out_start, graph.target, is_start[None])[0] != UNREACHABLE
    number_of = {copy: number for number, copy in enumerate(np.flatnonzero(is_reached).tolist())}
    kept = is_reached[split.graph.source] & is_open.any(axis=0)
    rows = zip(
        split.graph.source[kept].tolist(),
        split.graph.target[kept].tolist(),
        is_open.T[kept].tolist(),
        strict=True,
    )
    arcs = [
        Arc(number_of[a], number_of[b], vehicle_types=() if all(may) else np.flatnonzero(may).tolist())
        for a, b, may in rows
    ]
    return split.node[is_reached].tolist(), number_of, arcs


def _zones(roadmap: Roadmap, copies: Mapping[int, Sequence[int]]) -> list[Zone]:
    zones = [
        Zone(f"node {roadmap.names[node]}", dict.fromkeys(own, 1), 1, stated=False)
        for node, own in copies.items()
        if len(own) > 1
    ]
    for zone in roadmap.zones:
        members = [(copy, node) for node in zone.weights for copy in copies.get(node, ())]
        by_type = zone.by_type and {copy: zone.by_type[node] for copy, node in members}
        if members:
            zones.append(
                zone._replace(weights={copy: zone.weights[n] for copy, n in members}, by_type=by_type)
            )
    return zones
