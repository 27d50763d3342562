"""What the dispatcher knows of a roadmap: places, chargers and batteries, and what a run of stops takes."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from planners.dispatch.battery import Battery
from planners.dispatch.transport import Stop, load_after
from planners.dispatch.travel import Table, Travel
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import NO_TYPE, Traits
from planners.traffic.policy import Policy
from planners.traffic.protocol.fleet import Fleet

_RUNS = 20_000


class Run(NamedTuple):
    """What some stops take from the arrival at the first to the end of the last. Infinite with no way."""

    seconds: float
    drain: float
    """In percent of the battery."""
    onward_drain: float
    """From there to the nearest charger."""


class Plant:
    """It caches estimates, and nothing else about it changes."""

    def __init__(
        self,
        roadmap: Roadmap,
        stations: Mapping[str, Sequence[int]],
        chargers: Sequence[str] = (),
        batteries: Sequence[Battery] = (),
    ) -> None:
        """`chargers` are nodes' ids, and `batteries` are by vehicle type."""
        self.roadmap, self.stations, self.chargers, self._batteries = roadmap, stations, chargers, batteries
        self.charger_nodes = [node for name in chargers for node in self.nodes_of(name)]
        self.travel, self._policy = Travel(roadmap), Policy()
        self._runs: LRUCache[tuple[Traits, tuple[Stop, ...]], Run] = LRUCache(_RUNS)

    def survey(self, fleet: Fleet, now: float) -> None:
        """Leads the estimates round the closures, and round vehicles that have stood broken for a while."""
        floor = fleet.floor
        broken = [
            node
            for vehicle in fleet.vehicles.values()
            if vehicle.is_withdrawn and now - vehicle.since > floor.policy.stalled_after_seconds
            for node in vehicle.held
        ]
        closed = (
            floor.closed_arcs | np.isin(self.roadmap.graph.target, broken) if broken else floor.closed_arcs
        )
        if self.travel.close(closed) or floor.policy != self._policy:
            self._policy = floor.policy
            self._runs.clear()

    def nodes_of(self, place: str) -> Sequence[int]:
        """Returns none for a place that the roadmap lacks."""
        numbers = self.roadmap.numbers
        return (numbers[place],) if place in numbers else self.stations.get(place, ())

    def battery_of(self, traits: Traits) -> Battery:
        return Battery() if traits.type == NO_TYPE or not self._batteries else self._batteries[traits.type]

    def to(self, traits: Traits, place: str) -> Table:
        return self.travel.to(traits, self.nodes_of(place))

    def run(self, traits: Traits, stops: tuple[Stop, ...]) -> Run:
        """For a vehicle that comes to the first stop with these traits."""
        if (run := self._runs.get((traits, stops))) is None:
            run = self._runs[traits, stops] = self._run(traits, stops)
        return run

    def _run(self, traits: Traits, stops: tuple[Stop, ...]) -> Run:
        seconds, meters, battery = (
            sum(stop.seconds(self._policy) for stop in stops),
            0.0,
            self.battery_of(traits),
        )
        for before, stop in itertools.pairwise(stops):
            traits = traits._replace(loaded=load_after([before], traits.loaded))
            leg_seconds, leg_meters = _worst(self.to(traits, stop.place), self.nodes_of(before.place))
            seconds, meters = seconds + leg_seconds, meters + leg_meters
        if seconds == math.inf:
            return Run(math.inf, math.inf, math.inf)
        traits = traits._replace(loaded=load_after(stops, traits.loaded))
        onward = _worst(self.travel.to(traits, self.charger_nodes), self.nodes_of(stops[-1].place))
        # With no charger in its reach, it is charged by hand, wherever it stands.
        onward_drain = battery.drain(onward[1], onward[0]) if onward[0] < math.inf else 0.0
        return Run(seconds, battery.drain(meters, seconds), onward_drain)


def _worst(table: Table, nodes: Sequence[int]) -> tuple[float, float]:
    """Returns the seconds and meters from the furthest of a place's nodes that has a way."""
    ways = ((table.seconds.item(node), table.meters.item(node)) for node in nodes)
    return max((way for way in ways if way[0] < math.inf), default=(math.inf, math.inf))
