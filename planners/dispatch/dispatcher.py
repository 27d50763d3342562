"""One round of dispatching, for the service and the simulator alike. Start reading here.

It remembers nothing, so a round that is lost or repeated does no harm. What it decides bears on speed and
fairness only: a duty is a goal like any other, and the release protocol keeps vehicles apart.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planners.dispatch import reasons
from planners.dispatch.charging import share_chargers
from planners.dispatch.duty import Carrier, Duty, Work
from planners.dispatch.matching import match
from planners.dispatch.offers import make_offers
from planners.dispatch.parking import PATIENCE, park
from planners.dispatch.plant import Plant
from planners.dispatch.prospects import Prospect, prospects_of, queues_at
from planners.dispatch.transport import Reason, Transport
from planners.traffic.policy import Policy
from planners.traffic.protocol.fleet import Fleet

BATCH = 2000
"""Transports that are matched at once. The next in line are looked at only if vehicles are left over."""

_REVIEW = PATIENCE
"""Seconds until the next round, if nothing asks for one sooner."""


class Decision(NamedTuple):
    duties: dict[str, Duty | None]
    """Of the vehicles whose duty changes. With None a vehicle has no goal."""
    reasons: dict[str, Reason]
    """Of each transport that is left without a vehicle, in their order of precedence."""
    finishes: dict[str, float]
    """When the transports that have a vehicle, or are next for one, should end."""
    failures: dict[str, Reason]
    """Of those that can never begin, as one that was to come first has failed."""
    review_in: float | None
    """None if only a change calls for another round."""


class _Shares(NamedTuple):
    duties: dict[str, Duty]
    reasons: dict[str, Reason]
    finishes: dict[str, float]
    short: set[str]
    """The vehicles that lack the battery for a transport that waits."""


def dispatch(plant: Plant, fleet: Fleet, carriers: Mapping[str, Carrier], work: Work, now: float) -> Decision:
    """`carriers` has the vehicles that take transports or have a duty. Only the plant's caches change."""
    plant.survey(fleet, now)
    vehicles = prospects_of(plant, fleet, carriers, work, now)
    failures = _failures(work)
    line, hindered = _line_up(plant, work, failures, now)
    queues = queues_at(plant, fleet, carriers, work, now)
    shares = _share_transports(plant, vehicles, line, queues, fleet.floor.policy, work.last_number, now)

    busy = [one for one in vehicles if one.is_busy]
    duties = shares.duties | {one.name: duty for one in busy if (duty := carriers[one.name].duty)}
    duties |= _stranded_on_chargers(fleet, carriers)
    spare = [one for one in vehicles if one.is_at_hand and one.name not in duties]
    claims = list(_claims(fleet, carriers))
    duties |= share_chargers(plant, fleet, carriers, spare, shares.short, {node for _, node in claims})
    claims += [
        (name, plant.nodes_of(duty.target)[0]) for name, duty in duties.items() if duty.kind == "charging"
    ]
    duties |= park(
        plant, fleet, carriers, [one for one in spare if one.name not in duties], claims, work, now
    )

    changes = {
        name: duties.get(name) for name, carrier in carriers.items() if duties.get(name) != carrier.duty
    }
    finishes = {duties[one.name].target: now + one.free_in for one in busy if one.free_in < math.inf}
    review_in = _review_in(fleet, carriers, work, bool(duties or line), now)
    return Decision(changes, shares.reasons | hindered, finishes | shares.finishes, failures, review_in)


def _failures(work: Work) -> dict[str, Reason]:
    """A transport comes only after older ones, so one pass in order of age follows every chain."""
    undone, failures = dict(work.undone), {}
    for transport in sorted(work.transports.values(), key=lambda one: one.number) if undone else ():
        if lost := next((name for name in transport.after if name in undone), None):
            failures[transport.name] = reasons.lost_predecessor(lost, undone[lost])
            undone[transport.name] = "failed"
    return failures


