"""A `*.building.yaml`, the file of Open-RMF's traffic editor, as the levels of a nav graph.

Vertices are numbered as by RMF's own generator, so both ways to import a building give the same names.
"""

import cmath
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from app.contract.problems import TooLarge
from app.formats.draft import LayoutDraft
from app.formats.findings import excerpt
from app.formats.rmf.drawn import Graph, choose_graphs, nav_level
from app.formats.rmf.frames import Drawing, Frame, level_frames
from app.formats.rmf.nav_graph import OPPOSITE
from app.formats.values import Record, bad_layout, flag, items, number, optional_number, record

_DRAWN = {"drawing", "walls", "floors", "measurements", "models", "fiducials"}
_SHAFT_GAP = 0.05
_MAX_LIFTS = 200


class _Edge(NamedTuple):
    """A lane, a door or a measurement."""

    start: int
    end: int
    parameters: Record


class _Level(NamedTuple):
    elevation: float
    drawing: Drawing
    properties: list[Record]
    """Of each vertex."""
    lanes: list[tuple[int, _Edge]]
    """With the number of each one's graph."""
    doors: list[_Edge]


class _Lift(NamedTuple):
    name: str
    center: complex
    yaw: float
    size: complex
    elevations: tuple[float, float]

    def holds(self, point: complex, elevation: float) -> bool:
        offset = (point - self.center) * cmath.rect(1, -self.yaw)
        overhang = max(abs(offset.real) - self.size.real / 2, abs(offset.imag) - self.size.imag / 2)
        return overhang <= _SHAFT_GAP and self.elevations[0] <= elevation <= self.elevations[1]


def is_building(root: Record, levels: Mapping[str, Record]) -> bool:
    def has_drawn_vertex(level: Record) -> bool:
        vertices = level.get("vertices")
        return isinstance(vertices, list) and any(isinstance(v, list) and len(v) > 3 for v in vertices[:1])

    return "coordinate_system" in root or any(
        _DRAWN & level.keys() or has_drawn_vertex(level) for level in levels.values()
    )


def building_levels(root: Record, stated: Mapping[str, Record], draft: LayoutDraft) -> dict[str, Record]:
    levels = {name: _level(fields, f"of level '{excerpt(name)}'") for name, fields in stated.items()}
    counts = Counter(graph for level in levels.values() for graph, _ in level.lanes)
    graphs = choose_graphs({graph: Graph(f"{count:,} lanes") for graph, count in counts.items()}, draft)
    reference = _level_named(root.get("reference_level_name"), levels, "reference_level_name") or next(
        iter(levels)
    )
    system = str(root.get("coordinate_system") or "reference_image")
    frames = level_frames(
        system, {name: level.drawing for name, level in levels.items()}, reference, draft.findings
    )
    lifts = _lifts(root, levels, frames, reference)
    # A lift links its stops in the order of the levels.
    rising = sorted(levels, key=lambda name: (levels[name].elevation, name))
    return {name: _nav_level(levels[name], graphs, frames[name], lifts) for name in rising}


def _level(fields: Record, where: str) -> _Level:
    vertices = _rows(fields, "vertices", where)
    points = [_point(vertex, f"vertices {where}") for vertex in vertices]

    def edges(key: str) -> list[_Edge]:
        found = []
        for index, row in enumerate(_rows(fields, key, where)):
            what = f"{key}[{index}] {where}"
            ends = [number(end, f"A vertex of {what}") for end in row[:2]]
            for end in ends:
                if not (end.is_integer() and 0 <= end < len(points)):
                    raise bad_layout(
                        f"{what} names vertex {end:g}, but the level has {len(points)} vertices."
                    )
            found.append(_Edge(int(ends[0]), int(ends[1]), _parameters(row[2:3], what)))
        return found

    measurements = [
        (
            points[start],
            points[end],
            number(parameters.get("distance"), f"The distance of a measurement {where}"),
        )
        for start, end, parameters in edges("measurements")
    ]
    marks = {
        str(row[2]): _point(row, f"fiducials {where}") for row in _rows(fields, "fiducials", where) if row[2:]
    }
    return _Level(
        optional_number(fields.get("elevation"), f"The elevation {where}") or 0,
        Drawing(points, measurements, marks),
        [
            _parameters(row[4:5], f"a vertex {where}") | {"name": row[3] if row[3:] else None}
            for row in vertices
        ],
        [
            (int(number(lane.parameters.get("graph_idx", 0), f"A graph_idx {where}")), lane)
            for lane in edges("lanes")
        ],
        edges("doors"),
    )


