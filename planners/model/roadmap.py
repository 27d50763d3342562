"""The roadmap that every planner works on, and how it looks to one vehicle or to a fleet."""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from planners.jit.arrays import Bools, Floats, floats
from planners.model.arcs import (
    DEFAULT_ACCELERATION,
    DEFAULT_DECELERATION,
    DEFAULT_SPEED,
    Arc,
    Limits,
    Point,
    Segment,
    bearings_of,
    limits_of,
    quickest,
)
from planners.model.devices import Device
from planners.model.graph import Graph, build_graph
from planners.model.vehicle_types import NO_TYPE, PLAIN, UNTYPED, Stance, Traits, VehicleType
from planners.model.zones import Crossing, Zone, ZoneTable, build_zone_table, zones_for_types

__all__ = [
    "DEFAULT_ACCELERATION",
    "DEFAULT_DECELERATION",
    "DEFAULT_SPEED",
    "Arc",
    "Roadmap",
    "Segment",
    "build_roadmap",
    "per_roadmap",
]

Derived = TypeVar("Derived")
Ends = tuple[int, int]

_CACHED_ARCS = 2_000_000
"""In all the views of one roadmap. Requests may state any limits, so their number needs a bound."""


class Outlines(Protocol):
    """See `planners.outlines`."""

    def is_askew(self, stance: Stance) -> bool: ...

    def making_room(self, roadmap: "Roadmap", stances: Iterable[Stance]) -> "Roadmap": ...


