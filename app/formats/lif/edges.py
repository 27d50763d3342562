"""What one vehicle type's properties on a LIF edge mean for its arc."""

import cmath
import math

from app.formats import curves, nurbs
from app.formats.draft import LayoutDraft
from app.formats.findings import Findings, arc_name
from app.formats.lif import actions
from app.formats.values import Record, flag, items, number, optional_number, record, records

# A trajectory that ends this close to its nodes is joined to them by straight lines.
_GAP_METERS = 0.05
_GAP_SHARE = 0.1

_MAX_KNOTS = 10_000

BACKWARDS_FROM = math.radians(135)
_ALIGNED = math.radians(15)
_FULL_TURN = 6.3
"""With room for rounding."""


def read_edge_properties(
    properties: Record, start: Record, end: Record, what: str, draft: LayoutDraft
) -> Record | None:
    """The arc's fields, or None if no vehicle may drive it."""
    place, findings = arc_name(start["id"], end["id"]), draft.findings
    loads = record(properties.get("loadRestriction"), f"loadRestriction of {what}")
    allowed = [
        key
        for key in ("loaded", "unloaded")
        if flag(loads.get(key, True), f"loadRestriction.{key} of {what}")
    ]
    if not allowed:
        findings.add("Edges closed to both loaded and unloaded vehicles were left out", place)
        return None
    if is_for_load_sets(properties, what):
        findings.add(
            "Load sets are not told apart: any load may pass, on the slowest of parallel edges", place
        )
    if not all(map(actions.is_required, actions.offered(properties, what))):
        findings.add("Actions on edges that are not REQUIRED are never sent", place)
    for finding in _unhonored(properties, what):
        findings.add(finding, place)

    speed = optional_number(properties.get("maxSpeed"), f"maxSpeed of {what}")
    if speed == 0:
        findings.add("A maxSpeed of 0 was read as no limit", place)
    fields: Record = {"max_speed": speed or None, "load": allowed[0] if len(allowed) == 1 else None}
    if required := actions.required(properties, what, place, draft):
        fields["actions"] = required
    if (rotation := properties.get("rotationAllowed")) not in (None, "") and not flag(
        rotation, f"rotationAllowed of {what}"
    ):
        fields["rotation_allowed"] = False
    trajectory = record(properties.get("trajectory"), f"trajectory of {what}")
    points = records(trajectory.get("controlPoints"), f"the controlPoints of {what}")
    chord = 0j
    if None not in (start["x"], start["y"], end["x"], end["y"]):
        first, last = complex(start["x"], start["y"]), complex(end["x"], end["y"])
        chord = last - first
        if points:
            stated = _nurbs(trajectory, points, f"the trajectory of {what}")
            if curve := nurbs.trace(*stated):
                fields |= _exactly(*stated, first, last)
            else:
                findings.add(
                    "Trajectories that are not valid NURBS were replaced by their control polygons", place
                )
                curve = nurbs.Curve(stated[2], curves.length_of(stated[2]))
            fields |= _course(curve, first, last, place, findings)
    return fields | _orientation(properties, chord, what, place, draft)


def is_for_load_sets(properties: Record, what: str) -> bool:
    """Whether it admits some loads, but not all."""
    loads = record(properties.get("loadRestriction"), f"loadRestriction of {what}")
    return bool(loads.get("loadSetNames")) and flag(
        loads.get("loaded", True), f"loadRestriction.loaded of {what}"
    )


def read_angle(properties: Record, key: str, what: str, place: str, draft: LayoutDraft) -> float | None:
    """In radians, as LIF asks. More than a full turn can only be degrees."""
    angle = optional_number(properties.get(key), f"{key} of {what}")
    if angle is None or abs(angle) <= _FULL_TURN:
        return angle
    draft.findings.add(f"A {key} of more than a full turn was read as degrees", place)
    return math.remainder(math.radians(angle), math.tau)


