"""openTCS plant models, versions 0.0.2 to 7.0.0. Their units are millimeters and mm/s."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from app.contract.problems import Invalid
from app.formats import curves
from app.formats.draft import Ends, LayoutDraft
from app.formats.findings import excerpt
from app.formats.opentcs import vda5050
from app.formats.opentcs.drawing import Drawing, position_of
from app.formats.opentcs.envelopes import add_envelopes
from app.formats.opentcs.vehicles import add_vehicle_types
from app.formats.values import bad_layout, flag, lenient_number, name, optional_number

Positions = Mapping[str, complex]

_CHARGING = re.compile(r"(start.?|re)?charg", re.IGNORECASE)


def read_opentcs(model: Element, draft: LayoutDraft) -> None:
    if model.tag != "model":
        raise Invalid(
            "unknown_format",
            f"The XML's root is <{excerpt(model.tag)}>, but that of an openTCS plant model is <model>.",
        )
    drawing = Drawing(model, draft.findings)
    positions = _positions(model, drawing)
    _add_points(model, positions, draft)
    arcs_of: defaultdict[str, list[Ends]] = defaultdict(list)
    for path in model.iterfind("path"):
        arcs_of[_name(path)] += _add_path(path, positions, drawing, draft)
    points = {node["id"] for node in draft.nodes}
    for block in model.iterfind("block"):
        _add_block(block, points, arcs_of, draft)
    _add_doors(model, arcs_of, draft)
    add_envelopes(model, arcs_of, draft)
    # Sizes mean nothing unless every point has a place of its own.
    add_vehicle_types(model, positions.keys() >= points and any(positions.values()), draft)
    vda5050.report_unread(model, draft)
    for finding, elements in _unhonored(model):
        draft.findings.add_each(finding, map(_name, elements))


def _name(element: Element) -> str:
    return name(element.get("name"), f"The name of a <{element.tag}>")


def _positions(model: Element, drawing: Drawing) -> Positions:
    """Some authors leave every point at the origin, and place them only in the drawing."""
    stated = {_name(point): position_of(point, _name(point)) for point in model.iterfind("point")}
    if drawing.positions and not any(stated.values()):
        return drawing.positions
    return {point: position for point, position in stated.items() if position is not None}


def _add_points(model: Element, positions: Positions, draft: LayoutDraft) -> None:
    stations: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for location in model.iterfind("location"):
        for link in location.iterfind("link"):
            stations[link.get("point", "")][_name(location)] = None
    for_orders, chargers = vda5050.node_fields(model, draft), _chargers(model)
    for point in model.iterfind("point"):
        node = _name(point)
        place = {"x": positions[node].real, "y": positions[node].imag} if node in positions else {}
        kind = {"parking": _type(point) == "PARK_POSITION", "no_stop": _type(point) == "REPORT_POSITION"}
        kind["charger"] = node in chargers
        degrees = lenient_number(point.get("vehicleOrientationAngle"))
        heading = None if degrees is None else math.remainder(math.radians(degrees), math.tau)
        draft.nodes.append(
            {"id": node, **place, **kind, "heading": heading, "stations": [*stations.pop(node, ())]}
            | for_orders[node]
        )
    draft.findings.add_each("Links from locations to missing points were ignored", stations)


def _chargers(model: Element) -> set[str | None]:
    """The points of the locations that allow charging. Each vehicle's driver has its own word for that."""
    kinds = {
        kind.get("name")
        for kind in model.iterfind("locationType")
        if any(_CHARGING.match(one.get("name", "")) for one in kind.iterfind("allowedOperation"))
    }
    locations = (location for location in model.iterfind("location") if location.get("type") in kinds)
    return {link.get("point") for location in locations for link in location.iterfind("link")}


def _type(element: Element) -> str:
    return element.get("type", "").upper()


def _meters(element: Element, attribute: str) -> float | None:
    value = optional_number(element.get(attribute), f"{attribute} of '{excerpt(_name(element))}'")
    return None if value is None else value / 1000


