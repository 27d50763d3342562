"""The versions of the standard, and what each calls things."""

from typing import Literal

Protocol = Literal["2.0", "2.1", "3.0"]

RENAMED_IN_3 = {
    "actionDescription": "actionDescriptor",
    "edgeDescription": "edgeDescriptor",
    "nodeDescription": "nodeDescriptor",
    "maxSpeed": "maximumSpeed",
    "rotationAllowed": "reachOrientationBeforeEntering",
}
"""The fields of orders. The last also means the opposite."""


def protocol_of(version: str) -> Protocol:
    """Returns the nearest version that Aisleway speaks."""
    major, minor = map(int, version.split(".")[:2])
    return "3.0" if major == 3 else "2.1" if minor else "2.0"


def action_type_in(protocol: Protocol, action_type: str) -> str:
    """Returns what this version calls a predefined action. Other actions keep their names."""
    if action_type in ("initPosition", "initializePosition"):
        return "initializePosition" if protocol == "3.0" else "initPosition"
    return action_type


def repeats_stitched_actions(protocol: Protocol) -> bool:
    """Whether an update repeats its first node's actions. Some vehicles of 2.0 would perform them again."""
    return protocol != "2.0"


def can_clear_instant_actions(protocol: Protocol) -> bool:
    """Before 3.0, only a new order takes those that have ended out of a vehicle's state."""
    return protocol == "3.0"
