"""A vehicle's `order` topic, on which any message may be lost, late or repeated.

MQTT keeps one topic's messages in order. So once a state names the last message that was sent, no earlier
one can still arrive, and the channel is clear. Where that is not known, as after a restart, an empty order is
sent to find out. No new order goes out, and no release is given up, until the channel is clear.
"""

from app.bridge import ids, progress
from app.bridge.facts import Memory, Outcome, Publish, Purpose, Sent, Situation, Want
from app.vda5050.messages import State
from app.vda5050.orders import OrderBody, spelled_order

RESEND_SECONDS = 1.0
_LONGEST_WAIT = 30.0
_TRIES_UNTIL_REFUSED = 5
_STOP_CHARGING_TRIES = 3


def is_clear(sent: Sent | None, state: State) -> bool:
    if sent is None:
        return False
    return state.order_id == sent.order["orderId"] and state.order_update_id >= sent.order["orderUpdateId"]


def is_quiet(sent: Sent | None, state: State) -> bool:
    """Whether it stands with no order, and none can reach it."""
    return is_clear(sent, state) and progress.is_idle(state) and not state.driving


def pending(sent: Sent | None, state: State) -> Sent | None:
    """Returns the last message, if the vehicle still has what it had before that."""
    return sent if sent and sent.before == (state.order_id, state.order_update_id) else None


def refusal(sent: Sent | None, state: State) -> str | None:
    """Returns the vehicle's own reason for turning the last message down."""
    if not (sent := pending(sent, state)) or sent.tries < 2:
        return None
    actions, earlier = set(_action_ids(sent.order)), list(sent.errors_before)
    for error in state.errors:
        if error in earlier:
            earlier.remove(error)
        elif error.may_refuse(sent.order["orderId"], actions):
            return f"The vehicle refuses its order: {error}"
    return None


def complaint(sent: Sent | None, state: State) -> str | None:
    """Returns why it does not take the last message, once that is more than bad luck."""
    if reason := refusal(sent, state):
        return reason
    if (sent := pending(sent, state)) and sent.tries >= _TRIES_UNTIL_REFUSED:
        last = f" Its last error is {state.errors[-1]}" if state.errors else ""
        return f"The vehicle does not confirm its order.{last}"
    return None


def is_overdue(sent: Sent, now: float) -> bool:
    return now - sent.at >= min(_LONGEST_WAIT, RESEND_SECONDS * 2.0 ** min(sent.tries - 1, 10))


def prepared(memory: Memory, now: Situation, order: OrderBody, purpose: Purpose, basis: object) -> Memory:
    """Returns the memory with this as the message for `send`."""
    before = now.state.order_id, now.state.order_update_id
    at = memory.sent.at if memory.sent else float("-inf")
    sent = Sent(order, purpose, before, now.state.errors, basis, now.view.goal, at=at)
    return memory._replace(sent=sent, serial=memory.serial + 1)


def send(memory: Memory, now: Situation) -> Outcome:
    """Sends or repeats the last message, if that is due. The caller has checked that it still holds."""
    sent, state, factsheet = memory.sent, now.state, now.contact.factsheet
    if sent is None or not state.takes_orders:
        return Outcome(memory)
    if state.charging and not (state.driving or state.base) and factsheet.performs("stopCharging"):
        # A vehicle on a charger takes no order. One that does not stop when asked is sent it anyway.
        asked, wants = memory.asked.get("stopCharging"), [Want("stopCharging", _STOP_CHARGING_TRIES)]
        if not asked or asked.tries < _STOP_CHARGING_TRIES:
            return Outcome(memory, wants=wants)
    else:
        wants = []
    if sent.tries and now.now - sent.at >= RESEND_SECONDS:
        wants.append(Want("stateRequest"))
    if now.now - sent.at < (factsheet.order_interval or 0) or (sent.tries and not is_overdue(sent, now.now)):
        return Outcome(memory, wants=wants)
    if sent.tries and _handles_loads(sent) and now.now - now.contact.heard_at >= RESEND_SECONDS:
        # It might have done them and rebooted. Only a state of this moment shows that it has not.
        return Outcome(memory, wants=[*wants, Want("stateRequest")])
    message = Publish("order", spelled_order(sent.order, now.contact.protocol), is_repeat=sent.tries > 0)
    return Outcome(memory._replace(sent=sent._replace(at=now.now, tries=sent.tries + 1)), [message], wants)


def _handles_loads(sent: Sent) -> bool:
    return bool(sent.actions) or any(
        ids.kind_of(action) in ids.LOAD_HANDLING.values() for action in _action_ids(sent.order)
    )


def _action_ids(order: OrderBody) -> list[str]:
    lists = [node["actions"] for node in order["nodes"]] + [edge["actions"] for edge in order["edges"]]
    return [action["actionId"] for actions in lists for action in actions]
