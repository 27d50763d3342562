"""What users set for a roadmap's vehicle types, laid over what its file says.

A type's limits decide the defaults, and so the limits of arcs that state none. To change a setting without
the file, a version keeps its *origins*: the file's own types, devices and defaults, and the limits that each
arc lacked.
"""

import base64
import zlib
from collections.abc import Iterable, Mapping

from app.contract import limits
from app.contract.problems import Invalid
from app.formats.findings import Findings
from app.formats.values import Record
from app.roadmaps.document import Defaults, Document, StatedArc, StatedVehicleType, VehicleTypeFields

TypeSettings = Mapping[str, Mapping[str, object]]
"""For each type, the fields that are set."""

OVERRIDDEN = "The roadmap's vehicle-type settings"

_LIMITS = tuple(Defaults.model_fields)


def apply_settings(document: Document, settings: TypeSettings, findings: Findings) -> None:
    """Changes the document in place. A type that it lacks is added."""
    known = {kind.id for kind in document.vehicle_types}
    added = [name for name in settings if name not in known]
    if known:
        findings.add_each(f"{OVERRIDDEN} add types that the file does not have", added)
    document.vehicle_types = [*document.vehicle_types, *(StatedVehicleType(id=name) for name in added)]
    if len(document.vehicle_types) > limits.MAX_VEHICLE_TYPES:
        detail = f"vehicle_types: A roadmap may have at most {limits.MAX_VEHICLE_TYPES} vehicle types."
        raise Invalid("invalid_layout", detail)
    for kind in document.vehicle_types:
        given = VehicleTypeFields.model_validate(settings.get(kind.id, {}))
        for size, replaced in (("footprint", "diameter"), ("diameter", "footprint")):
            if getattr(given, size) is not None and getattr(kind, replaced) is not None:
                findings.add(f"{OVERRIDDEN} replace what the file says", f"{replaced} of {kind.id}")
                setattr(kind, replaced, None)
        for field in settings.get(kind.id, {}):
            if getattr(kind, field) not in (None, value := getattr(given, field)):
                findings.add(f"{OVERRIDDEN} replace what the file says", f"{field} of {kind.id}")
            setattr(kind, field, value)


def unstated_limits(arcs: Iterable[StatedArc]) -> str:
    """Which limits each arc lacks: a bit for each, packed as text."""
    masks = bytes(
        (arc.max_speed is None) | (arc.max_acceleration is None) << 1 | (arc.max_deceleration is None) << 2
        for arc in arcs
    )
    return base64.b64encode(zlib.compress(masks)).decode()


def as_stated(stored: Record, origins: Record) -> Record:
    """A stored document without what settings and defaults filled in."""
    masks = zlib.decompress(base64.b64decode(origins["unstated_limits"]))
    for arc, mask in zip(stored["arcs"], masks, strict=True):
        for bit, limit in enumerate(_LIMITS):
            if mask >> bit & 1:
                del arc[limit]
    named = {name for element in (*stored["nodes"], *stored["arcs"]) for name in _types_named_by(element)}
    own = {kind["id"]: kind for kind in origins["vehicle_types"]}
    types = [kind["id"] for kind in stored.get("vehicle_types", ())]
    kept = [own.get(name, {"id": name}) for name in types if name in own or name in named]
    return stored | {
        "vehicle_types": kept,
        "defaults": origins["defaults"],
        "devices": origins.get("devices", []),
    }


def _types_named_by(element: Record) -> list[str]:
    of_actions = (name for action in element.get("actions", ()) for name in action.get("vehicle_types", ()))
    return [*element.get("vehicle_types", ()), *element.get("headings", ()), *of_actions]
