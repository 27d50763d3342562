"""What buildings and sites share on their way to a nav graph: the choice of a graph, and doors."""

from collections.abc import Mapping, Sequence

import shapely

from app.contract.problems import Invalid, TooLarge
from app.formats.draft import LayoutDraft
from app.formats.findings import listing
from app.formats.values import Record, bad_layout

_MAX_DOORS = 10_000

Door = tuple[complex, complex, str]
"""Its two posts, and its name."""


def choose_graph(graphs: Mapping[int, str], draft: LayoutDraft) -> int:
    """From the numbers of those that have lanes, each with a description."""
    if not graphs:
        raise bad_layout("The file has no lanes: it holds only the building.")
    chosen = min(graphs) if draft.options.graph is None else draft.options.graph
    if chosen not in graphs:
        listed = listing([graphs[number] for number in sorted(graphs)])
        raise Invalid("unknown_graph", f"The file has no lanes in graph {chosen}, only in: {listed}.")
    if draft.options.graph is None:
        draft.findings.add_each(
            f"Graph {chosen} was read. The option graph chooses another",
            (graphs[number] for number in sorted(graphs) if number != chosen),
        )
    return chosen


def nav_level(
    vertices: Sequence[tuple[complex, Record]],
    lanes: Sequence[tuple[int, int, Record]],
    doors: Sequence[Door],
) -> Record:
    """A level of a nav graph, in which a lane lists the doors that it passes."""
    if len(doors) > _MAX_DOORS:
        raise TooLarge("too_large", f"A level has more than {_MAX_DOORS:,} doors.")
    if doors and lanes:
        ways = _lines([(vertices[a][0], vertices[b][0]) for a, b, _ in lanes])
        crossing = shapely.STRtree(_lines([door[:2] for door in doors])).query(ways, "intersects")
        for lane, door in crossing.T.tolist():
            post, _, title = doors[door]
            label = title or f"door at {post.real:.1f}, {post.imag:.1f}"
            lanes[lane][2].setdefault("door_name", []).append(label)
    return {
        "vertices": [[point.real, point.imag, properties] for point, properties in vertices],
        "lanes": [list(lane) for lane in lanes],
    }


def _lines(ends: Sequence[tuple[complex, complex]]) -> object:
    return shapely.linestrings([[(a.real, a.imag), (b.real, b.imag)] for a, b in ends])
