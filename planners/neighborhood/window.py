"""Some steps of a plan, posed as a problem of their own for the dynamic program.

A window holds only the nodes within the radius of those that its vehicles visit, renumbered, so its size does
not depend on the roadmap's. The whole plan is the largest window: the thesis's problem 4.3.
"""

from typing import Literal, NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs
from planners.jit.kernel import kernel
from planners.model.access import Access, access_of
from planners.model.graph import UNREACHABLE, Graph, build_graph, steps_table
from planners.model.plan import Objective, Plan
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.zones import ZoneTable

Distance = Literal["sum_min", "max_min", "sum", "max"]
"""Between plans (thesis, 4.1.2). Two placements are apart by the arcs that lead from each vehicle's node in
the reference to its node in the other. A step's placement is compared with the reference's at the same step,
or (`_min`) with the nearest at any step. The steps' figures are then added up, or their greatest is taken."""

MAX_TABLE_ENTRIES = 2**22


class Neighborhood(NamedTuple):
    """Which plans a round looks at, and what it seeks among them."""

    objective: Objective
    radius: int
    distance: Distance


class Excerpt(NamedTuple):
    """Steps of a plan, counted from 1, with what is known of the rest."""

    plan: Plan
    starts: Ints
    """The whole fleet's nodes before the first step."""
    moves_later: Bools
    """For each vehicle, whether it moves after the last step."""
    vehicles: Ints
    """Those that may move: at least the ones that do. The others are fixed obstacles."""


class Window(NamedTuple):
    """Vehicles and nodes have local numbers. A plan costs `step_cost` for each of its steps, and the last
    moving step of each vehicle that is `counted`."""

    nodes: Ints
    """The roadmap's number of each."""
    option_start: Ints
    options: Ints
    """From node v a vehicle reaches `options[option_start[v]:option_start[v + 1]]` in a step; v is one."""
    access: Access
    """Its arcs are the entries of `options`."""
    reference: Ints
    """By step and vehicle. Its nodes have the lowest numbers."""
    away: Ints
    """The arcs from a node of the reference to any node."""
    least_away: Ints
    """The least of `away` over that node's options."""
    to_goal: Ints
    """By vehicle and node."""
    counted: Bools
    step_cost: int
    reference_cost: int
    radius: int
    adds_up: bool
    """Whether the radius bounds the sum of the steps' distances, and not each of them."""
    same_step: bool
    """Whether a placement is compared with the reference's at its own step, and not with the nearest."""
    zones: ZoneTable
    room: Longs
    """What the fixed obstacles leave of each zone's capacity."""


def build_window(roadmap: Roadmap, task: Task, excerpt: Excerpt, neighborhood: Neighborhood) -> Window | None:
    """Poses an excerpt for the dynamic program. None if a table would have over MAX_TABLE_ENTRIES entries."""
    plan, starts, moves_later, vehicles = excerpt
    if (plan.makespan + 1) * len(vehicles) > MAX_TABLE_ENTRIES:
        return None
    placements = _placements(plan, starts, vehicles)
    visited, obstacles = np.unique(placements), np.delete(starts, vehicles)
    access = access_of(roadmap, task)
    radius = min(neighborhood.radius, UNREACHABLE - 1)
    nodes, local, arcs = _surroundings(roadmap.graph, visited, obstacles, radius)
    if len(visited) * len(nodes) > MAX_TABLE_ENTRIES:
        return None

    graph, reference = build_graph(len(nodes), arcs), local[placements]
    away = steps_table(
        graph.out_start, graph.target, np.eye(len(visited), len(nodes), dtype=np.bool_), radius
    )
    as_in_reference = reference[-1, :, None] == np.arange(len(nodes))
    ends = as_in_reference if moves_later.any() else _ends(task, vehicles, local, len(nodes))

    for_sum = neighborhood.objective == "sum_of_costs"
    counted, step_cost = ~moves_later[vehicles] & for_sum, int(moves_later.sum()) if for_sum else 1
    last_step = np.zeros(len(starts), np.int64)
    np.maximum.at(last_step, plan.vehicle, plan.step)
    return Window(
        nodes=nodes,
        option_start=graph.out_start,
        options=graph.target,
        access=_local_access(roadmap, access, vehicles, nodes, graph),
        reference=reference,
        away=away,
        least_away=_least_over_options(graph, away),
        to_goal=steps_table(graph.in_start, graph.in_source, ends, plan.makespan),
        counted=counted,
        step_cost=step_cost,
        reference_cost=step_cost * plan.makespan + int(last_step[vehicles[counted]].sum()),
        radius=radius,
        adds_up=neighborhood.distance in ("sum_min", "sum"),
        same_step=neighborhood.distance in ("sum", "max"),
        zones=roadmap.zone_table,
        room=roadmap.zone_table.capacity
        - (roadmap.zone_table.loads(obstacles, np.delete(access.size, vehicles)) if roadmap.zones else 0),
    )


