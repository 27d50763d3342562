"""Keeping vehicles where they are in no one's way, until it is time to go.

A path does its waiting as late as it can, and the protocol releases each leg as early as it can. So a vehicle
would leave its parking spot at once, and queue in the lane. Here it gets one more precedence, which holds it
back until a vehicle that it is to follow has come far enough. That needs no clock. There is still a schedule
that keeps all precedences, the one with each departure shifted, so the new ones can close no cycle.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Floats, Ints
from planners.timed.paths import NOT_SERVED, Paths
from planners.timed.sequencing import precedences_from
from planners.traffic.planning.snapshot import Snapshot

_CHAIN = 3
"""Of vehicles that can wait because the next can."""


def paced(snapshot: Snapshot, paths: Paths, released: Ints, precedences: NDArray[Any]) -> NDArray[Any]:
    """Returns the precedences, with one more for each vehicle that had better wait where its releases end."""
    places, kinds, everyone = snapshot.heuristics.places, snapshot.kinds, np.arange(len(released))
    ends = np.where(paths.spans["served"] == NOT_SERVED, paths.spans["last"], paths.spans["served"])
    first = np.minimum(released + 1, ends)
    is_berthed = (ends > released) & (places.staying[kinds, paths.legs["node"][everyone, released]] == 0)
    is_berthed &= places.entering[kinds, paths.legs["node"][everyone, first]] > 0
    if not is_berthed[precedences["vehicle"]].any():
        return precedences
    legs = paths.legs[:, : paths.spans["last"].max() + 1]
    waited = _waited_in_lanes(snapshot, legs, first, ends)
    notice = snapshot.tuning.notice * snapshot.window
    is_berthed &= waited[:, -1] > notice
    if not is_berthed.any():
        return precedences
    # To be a little late is better than to wait long in the lane, if no report comes in good time.
    shifts = _shifts(legs, released, precedences, waited, (waited[:, -1] + notice / 2) * is_berthed)

    numbers = np.arange(legs.shape[1])
    arrivals = legs["arrival"] + (shifts[:, None] - waited).clip(0) * (numbers > released[:, None])
    arrivals[(numbers == 0) | (numbers > paths.spans["last"][:, None])] = np.inf
    follower, leg = precedences["vehicle"], precedences["leg"]
    is_later = (shifts[follower] > 0) & (leg > first[follower]) & (leg <= ends[follower])
    claims = legs["claim"][everyone, first]
    ideal = claims + np.minimum(waited[:, -1] - notice, shifts - notice / 2)
    cues = _cues(precedences[is_later], arrivals, ideal, claims + shifts, first)
    merged = np.concatenate((precedences, cues))
    return merged[np.lexsort((merged["leader"], merged["leg"], merged["vehicle"]))]


def _waited_in_lanes(snapshot: Snapshot, legs: NDArray[Any], first: Ints, ends: Ints) -> Floats:
    """Returns the ticks that each path has waited by each leg, up to its first wait on another free place."""
    heuristics, kinds, numbers = snapshot.heuristics, snapshot.kinds[:, None], np.arange(1, legs.shape[1])
    waits = np.diff(legs["arrival"]) - heuristics.graph.ticks[kinds, legs["turn"][:, 1:]]
    waits *= (numbers > first[:, None]) & (numbers <= ends[:, None])
    is_in_a_berth = (waits > 0) & (heuristics.places.entering[kinds, legs["node"][:, :-1]] == 0)
    waits *= np.cumsum(is_in_a_berth, axis=1) == 0
    return np.hstack((np.zeros((len(legs), 1)), np.cumsum(waits, axis=1)))


def _shifts(
    legs: NDArray[Any], released: Ints, precedences: NDArray[Any], waited: Floats, most: Floats
) -> Floats:
    """Returns how much later each vehicle can set off, and delay none of those that follow it."""
    follower, leg = precedences["vehicle"], precedences["leg"]
    leader, leaders_leg = precedences["leader"], precedences["leaders_leg"]
    gaps = legs["claim"][follower, leg] - legs["arrival"][leader, leaders_leg] + waited[leader, leaders_leg]
    gaps[leaders_leg <= released[leader]] = np.inf
    shifts = np.zeros(len(most))
    for _ in range(_CHAIN):
        room, shifts = gaps + (shifts[follower] - waited[follower, leg]).clip(0), most.copy()
        np.minimum.at(shifts, leader, room.clip(0))
    return shifts


def _cues(rows: NDArray[Any], arrivals: Floats, ideal: Floats, latest: Floats, first: Ints) -> NDArray[Any]:
    """Returns for each follower the report nearest to its ideal departure, of those that it awaits anyway."""
    follower, leader = rows["vehicle"], rows["leader"]
    times = arrivals[leader]
    is_awaited = np.arange(times.shape[1]) <= rows["leaders_leg"][:, None]
    misses = np.where(
        is_awaited & (times <= latest[follower, None]), abs(times - ideal[follower, None]), np.inf
    )
    miss = misses.min(axis=1)
    order = np.lexsort((miss, follower))
    best = order[np.unique(follower[order], return_index=True)[1]]
    best = best[miss[best] < ideal[follower[best]]]  # Else setting off now is nearer.
    return precedences_from(follower[best], first[follower[best]], leader[best], misses[best].argmin(axis=1))
