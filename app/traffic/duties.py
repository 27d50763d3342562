"""Carrying out the dispatcher's duties, in the very transaction in which a vehicle moves on.

A vehicle's duty and its transport's row change together or not at all, and a stop's end gives the next goal
at once. So nothing here waits for the dispatcher, and no crash can lose or repeat a stop.
"""

from collections.abc import Sequence

import orjson

from app.contract.problems import Conflict
from app.store.conditions import DutyNote, GoalAction, condition_of
from app.store.traffic import Traffic
from app.traffic import commands
from app.traffic.commands import NewGoal, Report
from app.traffic.condition import change_condition, give_actions, replace_condition
from planners.dispatch import reasons
from planners.dispatch.duty import FREE, Carrier, Duty, Goal, goal_of_duty, goal_of_transport
from planners.dispatch.transport import Reason, State, Stop, Transport
from planners.traffic.protocol.vehicle import Vehicle

START_CHARGING = "startCharging"

_NO_CARRIER = Carrier(takes_transports=False)


def carrier_of(vehicle: Vehicle | None) -> Carrier:
    if vehicle is None or vehicle.condition is None:
        return _NO_CARRIER
    condition = condition_of(vehicle)
    return Carrier(
        condition.takes_transports, condition.battery, condition.duty.as_duty() if condition.duty else None
    )


def carriers_in(traffic: Traffic) -> dict[str, Carrier]:
    """The vehicles that take transports or have a duty."""
    carriers = ((name, carrier_of(vehicle)) for name, vehicle in sorted(traffic.fleet.vehicles.items()))
    return {name: carrier for name, carrier in carriers if carrier.takes_transports or carrier.duty}


def transport_of(traffic: Traffic, name: str) -> Transport | None:
    own = carrier_of(traffic.fleet.vehicles.get(name)).transport
    return None if own is None else traffic.transports.get(own)


def actions_of(stop: Stop) -> list[GoalAction]:
    return [GoalAction(**action) for action in orjson.loads(stop.actions or "[]")]


def has_begun_acting(vehicle: Vehicle) -> bool:
    return any(action.status != "waiting" for action in condition_of(vehicle).actions)


def update_by_hand(traffic: Traffic, reports: Sequence[Report] = (), goals: Sequence[NewGoal] = ()) -> None:
    """`commands.update` for a caller's own goals, which end a duty unless that is a transport under way."""
    on_duty = [goal.vehicle for goal in goals if carrier_of(traffic.fleet.vehicles.get(goal.vehicle)).duty]
    for name in on_duty:
        if (transport := transport_of(traffic, name)) and transport.is_under_way:
            detail = f"Vehicle '{name}' is on transport '{transport.name}'. Cancel that first."
            raise Conflict("on_transport", detail)
    commands.update(traffic, reports, goals)
    for name in on_duty:
        _let_go(traffic, name)
        _note(traffic, name, None)


def give_duties(traffic: Traffic, duties: dict[str, Duty | None]) -> None:
    """None of these vehicles may have a transport under way. A transport must be waiting, or theirs."""
    for name in duties:
        _let_go(traffic, name)
    for name, duty in duties.items():
        old = carrier_of(traffic.fleet.vehicles[name]).duty
        _note(traffic, name, duty)
        if duty and duty.kind == "transport" and (transport := traffic.transports.get(duty.target)):
            send_to_stop(traffic, transport.assigned_to(name, traffic.now))
        elif duty is None:
            commands.update(traffic, goals=[NewGoal(name, None)])
        elif not old or old[:2] != duty[:2]:
            _send(traffic, name, goal_of_duty(duty), _actions_for(traffic, name, duty))


def send_to_stop(traffic: Traffic, transport: Transport) -> None:
    """Stores a transport that has a vehicle, and gives that the goal of its present stop."""
    traffic.transports.put(transport)
    vehicle, stop = traffic.fleet.vehicles[transport.vehicle or ""], transport.stops_left[0]
    nodes = traffic.version.nodes_named(stop.place, "stops")
    goal = goal_of_transport(transport, nodes, vehicle, traffic.fleet.floor.policy, traffic.now)
    _send(traffic, vehicle.name, goal, actions_of(stop))


def end_stop(traffic: Traffic, transport: Transport) -> None:
    """Its vehicle has done the work there."""
    name, loaded = transport.vehicle or "", transport.stops_left[0].loaded
    if loaded is not None:
        change_condition(traffic, traffic.fleet.vehicles[name], {"loaded": loaded})
    if (further := transport.served(traffic.now)).is_open:
        send_to_stop(traffic, further)
    else:
        traffic.transports.put(further)
        give_actions(traffic, traffic.fleet.vehicles[name], (), is_new_goal=False)
        _note(traffic, name, FREE)


def break_off(traffic: Traffic, transport: Transport, state: State, reason: Reason | None = None) -> None:
    """Ends an open transport before its last stop."""
    traffic.transports.put(transport.ended(state, traffic.now, reason))
    free_vehicle_of(traffic, transport)


def free_vehicle_of(traffic: Traffic, transport: Transport) -> None:
    """It keeps its load. What it has not begun of its stop's actions is dropped."""
    if transport.vehicle is not None:
        commands.update(traffic, goals=[NewGoal(transport.vehicle, None)])
        _note(traffic, transport.vehicle, FREE)


