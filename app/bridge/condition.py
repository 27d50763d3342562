"""Why a vehicle cannot be driven, and what else the operator should know about it."""

import itertools
from collections.abc import Iterator

from app.bridge import battery, channel, composing, ids, lifts, placing, progress
from app.bridge.facts import Facts, Memory, Situation
from app.bridge.views import Remark
from app.vda5050.messages import Error, State

# These outlast a restart of the bridge as alarms, and tell it what it may undo by itself.
OFF_ROUTE, MOVED_BY_HAND, OBSTRUCTED = "off_route", "moved_by_hand", "way_obstructed"
MANUAL = "manual_mode"

STRAY, UNREACHABLE = "stray:", "unreachable:"
"""With a vehicle's name, the ids of the closures that the bridge makes."""

_ERRORS_SHOWN = 5


def absence(facts: Facts, now: float) -> Remark | None:
    """Returns None for as long as it may simply not have spoken yet."""
    contact = facts.contact
    if contact.connection == "hibernating":
        return Remark("hibernating", "It hibernates. The command stopHibernation wakes it.")
    if contact.connection == "offline":
        return Remark("offline", "It has left the broker.")
    if now - contact.heard_at >= (silence := contact.silence(facts.policy.silence)):
        return Remark("silent", f"No state has come for {silence:g} s.")
    return None


def duplicate(facts: Facts) -> Remark | None:
    if facts.contact.has_twin:
        return Remark("duplicate_serial", "Two vehicles send states under its topic.")
    if facts.namesake:
        return Remark.of("duplicate_serial", f"'{facts.namesake}' has the same serial number.")
    return None


def hindrance(memory: Memory, now: Situation) -> Remark | None:
    """Returns the gravest reason to give it no orders."""
    own, obstruction = _own_fault(now), _obstruction(memory, now)
    reasons = (
        _straying(memory, now),
        obstruction or own if own and own.code == "paused" else own,
        obstruction,
        _dead_end(now),
        next((Remark.of("critical_error", str(error)) for error in critical_errors(now)), None),
        placing.UNKNOWN_TYPE if now.view.type is None and now.site.needs_types else None,
        memory.unfitness and memory.unfitness.remark,
    )
    return next(filter(None, reasons), None)


def refusal(memory: Memory, now: Situation) -> Remark | None:
    """The order is still sent again. A goal's actions that are refused fail instead."""
    if memory.sent and memory.sent.purpose == "act" and channel.refusal(memory.sent, now.state):
        return None
    reason = channel.complaint(memory.sent, now.state)
    return Remark.of("order_refused", reason) if reason else None


def alarms(memory: Memory, now: Situation, fault: Remark | None) -> list[Remark]:
    view = now.view
    curve = (
        None
        if memory.unfitness
        else composing.cut_curve(now, [*view.held, *view.horizon[: now.policy.horizon]])
    )
    found = (
        _straying(memory, now),
        _obstruction(memory, now),
        fault if fault and fault.code in ("order_refused", "order_unfit", "node_unreachable") else None,
        Remark.of("cuts_curve", curve) if curve else None,
        _oversize(now),
        battery.not_charging(now),
        lifts.unchanged_map(memory, now),
    )
    return [*filter(None, found), *itertools.islice(_failed_actions(now.state), 1), *error_alarms(now.state)]


def error_alarms(state: State) -> list[Remark]:
    """Returns the latest of its own errors. Some vehicles repeat one for each message that they refuse."""
    texts = list(dict.fromkeys(f"{error.error_level} {error}" for error in state.errors))
    return [Remark.of("vehicle_error", text) for text in texts[-_ERRORS_SHOWN:]]


def critical_errors(now: Situation) -> list[Error]:
    """Returns those that keep it from driving. An unreachable node no longer does once it is off its way."""
    ahead = {None, *now.view.held[1:], *(node.node_id for node in now.state.node_states)}
    return [error for error in now.state.errors_of("CRITICAL") if error.unreachable_node in ahead]


def _own_fault(now: Situation) -> Remark | None:
    state = now.state
    if not (state.is_automatic or state.is_starting):
        return Remark.of(MANUAL, f"Its operating mode is {state.operating_mode}.")
    if (stop := state.safety_state.emergency_stop) != "NONE":
        return Remark.of("emergency_stop", f"An emergency stop of the kind {stop} is active.")
    if fatal := state.errors_of("FATAL"):
        return Remark.of("fatal_error", str(fatal[0]))
    if not now.where.is_known:
        return placing.NOT_LOCALIZED
    if state.safety_state.field_violation:
        return Remark("field_violation", "Something is in its safety field.")
    return Remark("paused", "It is paused.") if state.paused else None


def _straying(memory: Memory, now: Situation) -> Remark | None:
    """A vehicle that a person has driven off is no mystery, and may be placed again without asking."""
    place = placing.describe_place(now.state)
    if memory.is_moved_by_hand and now.state.position is None:
        return Remark(
            MOVED_BY_HAND, "It has been driven by hand, and reports no position. Place it where it stands."
        )
    if not now.where.is_known:
        return next((alarm for alarm in now.view.alarms if alarm.code in (OFF_ROUTE, MOVED_BY_HAND)), None)
    if not now.where.is_astray:
        return None
    if memory.is_moved_by_hand:
        return Remark.of(MOVED_BY_HAND, f"It has been driven by hand, and is {place}.")
    return Remark.of(OFF_ROUTE, f"It is {place}, which is not released to it.")


def _obstruction(memory: Memory, now: Situation) -> Remark | None:
    """The alarm stands until the bridge has undone its pause."""
    if not memory.owns_pause:
        return None
    return Remark.of(
        OBSTRUCTED, f"It is paused, since {' and '.join(now.obstacles) or 'a vehicle'} is in its way."
    )


def _dead_end(now: Situation) -> Remark | None:
    name = UNREACHABLE + now.contact.address.name
    if nodes := now.board.closure(name).nodes.intersection(now.view.held[1:]):
        detail = (
            f"It cannot reach '{min(nodes)}'. It tries again when the closure '{name}' ends or is lifted."
        )
        return Remark.of("node_unreachable", detail)
    return None


def _oversize(now: Situation) -> Remark | None:
    factsheet, site = now.contact.factsheet, now.site
    size = max(factsheet.length or 0, factsheet.width or 0)
    allowed = max(site.clearance, site.diameters.get(now.view.type, 0))
    if footprint := site.footprints.get(now.view.type or ""):
        sides = (
            (factsheet.length, footprint["front"] + footprint["rear"]),
            (factsheet.width, footprint["width"]),
        )
        size, allowed = max(
            ((own or 0, round(max(room, site.clearance), 6)) for own, room in sides),
            key=lambda pair: pair[0] - pair[1],
        )
    if not site.has_sizes or size <= allowed:
        return None
    return Remark(
        "too_large", f"By its factsheet it measures {size:g} m, but the roadmap allows for {allowed:g} m."
    )


def _failed_actions(state: State) -> Iterator[Remark]:
    """Yields those of the layout's picks and drops that have failed, or were cancelled."""
    names = {kind: name for name, kind in ids.LOAD_HANDLING.items()}
    for action in progress.order_actions(state):
        if action.action_status == "FAILED" and (kind := ids.kind_of(action.action_id)) in names:
            yield Remark.of(
                "action_failed", f"A {names[kind]} that the layout requires has not been finished."
            )
