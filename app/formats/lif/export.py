"""A normalized document as LIF 1.0, with one layout for each level.

What LIF has no field for goes under a vendor key, which other tools ignore and our reader takes back.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from app.contract.problems import Invalid
from app.formats import curves
from app.formats.lif import actions, rotation
from app.formats.lif.edges import BACKWARDS_FROM, offset_from_travel
from app.formats.lif.reader import CREATOR, EXTENSION, NODE_EXTENSIONS
from app.formats.normalize import highest_limits
from app.formats.type_references import is_for
from app.formats.values import Record
from app.roadmaps.document import Defaults, Document, Node, StatedArc, implied_arc_id
from app.vda5050.orders import polyline


def export_lif(
    document: Document, *, name: str, version: int, created_at: datetime, vehicle_type: str | None
) -> Record:
    """For all of the document's types, or the one named. Any other name stands for a vehicle with no type."""
    own = [kind for kind in document.vehicle_types if vehicle_type in (None, kind.id)]
    types = [kind.id for kind in own] or [vehicle_type or "default"]
    everyone = len(document.vehicle_types)
    arcs = [
        arc.model_copy(update={"vehicle_types": []}) if len(arc.vehicle_types) == everyone > 0 else arc
        for arc in document.arcs
    ]
    positions = {node.id: _position(node) for node in document.nodes}
    level_of = {node.id: node.level for node in document.nodes}
    layouts = {
        level: _layout(level, f"{name}/{level}" if level else name, version)
        for level in dict.fromkeys(level_of.values())
    }
    stations = defaultdict(list)
    for node in document.nodes:
        layouts[node.level]["nodes"].append(_node(node, types))
        for station in node.stations:
            stations[station].append(node.id)
    edges = _edges(arcs, positions, types, Defaults(**highest_limits(own)))
    _forbid_turns(edges, document)
    for edge in edges:
        layouts[level_of[edge["startNodeId"]]]["edges"].append(edge)
    for station, nodes in stations.items():
        layouts[level_of[nodes[0]]]["stations"].append({"stationId": station, "interactionNodeIds": nodes})
    extension = document.model_dump(
        include={"zones", "crossings", "devices", "clearance"}, exclude_defaults=True
    )
    if described := [fields for kind in own if len(fields := kind.model_dump(exclude_none=True)) > 1]:
        extension["vehicle_types"] = described
    _forget_unwritten_arcs(extension, layouts, {(edge["startNodeId"], edge["endNodeId"]) for edge in edges})
    return {
        "metaInformation": {
            "projectIdentification": name,
            "creator": CREATOR,
            "exportTimestamp": created_at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z"),
            "lifVersion": "1.0.0",
        },
        "layouts": list(layouts.values()),
        **_extension(extension),
    }


def _forbid_turns(edges: Sequence[Record], document: Document) -> None:
    nodes, types = (
        {one.id for one in own if one.no_turn} for own in (document.nodes, document.vehicle_types)
    )
    for edge in edges if nodes or types else ():
        for entry in edge["vehicleTypeEdgeProperties"]:
            for key, node in zip(rotation.KEYS, (edge["startNodeId"], edge["endNodeId"]), strict=True):
                if node in nodes or entry["vehicleTypeId"] in types:
                    entry[key] = rotation.NONE


def _forget_unwritten_arcs(
    extension: Record, layouts: Mapping[str | None, Record], written: set[tuple[str, str]]
) -> None:
    """Crossings, doors and forbidden arcs may name arcs of a type that was left out."""
    lists = [part.get("arcs", []) for key in ("crossings", "devices") for part in extension.get(key, ())]
    for node in (node for layout in layouts.values() for node in layout["nodes"]):
        lists.append(node.get(EXTENSION, {}).get("forbidden_arcs", []))
    for listed in lists:
        listed[:] = [arc for arc in listed if (arc["from"], arc["to"]) in written]
    if "devices" in extension:
        extension["devices"] = [one for one in extension["devices"] if one.get("arcs") or one.get("nodes")]


def _extension(fields: Record) -> Record:
    return {EXTENSION: fields} if fields else {}


def _position(node: Node) -> complex:
    if node.x is None or node.y is None:
        raise Invalid("no_coordinates", f"LIF needs a position for every node, and '{node.id}' has none.")
    return complex(node.x, node.y)


