"""One vehicle's share of the fleet's plan. It is replaced by an adoption, and never by a report."""

import functools
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Floats, Ints, ints

NO_ARRIVAL = -1

PRECEDENCE = np.dtype([("leg", "<i8"), ("leader", "<i8"), ("reported", "<i8")])
"""This leg may be released once the leader has reported that sequence number. The leader is known by its
placement ticket, and the leg by its own sequence number."""

_NO_NODES, _NO_SECONDS, _NO_PRECEDENCES = ints([]), np.zeros(0), np.zeros(0, PRECEDENCE)


@dataclass(frozen=True, eq=False)
class Itinerary:
    """A leg is a move to a node. Legs are numbered on from `base`, as the vehicle will report them."""

    base: int = 0
    nodes: Ints = field(default_factory=lambda: _NO_NODES)
    """The legs that have their place in the action dependency graph. Only these are ever released."""
    precedences: NDArray[Any] = field(default_factory=lambda: _NO_PRECEDENCES)
    """In order of leg."""
    arrival: int = NO_ARRIVAL
    """The leg that ends on the goal. Later ones are a way out after its dwell, and wait for a new goal."""
    onward: Ints = field(default_factory=lambda: _NO_NODES)
    """The intended way from the last of `nodes` to the goal."""
    seconds: Floats = field(default_factory=lambda: _NO_SECONDS)
    """The driving time of each leg of the `route`. Times are estimates: no release depends on them."""
    waits: Floats = field(default_factory=lambda: _NO_SECONDS)
    """Expected before each of the first legs."""
    review: int = 0
    """Whoever reports this leg, or a later one, asks for a round of planning."""
    committed: bool = False
    """It comes from a complete planner, and may only be changed for one that arrives sooner."""

    @property
    def last(self) -> int:
        return self.base + len(self.nodes)

    @property
    def releasable(self) -> int:
        """The last leg that may be released."""
        return self.last if self.arrival == NO_ARRIVAL else self.arrival

    @functools.cached_property
    def route(self) -> list[int]:
        """All that the vehicle is to drive for its present goal."""
        return self.nodes[: self.releasable - self.base].tolist() + self.onward.tolist()

    def after(self, legs: range) -> Iterable[tuple[int, int]]:
        """The (leader, reported) pairs of these legs."""
        own, leaders, reported = self._columns
        rows = slice(bisect_left(own, legs.start), bisect_left(own, legs.stop))
        return zip(leaders[rows], reported[rows], strict=True) if rows.start < rows.stop else ()

    @functools.cached_property
    def leaders(self) -> list[int]:
        _, leaders, _ = self._columns
        return leaders

    @functools.cached_property
    def _columns(self) -> list[list[int]]:
        return [self.precedences[name].tolist() for name in ("leg", "leader", "reported")]

    def seconds_after(self, leg: int) -> float:
        """The driving time from the end of a leg to the end of the route."""
        return self._seconds_left.item(leg - self.base)

    def wait_after(self, leg: int) -> float:
        return self._waits_left.item(min(leg - self.base, len(self.waits)))

    @functools.cached_property
    def _seconds_left(self) -> Floats:
        return _sums_to_the_end(self.seconds)

    @functools.cached_property
    def _waits_left(self) -> Floats:
        return _sums_to_the_end(self.waits)

    def ending_at(self, leg: int) -> "Itinerary":
        """Whoever waits for a lost leg waits until the next plan. The precedences stay, to be inherited."""
        count, arrival = leg - self.base, self.arrival if self.arrival <= leg else NO_ARRIVAL
        return replace(self, nodes=self.nodes[:count], arrival=arrival, onward=_NO_NODES, committed=False)

    def inheriting(self, heir: int, ticket: int, gone: "Itinerary") -> "Itinerary":
        """Waits for the leaders of a vehicle that is gone, in place of waiting for that vehicle."""
        waits_for_it = self.precedences["leader"] == ticket
        parts, theirs = [self.precedences[~waits_for_it]], gone.precedences
        for leg, _, reported in self.precedences[waits_for_it].tolist():
            parts.append(theirs[(theirs["leg"] <= reported) & (theirs["leader"] != heir)])
            parts[-1]["leg"] = leg
        return replace(self, precedences=np.unique(joined_precedences(parts)))


def joined_precedences(parts: Iterable[NDArray[Any]]) -> NDArray[Any]:
    # As bytes, which is many times faster than numpy joins many short arrays of records.
    return np.frombuffer(b"".join([part.tobytes() for part in parts]), PRECEDENCE)


def _sums_to_the_end(values: Floats) -> Floats:
    sums = np.zeros(len(values) + 1)
    np.add.accumulate(values[::-1], out=sums[-2::-1])
    return sums


NO_ITINERARY = Itinerary()