def _local_access(roadmap: Roadmap, access: Access, vehicles: Ints, nodes: Ints, graph: Graph) -> Access:
    is_open = np.ones((len(access.open_arcs), graph.arc_count), np.bool_)
    if roadmap.restricted:
        arcs = roadmap.graph.find_arcs(nodes[graph.source], nodes[graph.target])
        is_open[:, arcs >= 0] = access.open_arcs[:, arcs[arcs >= 0]]
    return Access(access.kind[vehicles], is_open, access.size[vehicles])


def _placements(plan: Plan, starts: Ints, vehicles: Ints) -> Ints:
    """The nodes of these vehicles, which are in order, after each step from 0."""
    latest_move = np.full((plan.makespan + 1, len(vehicles)), -1)
    latest_move[plan.step, np.searchsorted(vehicles, plan.vehicle)] = np.arange(plan.move_count)
    latest_move = np.maximum.accumulate(latest_move)
    return np.where(latest_move < 0, starts[vehicles], plan.target[latest_move])


def _ends(task: Task, vehicles: Ints, local: Ints, node_count: int) -> Bools:
    """By vehicle and local node, whether it may end the plan there."""
    if task.unlabeled:
        return np.tile(np.isin(np.arange(node_count), local[task.goals]), (len(vehicles), 1))
    goals = task.goals[vehicles, None]
    return (goals == NO_GOAL) | (local[goals] == np.arange(node_count))


@kernel
def _surroundings(graph: Graph, visited: Ints, obstacles: Ints, radius: int) -> tuple[Ints, Ints, Ints]:
    """The free nodes near `visited`, each node's number among them or else a negative one, and their arcs.

    Each node also gets an arc to itself, for waiting.
    """
    local = np.empty(len(graph.out_start) - 1, np.int32)
    nodes, depth = np.empty(len(local), np.int32), np.empty(len(local), np.int32)
    arcs, arc_count = np.empty((len(local) + len(graph.target), 2), np.int32), 0
    unseen, blocked = -1, -2
    local[:] = unseen
    for node in obstacles:
        local[node] = blocked
    for number, node in enumerate(visited):
        nodes[number], depth[number], local[node] = node, 0, number
    head, count = 0, len(visited)
    while head < count:
        arcs[arc_count, 0] = arcs[arc_count, 1] = head
        arc_count += 1
        for node in graph.target[graph.out_start[nodes[head]] : graph.out_start[nodes[head] + 1]]:
            if local[node] == unseen and depth[head] < radius:
                nodes[count], depth[count], local[node] = node, depth[head] + 1, count
                count += 1
            if local[node] >= 0:
                arcs[arc_count, 0], arcs[arc_count, 1] = head, local[node]
                arc_count += 1
        head += 1
    return nodes[:count], local, arcs[:arc_count]


@kernel
def _least_over_options(graph: Graph, table: Ints) -> Ints:
    least = table.copy()
    for row in range(len(table)):
        for arc in range(len(graph.source)):
            least[row, graph.source[arc]] = min(least[row, graph.source[arc]], table[row, graph.target[arc]])
    return least
