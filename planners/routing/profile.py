"""The fastest way to drive a fixed walk and stop at its end, as speeds, times and phases."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Floats, Ints, ints
from planners.jit.kernel import kernel
from planners.model.roadmap import Roadmap
from planners.model.turns import forbidden_turn
from planners.model.vehicle_types import PLAIN, Traits
from planners.routing.errors import CannotBrake, ForbiddenTurn
from planners.routing.kinematics import piece_at, piece_time, ramp_time, trapezoid
from planners.routing.motion import (
    ROUNDING,
    Course,
    arcs_along,
    course_along,
    require_few_segments,
    squared_speeds,
    track_of,
)

_TIME, _DURATION, _DISTANCE, _LENGTH, _START_SPEED, _END_SPEED, _ACCELERATION = range(7)


class Phase(NamedTuple):
    """A longest stretch of constant acceleration, which is negative when braking; or a turn on the spot.

    >>> route = fastest_route(build_roadmap("ab", [Arc(0, 1, 10, 1, 1, 1)]), 0, [1], Budget())
    >>> first: Phase = route.profile.phases[0]
    >>> first.kind, first.duration, first.length
    ('accelerate', 1.0, 0.5)
    """

    start_time: float
    duration: float
    start_distance: float
    length: float
    start_speed: float
    end_speed: float
    acceleration: float

    @property
    def kind(self) -> Literal["accelerate", "cruise", "brake", "turn"]:
        if self.acceleration == self.start_speed == 0:
            return "turn"
        return "cruise" if self.acceleration == 0 else "accelerate" if self.acceleration > 0 else "brake"


class Profile(NamedTuple):
    """How a vehicle drives a walk. Times and distances count from 0.

    The first four arrays have one entry for each node. Its time is that of arrival, before any turn there.

    >>> roadmap = build_roadmap("abc", [Arc(0, 1, 5, 1, 1, 1), Arc(1, 2, 5, 1, 1, 1)])
    >>> profile: Profile = fastest_route(roadmap, 0, [2], Budget()).profile
    >>> profile.speeds.tolist(), profile.times.tolist()
    ([0.0, 1.0, 0.0], [0.0, 5.5, 11.0])
    """

    nodes: Ints
    speeds: Floats
    times: Floats
    distances: Floats
    phase_rows: Floats

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def phases(self) -> list[Phase]:
        return list(map(Phase._make, self.phase_rows.tolist()))


def speed_profile(
    roadmap: Roadmap,
    nodes: ArrayLike,
    initial_speed: float = 0.0,
    vehicle: Traits = PLAIN,
    heading: float | None = None,
) -> Profile:
    """For a walk of at least one node. With no `heading`, in radians, the first turn is free.

    Raises NoArc, also for an arc that is barred to the vehicle; ForbiddenTurn; CannotBrake; or
    TooManySegments.
    """
    view, walk, initial = roadmap.for_vehicle(vehicle), ints(nodes), float(initial_speed) ** 2
    track = track_of(view)
    arcs = arcs_along(track.graph, walk)
    if found := forbidden_turn(view, heading, walk.tolist()):
        raise ForbiddenTurn(found[1])
    require_few_segments(track, arcs)
    course = course_along(track._replace(steering=track.steering.facing(heading)), arcs)
    squared = squared_speeds(course, initial)
    if squared[0] < initial * (1 - ROUNDING):
        raise CannotBrake
    times, distances, phase_rows = _drive(course, squared)
    at_nodes = course.first_piece
    return Profile(walk, np.sqrt(squared[at_nodes]), times[at_nodes], distances[at_nodes], phase_rows)


@kernel
def _drive(course: Course, squared: Floats) -> tuple[Floats, Floats, Floats]:
    """The times and distances at the ends of the pieces, and the phases."""
    _, pieces, pauses = course
    times, distances = np.empty(len(squared)), np.empty(len(squared))
    times[0] = distances[0] = 0.0
    phases, count = np.empty((4 * len(pieces), 7)), 0
    for i in range(len(pieces)):
        piece, enter, leave = piece_at(pieces, i), squared[i], squared[i + 1]
        peak, rise, level, fall = trapezoid(piece, enter, leave)
        time, distance = times[i], distances[i]
        if pauses[i] > 0:
            phases[count] = 0.0
            phases[count, _TIME], phases[count, _DURATION], phases[count, _DISTANCE] = (
                time,
                pauses[i],
                distance,
            )
            time, count = time + pauses[i], count + 1
        times[i + 1], distances[i + 1] = time + piece_time(piece, enter, leave), distance + piece.length
        ramps = (rise, enter, peak, piece.up), (level, peak, peak, 0.0), (fall, peak, leave, -piece.down)
        for length, first, last, acceleration in ramps:
            duration = ramp_time(length, first, last)
            if duration > ROUNDING * (times[i + 1] - times[i]) or abs(last - first) > ROUNDING * peak:
                if count == 0 or phases[count - 1, _ACCELERATION] != acceleration:
                    phases[count, _TIME], phases[count, _DISTANCE] = time, distance
                    phases[count, _START_SPEED], phases[count, _ACCELERATION] = math.sqrt(first), acceleration
                    count += 1
                phases[count - 1, _DURATION] = time + duration - phases[count - 1, _TIME]
                phases[count - 1, _LENGTH] = distance + length - phases[count - 1, _DISTANCE]
                phases[count - 1, _END_SPEED] = math.sqrt(last)
            time, distance = time + duration, distance + length
    return times, distances, phases[:count]
