"""Where a version's nodes and arcs lie, so that two versions can be compared by their ground."""

import functools
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from app.roadmaps.versions import Version
from planners.jit.arrays import Bools, Longs
from planners.model.arcs import Point

SMALL_CORRECTION = 0.25
"""Meters by which a node or an arc may shift, and still be the same place."""

Figure = tuple[int, int]
"""An arc's ends. A node is both of its own."""


def course(start: Point, shapes: Sequence[Sequence[Point]], end: Point) -> BaseGeometry:
    """The lines between two points, one for each shape."""
    if start == end and not any(shapes):
        return shapely.points(start)
    lines = [shapely.linestrings([start, *shape, end]) for shape in shapes or [()]]
    return lines[0] if len(lines) == 1 else shapely.multilinestrings(lines)


def point_of(version: Version, node: int) -> Point | None:
    x, y, _ = version.places[node]
    return None if x is None or y is None else (x, y)


class Ground:
    def __init__(self, version: Version, since: Version | None = None) -> None:
        """With `since`, `near` leaves out most of what has lain in the same place since that version."""
        self.version, self._since, self._levels = version, since, {place.level for place in version.places}

    def level_of(self, node: int, earlier: str | None) -> str | None:
        """What an earlier version's level is called now. If it is gone, this node gives its new name."""
        return earlier if earlier in self._levels else self.version.places[node].level

    def figure(self, source: str, target: str) -> Figure | None:
        """None if a node is lacking. The arc between them may be."""
        numbers = self.version.roadmap.numbers
        return (numbers[source], numbers[target]) if source in numbers and target in numbers else None

    def has(self, source: str, target: str) -> bool:
        figure = self.figure(source, target)
        successors = self.version.roadmap.graph.successors
        return figure is not None and (source == target or figure[1] in successors(figure[0]))

    def line(self, figure: Figure) -> BaseGeometry | None:
        """With all parallel arcs. None without coordinates."""
        start, end = (point_of(self.version, node) for node in figure)
        shapes = [arc.shape for arc, _ in self.version.details.arcs.get(figure, ())]
        return course(start, shapes, end) if start and end else None

    def near(self, line: BaseGeometry, level: str | None, meters: float) -> list[Figure]:
        """Those on this level that may come so near to the line. Only their boxes are compared."""
        figures, tree = self._index
        left, bottom, right, top = line.bounds
        box = shapely.linestrings([(left - meters, bottom - meters), (right + meters, top + meters)])
        places, levels = self.version.places, {level} if level in self._levels else self._levels
        found = figures[np.sort(tree.query(box))].tolist()
        return [(a, b) for a, b in found if places[a].level in levels or places[b].level in levels]

    @functools.cached_property
    def _index(self) -> tuple[np.ndarray, shapely.STRtree]:
        roadmap = self.version.roadmap
        nodes, graph = np.arange(roadmap.node_count), roadmap.graph
        ends = np.column_stack((np.append(nodes, graph.source), np.append(nodes, graph.target)))
        ends = ends[~np.isnan(roadmap.points[ends]).any(axis=(1, 2))]
        curved = _curved(self.version)
        if self._since:
            ends = ends[~_lie_as_before(self.version, self._since, ends)]
        lines = np.append(
            shapely.linestrings(roadmap.points[ends]), np.array([*map(self.line, curved)], object)
        )
        return np.concatenate((ends, np.array(curved, np.int64).reshape(-1, 2))), shapely.STRtree(lines)


def _curved(version: Version) -> list[Figure]:
    return [pair for pair, parallel in version.details.arcs.items() if any(arc.shape for arc, _ in parallel)]


def _lie_as_before(new: Version, old: Version, ends: Longs) -> Bools:
    """Marks the figures whose ends are in the same places, and which were straight."""
    earlier = np.array([old.roadmap.numbers.get(name, -1) for name in new.roadmap.names])
    is_kept = (earlier >= 0) & [
        old.places[was].level == now.level for was, now in zip(earlier, new.places, strict=True)
    ]
    is_kept &= np.linalg.norm(new.roadmap.points - old.roadmap.points[earlier], axis=1) <= SMALL_CORRECTION
    is_kept[np.isin(earlier, _curved(old))] = False
    marks = is_kept[ends].all(axis=1)
    sources, targets = earlier[ends[marks]].T
    marks[marks] = (sources == targets) | (old.roadmap.graph.find_arcs(sources, targets) >= 0)
    return marks
