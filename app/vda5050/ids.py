"""The ids in the service's orders, from which a bridge can read where an order began."""

import hashlib
import re
import secrets
from typing import NamedTuple

MAX_ORDERS_AT_ONCE = 1000

# The first release wrote no token.
ORDER_ID = r"^(?:([0-9a-f]{10})\.)?([0-9]{1,19})\.([0-9]{1,19})\.([0-9]{1,19})$"


class OrderId(NamedTuple):
    token: str
    """Random, since a vehicle ignores an order whose id it has seen."""
    event: int
    """The roadmap's last event when the order began. It tells a roadmap from a deleted namesake."""
    placement: int
    first_sequence: int

    @classmethod
    def parse(cls, text: str) -> "OrderId | None":
        """Returns None for an order that the service did not write."""
        match = re.fullmatch(ORDER_ID, text)
        return cls(match[1] or "", int(match[2]), int(match[3]), int(match[4])) if match else None

    def sequence_of(self, sequence_id: int) -> int:
        """Returns the service's number for the order's node with this `sequenceId`."""
        return self.first_sequence + sequence_id // 2

    def __str__(self) -> str:
        return ".".join(map(str, self)).removeprefix(".")


def new_token() -> str:
    return secrets.token_hex(5)


def action_id(*parts: object, blocking: str) -> str:
    """Returns an id that ends in the blocking type, which a vehicle's state does not repeat."""
    return ".".join(map(str, (*parts, blocking.lower())))


def digest(*parts: object, length: int) -> str:
    """Returns up to 18 digits that depend on the parts alone."""
    number = int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest())
    return f"{number % 10**length:0{length}}"
