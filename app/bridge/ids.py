"""The ids that the bridge gives. They are digits, as some vehicles demand, and the first says what they name.

An order's id ends in the sequence of its first node, so a state can be read with no memory of the order.
"""

import re
from enum import StrEnum

from app.vda5050.factsheet import Factsheet
from app.vda5050.ids import OrderId, digest

SHORTEST = 8
_LONGEST, _LONGEST_NUMBER = 16, 9
"""A vehicle that takes only numbers may keep them in 32 bits."""
_SEQUENCE_DIGITS = 4
_PERIOD = 10**_SEQUENCE_DIGITS

_OWN = re.compile(rf"[1-9][0-9]{{{SHORTEST - 1},{_LONGEST - 1}}}")
_SERVICES_ACTION = re.compile(r"(?!instant\.).+\.(hard|soft|none)")


class Kind(StrEnum):
    EMPTY_ORDER = "1"
    ORDER = "2"
    ACTION = "3"
    PICK = "4"
    DROP = "5"
    INSTANT_ACTION = "6"
    PAUSE = "7"
    RESUME = "8"
    PLACE = "9"
    """A temporary node, or an edge whose own id the vehicle cannot take."""


LOAD_HANDLING = {"pick": Kind.PICK, "drop": Kind.DROP}
"""The predefined actions that must never be repeated."""


def kind_of(identity: str) -> Kind | None:
    return Kind(identity[0]) if _OWN.fullmatch(identity) else None


def new_id(kind: Kind, factsheet: Factsheet, *parts: object) -> str:
    """Returns the same id for the same parts."""
    return kind + digest(*parts, length=_length(factsheet) - 1)


def order_id(kind: Kind, serial: int, first_sequence: int, factsheet: Factsheet) -> str:
    digits = _length(factsheet) - 1 - _SEQUENCE_DIGITS
    return f"{kind}{serial % 10**digits:0{digits}}{first_sequence % _PERIOD:0{_SEQUENCE_DIGITS}}"


def layout_action_id(
    action_type: str, order: str, sequence_id: int, place: str, number: int, factsheet: Factsheet
) -> str:
    """A new horizon gives a `sequenceId` to another place, so the id depends on both."""
    return new_id(LOAD_HANDLING.get(action_type, Kind.ACTION), factsheet, order, sequence_id, place, number)


def id_on_the_wire(identity: str, kind: Kind, factsheet: Factsheet) -> str:
    """Returns the service's id of a goal's action or a command, if the vehicle can take it."""
    return identity if factsheet.takes_id(identity) else new_id(kind, factsheet, identity)


def is_own_order(order: str) -> bool:
    return held_index(order, 0, 0) is not None


def is_own_order_action(action: str) -> bool:
    return kind_of(action) in (Kind.ACTION, Kind.PICK, Kind.DROP) or bool(_SERVICES_ACTION.fullmatch(action))


def held_index(order: str, sequence_id: int, sequence: int) -> int | None:
    """Returns how far an order's node lies beyond the service's `sequence`, or None for a foreign order."""
    if kind_of(order) in (Kind.EMPTY_ORDER, Kind.ORDER):
        ahead = int(order[-_SEQUENCE_DIGITS:]) + sequence_id // 2 - sequence
        return (ahead + _PERIOD // 2) % _PERIOD - _PERIOD // 2
    # A vehicle may be under way with one of the service's own orders when this bridge takes over.
    parsed = OrderId.parse(order)
    return parsed.sequence_of(sequence_id) - sequence if parsed else None


def _length(factsheet: Factsheet) -> int:
    longest = _LONGEST_NUMBER if factsheet.has_numeric_ids else _LONGEST
    return max(SHORTEST, min(longest, factsheet.max_id_length or longest))
