"""Which vehicle gets which transport: least-cost assignments, one priority after another.

Fairness needs no memory. Of the transports of one priority that a vehicle could do, it may take only the
oldest and those whose numbers lie within a *window* above that. One whose deadline is at risk may also jump
in from beyond, until as many again have gone before the oldest. So at most two windows ever pass it.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.dispatch.offers import Offers
from planners.jit.arrays import Bools, Floats, Longs
from planners.traffic.policy import Policy

_BARRED = 1e12
_STUCK = 600.0
"""Seconds that are added for a vehicle which is blocked on its way to that transport."""
_AGEING = 50.0
"""Seconds of driving that the oldest of a window is worth, beyond the newest."""
_FORESIGHT = 0.4
"""The weight of the empty way after a transport. Other work may have come up by then."""
_SOON = 120.0
"""Seconds. A claim that lies this far ahead counts half, since other work will have come up by then."""


class Matching(NamedTuple):
    pairs: dict[int, int]
    """Maps rows to columns. A busy vehicle's is only a forecast."""
    kept_back: set[int]
    """The rows that must charge for their oldest transport before they take any other."""


class _Level(NamedTuple):
    """The part of the offers that is of one priority. Its columns are in order of age."""

    numbers: Longs
    cost: Floats
    """Infinite where the vehicle cannot take it."""
    is_in_range: Bools
    is_held: Bools
    is_at_risk: Bools
    free_in: Floats
    is_busy: Bools
    window: int
    last_number: int


def match(offers: Offers, rows: Bools, policy: Policy, last_number: int, now: float) -> Matching:
    """Matches the marked vehicles. The transports come by falling priority, and then by age."""
    vehicles, transports = offers.vehicles, offers.transports
    priorities, numbers = np.array([(one.priority, one.number) for one in transports]).T
    free_in = np.array([vehicle.free_in for vehicle in vehicles])
    is_busy = np.array([vehicle.is_busy for vehicle in vehicles], np.bool_)
    window = int(policy.overtakes_per_vehicle * len(vehicles) / 2)
    cost, slack = _costs(offers, policy), _slack(offers, now)
    is_at_risk = slack < _usual_seconds(offers) * 2
    cost[:, is_at_risk] += np.maximum(slack[is_at_risk], 0.0)

    found, rows = Matching({}, set()), rows & np.isfinite(free_in)
    for columns in np.split(np.arange(len(transports)), np.flatnonzero(np.diff(priorities)) + 1):
        if not rows.any():
            break
        own = slice(columns[0], columns[-1] + 1)
        parts = cost[:, own], offers.is_in_range[:, own], offers.is_held[:, own], is_at_risk[own]
        pairs, kept_back = _match_level(
            _Level(numbers[own], *parts, free_in, is_busy, window, last_number), rows
        )
        found.pairs.update({row: int(columns[column]) for row, column in pairs.items()})
        found.kept_back.update(kept_back)
        rows[[*pairs, *kept_back]] = False
    return found


def _costs(offers: Offers, policy: Policy) -> Floats:
    """Mainly the seconds until the first stop. Breaking up a pair, on either side, costs the least gain."""
    is_held = offers.is_held
    breaks_up = (is_held.any(axis=1, keepdims=True) | is_held.any(axis=0)) & ~is_held
    is_stuck = np.array([vehicle.is_stuck for vehicle in offers.vehicles], np.bool_)[:, None] & is_held
    cost = offers.starts_in + _FORESIGHT * offers.onward
    cost += policy.reassignment_gain_seconds * breaks_up + _STUCK * is_stuck
    return np.where(offers.is_affordable, cost, np.inf)


def _slack(offers: Offers, now: float) -> Floats:
    """Returns the seconds that each transport would have to spare if it got the best vehicle now."""
    deadlines = np.array([np.inf if one.deadline is None else one.deadline for one in offers.transports])
    if np.isinf(deadlines).all():
        return deadlines
    soonest = np.where(offers.is_affordable, offers.starts_in + offers.lasts, np.inf).min(
        axis=0, initial=np.inf
    )
    return np.where(np.isfinite(soonest), deadlines - now - np.nan_to_num(soonest, posinf=0.0), np.inf)


def _usual_seconds(offers: Offers) -> float:
    """Returns what a transport takes from the vehicle that does it: about twice its own stops and legs."""
    lasts = offers.lasts[offers.is_affordable]
    return 2 * float(lasts.mean()) if len(lasts) else 0.0


def _match_level(level: _Level, rows: Bools) -> Matching:
    """Where the windows keep a free vehicle from work, the oldest are given out first, and they move on."""
    pairs: dict[int, int] = {}
    rows, columns = rows.copy(), np.ones(len(level.numbers), np.bool_)
    while True:
        is_early, ageing = _windows(level, rows, columns)
        cost = np.where(is_early, np.inf, level.cost + ageing)
        found = _assign(cost, level.free_in, rows, columns & level.is_at_risk)
        idle, left = rows & ~level.is_busy, columns.copy()
        others = rows.copy()
        others[list(found)] = False
        found |= _assign(cost, level.free_in, others, columns & ~level.is_at_risk)
        idle[list(found)], left[list(found.values())] = False, False
        kept_back = idle & (is_early & np.isfinite(level.cost))[:, left].any(axis=1)
        taken = {row: column for row, column in found.items() if not level.is_busy[row]}
        if not kept_back.any() or not (taken or found):
            return Matching(pairs | found, set(np.flatnonzero(kept_back).tolist()))
        pairs |= taken
        rows, columns[list(taken.values())] = idle, False


def _windows(level: _Level, rows: Bools, columns: Bools) -> tuple[Bools, Floats]:
    """Returns the pairs that would pass an older transport too often, and the price of each one's youth."""
    could = level.is_in_range & columns
    oldest = could.argmax(axis=1)
    above = level.numbers - level.numbers[oldest][:, None]
    still_there = columns.sum() - np.cumsum(columns)[oldest]
    gone_before = level.last_number - level.numbers[oldest] - still_there
    may_jump = (gone_before + rows.sum() <= level.window)[:, None] & level.is_at_risk
    youth = np.minimum((level.numbers - level.numbers[columns.argmax()]) / max(level.window, 1), 1.0)
    return (above > level.window) & ~may_jump & ~level.is_held, _AGEING * youth


def _assign(cost: Floats, free_in: Floats, rows: Bools, columns: Bools) -> dict[int, int]:
    """Returns as many pairs as there can be, at the least cost."""
    is_open = np.isfinite(cost) & rows[:, None] & columns
    row_numbers, column_numbers = np.flatnonzero(is_open.any(axis=1)), np.flatnonzero(is_open.any(axis=0))
    part = cost[np.ix_(row_numbers, column_numbers)]
    if len(column_numbers) >= len(row_numbers):
        # Each vehicle gets one, so the weights only say who has first pick.
        part = part / (1 + free_in[row_numbers, None] / _SOON)
    chosen = linear_sum_assignment(np.minimum(part, _BARRED))
    return {
        int(row_numbers[row]): int(column_numbers[column])
        for row, column in zip(*chosen, strict=True)
        if part[row, column] < _BARRED
    }
