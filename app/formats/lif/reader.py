"""VDMA's Layout Interchange Format 1.0, read leniently because most real files fail its schema.

A file holds one graph for each vehicle type: the nodes and edges whose properties list that type. They
are read into one roadmap, whose arcs list their types unless they are for all.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from app.contract.problems import Invalid
from app.contract.schema import is_id
from app.formats.draft import LayoutDraft
from app.formats.findings import arc_name, excerpt, listing
from app.formats.lif import actions
from app.formats.lif.edges import is_for_load_sets, read_angle, read_edge_properties
from app.formats.lif.levels import Location, levels_of
from app.formats.lif.rotation import EdgeRules, add_rotation_rules, rules_of
from app.formats.values import (
    Record,
    bad_layout,
    items,
    name,
    optional_name,
    optional_number,
    record,
    records,
)
from app.roadmaps.document import implied_arc_id

CREATOR = "Aisleway"
EXTENSION = "aisleway"
"""The vendor key under which an export keeps what LIF has no field for."""
EDGE_EXTENSIONS = ("length", "max_acceleration", "max_deceleration", "id", "backwards")
NODE_EXTENSIONS = (
    *("parking", "charger", "forbidden_arcs", "no_stop", "no_turn", "goal_only"),
    *("deviation", "heading_deviation", "action_room"),
)

_ANY = ""
"""The type of properties that name none, and of all properties where the file tells no types apart."""


class _Element(NamedTuple):
    """A node or an edge."""

    fields: Record
    what: str
    layout: Record
    by_type: dict[str, list[Record]]


class _Node(NamedTuple):
    fields: Record
    """As the document has them."""
    types: Sequence[str]
    """Those that may use it."""


class _Way(NamedTuple):
    """An edge's entry for one type."""

    ends: tuple[str, str]
    type: str
    fields: Record
    """Of its arc. They are cleared if it is left out."""
    is_for_load_sets: bool
    rotation: tuple[str, ...]


def read_lif(root: Any, draft: LayoutDraft) -> None:
    root = record(root, "The file")
    _refuse_version_2(root)
    layouts = records(root.get("layouts"), "the layouts")
    nodes, edges = list(_elements(layouts, "node")), list(_elements(layouts, "edge"))
    node_types, edge_types = ({kind for e in elements for kind in e.by_type} for elements in (nodes, edges))
    types = _types_to_read(node_types | edge_types, draft)
    if not edge_types:
        draft.findings.add("No edge names a vehicle type, so every edge was read as open to all")
    if not node_types or node_types == {_ANY} != set(types):
        nodes = [_for_all(node, types) for node in nodes]
    elif not edge_types and draft.options.vehicle_type is None:
        nodes = [node._replace(by_type={kind: [] for kind in types} | node.by_type) for node in nodes]
    if not edge_types:
        edges = [_for_all(edge, types) for edge in edges]

    # Orders fall back on the level, which in a foreign file names no map.
    is_foreign = record(root.get("metaInformation"), "metaInformation").get("creator") != CREATOR
    usable = _add_nodes(nodes, types, is_foreign, len(layouts) > 1, draft)
    known = {_node_id(node) for node in nodes}
    ways = [_read_edge(edge, types, usable, known, draft) for edge in edges]
    _leave_one_way_for_load_sets([way for listed in ways for way in listed])
    for edge, listed in zip(edges, ways, strict=True):
        _add_edge(edge, [way for way in listed if way.fields], types, draft)
    if any(arc.get("vehicle_types") for arc in draft.arcs):
        draft.findings.add("Some edges are for certain vehicle types alone, so give each vehicle its type")
    _add_stations(layouts, usable, known, draft)
    extension = record(root.get(EXTENSION), EXTENSION)
    draft.zones = items(extension.get("zones"), f"{EXTENSION}.zones")
    draft.crossings = items(extension.get("crossings"), f"{EXTENSION}.crossings")
    draft.devices = items(extension.get("devices"), f"{EXTENSION}.devices")
    draft.clearance = extension.get("clearance")
    described = records(extension.get("vehicle_types"), f"{EXTENSION}.vehicle_types")
    draft.vehicle_types = [
        next((fields for fields in described if fields.get("id") == kind), {"id": kind})
        for kind in types
        if len(types) > 1 or is_id(kind)
    ]
    driven = (way for listed in ways for way in listed if way.fields)
    add_rotation_rules([EdgeRules(way.ends, way.type, way.rotation) for way in driven], draft)


def _refuse_version_2(root: Record) -> None:
    version = record(root.get("metaInformation"), "metaInformation").get("lifVersion")
    if "origins" in root or (
        isinstance(version, str | float | int) and str(version).partition(".")[0] == "2"
    ):
        raise _unsupported()


