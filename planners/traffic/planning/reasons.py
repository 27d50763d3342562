"""Naming the vehicles, closures, devices, types and loads that keep a vehicle from its goal."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from planners.jit.arrays import Bools, Floats, ints
from planners.model.graph import Graph
from planners.model.resources import held_on, needs_of, vicinity
from planners.model.turns import blocking_turn
from planners.model.vehicle_types import NO_TYPE, Traits
from planners.model.work_places import trespasses
from planners.timed.paths import Paths
from planners.traffic.planning.barriers import Barriers
from planners.traffic.planning.snapshot import Snapshot, task_after
from planners.traffic.planning.tables import Table
from planners.traffic.protocol.floor import Block
from planners.traffic.protocol.holdings import listed
from planners.traffic.protocol.vehicle import GIVING_WAY, GOAL_TAKEN, HELD_UP, Cause

_POCKET = 64
"""Vehicles with more nodes than this to move on are not said to be hemmed in."""


def obstruction(snapshot: Snapshot, vehicle: int, goal: int, will_open: bool) -> Cause:
    """For a vehicle whose every route runs into a barrier: one that time will move, if it `will_open`."""
    heuristics, kind, barriers = snapshot.heuristics, snapshot.kinds.item(vehicle), snapshot.barriers
    roadmap, split, origin = heuristics.roadmap, heuristics.split, snapshot.origins["node"].item(vehicle)
    graph, barred = split.graph, barriers.against(kind).arcs[split.arc]
    unusable = ~split.is_open[kind] | trespasses(roadmap, heuristics.kinds[kind], [goal])[split.arc]
    reached = _reached(graph, barred | unusable, heuristics.graph.copy[snapshot.origins["pose"][vehicle]])
    # Onward from what it can reach, by as few barred arcs as possible.
    lasting = snapshot.lasting_barriers if will_open else barriers.lifted()
    unusable |= reached[graph.target] | lasting.against(kind).arcs[split.arc]
    costs = np.where(unusable, np.inf, 1.0 + graph.node_count * barred)
    to_go = _costs_to(graph, costs, np.flatnonzero(split.node == goal))
    onward = np.where(reached[graph.source], costs + to_go[graph.target], np.inf)
    if not (cut := np.flatnonzero(np.isfinite(onward)).tolist()):
        return _no_route(snapshot, vehicle, origin, goal)
    beyond = _cheapest_arcs(graph, costs, to_go, graph.target.item(onward.argmin()))
    walls, blocks = _at_fault(barriers, kind, [split.arc.item(arc) for arc in cut + beyond if barred[arc]])
    route = f"Every route from '{roadmap.names[origin]}' to its goal is cut"
    if will_open:
        return _cause(snapshot, HELD_UP, f"{route} for now", set(walls) - lasting.walls.keys())
    return _cause(snapshot, "cut_off", route, walls, blocks)


def goal_taken(snapshot: Snapshot, holder: int) -> Cause:
    name = snapshot.vehicles[holder].name
    return Cause(GOAL_TAKEN, f"It is the turn of '{name}' at the same goal.", (name,))


def giving_way(snapshot: Snapshot, others: Iterable[int]) -> Cause:
    names = sorted(snapshot.vehicles[other].name for other in others)
    return Cause(GIVING_WAY, f"On its goal it would wall off {listed(names)}.", tuple(names))


def gridlock(snapshot: Snapshot, vehicle: int, stranded: Iterable[int]) -> Cause:
    return _cause(
        snapshot, "gridlock", "It would leave vehicles unable to move on", set(stranded) - {vehicle}
    )


def traffic_ahead(snapshot: Snapshot, paths: Paths, tables: Mapping[int, Table]) -> dict[int, Cause]:
    """For travelers that stand with no plan: the first vehicle on the way of each, or planned onto it."""
    if not tables:
        return {}
    roadmap = snapshot.heuristics.roadmap
    is_used = np.arange(paths.legs.shape[1]) <= paths.spans["last"][:, None]
    user = np.full(roadmap.node_count, -1)
    user[paths.legs["node"][is_used]] = np.nonzero(is_used)[0]
    ways, causes = snapshot.ways(tables).nodes_by_owner(roadmap), {}
    for vehicle in tables:
        near = (user.item(other) for node in ways[vehicle] for other in sorted(vicinity(roadmap, [node])))
        if (first := next((other for other in near if other not in (-1, vehicle)), None)) is not None:
            causes[vehicle] = _cause(snapshot, HELD_UP, "It waits until its way is clear", [first])
    return causes


def crowding(snapshot: Snapshot, paths: Paths, vehicle: int, goal: int, is_proved: bool) -> Cause:
    """For a vehicle that has a route, but no way past those that stand on it."""
    roadmap, kind, barriers = snapshot.heuristics.roadmap, snapshot.kinds.item(vehicle), snapshot.barriers
    graph, ends, barred = roadmap.graph, paths.at("last")["node"].tolist(), barriers.against(kind).arcs
    others = [other for other in range(len(ends)) if other != vehicle and not snapshot.is_wall[other]]
    crowded = barriers.also(kind, [snapshot.standing(other, ends[other]) for other in others]).arcs
    unusable = barred | ~roadmap.open_arcs(snapshot.vehicles[vehicle].traits)
    costs = np.where(unusable, np.inf, 1.0 + graph.node_count * crowded)
    route = _cheapest_arcs(graph, costs, _costs_to(graph, costs, [goal]), ends[vehicle])
    near = vicinity(roadmap, [graph.target.item(arc) for arc in route if crowded[arc]])
    in_the_way, hemming = [other for other in others if ends[other] in near], list[int]()
    for other in in_the_way:
        if (pocket := _reached(graph, barred, ends[other])).sum() <= _POCKET:
            hemming += np.flatnonzero(barred & pocket[graph.source]).tolist()
    walls, blocks = _at_fault(barriers, kind, hemming)
    if is_proved:
        return _cause(snapshot, "no_room", "There is no room to pass", in_the_way + walls, blocks)
    return _cause(snapshot, "no_plan_found", "No way past has been found so far", in_the_way + walls, blocks)


def costs_from(graph: Graph, arc_costs: Floats, start: int) -> Floats:
    shape = graph.node_count, graph.node_count
    return dijkstra(csr_matrix((arc_costs, graph.target, graph.out_start), shape=shape), indices=start)


def _no_route(snapshot: Snapshot, vehicle: int, origin: int, goal: int) -> Cause:
    """For a vehicle that has none even on an empty floor."""
    roadmap, traits = snapshot.heuristics.roadmap, snapshot.vehicles[vehicle].traits
    fact = f"The roadmap has no route from '{roadmap.names[origin]}' to its goal"

    def has_route(other: Traits) -> bool:
        return _reached(roadmap.graph, ~roadmap.open_arcs(other), origin)[goal]

    if has_route(traits):
        paths = snapshot.plan.paths
        heading = task_after(roadmap, snapshot.vehicles, paths, ints(paths.spans["fixed"])).heading_of(
            vehicle
        )
        if turn := blocking_turn(roadmap.for_vehicle(traits), origin, heading, [goal]):
            return Cause(
                "no_route", f"{fact} without a forbidden turn, such as {turn.describe(roadmap.names)}."
            )
        return Cause("no_route", f"{fact} that keeps out of other work places.")
    if traits.loaded is not None and has_route(traits._replace(loaded=None)):
        load = "loaded" if traits.loaded else "unloaded"
        return Cause("no_route", f"{fact} while it is {load}.", traits=(load,))
    if not _reached(roadmap.graph, np.zeros(roadmap.graph.arc_count, np.bool_), origin)[goal]:
        return Cause("no_route", f"{fact}.")
    if traits.type == NO_TYPE:
        return Cause("no_route", f"{fact} for a vehicle with no type.")
    name = roadmap.type_of(traits).name
    return Cause("no_route", f"{fact} for the type '{name}'.", traits=(name,))


def _cause(
    snapshot: Snapshot, code: str, fact: str, vehicles: Iterable[int], blocks: Sequence[Block] = ()
) -> Cause:
    names = tuple(sorted({snapshot.vehicles[vehicle].name for vehicle in vehicles}))
    closures, devices = (tuple(name for sort, name in blocks if sort == own) for own in ("closure", "device"))
    groups = ("vehicle", names), ("closure", closures), ("device", devices)
    faults = " and ".join(f"{noun}{'s' * (len(ids) > 1)} {listed(ids)}" for noun, ids in groups if ids)
    return Cause(
        code, f"{fact}, because of {faults}." if faults else f"{fact}.", names, closures, devices=devices
    )


def _at_fault(barriers: Barriers, kind: int, arcs: list[int]) -> tuple[list[int], list[Block]]:
    """Returns the walls and the blocks that bar one of these arcs."""
    roadmap, needs = barriers.floor.roadmap, needs_of(barriers.floor.roadmap, [barriers.kinds[kind]])
    graph, full = roadmap.graph, barriers.against(kind).full
    wanted = arcs + [needs.arc_count + node for node in graph.target[arcs].tolist() if full[node]]
    resources = {
        r for need in wanted for r in needs.resource[needs.start[need] : needs.start[need + 1]].tolist()
    }
    walls = [v for v, wall in barriers.walls.items() if not resources.isdisjoint(held_on(roadmap, *wall[1:]))]
    ends = [(graph.source.item(arc), graph.target.item(arc)) for arc in arcs]
    blocks = barriers.floor.blocks.items()
    return walls, sorted(block for block, closure in blocks if any(closure.bars(*arc) for arc in ends))


def _reached(graph: Graph, barred: Bools, start: int) -> Bools:
    return np.isfinite(costs_from(graph, np.where(barred, np.inf, 1.0), start))


def _costs_to(graph: Graph, arc_costs: Floats, goals: ArrayLike) -> Floats:
    reversed_arcs = arc_costs[graph.in_arc], graph.in_source, graph.in_start
    return dijkstra(
        csr_matrix(reversed_arcs, shape=(graph.node_count, graph.node_count)), indices=goals, min_only=True
    )


def _cheapest_arcs(graph: Graph, costs: Floats, to_go: Floats, node: int) -> list[int]:
    arcs = []
    while 0 < to_go[node] < np.inf:
        leaving = range(graph.out_start[node], graph.out_start[node + 1])
        arcs.append(min(leaving, key=lambda arc: costs[arc] + to_go[graph.target[arc]]))
        node = graph.target.item(arcs[-1])
    return arcs
