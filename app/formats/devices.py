"""Adding and checking a document's doors and lifts, and warning of changes of level that nothing guards."""

from collections.abc import Mapping

from app.contract import limits
from app.contract.problems import Invalid
from app.formats.draft import Ends
from app.formats.findings import Findings, arc_name
from app.formats.values import Record
from app.roadmaps.document import Document, StatedDevice

DEVICE_FINDINGS = _REPLACED, _ONE_WAY, _NO_LENGTH, _NO_LIFT = (
    "The roadmap's device settings replace what the file says",
    "These arcs lead back through a door, but are not among its arcs, so no one waits for it there",
    "Arcs between levels have no length, so the ride takes no time. Give them one",
    "Arcs between levels are in no lift and no zone, so they are driven like ramps. If one is a lift, add it "
    "as a device",
)
"""A change of the settings may settle these."""


def add_devices(document: Document, settings: Mapping[str, Record], findings: Findings) -> None:
    """Each takes the place of the file's device with its id."""
    devices = {device.id: device for device in document.devices}
    for name, fields in settings.items():
        given = StatedDevice.model_validate({"id": name, **fields})
        if devices.setdefault(name, given) != given:
            findings.add(_REPLACED, name)
            devices[name] = given
    if len(devices) > limits.MAX_DEVICES:
        raise _invalid(f"devices: A roadmap may have at most {limits.MAX_DEVICES:,} devices.")
    document.devices = list(devices.values())


def check_devices(document: Document, pairs: set[Ends], findings: Findings) -> None:
    """Drops what is listed twice. `pairs` are the ends of all arcs."""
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
        arcs = {(ends.source, ends.target): ends for ends in device.arcs}
        device.arcs = list(arcs.values())
        for arc in arcs:
            if arc not in pairs:
                detail = (
                    f"Device '{device.id}' names the arc {arc_name(*arc)}, which the roadmap does not have."
                )
                raise Invalid("unknown_arc", detail)
            _require_one_device(arc, lifts, device.id, doors.setdefault(arc, device.id))
    findings.add_each(_ONE_WAY, (arc_name(b, a) for a, b in doors if (b, a) in pairs and (b, a) not in doors))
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
        _NO_LENGTH,
        (arc_name(arc.source, arc.target) for arc in climbs if not arc.length),
    )
    findings.add_each(
        _NO_LIFT,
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