def _layout(level: str | None, layout_id: str, version: int) -> Record:
    layout = {"layoutId": layout_id, "layoutVersion": str(version), "nodes": [], "edges": [], "stations": []}
    return layout | ({"layoutLevelId": level} if level else {})


def _node(node: Node, types: Sequence[str]) -> Record:
    def properties(kind: str) -> Record:
        theta = node.headings.get(kind, node.heading)
        heading = {} if theta is None else {"theta": math.remainder(theta, math.tau)}
        return {"vehicleTypeId": kind, **heading, **_actions(node, kind)}

    return {
        "nodeId": node.id,
        **({"mapId": node.map} if node.map else {}),
        "nodePosition": {"x": node.x, "y": node.y},
        "vehicleTypeNodeProperties": [properties(kind) for kind in types],
        **_extension(node.model_dump(include=set(NODE_EXTENSIONS), exclude_defaults=True)),
    }


def _actions(element: Node | StatedArc, kind: str) -> Record:
    kinds = {
        "REQUIRED": element.actions,
        "CONDITIONAL": element.goal_actions if isinstance(element, Node) else [],
    }
    listed = [actions.as_lif(one, need) for need, own in kinds.items() for one in own if is_for(one, kind)]
    return {"actions": listed} if listed else {}


def _edges(
    arcs: Sequence[StatedArc], positions: Mapping[str, complex], types: Sequence[str], defaults: Defaults
) -> list[Record]:
    """Each has the id that orders give its arc. Parallel arcs with one id are one edge, if they can be."""
    edges: dict[str, Record] = {}
    repeats: defaultdict[str, int] = defaultdict(lambda: 1)
    for arc in arcs:
        course = [positions[arc.source], *(complex(x, y) for x, y in arc.shape), positions[arc.target]]
        shared = _edge_properties(arc, course)
        entries = [{"vehicleTypeId": t, **shared, **_actions(arc, t)} for t in types if is_for(arc, t)]
        if not entries:
            continue
        own, stated = _own_fields(arc, course, defaults), arc.id or implied_arc_id(arc.source, arc.target)
        ends, label = {"startNodeId": arc.source, "endNodeId": arc.target}, stated
        if (first := edges.get(label)) and ends.items() <= first.items() and first.get(EXTENSION, {}) == own:
            first["vehicleTypeEdgeProperties"] += entries
            continue
        # LIF's ids are unique, but the two ways of a lane may share ours.
        while label in edges:
            repeats[stated] += 1
            label, own["id"] = f"{stated}~{repeats[stated]}", arc.id
        edges[label] = {"edgeId": label, **ends, "vehicleTypeEdgeProperties": entries, **_extension(own)}
    return list(edges.values())


def _edge_properties(arc: StatedArc, course: list[complex]) -> Record:
    # An edge has one limit, so the slowest segment sets it.
    speed = min([arc.max_speed or math.inf, *(segment.max_speed for segment in arc.segments)])
    properties: Record = {"rotationAllowed": arc.rotation_allowed, "maxSpeed": speed}
    if arc.orientation is not None:
        properties["vehicleOrientation"] = math.remainder(arc.orientation, math.tau)
        properties["orientationType"] = arc.orientation_type.upper()
    elif arc.backwards:
        properties |= {"vehicleOrientation": math.pi, "orientationType": "TANGENTIAL"}
    if arc.load:
        properties["loadRestriction"] = {state: state == arc.load for state in ("unloaded", "loaded")}
    if arc.trajectory:
        properties["trajectory"] = arc.trajectory.as_nurbs()
    elif arc.shape:
        properties["trajectory"] = polyline([(point.real, point.imag) for point in course])
    return properties


def _own_fields(arc: StatedArc, course: list[complex], defaults: Defaults) -> Record:
    """Those that differ from what the reader would make of the edge."""
    implied = {
        # The reader measures a trajectory more finely than its shape does, so that length is always kept.
        "length": math.nan if arc.trajectory else curves.length_of(course),
        "max_acceleration": defaults.max_acceleration,
        "max_deceleration": defaults.max_deceleration,
    }
    if arc.orientation is not None:
        offset = offset_from_travel(arc.orientation, arc.orientation_type == "global", course[-1] - course[0])
        implied["backwards"] = offset > BACKWARDS_FROM
    return {
        key: getattr(arc, key) for key, value in implied.items() if not math.isclose(getattr(arc, key), value)
    }
