"""The one way in which a vehicle loses a release that it has not driven.

Its order is cancelled. Once a state shows it at rest, with no order and none on its way, it is placed anew.
"""

import itertools
from typing import Literal, NamedTuple

from app.bridge import asking, channel, ids, placing, progress
from app.bridge.dispatch import clear_channel
from app.bridge.facts import AnswerPlacement, Memory, Outcome, Place, Situation, Want
from app.bridge.site import Spot
from app.bridge.views import View, printable
from app.vda5050.messages import State


class Stand(NamedTuple):
    """On a node, or on the arc from it `towards` another."""

    node: str
    towards: str | None = None


def stand_to_take(memory: Memory, now: Situation) -> Stand | None:
    """Returns where the bridge should place the vehicle of its own accord, if there is a reason to."""
    state, view, where = now.state, now.view, now.where
    if not where.is_known or state.driving or progress.is_acting(state):
        return None
    if where.is_astray:
        node = placing.node_to_stand_on(state, now.site, now.policy)
        return (
            Stand(node) if memory.is_moved_by_hand and state.is_automatic and isinstance(node, str) else None
        )
    traits = placing.traits_of(now.contact, view, now.site, now.policy)
    has_news = traits != {"type": view.type, **view.limits}
    if progress.is_idle(state) and where.kind == "on_its_way" and placing.has_turned(state, view, now.site):
        has_news |= _least_stand(now) == Stand(view.held[0]) and not where.furthest
    is_barred = now.obstacles or any(_is_barred(now, arc) for arc in itertools.pairwise(view.held))
    if not (
        has_news or is_barred or memory.must_give_up or memory.unfitness or _is_refused_in_vain(memory, now)
    ):
        return None
    stand = _least_stand(now)
    return stand if has_news or [node for node in stand if node] != list(view.held) else None


def give_up(memory: Memory, now: Situation, stand: Stand) -> Outcome:
    view = now.view
    if not _is_quiet(memory, now):
        return _quieten(memory, now, stand.node if now.where.is_astray else None)
    request = {
        "node": stand.node,
        "force": True,
        "keep_waiting": True,
        "if_released_up_to": view.end_sequence,
    }
    request |= {"towards": stand.towards} if stand.towards else {}
    request |= placing.heading_on(stand.node, now.state, view, now.site)
    return Outcome(memory, [Place(request | placing.traits_of(now.contact, view, now.site, now.policy))])


def answer_placement(memory: Memory, now: Situation, node: str | None) -> Outcome:
    """Carries out a person's placement on `node`, or with None a removal, once that is safe."""
    state, site = now.state, now.site
    if reason := _contradiction(now, node):
        return Outcome(memory, [answer(now.view, "failed", reason)])
    if not progress.is_idle(state) or state.driving:
        what = (
            "its order to be cancelled" if state.node_states else "it to stand still, with no action running"
        )
        return _waiting(_quieten(memory, now, node), now.view, f"The bridge waits for {what}.")
    if node and not (state.is_localized and (state.position or _is_on_tag(state, node, now))):
        heading = site.heading(node, now.view.type)
        if state.position and heading is None:
            return _waiting(Outcome(memory), now.view, "It does not know where it is. Send it initPosition.")
        x, y, map_id = site.spots.get(node, (0.0, 0.0, ""))
        want = asking.new_position(node, x, y, heading or 0.0, map_id)
        return _waiting(
            Outcome(memory, wants=[want]), now.view, _unless_manual(state, "It is being told where it is.")
        )
    if not _is_quiet(memory, now):
        reason = "It has yet to confirm that no earlier order is on its way to it."
        # A person's word is all that is known of a vehicle with no position.
        trusted = (
            now if now.where.is_known or not node else now._replace(where=now.where._replace(kind="astray"))
        )
        return _waiting(clear_channel(memory, trusted, node), now.view, _unless_manual(state, reason))
    return Outcome(memory, [answer(now.view, "finished")])


def answer(
    view: View, status: Literal["waiting", "finished", "failed"], result: str | None = None
) -> AnswerPlacement:
    identity = view.placement["id"] if view.placement else ""
    return AnswerPlacement({"id": identity, "status": status, "result": result and printable(result)})


def _waiting(outcome: Outcome, view: View, reason: str) -> Outcome:
    is_known = view.placement is not None and view.placement["result"] == reason
    return (
        outcome if is_known else outcome._replace(effects=[*outcome.effects, answer(view, "waiting", reason)])
    )


def _unless_manual(state: State, reason: str) -> str:
    return reason if state.is_automatic else f"{reason} For that it must be in automatic mode."


def _contradiction(now: Situation, node: str | None) -> str | None:
    """Returns what the vehicle's own position says against a placement or removal."""
    own, place = now.state.position, placing.describe_place(now.state)
    if node is None:
        is_there = now.where.is_known and not now.where.is_astray
        return f"It is still on the roadmap, {place}. Take it out of service instead." if is_there else None
    if node not in now.site.nodes:
        return f"The roadmap no longer has the node '{node}'."
    if own and now.state.is_localized and node in now.site.spots:
        is_there = now.site.distance_to_node(Spot.of(own), node) <= now.policy.tolerance
        return None if is_there else f"It says that it is {place}, and so not on '{node}'."
    return None


def _is_on_tag(state: State, node: str, now: Situation) -> bool:
    return state.last_node_id == node and abs(state.distance_since_last_node or 0) <= now.policy.tolerance


def _is_quiet(memory: Memory, now: Situation) -> bool:
    """With nothing released and no action sent, no order that matters can be on its way."""
    view, state = now.view, now.state
    has_nothing = len(view.held) == 1 and all(action["status"] != "running" for action in view.actions)
    return channel.is_quiet(memory.sent, state) or (
        has_nothing and progress.is_idle(state) and not state.driving
    )


def _quieten(memory: Memory, now: Situation, node: str | None) -> Outcome:
    if now.state.node_states:
        return Outcome(memory, wants=cancellation(now.state))
    return clear_channel(memory, now, node)


def cancellation(state: State) -> list[Want]:
    return [] if state.is_cancelling else [Want("cancelOrder")]


def _is_refused_in_vain(memory: Memory, now: Situation) -> bool:
    """Whether it refuses an order for a goal that it no longer has."""
    return bool(memory.sent and memory.sent.goal != now.view.goal and channel.refusal(memory.sent, now.state))


def _is_barred(now: Situation, arc: tuple[str, str]) -> bool:
    return now.board.bars(*arc) or not now.site.admits(arc, now.view.type, now.view.loaded)


def _least_stand(now: Situation) -> Stand:
    """Returns the least that it must keep. Half way along an arc that is barred, it turns back if it can."""
    held, offset = now.view.held, now.where.offset
    if (
        len(held) == 1
        or now.where.kind == "in_station"
        or (offset is not None and offset <= now.policy.tolerance)
    ):
        return Stand(held[0])
    # On arriving there again, it would repeat the node's pick or drop. It needs a position to turn by.
    kinds = {action["type"] for action in now.site.nodes[held[0]].get("actions", ())}
    may_return = now.state.position is not None and kinds.isdisjoint(ids.LOAD_HANDLING)
    if may_return and _is_barred(now, (held[0], held[1])) and not _is_barred(now, (held[1], held[0])):
        return Stand(held[1], held[0])
    return Stand(held[0], held[1])
