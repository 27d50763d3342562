"""From a roadmap document to the roadmap that planners work on. Its ids become numbers here."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from app.contract.problems import Invalid
from app.roadmaps.details import Details, Place, collect_details
from app.roadmaps.document import ArcEnds, Document, StatedArc, StatedVehicleType, StatedZone
from app.roadmaps.overlaps import Lane, Overlaps, find_overlaps
from planners.jit.arrays import Bools
from planners.model.arcs import Arc, Segment, bearings_of, lane_name
from planners.model.devices import Device
from planners.model.roadmap import Roadmap, build_roadmap
from planners.model.turns import angle_between
from planners.model.vehicle_types import Footprint, VehicleType
from planners.model.zones import Crossing, Zone
from planners.outlines import compile_outlines
from planners.zones.clearance import Geometry, compile_clearance, compile_forbidden_arcs
from planners.zones.refusal import Refusal

Numbers = Mapping[str, int]

_ALIGNED = 0.005
"""Radians. Files write half a turn as 3.14."""
_LOADED = {None: None, "loaded": True, "unloaded": False}


class Compiled(NamedTuple):
    roadmap: Roadmap
    stations: Mapping[str, Sequence[int]]
    places: Sequence[Place]
    details: Details


def compile_document(document: Document, overlaps: Overlaps | None = None) -> Compiled:
    """The document must be normalized. Nodes and vehicle types are numbered in its order.

    The zones and crossings that stand for its geometry follow the stated ones. A caller that has found the
    document's `overlaps` passes them, to save the time.
    """
    numbers, arcs = _numbered(document)
    roadmap = _keeping_distance(_as_stated(document, numbers, arcs), document, arcs)
    roadmap = _with_crossings(roadmap, (overlaps or find_overlaps(document)).lanes)
    forbidden = [
        (number, *arc)
        for number, node in enumerate(document.nodes)
        if node.forbidden_arcs
        for arc in _pairs(node.forbidden_arcs, numbers)
    ]
    stations = defaultdict(list)
    for number, node in enumerate(document.nodes):
        for station in node.stations:
            stations[station].append(number)
    return Compiled(
        compile_forbidden_arcs(roadmap, forbidden),
        dict(stations),
        [Place(node.x, node.y, node.level) for node in document.nodes],
        collect_details(document, arcs),
    )


def roadmap_as_stated(document: Document) -> Roadmap:
    """Enough for routes and times: it lacks the zones and crossings that stand for geometry."""
    return _as_stated(document, *_numbered(document))


def _numbered(document: Document) -> tuple[Numbers, list[Arc]]:
    numbers = {node.id: number for number, node in enumerate(document.nodes)}
    types = {kind.id: number for number, kind in enumerate(document.vehicle_types)}
    return numbers, [_arc(arc, numbers, types) for arc in document.arcs]


def _as_stated(document: Document, numbers: Numbers, arcs: Sequence[Arc]) -> Roadmap:
    roadmap = build_roadmap(
        names=list(numbers),
        arcs=arcs,
        zones=[_zone(zone, numbers) for zone in document.zones],
        crossings=[Crossing(crossing.id, _pairs(crossing.arcs, numbers)) for crossing in document.crossings],
        devices=[
            Device(one.id, one.seconds, _pairs(one.arcs, numbers), [numbers[node] for node in one.nodes])
            for one in document.devices
        ],
        parking=[number for number, node in enumerate(document.nodes) if node.parking],
        vehicle_types=map(_vehicle_type, document.vehicle_types),
        no_stop=[number for number, node in enumerate(document.nodes) if node.no_stop],
        no_turn=[number for number, node in enumerate(document.nodes) if node.no_turn],
        goal_only=[number for number, node in enumerate(document.nodes) if node.goal_only],
        points=[None if node.x is None or node.y is None else (node.x, node.y) for node in document.nodes],
    )
    # A ride has no direction, even where its cabins are not drawn on one spot.
    return replace(roadmap, bearings=np.where(_rides(roadmap)[:, None], np.nan, roadmap.bearings))


def _rides(roadmap: Roadmap) -> Bools:
    cabins = [cabin for lift in roadmap.devices for cabin in lift.cabins]
    return np.isin(roadmap.graph.source, cabins) & np.isin(roadmap.graph.target, cabins)


def _shifted_rides(roadmap: Roadmap) -> set[tuple[int, int]]:
    """Outlines take these for drives, so they must not count on the way that a vehicle faces there."""
    ends = np.column_stack((roadmap.graph.source, roadmap.graph.target))[_rides(roadmap)].tolist()
    return {(a, b) for a, b in ends if (roadmap.points[a] != roadmap.points[b]).any()}


def _keeping_distance(roadmap: Roadmap, document: Document, arcs: Sequence[Arc]) -> Roadmap:
    if not document.clearance and not any(kind.diameter or kind.footprint for kind in document.vehicle_types):
        return roadmap
    points = [(x, y) for x, y in roadmap.points.tolist()]
    shapes = {(arc.source, arc.target): arc.shape for arc in arcs if arc.shape}
    headings = {
        number: told
        for number, node in enumerate(document.nodes)
        if (told := [heading for heading in (node.heading, *node.headings.values()) if heading is not None])
    }
    slewed = {
        arc[:2] for arc, stated in zip(arcs, document.arcs, strict=True) if _is_slewed(stated, arc, roadmap)
    }
    geometry = Geometry(
        points, [node.level for node in document.nodes], shapes, headings, slewed | _shifted_rides(roadmap)
    )
    try:
        return compile_outlines(compile_clearance(roadmap, geometry, document.clearance or 0.0), geometry)
    except Refusal as refusal:
        raise Invalid(refusal.reason.code, refusal.reason.detail) from None


def _is_slewed(stated: StatedArc, arc: Arc, roadmap: Roadmap) -> bool:
    """Whether its orders have a vehicle face another way than its model of motion does."""
    if stated.orientation is None:
        return False
    if stated.orientation_type == "global" and arc.shape:
        return True
    way = bearings_of([arc], roadmap.points).item(0) if stated.orientation_type == "global" else 0.0
    return angle_between(stated.orientation, way + math.pi * arc.backwards) > _ALIGNED


def _with_crossings(roadmap: Roadmap, lanes: Sequence[tuple[Lane, Lane]]) -> Roadmap:
    names = roadmap.names
    found = [
        Crossing(f"arcs {lane_name(a, names)} and {lane_name(b, names)} cross", [*a, *b]) for a, b in lanes
    ]
    return replace(roadmap, crossings=(*roadmap.crossings, *found)) if found else roadmap


def _vehicle_type(kind: StatedVehicleType) -> VehicleType:
    fields = kind.model_dump(exclude={"id", "battery", "footprint"}, exclude_none=True)
    return VehicleType(
        kind.id, **fields, footprint=Footprint(**vars(kind.footprint)) if kind.footprint else None
    )


def _arc(arc: StatedArc, numbers: Numbers, types: Numbers) -> Arc:
    limits = arc.length, arc.max_speed, arc.max_acceleration, arc.max_deceleration
    return Arc(
        numbers[arc.source],
        numbers[arc.target],
        *cast("tuple[float, float, float, float]", limits),
        [Segment(segment.length, segment.max_speed) for segment in arc.segments] if arc.segments else (),
        [types[name] for name in arc.vehicle_types] if arc.vehicle_types else (),
        _LOADED[arc.load],
        arc.backwards,
        arc.id,
        arc.shape or (),
    )


def _zone(zone: StatedZone, numbers: Numbers) -> Zone:
    return Zone(zone.id, {numbers[node]: zone.weights.get(node, 1) for node in zone.nodes}, zone.capacity)


def _pairs(arcs: Iterable[ArcEnds], numbers: Numbers) -> list[tuple[int, int]]:
    return list(dict.fromkeys((numbers[arc.source], numbers[arc.target]) for arc in arcs))
