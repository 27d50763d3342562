"""Naming the vehicles, closures, types and loads that keep a vehicle from its goal."""

from collections.abc import Iterable

import numpy as np

from planners.jit.arrays import Bools, Floats
from planners.model.graph import Graph
from planners.model.resources import vicinity
from planners.model.vehicle_types import NO_TYPE, Traits
from planners.traffic.planning.barriers import Barriers, shadow
from planners.traffic.planning.survey import Survey
from planners.traffic.planning.ways import costs_from, costs_to
from planners.traffic.protocol.holdings import listed
from planners.traffic.protocol.vehicle import GIVING_WAY, GOAL_TAKEN, HELD_UP, Cause

_POCKET = 64
"""Vehicles with more nodes than this to move on are not said to be hemmed in."""


def no_route(survey: Survey, vehicle: int, origin: int, goal: int) -> Cause:
    """For a vehicle that has none even on an empty floor."""
    roadmap, traits = survey.atlas.roadmap, survey.vehicles[vehicle].traits
    fact = f"The roadmap has no route from '{roadmap.names[origin]}' to its goal"

    def has_route(other: Traits) -> bool:
        return _reached(roadmap.graph, ~roadmap.open_arcs(other), origin)[goal]

    if traits.loaded is not None and has_route(traits._replace(loaded=None)):
        load = "loaded" if traits.loaded else "unloaded"
        return Cause("no_route", f"{fact} while it is {load}.", traits=(load,))
    if not _reached(roadmap.graph, np.zeros(roadmap.graph.arc_count, np.bool_), origin)[goal]:
        return Cause("no_route", f"{fact}.")
    if traits.type == NO_TYPE:
        return Cause("no_route", f"{fact} for a vehicle with no type.")
    name = roadmap.type_of(traits).name
    return Cause("no_route", f"{fact} for the type '{name}'.", traits=(name,))


def obstruction(survey: Survey, barriers: Barriers, vehicle: int, origin: int, goal: int) -> Cause:
    """For a vehicle whose every route runs into a barrier."""
    roadmap, graph, kind = survey.atlas.roadmap, survey.atlas.roadmap.graph, survey.kinds.item(vehicle)
    barred, unusable = barriers.against(kind)[0], ~roadmap.open_arcs(survey.vehicles[vehicle].traits)
    reached = _reached(graph, barred | unusable, origin)
    # Onward from what it can reach, by as few barred arcs as possible.
    unusable |= (reached | shadow(survey.atlas.views[kind], []))[graph.target]
    costs = np.where(unusable, np.inf, 1.0 + graph.node_count * barred)
    to_go = costs_to(graph, costs, goal)
    onward = np.where(reached[graph.source], costs + to_go[graph.target], np.inf)
    if not (cut := np.flatnonzero(np.isfinite(onward)).tolist()):
        return no_route(survey, vehicle, origin, goal)
    beyond = _cheapest_arcs(graph, costs, to_go, graph.target.item(onward.argmin()))
    walls, closures = _at_fault(survey, barriers, kind, [arc for arc in cut + beyond if barred[arc]])
    lasting = [barriers.standing[i] for i, wall in enumerate(barriers.walls) if _is_lasting(survey, wall)]
    barred = survey.fleet.floor.closed_arcs | shadow(survey.atlas.views[kind], lasting)[graph.target]
    will_open = _reached(graph, barred | ~roadmap.open_arcs(survey.vehicles[vehicle].traits), origin)[goal]
    route = f"Every route from '{roadmap.names[origin]}' to its goal is cut"
    if will_open:
        return _cause(
            survey, HELD_UP, f"{route} for now", [w for w in walls if not _is_lasting(survey, w)], []
        )
    return _cause(survey, "cut_off", route, walls, closures)


def goal_taken(survey: Survey, holder: int) -> Cause:
    name = survey.vehicles[holder].name
    return Cause(GOAL_TAKEN, f"It is the turn of '{name}' at the same goal.", (name,))


