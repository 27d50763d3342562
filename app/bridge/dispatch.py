"""Which order a vehicle is due."""

from collections.abc import Callable
from typing import NamedTuple

from app.bridge import asking, channel, composing, lifts, progress, room
from app.bridge.actions import report_of
from app.bridge.facts import Memory, Outcome, Purpose, ReadOrder, Report, Sent, Situation, Unfitness
from app.bridge.views import Remark
from app.vda5050.fitting import Unfit
from app.vda5050.orders import OrderBody
from app.vda5050.versions import can_clear_instant_actions

_LAST_UPDATE_ID = 2**32 - 1

# Seconds.
_READ_AGAIN = 0.25
_TIDY_EVERY = 600.0


class Extent(NamedTuple):
    """How much of its way a vehicle may be told, as indices from its node on."""

    end: int
    """Of the base."""
    stop: int | None
    """An order ends in a station, so that the next is made for the load that it leaves, and in a lift."""


def dispatch(memory: Memory, now: Situation) -> Outcome:
    """An idle vehicle always gets a new order, so it does not matter how the last one ended."""
    state, view = now.state, now.view
    sent, extent = channel.pending(memory.sent, state), _extent(now)
    if sent and sent.purpose != "empty":
        if sent.purpose == "act" and (reason := channel.refusal(sent, state)):
            return clear_channel(memory._replace(refused_actions=reason), now)
        if _still_holds(sent, extent, now):
            return _mark_running(memory, sent, now) or channel.send(memory, now)
        if sent.tries and not channel.is_overdue(sent, now.now):
            return Outcome(memory)
    if not progress.is_idle(state):
        return _update(memory, extent, now)
    is_due_to_act = view.may_act and any(action["status"] == "waiting" for action in view.actions)
    if not channel.is_clear(memory.sent, state):
        is_needed = extent.end or is_due_to_act or any(one["status"] == "running" for one in view.actions)
        return clear_channel(memory, now) if is_needed or sent or _is_untidy(memory, now) else Outcome(memory)
    if state.driving:
        return Outcome(memory)
    if extent.end:
        return _compose(
            memory, now, "drive", lambda draft: composing.driving_order(memory, now, draft, *extent)
        )
    if is_due_to_act and room.is_granted(now, 0):
        return _compose(memory, now, "act", lambda draft: composing.action_order(memory, now, draft))
    return clear_channel(memory, now) if _is_untidy(memory, now) else Outcome(memory)


def clear_channel(memory: Memory, now: Situation, node: str | None = None) -> Outcome:
    """Sends an idle vehicle an empty order. `node` is where it stands, if that is not on what it holds."""
    view, where, state = now.view, now.where, now.state
    if state.driving or not progress.is_idle(state) or not where.is_known:
        return Outcome(memory)
    # The vehicle confirms the order, and with it the furthest node that it may have reached.
    index = 0 if node or where.is_astray else where.furthest
    node = node or (
        view.held[index] if not where.is_astray else None if state.position else state.last_node_id
    )
    sent, basis = channel.pending(memory.sent, state), (node, _basis(now))
    if not (sent and (sent.purpose, sent.basis) == ("empty", basis)):
        if sent and sent.tries and now.now - sent.at < channel.RESEND_SECONDS:
            return Outcome(memory)
        try:
            order = composing.empty_order(memory, now, node, view.sequence + index)
        except Unfit as unfit:
            return _unfit(memory, now, unfit)
        memory = channel.prepared(memory, now, order, "empty", basis)
    return channel.send(memory, now)


def is_stuck(memory: Memory, now: Situation) -> bool:
    """Whether it waits at the end of an order that can no longer be updated."""
    state = now.state
    is_spent = state.base_end % 2 or state.order_update_id >= _LAST_UPDATE_ID
    is_refused = memory.sent and memory.sent.purpose == "update" and channel.complaint(memory.sent, state)
    is_lost = state.is_settled and progress.index_of(now.view, state, state.base_end) is None
    return not state.base and bool(is_spent or is_refused or is_lost)


def unfitness_basis(now: Situation) -> object:
    return now.view.goal, now.site.version, now.contact.factsheet


def _extent(now: Situation) -> Extent:
    view = now.view
    way = [*view.held, *view.horizon[: now.policy.horizon]]
    end, stop = len(view.held) - 1, room.next_station(now, way)
    if (ride := lifts.next_ride(now.site, way)) is not None and (stop is None or ride < stop):
        return Extent(min(end, ride), ride)
    if stop is not None and stop <= end:
        end = stop if room.is_granted(now, stop) else stop - 1
    return Extent(end, stop)