def _unsupported() -> Invalid:
    return Invalid("unsupported_format", "LIF 2 is not supported. Export the layout as LIF 1.0.")


def _elements(layouts: list[Record], kind: str) -> Iterator[_Element]:
    key = f"vehicleType{kind.title()}Properties"
    for layout in layouts:
        for index, fields in enumerate(records(layout.get(f"{kind}s"), f"the {kind}s")):
            if any(field.startswith("mobileRobotType") for field in fields):
                raise _unsupported()
            label = optional_name(fields.get(f"{kind}Id"), f"{kind}Id of {kind}s[{index}]")
            what = f"{kind} '{excerpt(label)}'" if label else f"{kind}s[{index}]"
            by_type = defaultdict(list)
            for properties in records(fields.get(key), f"{key} of {what}"):
                vehicle_type = optional_name(properties.get("vehicleTypeId"), f"vehicleTypeId of {what}")
                by_type[vehicle_type or _ANY].append(properties)
            yield _Element(fields, what, layout, dict(by_type))


def _types_to_read(named: set[str], draft: LayoutDraft) -> list[str]:
    wanted = draft.options.vehicle_type
    if wanted is not None and named and wanted not in named:
        raise Invalid(
            "unknown_vehicle_type",
            f"The file has no vehicle_type '{excerpt(wanted)}', only: {listing(sorted(named))}.",
        )
    spellings = defaultdict(list)
    for kind in sorted(named):
        spellings[unicodedata.normalize("NFKC", kind).casefold().strip().rstrip(".")].append(f"'{kind}'")
    draft.findings.add_each(
        "These vehicle types are spelled almost alike, and were read as different types",
        (" and ".join(alike) for alike in spellings.values() if len(alike) > 1),
    )
    return [wanted] if wanted is not None and named else sorted(named - {_ANY}) or [_ANY]


def _for_all(element: _Element, types: Sequence[str]) -> _Element:
    return element._replace(by_type={kind: element.by_type.get(_ANY, [{}]) for kind in types})


def _node_id(node: _Element) -> str:
    return name(node.fields.get("nodeId"), f"nodeId of {node.what}")


def _extension(element: _Element, keys: tuple[str, ...]) -> Record:
    stated = record(element.fields.get(EXTENSION), f"{EXTENSION} of {element.what}")
    return {key: stated[key] for key in keys if key in stated}


def _add_nodes(
    nodes: list[_Element], types: Sequence[str], is_foreign: bool, several_layouts: bool, draft: LayoutDraft
) -> dict[str, _Node]:
    usable: dict[str, _Node] = {}
    locations = []
    for element in nodes:
        label, allowed = _node_id(element), [kind for kind in types if kind in element.by_type]
        if not allowed:
            draft.findings.add("Nodes that the vehicle type may not use were left out", label)
            continue
        position = record(element.fields.get("nodePosition"), f"nodePosition of {element.what}")
        x, y = (
            optional_number(position.get(axis), f"nodePosition.{axis} of {element.what}") for axis in "xy"
        )
        if (twin := usable.get(label)) and (twin.fields["x"], twin.fields["y"]) == (x, y):
            draft.findings.add("Nodes listed twice at one position were merged", label)
            usable[label] = twin._replace(types=[*twin.types, *allowed])
            continue
        level = optional_name(element.layout.get("layoutLevelId"), "layoutLevelId")
        layout = draft.optional_id(element.layout.get("layoutId"), "layoutId", label)
        map_id = draft.optional_id(element.fields.get("mapId"), "mapId", label)
        locations.append(Location(level, map_id or layout, x, y))
        if is_foreign and (level or several_layouts):
            map_id = map_id or layout
        fields: Record = {"id": label, "x": x, "y": y, "map": map_id, "stations": []}
        fields |= _node_properties(element, allowed, label, draft) | _extension(element, NODE_EXTENSIONS)
        usable[label] = _Node(fields, allowed)
        draft.nodes.append(fields)
    levels = levels_of(locations, draft.findings) if is_foreign else [place.level for place in locations]
    for fields, level in zip(draft.nodes, levels, strict=True):
        fields["level"] = level
    return usable