def offset_from_travel(orientation: float, is_global: bool, chord: complex) -> float:
    """The angle between where a vehicle faces and where it drives, from 0 to π."""
    if is_global and not chord:
        return 0.0
    return abs(math.remainder(orientation - cmath.phase(chord) * is_global, math.tau))


def _orientation(properties: Record, chord: complex, what: str, place: str, draft: LayoutDraft) -> Record:
    orientation = read_angle(properties, "vehicleOrientation", what, place, draft)
    if orientation is None:
        return {}
    is_global = str(properties.get("orientationType")).upper() == "GLOBAL"
    offset = offset_from_travel(orientation, is_global, chord)
    if _ALIGNED < offset < math.pi - _ALIGNED:
        draft.findings.add("Sideways orientations go into orders, but are timed as if along the edge", place)
    fields: Record = {"backwards": offset > BACKWARDS_FROM}
    if is_global:
        return fields | {"orientation": orientation, "orientation_type": "global"}
    return fields if orientation == math.pi else fields | {"orientation": orientation}


def _unhonored(properties: Record, what: str) -> list[str]:
    def stated(key: str) -> float | None:
        return optional_number(properties.get(key), f"{key} of {what}")

    found = {
        "Rotation speeds are not honored": stated("maxRotationSpeed"),
        "Height limits are not honored": stated("minHeight") or stated("maxHeight"),
        "reentryAllowed=false is not honored": properties.get("reentryAllowed") in (False, "false", "False"),
    }
    return [finding for finding, present in found.items() if present]


def _nurbs(
    trajectory: Record, points: list[Record], what: str
) -> tuple[float, list[float], list[complex], list[float]]:
    """Returns its degree, knots, control points and weights."""
    controls = [complex(*(number(p.get(axis), f"{axis} in {what}") for axis in "xy")) for p in points]
    weights = [optional_number(point.get("weight"), f"weight in {what}") or 1.0 for point in points]
    knots = [
        number(knot, f"A knot in {what}")
        for knot in items(trajectory.get("knotVector"), f"knotVector in {what}")
    ]
    degree = optional_number(trajectory.get("degree"), f"degree in {what}") or 1
    return degree, knots, controls, weights


def _exactly(
    degree: float,
    knots: list[float],
    controls: list[complex],
    weights: list[float],
    start: complex,
    end: complex,
) -> Record:
    """Returns the arc's `trajectory`, if vehicles can be sent this very curve. If not, they get its shape."""
    knots = [(knot - knots[0]) / (knots[-1] - knots[0]) for knot in knots]
    if not nurbs.joins(controls, start, end):
        knots, controls, weights = nurbs.mirrored(knots), controls[::-1], weights[::-1]
    is_modest = len(knots) <= _MAX_KNOTS and max(*weights, *map(abs, controls)) <= 1e9
    # A polyline says no more than its shape.
    if degree == 1 or not (
        is_modest and nurbs.joins(controls, start, end) and nurbs.is_clamped(int(degree), knots)
    ):
        return {}
    points = [
        {"x": p.real, "y": p.imag, "weight": weight} for p, weight in zip(controls, weights, strict=True)
    ]
    return {"trajectory": {"degree": int(degree), "knots": knots, "points": points}}


def _course(curve: nurbs.Curve, start: complex, end: complex, place: str, findings: Findings) -> Record:
    """The arc's length and shape. Some files give both directions of a lane the same trajectory."""

    def gap(points: list[complex]) -> float:
        return abs(points[0] - start) + abs(points[-1] - end)

    points = min(curve.points, curve.points[::-1], key=gap)
    if gap(points) > max(_GAP_METERS, _GAP_SHARE * curve.length):
        findings.add(
            "Trajectories that miss their nodes are drawn straight, and are at least that long", place
        )
        return {"length": max(curve.length, abs(end - start))}
    return {"length": curve.length + gap(points), "shape": curves.as_shape(points[1:-1])}
