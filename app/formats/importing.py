"""From the bytes of a layout file to all that is stored about it. The API runs this in a sandbox."""

import dataclasses
import hashlib
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import orjson

from app.contract import limits
from app.contract.problems import TooLarge
from app.contract.schema import Model
from app.formats import ImportOptions, read_layout
from app.formats.devices import DEVICE_FINDINGS
from app.formats.findings import Findings
from app.formats.reading import collector_paused
from app.formats.settings import NO_SETTINGS, LayoutSettings
from app.formats.type_settings import OVERRIDDEN, as_stated
from app.roadmaps.compiled import compile_document
from app.roadmaps.document import Document, Node, StatedArc
from app.roadmaps.fit import fit_notes
from app.roadmaps.overlaps import Overlaps, find_overlaps
from app.roadmaps.tasks import describe_reason
from app.roadmaps.versions import Imported
from planners.feasibility import fleet_capacity, strong_parts
from planners.model.arcs import lane_name
from planners.model.vehicle_types import PLAIN

_ID_AND_DATE_BYTES = 2048
_ARCS_CAP_TYPES = (
    "This version does not record which limits of its arcs were defaults, so all of them cap those of the "
    "vehicle types. Import the file again to raise them."
)


@collector_paused()
def import_layout(content: bytes, options: ImportOptions, settings: LayoutSettings = NO_SETTINGS) -> Imported:
    types = {name: fields for name, fields in settings.types.items() if options.vehicle_type in (None, name)}
    settings = settings._replace(types=types)
    layout = read_layout(content, options, settings)
    overlaps = find_overlaps(layout.document)
    compiled = compile_document(layout.document, overlaps)
    roadmap, parts = compiled.roadmap, strong_parts(compiled.roadmap)
    untyped = roadmap.for_fleet([PLAIN])
    is_bound = untyped.zones or untyped.no_turn or layout.document.clearance
    capacity = None if is_bound else fleet_capacity(untyped)
    summary = {
        "node_count": roadmap.node_count,
        "arc_count": roadmap.graph.arc_count,
        "strongly_connected": bool(parts.min() == parts.max()),
        "max_vehicles": capacity.max_vehicles if capacity else None,
        "max_vehicles_reason": describe_reason(capacity.reason, roadmap.names) if capacity else None,
        "fit": [
            note.model_dump()
            for note in fit_notes(roadmap, compiled.places, layout.document.clearance or 0.0)
        ],
        "format": layout.format,
        "columns": layout.columns,
        "options": options.model_dump(include=set(ImportOptions.model_fields), exclude_defaults=True),
        "warnings": layout.warnings + _warnings(overlaps, roadmap.names),
        **settings.as_summary(),
    }
    document = _serialize(layout.document)
    _require_sendable(len(document) + len(orjson.dumps(summary)))
    digest = hashlib.sha256(b"".join([document, *map(orjson.dumps, filter(None, settings))])).hexdigest()
    # A copy leaves behind what was derived from the roadmap, which cannot be sent to another process.
    compiled = compiled._replace(roadmap=dataclasses.replace(roadmap))
    return Imported(document, digest, summary, layout.origins, compiled)


@collector_paused()
def import_again(
    document: str, summary: dict[str, Any], origins: dict[str, Any] | None, settings: LayoutSettings
) -> Imported:
    """A stored version as its file would read with other settings. It keeps what was said of the file."""
    fields = orjson.loads(document)
    content = orjson.dumps(as_stated(fields, origins) if origins else fields)
    imported = import_layout(content, ImportOptions(format="aisleway"), settings)
    kept = [
        warning for warning in summary["warnings"] if not warning.startswith((OVERRIDDEN, *DEVICE_FINDINGS))
    ]
    warnings = [*kept, *imported.summary["warnings"], *([] if origins else [_ARCS_CAP_TYPES])]
    imported.summary.update(
        format=summary["format"],
        columns=summary.get("columns", []),
        options=summary.get("options", {}),
        warnings=list(dict.fromkeys(warnings)),
    )
    return imported


def _require_sendable(size: int) -> None:
    """What a roadmap is served as must fit into a request, so that it can be stored again."""
    if size + _ID_AND_DATE_BYTES > limits.MAX_BODY_BYTES:
        limit = limits.MAX_BODY_BYTES // 2**20
        raise TooLarge(
            "too_large", f"As a document the roadmap takes {size / 2**20:,.0f} MiB; the limit is {limit}."
        )


def _warnings(overlaps: Overlaps, names: Sequence[str]) -> list[str]:
    findings = Findings()
    cure = "Set a clearance, or put them in one zone"
    if overlaps.too_many:
        findings.add(
            "The drawing overlaps itself in too many places to list, so arcs that cross with no node were "
            "NOT made crossings. Check the coordinates and levels, or set a clearance"
        )
    findings.add_each(
        "Arcs that cross with no node were made crossings, for one vehicle at a time",
        (f"{lane_name(a, names)} and {lane_name(b, names)}" for a, b in overlaps.lanes),
    )
    findings.add_each(
        f"Nodes lie on one spot, so two vehicles may be sent there. {cure}",
        (f"{names[a]} and {names[b]}" for a, b in overlaps.nodes),
    )
    findings.add_each(
        f"Arcs pass over other nodes, where a vehicle may stand. {cure}",
        (f"{lane_name(lane, names)} over {names[node]}" for node, lane in overlaps.nodes_on_lanes),
    )
    return findings.as_warnings()


def _serialize(document: Document) -> bytes:
    """Nodes, arcs, vehicle types and devices without their empty fields, and all else whole."""
    lists = {"nodes": _sparse(document.nodes, Node), "arcs": _sparse(document.arcs, StatedArc)}
    short = document.model_dump(include={"vehicle_types", "devices"}, exclude_defaults=True)
    whole = document.model_dump(exclude={*lists, "vehicle_types", "devices"})
    return orjson.dumps(lists | short | whole, default=lambda part: part.model_dump(exclude_defaults=True))


def _sparse(elements: Sequence[Model], kind: type[Model]) -> list[dict[str, Any]]:
    """Like `model_dump(exclude_defaults=True)`, which would make each default anew for every element."""
    fields = [
        (name, field.alias or name, field.get_default(call_default_factory=True))
        for name, field in kind.model_fields.items()
    ]
    stated = [vars(element) for element in elements]
    dumped: list[dict[str, Any]] = [{} for _ in elements]
    for name, key, default in fields:
        values = list(map(itemgetter(name), stated))
        if values.count(default) < len(values):
            for element, value in zip(dumped, values, strict=True):
                if value != default:
                    element[key] = value
    return dumped
