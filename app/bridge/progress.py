"""How far a vehicle has come with its order, by its own state."""

from app.bridge import ids
from app.bridge.views import View
from app.vda5050.messages import ActionState, State


def order_actions(state: State) -> list[ActionState]:
    """Returns its order's actions. Before 3.0, anyone's instant actions are listed among them."""
    if state.order_id and not ids.is_own_order(state.order_id):
        return [action for action in state.action_states if ids.kind_of(action.action_id) is None]
    return [action for action in state.action_states if ids.is_own_order_action(action.action_id)]


def is_acting(state: State) -> bool:
    """Whether an action has begun and not ended. Those that wait for a node further on do not count."""
    return any(
        not action.has_ended and (action.action_status != "WAITING" or not state.node_states)
        for action in order_actions(state)
    )


def is_idle(state: State) -> bool:
    """Whether it would take a new order."""
    return not (state.node_states or is_acting(state) or state.is_cancelling)


def holds_its_base(view: View, state: State) -> bool:
    """Whether all that it is still going to drive is released to it."""
    if not ids.is_own_order(state.order_id):
        return not state.node_states
    return all(
        index_of(view, state, node.sequence_id, node.node_id) for node in state.base if node.sequence_id
    )


def claimed(view: View, state: State) -> int:
    """Returns the index of the held node that its order's numbers say it has reached, or else 0."""
    if not state.is_settled:
        return 0
    # An empty order may stand on a temporary node.
    name = None if ids.kind_of(state.order_id) == ids.Kind.EMPTY_ORDER else state.last_node_id
    return index_of(view, state, state.last_node_sequence_id, name) or 0


def index_of(view: View, state: State, sequence_id: int, node: str | None = None) -> int | None:
    """Returns where in `view.held` a node of its order is, if it is there."""
    index = ids.held_index(state.order_id, sequence_id, view.sequence)
    is_held = index is not None and 0 <= index < len(view.held) and node in (None, view.held[index])
    return index if is_held else None
