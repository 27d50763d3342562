"""Remembering the knots that were not untied, for as long as their cause lasts and no longer."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from planners.traffic.planning.memory import ErrandKey, Setback
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.protocol.vehicle import Cause

# Seconds until the next try.
_FIRST_RETRY, _LONGEST_RETRY = 0.1, 120.0
_SOON = 1e-3
_LONGEST_AFTER_A_PROOF = 6.0
"""Once the vehicles stand otherwise than they did for the proof."""
_IDLING = 5
"""Times the work that the failure took."""


class Review(NamedTuple):
    setbacks: dict[int, Setback]
    """By vehicle."""
    retrying: int | None
    """The one whose turn it is to try again."""

    @property
    def causes(self) -> dict[int, tuple[int, Cause]]:
        """The goals that are out of reach for this round, and why."""
        return {v: (s.goal, s.cause) for v, s in self.setbacks.items() if s.cause and v != self.retrying}


def review_setbacks(snapshot: Snapshot) -> Review:
    """Returns the setbacks of the errands that still stand, with the time counted down."""
    setbacks, known = {}, snapshot.memory.setbacks
    if not known:
        return Review({}, None)
    circumstances, placement = _circumstances(snapshot), _placement(snapshot)
    for vehicle in range(len(snapshot.vehicles)):
        setback = known.get(snapshot.errand_key(vehicle))
        if setback is None or snapshot.states["has_arrived"][vehicle]:
            continue
        if setback.circumstances != circumstances:
            setback = setback._replace(uncleared=(), placement=None, failures=0, seconds_left=0.0)
        elif setback.placement != placement:
            setback = setback._replace(placement=None)
        setbacks[vehicle] = setback._replace(seconds_left=setback.seconds_left - snapshot.elapsed)
    due = {
        v: s.seconds_left for v, s in setbacks.items() if _is_open(snapshot, v, s) and s.seconds_left < _SOON
    }
    return Review(setbacks, min(due, key=due.__getitem__, default=None))


def set_back(
    snapshot: Snapshot, before: Setback | None, goal: int, cause: Cause | None, is_proved: bool, work: float
) -> Setback:
    failures = 1 + (before.failures if before and before.goal == goal else 0)
    wait = min(
        _FIRST_RETRY * 4 ** min(failures - 1, 8), _LONGEST_AFTER_A_PROOF if is_proved else _LONGEST_RETRY
    )
    uncleared = {*(before.uncleared if before else ()), *([goal] if cause else ())}
    placement = _placement(snapshot) if is_proved else None
    return Setback(
        cause,
        goal,
        tuple(sorted(uncleared)),
        _circumstances(snapshot),
        placement,
        failures,
        max(wait, _IDLING * work),
    )


def next_retry(snapshot: Snapshot, setbacks: Mapping[int, Setback]) -> float | None:
    """Returns the seconds until one of these is tried again, if nothing changes."""
    return min(
        (max(0.0, s.seconds_left) for v, s in setbacks.items() if _is_open(snapshot, v, s)), default=None
    )


def by_errand(snapshot: Snapshot, setbacks: Mapping[int, Setback]) -> dict[ErrandKey, Setback]:
    return {snapshot.errand_key(vehicle): setback for vehicle, setback in setbacks.items()}


def _is_open(snapshot: Snapshot, vehicle: int, setback: Setback) -> bool:
    """Whether it is for the vehicle's present goal, and no proof settles it."""
    return setback.placement is None and setback.goal == snapshot.states["goal"][vehicle]


def _circumstances(snapshot: Snapshot) -> Hashable:
    """The barriers, and what each vehicle is."""
    return hash((snapshot.barriers.key, snapshot.states["ticket"].tobytes(), snapshot.kinds.tobytes()))


def _placement(snapshot: Snapshot) -> Hashable:
    """All else that a proof rests on: where each path ends, and for which goal."""
    paths, states = snapshot.plan.paths, snapshot.states
    parts = paths.at("last")["node"], paths.spans["served"] >= 0, states["goal"], states["dwell"] == np.inf
    return hash(tuple(part.tobytes() for part in parts))
