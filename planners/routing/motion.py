"""The one model of motion: how long a vehicle takes over a walk, with its limits, reversing, stops and turns.

A forward pass gives the speed that can be reached at each node, and a backward pass the speed from which the
vehicle can still brake. The lower of the two is optimal (thesis, section 1.3). Linear in the walk's length.

A `view` is a roadmap as one vehicle sees it: `roadmap.for_vehicle(traits)`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Bools, Floats, Ints, floats, ints
from planners.jit.kernel import kernel
from planners.model.graph import Graph, find_arc
from planners.model.roadmap import Roadmap, per_roadmap
from planners.model.vehicle_types import Traits
from planners.routing.errors import NoArc, TooManySegments
from planners.routing.kinematics import LENGTH, TOP, fastest_enter, fastest_leave, piece_at, piece_time
from planners.routing.steering import NO_ARC, NO_PAUSE, Steering, pause_between

ROUNDING = 1e-9
"""The relative error that is put down to floating point."""

MAX_INNER_PIECES = 500_000


class Track(NamedTuple):
    """A view's arcs as pieces with constant limits. An arc has several if it has segments."""

    graph: Graph
    first_piece: Ints
    """By arc, and one more."""
    pieces: Floats
    """See `planners.routing.kinematics`."""
    steering: Steering


class Course(NamedTuple):
    """A walk as the pieces that it drives, in order."""

    first_piece: Ints
    """By arc of the walk, and one more."""
    pieces: Floats
    pauses: Floats
    """Before each piece; see `planners.routing.steering`."""


def leg_seconds(roadmap: Roadmap, traits: Traits, nodes: ArrayLike) -> Floats:
    """The seconds on each arc of a walk, rest to rest. A turn counts to the arc after it. Raises NoArc."""
    track = track_of(roadmap.for_vehicle(traits))
    return _leg_seconds(track, arcs_along(track.graph, ints(nodes)))


def junctions(view: Roadmap, arcs_in: ArrayLike, arcs_out: ArrayLike) -> tuple[Bools, Floats]:
    """For pairs of arcs of `view.graph`, whether the vehicle stops between them, and how long it turns."""
    pauses = _pauses(track_of(view).steering, ints(arcs_in), ints(arcs_out))
    return pauses != NO_PAUSE, np.maximum(pauses, 0.0)


def junction_losses(view: Roadmap, arcs_in: Ints, arcs_out: Ints) -> Floats:
    """For pairs of long arcs, the seconds lost against cruising by slowing, stopping and turning between."""
    _, speed, up, down = view.limits
    stops, turning = junctions(view, arcs_in, arcs_out)
    coming, going = speed[arcs_in], speed[arcs_out]
    passing = np.where(stops, 0.0, np.minimum(coming, going))
    return _ramp_loss(coming, passing, down[arcs_in]) + turning + _ramp_loss(going, passing, up[arcs_out])


def lag_seconds(view: Roadmap) -> Floats:
    """For each arc, about how long before driving it a vehicle must have it, so as to lose no speed.

    It is halfway between the time lost in setting off and that lost in stopping, plus the time to react.
    """
    _, speed, up, down = view.limits
    losses = _ramp_loss(speed, 0.0, up) + _ramp_loss(speed, 0.0, down)
    return losses / 2 + view.type_of(view.driver).reaction_time


def can_stop_within(arcs: Iterable[tuple[float, float, float]], speed: float, reaction_time: float) -> bool:
    """Whether a vehicle that comes at this speed, and cruises on until it has reacted, can stop on some arcs.

    Each is a length, a speed limit and a deceleration. Where the limit drops, it has slowed down beforehand.
    """
    braking = []
    for length, limit, deceleration in arcs:
        if reaction_time and reaction_time >= length / limit:
            reaction_time -= length / limit
        else:
            entry = limit if reaction_time else min(limit, speed)
            braking.append((entry, 2 * deceleration * (length - reaction_time * limit)))
            reaction_time = 0.0
        speed = limit
    squared_speed = 0.0
    for entry, shed in reversed(braking):
        squared_speed += shed
        if squared_speed >= entry**2:
            return True
    return False


def _ramp_loss(cruising: Floats, slower: Floats | float, rate: Floats) -> Floats:
    """The seconds lost against cruising, in changing between two speeds at this rate."""
    return (cruising - slower) ** 2 / (2 * rate * cruising)


@per_roadmap
def cruise_seconds(view: Roadmap) -> Floats:
    """For each arc of `view.graph`, its time at top speed, which no drive beats. Do not write to it."""
    track = track_of(view)
    return np.add.reduceat(track.pieces[:, LENGTH] / np.sqrt(track.pieces[:, TOP]), track.first_piece[:-1])


