"""What buildings and sites share on their way to a nav graph: the choice of graphs, and doors."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import shapely

from app.contract.problems import Invalid, TooLarge
from app.contract.schema import is_id
from app.formats.draft import LayoutDraft
from app.formats.findings import listing
from app.formats.values import Record, bad_layout

_MAX_DOORS = 10_000

Door = tuple[complex, complex, str]
"""Its two posts, and its name."""
Vertex = tuple[complex, Record]
Lane = tuple[int, int, Record]


class Graph(NamedTuple):
    remark: str
    """What tells it from the others, in a message."""
    title: str = ""


def choose_graphs(graphs: Mapping[int, Graph], draft: LayoutDraft) -> dict[int, list[str]]:
    """From those that have lanes, by number. Returns the vehicle types for the lanes of each that is read.

    A single graph has none. Of several, or of `all`, each is a type, which joins the draft.
    """
    if not graphs:
        raise bad_layout("The file has no lanes: it holds only the building.")
    wanted, described = draft.options.graph, {n: f"{n} ({graphs[n].remark})" for n in sorted(graphs)}
    if wanted is None:
        wanted = min(graphs)
        others = (text for number, text in described.items() if number != wanted)
        draft.findings.add_each(f"Graph {wanted} was read. The option graph chooses another, or all", others)
    chosen = sorted(graphs if wanted == "all" else {wanted} if isinstance(wanted, int) else set(wanted))
    if lacking := [number for number in chosen if number not in graphs]:
        listed = listing(list(described.values()))
        raise Invalid("unknown_graph", f"The file has no lanes in graph {lacking[0]}, only in: {listed}.")
    if isinstance(wanted, int):
        return {wanted: []}
    titles = [graphs[number].title for number in chosen]
    are_names = all(is_id(title) and not title.isdigit() for title in titles) and len({*titles}) == len(
        titles
    )
    types = titles if are_names else [f"graph{number}" for number in chosen]
    draft.vehicle_types += [{"id": name} for name in types]
    return {number: [name] for number, name in zip(chosen, types, strict=True)}


def nav_level(
    vertices: Sequence[Vertex],
    lanes: Sequence[Lane],
    doors: Sequence[Door],
) -> Record:
    """A level of a nav graph, in which a lane lists the doors that it passes."""
    if len(doors) > _MAX_DOORS:
        raise TooLarge("too_large", f"A level has more than {_MAX_DOORS:,} doors.")
    if any(properties["vehicle_types"] for *_, properties in lanes):
        vertices, lanes = _shared(vertices, lanes)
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


def _shared(vertices: Sequence[Vertex], lanes: Sequence[Lane]) -> tuple[list[Vertex], list[Lane]]:
    """Several graphs as one: a lane that they have alike is for all their types, and a cabin one vertex."""
    kept: dict[int | str, Vertex] = {}
    keys = [properties["lift"] or index for index, (_, properties) in enumerate(vertices)]
    for key, (point, properties) in zip(keys, vertices, strict=True):
        first, own = kept.setdefault(key, (point, properties))
        kept[key] = first, properties | {name: value for name, value in own.items() if value}
    position = {key: index for index, key in enumerate(kept)}
    merged: dict[str, Lane] = {}
    for start, end, properties in lanes:
        lane: Lane = position[keys[start]], position[keys[end]], properties | {"vehicle_types": []}
        merged.setdefault(repr(lane), lane)[2]["vehicle_types"] += properties["vehicle_types"]
    return list(kept.values()), list(merged.values())


def _lines(ends: Sequence[tuple[complex, complex]]) -> object:
    return shapely.linestrings([[(a.real, a.imag), (b.real, b.imag)] for a, b in ends])
