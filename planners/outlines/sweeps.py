"""The floor that a footprint covers as it stands, turns on the spot, and follows a line.

Shapes are about the origin, and cached: a plant has few that differ by more than their place.
"""

import cmath
import functools
import itertools
import math
from collections.abc import Iterable, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from planners.model.arcs import Point
from planners.model.vehicle_types import Footprint

Span = tuple[float, float]
"""The headings from a lower to a higher."""

FULL_CIRCLE: tuple[Span, ...] = ((0.0, math.tau),)

_TOUCH = 1e-5
"""Meters by which a footprint is drawn smaller, so that two which only touch do not overlap."""
_DIGITS = 7
_EITHER_WAY = math.pi - math.radians(1)
"""A vehicle may make a turn this large in either direction."""
_ARC_STEP = math.radians(6)
"""A corner's circle is drawn by tangents this far apart, which overstates its radius by 0.14%."""
_CACHED = 4096


def turning(start: float, end: float) -> Span:
    """Returns the headings that a turn by the smaller angle passes."""
    turn = math.remainder(end - start, math.tau)
    if abs(turn) > _EITHER_WAY:
        return FULL_CIRCLE[0]
    low = min(start, start + turn) % math.tau
    return round(low, _DIGITS), round(low + abs(turn), _DIGITS)


def merged(spans: Sequence[Span]) -> tuple[Span, ...]:
    """Returns the same headings in as few spans as lie from 0 to tau."""
    cut = [(low, min(high, math.tau)) for low, high in spans]
    cut += [(0.0, high - math.tau) for _, high in spans if high > math.tau]
    joined: list[Span] = []
    for low, high in sorted(cut):
        if joined and low <= joined[-1][1] + 10 ** -(_DIGITS - 1):
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return tuple(joined)


def includes(spans: Iterable[Span], others: Iterable[Span]) -> bool:
    """Whether the other headings are among these, but for rounding."""
    slack = 10.0 ** (1 - _DIGITS)
    wider = merged(
        [(start := (low - slack) % math.tau, start + high - low + 2 * slack) for low, high in spans]
    )
    return all(any(low <= first and last <= high for low, high in wider) for first, last in others)


@functools.lru_cache(_CACHED)
def standing(footprint: Footprint, spans: tuple[Span, ...]) -> BaseGeometry:
    """Returns all that it covers with any of these headings."""
    ends = dict.fromkeys(heading for span in spans for heading in span)
    parts = [
        shapely.Polygon(_placed(corner * _unit(heading) for corner in _offsets(footprint)))
        for heading in ends
    ]
    return shapely.union_all(
        [*parts, *(fan for span in spans for fan in _fans(_offsets(footprint), 0j, span))]
    )


def driving(footprint: Footprint, line: Sequence[Point]) -> BaseGeometry:
    """Returns what it covers as it drives forwards along a line from the origin."""
    return _driving(footprint, tuple([(round(x, _DIGITS), round(y, _DIGITS)) for x, y in line]))


@functools.lru_cache(_CACHED)
def _driving(footprint: Footprint, line: tuple[Point, ...]) -> BaseGeometry:
    points, corners = [complex(*point) for point, _ in itertools.groupby(line)], _offsets(footprint)
    steps = [b - a for a, b in itertools.pairwise(points)]
    ways = [step / abs(step) for step in steps]
    rectangles = [
        _placed(end + corner * way for end, corner in zip((b, a, a, b), corners, strict=True))
        for (a, b), way in zip(itertools.pairwise(points), ways, strict=True)
    ]
    parts = list(shapely.polygons(rectangles))
    for index, (before, after) in enumerate(itertools.pairwise(ways), 1):
        span = turning(cmath.phase(before), cmath.phase(after))
        # The union takes most of the time, so it is spared the corners that swing within the pieces beside.
        front, rear = corners[0], corners[1]
        beside = (
            (after, rear.real, front.real + abs(steps[index])),
            (before, rear.real - abs(steps[index - 1]), front.real),
        )
        swinging = [
            corner
            for corner in corners
            if not any(
                _is_within([corner * point / way for point in _rim(*span)], low, high, front.imag)
                for way, low, high in beside
            )
        ]
        parts += _fans(swinging, points[index], span)
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def _is_within(points: Iterable[complex], low: float, high: float, half_width: float) -> bool:
    slack = _TOUCH / 10
    return all(low - slack <= p.real <= high + slack and abs(p.imag) <= half_width + slack for p in points)


def _offsets(footprint: Footprint) -> list[complex]:
    front, rear, half = footprint.front - _TOUCH, _TOUCH - footprint.rear, footprint.width / 2 - _TOUCH
    return [complex(front, half), complex(rear, half), complex(rear, -half), complex(front, -half)]


def _placed(points: Iterable[complex]) -> list[Point]:
    return [(point.real, point.imag) for point in points]


def _unit(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@functools.lru_cache(8)
def _rim(low: float, high: float) -> list[complex]:
    """Returns a line round the outside of the unit circle, between these angles."""
    count = max(1, math.ceil((high - low) / _ARC_STEP))
    step = (high - low) / count
    return [
        _unit(low),
        *(_unit(low + step * (i + 0.5)) / math.cos(step / 2) for i in range(count)),
        _unit(high),
    ]


def _fans(corners: Sequence[complex], place: complex, span: Span) -> list[BaseGeometry]:
    """Returns the sectors that the corners pass. With the rectangles at both ends, that is all of a turn."""
    low, high = span
    if high - low < 10**-_DIGITS or not corners:
        return []
    if high - low > math.pi:
        middle = (low + high) / 2
        return _fans(corners, place, (low, middle)) + _fans(corners, place, (middle, high))
    fan = [0j, *_rim(low, high)]
    return list(shapely.polygons([_placed(place + c * point for point in fan) for c in corners]))