@per_roadmap
def track_of(view: Roadmap) -> Track:
    graph, (length, speed, up, down) = view.graph, view.limits
    pieces, counts = np.column_stack((length, speed**2, up, down)), np.ones(graph.arc_count, np.int32)
    numbers = graph.find_arcs(*np.array(list(view.segments), np.int64).reshape(-1, 2).T).tolist()
    # A closed arc keeps its segments.
    divided = {arc: parts for arc, parts in zip(numbers, view.segments.values(), strict=True) if arc >= 0}
    counts[list(divided)] = [len(parts) for parts in divided.values()]
    first_piece, pieces = ints(np.append(0, counts.cumsum())), np.repeat(pieces, counts, axis=0)
    for arc, parts in divided.items():
        rows = pieces[first_piece[arc] : first_piece[arc + 1]]
        rows[:, LENGTH] = [part.length for part in parts]
        rows[:, TOP] = [min(part.max_speed, speed[arc]) ** 2 for part in parts]
    steering = Steering(view.bearings, view.backwards, float(view.type_of(view.driver).turn_rate))
    return Track(graph, first_piece, floats(pieces), steering)


def arcs_along(graph: Graph, nodes: Ints) -> Ints:
    """The arcs between nodes that follow each other. Raises NoArc."""
    arcs, found = _find_arcs(graph, nodes)
    if found < len(arcs):
        raise NoArc(int(nodes[found]), int(nodes[found + 1]))
    return arcs


def require_few_segments(track: Track, arcs: Ints, passed: int = 0) -> int:
    """Returns `passed` and the changes of limit within these arcs, or raises TooManySegments.

    A short request could otherwise fill memory, by repeating an arc with many segments.
    """
    if len(track.pieces) > track.graph.arc_count:
        passed += int((track.first_piece[arcs + 1] - track.first_piece[arcs] - 1).sum())
    if passed > MAX_INNER_PIECES:
        raise TooManySegments(f"The speed limit changes over {MAX_INNER_PIECES:,} times within arcs.")
    return passed


def duration_of(course: Course, initial: float) -> float:
    """From the squared speed `initial` to rest; infinite if the vehicle cannot brake."""
    squared = squared_speeds(course, initial)
    return math.inf if squared[0] < initial * (1 - ROUNDING) else float(_arc_seconds(course, squared).sum())


@kernel
def course_along(track: Track, arcs: Ints) -> Course:
    first_piece = np.empty(len(arcs) + 1, np.int32)
    first_piece[0] = 0
    for i, arc in enumerate(arcs):
        first_piece[i + 1] = first_piece[i] + track.first_piece[arc + 1] - track.first_piece[arc]
    pieces, pauses = np.empty((first_piece[-1], 4)), np.empty(first_piece[-1])
    for i, arc in enumerate(arcs):
        for part in range(first_piece[i + 1] - first_piece[i]):
            pauses[first_piece[i] + part] = NO_PAUSE
            for column in range(4):
                pieces[first_piece[i] + part, column] = track.pieces[track.first_piece[arc] + part, column]
        pauses[first_piece[i]] = pause_between(track.steering, arcs[i - 1] if i else NO_ARC, arc)
    return Course(first_piece, pieces, pauses)


@kernel
def squared_speeds(course: Course, initial: float) -> Floats:
    """At the ends of the pieces. The first is below `initial` if the vehicle cannot brake."""
    _, pieces, pauses = course
    squared = np.empty(len(pieces) + 1)
    squared[0] = initial
    for i in range(len(pieces)):
        if pauses[i] != NO_PAUSE:
            squared[i] = 0.0
        squared[i + 1] = fastest_leave(piece_at(pieces, i), squared[i])
    squared[-1] = 0.0
    for i in range(len(pieces) - 1, -1, -1):
        squared[i] = min(squared[i], fastest_enter(piece_at(pieces, i), squared[i + 1]))
    return squared


@kernel
def _arc_seconds(course: Course, squared: Floats) -> Floats:
    first_piece, pieces, pauses = course
    seconds = np.empty(len(first_piece) - 1)
    for arc in range(len(seconds)):
        seconds[arc] = max(0.0, pauses[first_piece[arc]])
        for i in range(first_piece[arc], first_piece[arc + 1]):
            seconds[arc] += piece_time(piece_at(pieces, i), squared[i], squared[i + 1])
    return seconds


@kernel
def _leg_seconds(track: Track, arcs: Ints) -> Floats:
    course = course_along(track, arcs)
    return _arc_seconds(course, squared_speeds(course, 0.0))


@kernel
def _pauses(steering: Steering, arcs_in: Ints, arcs_out: Ints) -> Floats:
    pauses = np.empty(len(arcs_in))
    for i in range(len(pauses)):
        pauses[i] = pause_between(steering, arcs_in[i], arcs_out[i])
    return pauses


@kernel
def _find_arcs(graph: Graph, nodes: Ints) -> tuple[Ints, int]:
    """The arcs, and how many were found before the first that is missing."""
    arcs = np.empty(max(0, len(nodes) - 1), np.int32)
    for i in range(len(arcs)):
        arcs[i] = find_arc(graph, nodes[i], nodes[i + 1])
        if arcs[i] < 0:
            return arcs, i
    return arcs, len(arcs)
