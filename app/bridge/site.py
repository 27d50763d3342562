"""A roadmap's geometry: where a position lies among its nodes and arcs, and what is done there."""

import cmath
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import shapely
from shapely.ops import substring

from app.vda5050.messages import Json, Position

Ends = tuple[str, str]

STATION_ACTIONS = frozenset({"pick", "drop", "finePositioning", "startCharging"})
"""The predefined actions for which a vehicle may drive off its lane."""


class Spot(NamedTuple):
    x: float
    y: float
    map: str

    @classmethod
    def of(cls, position: Position) -> "Spot":
        return cls(position.x, position.y, position.map_id)


class Ground(NamedTuple):
    """Nodes and arcs that others must keep off."""

    nodes: frozenset[str] = frozenset()
    arcs: frozenset[Ends] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.nodes or self.arcs)

    def __or__(self, other: "Ground") -> "Ground":
        return Ground(self.nodes | other.nodes, self.arcs | other.arcs)

    def bars(self, source: str, target: str) -> bool:
        return target in self.nodes or (source, target) in self.arcs

    def touches(self, held: Sequence[str]) -> bool:
        return not (self.nodes.isdisjoint(held) and self.arcs.isdisjoint(itertools.pairwise(held)))

    def as_request(self) -> Json:
        return {"nodes": sorted(self.nodes), "arcs": [{"from": a, "to": b} for a, b in sorted(self.arcs)]}


