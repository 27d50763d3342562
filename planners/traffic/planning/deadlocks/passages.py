"""Hiding `no_stop` nodes from the complete planners, which would let vehicles wait on them."""

import itertools
from collections import defaultdict, deque
from collections.abc import Callable, Set

from planners.model.plan import Plan, sequential_plan
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.task import Task
from planners.model.vehicle_types import Traits


def without_passages(roadmap: Roadmap, task: Task) -> tuple[Roadmap, Task, Callable[[Plan], Plan]]:
    """The task with one arc for each way through such nodes, and a function that puts them back into a plan.

    That plan may overflow a zone on its way through, so it must be validated.
    """
    hidden = roadmap.no_stop - {*task.starts.tolist(), *task.goals.tolist()}
    if not hidden:
        return roadmap, task, lambda plan: plan
    own = [task.traits_of(vehicle).without_limits() for vehicle in range(task.vehicle_count)]
    kinds = list(dict.fromkeys(own))
    ways = [_ways(roadmap.for_vehicle(traits), hidden) for traits in kinds]
    users = defaultdict(list)
    for kind, found in enumerate(ways):
        for ends in found:
            users[ends].append(kind)
    # Each kind becomes a type of its own.
    arcs = [Arc(*ends, vehicle_types=allowed) for ends, allowed in users.items()]
    plain = build_roadmap(roadmap.names, arcs, roadmap.zones, vehicle_types=map(roadmap.type_of, kinds))
    plain_task = task._replace(traits=[Traits(type=kinds.index(traits)) for traits in own])

    def expand(plan: Plan) -> Plan:
        walks = (
            (v, ways[plain_task.traits[v].type][source, target]) for _, v, source, target in plan.moves()
        )
        return sequential_plan(
            [(vehicle, *arc) for vehicle, walk in walks for arc in itertools.pairwise(walk)]
        )

    return plain, plain_task, expand


def _ways(view: Roadmap, hidden: Set[int]) -> dict[tuple[int, int], tuple[int, ...]]:
    """The shortest walk between two other nodes that passes only hidden ones."""
    ways: dict[tuple[int, int], tuple[int, ...]] = {}
    for source in set(range(view.node_count)) - hidden:
        seen, walks = {source}, deque[tuple[int, ...]]([(source,)])
        while walks:
            walk = walks.popleft()
            for node in set(view.graph.successors(walk[-1])) - seen:
                seen.add(node)
                if node in hidden:
                    walks.append((*walk, node))
                else:
                    ways[source, node] = (*walk, node)
    return ways
