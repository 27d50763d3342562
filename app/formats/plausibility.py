"""Warnings about what cannot be true of a plant. The usual cause is a unit."""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from app.formats.findings import Findings, arc_name
from app.roadmaps.document import Document
from planners.jit.arrays import Ints

Values = NDArray[np.float64]

_RANGES = {
    "max_speed": ("Speeds", "m/s", 0.02, 10.0),
    "max_acceleration": ("Accelerations", "m/s²", 0.01, 10.0),
    "max_deceleration": ("Decelerations", "m/s²", 0.01, 10.0),
}
_LARGEST_SITE = 5000.0
_LONGEST_ARC = 1000.0
_SMALLEST_SITE = 0.5
_FAR = 3.0
"""The factor by which a length may pass the straight line."""
_CLOSE = 0.5
"""Meters. A smaller difference is not worth a word."""


def report_implausible(
    document: Document, source: Ints, target: Ints, findings: Findings, is_table: bool
) -> None:
    """The document must be normalized. `source` and `target` number the ends of its arcs."""

    def cure(field: str, unit: str) -> str:
        return f" If so, say it with the option unit={field}={unit}. See" if is_table else ""

    def report(finding: str, marked: NDArray[np.bool_], values: Values, unit: str) -> None:
        indices = np.flatnonzero(marked)
        arcs = ((document.arcs[index], values[index]) for index in indices)
        places = (f"{value:,g} {unit} on {arc_name(arc.source, arc.target)}" for arc, value in arcs)
        findings.add_counted(finding, places, len(indices))

    for field, (kind, unit, least, most) in _RANGES.items():
        values = _values(document, field)
        likely = f"mm{unit[1:]}" + " or m/min" * (field == "max_speed")
        report(
            f"{kind} over {most:g} {unit} are not those of a plant. Are they in {likely}?"
            + cure(field, f"mm{unit[1:]}"),
            values > most,
            values,
            unit,
        )
        cause = "Is the unit wrong, or is this meant to close the arc?"
        report(f"{kind} under {least:g} {unit} all but stop a vehicle. {cause}", values < least, values, unit)

    for kind_of_vehicle in document.vehicle_types:
        for field, (kind, unit, least, most) in _RANGES.items():
            if (value := getattr(kind_of_vehicle, field)) and not least <= value <= most:
                finding = f"{kind} of these vehicle types are not those of a plant. Is the unit wrong?"
                findings.add(finding, f"{value:,g} {unit} for {kind_of_vehicle.id}")

    lengths = _values(document, "length")
    points = np.array([(node.x, node.y) for node in document.nodes], np.float64)
    straight = np.hypot(*(points[source] - points[target]).T)
    report(
        f"Arcs over {_LONGEST_ARC:,g} m are rare in a plant. Are they in mm or cm?" + cure("length", "mm"),
        lengths > _LONGEST_ARC,
        lengths,
        "m",
    )
    cause = "Are lengths and coordinates in different units?"
    short = (2 * lengths < straight) & (straight - lengths > _CLOSE)
    report(
        f"Lengths are far under the distance between their nodes. {cause}" + cure("coordinates", "mm"),
        short,
        lengths,
        "m",
    )
    # A curve, or a ride between levels, is rightly longer.
    long = (lengths > _FAR * straight) & (lengths - straight > _CLOSE) & (straight > 0)
    for index in np.flatnonzero(long):
        levels = {document.nodes[end[index]].level for end in (source, target)}
        long[index] = len(levels) == 1 and (
            not document.arcs[index].shape or lengths[index] > 100 * straight[index]
        )
    report(
        f"Lengths are far over the distance between their nodes. {cause}" + cure("length", "mm"),
        long,
        lengths,
        "m",
    )
    _report_extent(document, points, cure("coordinates", "mm"), findings)


def _values(document: Document, field: str) -> Values:
    return np.fromiter(map(attrgetter(field), document.arcs), np.float64)


def _report_extent(document: Document, points: Values, cure: str, findings: Findings) -> None:
    if np.isnan(points).all():
        return
    spans = np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
    along, span = points[:, np.argmax(spans)], spans.max()
    ends = " to ".join(document.nodes[index].id for index in (np.nanargmin(along), np.nanargmax(along)))
    if span > _LARGEST_SITE:
        findings.add(
            f"The site is {span / 1000:,.4g} km across. "
            f"Is a node misplaced, or are its coordinates in mm?{cure}",
            ends,
        )
    elif 0 < span < _SMALLEST_SITE:
        findings.add(
            f"The site is only {span:.2g} m across. Are its coordinates in degrees, or scaled twice?", ends
        )
