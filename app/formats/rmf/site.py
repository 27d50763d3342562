"""A `*.site.json`, the file of Open-RMF's site editor, as the levels of a nav graph. It is in meters."""

import cmath
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from app.formats.draft import LayoutDraft
from app.formats.findings import excerpt
from app.formats.rmf.drawn import Door, Graph, choose_graphs, nav_level
from app.formats.values import Record, bad_layout, items, name, number, optional_number, record

_TAGS = {"Charger": "is_charger", "ParkingSpot": "is_parking_spot", "HoldingPoint": "is_holding_point"}
_FACING = {"None": None, "Forwards": "forward", "Backwards": "backward"}
_UNNAMED = "<Unnamed>"
# Meters, where the file leaves them out.
_CABIN_WALL, _CABIN_GAP, _CABIN_DOOR = 0.1, 0.01, 0.05

Anchors = dict[str, tuple[complex, str | None]]
"""By id, the place of each and the lift that it is in."""


def is_site(root: Record) -> bool:
    return "format_version" in root


def site_levels(root: Record, stated: Mapping[str, Record], draft: LayoutDraft) -> dict[str, Record]:
    guided = record(record(root.get("navigation"), "navigation").get("guided"), "navigation.guided")
    graphs = _choose(guided, draft)
    mutexes = {key: group.get("name") for key, group in _members(guided, "mutex_groups").items()}
    lanes = {key: lane for key, lane in _members(guided, "lanes").items() if _is_in(lane, *graphs)}
    types = {
        key: [t for graph, own in graphs.items() if _is_in(lane, graph) for t in own]
        for key, lane in lanes.items()
    }
    ends = {key: _pair(lane.get("anchors"), f"anchors of lane {excerpt(key)}") for key, lane in lanes.items()}
    places = _locations(guided, graphs, mutexes)
    shared, lifts = _anchors(root), _members(root, "lifts")
    levels, unused = {}, dict.fromkeys(lanes)
    for key in sorted(stated, key=lambda key: _elevation(stated[key])):
        anchors: Anchors = {anchor: (point, None) for anchor, point in _anchors(stated[key]).items()}
        own = [lane for lane, pair in ends.items() if not anchors.keys().isdisjoint(pair)]
        for lift in lifts.values():
            anchors |= _cabin(lift, shared)
        own = [lane for lane in own if all(end in anchors for end in ends[lane])]
        used = dict.fromkeys(end for lane in own for end in ends[lane])
        index = {anchor: position for position, anchor in enumerate(used)}
        vertices = [(anchors[a][0], places.get(a, {}) | {"lift": anchors[a][1]}) for a in used]
        ways = [
            (start, end, properties | {"vehicle_types": types[lane]})
            for lane in own
            for start, end, properties in _ways(lanes[lane], [index[e] for e in ends[lane]], mutexes)
        ]
        title = name(_properties(stated[key]).get("name", key), f"The name of level {excerpt(key)}")
        levels[f"{title}#{key}" if title in levels else title] = nav_level(
            vertices, ways, _doors(stated[key], anchors)
        )
        for lane in own:
            unused.pop(lane, None)
    draft.findings.add_each("Lanes that do not lie on one level were left out", unused)
    return levels


def _members(holder: Record, key: str) -> dict[str, Record]:
    return {id: record(member, f"Each of the {key}") for id, member in record(holder.get(key), key).items()}


def _properties(holder: Record) -> Record:
    return record(holder.get("properties"), "properties")


def _elevation(level: Record) -> float:
    return optional_number(_properties(level).get("elevation"), "The elevation of a level") or 0


def _pair(value: Any, what: str) -> list[str]:
    pair = [name(anchor, f"Each of the {what}") for anchor in items(value, what)]
    if len(pair) != 2:
        raise bad_layout(f"There must be two {what}.")
    return pair


def _choose(guided: Record, draft: LayoutDraft) -> dict[str, list[str]]:
    """The chosen ones by id. Graphs are numbered in the file's order, unless all have numbers for names."""
    titles = {key: str(graph.get("name")) for key, graph in _members(guided, "graphs").items()} or {"": ""}
    is_numbered = all(title.isascii() and title.isdigit() and len(title) < 9 for title in titles.values())
    keys = {int(title) if is_numbered else index: key for index, (key, title) in enumerate(titles.items())}
    lanes = _members(guided, "lanes").values()
    filled = {
        n: Graph(titles[key], titles[key])
        for n, key in keys.items()
        if any(_is_in(lane, key) for lane in lanes)
    }
    return {keys[number]: types for number, types in choose_graphs(filled, draft).items()}


