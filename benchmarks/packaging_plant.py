"""A packaging plant for forklifts: two halls of one-way streets, joined by one single-file door.

The west hall has six lines, two wrappers and parking. The east hall has an aisle whose two lanes are too
close for discs to pass, with deep storage lanes on both sides, and a loop with four docks. A forklift backs
into each work place on a curve, and leaves it forwards. It measures 2.8 x 1.2 m. With its true outline it
never turns on the spot, and keeps out of others' work places. Without, it counts as the disc round it.
"""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import orjson

from app.formats import ImportOptions, read_layout
from app.roadmaps.compiled import compile_document
from app.simulation.site import Flow, Site, lay_out

_FORKLIFT = {
    "id": "forklift",
    "max_speed": 1.5,
    "max_reverse_speed": 0.6,
    "max_acceleration": 0.5,
    "max_deceleration": 0.5,
    "turn_rate": 0.4,
    "reaction_time": 0.3,
}
_DISC = {"diameter": 3.05}
_OUTLINE = {"footprint": {"front": 1.4, "rear": 1.4, "width": 1.2}, "no_turn": True}
_CURVE_SPEED, _SLOT_DEPTH = 0.8, 1.3
EAST, NORTH, WEST, SOUTH = 1 + 0j, 1j, -1 + 0j, -1j


class _Sheet:
    """Points and directions are complex numbers, in meters."""

    def __init__(self) -> None:
        self.nodes: dict[complex, dict[str, Any]] = {}
        self.arcs: list[dict[str, Any]] = []
        self.work_places: list[dict[str, Any]] = []

    def node(self, point: complex, **fields: object) -> str:
        x, y = round(point.real, 2), round(point.imag, 2)
        node = self.nodes.setdefault(complex(x, y), {"id": f"{x:g},{y:g}", "x": x, "y": y} | fields)
        return str(node["id"])

    def street(self, points: Iterable[complex], **fields: object) -> None:
        self.arcs += [
            {"from": self.node(a), "to": self.node(b)} | fields for a, b in itertools.pairwise(points)
        ]

    def curve(self, start: complex, heading: complex, end: complex, **fields: object) -> None:
        """A quarter of an ellipse."""
        ahead = heading * ((end - start) / heading).real
        angles = (math.pi / 2 * step / 12 for step in range(1, 12))
        shape = [start + ahead * math.sin(a) + (end - start - ahead) * (1 - math.cos(a)) for a in angles]
        self.street((start, end), max_speed=_CURVE_SPEED, shape=[(p.real, p.imag) for p in shape], **fields)

    def swerve(self, start: complex, end: complex) -> None:
        """From one street to another beside it, both along the x axis."""
        shares = (step / 12 for step in range(1, 12))
        way = end - start
        shape = [(start.real + way.real * s, start.imag + way.imag * s * s * (3 - 2 * s)) for s in shares]
        self.street((start, end), max_speed=_CURVE_SPEED, shape=shape)

    def bay(self, mouth: complex, heading: complex, side: complex, slots: int = 1, **fields: object) -> str:
        """Returns its last slot."""
        row = [mouth - 2.5 * heading + side * (4.5 + _SLOT_DEPTH * slot) for slot in range(slots)]
        last = self.node(row[-1], **fields)
        self.curve(mouth, -heading, row[0], backwards=True)
        self.curve(row[0], -side, mouth)
        self.street(row, backwards=True)
        self.street(reversed(row), max_speed=_CURVE_SPEED)
        if not fields.get("parking"):
            self.work_places += [self.nodes[complex(round(p.real, 2), round(p.imag, 2))] for p in row]
        return last


def _line(start: complex, heading: complex, count: int, step: float = 4.0) -> list[complex]:
    return [start + heading * step * number for number in range(count)]


