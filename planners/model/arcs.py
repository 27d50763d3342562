"""Arcs as callers state them, and their properties as arrays."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Floats, floats
from planners.model.vehicle_types import NO_TYPE, Traits, VehicleType

Point = tuple[float, float]

DEFAULT_SPEED = 1.7
DEFAULT_ACCELERATION = 0.28
DEFAULT_DECELERATION = 0.18

GENTLE_BEND = math.radians(15) + 1e-9
"""A change of direction that is no turn: it is taken without stopping, and is never forbidden."""

_SAME_SPOT = 1e-6


class Segment(NamedTuple):
    """A stretch of an arc with a speed limit of its own. An arc's segments add up to its length.

    >>> Arc(0, 1, length=10, segments=[Segment(8, max_speed=1.7), Segment(2, max_speed=0.3)]).length
    10
    """

    length: float
    max_speed: float


class Arc(NamedTuple):
    """A one-way lane between two nodes, given by their numbers. Meters and seconds.

    >>> Arc(0, 1, length=4.0, vehicle_types=[1], loaded=False).max_speed
    1.7
    """

    source: int
    target: int
    length: float = 1.0
    max_speed: float = DEFAULT_SPEED
    max_acceleration: float = DEFAULT_ACCELERATION
    max_deceleration: float = DEFAULT_DECELERATION
    segments: Sequence[Segment] = ()
    vehicle_types: Collection[int] = ()
    """The types that may drive it, as indices into the roadmap's. Empty for all."""
    loaded: bool | None = None
    """The state of load that it is for. None for either."""
    backwards: bool = False
    """Whether a vehicle on it faces against the way that it drives."""
    id: str | None = None
    shape: Sequence[Point] = ()
    """The points that a curve passes between its ends."""

    def admits_type(self, vehicle_type: int, type_count: int) -> bool:
        """A vehicle with no type is admitted only where every type is."""
        if not self.vehicle_types:
            return True
        if vehicle_type == NO_TYPE:
            return len(set(self.vehicle_types)) == type_count
        return vehicle_type in self.vehicle_types

    def admits(self, traits: Traits, type_count: int) -> bool:
        load_fits = self.loaded is None or traits.loaded in (None, self.loaded)
        return load_fits and self.admits_type(traits.type, type_count)


class Limits(NamedTuple):
    """One value for each arc of a graph, in meters and seconds. Both accelerations are positive."""

    length: Floats
    max_speed: Floats
    max_acceleration: Floats
    max_deceleration: Floats

    def capped(self, backwards: Bools, kind: VehicleType, own: Traits) -> "Limits":
        speed = min(kind.max_speed, own.max_speed)
        return Limits(
            self.length,
            np.minimum(self.max_speed, np.where(backwards, min(speed, kind.max_reverse_speed), speed)),
            np.minimum(self.max_acceleration, min(kind.max_acceleration, own.max_acceleration)),
            np.minimum(self.max_deceleration, min(kind.max_deceleration, own.max_deceleration)),
        )


def limits_of(arcs: Sequence[Arc]) -> Limits:
    return Limits(*(floats([getattr(arc, limit) for arc in arcs]) for limit in Limits._fields))


def quickest(parallel: Sequence[Arc], kind: VehicleType, own: Traits) -> Arc:
    """The arc with the least time at top speed. Ties go to the higher accelerations, then to the first."""

    def slowness(arc: Arc) -> tuple[float, float]:
        reverse_speed = kind.max_reverse_speed if arc.backwards else math.inf
        top = min(arc.max_speed, kind.max_speed, own.max_speed, reverse_speed)
        parts = arc.segments or [Segment(arc.length, top)]
        cruise = sum(part.length / min(part.max_speed, top) for part in parts)
        return cruise, 1 / arc.max_acceleration + 1 / arc.max_deceleration

    return parallel[0] if len(parallel) == 1 else min(parallel, key=slowness)


def bearings_of(arcs: Sequence[Arc], points: Floats) -> Floats:
    """For each arc, the directions of travel at its start and at its end, in radians from the x axis.

    They are NaN where coordinates are missing, and where the ends lie on one spot, as those of a lift do.
    """
    ends = points[np.array([arc[:2] for arc in arcs], np.int64).reshape(-1, 2)]
    strides = np.repeat(ends[:, 1:] - ends[:, :1], 2, axis=1)
    for row, arc in enumerate(arcs):
        if arc.shape:
            curve = np.diff(np.vstack((ends[row, 0], arc.shape, ends[row, 1])), axis=0)
            curve = curve[~(np.hypot(*curve.T) < _SAME_SPOT)]
            strides[row] = curve[[0, -1]] if len(curve) else 0
    dx, dy = strides[..., 0], strides[..., 1]
    return floats(np.where(np.hypot(dx, dy) >= _SAME_SPOT, np.arctan2(dy, dx), np.nan))


def lane_name(arcs: Sequence[tuple[int, int]], names: Sequence[str]) -> str:
    """For an arc alone, or with its way back."""
    source, target = arcs[0]
    return f"{names[source]} {'>' if len(arcs) == 1 else '<>'} {names[target]}"
