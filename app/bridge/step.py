"""One step for one vehicle: from what is remembered and known to what is remembered and to be done.

A step does no I/O and changes nothing. It compares the vehicle's state with the service's view, and returns
what brings them nearer to agreeing. Whatever an order depends on is written to the service in one step, and
relied on only in a later one, whose view shows it.
"""

from collections.abc import Sequence

from app.bridge import (
    actions,
    asking,
    battery,
    channel,
    commands,
    condition,
    giving_up,
    ids,
    lifts,
    placing,
    progress,
    room,
)
from app.bridge.dispatch import clear_channel, dispatch, is_stuck, unfitness_basis
from app.bridge.facts import (
    Arrive,
    Effect,
    Facts,
    Memory,
    Outcome,
    Phase,
    Place,
    Report,
    Setback,
    SetClosure,
    SetSighting,
    Situation,
    Want,
)
from app.bridge.site import Ground
from app.bridge.views import Remark, Sighting, View
from app.bridge.whereabouts import UNKNOWN
from app.vda5050.messages import Json, State

# Seconds.
UNREACHABLE_FOR = 120.0
"""How long a node stays closed after a vehicle could not reach it."""
RECOVER_EVERY = 60.0
"""How often a critical error is cleared once it has come back at the same node."""

_QUICK_RECOVERIES = 2


def step(memory: Memory, facts: Facts, now: float) -> tuple[Memory, list[Effect]]:
    state, view = facts.state, facts.view
    memory = _recall(memory, view, state)
    if state is None:
        outcome = _absent(memory._replace(phase=Phase.ABSENT), facts, now)
    elif view is None:
        outcome = _newcomer(memory._replace(phase=Phase.NEWCOMER), facts, state)
    else:
        outcome = _placed(memory, facts, state, view, now)
    asked = asking.ask(outcome.memory, [*outcome.wants, *asking.keep_in_touch(facts, now)], facts, now)
    return asked.memory, [*outcome.effects, *asked.effects]


def _recall(memory: Memory, view: View | None, state: State | None) -> Memory:
    """Returns the memory with what the service and the state say of people's doings."""
    is_by_hand = memory.is_moved_by_hand
    if view and memory.phase is None:
        is_by_hand = view.has_alarm(condition.MOVED_BY_HAND) or (view.fault or ("",))[0] == condition.MANUAL
        memory = memory._replace(owns_pause=view.has_alarm(condition.OBSTRUCTED))
    if view and not view.placement and (memory.awaits_placement or memory.phase == Phase.NEWCOMER):
        # It has been placed, or said to be elsewhere.
        is_by_hand, memory = False, memory._replace(unfitness=None)
    if state and not (state.is_automatic or state.is_starting):
        is_by_hand = True
    return memory._replace(is_moved_by_hand=is_by_hand, awaits_placement=bool(view and view.placement))


def _absent(memory: Memory, facts: Facts, now: float) -> Outcome:
    view = facts.view
    if not facts.is_current:
        return Outcome(memory)
    if view is None:
        return Outcome(memory, _cordon(facts))
    outcome = commands.relay(memory, facts, view, now)
    effects = [*_cordon(facts), *outcome.effects]
    if fault := condition.absence(facts, now):
        effects += _report(facts, view, fault, view.alarms)
        reason = f"{fault.detail} It may still drive what it was sent. If it has been towed off, use force."
        if view.placement and view.placement["result"] != reason:
            effects.append(giving_up.answer(view, "waiting", reason))
    return outcome._replace(effects=effects)


def _newcomer(memory: Memory, facts: Facts, state: State) -> Outcome:
    """Places it, or else closes the ground round it and says why it cannot be placed."""
    is_removed = facts.where.cordon and state.base and ids.is_own_order(state.order_id)
    wants = giving_up.cancellation(state) if is_removed else []
    if not facts.is_current:
        return Outcome(memory, wants=wants)
    node = placing.node_to_stand_on(state, facts.site, facts.policy)
    traits = placing.traits_of(facts.contact, None, facts.site, facts.policy)
    if memory.is_moved_by_hand and state.position is None:
        node = Remark(
            "not_localized", "It has been driven by hand, and reports no position. Place it by hand."
        )
    elif traits["type"] is None and facts.site.needs_types and isinstance(node, str):
        node = placing.UNKNOWN_TYPE
    problem = condition.duplicate(facts) or (node if isinstance(node, Remark) else None)
    effects: list[Effect] = []
    if remark := problem or facts.refusal:
        effects = _cordon(facts) + _sighting(facts, Sighting(remark, placing.nearest_node(state, facts.site)))
    if not problem and isinstance(node, str):
        takes_transports = not set(facts.policy.takes_transports).isdisjoint(facts.contact.names)
        work = {"takes_transports": takes_transports, "battery": battery.level_of(state)}
        effects.append(
            Place({"node": node, **traits, **placing.heading_on(node, state, None, facts.site), **work})
        )
    return Outcome(memory, effects, wants)


