"""The bridge's own instant actions. Each is repeated at growing intervals for as long as a step wants it."""

import math
from collections.abc import Sequence

from app.bridge import ids, progress
from app.bridge.contacts import Contact
from app.bridge.facts import Asked, Facts, Memory, Outcome, Publish, Situation, Want
from app.bridge.ids import Kind
from app.vda5050.factsheet import NO_FACTSHEET
from app.vda5050.messages import Json, State
from app.vda5050.orders import spelled_instant_action, written_action
from app.vda5050.versions import can_clear_instant_actions

BLIND_TRIES = 3
"""How often an instant action is sent where no answer may ever come."""

# Seconds.
_LONGEST_EAGER_WAIT, _PATIENT_WAIT = 8.0, 60.0
_QUIET_WHILE_DRIVING = 10.0
_BEFORE_SILENCE = 3.0

_EAGER_TRIES = 20
_ENDED_KEPT = 20
_KINDS = {"startPause": Kind.PAUSE, "stopPause": Kind.RESUME}


def ask(memory: Memory, wants: Sequence[Want], facts: Facts, now: float) -> Outcome:
    """Sends those that are due. One that is no longer wanted goes out at once when it is wanted again."""
    asked = {want.type: memory.asked.get(want.type, Asked()) for want in wants}
    state, serial, effects = facts.contact.state, memory.serial, []
    for want in wants:
        last = asked[want.type]
        wait = min(last.tries, _LONGEST_EAGER_WAIT) if last.tries < _EAGER_TRIES else _PATIENT_WAIT
        if (
            last.tries < want.at_most
            and now - last.at >= wait
            and (not state or state.takes_instant_action(want.type))
        ):
            serial += 1
            identity = ids.new_id(_KINDS.get(want.type, Kind.INSTANT_ACTION), facts.contact.factsheet, serial)
            asked[want.type] = Asked(now, (*last.ids[-_EAGER_TRIES:], identity), last.tries + 1)
            action = {"type": want.type, "blocking": "NONE", "parameters": want.parameters}
            effects.append(instant_action(written_action(action, identity), facts.contact))
    # Without the service only some wants are known, and the others are not given up.
    kept = {} if facts.is_current else memory.asked
    return Outcome(memory._replace(asked={**kept, **asked}, serial=serial), effects)


def instant_action(action: Json, contact: Contact) -> Publish:
    return Publish("instantActions", spelled_instant_action(action, contact.protocol))


def keep_in_touch(facts: Facts, now: float) -> list[Want]:
    """Returns requests for what it has not said unasked. Before 3.0, each one lengthens its state."""
    contact, state = facts.contact, facts.contact.state
    if state is None:
        if contact.connection == "hibernating" or (contact.connection == "offline" and not facts.view):
            return []
        return [Want("stateRequest") if facts.view else Want("stateRequest", BLIND_TRIES)]
    if not (facts.view or facts.where.cordon):
        return []  # It may be another roadmap's.
    silence = contact.silence(facts.policy.silence)
    patience = max(silence - _BEFORE_SILENCE, silence / 2)
    if state.driving:
        patience = min(patience, _QUIET_WHILE_DRIVING)  # The state in which it stopped may have been lost.
    wants = [Want("stateRequest")] if now - contact.heard_at > patience else []
    if contact.factsheet is NO_FACTSHEET:
        is_refusing = facts.view and facts.view.has_alarm("order_refused")
        wants.append(Want("factsheetRequest", _EAGER_TRIES if is_refusing else BLIND_TRIES))
    if can_clear_instant_actions(contact.protocol) and is_cluttered(state, contact):
        wants.append(Want("clearInstantActions", _EAGER_TRIES))
    return wants


def is_cluttered(state: State, contact: Contact) -> bool:
    """Whether its state lists many instant actions."""
    most = min(_ENDED_KEPT, (contact.factsheet.max_action_states or 2 * _ENDED_KEPT) // 2)
    return len(state.actions) - len(progress.order_actions(state)) > most


def keep_clear(memory: Memory, now: Situation) -> Outcome:
    """Pauses it while something is in its way, and afterwards undoes that. A person's pause is left."""
    state, resumed = now.state, memory.asked.get("stopPause", Asked())
    owns_pause = memory.owns_pause or _shows_own_pause(now)
    if now.obstacles:
        if state.paused or not state.takes_instant_action("startPause"):
            return Outcome(memory._replace(owns_pause=owns_pause))
        return Outcome(memory._replace(owns_pause=True), wants=[Want("startPause")])
    # A pause may still be on its way until the vehicle has what was sent after it.
    if owns_pause and (state.paused or not has_reached_it(resumed, resumed.ids, now)):
        return Outcome(memory._replace(owns_pause=True), wants=[Want("stopPause")])
    return Outcome(memory._replace(owns_pause=False))


def has_reached_it(asked: Asked, tries: Sequence[str], now: Situation) -> bool:
    """Whether it lists one of these tries. Not all vehicles list any."""
    listed = {action.action_id for action in now.state.actions}
    lists_none = len(listed) == len(progress.order_actions(now.state))
    return not listed.isdisjoint(tries) or (
        lists_none and asked.tries >= BLIND_TRIES and now.contact.heard_at > asked.at
    )


def new_position(node: str, x: float, y: float, heading: float, map_id: str) -> Want:
    theta = math.remainder(heading, math.tau)
    values = {"x": x, "y": y, "theta": theta, "mapId": map_id, "lastNodeId": node}
    return Want("initPosition", parameters=[{"key": key, "value": value} for key, value in values.items()])


def _shows_own_pause(now: Situation) -> bool:
    """Whether it is paused, and the last pause or resumption that it lists is the bridge's pause."""
    if not now.state.paused:
        return False
    factsheet = now.contact.factsheet
    commands = (command["id"] for command in now.view.commands if command["type"] in _KINDS)
    persons = {ids.id_on_the_wire(command, Kind.INSTANT_ACTION, factsheet) for command in commands}
    for action in reversed(now.state.actions):
        kind = ids.kind_of(action.action_id)
        if kind in _KINDS.values() or action.action_type in _KINDS or action.action_id in persons:
            return kind == Kind.PAUSE
    return False
