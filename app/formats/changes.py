"""How one version of a roadmap differs from another, in sentences."""

from collections.abc import Iterable, Mapping
from typing import Any

import orjson

from app.formats.findings import Findings, arc_name
from app.formats.reading import collector_paused
from app.formats.values import Record

_SETTINGS = "_settings"

Described = tuple[bytes | str, Record]
"""A version's stored document, and its summary."""


@collector_paused()
def describe_changes(before: Described, after: Described) -> list[str]:
    """None if they give the same roadmap."""
    old, new = (_parts(*version) for version in (before, after))
    findings = Findings()
    for part in dict.fromkeys([*new, *old]):
        was, now, label = old.get(part), new.get(part), part.replace("_", " ").capitalize()
        if was == now:
            continue
        if part == "defaults":
            findings.add_each("Defaults change", (f"{f}{_shift(was, now, f)}" for f in _differing(was, now)))
        elif isinstance(now or was, list | dict):
            _compare(label, _by_name(was), _by_name(now), findings)
        else:
            findings.add(f"{label} changes{_shift(old, new, part)}")
    return findings.as_warnings()


def _parts(document: bytes | str, summary: Record) -> Record:
    settings = {name: value for name, value in summary.items() if name.endswith(_SETTINGS)}
    return {name: value for name, value in (orjson.loads(document) | settings).items() if value}


def _compare(label: str, old: Mapping[str, Record], new: Mapping[str, Record], findings: Findings) -> None:
    findings.add_each(f"{label} are removed", (name for name in old if name not in new))
    findings.add_each(f"{label} are added", (name for name in new if name not in old))
    for name, now in new.items():
        for field in _differing(old[name], now) if name in old and old[name] != now else ():
            findings.add(
                f"{label} change their {field.replace('_', ' ')}", name + _shift(old[name], now, field)
            )


def _by_name(part: list[Record] | Mapping[str, Record] | None) -> Mapping[str, Record]:
    if isinstance(part, list):
        return {_name(element): element for element in part}
    return {name: fields or {} for name, fields in (part or {}).items()}


def _name(element: Record) -> str:
    """Arcs with the same ends differ in their types or their load."""
    if "from" not in element:
        return element["id"]
    users = ", ".join(filter(None, [*element.get("vehicle_types", ()), element.get("load")]))
    return arc_name(element["from"], element["to"]) + (users and f" ({users})")


def _differing(old: Any, new: Any) -> Iterable[str]:
    return [field for field in dict.fromkeys([*new, *old]) if old.get(field) != new.get(field)]


def _shift(old: Any, new: Any, field: str) -> str:
    """Such as ` from 4.5 to 1`. Nothing for a value too long to show."""
    values = old.get(field), new.get(field)
    if any(isinstance(value, list | dict) for value in values):
        return ""
    return f" from {_shown(values[0])} to {_shown(values[1])}"


def _shown(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    return f"{value:.10g}" if isinstance(value, float) else str(value)
