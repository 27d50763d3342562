"""Improving timed paths: each vehicle alone, then large-neighborhood search for as long as it pays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, ints
from planners.lns.adaptive import Tactics, learn
from planners.lns.cooling import cooled
from planners.model.budget import Budget
from planners.timed.lns import NEGLIGIBLE, Lns, build_lns, delays, iterate, work_of
from planners.timed.paths import Scene

_LOOKUP_SECONDS = 3e-8
"""The work of looking up one resource."""
_SLICE = round(0.01 / _LOOKUP_SECONDS)
"""Of work, between two looks at the budget, and at whether something more urgent has come up."""
_UNLIMITED = 2**62
_CROWDED = 0.1
"""The mean delay, as a share of the window, from which a floor gets all of the heat."""
_TRIES, _TRIES_PER_VEHICLE = 150, 10


class Cooling(NamedTuple):
    window: int
    """In ticks."""
    heat: float
    """In legs: the mean rise in cost that is accepted at first, on a crowded floor."""
    persistence: float
    """Scales how many tries in a row may gain nothing. With 0, each vehicle is only planned alone."""


class Result(NamedTuple):
    late_gain: float
    """The legs' worth of time that the second half of the search gained: a hint of what is left."""
    delay: float
    """The mean ticks that a leader lost to others, when each had been planned alone."""


def anneal(
    scene: Scene,
    alone: Bools,
    leading: Bools,
    cooling: Cooling,
    tactics: Tactics,
    budget: Budget,
    seed: int,
    is_interrupted: Callable[[], bool] = bool,
) -> Result:
    """Improves the scene's paths, which never end up worse in all, and learns tactics as it goes.

    The vehicles marked `alone` are first replanned one by one. Groups form round those marked `leading`.
    """
    lns, rng, leg = build_lns(scene, tactics, seed), np.random.default_rng(seed), scene.graph.leg_ticks
    weights = scene.aims["weight"]
    singles = rng.permutation(np.flatnonzero(alone & (weights > 0)))
    singles = ints(singles[np.argsort(-weights[singles], kind="stable")])
    budget.spend(_LOOKUP_SECONDS * work_of(lns))
    _iterate(lns, singles, True, 0.0, _UNLIMITED, budget)

    leaders, before, seconds = singles[leading[singles]], scene.paths.copy(), budget.remaining()
    first = least = halfway = delays(lns).sum()
    lost = np.minimum(cooling.window, lns.scores["cost"] - lns.scores["least"])[leaders]
    delay = float(lost.sum()) / max(1, len(leaders))
    heat = leg * cooling.heat * min(1.0, delay / (_CROWDED * cooling.window))
    fruitless, tries = 0, _TRIES // 3
    while (delayed := leaders[delays(lns)[leaders] > NEGLIGIBLE]).size:
        patience = cooling.persistence * (_TRIES + _TRIES_PER_VEHICLE * len(delayed))
        if fruitless >= patience or (fruitless + first - least and (budget.expired() or is_interrupted())):
            break
        done = max(1 - budget.remaining() / seconds if seconds else 1.0, fruitless / patience)
        odds = np.sqrt(np.minimum(delays(lns)[delayed], 100 * cooling.window))
        chosen = rng.choice(delayed, tries, p=odds / odds.sum())
        tried = _iterate(lns, chosen, False, cooled(heat, done), _SLICE, budget)
        learn(tactics)
        total, tries = delays(lns).sum(), max(1, min(int(patience) // 4, 2 * tried))
        fruitless, least = (0, total) if total < least - NEGLIGIBLE else (fruitless + tried, least)
        if budget.remaining() > seconds / 2:
            halfway = least
    if heat and cooling.persistence:
        _iterate(lns, singles, True, 0.0, _UNLIMITED, budget)
    if delays(lns).sum() > first - NEGLIGIBLE:
        scene.paths.legs.view(np.int32)[:], scene.paths.spans[:] = before.legs.view(np.int32), before.spans
    return Result((halfway - least) / leg, delay)


def _iterate(
    lns: Lns, leaders: np.ndarray, alone: bool, temperature: float, work: int, budget: Budget
) -> int:
    done = work_of(lns)
    tried = iterate(lns, leaders, alone, temperature, done + work)
    budget.spend(_LOOKUP_SECONDS * (work_of(lns) - done))
    return tried
