"""Open-RMF nav graphs, in meters. An unnamed vertex is `level:index`."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from app.formats.draft import Ends, LayoutDraft
from app.formats.findings import arc_name, excerpt
from app.formats.values import Record, bad_layout, flag, items, number, optional_name, optional_number, record

# A nav graph has no elevations, so a ride from one level to the next counts as one storey.
LIFT_RIDE_LENGTH = 4.0
OPPOSITE = {"forward": "backward", "backward": "forward"}
"""A vehicle keeps facing the same way when it drives a two-way lane back."""

_UNHONORED_ON_LANES = {
    "dock_name": "Docking maneuvers are not carried out",
    "undock_name": "Docking maneuvers are not carried out",
    "demo_mock_lift_name": "Mock lifts are read as plain lanes",
}
_ORIENTATIONS: dict[str, Record] = {"forward": {"orientation": 0.0}, "backward": {"backwards": True}}
_RESTING_KEYS = ("is_charger", "is_parking_spot", "is_holding_point")
_STATION_KEYS = ("pickup_dispenser", "dropoff_ingestor", "workcell_name")


class _Entry(NamedTuple):
    """A vertex (x, y) or a lane (from, to)."""

    first: float
    second: float
    properties: Record
    what: str

    def text(self, key: str) -> str | None:
        return optional_name(self.properties.get(key), f"{key} of {self.what}")

    def flag(self, key: str) -> bool:
        return flag(self.properties.get(key), f"{key} of {self.what}")

    def is_set(self, key: str) -> bool:
        """For a flag that is only a hint, and so is never a reason to refuse the file."""
        return str(self.properties.get(key)).lower() in ("true", "yes", "1")


class _Groups:
    def __init__(self) -> None:
        self.mutex_nodes: defaultdict[str, list[str]] = defaultdict(list)
        self.mutex_arcs: defaultdict[str, list[Ends]] = defaultdict(list)
        self.lifts: defaultdict[str, list[Record]] = defaultdict(list)
        self.resting: set[str] = set()
        """Where the file means vehicles to stand."""
        self.doors: defaultdict[str, list[Ends]] = defaultdict(list)


def read_nav_graph(levels: Mapping[str, Record], draft: LayoutDraft) -> None:
    vertices = {level: _entries(content, "vertices", level) for level, content in levels.items()}
    uses = Counter(vertex.text("name") for listed in vertices.values() for vertex in listed)
    groups = _Groups()
    for level, content in levels.items():
        nodes = []
        for index, vertex in enumerate(vertices[level]):
            label = vertex.text("name")
            nodes.append(label if label and uses[label] == 1 else f"{level}:{index}")
            _add_vertex(vertex, nodes[-1], level, groups, draft)
        for lane in _directed(_entries(content, "lanes", level), draft):
            _add_lane(lane, nodes, groups, draft)
    at_doors = {end for arcs in groups.doors.values() for ends in arcs for end in ends}
    for node in draft.nodes:
        node["no_stop"] |= node["id"] in at_doors and node["id"] not in groups.resting
    cabins = {stop["id"] for stops in groups.lifts.values() for stop in stops}
    spared = groups.resting | (_dead_ends(draft) - cabins)
    for mutex in dict.fromkeys([*groups.mutex_nodes, *groups.mutex_arcs]):
        draft.add_exclusive(mutex, groups.mutex_nodes[mutex], groups.mutex_arcs[mutex], spared)
    for door, arcs in groups.doors.items():
        _add_door(door, arcs, cabins, draft)
    for lift, stops in groups.lifts.items():
        _add_lift(lift, stops, draft)


def _dead_ends(draft: LayoutDraft) -> set[str]:
    lanes = {frozenset((arc["from"], arc["to"])) for arc in draft.arcs}
    return {node for node, count in Counter(end for lane in lanes for end in lane).items() if count == 1}


def _entries(content: Record, key: str, level: str) -> list[_Entry]:
    entries = []
    for index, entry in enumerate(items(content.get(key), f"{key} of level '{excerpt(level)}'")):
        what = f"{key}[{index}] of level '{excerpt(level)}'"
        if not isinstance(entry, list) or len(entry) not in (2, 3):
            raise bad_layout(f"{what} must be two numbers and a mapping of properties.")
        first, second = (number(value, f"A value in {what}") for value in entry[:2])
        properties = record(entry[2], f"The properties of {what}") if entry[2:] else {}
        entries.append(_Entry(first, second, properties, what))
    return entries


def _add_vertex(vertex: _Entry, node: str, level: str, groups: _Groups, draft: LayoutDraft) -> None:
    stations = [vertex.text(key) for key in _STATION_KEYS]
    if (label := vertex.text("name")) and label != node:
        draft.findings.add(
            "Vertices that share a name are called level:index, and keep it as a station", label
        )
        stations.append(label)
    draft.nodes.append(
        {
            "id": node,
            "x": vertex.first,
            "y": vertex.second,
            "level": level,
            "parking": vertex.flag("is_parking_spot"),
            "charger": vertex.flag("is_charger"),
            "no_stop": vertex.flag("is_passthrough_point"),
            "stations": [station for station in dict.fromkeys(stations) if station],
        }
    )
    if any(map(vertex.is_set, _RESTING_KEYS)) or any(map(vertex.text, _STATION_KEYS)):
        groups.resting.add(node)
    if mutex := vertex.text("mutex"):
        groups.mutex_nodes[mutex].append(node)
    if lift := vertex.text("lift"):
        groups.lifts[lift].append(draft.nodes[-1])


def _directed(lanes: list[_Entry], draft: LayoutDraft) -> Iterator[_Entry]:
    """With the way back of each `bidirectional` lane, unless that is listed too."""
    listed = {lane[:2] for lane in lanes}
    for lane in lanes:
        yield lane
        if (lane.second, lane.first) in listed:
            continue
        if lane.flag("bidirectional"):
            facing = str(lane.properties.get("orientation_constraint") or "").lower()
            turned = {"orientation_constraint": OPPOSITE.get(facing, facing)}
            yield _Entry(lane.second, lane.first, lane.properties | turned, lane.what)
        elif lane.is_set("is_bidirectional"):
            draft.findings.add(
                "As in Open-RMF, is_bidirectional makes no way back. Write bidirectional for that", lane.what
            )


def _add_lane(lane: _Entry, nodes: list[str], groups: _Groups, draft: LayoutDraft) -> None:
    for index in (lane.first, lane.second):
        if not (index.is_integer() and 0 <= index < len(nodes)):
            raise bad_layout(f"{lane.what} names vertex {index:g}, but the level has {len(nodes)} vertices.")
    ends = nodes[int(lane.first)], nodes[int(lane.second)]
    speed = optional_number(lane.properties.get("speed_limit"), f"speed_limit of {lane.what}")
    constraint = str(lane.properties.get("orientation_constraint") or "").lower()
    if constraint and constraint not in _ORIENTATIONS:
        draft.findings.add("Unknown orientation constraints were ignored", arc_name(*ends))
    fields = dict(_ORIENTATIONS.get(constraint, {}))
    # Only the graphs of a building or a site make types. A nav graph's own key of this name is a vendor's.
    if draft.vehicle_types and len(set(types := lane.properties["vehicle_types"])) < len(draft.vehicle_types):
        fields["vehicle_types"] = types
    draft.add_arc(*ends, max_speed=speed if speed and speed > 0 else None, **fields)
    doors = lane.properties.get("door_name") or []
    for door in doors if isinstance(doors, list) else [doors]:
        groups.doors[str(door)].append(ends)
    if mutex := lane.text("mutex"):
        groups.mutex_arcs[mutex].append(ends)
    for key, finding in _UNHONORED_ON_LANES.items():
        if lane.properties.get(key):
            draft.findings.add(finding, arc_name(*ends))


def _add_door(door: str, arcs: list[Ends], cabins: set[str], draft: LayoutDraft) -> None:
    if not draft.options.strict:
        finding = "Doors are not opened. Set strict=true to have vehicles wait for them"
        draft.findings.add_each(finding, (arc_name(*ends) for ends in arcs))
        return
    if own := [ends for ends in arcs if cabins.isdisjoint(ends)]:
        draft.add_door(door, own)
    if own != arcs:
        draft.findings.add(
            "A door on a lane into a lift is the lift's, so open it before that is ready", door
        )


def _add_lift(lift: str, stops: list[Record], draft: LayoutDraft) -> None:
    """The vertices of a lift are one cabin, so they hold one vehicle between them."""
    if len(stops) < 2:
        arcs = [(arc["from"], arc["to"]) for arc in draft.arcs if stops[0]["id"] in (arc["from"], arc["to"])]
        if draft.options.strict and arcs:
            draft.add_door(lift, arcs)  # It goes nowhere, but the cabin must still be there.
        return
    for a, b in itertools.pairwise(stops):
        draft.add_arc(
            a["id"], b["id"], two_way=True, length=LIFT_RIDE_LENGTH if a["level"] != b["level"] else None
        )
    draft.findings.add(f"A lift holds one vehicle, and a ride counts as {LIFT_RIDE_LENGTH:g} m a level", lift)
    if draft.options.strict:
        draft.add_lift(lift, (stop["id"] for stop in stops))
        for stop in stops:
            stop["no_stop"] = False
    else:
        draft.add_exclusive(f"lift:{lift}", (stop["id"] for stop in stops), ())
        draft.findings.add("Lifts are not called. Set strict=true to have vehicles wait for them", lift)