def _basis(now: Situation) -> object:
    place = now.state.position
    spot = place and (round(place.x, 1), round(place.y, 1))
    return now.view.held[0], now.view.sequence, spot, now.site.version, now.contact.factsheet


def _still_holds(sent: Sent, extent: Extent, now: Situation) -> bool:
    """Whether all in an unconfirmed message is released at this moment, and the vehicle could take it."""
    view, state = now.view, now.state
    if sent.purpose == "act":
        statuses = [action["status"] for action in view.actions if action["id"] in sent.actions]
        is_wanted = len(statuses) == len(sent.actions) and set(statuses) <= {"waiting", "running"}
        return is_wanted and sent.basis == _basis(now)
    has = state.model_copy(update={"order_id": sent.order["orderId"]})
    base = [node for node in sent.order["nodes"][1:] if node["released"]]
    indices = (progress.index_of(view, has, node["sequenceId"], node["nodeId"]) for node in base)
    if not all(index and index <= extent.end for index in indices):
        return False
    # A vehicle that has fallen idle may have been cancelled, and would then refuse an update.
    return not progress.is_idle(state) if sent.purpose == "update" else sent.basis == _basis(now)


def _mark_running(memory: Memory, sent: Sent, now: Situation) -> Outcome | None:
    """A goal's actions count as running before they are sent, so that no later bridge sends them again."""
    waiting = [
        one["id"] for one in now.view.actions if one["id"] in sent.actions and one["status"] == "waiting"
    ]
    return (
        Outcome(memory, [Report({"actions": [report_of(one, "running") for one in waiting]})])
        if waiting
        else None
    )


def _update(memory: Memory, extent: Extent, now: Situation) -> Outcome:
    state, view = now.state, now.view
    start = progress.index_of(view, state, state.base_end)
    if start is None or state.is_cancelling or not state.is_settled or _waits_for_action(now):
        return Outcome(memory)
    if start > 0 and start == extent.stop:
        return Outcome(memory)
    has_space = len(state.base) < (now.contact.factsheet.max_base or len(state.base) + 1)
    # A horizon that is left standing would keep it from ever being idle.
    horizon = [node.node_id for node in state.node_states]
    is_outdated = not state.base and horizon != [*view.held[1:], *view.horizon][: len(horizon)]
    if not ((start < extent.end and has_space) or is_outdated):
        return Outcome(memory)
    return _compose(memory, now, "update", lambda draft: composing.update(memory, now, draft, start, *extent))


def _waits_for_action(now: Situation) -> bool:
    """Whether its order will end with the action that runs. One that lets it drive may go on for ever."""
    view = now.view
    is_goals = any(one["status"] == "running" and one["blocking"] != "NONE" for one in view.actions)
    return not now.state.node_states and (is_goals or now.site.is_station(view.held[0], view.type))


def _is_untidy(memory: Memory, now: Situation) -> bool:
    """Whether its state lists what only a new order clears: an unreachable node, or instant actions."""
    seen = memory.sent.errors_before if memory.sent else ()
    if any(error not in seen for error in now.state.errors_of("CRITICAL")):
        return True
    if can_clear_instant_actions(now.contact.protocol) or now.state.charging:
        return False
    return asking.is_cluttered(now.state, now.contact) and (
        not memory.sent or now.now - memory.sent.at > _TIDY_EVERY
    )


def _compose(
    memory: Memory, now: Situation, purpose: Purpose, compose: Callable[[OrderBody], OrderBody | None]
) -> Outcome:
    if now.draft is None:
        return Outcome(memory, [ReadOrder()] if now.now - memory.draft_failed_at >= _READ_AGAIN else [])
    waiting = [action["id"] for action in now.view.actions if action["status"] == "waiting"]
    try:
        order = compose(now.draft)
    except Unfit as unfit:
        if purpose != "act":
            return _unfit(memory, now, unfit)
        return Outcome(
            memory, [Report({"actions": [report_of(one, "failed", str(unfit)) for one in waiting]})]
        )
    if order is None:
        return Outcome(memory._replace(draft_failed_at=now.now))
    memory = channel.prepared(memory, now, order, purpose, _basis(now))
    if purpose == "act" and memory.sent:
        sent = memory.sent._replace(actions=frozenset(waiting))
        memory = memory._replace(sent=sent, refused_actions=None)
        return _mark_running(memory, sent, now) or Outcome(memory)
    return channel.send(memory, now)


def _unfit(memory: Memory, now: Situation, unfit: Unfit) -> Outcome:
    return Outcome(
        memory._replace(unfitness=Unfitness(Remark.of("order_unfit", str(unfit)), unfitness_basis(now)))
    )
