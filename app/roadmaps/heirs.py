"""What becomes of closed nodes and arcs in a new version: which are lacking, and which take their ground."""

import functools
from collections.abc import Callable, Iterable, Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from app.roadmaps.ground import SMALL_CORRECTION, Figure, Ground
from app.roadmaps.versions import Closed, Version

_WIDTH = 0.5
"""Meters to each side, within which something lies on closed ground."""

Ends = tuple[str, str]
"""A `Figure`, by name."""


def missing_from(version: Version, closed: Closed) -> Closed:
    numbers, successors = version.roadmap.numbers, functools.cache(version.roadmap.graph.successors)
    return Closed(
        tuple(node for node in closed.nodes if node not in numbers),
        tuple(
            (a, b) for a, b in closed.arcs if a not in numbers or numbers.get(b) not in successors(numbers[a])
        ),
    )


def heirs_of(closed: Closed, old: Ground, new: Ground) -> Closed:
    """What else must be closed in the new version, so that no one drives where the old one was closed.

    Coordinates tell, where there are any. Otherwise it is the new way that stands in for a lost one.
    """
    heirs: set[Ends] = set()
    for part in (*((node, node) for node in closed.nodes), *closed.arcs):
        found = list(_on_the_ground_of(part, old, new))
        heirs.update(found if found or new.has(*part) else _in_place_of(part, old, new))
    nodes = {a for a, b in heirs if a == b}.union(closed.nodes)
    arcs = {(a, b) for a, b in heirs if b not in nodes}
    return Closed(tuple(sorted(nodes - set(closed.nodes))), tuple(sorted(arcs - set(closed.arcs))))


def _on_the_ground_of(part: Ends, old: Ground, new: Ground) -> Iterator[Ends]:
    if (figure := old.figure(*part)) is None or (line := old.line(figure)) is None:
        return
    names = new.version.roadmap.names
    for a, b in new.near(line, old.version.places[figure[0]].level, _WIDTH):
        ends, other = (names[a], names[b]), new.line((a, b))
        if other is None or _lay_there(ends, (a, b), old, new):
            continue
        if _covers(other, line) if part[0] == part[1] else a != b and _runs_along(other, line):
            yield ends


def _lay_there(ends: Ends, figure: Figure, old: Ground, new: Ground) -> bool:
    was = old.figure(*ends)
    if was is None or not old.has(*ends):
        return False
    level, line = old.version.places[was[0]].level, old.line(was)
    return new.level_of(figure[0], level) == new.version.places[figure[0]].level and (
        line is None or shapely.hausdorff_distance(line, new.line(figure)) <= SMALL_CORRECTION
    )


def _covers(other: BaseGeometry, point: BaseGeometry) -> bool:
    """An arc must pass it. One that only ends nearby is closed by its end, or leads away."""
    gap = other.distance(point)
    return gap <= _WIDTH and (other.boundary.is_empty or gap < other.boundary.distance(point) - 1e-6)


def _runs_along(other: BaseGeometry, line: BaseGeometry) -> bool:
    """In the same direction. A closure has never barred a lane that only crosses it."""
    if not (other.length and line.length):
        return not (other.length or line.length) and other.distance(line) <= _WIDTH
    for lane in shapely.get_parts(line):
        for piece in shapely.get_parts(other.intersection(lane.buffer(_WIDTH, cap_style="flat"))):
            if piece.length:
                ends = sorted(shapely.get_point(piece, [0, -1]), key=other.project)
                progress = lane.project(ends[1]) - lane.project(ends[0])
                if progress > min(other.length / 2, lane.length / 2, 2 * _WIDTH):
                    return True
    return False


def _in_place_of(part: Ends, old: Ground, new: Ground) -> Iterator[Ends]:
    """The shortest ways over new arcs and nodes, between what is left on either side of a lost part."""
    if (figure := old.figure(*part)) is None:
        return
    graph = old.version.roadmap.graph
    names, numbers = new.version.roadmap.names, new.version.roadmap.numbers
    targets = _survivors(figure[1], graph.successors, old, new)
    for source in _survivors(figure[0], graph.predecessors, old, new):
        before, queue = {source: source}, [source]
        for node in queue:
            for onward in (names[number] for number in new.version.roadmap.graph.successors(numbers[node])):
                if onward not in before and not old.has(node, onward):
                    before[onward] = node
                    queue += [] if old.has(onward, onward) else [onward]
        for node in targets & before.keys():
            while node != source:
                yield before[node], node
                node = before[node]


def _survivors(start: int, neighbors: Callable[[int], Iterable[int]], old: Ground, new: Ground) -> set[str]:
    """This node if the new version has it, or else the first ones beyond it that it has."""
    names, kept = old.version.roadmap.names, new.version.roadmap.numbers
    seen, queue = {start}, [start]
    for node in queue:
        if names[node] not in kept:
            queue += (further := set(neighbors(node)) - seen)
            seen |= further
    return {names[node] for node in seen if names[node] in kept}
