"""The process that dispatches. Each worker runs one, and any number may run at once.

A decision is made from a snapshot, with no lock held, in a process of its own: so it holds up no report and
no plan. Each part of it is adopted only if what it rests on still stands.
"""

import itertools
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sqlalchemy as sa

from app.store.database import engine_for
from app.store.replans import DISPATCHES, Claim
from app.store.traffic import Traffic, reading
from app.traffic import duties, rounds
from app.traffic.shelf import Shelf
from app.traffic.transactions import transaction
from app.transports.desk import Desk
from planners.dispatch.dispatcher import Decision, dispatch
from planners.dispatch.duty import Duty, Work
from planners.dispatch.transport import Reason, Transport
from planners.traffic.protocol.vehicle import Vehicle

_MEMORY_BYTES = 2**29
"""For all roadmaps together."""
_NOTES_AT_ONCE, _NOTES_A_ROUND = 50, 500
"""The roadmap is locked while they are written, and the next round waits for all of them."""
_DRIFT, _LEAST_DRIFT = 0.1, 5.0
"""A forecast is written again when it has moved by this share of what is left, and so many seconds."""
_BATTERY_DRIFT = 1.0
_IDLING = 0.25
"""Of a round's time. Dispatching does not get a whole core."""


class _Note(NamedTuple):
    """What is to be said of a transport, if it is still as it was."""

    was: Transport
    reason: Reason | None
    expected_finish: float | None
    fails: bool = False


def run(database_url: str) -> None:
    """Dispatches for whichever roadmap is due, until the process is ended."""
    engine, desks = engine_for(database_url), Shelf(Desk, _MEMORY_BYTES)

    def make_round(claim: Claim, _is_interrupted: object) -> rounds.Outcome:
        began = time.monotonic()
        with desks.lending(claim.roadmap_id) as desk:
            review_in = dispatch_roadmap(engine, claim.roadmap_id, desk)
        return rounds.Outcome(review_in, min(_IDLING * (time.monotonic() - began), 1.0))

    rounds.serve(database_url, DISPATCHES, make_round, desks)


def dispatch_roadmap(engine: sa.Engine, roadmap_id: str, desk: Desk) -> float | None:
    """Makes one round, and adopts as much of it as still fits. Returns the seconds until the next."""
    with reading(engine, roadmap_id) as (connection, basis):
        work = desk.work(connection, basis)
    decision = dispatch(desk.plant(basis.version), basis.fleet, duties.carriers_in(basis), work, basis.now)
    notes = list(itertools.islice(_notes(decision, work, basis.now), _NOTES_A_ROUND))
    if decision.duties:
        with transaction(engine, roadmap_id) as traffic:
            if _is_same_ground(basis, traffic):
                fitting = _fitting(decision.duties, basis, work, traffic)
                duties.give_duties(traffic, fitting)
                for name in fitting:
                    if own := duties.transport_of(traffic, name):
                        traffic.transports.put(own._replace(expected_finish=decision.finishes[own.name]))
    for start in range(0, len(notes), _NOTES_AT_ONCE):
        with transaction(engine, roadmap_id) as traffic:
            if _is_same_ground(basis, traffic):
                _write(traffic, notes[start : start + _NOTES_AT_ONCE])
    return 0.0 if len(notes) == _NOTES_A_ROUND or decision.duties else decision.review_in


def _is_same_ground(basis: Traffic, traffic: Traffic) -> bool:
    """Another roadmap may have taken the name, or another version its place."""
    return (basis.stamp.first_event, basis.version.version) == (
        traffic.stamp.first_event,
        traffic.version.version,
    )


def _fitting(
    changes: Mapping[str, Duty | None], basis: Traffic, work: Work, traffic: Traffic
) -> dict[str, Duty | None]:
    """Returns those whose vehicles and transports are as they were, and that take nothing from the rest."""
    wanted = {name: duty.target for name, duty in changes.items() if duty and duty.kind == "transport"}
    held = {name: own for name in changes if (own := duties.carrier_of(basis.fleet.vehicles[name]).transport)}
    traffic.transports.load([*wanted.values(), *held.values()])

    def is_unchanged(name: str | None) -> bool:
        now = name and traffic.transports.get(name)
        return name is None or bool(now and _standing(now) == _standing(work.transports[name]))

    fitting = {
        name: duty
        for name, duty in changes.items()
        if _is_as_it_was(basis.fleet.vehicles[name], traffic.fleet.vehicles.get(name))
        and is_unchanged(wanted.get(name))
        and is_unchanged(held.get(name))
    }
    holders = {name: work.transports[transport].vehicle for name, transport in wanted.items()}
    while stuck := [name for name in fitting if holders.get(name) not in (None, *fitting)]:
        fitting = {name: duty for name, duty in fitting.items() if name not in stuck}
    return fitting


def _standing(transport: Transport) -> object:
    return transport.number, transport.state, transport.vehicle, transport.stop


def _is_as_it_was(old: Vehicle, new: Vehicle | None) -> bool:
    def facts(vehicle: Vehicle) -> object:
        carrier, is_held = duties.carrier_of(vehicle), (vehicle.is_withdrawn, vehicle.hold("placement"))
        return carrier.takes_transports, carrier.duty, is_held, vehicle.traits, vehicle.errand is None

    if new is None or facts(old) != facts(new):
        return False
    was, level = duties.carrier_of(old).battery, duties.carrier_of(new).battery
    return level is None or (was is not None and level >= was - _BATTERY_DRIFT)


def _notes(decision: Decision, work: Work, now: float) -> Iterator[_Note]:
    """Yields what differs from what is stored: failures, then forecasts, then the queue from its head."""
    for name, cause in decision.failures.items():
        yield _Note(work.transports[name], cause, None, fails=True)
    given = {duty.target for duty in decision.duties.values() if duty and duty.kind == "transport"}
    for name in {**decision.finishes, **decision.reasons}:
        was, finish = work.transports[name], decision.finishes.get(name)
        if name in given or (name in decision.reasons and was.state != "waiting"):
            continue
        reason = decision.reasons.get(name, was.reason)
        if reason != was.reason or _has_drifted(was.expected_finish, finish, now):
            yield _Note(was, reason, finish)


def _has_drifted(old: float | None, new: float | None, now: float) -> bool:
    if old is None or new is None:
        return old != new
    return abs(new - old) > max(_LEAST_DRIFT, _DRIFT * (new - now))


def _write(traffic: Traffic, notes: list[_Note]) -> None:
    traffic.transports.load(note.was.name for note in notes)
    for note in notes:
        if (now := traffic.transports.get(note.was.name)) and _standing(now) == _standing(note.was):
            if note.fails:
                duties.break_off(traffic, now, "failed", note.reason)
            else:
                reason = note.reason if now.state == "waiting" else now.reason
                traffic.transports.put(now._replace(reason=reason, expected_finish=note.expected_finish))
