"""From a document as stated to the form that is stored.

In a normalized document ids are unique and every reference holds. Arcs are one-way, none is a loop, and
each has its length and all three limits. Arcs with the same ends differ in their vehicle types or load.
Normalizing it again changes nothing.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import cast

from app.contract import limits
from app.contract.problems import Invalid, TooLarge
from app.formats import curves, nurbs
from app.formats.devices import add_devices, check_devices, report_unguarded_levels
from app.formats.draft import Ends
from app.formats.findings import Findings, arc_name
from app.formats.options import ImportOptions
from app.formats.settings import LayoutSettings
from app.formats.type_references import check_type_references, keep_one_type
from app.formats.type_settings import apply_settings, unstated_limits
from app.formats.values import Record, bad_layout
from app.roadmaps.document import (
    ArcEnds,
    Defaults,
    Document,
    Node,
    StatedArc,
    StatedCrossing,
    StatedDevice,
    StatedSegment,
    StatedVehicleType,
    StatedZone,
    Trajectory,
)

_LIMITS = tuple(Defaults.model_fields)
_LEAST_SPEED = 1e-6
_GREATEST_LENGTH = 1e10
_SEGMENT_TOLERANCE = 1e-3

Nodes = Mapping[str, Node]
Arcs = dict[tuple[str, str, tuple[str, ...], str | None], StatedArc]
"""By ends, vehicle types and load."""


def normalize(
    document: Document, options: ImportOptions, settings: LayoutSettings, findings: Findings
) -> Record:
    """Changes the document in place, and returns its origins: see `type_settings`."""
    _require_unique("node", document.nodes)
    _require_unique("zone", document.zones)
    _require_unique("crossing", document.crossings)
    _require_unique("device", document.devices)
    _require_unique("vehicle type", document.vehicle_types)
    nodes = {node.id: node for node in document.nodes}
    # What the file states wins over the options.
    given = options.model_dump(include=set(_LIMITS), exclude_none=True)
    origins: Record = {
        "defaults": given | document.defaults.model_dump(exclude_unset=True),
        "vehicle_types": [kind.model_dump(exclude_none=True) for kind in document.vehicle_types],
    }
    if document.clearance is None:
        document.clearance = options.clearance
    apply_settings(document, settings.types, findings)
    check_type_references(document)

    for arc in document.arcs:
        _measure(arc, nodes)
    stated_pairs = _pairs(document.arcs) if options.vehicle_type is not None else set()
    if options.vehicle_type is not None and document.vehicle_types:
        keep_one_type(document, options.vehicle_type)
    document.defaults = Defaults(**highest_limits(document.vehicle_types) | origins["defaults"])
    _check_coordinates(document)
    if options.lateral_acceleration:
        for arc in document.arcs:
            _limit_curve(arc, nodes, options.lateral_acceleration, document.defaults)
    arcs = _distinct_arcs(document.arcs, document.defaults, findings)
    if options.two_way:
        _add_ways_back(arcs, document)
    if len(arcs) > limits.MAX_ARCS:
        raise TooLarge("too_large", f"The roadmap has {len(arcs):,} arcs; the limit is {limits.MAX_ARCS:,}.")
    document.arcs = list(arcs.values())
    origins["unstated_limits"] = unstated_limits(document.arcs)
    _fill_limits(document)
    _check_constraints(document, nodes, stated_pairs)
    origins["devices"] = [device.model_dump(exclude_defaults=True) for device in document.devices]
    add_devices(document, settings.devices, findings)
    if document.devices:
        check_devices(document, _pairs(document.arcs), findings)
    report_unguarded_levels(document, findings)
    return origins


def _check_constraints(document: Document, nodes: Nodes, stated_pairs: set[Ends]) -> None:
    """Constraints forget those of the `stated_pairs` that only another vehicle type had."""
    pairs = (
        _pairs(document.arcs)
        if document.crossings or document.devices or any(n.forbidden_arcs for n in nodes.values())
        else set()
    )
    dropped = stated_pairs - pairs
    for zone in document.zones:
        _check_zone(zone, nodes)
    for crossing in document.crossings:
        crossing.arcs = _existing(crossing.arcs, pairs, dropped, f"Crossing '{crossing.id}'")
    for device in document.devices:
        device.arcs = [ends for ends in device.arcs if (ends.source, ends.target) not in dropped]
    document.devices = [device for device in document.devices if device.arcs or device.nodes]
    for node in document.nodes:
        if node.stations:
            node.stations = list(dict.fromkeys(node.stations))
        if node.forbidden_arcs:
            owner = f"forbidden_arcs of node '{node.id}'"
            node.forbidden_arcs = _existing(node.forbidden_arcs, pairs, dropped, owner)


def _pairs(arcs: Collection[StatedArc]) -> set[Ends]:
    return {(arc.source, arc.target) for arc in arcs} | {
        (arc.target, arc.source) for arc in arcs if arc.two_way
    }


def _require_unique(
    kind: str, elements: Iterable[Node | StatedZone | StatedCrossing | StatedDevice | StatedVehicleType]
) -> None:
    seen = set()
    for element in elements:
        if element.id in seen:
            raise Invalid("duplicate_id", f"The {kind} id '{element.id}' is used twice.")
        seen.add(element.id)


def _unknown_node(owner: str, node: str) -> Invalid:
    return Invalid("unknown_node", f"{owner} names the node '{node}', which the roadmap does not have.")


def highest_limits(types: Collection[StatedVehicleType]) -> dict[str, float]:
    """Of those limits that some vehicle type states."""
    stated = {limit: [getattr(kind, limit) or 0 for kind in types] for limit in _LIMITS}
    return {limit: max(values) for limit, values in stated.items() if any(values)}


def _check_coordinates(document: Document) -> None:
    needs = [
        f"The {field} of vehicle type '{kind.id}'"
        for kind in document.vehicle_types
        for field in ("diameter", "footprint", "no_turn")
        if getattr(kind, field)
    ]
    needs += [f"The no_turn of node '{node.id}'" for node in document.nodes if node.no_turn][:1]
    needs = ["A clearance"] if document.clearance else needs
    for node in document.nodes:
        if (node.x is None) != (node.y is None):
            raise bad_layout(f"Node '{node.id}' has only one of x and y.")
        if needs and node.x is None:
            raise bad_layout(f"{needs[0]} needs coordinates, and node '{node.id}' has none.")


def _measure(arc: StatedArc, nodes: Nodes) -> None:
    for end in (arc.source, arc.target):
        if end not in nodes:
            raise _unknown_node(f"Arc {arc_name(arc.source, arc.target)}", end)
    if arc.trajectory:
        _follow_trajectory(arc, arc.trajectory, nodes)
    if arc.length is None:
        arc.length = _implied_length(arc, nodes)
    if arc.segments:
        _fit_segments(arc, arc.length)


def _follow_trajectory(arc: StatedArc, trajectory: Trajectory, nodes: Nodes) -> None:
    """Vehicles are kept apart along the shape, and sent along the trajectory. So the one sets the other."""
    what, course = f"The trajectory of arc {arc_name(arc.source, arc.target)}", _course(arc, nodes)
    controls = [complex(point.x, point.y) for point in trajectory.points]
    curve = nurbs.trace(
        trajectory.degree, trajectory.knots, controls, [point.weight for point in trajectory.points]
    )
    if curve is None or not nurbs.is_clamped(trajectory.degree, trajectory.knots):
        raise bad_layout(f"{what} is not a clamped NURBS curve with knots from 0 to 1.")
    if not course or not nurbs.joins(controls, course[0], course[-1]):
        raise bad_layout(f"{what} does not begin and end on the arc's nodes.")
    arc.shape = curves.as_shape(curve.points[1:-1])


def _fill_limits(document: Document) -> None:
    defaults = document.defaults.model_dump().items()
    # Past pydantic's `__setattr__`, which would take a fifth of a large import's time.
    for fields in map(vars, document.arcs):
        for limit, default in defaults:
            if fields[limit] is None:
                fields[limit] = default


def _course(arc: StatedArc, nodes: Nodes) -> list[complex]:
    """The points that the arc passes; none if an end has no coordinates."""
    a, b = nodes[arc.source], nodes[arc.target]
    if a.x is None or a.y is None or b.x is None or b.y is None:
        return []
    return [complex(a.x, a.y), *(complex(x, y) for x, y in arc.shape), complex(b.x, b.y)]


def _implied_length(arc: StatedArc, nodes: Nodes) -> float:
    if arc.segments:
        length = math.fsum(segment.length for segment in arc.segments)
    else:
        course = _course(arc, nodes)
        length = curves.length_of(course) if course else 1.0
    if length > _GREATEST_LENGTH:
        raise bad_layout(f"Arc {arc_name(arc.source, arc.target)} has a length of {length:g} m.")
    return length


def _fit_segments(arc: StatedArc, length: float) -> None:
    """Stretches segments whose lengths were rounded, so that they add up to the arc's."""
    total = math.fsum(segment.length for segment in arc.segments)
    if math.isclose(total, length, rel_tol=1e-12):
        return
    if not math.isclose(total, length, rel_tol=_SEGMENT_TOLERANCE):
        raise bad_layout(
            f"The segments of arc {arc_name(arc.source, arc.target)} add up to {total:g} m, "
            f"but its length is {length:g} m."
        )
    arc.segments = [
        StatedSegment(length=s.length / total * length, max_speed=s.max_speed) for s in arc.segments
    ]


