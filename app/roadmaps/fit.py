"""What the vehicles' sizes and the rules on turns have done to a roadmap, which its drawing does not show."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import shapely
from pydantic import BaseModel, Field
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.roadmaps.details import Place
from planners.feasibility.parts import strong_components, strong_parts
from planners.jit.arrays import Bools, Floats, Ints
from planners.model.arcs import GENTLE_BEND
from planners.model.graph import UNREACHABLE, steps_from, steps_to
from planners.model.roadmap import Roadmap
from planners.model.turns import facings, own_split
from planners.model.vehicle_types import PLAIN, Traits

_MAX_NOTES, _MAX_NODES, _NAMES_SHOWN = 20, 200, 5
"""The first is for each type."""
_PARALLEL = math.sin(math.radians(5))
_LEAST = 0.05
"""Meters. Lanes nearer than this are one, and those that run side by side for less do not."""


class FitNote(BaseModel):
    code: Literal["tight_lanes", "cannot_reach", "cannot_leave"]
    vehicle_type: str | None
    detail: str
    nodes: list[str] = Field(description=f"The first {_MAX_NODES} that it concerns.")
    gap: float | None = Field(None, description="Between tight lanes, in meters, where it falls shortest.")
    needed: float | None = Field(None, description="The gap at which two vehicles would pass there.")


def fit_notes(roadmap: Roadmap, places: Sequence[Place], clearance: float) -> list[FitNote]:
    notes = list[FitNote]()
    for traits in [Traits(type=number) for number in range(len(roadmap.vehicle_types))] or [PLAIN]:
        kind = roadmap.type_of(traits)
        if clearance or kind.diameter or kind.footprint:
            notes += _tight_lanes(roadmap.for_vehicle(traits), places, clearance)
        if roadmap.forbids_turns([traits]):
            notes += _dead_ends(roadmap.for_vehicle(traits))
    return notes


def _tight_lanes(view: Roadmap, places: Sequence[Place], clearance: float) -> Iterator[FitNote]:
    """Yields the stretches of straight lanes side by side on which two cannot pass, the longest first."""
    graph, kind = view.graph, view.type_of(view.driver)
    points, back = view.points @ [1, 1j], graph.find_arcs(graph.target, graph.source)
    levels = np.unique([place.level or "" for place in places], return_inverse=True)[1]
    chords = points[graph.target] - points[graph.source]
    is_straight = (np.abs(np.sin(view.bearings - np.angle(chords)[:, None])) < _PARALLEL).all(axis=1)
    is_lane = is_straight & (np.abs(chords) > _LEAST) & (levels[graph.source] == levels[graph.target])
    lanes = np.flatnonzero(is_lane & ((back < 0) | (graph.source < graph.target)))
    if not len(lanes):
        return
    ends, halves = np.column_stack((graph.source, graph.target))[lanes], _half_widths(view, back)[lanes]
    lines = shapely.linestrings(view.points[ends])
    one, other = shapely.STRtree(lines).query(lines, "dwithin", max(clearance, 2 * halves.max()))
    # The other lane's ends, along and across the one.
    length = np.abs(chords[lanes[one]])
    seen = (points[ends[other]] - points[ends[one, :1]]) / (chords[lanes[one]] / length)[:, None]
    beside = np.minimum(seen.real.max(axis=1), length) - np.maximum(seen.real.min(axis=1), 0)
    gaps, needed = np.abs(seen.imag).min(axis=1), np.maximum(clearance, halves[one] + halves[other])
    is_tight = (one < other) & (beside > _LEAST) & (gaps > _LEAST) & (gaps < needed - 1e-6)
    is_tight &= np.abs(np.sin(np.angle(seen[:, 1] - seen[:, 0]))) < _PARALLEL
    is_tight &= levels[ends[one, 0]] == levels[ends[other, 0]]
    nodes = np.hstack((ends[one], ends[other]))[is_tight]
    beside, gaps, needed = beside[is_tight], gaps[is_tight], needed[is_tight]
    links = np.ones(3 * len(nodes)), (np.repeat(nodes[:, 0], 3), nodes[:, 1:].ravel())
    stretch = connected_components(coo_array(links, (view.node_count,) * 2), directed=False)[1][nodes[:, 0]]
    lengths = np.bincount(stretch, beside)
    for number in np.argsort(-lengths, kind="stable")[: min(_MAX_NOTES, np.count_nonzero(lengths))]:
        rows = np.flatnonzero(stretch == number)
        worst = rows[np.lexsort((-beside[rows], np.round(gaps - needed, 3)[rows]))[0]]
        a, b, c, d = (view.names[node] for node in nodes[worst].tolist())
        gap, cure = round(gaps.item(worst), 3), math.ceil(round(needed.item(worst) * 100, 4)) / 100
        who = f"vehicles of type '{kind.name}'" if kind.name else "vehicles"
        more = f" So it is for {len(rows) - 1:,} more pairs of lanes there." * (len(rows) > 1)
        yield FitNote(
            code="tight_lanes",
            vehicle_type=kind.name or None,
            detail=f"Two {who} cannot pass on the lanes from '{a}' to '{b}' and from '{c}' to '{d}', "
            f"which are {gap:g} m apart: {cure:g} m would do.{more}",
            nodes=[view.names[node] for node in np.unique(nodes[rows])[:_MAX_NODES].tolist()],
            gap=gap,
            needed=cure,
        )


def _half_widths(view: Roadmap, back: Ints) -> Floats:
    """Returns how far a vehicle reaches to each side of each arc. Where it may turn back, it swings wider."""
    kind, graph = view.type_of(view.driver), view.graph
    if kind.footprint is None:
        return np.full(graph.arc_count, kind.diameter / 2)
    facing, is_rigid = facings(view), np.isin([graph.source, graph.target], list(view.no_turn)).all(axis=0)
    turns = (back >= 0) & (np.cos(facing[:, 1] - facing[back, 0]) < math.cos(GENTLE_BEND))
    return np.where(turns & ~is_rigid & (not kind.no_turn), kind.footprint.reach, kind.footprint.width / 2)


def _dead_ends(view: Roadmap) -> Iterator[FitNote]:
    """Yields the nodes of the largest part that only its turns keep a vehicle from reaching, or leaving."""
    split, plain = own_split(view), strong_parts(view)
    is_wanted, parts = plain == np.bincount(plain).argmax(), strong_components(split.graph)
    home = int(np.where(is_wanted[split.node], np.bincount(parts)[parts], 0).argmax())
    is_reached = steps_from(split.graph, home) != UNREACHABLE
    is_left = is_reached & (steps_to(split.graph, home) != UNREACHABLE)

    def of_nodes(marks: Bools) -> Bools:
        return np.isin(np.arange(view.node_count), split.node[marks])

    kind, start = view.type_of(view.driver).name, view.names[split.node[home]]
    who = f"A vehicle of type '{kind}'" if kind else "A vehicle"
    faults: list[tuple[Literal["cannot_reach", "cannot_leave"], Bools, str]] = [
        ("cannot_reach", ~of_nodes(is_reached), f"cannot get from '{start}' to"),
        ("cannot_leave", of_nodes(is_reached) & ~of_nodes(is_left), f"cannot get back to '{start}' from"),
    ]
    for code, marks, fault in faults:
        if names := [view.names[node] for node in np.flatnonzero(marks & is_wanted).tolist()]:
            shown = ", ".join(f"'{name}'" for name in names[:_NAMES_SHOWN])
            more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
            detail = f"{who} {fault} {shown}{more} without a forbidden turn."
            yield FitNote(code=code, vehicle_type=kind or None, detail=detail, nodes=names[:_MAX_NODES])