def _rows(fields: Record, key: str, where: str) -> list[list[Any]]:
    rows = items(fields.get(key), f"{key} {where}")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) < 2:
            raise bad_layout(f"{key}[{index}] {where} must be a list that starts with two numbers.")
    return rows


def _point(row: Sequence[Any], what: str) -> complex:
    return complex(*(number(value, f"A coordinate in {what}") for value in row[:2]))


def _parameters(given: Sequence[Any], what: str) -> Record:
    """Each is written as its type and its value."""
    typed = record(given[0], f"The parameters of {what}") if given else {}
    return {key: value[-1] if value and isinstance(value, list) else value for key, value in typed.items()}


def _level_named(name: Any, levels: Mapping[str, _Level], what: str) -> str | None:
    if name and str(name) not in levels:
        raise bad_layout(f"{what} names the level '{excerpt(str(name))}', which the building does not have.")
    return str(name) if name else None


def _lifts(
    root: Record, levels: Mapping[str, _Level], frames: Mapping[str, Frame], reference: str
) -> list[_Lift]:
    stated, lifts = record(root.get("lifts"), "lifts"), []
    if len(stated) > _MAX_LIFTS:
        raise TooLarge("too_large", f"The building has more than {_MAX_LIFTS} lifts.")
    for name, content in stated.items():
        what = f"lift '{excerpt(name)}'"
        fields = record(content, f"The {what}")
        if not fields.get("level_doors"):
            continue
        x, y, yaw, width, depth = (
            number(fields.get(k), f"{k} of {what}") for k in ("x", "y", "yaw", "width", "depth")
        )
        drawn_on, lowest, highest = (
            _level_named(fields.get(key), levels, f"{key} of {what}")
            for key in ("reference_floor_name", "lowest_floor", "highest_floor")
        )
        reach = (
            levels[lowest].elevation if lowest else -math.inf,
            levels[highest].elevation if highest else math.inf,
        )
        lifts.append(
            _Lift(name, frames[drawn_on or reference](complex(x, y)), yaw, complex(width, depth), reach)
        )
    return lifts


def _nav_level(
    level: _Level, graphs: Mapping[int, list[str]], frame: Frame, lifts: Sequence[_Lift]
) -> Record:
    points = [frame(point) for point in level.drawing.points]
    drawn = [(lane, graphs[number]) for number, lane in level.lanes if number in graphs]
    used = {
        vertex: index
        for index, vertex in enumerate(dict.fromkeys(end for lane, _ in drawn for end in lane[:2]))
    }
    vertices = []
    for vertex in used:
        lift = next((lift.name for lift in lifts if lift.holds(points[vertex], level.elevation)), None)
        vertices.append((points[vertex], level.properties[vertex] | {"lift": lift}))
    lanes = []
    for (start, end, parameters), types in drawn:
        facing = str(parameters.get("orientation") or "")
        ways = [(start, end, facing)]
        if flag(parameters.get("bidirectional"), "bidirectional of a lane"):
            ways.append((end, start, OPPOSITE.get(facing, facing)))
        kept = {key: parameters.get(key) for key in ("speed_limit", "mutex", "demo_mock_lift_name")}
        kept["vehicle_types"] = types
        for a, b, constraint in ways:
            docks = {
                "undock_name": level.properties[a].get("dock_name"),
                "dock_name": level.properties[b].get("dock_name"),
            }
            lanes.append((used[a], used[b], kept | docks | {"orientation_constraint": constraint}))
    doors = [(points[a], points[b], str(parameters.get("name") or "")) for a, b, parameters in level.doors]
    return nav_level(vertices, lanes, doors)
