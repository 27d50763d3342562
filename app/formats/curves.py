"""Plane curves as polylines. A point is a complex number, x + iy, in meters."""

import cmath
import itertools
import math
from collections.abc import Sequence

_BEZIER_PIECES = 16
_SAME_POINT = 1e-3


def bezier(controls: Sequence[complex]) -> list[complex]:
    """Points along the curve, both ends included."""
    degree = len(controls) - 1
    return [
        sum(math.comb(degree, k) * t**k * (1 - t) ** (degree - k) * point for k, point in enumerate(controls))
        for t in (piece / _BEZIER_PIECES for piece in range(_BEZIER_PIECES + 1))
    ]


def length_of(points: Sequence[complex]) -> float:
    return sum(abs(b - a) for a, b in itertools.pairwise(points))


def fitted(points: Sequence[complex], start: complex, end: complex) -> list[complex]:
    """The polyline shifted, turned and scaled so that it runs from `start` to `end`."""
    chord = points[-1] - points[0]
    factor = (end - start) / chord if abs(chord) > _SAME_POINT else 1
    return [start + (point - points[0]) * factor for point in points]


def as_shape(points: Sequence[complex]) -> list[tuple[float, float]]:
    """For the document, to a hundredth of a millimeter."""
    return [(round(point.real, 5), round(point.imag, 5)) for point in points]


def tightest_radius(points: Sequence[complex]) -> float:
    """Estimated at each bend as the distance driven per radian turned. Infinite for a straight line."""
    legs = [b - a for a, b in itertools.pairwise(points) if abs(b - a) > _SAME_POINT]
    bends = ((abs(a) + abs(b), abs(cmath.phase(b / a))) for a, b in itertools.pairwise(legs))
    return min((span / 2 / angle for span, angle in bends if angle), default=math.inf)