class Chart:
    """One version of a roadmap. `map_id` is the map of the nodes that state none."""

    def __init__(self, document: Json, map_id: str | None = None) -> None:
        self.version: int = document["version"]
        self.nodes: dict[str, Json] = {node["id"]: node for node in document["nodes"]}
        self.spots = {
            node["id"]: Spot(
                node["x"], node["y"], node.get("map") or map_id or node.get("level") or document["id"]
            )
            for node in document["nodes"]
            if node.get("x") is not None and node.get("y") is not None
        }
        self.maps = {spot.map for spot in self.spots.values()}
        kinds = document.get("vehicle_types", ())
        self.diameters = {kind["id"]: _diameter(kind) for kind in kinds}
        self.footprints: dict[str, Json] = {
            kind["id"]: kind["footprint"] for kind in kinds if kind.get("footprint")
        }
        self.minds_headings = bool(self.footprints) or any(
            one.get("no_turn") for one in (*kinds, *document["nodes"])
        )
        """Whether the way that a vehicle faces bears on what it may do, or on the room that it takes."""
        self.clearance: float = document.get("clearance") or 0
        self._mutexes = [zone["nodes"] for zone in document.get("zones", ()) if zone.get("capacity", 1) <= 1]
        cabins = [device["nodes"] for device in document.get("devices", ()) if device.get("nodes")]
        self.lifts: dict[str, list[str]] = {cabin: own for own in cabins for cabin in own}
        """For each cabin, those of its lift."""
        self._mutexes += cabins
        self._arcs: dict[Ends, list[Json]] = defaultdict(list)
        for arc in document.get("arcs", ()):
            self._arcs[arc["from"], arc["to"]].append(arc)
        parts = (*document["nodes"], *document.get("arcs", ()))
        actions = (action for part in parts for action in part.get("actions", ()))
        self.needs_types = any(self.diameters.values()) or any(one.get("vehicle_types") for one in actions)
        """Whether a vehicle with no type would be given too little room, or miss an action."""
        self._line = functools.cache(self._draw_line)
        self.ground_round = functools.lru_cache(4096)(self._ground_round)

    @property
    def has_sizes(self) -> bool:
        return bool(self.clearance or any(self.diameters.values()))

    def heading(self, node: str, vehicle_type: str | None) -> float | None:
        return self.nodes[node].get("headings", {}).get(vehicle_type, self.nodes[node].get("heading"))

    def heading_after(self, arc: Ends, vehicle_type: str | None) -> float | None:
        """Returns the way that a vehicle faces at the end of an arc, if the drawing says."""
        stated = next(iter(self._arcs_for(arc, vehicle_type)), None)
        if stated is None or not self.spots.keys() >= set(arc):
            return None
        x, y = [self.spots[arc[0]][:2], *stated.get("shape", ())][-1]
        way = complex(*self.spots[arc[1]][:2]) - complex(x, y)
        return cmath.phase(-way if stated.get("backwards") else way) if way else None

    def enters_station(self, node: str, actions: Iterable[Json]) -> bool:
        """Whether a vehicle may leave its lane for one of these actions on the node."""
        has_room = bool(self.nodes[node].get("action_room"))
        return any(
            action.get("blocking") != "NONE" and (has_room or action["type"] in STATION_ACTIONS)
            for action in actions
        )

    def is_station(self, node: str, vehicle_type: str | None) -> bool:
        """Whether the layout itself has the vehicle enter a station there."""
        actions = self.nodes[node].get("actions", ())
        return bool(actions) and self.enters_station(node, (a for a in actions if _is_for(a, vehicle_type)))

    def ride_end(self, path: Sequence[str]) -> int:
        """Returns the index of the cabin to which a path rides from its first node, or 0."""
        cabins = self.lifts.get(path[0], ())
        return sum(1 for _ in itertools.takewhile(cabins.__contains__, path[1:]))

    def admits(self, arc: Ends, vehicle_type: str | None, loaded: bool | None) -> bool:
        loads = (None, "loaded", "unloaded") if loaded is None else (None, "loaded" if loaded else "unloaded")
        return any(one.get("load") in loads for one in self._arcs_for(arc, vehicle_type))

    def bulge(self, arc: Ends, vehicle_type: str | None) -> float:
        """Returns how far a curve is at most from the straight line between its ends."""
        points = [point for one in self._arcs_for(arc, vehicle_type) for point in one.get("shape", ())]
        if not points or not self.spots.keys() >= set(arc):
            return 0.0
        chord = shapely.LineString([self.spots[node][:2] for node in arc])
        return float(shapely.distance(chord, shapely.points(points)).max())

    def course(
        self, arc: Ends, edge_id: str, slack: float, start: Spot | None = None
    ) -> list[Sequence[float]]:
        """Returns few points that keep within `slack` of an arc, from its own start or from this one."""
        parallel = self._arcs[arc]
        shape = next((one for one in parallel if one.get("id") == edge_id), parallel[0]).get("shape", ())
        line = shapely.LineString([self.spots[arc[0]][:2], *shape, self.spots[arc[1]][:2]])
        if start:
            rest = substring(line, line.project(shapely.Point(start[:2])), line.length)
            line = shapely.LineString([start[:2], *rest.coords[1:-1], line.coords[-1]])
        return list(line.simplify(slack).coords)

    def distance_to_node(self, place: Spot, node: str) -> float:
        spot = self.spots.get(node)
        if spot is None or spot.map != place.map:
            return math.inf
        return math.hypot(place.x - spot.x, place.y - spot.y)

    def distances_along(self, place: Spot, path: Sequence[str]) -> list[float]:
        """Returns those to each arc of a path whose nodes have coordinates, and lastly to its end."""
        point = shapely.Point(place[:2])
        return [
            point.distance(self._line(arc)) if self._is_on_map(arc, place.map) else math.inf
            for arc in itertools.pairwise(path)
        ] + [self.distance_to_node(place, path[-1])]

    def nodes_near(self, place: Spot, meters: float) -> list[str]:
        """Returns the nearest first."""
        near = self._nodes_within(shapely.Point(place[:2]), place.map, meters)
        return sorted(near, key=lambda node: (self.distance_to_node(place, node), node))

    def nearest_node(self, place: Spot) -> str | None:
        if place.map not in self.maps:
            return None
        return next(near[0] for power in itertools.count() if (near := self.nodes_near(place, 4.0**power)))

    def reach(self, vehicle_type: str | None) -> float:
        """Returns how far others must keep from it. A vehicle of no known type is taken to be the largest."""
        largest = max(self.diameters.values(), default=0)
        return max(self.clearance, (self.diameters.get(vehicle_type, largest) + largest) / 2)

    def cordon(self, place: Spot, vehicle_type: str | None, tolerance: float) -> Ground:
        """Returns the ground on which others could touch a vehicle that stands here."""
        near = self.ground_round((place,), max(tolerance, self.reach(vehicle_type)))
        return near | Ground(self._with_mutexes(self.nodes_near(place, tolerance)))

    def cordon_after(self, node: str) -> Ground:
        """Returns that of a vehicle that knows only its last node: it may be on any arc that leaves it."""
        if node not in self.nodes:
            return Ground()
        return Ground(self._with_mutexes([node]), frozenset(arc for arc in self._arcs if node in arc))

    def _ground_round(self, places: tuple[Spot, ...], meters: float) -> Ground:
        """Returns all that is this near to a place, or to the straight way between two."""
        figure, map_id = shapely.MultiPoint([place[:2] for place in places]).convex_hull, places[0].map
        ends, tree = self._arc_index
        arcs = (ends[number] for number in tree.query(figure, "dwithin", meters))
        nodes = frozenset(self._nodes_within(figure, map_id, meters))
        return Ground(nodes, frozenset(arc for arc in arcs if self._is_on_map(arc, map_id)))

    def _nodes_within(self, figure: shapely.Geometry, map_id: str, meters: float) -> list[str]:
        names, tree = self._node_index
        found = (names[number] for number in tree.query(figure, "dwithin", meters))
        return [node for node in found if self.spots[node].map == map_id]

    def _arcs_for(self, arc: Ends, vehicle_type: str | None) -> list[Json]:
        def is_open(one: Json) -> bool:
            return _is_for(one, vehicle_type) or len(one["vehicle_types"]) == len(self.diameters)

        return list(filter(is_open, self._arcs.get(arc, ())))

    def _with_mutexes(self, nodes: Sequence[str]) -> frozenset[str]:
        own = frozenset(nodes)
        return own.union(*(zone for zone in self._mutexes if not own.isdisjoint(zone)))

    def _is_on_map(self, arc: Ends, map_id: str) -> bool:
        """A lift's arc is on the maps of both its ends."""
        return map_id in (self.spots[arc[0]].map, self.spots[arc[1]].map)

    def _draw_line(self, arc: Ends) -> shapely.Geometry:
        """Parallel arcs may take different curves."""
        start, end = (self.spots[node][:2] for node in arc)
        return shapely.MultiLineString(
            [[start, *one.get("shape", ()), end] for one in self._arcs.get(arc, [{}])]
        )

    @functools.cached_property
    def _node_index(self) -> tuple[list[str], shapely.STRtree]:
        return list(self.spots), shapely.STRtree([shapely.Point(spot[:2]) for spot in self.spots.values()])

    @functools.cached_property
    def _arc_index(self) -> tuple[list[Ends], shapely.STRtree]:
        ends = [(a, b) for a, b in self._arcs if a in self.spots and b in self.spots]
        return ends, shapely.STRtree([self._line(arc) for arc in ends])


def _is_for(part: Json, vehicle_type: str | None) -> bool:
    return not part.get("vehicle_types") or vehicle_type in part["vehicle_types"]


def _diameter(kind: Json) -> float:
    """That of the circle which holds a vehicle, whichever way it faces."""
    if footprint := kind.get("footprint"):
        return math.hypot(2 * max(footprint["front"], footprint["rear"]), footprint["width"])
    return float(kind.get("diameter") or 0)
