"""A set of nodes that grows and shrinks, with its reduced graph and lifts on demand."""

from collections.abc import Iterable

import numpy as np

from planners.jit.arrays import Bools, Ints, ints
from planners.model.budget import Budget
from planners.model.occupancy import NOBODY, NOWHERE, build_occupancy
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.vehicle_types import PLAIN
from planners.zones.independence import Probe, is_independent, reaches_all
from planners.zones.members import MEMBER, can_take, set_taken
from planners.zones.passage import NEVER, Way, explore, flood, new_found, new_trail, start_from
from planners.zones.refusal import Refusal

MAX_REDUCED_ARCS = 500_000
CALL_COST = 6e-5
"""Of one question to a subset, besides the search."""


class Subset:
    """Nodes that overflow no zone when all are taken. They may or may not be independent.

    Where a roadmap tells vehicles apart, they are taken to have no type.
    """

    def __init__(self, roadmap: Roadmap, nodes: Iterable[int] = ()) -> None:
        roadmap = roadmap.for_fleet([PLAIN])
        graph, size = roadmap.graph, roadmap.node_count
        ahead, behind = Way(graph.out_start, graph.target), Way(graph.in_start, graph.in_source)
        two_way = all(map(np.array_equal, ahead, behind))
        self.roadmap = roadmap
        self.probe = Probe(ahead, behind, two_way, new_trail(size), new_found(size), new_found(size))
        self.occupancy = build_occupancy(roadmap.zone_table)
        self.reset(nodes)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.taken))

    def __contains__(self, node: int) -> bool:
        return bool(self.occupancy.occupant[node] != NOBODY)

    @property
    def taken(self) -> Bools:
        """A new array, which marks the nodes of the set."""
        return self.occupancy.occupant != NOBODY

    @property
    def nodes(self) -> Ints:
        return ints(np.flatnonzero(self.taken))

    def reset(self, nodes: Iterable[int]) -> None:
        zones, chosen = self.occupancy.zones, np.fromiter(nodes, np.int32)
        self.occupancy.occupant[:] = NOBODY
        self.occupancy.occupant[chosen] = MEMBER
        self.occupancy.room[:] = zones.capacity - zones.loads(chosen)

    def fits(self, node: int) -> bool:
        return can_take(self.occupancy, int(node))

    def fitting(self) -> Bools:
        """`fits`, for every node."""
        zones, fitting = self.occupancy.zones, ~self.taken
        too_heavy = zones.zone_weight > np.repeat(self.occupancy.room, np.diff(zones.zone_start))
        fitting[zones.zone_node[too_heavy]] = False
        return fitting

    def add(self, node: int) -> None:
        set_taken(self.occupancy, int(node), True)

    def remove(self, node: int) -> None:
        set_taken(self.occupancy, int(node), False)

    def is_independent(self, budget: Budget, suspect: int | None = None) -> bool:
        """A "no" comes soonest if `suspect` is cut off. It proves nothing once the budget is spent."""
        budget.spend(CALL_COST)
        root = int(self.taken.argmax()) if suspect is None else suspect
        return len(self) <= 1 or is_independent(self.occupancy, self.probe, root, len(self), budget.timer)

    def reduced(self, budget: Budget, most_arcs: int = MAX_REDUCED_ARCS) -> Roadmap:
        """The reduced graph as a roadmap with no zones. Its node i is `nodes[i]`."""
        nodes, found, arcs = self.nodes.tolist(), self.probe.adjacent, []
        number = np.cumsum(self.taken) - 1
        for source, node in enumerate(nodes):
            budget.check(CALL_COST)
            start_from(found, node)
            explore(self.occupancy, self.probe.ahead, self.probe.trail, found, node, NEVER)
            arcs += [Arc(source, target) for target in number[found.nodes[1 : found.size[0]]].tolist()]
            if len(arcs) > most_arcs:
                detail = f"The reduced graph on {len(nodes):,} nodes has over {most_arcs:,} arcs."
                raise Refusal("reduction_too_large", detail)
        return build_roadmap([self.roadmap.names[node] for node in nodes], arcs)

    def lift(self, source: int, target: int) -> list[int]:
        """A shortest path for an arc of the reduced graph, both ends included. Empty if it is no such arc."""
        self.remove(source)
        self.remove(target)
        path = self.path_to(source, [target])
        self.add(source)
        self.add(target)
        return path

    def path_to(self, source: int, targets: list[int] | Ints) -> list[int]:
        """How one more vehicle, put on `source`, can drive to the nearest target. Empty if it cannot."""
        trail = self.probe.trail
        trail.wanted[targets] = True
        end = flood(self.occupancy, self.probe.ahead, trail, source, NEVER)
        trail.wanted[targets] = False
        path = [] if end == NOWHERE else [end]
        while path and path[-1] != source:
            path.append(int(trail.parent[path[-1]]))
        return path[::-1]


def admissible_subset(roadmap: Roadmap, nodes: Iterable[int], called: str) -> Subset:
    """Refuses nodes that overflow a zone. `called` is what the message calls them."""
    subset = Subset(roadmap, nodes)
    roadmap = subset.roadmap
    if (subset.occupancy.room < 0).any():
        zone = int(np.argmax(subset.occupancy.room < 0))
        inside = [node for node in roadmap.zone_table.nodes_of(zone) if node in subset]
        listed = ", ".join(f"'{roadmap.names[node]}'" for node in inside[:10])
        detail = f"The {called} overflow zone '{roadmap.zones[zone].name}': {listed}."
        raise Refusal("zone_overflow", detail, inside)
    return subset


def independent_subset(roadmap: Roadmap, nodes: Iterable[int], called: str, budget: Budget) -> Subset:
    """Refuses nodes that are not independent, naming two that the reduced graph does not join."""
    subset = admissible_subset(roadmap, nodes, called)
    probe, root = subset.probe, int(subset.taken.argmax())
    for way, back in (probe.ahead, probe.behind), (probe.behind, probe.ahead):
        if not reaches_all(subset.occupancy, probe, way, back, root, len(subset), budget.timer):
            budget.check()
            missed = int(np.argmax(subset.taken & ~probe.reached.marked))
            ends = (root, missed) if way is probe.ahead else (missed, root)
            source, target = (roadmap.names[node] for node in ends)
            fault = f"their reduced graph has no path from '{source}' to '{target}'"
            raise Refusal("not_independent", f"The {called} are not an independent set: {fault}.", ends)
    return subset