def _node_properties(node: _Element, types: Sequence[str], label: str, draft: LayoutDraft) -> Record:
    headings: dict[str, float] = {}
    required, conditional, offered = [], [], set[str]()
    for kind, properties in [(own, entry) for own in types for entry in node.by_type[own]]:
        if (theta := read_angle(properties, "theta", node.what, label, draft)) is not None:
            headings.setdefault(kind, theta)
        required += [(kind, action) for action in actions.required(properties, node.what, label, draft)]
        conditional += [(kind, one) for one in actions.conditional(properties, node.what, label, draft)]
        offered |= {str(one.get("actionType")).lower() for one in actions.offered(properties, node.what)}
    fields: Record = {"parking": bool(offered & {"park", "parking"}), "charger": "startcharging" in offered}
    fields |= {"actions": _merged(required, types), "goal_actions": _merged(conditional, types)}
    if len(headings) == len(types) and len(set(headings.values())) == 1:
        return fields | {"heading": headings[types[0]]}
    return fields | {"headings": headings}


def _merged(entries: Sequence[tuple[str, Record]], types: Sequence[str]) -> list[Record]:
    """Equal entries of several types as one, which lists those types unless it has them all."""
    merged: list[tuple[Record, list[str]]] = []
    last: dict[str, int] = {}
    for kind, entry in entries:
        # Only after the type's previous entry, so that each type keeps its own order.
        later = range(last.get(kind, -1) + 1, len(merged))
        last[kind] = next((index for index in later if merged[index][0] == entry), len(merged))
        if last[kind] == len(merged):
            merged.append((entry, []))
        merged[last[kind]][1].append(kind)
    return [entry | ({"vehicle_types": own} if len(own) < len(types) else {}) for entry, own in merged]


def _read_edge(
    edge: _Element, types: Sequence[str], usable: Mapping[str, _Node], known: set[str], draft: LayoutDraft
) -> list[_Way]:
    source, target = (
        name(edge.fields.get(key), f"{key} of {edge.what}") for key in ("startNodeId", "endNodeId")
    )
    place, listed = arc_name(source, target), [kind for kind in types if kind in edge.by_type]
    if not edge.by_type or (_ANY in edge.by_type and _ANY not in types):
        draft.findings.add("Edges, or their entries, that name no vehicle type were left out", place)
    if not listed:
        return []
    if missing := [end for end in (source, target) if end not in known]:
        raise bad_layout(f"The {edge.what} ends at '{excerpt(missing[0])}', which is not a node.")
    ends = [usable[end] for end in (source, target) if end in usable]
    allowed = [kind for kind in listed if len(ends) == 2 and all(kind in end.types for end in ends)]
    if allowed != listed:
        draft.findings.add("Edges to nodes that a vehicle type may not use are closed to that type", place)
    # Several entries for one type are alternatives, for different loads, and so are parallel arcs.
    return [
        _Way((source, target), kind, fields, is_for_load_sets(properties, edge.what), rules_of(properties))
        for kind in allowed
        for properties in edge.by_type[kind]
        if (fields := read_edge_properties(properties, ends[0].fields, ends[1].fields, edge.what, draft))
    ]


def _leave_one_way_for_load_sets(ways: Sequence[_Way]) -> None:
    """The load's set is not known. So of parallel ways it takes one for all loads, or else the slowest."""
    parallel = defaultdict(list)
    for way in (way for way in ways if way.fields["load"] != "unloaded"):
        parallel[way.ends, way.type].append(way)
    for rivals in parallel.values():
        kept = min(rivals, key=lambda way: (way.is_for_load_sets, way.fields["max_speed"] or math.inf))
        for way in (way for way in rivals if way.is_for_load_sets and way is not kept):
            if way.fields["load"]:
                way.fields.clear()
            else:
                way.fields["load"] = "unloaded"


def _add_edge(edge: _Element, ways: Sequence[_Way], types: Sequence[str], draft: LayoutDraft) -> None:
    if not ways:
        return
    source, target = ends = ways[0].ends
    stated_id = edge.fields.get("edgeId")
    label = (
        None
        if stated_id == implied_arc_id(*ends)
        else draft.optional_id(stated_id, "edgeId", arc_name(*ends))
    )
    for fields in _merged([(way.type, way.fields) for way in ways], types):
        draft.add_arc(source, target, **{"id": label} | fields | _extension(edge, EDGE_EXTENSIONS))


def _add_stations(
    layouts: list[Record], usable: Mapping[str, _Node], known: set[str], draft: LayoutDraft
) -> None:
    """A station can be asked for by its id or by its name."""
    for station in (s for layout in layouts for s in records(layout.get("stations"), "the stations")):
        stated = (optional_name(station.get(key), key) for key in ("stationId", "stationName"))
        names = [label for label in stated if label]
        for entry in items(station.get("interactionNodeIds"), "interactionNodeIds"):
            node = name(entry, "An entry of interactionNodeIds")
            if node in usable:
                usable[node].fields["stations"] += names
            elif node not in known:
                draft.findings.add("Stations name these nodes, which do not exist", node)
