"""A plant as the planner gets it, and the judge's own questions about it. Nodes go by name."""

import functools
import itertools
import math
from collections import defaultdict

import networkx as nx

from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import Traits, VehicleType
from planners.model.zones import Zone
from planners.zones.clearance import Geometry, compile_clearance
from tests.support.tester.case import CART, FORKLIFT

_PACE = {"max_acceleration": 0.5, "max_deceleration": 0.5}
TYPES = {
    CART: VehicleType(CART, max_speed=1.4, turn_rate=1.2, diameter=0.8, **_PACE),
    FORKLIFT: VehicleType(FORKLIFT, max_speed=1.0, turn_rate=0.6, diameter=1.6, **_PACE),
}


def traits_of(kind):
    return Traits(type=list(TYPES).index(kind))


def roadmap_of(plant):
    names, points = list(plant.points), list(plant.points.values())
    number = {name: index for index, name in enumerate(names)}
    arcs = [
        Arc(
            number[a],
            number[b],
            math.dist(plant.points[a], plant.points[b]),
            max_speed=2.0,
            vehicle_types=[traits_of(CART).type] if (a, b) in plant.cart_only else [],
            **_PACE,
        )
        for a, b in plant.arcs
    ]
    roadmap = build_roadmap(
        names,
        arcs,
        [Zone("+".join(nodes), {number[n]: 1 for n in nodes}, room) for nodes, room in plant.zones],
        parking=map(number.get, plant.parking),
        vehicle_types=[kind if plant.sized else kind._replace(diameter=0.0) for kind in TYPES.values()],
        no_stop=map(number.get, plant.no_stop),
        points=points,
    )
    return compile_clearance(roadmap, Geometry(points, [0] * len(points), {}))


class Ground:
    """One version of a plant. A `holder` is a vehicle's kind and the nodes that it holds, in order."""

    def __init__(self, plant):
        self.plant, self.roadmap = plant, roadmap_of(plant)
        self.lanes = {kind: nx.DiGraph() for kind in TYPES}
        """The arcs that each kind may drive."""
        for kind, graph in self.lanes.items():
            graph.add_nodes_from(plant.points)
            for a, b in plant.arcs:
                if kind == CART or (a, b) not in plant.cart_only:
                    graph.add_edge(a, b, length=math.dist(plant.points[a], plant.points[b]))
        self.degree = dict(self.lanes[CART].to_undirected().degree)

        # What is possible goes by the constraints that `GET constraints` lists, since they may be stricter
        # than geometry. What is safe does not: see `safety`.
        names, self._zones, self._crossings = self.roadmap.names, defaultdict(list), defaultdict(set)
        for zone in self.roadmap.zones:
            weights = {names[node]: weight for node, weight in zone.weights.items()}
            for node in weights:
                self._zones[node].append((weights, zone.capacity, zone.sized))
        for crossing in self.roadmap.crossings:
            arcs = {(names[a], names[b]) for a, b in crossing.arcs}
            for arc in arcs:
                self._crossings[arc] |= arcs

    def radius(self, kind):
        return TYPES[kind].diameter / 2 if self.plant.sized else 0.0

    def fits(self, kind, node, holders):
        """Returns whether a vehicle may be on a node while these others hold theirs."""
        if any(node in nodes for _, nodes in holders):
            return False
        for weights, capacity, sized in self._zones[node]:
            load = 0.0
            for other, nodes in [(kind, [node]), *holders]:
                if inside := [weights[held] for held in nodes if held in weights]:
                    load += max(inside) + sized * self.radius(other)
            if load > capacity + 1e-9:
                return False
        return True

    def open_lanes(self, kind, closed=frozenset(), holders=()):
        """Returns the graph of arcs that are not closed, nor in the way of these holders."""
        driven = {arc for _, nodes in holders for arc in itertools.pairwise(nodes)}
        fits = functools.cache(lambda node: self.fits(kind, node, holders))

        def is_open(a, b):
            return (a, b) not in closed and fits(b) and driven.isdisjoint(self._crossings[a, b])

        return nx.subgraph_view(self.lanes[kind], filter_edge=is_open)

    def reach(self, kind, start, closed=frozenset(), holders=()):
        """Returns the nodes that a vehicle can drive to while the holders stay where they are."""
        return {start} | nx.descendants(self.open_lanes(kind, closed, holders), start)

    @functools.cached_property
    def main_parts(self):
        """For each kind, the largest set of nodes that all reach each other. Empty if two tie."""
        found = {}
        for kind, graph in self.lanes.items():
            first, second, *_ = *sorted(nx.strongly_connected_components(graph), key=len, reverse=True), ()
            found[kind] = first if len(first) > max(1, len(second)) else set()
        return found
