"""Checking a document's doors and lifts, and warning of changes of level that nothing guards."""

from collections.abc import Mapping

from app.contract.problems import Invalid
from app.formats.draft import Ends
from app.formats.findings import Findings, arc_name
from app.roadmaps.document import Document, StatedDevice


def check_devices(document: Document, pairs: set[Ends]) -> None:
    """`pairs` are the ends of all arcs. Each door's arcs are known to be among them."""
    nodes, lifts = {node.id for node in document.nodes}, dict[str, str]()
    for device in document.devices:
        device.nodes = list(dict.fromkeys(device.nodes))
        for node in device.nodes:
            if node not in nodes:
                detail = f"Device '{device.id}' names the node '{node}', which the roadmap does not have."
                raise Invalid("unknown_node", detail)
            if lifts.setdefault(node, device.id) != device.id:
                raise _invalid(f"Node '{node}' is in both the devices '{lifts[node]}' and '{device.id}'.")
    doors: dict[Ends, str] = {}
    for device in document.devices:
        for arc in ((ends.source, ends.target) for ends in device.arcs):
            _require_one_device(arc, lifts, device.id, doors.setdefault(arc, device.id))
    rides = sorted(arc for arc in pairs if arc[0] in lifts and arc[1] in lifts)
    for arc in rides:
        _require_one_device(arc, lifts)
    for device in document.devices:
        if device.nodes:
            _require_joined(device, rides)


def report_unguarded_levels(document: Document, findings: Findings) -> None:
    """The document must be normalized."""
    levels = {node.id: node.level for node in document.nodes}
    if len(set(levels.values())) < 2:
        return
    climbs = [arc for arc in document.arcs if levels[arc.source] != levels[arc.target]]
    cabins = {node for device in document.devices for node in device.nodes}
    ends, zones = {end for arc in climbs for end in (arc.source, arc.target)}, dict[str, set[str]]()
    for zone in document.zones:
        for node in ends.intersection(zone.nodes):
            zones.setdefault(node, set()).add(zone.id)
    findings.add_each(
        "Arcs between levels have no length, so the ride takes no time. Give them one",
        (arc_name(arc.source, arc.target) for arc in climbs if not arc.length),
    )
    findings.add_each(
        "Arcs between levels are in no lift and no zone, so they are driven like ramps. If one is a lift, "
        "add it as a device",
        (
            arc_name(arc.source, arc.target)
            for arc in climbs
            if not cabins >= {arc.source, arc.target}
            and zones.get(arc.source, set()).isdisjoint(zones.get(arc.target, ()))
        ),
    )


def _require_one_device(arc: Ends, lifts: Mapping[str, str], *doors: str) -> None:
    """A lift has every arc that touches one of its nodes."""
    if len(owners := sorted({*doors, *(lifts[end] for end in arc if end in lifts)})) > 1:
        raise _invalid(f"The arc {arc_name(*arc)} is in both the devices '{owners[0]}' and '{owners[1]}'.")


def _require_joined(lift: StatedDevice, rides: list[Ends]) -> None:
    joined = {lift.nodes[0]}
    while more := {end for arc in rides if not joined.isdisjoint(arc) for end in arc} - joined:
        joined |= more
    if apart := [node for node in lift.nodes if node not in joined]:
        raise _invalid(f"Device '{lift.id}' has no arcs that join '{lift.nodes[0]}' and '{apart[0]}'.")


def _invalid(detail: str) -> Invalid:
    return Invalid("invalid_device", detail)