def _line_up(
    plant: Plant, work: Work, failures: Mapping[str, Reason], now: float
) -> tuple[list[Transport], dict[str, Reason]]:
    """Returns those for which a vehicle is sought, in their order of precedence; and why the rest wait."""
    line, hindered = [], {}
    for transport in sorted(work.transports.values(), key=_precedence):
        if transport.is_under_way or transport.name in failures:
            continue
        if reason := reasons.hindrance(transport, plant, work, now):
            hindered[transport.name] = reason
        else:
            line.append(transport)
    return line, hindered


def _precedence(transport: Transport) -> tuple[int, int]:
    return -transport.priority, transport.number


def _share_transports(
    plant: Plant,
    vehicles: Sequence[Prospect],
    line: list[Transport],
    queues: Mapping[str, float],
    policy: Policy,
    last_number: int,
    now: float,
) -> _Shares:
    shares = _Shares({}, dict.fromkeys((transport.name for transport in line), reasons.QUEUED), {}, set())
    is_left = np.array([one.is_at_hand for one in vehicles], np.bool_)
    for batch in _batches(line):
        offers = make_offers(plant, vehicles, batch, queues, policy)
        shares.reasons.update(zip((one.name for one in batch), reasons.unmatched(offers), strict=True))
        pairs, kept_back = match(offers, is_left, policy, last_number, now)
        for row, column in pairs.items():
            name = batch[column].name
            shares.finishes[name] = now + offers.starts_in.item(row, column) + offers.lasts.item(row, column)
            if not vehicles[row].is_busy:
                shares.duties[vehicles[row].name] = Duty("transport", name)
                del shares.reasons[name]
        lacking = np.delete(offers.fits_full_battery & ~offers.is_affordable, list(pairs.values()), axis=1)
        shares.short.update(vehicles[row].name for row in np.flatnonzero(lacking.any(axis=1)).tolist())
        is_left[[*pairs, *kept_back]] = False
        if not any(
            left and not (one.is_busy or one.is_low) for one, left in zip(vehicles, is_left, strict=True)
        ):
            break
    return shares


def _batches(line: list[Transport]) -> Iterator[list[Transport]]:
    """The first also has all that are assigned, so that none loses its vehicle unseen."""
    rest = line[BATCH:]
    if line:
        yield line[:BATCH] + [one for one in rest if one.state == "assigned"]
    rest = [one for one in rest if one.state != "assigned"]
    for start in range(0, len(rest), BATCH):
        yield rest[start : start + BATCH]


def _stranded_on_chargers(fleet: Fleet, carriers: Mapping[str, Carrier]) -> dict[str, Duty]:
    """A fault on a charger does not end the charging, nor the need for it."""
    return {
        name: carrier.duty
        for name, carrier in carriers.items()
        if carrier.takes_transports and carrier.duty and carrier.duty.kind == "charging"
        if (vehicle := fleet.vehicles[name]).is_withdrawn and vehicle.state == "arrived"
    }


def _claims(fleet: Fleet, carriers: Mapping[str, Carrier]) -> Iterator[tuple[str, int]]:
    """Yields the nodes on which vehicles stay, or are to, that the dispatcher does not move."""
    for name, vehicle in fleet.vehicles.items():
        carrier = carriers.get(name)
        if vehicle.is_withdrawn:
            yield from ((name, node) for node in vehicle.held)
        elif vehicle.goal is not None and not (carrier and carrier.duty):
            yield name, vehicle.goal
        elif vehicle.goal is None and not (carrier and carrier.takes_transports):
            yield name, vehicle.end


def _review_in(
    fleet: Fleet, carriers: Mapping[str, Carrier], work: Work, is_at_work: bool, now: float
) -> float | None:
    is_settling = any(now - fleet.vehicles[name].since <= PATIENCE for name in carriers)
    times = [_REVIEW] if carriers and (is_at_work or is_settling) else []
    times += [
        one.not_before - now for one in work.transports.values() if one.not_before and one.not_before > now
    ]
    return min(times, default=None)
