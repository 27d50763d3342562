"""The properties `vda5050:*`, from which openTCS's vehicle driver writes its orders."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from app.formats.draft import LayoutDraft
from app.formats.values import Record, lenient_number

Properties = dict[str, str]

_PREFIX = "vda5050:"
_PARAMETER = r"\.(blockingType|parameter\..+)"
_ACTION = rf"action\.[^.]+({_PARAMETER}|\.when|\.tags)?"
_GOAL_ACTION = rf"destinationAction\.[^.]+{_PARAMETER}"
_POSITION = "mapId|deviationXY|deviationTheta"
_READ = {
    "point": f"{_POSITION}|{_ACTION}",
    "path": rf"(orientation|orientationType|rotationAllowed)\.(forward|reverse)|{_ACTION}",
    "location": _GOAL_ACTION,
    "locationType": _GOAL_ACTION,
    "vehicle": _POSITION,
}
_ALWAYS = {"PASSING", "ORDER_START", "ORDER_END"}


def node_fields(model: Element, draft: LayoutDraft) -> dict[str, Record]:
    """Returns each point's fields by its name. A point's own properties win over the vehicles'."""
    shared, goals = _shared_by_vehicles(model, draft), _goal_actions(model, draft)
    fields = {}
    for point in model.iterfind("point"):
        name, own = point.get("name", ""), _properties(point)
        stated = shared | own
        degrees = _number(stated, "deviationTheta", 0, 180, name, draft)
        fields[name] = {
            "map": draft.optional_id(stated.get("mapId"), "vda5050:mapId", name),
            "deviation": _number(stated, "deviationXY", 0, 100, name, draft),
            "heading_deviation": None if degrees is None else math.radians(degrees),
            "actions": list(_actions(own, name, draft)),
            "goal_actions": goals.get(name, []),
        }
    return fields


def arc_fields(path: Element, direction: str, draft: LayoutDraft) -> Record:
    """`direction` is `forward` or `reverse`."""
    name, own = path.get("name", ""), _properties(path)
    fields: Record = {"actions": list(_actions(own, name, draft))}
    if (degrees := _number(own, f"orientation.{direction}", -360, 360, name, draft)) is not None:
        fields["orientation"] = math.remainder(math.radians(degrees), math.tau)
        if own.get(f"orientationType.{direction}", "").strip().upper() == "GLOBAL":
            fields["orientation_type"] = "global"
    if own.get(f"rotationAllowed.{direction}", "").strip().lower() == "false":
        fields["rotation_allowed"] = False
    return fields


def report_unread(model: Element, draft: LayoutDraft) -> None:
    unread = {
        f"{_PREFIX}{key}"
        for element in model
        for key in _properties(element)
        if not re.fullmatch(_READ.get(element.tag, "(?!)"), key)
    }
    finding = (
        "These properties are not read. The bridge learns of vehicles from their messages and its options"
    )
    draft.findings.add_each(finding, sorted(unread))


def _properties(element: Element) -> Properties:
    entries = (
        (entry.get("name", "").strip(), entry.get("value", "")) for entry in element.iterfind("property")
    )
    return {name.removeprefix(_PREFIX): value for name, value in entries if name.startswith(_PREFIX)}


def _shared_by_vehicles(model: Element, draft: LayoutDraft) -> Properties:
    """Returns what the vehicles say of positions, where they agree."""
    values = defaultdict(set)
    for vehicle in model.iterfind("vehicle"):
        for key, value in _properties(vehicle).items():
            if re.fullmatch(_POSITION, key):
                values[key].add(value)
    disputed = sorted(_PREFIX + key for key, own in values.items() if len(own) > 1)
    draft.findings.add_each(
        "Vehicles differ in these properties, so only those of points were read", disputed
    )
    return {key: min(own) for key, own in values.items() if len(own) == 1}


def _goal_actions(model: Element, draft: LayoutDraft) -> dict[str, list[Record]]:
    """Returns, by point, the actions of its locations. Where two have one type, the first counts."""
    of_types = {kind.get("name"): _properties(kind) for kind in model.iterfind("locationType")}
    by_point: defaultdict[str, dict[str, Record]] = defaultdict(dict)
    for location in model.iterfind("location"):
        name, own = location.get("name", ""), of_types.get(location.get("type"), {}) | _properties(location)
        for kind in sorted({key.split(".")[1] for key in own if re.fullmatch(_GOAL_ACTION, key)}):
            if action := _action(kind, f"destinationAction.{kind}", own, name, draft):
                for point in (link.get("point", "") for link in location.iterfind("link")):
                    if by_point[point].setdefault(kind, action) != action:
                        draft.findings.add(
                            "Of the locations at these points, only the first gives its parameters", point
                        )
    return {point: list(actions.values()) for point, actions in by_point.items()}


def _actions(own: Properties, place: str, draft: LayoutDraft) -> Iterator[Record]:
    """Yields those that a vehicle does whenever it passes."""
    for key in sorted(key for key in own if re.fullmatch(r"action\.[^.]+", key)):
        when = (
            {word.strip().upper() for word in own[f"{key}.when"].split("|")}
            if f"{key}.when" in own
            else _ALWAYS
        )
        if "PASSING" not in when:
            draft.findings.add("Actions for only the start or end of an order were left out", place)
            continue
        if when != _ALWAYS or f"{key}.tags" in own:
            draft.findings.add(
                "Actions are sent to every vehicle that comes by, whatever their tags or `when`", place
            )
        if action := _action(own[key], key, own, place, draft):
            yield action


def _action(stated_type: str, key: str, own: Properties, place: str, draft: LayoutDraft) -> Record | None:
    if (kind := draft.optional_id(stated_type.strip(), "vda5050:action", place)) is None:
        return None
    blocking, prefix = own.get(f"{key}.blockingType", "").strip().upper(), f"{key}.parameter."
    parameters = [
        {"key": name.removeprefix(prefix), "value": _value(text)}
        for name, text in own.items()
        if name.startswith(prefix)
    ]
    return {
        "type": kind,
        "blocking": blocking if blocking in ("SOFT", "HARD") else "NONE",
        "parameters": parameters,
    }


def _value(text: str) -> object:
    """A value is text, unless a prefix names its type."""
    kind, colon, rest = text.partition(":")
    number = lenient_number(rest)
    if kind == "float" and number is not None:
        return number
    if kind == "integer" and number is not None and number.is_integer() and abs(number) < 2**53:
        return int(number)
    if kind == "boolean" and rest.strip().lower() in ("true", "false"):
        return rest.strip().lower() == "true"
    return rest if colon and kind == "string" else text


def _number(
    own: Properties, key: str, low: float, high: float, place: str, draft: LayoutDraft
) -> float | None:
    if key not in own:
        return None
    if (number := lenient_number(own[key])) is None or not low <= number <= high:
        draft.findings.add(f"A {_PREFIX}{key} that is no number from {low} to {high} was left out", place)
        return None
    return number