def _limit_curve(arc: StatedArc, nodes: Nodes, lateral_acceleration: float, defaults: Defaults) -> None:
    if arc.shape:
        speed = math.sqrt(lateral_acceleration * curves.tightest_radius(_course(arc, nodes)))
        arc.max_speed = max(_LEAST_SPEED, min(arc.max_speed or defaults.max_speed, speed))


def _way_back(arc: StatedArc) -> StatedArc:
    turned: Record = {"segments": arc.segments[::-1], "shape": arc.shape[::-1]}
    if curve := arc.trajectory:
        turned["trajectory"] = curve.model_copy(
            update={"knots": nurbs.mirrored(curve.knots), "points": curve.points[::-1]}
        )
    if arc.orientation is not None and arc.orientation_type == "global":
        turned["backwards"] = not arc.backwards
    return arc.model_copy(update={"source": arc.target, "target": arc.source, **turned})


def _distinct_arcs(stated: Iterable[StatedArc], defaults: Defaults, findings: Findings) -> Arcs:
    arcs: Arcs = {}

    def driving_time(arc: StatedArc) -> float:
        length, speed = cast(float, arc.length), arc.max_speed or defaults.max_speed
        return sum(s.length / min(speed, s.max_speed) for s in arc.segments) or length / speed

    def keep(arc: StatedArc) -> None:
        key = arc.source, arc.target, tuple(arc.vehicle_types), arc.load
        if (rival := arcs.setdefault(key, arc)) is not arc:
            findings.add("Parallel arcs were merged, keeping the quickest", arc_name(arc.source, arc.target))
            arcs[key] = min(rival, arc, key=driving_time)

    for arc in stated:
        if arc.source == arc.target:
            findings.add("Self loops were dropped", arc.source)
            continue
        keep(arc)
        if arc.two_way:
            arc.two_way = False
            keep(_way_back(arc))
    return arcs


