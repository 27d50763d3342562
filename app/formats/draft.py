"""What a reader makes of a file: the document's fields as plain values, not yet checked."""

from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass, field

from app.contract.schema import is_id
from app.formats.findings import Findings
from app.formats.options import ImportOptions
from app.formats.values import Record, name

Ends = tuple[str, str]

_DOOR_SECONDS, _LIFT_SECONDS = 4.0, 20.0


@dataclass
class LayoutDraft:
    options: ImportOptions
    findings: Findings
    nodes: list[Record] = field(default_factory=list)
    arcs: list[Record] = field(default_factory=list)
    zones: list[Record] = field(default_factory=list)
    crossings: list[Record] = field(default_factory=list)
    devices: list[Record] = field(default_factory=list)
    clearance: object = None
    vehicle_types: list[Record] = field(default_factory=list)
    columns: list[Record] = field(default_factory=list)
    """How each column of a table was read."""

    def add_arc(self, source: str, target: str, **fields: object) -> None:
        self.arcs.append({"from": source, "to": target, **fields})

    def optional_id(self, value: object, field: str, place: str) -> str | None:
        """For a name that a roadmap can do without, so that a bad one costs only a warning."""
        is_whole = type(value) is int or (type(value) is float and value.is_integer())
        text = name(value, field) if is_whole else value
        if isinstance(text, str) and is_id(text):
            return text
        if value not in (None, ""):
            self.findings.add(f"A {field} that cannot be an id was left out", place)
        return None

    def add_exclusive(
        self, label: str, nodes: Iterable[str], arcs: Iterable[Ends], spared: Container[str] = ()
    ) -> Collection[str]:
        """Admits one vehicle at a time to these nodes and arcs, taken together. Returns the zone's nodes.

        A zone keeps the nodes apart and a crossing the arcs. A vehicle on one of the nodes must also keep
        others off the arcs, so an arc that touches none of the nodes brings its ends into the zone. One end
        is enough for that, so a `spared` node stays out unless the other end is spared too.
        """
        members, lanes = dict.fromkeys(nodes), dict.fromkeys(arcs)
        for ends in [ends for ends in lanes if members and members.keys().isdisjoint(ends)]:
            needed = [end for end in ends if end not in spared]
            members |= dict.fromkeys(needed or (ends[:1] if members.keys().isdisjoint(ends) else ()))
        if members:
            self.zones.append({"id": label, "nodes": list(members)})
        if lanes:
            self.crossings.append({"id": label, "arcs": [{"from": a, "to": b} for a, b in lanes]})
        return members

    def add_door(self, label: str, arcs: Iterable[Ends]) -> None:
        listed = [{"from": a, "to": b} for a, b in dict.fromkeys(arcs)]
        self._add_device(label, "door", _DOOR_SECONDS, arcs=listed)

    def add_lift(self, label: str, nodes: Iterable[str]) -> None:
        self._add_device(label, "lift", _LIFT_SECONDS, nodes=list(nodes))

    def _add_device(self, label: str, kind: str, seconds: float, **place: object) -> None:
        self.devices.append({"id": label, "kind": kind, "seconds": seconds, **place})
        self.findings.add(
            f"Vehicles wait until something answers for these {kind}s. The file does not say how long one "
            f"takes, so {seconds:g} s was guessed",
            label,
        )

    def as_document(self) -> Record:
        keys = ("nodes", "arcs", "zones", "crossings", "devices", "clearance", "vehicle_types")
        return {key: getattr(self, key) for key in keys}
