"""Plays the demo's pretend vehicles and its door, so that its transports are carried with nothing attached.

It must never move a real vehicle. So it touches only those marked `pretend`, which no request can do, and
only on the roadmap as it was installed: a new version, or a bridge, stops it. It remembers nothing, so any
number of processes may run it.
"""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator
from functools import partial

import sqlalchemy as sa

from app.contract.problems import NotFound
from app.store.conditions import condition_of
from app.store.database import DATABASE_AWAY
from app.store.traffic import Traffic, read_traffic
from app.traffic import commands, duties
from app.traffic.condition import due_actions
from app.traffic.transactions import transaction
from planners.dispatch.battery import FULL
from planners.traffic.protocol.lookahead import limits_by_target
from planners.traffic.protocol.vehicle import Vehicle

DEMO = "demo"
PACE = 3.0
"""Its seconds in a real one."""

# Real seconds.
_BUSY, _IDLE = 0.25, 1.0

log = logging.getLogger(__name__)


@contextlib.contextmanager
def crew_at_work(engine: sa.Engine) -> Iterator[None]:
    stopping = threading.Event()

    def work() -> None:
        pause = _IDLE
        while not stopping.wait(pause):
            pause = _IDLE
            try:
                pause = _BUSY if play(engine) else _IDLE
            except (NotFound, *DATABASE_AWAY):
                continue
            except Exception:
                log.exception("the demo's pretend vehicles failed")

    threading.Thread(target=work, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def play(engine: sa.Engine) -> bool:
    """Does all that is due by now. Returns whether any pretend vehicle has something to do."""
    traffic = read_traffic(engine, DEMO)
    if any(_due(traffic)):
        with transaction(engine, DEMO) as traffic:
            for step in list(_due(traffic)):
                step()
    return any(vehicle.errand or vehicle.released for vehicle in _crew(traffic))


def _is_pretend(traffic: Traffic) -> bool:
    """Whether the roadmap is the demo as it was installed, and no bridge has taken on any of its vehicles."""
    conditions = [condition_of(vehicle) for vehicle in traffic.fleet.vehicles.values()]
    is_own = traffic.version.version == 1 and any(condition.pretend for condition in conditions)
    return is_own and not any(condition.vda5050 or condition.guarded for condition in conditions)


def _crew(traffic: Traffic) -> list[Vehicle]:
    """Whoever gives a vehicle a goal by hand also drives it."""
    vehicles = traffic.fleet.vehicles.values() if _is_pretend(traffic) else ()
    return [
        one for one in vehicles if condition_of(one).pretend and (condition_of(one).duty or not one.errand)
    ]


def _due(traffic: Traffic) -> Iterator[Callable[[], None]]:
    for vehicle in _crew(traffic):
        seconds, duty = PACE * (traffic.now - vehicle.since), duties.carrier_of(vehicle).duty
        if vehicle.released:
            if seconds >= _leg_seconds(traffic, vehicle):
                yield partial(_drive, traffic, vehicle)
        elif duty and vehicle.state == "arrived" and vehicle.in_service:
            if duty.kind == "transport" and vehicle.errand and seconds >= (vehicle.errand.dwell or 0):
                yield partial(_serve, traffic, vehicle)
            elif duty.kind == "charging":
                yield partial(_charge, traffic, vehicle)
    for name, state in traffic.fleet.devices.items() if _is_pretend(traffic) else ():
        if state.is_awaited and state.status != "out_of_order":
            yield partial(traffic.fleet.answer, name, state.request, "ready", traffic.now)


def _leg_seconds(traffic: Traffic, vehicle: Vehicle) -> float:
    planned = vehicle.itinerary.seconds[max(0, vehicle.sequence - vehicle.itinerary.base) :]
    length, speed, _ = limits_by_target(traffic.version.roadmap)(vehicle.node)[vehicle.released[0]]
    return planned.item(0) if len(planned) else length / speed


def _drive(traffic: Traffic, vehicle: Vehicle) -> None:
    meters = limits_by_target(traffic.version.roadmap)(vehicle.node)[vehicle.released[0]][0]
    commands.update(traffic, [commands.Report(vehicle.name, vehicle.sequence + 1)])
    if (level := condition_of(vehicle).battery) is not None:
        drain = traffic.version.details.batteries[vehicle.traits.type].drain(meters, 0.0)
        commands.set_condition(traffic, vehicle.name, {"battery": round(max(0.0, level - drain), 2)})


def _serve(traffic: Traffic, vehicle: Vehicle) -> None:
    if (transport := duties.transport_of(traffic, vehicle.name)) and transport.at_stop:
        duties.end_stop(traffic, transport)


def _charge(traffic: Traffic, vehicle: Vehicle) -> None:
    gain = (
        traffic.version.details.batteries[vehicle.traits.type].charge_percent_per_hour * PACE * _BUSY / 3600
    )
    level = round(min(FULL, (condition_of(vehicle).battery or 0.0) + gain), 2)
    begun = [{"id": action.id, "status": "finished"} for action in due_actions(vehicle)]
    commands.set_condition(traffic, vehicle.name, {"battery": level, "actions": begun})
