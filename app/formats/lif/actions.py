"""LIF's actions. The required ones go into every order. The others lend their parameters to a goal's."""

import json

from app.formats.draft import LayoutDraft
from app.formats.values import Record, records
from app.roadmaps.document import Action


def offered(properties: Record, what: str) -> list[Record]:
    return records(properties.get("actions"), f"the actions of {what}")


def required(properties: Record, what: str, place: str, draft: LayoutDraft) -> list[Record]:
    """As the document has them."""
    kept = []
    for action in filter(is_required, offered(properties, what)):
        if kind := draft.optional_id(action.get("actionType"), "actionType", place):
            kept.append({"type": kind, **_fields(action)})
        else:
            draft.findings.add("Required actions with no usable actionType are not carried out", place)
    return kept


def conditional(properties: Record, what: str, place: str, draft: LayoutDraft) -> list[Record]:
    """Returns those that are CONDITIONAL or OPTIONAL, as the document has them."""
    actions = (action for action in offered(properties, what) if not is_required(action))
    kinds = ((draft.optional_id(action.get("actionType"), "actionType", place), action) for action in actions)
    return [{"type": kind, **_fields(action)} for kind, action in kinds if kind]


def as_lif(action: Action, requirement: str) -> Record:
    # LIF's values are text.
    parameters = [
        {"key": p.key, "value": p.value if isinstance(p.value, str) else json.dumps(p.value)}
        for p in action.parameters
    ]
    optional = {"actionDescription": action.description, "actionParameters": parameters}
    written = {"actionType": action.type, "requirementType": requirement, "blockingType": action.blocking}
    return written | {key: value for key, value in optional.items() if value}


def is_required(action: Record) -> bool:
    """Drafts before 1.0 have the flag `required` in place of `requirementType`."""
    return action.get("requirementType") == "REQUIRED" or action.get("required") in (True, "true", "True")


def _fields(action: Record) -> Record:
    blocking, description = str(action.get("blockingType")).upper(), action.get("actionDescription")
    stated = action.get("actionParameters")
    return {
        "blocking": blocking if blocking in ("NONE", "SOFT") else "HARD",
        "description": description if description and isinstance(description, str) else None,
        "parameters": [
            {"key": str(entry["key"]), "value": entry.get("value")}
            for entry in (stated if isinstance(stated, list) else [stated])
            if isinstance(entry, dict) and "key" in entry
        ],
    }
