"""The progress of a goal's actions, and the load that actions leave."""

from collections.abc import Iterator
from typing import Literal

from aisleway.types import ActionReport
from app.bridge import channel, ids, progress
from app.bridge.facts import Memory, Situation
from app.bridge.ids import Kind
from app.bridge.views import printable

Status = Literal["running", "finished", "failed"]

ENDINGS: dict[str, Status] = {"FINISHED": "finished", "FAILED": "failed"}

_LOST = "The vehicle does not list the action, perhaps after a reboot. It may have been done."


def report_of(action: str, status: Status, result: str | None = None) -> ActionReport:
    return {"id": action, "status": status, "result": result and printable(result)}


def wire_id(action: str, now: Situation) -> str:
    return ids.id_on_the_wire(action, Kind.ACTION, now.contact.factsheet)


def action_reports(memory: Memory, now: Situation) -> Iterator[ActionReport]:
    """Yields what the service does not know yet."""
    listed = {action.action_id: action for action in now.state.action_states}
    for action in now.view.actions:
        if own := listed.get(wire_id(action["id"], now)):
            if (status := ENDINGS.get(own.action_status, "running")) != action["status"]:
                yield report_of(action["id"], status, own.result)
        elif action["status"] == "running" and channel.is_quiet(memory.sent, now.state):
            # It may have been half done, so it is not for the bridge to try again.
            yield report_of(action["id"], "failed", memory.refused_actions or _LOST)


def load_of(memory: Memory, now: Situation) -> tuple[bool | None, str | None]:
    """Returns whether it is loaded, and the id of its last pick or drop.

    A vehicle that does not report its loads is judged by those, once each, so that a person can correct it.
    """
    if now.state.loads is not None:
        return bool(now.state.loads), None
    goals = {wire_id(action["id"], now): ids.LOAD_HANDLING.get(action["type"]) for action in now.view.actions}
    for action in reversed(progress.order_actions(now.state)):
        kind = (
            goals.get(action.action_id)
            or ids.LOAD_HANDLING.get(action.action_type)
            or ids.kind_of(action.action_id)
        )
        if action.action_status == "FINISHED" and kind in (Kind.PICK, Kind.DROP):
            is_new = action.action_id != memory.last_load_action
            return kind == Kind.PICK if is_new else now.view.loaded, action.action_id
    return now.view.loaded, memory.last_load_action


def has_done_its_node(now: Situation) -> bool:
    """Whether an order has taken it to or from its node, and the layout's actions there are finished."""
    state, view = now.state, now.view
    order, number = state.order_id, state.last_node_sequence_id
    is_there = state.is_settled and progress.index_of(view, state, number) == 0
    if not is_there or ids.kind_of(order) == Kind.EMPTY_ORDER:
        return False
    count = len(now.site.nodes[view.held[0]].get("actions", ()))
    own = {
        ids.layout_action_id("", order, number, view.held[0], i, now.contact.factsheet) for i in range(count)
    }
    return all(
        action.action_status == "FINISHED" for action in state.action_states if action.action_id in own
    )