def _placed(memory: Memory, facts: Facts, state: State, view: View, now: float) -> Outcome:
    # What a vehicle with no position says of its last node means nothing once a person has driven it.
    where = (
        UNKNOWN if memory.is_moved_by_hand and not (state.position and state.is_localized) else facts.where
    )
    situation = Situation(*facts[:4], state, view, where, facts.obstacles, facts.draft, now)
    # These need only the broker, so they work while the service is away.
    reflexes = asking.keep_clear(_observe(memory, situation), situation)
    wants = [*reflexes.wants, *(giving_up.cancellation(state) if _must_cancel(memory, situation) else ())]
    if not facts.is_current:
        return reflexes._replace(wants=wants)
    relayed = commands.relay(reflexes.memory, facts, view, now)
    memory, wants = relayed.memory, [*wants, *relayed.wants]
    if duplicate := condition.duplicate(facts):
        report = _report(facts, view, duplicate, [duplicate, *condition.error_alarms(state)])
        return Outcome(
            memory._replace(phase=Phase.HALTED), [*_cordon(facts), *relayed.effects, *report], wants
        )
    told = _tell_service(memory, facts, situation)
    if told.effects or relayed.effects or None in memory.relayed.values():
        # What is wanted for the next step stays wanted meanwhile.
        waiting = [Want(kind, at_most=0) for kind in memory.asked.keys() - {want.type for want in wants}]
        return Outcome(told.memory, [*relayed.effects, *told.effects], [*waiting, *wants])
    outcome = _advance(told.memory, situation)
    return outcome._replace(wants=[*wants, *outcome.wants, *battery.stop_charging(situation)])


def _observe(memory: Memory, now: Situation) -> Memory:
    """Returns the memory without what the facts have overtaken."""
    state, view, where = now.state, now.view, now.where
    is_back = state.is_automatic and where.is_known and not where.is_astray
    is_unfit = memory.unfitness and memory.unfitness.basis == unfitness_basis(now)
    has_given_up = (
        progress.is_idle(state) and not giving_up.stand_to_take(memory, now) if memory.must_give_up else True
    )
    return memory._replace(
        is_moved_by_hand=memory.is_moved_by_hand and not is_back,
        unfitness=memory.unfitness if is_unfit else None,
        must_give_up=not has_given_up and not state.driving,
        done_at=view.sequence if actions.has_done_its_node(now) else memory.done_at,
    )


def _must_cancel(memory: Memory, now: Situation) -> bool:
    """Whether it has an order that it must not, or cannot, go on with."""
    state = now.state
    if now.where.is_astray:
        return not progress.is_idle(state)
    is_unfit = (
        not progress.holds_its_base(now.view, state)
        or condition.critical_errors(now)
        or is_stuck(memory, now)
    )
    return bool(is_unfit and state.node_states)


def _tell_service(memory: Memory, facts: Facts, now: Situation) -> Outcome:
    """Returns what the service does not know yet. Closures come first, since the rest may free something."""
    view, where = now.view, now.where
    memory, effects, _ = _unreachable(memory, now)
    effects = [*_cordon(facts), *effects, *_sighting(facts, None)]
    if where.reached:
        return Outcome(memory, [*effects, Arrive(view.sequence + where.reached, view.held[where.reached])])
    hindrance = condition.hindrance(memory, now)
    fault = hindrance or condition.refusal(memory, now)
    loaded, load_action = actions.load_of(memory, now)
    more: Json = {"actions": reports} if (reports := list(actions.action_reports(memory, now))) else {}
    more |= battery.level_report(now)
    if loaded == view.loaded:
        memory = memory._replace(last_load_action=load_action)
    else:
        more["loaded"] = loaded
    effects += _report(facts, view, fault, condition.alarms(memory, now, fault), more)
    if effects:
        return Outcome(memory, effects)
    return room.claim(memory, now, is_halted=hindrance is not None)


