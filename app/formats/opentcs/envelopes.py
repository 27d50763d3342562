"""openTCS's envelopes: the floor that a vehicle takes on a point or a path, as the model's author drew it.

Two points whose envelopes overlap become a zone, and two paths a crossing. A point forbids such a path. These
bind every vehicle, so the envelopes of all the keys in use count together.
"""

from collections.abc import Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from app.formats.draft import Ends, LayoutDraft
from app.formats.findings import excerpt
from app.formats.values import Record, bad_layout, number


def add_envelopes(model: Element, arcs_of: Mapping[str, Sequence[Ends]], draft: LayoutDraft) -> None:
    owners = model.findall("point[vehicleEnvelope]") + model.findall("path[vehicleEnvelope]")
    if not draft.options.strict:
        names = (owner.get("name", "") for owner in owners)
        return draft.findings.add_each("Vehicle envelopes are not honored without strict=true", names)
    # With no vehicle to say which key counts, all do.
    keys = {vehicle.get("envelopeKey") for vehicle in model.iterfind("vehicle")}
    areas = np.array([_area(owner, keys) for owner in owners], object)
    one, other = shapely.STRtree(areas).query(areas, "intersects").reshape(2, -1)
    overlap = (one < other) & ~shapely.touches(areas[one], areas[other])
    nodes = {node["id"]: node for node in draft.nodes}
    for index, pair in enumerate(sorted(zip(one[overlap].tolist(), other[overlap].tolist(), strict=True)), 1):
        first, second = (owners[own] for own in pair)
        a, b = first.get("name", ""), second.get("name", "")
        label = f"envelopes {index}: {excerpt(a)} and {excerpt(b)}"
        if second.tag == "point":
            draft.zones.append({"id": label, "nodes": [a, b]})
        elif first.tag == "point":
            nodes[a].setdefault("forbidden_arcs", []).extend(_stated(e for e in arcs_of[b] if a not in e))
        elif {*sum(arcs_of[a], ())}.isdisjoint(sum(arcs_of[b], ())) and arcs_of[a] and arcs_of[b]:
            draft.crossings.append({"id": label, "arcs": _stated([*arcs_of[a], *arcs_of[b]])})
    return None


def _area(owner: Element, keys: set[str | None]) -> BaseGeometry:
    what, parts = f"An envelope of '{excerpt(owner.get('name', ''))}'", []
    for envelope in owner.iterfind("vehicleEnvelope"):
        if not keys or envelope.get("key") in keys:
            corners = [[number(v.get(axis), what) for axis in "xy"] for v in envelope.iterfind("vertex")]
            if len(corners) < 3:
                raise bad_layout(f"{what} has fewer than three vertices.")
            parts.append(shapely.make_valid(shapely.Polygon(corners)))
    return shapely.union_all(parts)


def _stated(arcs: Iterable[Ends]) -> list[Record]:
    return [{"from": source, "to": target} for source, target in arcs]