@dataclass(frozen=True, eq=False)
class Roadmap:
    """The nodes, arcs and rules of one site. Immutable; `build_roadmap` makes one.

    Algorithms work on node numbers, and `names` serves messages. `graph` has one arc for each distinct pair
    of ends, whoever may drive it. `for_vehicle` gives the arcs and limits of one vehicle.

    >>> narrow = [Arc(0, 1, vehicle_types=[0]), Arc(1, 0)]
    >>> types = [VehicleType("cart"), VehicleType("forklift")]
    >>> roadmap: Roadmap = build_roadmap("ab", narrow, vehicle_types=types)
    >>> [roadmap.for_vehicle(Traits(type=number)).graph.arc_count for number in (0, 1)]
    [2, 1]
    """

    names: Sequence[str]
    graph: Graph
    limits: Limits
    segments: Mapping[Ends, Sequence[Segment]]
    """For the (source, target) arcs whose speed limit varies. The arc's own limit caps them."""
    zones: Sequence[Zone]
    """The stated zones, then those compiled from clearance, sizes and forbidden arcs."""
    crossings: Sequence[Crossing]
    parking: frozenset[int]
    no_stop: frozenset[int]
    no_turn: frozenset[int]
    goal_only: frozenset[int]
    """See `planners.model.work_places`."""
    vehicle_types: Sequence[VehicleType]
    points: Floats
    """Each node's x and y, or NaN."""
    bearings: Floats
    """For each arc of the graph, the directions of travel at its start and at its end, or NaN."""
    backwards: Bools
    """For each arc of the graph."""
    arc_ids: Mapping[Ends, str]
    """For the (source, target) arcs that have one."""
    restricted: Mapping[Ends, Sequence[Arc]]
    """All the arcs between those ends where type or load matters. The fields above describe the first."""
    devices: Sequence[Device] = ()
    """Only live traffic waits for them. Each lift is among the stated zones too."""
    outlines: "Outlines | None" = None
    """What vehicles cover, if a type has a footprint."""
    unclosed: "Roadmap | None" = None
    """The roadmap before any closure, if it has work places: a closure is no reason to drive through one."""
    driver: Traits = PLAIN
    """The vehicle whose view this is."""
    _derived: dict[Callable[..., Any], Any] = field(default_factory=dict, init=False, repr=False)
    _views: dict[Hashable, "Roadmap"] = field(default_factory=dict, init=False, repr=False)
    _open_arcs: dict[Traits, Bools] = field(default_factory=dict, init=False, repr=False)

    @property
    def node_count(self) -> int:
        return len(self.names)

    @functools.cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @functools.cached_property
    def zone_table(self) -> ZoneTable:
        return build_zone_table(self.node_count, self.zones, self.vehicle_types).for_size(self.driver.size)

    @functools.cached_property
    def tells_vehicles_apart(self) -> bool:
        """Whether type or load bears on which plans are valid."""
        return bool(self.restricted) or any(zone.tells_types_apart for zone in self.zones)

    def type_of(self, traits: Traits) -> VehicleType:
        return UNTYPED if traits.type == NO_TYPE else self.vehicle_types[traits.type]

    def describe(self, traits: Traits) -> str:
        """For messages: "a loaded vehicle of type 'forklift'"."""
        state = {None: "a", True: "a loaded", False: "an unloaded"}[traits.loaded]
        if traits.type != NO_TYPE:
            return f"{state} vehicle of type '{self.type_of(traits).name}'"
        return f"{state} vehicle with no type" if self.vehicle_types else f"{state} vehicle"

    def forbids_turns(self, fleet: Iterable[Traits]) -> bool:
        """Whether a rule on turns binds any of these vehicles."""
        if self.no_turn or not any(kind.no_turn for kind in self.vehicle_types):
            return bool(self.no_turn)
        return any(self.type_of(traits).no_turn for traits in fleet)

    def for_stances(self, stances: Iterable[Stance]) -> "Roadmap":
        """With room for vehicles that stand so. Only a heading that no arc gives needs more. Cached."""
        if self.outlines is None or not (askew := frozenset(filter(self.outlines.is_askew, stances))):
            return self
        return self._view(askew, functools.partial(self.outlines.making_room, self, askew))

    def for_vehicle(self, traits: Traits) -> "Roadmap":
        """The roadmap as one vehicle sees it. Cached. Ask the whole roadmap, not another vehicle's view.

        It has the same node numbers, only the arcs that the vehicle may drive, the quickest of parallel ones,
        and limits capped by the vehicle's. Its `zone_table` has the same zones, entries and capacities, with
        the vehicle's weights.
        """
        if not self.restricted:
            traits = traits if traits.loaded is None else traits._replace(loaded=None)
        if traits == self.driver and not self.restricted:
            return self
        return self._view(traits, lambda: self._as_seen_by(traits))

    def for_fleet(self, fleet: Iterable[Traits]) -> "Roadmap":
        """The simplest roadmap on which the same plans are valid for these vehicles. Cached.

        It lacks the arcs that none may drive and the zones that no two can overflow, so its zones have other
        numbers. For vehicles that are all alike, it does not tell vehicles apart. It is not for timing.
        """
        return self._for_kinds(fleet, alike=False)

    def common_to(self, fleet: Iterable[Traits]) -> "Roadmap":
        """The arcs that all these vehicles may drive, and the zones of the largest. Cached.

        It does not tell vehicles apart, and a plan on it is valid for the fleet, but it may lack their plans.
        """
        return self._for_kinds(fleet, alike=True)

    def keeping(self, arcs: Bools) -> "Roadmap":
        """With only the marked arcs. Nodes keep their numbers, and crossings still list the lost arcs."""
        if arcs.all():
            return self
        ends = np.column_stack((self.graph.source, self.graph.target))
        lost = set(map(tuple, ends[~arcs].tolist())) if self.restricted else set()
        kept = replace(
            self,
            graph=build_graph(self.node_count, ends[arcs]),
            limits=Limits(*(values[arcs] for values in self.limits)),
            bearings=self.bearings[arcs],
            backwards=self.backwards[arcs],
            restricted={pair: parallel for pair, parallel in self.restricted.items() if pair not in lost},
        )
        return kept._given(self.zone_table)

    def closing(self, nodes: Iterable[int], arcs: Iterable[Ends] = ()) -> "Roadmap":
        """Without these arcs and those into these nodes: a vehicle on a closed node may still leave it."""
        closed = self._without(nodes, arcs)
        if closed is self or self.unclosed or not self.goal_only:
            return closed
        return replace(closed, unclosed=self)._given(self.zone_table)

    def open_arcs(self, traits: Traits) -> Bools:
        """For each arc of the graph, whether this vehicle may drive it. Do not write to it."""
        if not self.restricted:
            return np.ones(self.graph.arc_count, np.bool_)
        if (kind := traits.without_limits()) not in self._open_arcs:
            graph = self.for_vehicle(kind).graph
            self._open_arcs[kind] = graph.find_arcs(self.graph.source, self.graph.target) >= 0
        return self._open_arcs[kind]

    def _without(self, nodes: Iterable[int], arcs: Iterable[Ends]) -> "Roadmap":
        kept = ~np.isin(self.graph.target, list(nodes))
        closed = self._arc_numbers(arcs)
        kept[closed[closed >= 0]] = False
        return self.keeping(kept)

    def _view(self, key: Hashable, build: Callable[[], "Roadmap"]) -> "Roadmap":
        if (view := self._views.get(key)) is None:
            if len(self._views) >= max(8, _CACHED_ARCS // (1000 + self.graph.arc_count)):
                self._views.clear()
            view = self._views[key] = build()
        return view

    def _as_seen_by(self, traits: Traits) -> "Roadmap":
        kind, type_count = self.type_of(traits), len(self.vehicle_types)
        chosen, barred = [], []
        for ends, parallel in self.restricted.items():
            if admitted := [arc for arc in parallel if arc.admits(traits, type_count)]:
                if (arc := quickest(admitted, kind, traits)) is not parallel[0]:
                    chosen.append(arc)
            else:
                barred.append(ends)
        view = self._described_by(chosen)
        limits = view.limits.capped(view.backwards, kind, traits)
        view = replace(view, limits=limits, restricted={}, driver=traits)
        return view._given(self.zone_table.for_size(traits.size))._without((), barred)

    def _for_kinds(self, fleet: Iterable[Traits], alike: bool) -> "Roadmap":
        if not self.tells_vehicles_apart:
            return self
        kinds = frozenset(traits.without_limits() for traits in set(fleet)) or frozenset([PLAIN])
        alike = alike or len(kinds) == 1
        return self._view((kinds, alike), lambda: self._as_seen_by_all(kinds, alike))

    def _as_seen_by_all(self, kinds: frozenset[Traits], alike: bool) -> "Roadmap":
        type_count = len(self.vehicle_types)
        restricted, barred = {}, []
        for ends, parallel in self.restricted.items():
            admitted = [any(arc.admits(traits, type_count) for arc in parallel) for traits in kinds]
            if all(admitted):
                continue
            if any(admitted) and not alike:
                restricted[ends] = parallel
            else:
                barred.append(ends)
        zones = zones_for_types(self.zones, list(map(self.type_of, kinds)), alike)
        if zones == list(self.zones) and len(restricted) == len(self.restricted):
            return self
        return replace(self, zones=zones, restricted=restricted)._without((), barred)

    def _described_by(self, arcs: Sequence[Arc]) -> "Roadmap":
        """With these arcs in place of those that have the same ends."""
        if not arcs:
            return self
        ends = dict.fromkeys((arc.source, arc.target) for arc in arcs)
        numbers = self._arc_numbers(ends)

        def patched(values: Any, new: Any) -> Any:
            values = values.copy()
            values[numbers] = new
            return values

        return replace(
            self,
            limits=Limits(*map(patched, self.limits, limits_of(arcs))),
            bearings=patched(self.bearings, bearings_of(arcs, self.points)),
            backwards=patched(self.backwards, [arc.backwards for arc in arcs]),
            segments={key: old for key, old in self.segments.items() if key not in ends} | _segments(arcs),
            arc_ids={key: old for key, old in self.arc_ids.items() if key not in ends} | _ids(arcs),
        )

    def _arc_numbers(self, arcs: Iterable[Ends]) -> Any:
        return self.graph.find_arcs(*np.array(list(arcs), np.int64).reshape(-1, 2).T)

    def _given(self, zone_table: ZoneTable) -> "Roadmap":
        """Spares a new copy from building the table again."""
        self.__dict__["zone_table"] = zone_table
        return self


def build_roadmap(
    names: Sequence[str],
    arcs: Iterable[Arc],
    zones: Iterable[Zone] = (),
    crossings: Iterable[Crossing] = (),
    parking: Iterable[int] = (),
    *,
    vehicle_types: Iterable[VehicleType] = (),
    no_stop: Iterable[int] = (),
    no_turn: Iterable[int] = (),
    goal_only: Iterable[int] = (),
    points: Sequence[Point | None] = (),
    devices: Sequence[Device] = (),
) -> Roadmap:
    """A roadmap from arcs in any order, with no loops. Arcs with the same ends differ in types or load.

    `points` has each node's (x, y) or None, and gives the headings. Diameters take effect through
    `compile_clearance`, and footprints through `compile_outlines`.

    >>> roadmap = build_roadmap(["a", "b", "c"], [Arc(0, 1), Arc(1, 2), Arc(2, 0)])
    >>> roadmap.graph.successors(roadmap.numbers["c"])
    [0]
    """
    types, firsts, restricted = tuple(vehicle_types), [], {}
    for ends, group in itertools.groupby(sorted(arcs, key=_ends), key=_ends):
        parallel = tuple(group)
        firsts.append(first := parallel[0])
        if len(parallel) > 1 or first.loaded is not None or not first.admits_type(NO_TYPE, len(types)):
            restricted[ends] = parallel
    places = [(math.nan, math.nan) if point is None else point for point in points]
    coordinates = floats(places) if places else np.full((len(names), 2), math.nan)
    return Roadmap(
        names=tuple(names),
        graph=build_graph(len(names), [arc[:2] for arc in firsts]),
        limits=limits_of(firsts),
        segments=_segments(firsts),
        zones=(*zones, *(device.zone for device in devices if device.cabins)),
        crossings=tuple(crossings),
        parking=frozenset(parking),
        # A vehicle has to stop in a lift.
        no_stop=frozenset(no_stop).difference(*(device.cabins for device in devices)),
        no_turn=frozenset(no_turn),
        goal_only=frozenset(goal_only),
        vehicle_types=types,
        points=coordinates,
        bearings=bearings_of(firsts, coordinates),
        backwards=np.array([arc.backwards for arc in firsts], np.bool_),
        arc_ids=_ids(firsts),
        restricted=restricted,
        devices=tuple(devices),
    )


def _ends(arc: Arc) -> Ends:
    return arc[:2]


def _segments(arcs: Iterable[Arc]) -> dict[Ends, Sequence[Segment]]:
    return {arc[:2]: tuple(arc.segments) for arc in arcs if arc.segments}


def _ids(arcs: Iterable[Arc]) -> dict[Ends, str]:
    return {arc[:2]: arc.id for arc in arcs if arc.id is not None}


def per_roadmap(derive: Callable[[Roadmap], Derived]) -> Callable[[Roadmap], Derived]:
    """Computes something once for each roadmap, and keeps it as long as the roadmap lives.

    Use it only for results of about the roadmap's own size: callers bound their caches by that.
    """

    @functools.wraps(derive)
    def cached(roadmap: Roadmap) -> Derived:
        if derive not in roadmap._derived:
            roadmap._derived[derive] = derive(roadmap)
        return roadmap._derived[derive]

    return cached
