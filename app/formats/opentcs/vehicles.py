"""The vehicles of an openTCS plant model, as vehicle types."""

import math
from xml.etree.ElementTree import Element

from app.contract import limits
from app.formats.draft import LayoutDraft
from app.formats.values import Record, lenient_number
from planners.model.vehicle_types import Footprint

_LARGEST = 1e3
"""Meters, or meters a second. Models write a huge number for no limit."""


def add_vehicle_types(model: Element, with_sizes: bool, draft: LayoutDraft) -> None:
    """Vehicles that are alike share one type, named after the first of them."""
    types: dict[tuple[object, ...], Record] = {}
    names = set()
    for vehicle in model.iterfind("vehicle"):
        label = draft.optional_id(vehicle.get("name"), "vehicle name", "<vehicle>")
        if label is None or label in names:
            continue
        names.add(label)
        footprint = _footprint(vehicle) if with_sizes else None
        if footprint and not draft.options.strict:
            draft.findings.add(
                "Without strict=true, these vehicles are discs round their bounding boxes", label
            )
            footprint = None
        fields = {
            "max_speed": _meters(vehicle, "maxVelocity"),
            "max_reverse_speed": _meters(vehicle, "maxReverseVelocity"),
            "diameter": _diameter(vehicle) if with_sizes and not footprint else None,
        }
        outline = {"footprint": footprint._asdict()} if footprint else {}
        kind = types.setdefault((*fields.values(), footprint), {"id": label, **fields, **outline})
        if label == draft.options.vehicle_type:
            kind["id"] = label
        elif kind["id"] != label:
            draft.findings.add(
                "Vehicles that are alike share the first one's type", f"{label} is {kind['id']}"
            )
        if lenient_number(vehicle.get("maxReverseVelocity")) == 0:
            draft.findings.add("These vehicles cannot reverse, but may be sent along backwards arcs", label)
    listed = list(types.values())
    if draft.options.vehicle_type in names:
        listed = [kind for kind in listed if kind["id"] == draft.options.vehicle_type]
    elif draft.options.vehicle_type is not None:
        draft.findings.add("The option vehicle_type names no vehicle of the model, and was ignored")
        draft.options = draft.options.model_copy(update={"vehicle_type": None})
    draft.vehicle_types = listed[: limits.MAX_VEHICLE_TYPES]
    left_out = (kind["id"] for kind in listed[limits.MAX_VEHICLE_TYPES :])
    draft.findings.add_each(f"Only {limits.MAX_VEHICLE_TYPES} vehicle types are kept, not these", left_out)


def _meters(element: Element, attribute: str) -> float | None:
    value = abs(lenient_number(element.get(attribute)) or 0) / 1000
    return value if 1e-6 <= value <= _LARGEST else None


def _footprint(vehicle: Element) -> Footprint | None:
    """The reference point lies `referenceOffsetX` ahead of the box's center. Ours is on its middle line."""
    if (box := vehicle.find("boundingBox")) is None:
        return None
    length, width = (_meters(box, side) or 0 for side in ("length", "width"))
    ahead = math.copysign(
        _meters(box, "referenceOffsetX") or 0, lenient_number(box.get("referenceOffsetX")) or 0
    )
    sides = length / 2 - ahead, length / 2 + ahead, width + 2 * (_meters(box, "referenceOffsetY") or 0)
    return (
        Footprint(*(round(min(max(0.0, side), _LARGEST), 6) for side in sides))
        if min(length, width) >= 1e-3
        else None
    )


def _diameter(vehicle: Element) -> float | None:
    """Of the circle that it sweeps about its reference point. Before version 6, a model has only a length."""
    if (box := vehicle.find("boundingBox")) is None:
        return _meters(vehicle, "length")
    spans = [
        (_meters(box, side) or 0) + 2 * (_meters(box, offset) or 0)
        for side, offset in (("length", "referenceOffsetX"), ("width", "referenceOffsetY"))
    ]
    return min(math.ceil(math.hypot(*spans) * 1000) / 1000, _LARGEST) or None