def _is_in(element: Record, *wanted: str) -> bool:
    """Whether it is in any of these graphs."""
    if (graphs := element.get("graphs", "All")) == "All":
        return True
    rule = record(graphs, "graphs")
    listed = set(map(str, items(rule.get("Only", rule.get("AllExcept")), "graphs")))
    return any((graph in listed) == ("Only" in rule) for graph in wanted)


def _anchors(holder: Record, key: str = "anchors") -> dict[str, complex]:
    points = {}
    for id, anchor in _members(holder, key).items():
        what = f"The place of anchor {excerpt(id)}"
        fuller = record(anchor.get("CategorizedTranslate2D") or anchor.get("Pose3D"), what)
        place = items(anchor.get("Translate2D") or fuller.get("General") or fuller.get("trans"), what)
        x, y, *_ = *place, None, None
        points[id] = complex(number(x, what), number(y, what))
    return points


def _cabin(lift: Record, shared: Mapping[str, complex]) -> Anchors:
    """Its anchors count from the cabin's center, which lies behind the two that mark its door."""
    fields = _properties(lift)
    title = name(fields.get("name"), "The name of a lift")
    posts = _pair(fields.get("reference_anchors"), f"reference_anchors of lift '{excerpt(title)}'")
    if not shared.keys() >= set(posts):
        raise bad_layout(f"Lift '{excerpt(title)}' refers to an anchor that the site does not have.")
    left, right = (shared[post] for post in posts)
    cabin = record(record(fields.get("cabin"), "cabin").get("Rect"), "cabin")

    def size(holder: Record, key: str, usual: float) -> float:
        value = optional_number(holder.get(key), f"{key} of lift '{excerpt(title)}'")
        return usual if value is None else value

    door = size(record(cabin.get("front_door"), "front_door"), "thickness", _CABIN_DOOR)
    behind = (
        size(cabin, "depth", 0) / 2
        + size(cabin, "wall_thickness", _CABIN_WALL)
        + size(cabin, "gap", _CABIN_GAP)
    )
    center, turn = (
        complex(-behind - door / 2, size(cabin, "shift", 0)),
        cmath.rect(1, cmath.phase(left - right)) / 1j,
    )
    inside = _anchors(lift, "cabin_anchors").items()
    return {id: ((left + right) / 2 + turn * (center + point), title) for id, point in inside}


def _locations(guided: Record, graphs: Iterable[str], mutexes: Record) -> dict[str, Record]:
    """The properties of vertices, by anchor."""
    return {
        name(location.get("anchor"), "The anchor of a location"): {
            "name": None if location.get("name") == _UNNAMED else location.get("name"),
            "mutex": mutexes.get(str(location.get("mutex"))),
            **{flag: tag in items(location.get("tags"), "tags") for tag, flag in _TAGS.items()},
        }
        for location in _members(guided, "locations").values()
        if _is_in(location, *graphs)
    }


def _ways(lane: Record, ends: list[int], mutexes: Record) -> Iterator[tuple[int, int, Record]]:
    start, end = ends
    forward, reverse = record(lane.get("forward"), "forward of a lane"), lane.get("reverse", "Same")
    ways = [(start, end, forward)]
    if reverse != "Disable":
        own = forward if reverse == "Same" else record(reverse, "reverse of a lane").get("Different")
        ways.append((end, start, record(own, "reverse of a lane")))
    for a, b, motion in ways:
        facing = str(motion.get("orientation_constraint"))
        yield (
            a,
            b,
            {
                "speed_limit": motion.get("speed_limit"),
                "orientation_constraint": _FACING.get(facing, facing),
                "dock_name": motion.get("dock"),
                "mutex": mutexes.get(str(lane.get("mutex"))),
            },
        )


def _doors(level: Record, anchors: Anchors) -> list[Door]:
    doors = [
        (_pair(door.get("anchors"), "anchors of a door"), door) for door in _members(level, "doors").values()
    ]
    return [
        (anchors[a][0], anchors[b][0], str(door.get("name")))
        for (a, b), door in doors
        if a in anchors and b in anchors
    ]