def catch_up(traffic: Traffic, transport: Transport) -> None:
    """Has it follow what this transaction has done to its vehicle so far."""
    if not transport.is_open or transport.vehicle is None:
        return
    if carrier_of(traffic.fleet.vehicles.get(transport.vehicle)).transport == transport.name:
        _advance(traffic, transport.vehicle)
    else:
        traffic.transports.put(_without_its_vehicle(transport, traffic.now))


def _advance(traffic: Traffic, name: str) -> None:
    """Brings a vehicle's transport up to date with where the vehicle is, and with what it has done there."""
    while transport := transport_of(traffic, name):
        vehicle, stop = traffic.fleet.vehicles[name], transport.stops_left[0]
        may_begin = transport.is_under_way or not vehicle.is_withdrawn
        if (vehicle.state == "arrived" and may_begin) or has_begun_acting(vehicle):
            transport = transport.reached(traffic.now)
        transport = transport._replace(at_stop=transport.at_stop and vehicle.state == "arrived")
        actions = condition_of(vehicle).actions
        if failed := next((action for action in actions if action.status == "failed"), None):
            cause = f"Its action '{failed.type}' has failed{f': {failed.result}' if failed.result else '.'}"
            break_off(traffic, transport, "failed", reasons.failed_stop(transport, cause))
        elif (
            all(one.status == "finished" for one in actions)
            if actions
            else transport.at_stop and stop.ends_on_arrival
        ):
            end_stop(traffic, transport)
        else:
            traffic.transports.put(transport._replace(reason=reasons.of_vehicle(vehicle, transport)))
            return


def follow(before: Traffic, after: Traffic) -> bool:
    """Has the transports follow what a transaction did to vehicles. Returns whether to dispatch anew."""
    old, new = before.fleet.vehicles, after.fleet.vehicles
    changed = [
        name
        for name in new.changed_since(old)
        if any(name in side and side[name].condition for side in (old, new))
        and _progress(old.get(name)) != _progress(new.get(name))
    ]
    owned = {name: [carrier_of(side.get(name)).transport for side in (old, new)] for name in changed}
    after.transports.load({transport for pair in owned.values() for transport in pair if transport})
    for name, (had, has) in owned.items():
        if had and had != has and (left := after.transports.get(had)):
            catch_up(after, left)
        _advance(after, name)
    return (
        any(_prospect(old.get(name)) != _prospect(new.get(name)) for name in changed)
        or any(not stored or _terms(stored) != _terms(now) for stored, now in after.transports.changes())
        or (after.fleet.floor is not before.fleet.floor and bool(carriers_in(after)))
    )


def _without_its_vehicle(transport: Transport, now: float) -> Transport:
    """The vehicle has been removed. Another takes over only if no work can have been done."""
    if transport.state == "assigned":
        return transport.handed_back(reasons.DISPATCHING)
    detail = f"Vehicle '{transport.vehicle}' was removed{' with the load on board' * transport.has_load}."
    return transport.ended("failed", now, Reason("vehicle_removed", detail))


def _progress(vehicle: Vehicle | None) -> object:
    """All that bears on its transport. Most reports change none of it, and so cost no query."""
    return vehicle and (_prospect(vehicle), vehicle.condition, vehicle.holds, vehicle.cause, vehicle.overdue)


def _prospect(vehicle: Vehicle | None) -> object:
    """All that the dispatcher should hear of at once."""
    carrier = carrier_of(vehicle)
    if vehicle is None or not (carrier.takes_transports or carrier.duty):
        return None
    state = (
        vehicle.state == "arrived",
        vehicle.errand is None,
        vehicle.is_withdrawn,
        vehicle.hold("placement"),
    )
    return carrier, state, vehicle.traits, vehicle.placement_ticket


def _terms(transport: Transport) -> object:
    return transport.state, transport.stop, transport.priority, transport.deadline


def _let_go(traffic: Traffic, name: str) -> None:
    if (transport := transport_of(traffic, name)) and transport.vehicle == name:
        traffic.transports.put(transport.handed_back(reasons.DISPATCHING))


def _note(traffic: Traffic, name: str, duty: Duty | None) -> None:
    replace_condition(traffic, traffic.fleet.vehicles[name], duty=duty and DutyNote(**duty._asdict()))


def _send(traffic: Traffic, name: str, goal: Goal, actions: Sequence[GoalAction]) -> None:
    # The same actions on the same node would count as those that it has just done.
    give_actions(traffic, traffic.fleet.vehicles[name], (), is_new_goal=True)
    commands.update(traffic, goals=[NewGoal(name, goal.place, goal.dwell, goal.priority, actions, goal.then)])


def _actions_for(traffic: Traffic, name: str, duty: Duty) -> list[GoalAction]:
    """Charging is started, unless the layout has every vehicle do that on this node."""
    if duty.kind != "charging":
        return []
    version = traffic.version
    required = version.node_details(
        version.node(duty.target, "node"), traffic.fleet.vehicles[name].traits
    ).actions
    return (
        [] if any(action.type == START_CHARGING for action in required) else [GoalAction(type=START_CHARGING)]
    )