def _add_path(path: Element, positions: Positions, drawing: Drawing, draft: LayoutDraft) -> list[Ends]:
    """Returns the arcs that the path gives."""
    label = _name(path)
    source = name(path.get("sourcePoint"), f"sourcePoint of path '{excerpt(label)}'")
    target = name(path.get("destinationPoint"), f"destinationPoint of path '{excerpt(label)}'")
    if flag(path.get("locked"), f"locked of path '{excerpt(label)}'"):
        draft.findings.add("Locked paths were left out", label)
        return []
    length = _meters(path, "length")
    shape = []
    if source in positions and target in positions:
        shape = curves.as_shape(drawing.curve(path, positions[source], positions[target]))
    added, arc_id = [], draft.optional_id(label, "path name", label)
    for ends, attribute, way in (
        ((source, target), "maxVelocity", {"shape": shape}),
        ((target, source), "maxReverseVelocity", {"shape": shape[::-1], "backwards": True}),
    ):
        if speed := _meters(path, attribute):
            way |= vda5050.arc_fields(path, "reverse" if "backwards" in way else "forward", draft)
            draft.add_arc(*ends, id=arc_id, length=length, max_speed=abs(speed), **way)
            added.append(ends)
    if not added:
        draft.findings.add("Paths with a speed of 0 in both directions were left out", label)
    return added


def _add_block(
    block: Element, points: set[str], arcs_of: Mapping[str, list[Ends]], draft: LayoutDraft
) -> None:
    label = _name(block)
    members = [_name(member) for member in block.iterfind("member")]
    if _type(block) not in ("", "SINGLE_VEHICLE_ONLY", "SAME_DIRECTION_ONLY"):
        raise bad_layout(f"Block '{excerpt(label)}' has the unknown type '{excerpt(_type(block))}'.")
    if _type(block) == "SAME_DIRECTION_ONLY":
        draft.findings.add("SAME_DIRECTION_ONLY blocks admit one vehicle at a time, which is stricter", label)
    draft.findings.add_each(
        "Block members that are neither points nor paths were ignored",
        (member for member in members if member not in points and member not in arcs_of),
    )
    arcs = [ends for member in dict.fromkeys(members) for ends in arcs_of.get(member, ())]
    # openTCS frees a path only when the vehicle leaves the point at its end.
    path_ends = [target for _, target in arcs]
    is_strict = draft.options.strict or draft.options.strict_blocks
    held = [member for member in members if member in points] + path_ends * is_strict
    zone = draft.add_exclusive(label, held, arcs)
    if any(end not in zone for end in path_ends):
        draft.findings.add(
            "These blocks are free once a vehicle reaches the end of their path, which is sooner than in "
            "openTCS. Set strict=true, or just strict_blocks=true, to hold them until it leaves",
            label,
        )


def _add_doors(model: Element, arcs_of: Mapping[str, list[Ends]], draft: LayoutDraft) -> None:
    """A location is a door on all the paths that operate it, since one may open it and the next shut it."""
    paths = model.findall("path[peripheralOperation]")
    if not draft.options.strict:
        draft.findings.add_each(
            "Peripheral operations, such as opening a door, are not carried out. Set strict=true to have "
            "vehicles wait for their locations",
            map(_name, paths),
        )
        return
    doors: defaultdict[str, list[Ends]] = defaultdict(list)
    for path in paths:
        what = f"locationName of a peripheral operation of path '{excerpt(_name(path))}'"
        for operation in path.iterfind("peripheralOperation"):
            doors[name(operation.get("locationName"), what)] += arcs_of[_name(path)]
    for location, arcs in doors.items():
        if arcs:
            draft.add_door(location, arcs)


def _unhonored(model: Element) -> Iterator[tuple[str, list[Element]]]:
    points, paths = model.findall("point"), model.findall("path")
    heights = [lenient_number(point.get("positionZ", point.get("zPosition"))) or 0 for point in points]
    ground = min(heights, key=abs, default=0)
    yield (
        "positionZ is not honored, so these points count as on one level with the rest",
        [point for point, height in zip(points, heights, strict=True) if height != ground],
    )
    yield (
        "Locked locations are still stations, so do not send vehicles to them",
        [spot for spot in model.iterfind("location") if spot.get("locked", "").lower() in ("true", "1")],
    )
    yield "Routing costs are not honored", [path for path in paths if _has_routing_cost(path)]


def _has_routing_cost(path: Element) -> bool:
    keys = (entry.get("name", "") for entry in path.iterfind("property"))
    return path.get("routingCost", "1") not in ("0", "1") or any("routingCost" in key for key in keys)
