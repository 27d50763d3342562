"""Passes a person's commands on. Each is marked as running before it is sent, so it is never sent twice."""

from aisleway import types
from app.bridge import ids
from app.bridge.actions import ENDINGS, report_of
from app.bridge.asking import instant_action
from app.bridge.facts import Effect, Facts, Memory, Outcome, Report, Want
from app.bridge.views import View
from app.vda5050.fitting import Unfit, fit_action
from app.vda5050.messages import Json
from app.vda5050.orders import written_action

# Seconds.
_ASK_AFTER, _GIVE_UP_AFTER = 1.0, 10.0

_ALWAYS_SUPPORTED = ("cancelOrder", "startPause", "stopPause")


def relay(memory: Memory, facts: Facts, view: View, now: float) -> Outcome:
    """Takes the oldest command that has not been sent a step further, and reports on those that have."""
    relayed: dict[str, float | None] = {}
    reports: list[types.ActionReport] = []
    effects: list[Effect] = []
    wants, has_turn = [], True
    listed = {action.action_id: action for action in facts.state.actions} if facts.state else {}
    for command in view.commands:
        name, is_waiting = command["id"], command["status"] == "waiting"
        if not is_waiting and command["status"] != "running":
            continue
        action = written_action({**command, "blocking": "NONE"}, _wire_id(name, facts))
        # After a restart, one that is running counts as just sent.
        sent_at = relayed[name] = None if is_waiting else memory.relayed.get(name, now)
        if sent_at is not None:
            if own := listed.get(action["actionId"]):
                relayed[name] = now
                memory = memory if own.action_status == "FAILED" else _knowing_of(memory, command["type"])
                reports += [report_of(name, ENDINGS[own.action_status], own.result)] if own.has_ended else []
            elif now - sent_at > _GIVE_UP_AFTER:
                reports.append(
                    report_of(name, "failed", "The vehicle has not confirmed it. It is not sent again.")
                )
            elif now - sent_at > _ASK_AFTER:
                wants.append(Want("stateRequest"))
        elif obstacle := _obstacle(action, facts):
            reports.append(report_of(name, "failed", obstacle))
        elif has_turn and is_waiting:
            has_turn = False
            reports.append(report_of(name, "running"))
        elif has_turn:
            relayed[name] = now
            effects.append(instant_action(action, facts.contact))
            memory = _knowing_of(memory, command["type"])
    effects += [Report({"commands": reports})] if reports else []
    return Outcome(memory._replace(relayed=relayed), effects, wants)


def _wire_id(name: str, facts: Facts) -> str:
    return ids.id_on_the_wire(name, ids.Kind.INSTANT_ACTION, facts.contact.factsheet)


def _obstacle(action: Json, facts: Facts) -> str | None:
    """Returns why the vehicle cannot be sent it. A command that waited could surprise people much later."""
    kind, contact = action["actionType"], facts.contact
    if contact.connection == "hibernating":
        return (
            None if kind == "stopHibernation" else "The vehicle hibernates, and takes only stopHibernation."
        )
    if contact.connection == "offline":
        return "The vehicle has left the broker."
    if contact.state and not contact.state.takes_instant_action(kind):
        return f"The standard bars it in the operating mode {contact.state.operating_mode}."
    try:
        if kind not in _ALWAYS_SUPPORTED:
            fit_action(action, "INSTANT", contact.factsheet, contact.protocol)
    except Unfit as unfit:
        return str(unfit)
    return None


def _knowing_of(memory: Memory, action_type: str) -> Memory:
    """After a cancellation it gives up its releases, so that one out of service is not sent off again."""
    if action_type == "cancelOrder":
        return memory._replace(must_give_up=True)
    return memory._replace(owns_pause=False) if action_type == "startPause" else memory
