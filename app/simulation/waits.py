"""What `waits` means, for a simulated shift and for a real one."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, Field

Node = TypeVar("Node", int, str)

_MAX_WAITS = 5000
_LEAST_WAIT = 0.5
"""Seconds at one node. Less is only the time for planning."""


class NodeWait(BaseModel):
    node: str = Field(description="The node that could not be entered.")
    seconds: float = Field(description="Of all vehicles together.")


def awaited_node(goal: Node, has_queued: bool, next_node: Node | None) -> Node:
    """That for which a whole wait counts. One that has queued at any time has waited for its goal."""
    return goal if has_queued or next_node is None else next_node


def longest_waits(seconds_by_node: Mapping[str, float]) -> list[dict[str, Any]]:
    """As `NodeWait`s, the longest first."""
    longest = sorted(seconds_by_node.items(), key=lambda wait: -wait[1])[:_MAX_WAITS]
    return [
        {"node": node, "seconds": round(seconds, 1)} for node, seconds in longest if seconds >= _LEAST_WAIT
    ]