def _add_ways_back(arcs: Arcs, document: Document) -> None:
    """A new way back runs over the same floor, so it is restricted wherever its arc is."""
    pairs = _pairs(arcs.values())
    added = {(b, a, *rest): _way_back(arc) for (a, b, *rest), arc in arcs.items() if (b, a) not in pairs}
    arcs.update(cast(Arcs, added))
    new_pairs = _pairs(added.values())
    lists = [one.arcs for one in document.crossings] + [device.arcs for device in document.devices]
    for listed in lists + [node.forbidden_arcs for node in document.nodes]:
        turned = [(ends.target, ends.source) for ends in listed]
        listed += [ArcEnds.model_validate({"from": a, "to": b}) for a, b in turned if (a, b) in new_pairs]


def _check_zone(zone: StatedZone, nodes: Nodes) -> None:
    members = dict.fromkeys(zone.nodes)
    for node in members:
        if node not in nodes:
            raise _unknown_node(f"Zone '{zone.id}'", node)
    for node in zone.weights:
        if node not in members:
            raise bad_layout(f"Zone '{zone.id}' has a weight for '{node}', which is not among its nodes.")
    zone.nodes = list(members)


def _existing(listed: Iterable[ArcEnds], pairs: set[Ends], dropped: set[Ends], owner: str) -> list[ArcEnds]:
    """Without repeats, and without what the roadmap has dropped: loops, and these pairs."""
    distinct = {(ends.source, ends.target): ends for ends in listed if ends.source != ends.target}
    for pair in distinct:
        if pair not in pairs and pair not in dropped:
            raise Invalid(
                "unknown_arc", f"{owner} names the arc {arc_name(*pair)}, which the roadmap does not have."
            )
    return [ends for pair, ends in distinct.items() if pair in pairs]
