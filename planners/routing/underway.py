"""A vehicle between two nodes: where its profile has taken it, and the fastest way on from there."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import ints
from planners.model.roadmap import Roadmap
from planners.routing.kinematics import LENGTH, TOP
from planners.routing.motion import arcs_along, course_along, squared_speeds, track_of
from planners.routing.profile import Profile, _drive
from planners.routing.steering import NO_PAUSE


class Motion(NamedTuple):
    distance: float
    speed: float


def motion_at(profile: Profile, time: float) -> Motion:
    """This many seconds after the profile's start."""
    for phase in profile.phases:
        if (spent := max(0.0, time - phase.start_time)) < phase.duration:
            speed = phase.start_speed + phase.acceleration * spent
            return Motion(phase.start_distance + spent * (phase.start_speed + speed) / 2, speed)
    return Motion(profile.length, 0.0)


def profile_from(view: Roadmap, nodes: ArrayLike, motion: Motion, heading: float | None) -> Profile:
    """For a vehicle that has come this far along the walk's first arc, and that can stop at the walk's end.

    Its times and distances count from there. `heading` matters only while it is on that node.
    """
    track, walk = track_of(view), ints(nodes)
    course = course_along(
        track._replace(steering=track.steering.facing(heading)), arcs_along(track.graph, walk)
    )
    if behind := motion.distance:
        course.pauses[0] = NO_PAUSE
        for piece in course.pieces[: course.first_piece[1]]:
            driven = min(behind, piece[LENGTH])
            piece[LENGTH], behind = piece[LENGTH] - driven, behind - driven
            if not piece[LENGTH]:
                piece[TOP] = max(piece[TOP], motion.speed**2)  # Its limit no longer holds.
    squared = squared_speeds(course, motion.speed**2)
    times, distances, phase_rows = _drive(course, squared)
    at_nodes = course.first_piece
    return Profile(walk, np.sqrt(squared[at_nodes]), times[at_nodes], distances[at_nodes], phase_rows)