def _advance(memory: Memory, now: Situation) -> Outcome:
    """Finds the phase of a vehicle of which the service knows all, and acts on it."""
    if placement := now.view.placement:
        return giving_up.answer_placement(memory._replace(phase=Phase.GIVING_UP), now, placement["node"])
    if stand := giving_up.stand_to_take(memory, now):
        return giving_up.give_up(memory._replace(phase=Phase.GIVING_UP), now, stand)
    if condition.hindrance(memory, now) or now.obstacles or _must_cancel(memory, now):
        return _recover(memory._replace(phase=Phase.HALTED), now)
    memory = memory._replace(phase=Phase.DRIVING)
    return lifts.change_map(memory, now) or dispatch(memory, now)


def _recover(memory: Memory, now: Situation) -> Outcome:
    """Most critical errors stand until the vehicle accepts a new order, so it is offered an empty one."""
    if not condition.critical_errors(now):
        return Outcome(memory)
    if (sent := channel.pending(memory.sent, now.state)) and sent.purpose == "empty":
        return clear_channel(memory, now)
    setback = memory.setback if memory.setback.sequence == now.view.sequence else Setback(now.view.sequence)
    if setback.tries >= _QUICK_RECOVERIES and now.now - setback.at < RECOVER_EVERY:
        return Outcome(memory)
    outcome = clear_channel(memory, now)
    if outcome.memory.sent is memory.sent:
        return outcome
    setback = setback._replace(tries=setback.tries + 1, at=now.now)
    return outcome._replace(memory=outcome.memory._replace(setback=setback))


def _unreachable(memory: Memory, now: Situation) -> Outcome:
    """Closes the nodes that it cannot reach, for a while. The way is then barred, and it is sent another."""
    name = condition.UNREACHABLE + now.contact.address.name
    closed = now.board.closure(name).nodes
    named = {node for error in condition.critical_errors(now) if (node := error.unreachable_node)}
    if new := (named & now.site.nodes.keys()) - closed:
        return Outcome(memory._replace(unreachable_at=now.now), [SetClosure(name, Ground(closed.union(new)))])
    if not closed:
        return Outcome(memory._replace(unreachable_at=None))
    since = now.now if memory.unreachable_at is None else memory.unreachable_at
    lifted = [SetClosure(name, Ground())] if now.now - since > UNREACHABLE_FOR else []
    return Outcome(memory._replace(unreachable_at=since), lifted)


def _cordon(facts: Facts) -> list[Effect]:
    """Keeps a stray's closure round it. A vehicle that the service does not have keeps no other."""
    wanted = {} if facts.cordon is None else {condition.STRAY: facts.cordon}
    if facts.view is None:
        wanted |= {room.STATION: Ground(), condition.UNREACHABLE: Ground()}
    closures = (SetClosure(kind + facts.contact.address.name, ground) for kind, ground in wanted.items())
    return [closure for closure in closures if closure.ground != facts.board.closure(closure.name)]


def _sighting(facts: Facts, sighting: Sighting | None) -> list[Effect]:
    return (
        [] if sighting == facts.board.sightings.get(facts.contact.address.name) else [SetSighting(sighting)]
    )


def _report(
    facts: Facts, view: View, fault: Remark | None, alarms: Sequence[Remark], more: Json | None = None
) -> list[Effect]:
    """Returns a report of what has changed. The first also makes placements by hand wait for the bridge."""
    contact, changes = facts.contact, dict(more or {})
    if fault != view.fault:
        changes["fault"] = fault and fault.as_notice()
    if alarms != view.alarms:
        changes["alarms"] = [alarm.as_notice() for alarm in alarms]
    if (
        link := {"topic": contact.address.topic, "version": contact.version}
    ) != view.link or not view.is_guarded:
        changes |= {"vda5050": link, "guarded": True}
    if contact.factsheet.max_base not in (None, view.max_released):
        changes["max_released"] = contact.factsheet.max_base
    return [Report(changes)] if changes else []
