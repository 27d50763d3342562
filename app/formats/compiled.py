"""From a roadmap document to the roadmap that planners work on. Ids become numbers here."""

from collections.abc import Iterable, Mapping
from typing import cast

from app.formats import document as stated
from planners.constraints import Crossing, Zone
from planners.roadmap import Arc, Roadmap, Segment, build_roadmap

Numbers = Mapping[str, int]


def compile_roadmap(document: stated.Document) -> Roadmap:
    """The document must be normalized. Nodes are numbered in its order."""
    numbers = {node.id: number for number, node in enumerate(document.nodes)}
    return build_roadmap(
        names=list(numbers),
        arcs=[_arc(arc, numbers) for arc in document.arcs],
        zones=[_zone(zone, numbers) for zone in document.zones],
        crossings=[Crossing(crossing.id, _pairs(crossing.arcs, numbers)) for crossing in document.crossings],
        parking=[number for number, node in enumerate(document.nodes) if node.parking],
    )


def _arc(arc: stated.Arc, numbers: Numbers) -> Arc:
    limits = arc.length, arc.max_speed, arc.max_acceleration, arc.max_deceleration
    segments = [Segment(segment.length, segment.max_speed) for segment in arc.segments]
    filled_in = cast("tuple[float, float, float, float]", limits)
    return Arc(numbers[arc.source], numbers[arc.target], *filled_in, segments)


def _zone(zone: stated.Zone, numbers: Numbers) -> Zone:
    return Zone(zone.id, {numbers[node]: zone.weights.get(node, 1) for node in zone.nodes}, zone.capacity)


def _pairs(arcs: Iterable[stated.ArcEnds], numbers: Numbers) -> list[tuple[int, int]]:
    return list(dict.fromkeys((numbers[arc.source], numbers[arc.target]) for arc in arcs))
