"""What each size of vehicle covers on each node and lane of a roadmap.

On a node that is every heading that it can have there: with which it comes or leaves, and those of each turn
between them that is not forbidden. A lane is all the arcs between two nodes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from planners.jit.arrays import Floats, Longs
from planners.model.arcs import GENTLE_BEND, Arc, bearings_of
from planners.model.roadmap import Roadmap
from planners.model.turns import angle_between, shafts
from planners.model.vehicle_types import NO_TYPE, Footprint, Traits, VehicleType
from planners.outlines.sweeps import FULL_CIRCLE, Span, driving, merged, standing, turning
from planners.zones.clearance import Geometry

_ORIGIN = shapely.Point(0, 0)


class Covers(NamedTuple):
    """One entry for each size on each node or lane. A node is both of its own ends."""

    size: Longs
    ends: Longs
    shape: NDArray[Any]
    pad: Floats
    """It also covers all that is nearer to its shape than this."""

    def joined(self, other: "Covers") -> "Covers":
        return Covers(*map(np.concatenate, zip(self, other, strict=True)))


class Headings(NamedTuple):
    """Of one type on one node."""

    spans: tuple[Span, ...]
    leaving: tuple[float, ...]
    may_turn: bool

    def coming_with(self, headings: Iterable[float]) -> "Headings":
        spans = list(self.spans)
        for heading in headings:
            onward = (o for o in self.leaving if self.may_turn or angle_between(heading, o) <= GENTLE_BEND)
            spans += [turning(heading, other) for other in (heading, *onward)]
        return self._replace(spans=merged(spans))


class _Row(NamedTuple):
    low: int
    high: int
    origin: int
    """The node that the shape is drawn about."""
    shape: BaseGeometry
    pad: float


def covers_of(roadmap: Roadmap, geometry: Geometry) -> tuple[Covers, dict[int, list[Headings]]]:
    """Returns those of every size, and the headings on each node of each type with a footprint."""
    arcs, headings, parts = _arcs_of(roadmap, geometry), {}, []
    for number in range(NO_TYPE, len(roadmap.vehicle_types)):
        kind = roadmap.type_of(traits := Traits(type=number))
        own = [arc for arc in arcs if arc.admits_type(number, len(roadmap.vehicle_types))]
        if footprint := kind.footprint:
            headings[number] = _headings(roadmap, geometry, kind, own)
            rows = [_standing(footprint, node, found) for node, found in enumerate(headings[number])]
        else:
            rows = [_Row(node, node, node, _ORIGIN, kind.diameter / 2) for node in range(roadmap.node_count)]
        lanes = {(*row[:3], id(row.shape)): row for row in (_driving(geometry, kind, arc) for arc in own)}
        parts.append(_placed(roadmap, traits.size, [*rows, *lanes.values()]))
    return Covers(*map(np.concatenate, zip(*parts, strict=True))), headings


def stand_covers(roadmap: Roadmap, vehicle_type: int, headings: Mapping[int, Headings]) -> Covers:
    """Returns those of one type with a footprint, on some nodes."""
    footprint = roadmap.vehicle_types[vehicle_type].footprint
    rows = [_standing(footprint, node, own) for node, own in headings.items() if footprint]
    return _placed(roadmap, Traits(type=vehicle_type).size, rows)


def _arcs_of(roadmap: Roadmap, geometry: Geometry) -> list[Arc]:
    """Returns the arcs with all that bears on their ground, parallel ones included."""
    graph, arcs = roadmap.graph, list[Arc]()
    for *ends, backwards in zip(
        *(a.tolist() for a in (graph.source, graph.target, roadmap.backwards)), strict=True
    ):
        shape = geometry.shapes.get(pair := (ends[0], ends[1]), ())
        parallel = roadmap.restricted.get(pair, [Arc(*pair, backwards=backwards)])
        arcs += (
            parallel if any(arc.shape for arc in parallel) else [a._replace(shape=shape) for a in parallel]
        )
    return arcs


def _headings(roadmap: Roadmap, geometry: Geometry, kind: VehicleType, arcs: Sequence[Arc]) -> list[Headings]:
    shaft, coming, leaving = shafts(roadmap).tolist(), defaultdict(set), defaultdict(set)
    for arc, (start, end) in zip(arcs, bearings_of(arcs, roadmap.points).tolist(), strict=True):
        if not math.isnan(start):
            leaving[arc.source].add(start + math.pi * arc.backwards)
            # It is still so headed after a ride.
            coming[shaft[arc.target]].add(end + math.pi * arc.backwards)
    slewed = {node for ends in geometry.slewed for node in ends}
    found = []
    for node in range(roadmap.node_count):
        came, leaves = coming[shaft[node]], leaving[node]
        own = Headings((), tuple(leaves), not kind.no_turn and node not in roadmap.no_turn)
        # With no heading, a vehicle is taken to face the arc by which it will leave.
        spans = [turning(heading, heading) for heading in leaves]
        for told in geometry.headings.get(node, ()):
            spans += [turning(told, other) for other in (told, *came, *leaves)]
        is_unknown = node in slewed or not (spans or came)
        found.append(own._replace(spans=FULL_CIRCLE if is_unknown else tuple(spans)).coming_with(came))
    return found


def _standing(footprint: Footprint, node: int, headings: Headings) -> _Row:
    if headings.spans == FULL_CIRCLE:
        return _Row(node, node, node, _ORIGIN, footprint.reach)
    return _Row(node, node, node, standing(footprint, headings.spans), 0.0)


def _driving(geometry: Geometry, kind: VehicleType, arc: Arc) -> _Row:
    # To back along a line covers what driving it forwards from its other end does.
    course = [geometry.points[arc.source], *arc.shape, geometry.points[arc.target]][
        :: -1 if arc.backwards else 1
    ]
    (x, y), footprint = course[0], kind.footprint
    line = [(px - x, py - y) for px, py in course]
    ends = min(arc[:2]), max(arc[:2]), arc.target if arc.backwards else arc.source
    if max(abs(value) for point in line for value in point) < 1e-6:
        return _Row(*ends, _ORIGIN, 0.0)  # A ride covers no more than its ends.
    if footprint and arc[:2] not in geometry.slewed:
        return _Row(*ends, driving(footprint, line), 0.0)
    return _Row(*ends, shapely.linestrings(line), footprint.reach if footprint else kind.diameter / 2)


def _placed(roadmap: Roadmap, size: int, rows: Sequence[_Row]) -> Covers:
    low, high, origin, drawn, pad = zip(*rows, strict=True)
    shapes = np.array(drawn, object)
    shifts = np.repeat(roadmap.points[list(origin)], shapely.get_num_coordinates(shapes), axis=0)
    placed = shapely.transform(shapes, lambda coordinates: coordinates + shifts)
    return Covers(np.full(len(rows), size), np.column_stack((low, high)), placed, np.array(pad, np.float64))
