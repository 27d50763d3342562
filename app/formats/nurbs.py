"""NURBS curves, evaluated as B-splines in homogeneous coordinates."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

_MAX_DEGREE = 25
_SHAPE_PIECES = 24
_SHAPE_PIECES_PER_SPAN = 4
_SAMPLES_PER_PIECE = 32
_GAP_METERS = 0.05


class Curve(NamedTuple):
    points: list[complex]
    """A polyline along the curve, both ends included."""
    length: float


def trace(
    degree: float, knots: Sequence[float], controls: Sequence[complex], weights: Sequence[float]
) -> Curve | None:
    """None if the numbers do not define a curve."""
    if not _is_curve(degree, knots, weights):
        return None
    breaks = np.unique(knots[int(degree) : len(controls) + 1])
    # A curve of degree 1 is its control polygon, so the knots alone trace it exactly.
    pieces = 1 if degree == 1 else max(_SHAPE_PIECES_PER_SPAN, _SHAPE_PIECES // (len(breaks) - 1))
    stride = 1 if degree == 1 else _SAMPLES_PER_PIECE
    samples = np.append(np.linspace(breaks[:-1], breaks[1:], pieces * stride, endpoint=False).T, breaks[-1])
    homogeneous = np.column_stack((np.real(controls), np.imag(controls), np.ones(len(controls))))
    with np.errstate(all="ignore"):
        x, y, w = BSpline(knots, homogeneous * np.array(weights)[:, None], int(degree))(samples).T
        points = (x + 1j * y) / w
    if not np.isfinite(points).all():
        return None
    return Curve(points[::stride].tolist(), float(np.abs(np.diff(points)).sum()))


def is_clamped(degree: int, knots: Sequence[float]) -> bool:
    """Whether it has the form that all versions of VDA 5050 take."""
    inner = Counter(knots[degree + 1 : -degree - 1])
    has_ends = set(knots[: degree + 1]) == {0} and set(knots[-degree - 1 :]) == {1}
    return has_ends and all(0 < knot < 1 and count <= degree for knot, count in inner.items())


def joins(controls: Sequence[complex], start: complex, end: complex) -> bool:
    """Whether a clamped curve runs from the one point to the other."""
    return abs(controls[0] - start) + abs(controls[-1] - end) <= _GAP_METERS


def mirrored(knots: Sequence[float]) -> list[float]:
    """Returns those of the same clamped curve, driven the other way."""
    return [1 - knot for knot in reversed(knots)]


def _is_curve(degree: float, knots: Sequence[float], weights: Sequence[float]) -> bool:
    count = len(weights)
    return (
        degree in range(1, min(count, _MAX_DEGREE + 1))
        and len(knots) == count + degree + 1
        and list(knots) == sorted(knots)
        and knots[int(degree)] < knots[count]
        and min(weights) > 0
    )