def packaging_plant(outlines: bool = False) -> Site:
    sheet = _Sheet()
    lines, wrappers = _west_hall(sheet)
    slots, docks = _east_hall(sheet)
    for node in sheet.work_places if outlines else ():
        node["goal_only"] = True
    drawing = {
        "nodes": list(sheet.nodes.values()),
        "arcs": sheet.arcs,
        "vehicle_types": [_FORKLIFT | (_OUTLINE if outlines else _DISC)],
    }
    roadmap = compile_document(read_layout(orjson.dumps(drawing), ImportOptions()).document).roadmap
    number = roadmap.numbers
    # Each pallet makes three moves.
    moves = [(lines, wrappers[::2]), (wrappers[1::2], slots), (slots, docks)]
    flows = [Flow([number[name] for name in a], [number[name] for name in b]) for a, b in moves]
    return lay_out(roadmap, flows=flows)


def _west_hall(sheet: _Sheet) -> tuple[list[str], list[str]]:
    """Returns the lines, and each wrapper's infeed and outfeed."""
    south, east = _line(4 + 10j, EAST, 16), _line(66 + 12j, NORTH, 5)
    north, west = _line(64 + 30j, WEST, 16), _line(2 + 28j, SOUTH, 5)
    sides = (south, EAST), (east, NORTH), (north, WEST), (west, SOUTH)
    for (side, heading), (after, _) in itertools.pairwise((*sides, sides[0])):
        sheet.street(side)
        sheet.curve(side[-1], heading, after[0])
    sheet.street(middle := _line(34 + 28j, SOUTH, 5))
    sheet.curve(north[7], WEST, middle[0])
    sheet.curve(middle[-1], SOUTH, south[8])

    sheet.street(door := _line(70 + 20j, EAST, 3, 3.0), two_way=True, max_speed=1.0)
    for point in door:
        sheet.nodes[point]["no_stop"] = True
    sheet.curve(east[1], NORTH, door[0])
    sheet.curve(door[0], WEST, east[3])

    for (side, heading), index in itertools.product(sides[::2], (2, 3, 4, 5, 6, 10, 11, 12, 13, 14)):
        sheet.bay(side[index], heading, heading * 1j, parking=True)
    lines = [sheet.bay(north[index], WEST, NORTH) for index in (1, 4, 6, 9, 12, 14)]
    return lines, [sheet.bay(south[index], EAST, SOUTH) for index in (9, 11, 12, 14)]


def _east_hall(sheet: _Sheet) -> tuple[list[str], list[str]]:
    """Returns a slot of each storage lane, and the docks."""
    xs = [80, 84, 88, *(92 + 1.5 * n for n in range(20)), *range(124, 164, 4)]
    out, home = [x + 18.9j for x in xs], [x + 21.1j for x in reversed(xs)]
    sheet.swerve(76 + 20j, out[0])
    sheet.swerve(home[-1], 76 + 20j)
    for before, after, heading in ((out[22], home[10], EAST), (home[-3], out[2], WEST)):
        apex = (before + after) / 2 + 1.5 * heading
        sheet.curve(before, heading, apex)
        sheet.curve(apex, heading * 1j, after)

    quay = _line(172 + 6j, NORTH, 8)
    loop = [(out, EAST), (_line(164 + 14j, SOUTH, 3), SOUTH), ([166 + 4j, 170 + 4j], EAST), (quay, NORTH)]
    loop += [([170 + 36j, 166 + 36j], WEST), (_line(164 + 34j, SOUTH, 3), SOUTH), (home, WEST)]
    for (side, heading), (after, _) in itertools.pairwise(loop):
        sheet.street(side)
        sheet.curve(side[-1], heading, after[0])
    sheet.street(home)

    for mouth in home[1:9]:
        sheet.bay(mouth, WEST, NORTH, parking=True)
    mouths = [(mouth, EAST) for mouth in out[6:22]] + [(mouth, WEST) for mouth in home[13:29]]
    slots = [sheet.bay(*mouth, mouth[1] * -1j, slots=1 + n % 6) for n, mouth in enumerate(mouths)]
    return slots, [sheet.bay(mouth, NORTH, EAST, slots=2) for mouth in quay[2:6]]