def giving_way(survey: Survey, others: Iterable[int]) -> Cause:
    names = sorted(survey.vehicles[other].name for other in others)
    return Cause(GIVING_WAY, f"On its goal it would wall off {listed(names)}.", tuple(names))


def gridlock(survey: Survey, vehicle: int, stranded: Iterable[int]) -> Cause:
    others = [other for other in stranded if other != vehicle]
    return _cause(survey, "gridlock", "It would leave vehicles unable to move on", others, [])


def crowding(survey: Survey, barriers: Barriers, vehicle: int, goal: int, is_proved: bool) -> Cause:
    """For a vehicle that has a route, but no way past those that stand on it."""
    roadmap, graph, kind = survey.atlas.roadmap, survey.atlas.roadmap.graph, survey.kinds.item(vehicle)
    ends = survey.legs_at("last")["node"].tolist()
    others = [other for other in range(len(ends)) if other != vehicle and not survey.is_wall[other]]
    barred = barriers.against(kind)[0]
    crowded = barriers.also(kind, [barriers.holding(other, [ends[other]]) for other in others])[0]
    unusable = barred | ~roadmap.open_arcs(survey.vehicles[vehicle].traits)
    costs = np.where(unusable, np.inf, 1.0 + graph.node_count * crowded)
    route = _cheapest_arcs(graph, costs, costs_to(graph, costs, goal), ends[vehicle])
    near = vicinity(roadmap, [graph.target.item(arc) for arc in route if crowded[arc]])
    in_the_way, hemming = [other for other in others if ends[other] in near], list[int]()
    for other in in_the_way:
        if (pocket := _reached(graph, barred, ends[other])).sum() <= _POCKET:
            hemming += np.flatnonzero(barred & pocket[graph.source]).tolist()
    walls, closures = _at_fault(survey, barriers, kind, hemming)
    if is_proved:
        return _cause(survey, "no_room", "There is no room to pass", in_the_way + walls, closures)
    return _cause(survey, "no_plan_found", "No way past has been found so far", in_the_way + walls, closures)


def _is_lasting(survey: Survey, wall: int) -> bool:
    """Whether it takes the controller to move this vehicle, and not just time."""
    return not survey.vehicles[wall].in_service or (survey.arrived[wall] and survey.dwells[wall] == np.inf)


def _cause(survey: Survey, code: str, fact: str, vehicles: Iterable[int], closures: list[str]) -> Cause:
    names = sorted({survey.vehicles[vehicle].name for vehicle in vehicles})
    groups = ("vehicle", names), ("closure", closures)
    faults = " and ".join(f"{noun}{'s' * (len(ids) > 1)} {listed(ids)}" for noun, ids in groups if ids)
    return Cause(
        code, f"{fact}, because of {faults}." if faults else f"{fact}.", tuple(names), tuple(closures)
    )


def _reached(graph: Graph, barred: Bools, start: int) -> Bools:
    return np.isfinite(costs_from(graph, np.where(barred, np.inf, 1.0), start))


def _cheapest_arcs(graph: Graph, costs: Floats, to_go: Floats, node: int) -> list[int]:
    arcs = []
    while 0 < to_go[node] < np.inf:
        leaving = range(graph.out_start[node], graph.out_start[node + 1])
        arcs.append(min(leaving, key=lambda arc: costs[arc] + to_go[graph.target[arc]]))
        node = graph.target.item(arcs[-1])
    return arcs


def _at_fault(survey: Survey, barriers: Barriers, kind: int, arcs: list[int]) -> tuple[list[int], list[str]]:
    """The walls and the closures that bar one of these arcs."""
    roadmap, full = survey.atlas.roadmap, barriers.against(kind)[1]
    ends = {(roadmap.graph.source.item(arc), roadmap.graph.target.item(arc)) for arc in arcs}
    near = vicinity(roadmap, [target for _, target in ends if full[target]])
    closures = survey.fleet.floor.closures.items()
    walls = [wall for wall in barriers.walls if not near.isdisjoint(survey.vehicles[wall].held)]
    return walls, sorted(name for name, closure in closures if any(closure.bars(*arc) for arc in ends))
