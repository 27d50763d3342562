"""Step 1. The fleet as a round finds it: numbered, with its itineraries as timed paths, and who is late."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats, Ints, Longs, ints
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.turns import heading_after
from planners.timed.paths import NOT_SERVED, Paths
from planners.timed.reservation_table import FOREVER
from planners.timed.retiming import PACE, lay_out, retime
from planners.timed.sequencing import precedences_from
from planners.timed.to_go import costs_to_go
from planners.traffic.planning.barriers import Barriers, Standing
from planners.traffic.planning.devices import seconds_until_ready
from planners.traffic.planning.forecast import Forecast, forecast_of
from planners.traffic.planning.heuristics import Heuristics, Ways
from planners.traffic.planning.memory import ErrandKey, Memory, recalled
from planners.traffic.planning.tables import Table
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.itinerary import NO_ARRIVAL, joined_precedences
from planners.traffic.protocol.vehicle import Vehicle

_MAX_TICKS = 2**24
_SPARE_LEGS, _LEGS_IN_ALL = 96, 200_000
"""A path has room to grow by the former, and by the single-file nodes as far as the latter allows."""

_STATE = np.dtype(
    [
        ("ticket", "i8"),
        ("goal_ticket", "i8"),
        ("sequence", "i8"),
        ("priority", "i8"),
        ("since", "f8"),
        ("dwell", "f8"),  # In seconds; infinite with none.
        ("goal", "i4"),
        ("released", "i4"),
        ("has_arrived", "?"),
        ("is_stale", "?"),
        ("is_held", "?"),
    ],
    align=True,
)


class Draft(NamedTuple):
    """A valid plan in the making."""

    paths: Paths
    committed: Bools
    """The paths that come from a complete planner, and may only change for ones that arrive sooner."""


@dataclass(frozen=True)
class Snapshot:
    """Vehicles are known by their index, in order of placement. Tick 0 is `now`."""

    fleet: Fleet
    now: float
    elapsed: float
    """The seconds since the last round."""
    heuristics: Heuristics
    tuning: Tuning
    window: int
    vehicles: list[Vehicle]
    states: NDArray[Any]
    kinds: Ints
    paces: NDArray[Any]
    lateness: Floats
    """The seconds by which each is overdue; negative while it is not."""
    is_wall: Bools
    """Others are planned round all that such a vehicle holds."""
    precedences: NDArray[Any]
    """Of the legs that are not released."""
    plan: Draft
    memory: Memory
    """With a record for each vehicle."""

    @functools.cached_property
    def origins(self) -> NDArray[Any]:
        """Each vehicle's last fixed leg."""
        return self.plan.paths.at("fixed")

    @functools.cached_property
    def toll(self) -> Floats:
        return np.where(self.fleet.floor.closed_arcs, np.inf, self.heuristics.toll)

    @functools.cached_property
    def barriers(self) -> Barriers:
        walls = {v: self.standing(v, *self.vehicles[v].held) for v in np.flatnonzero(self.is_wall).tolist()}
        return Barriers(self.fleet.floor, self.heuristics.kinds, walls)

    @functools.cached_property
    def lasting_barriers(self) -> Barriers:
        """Those that it takes a person or the controller to move, and not just time."""
        stays = self.states["has_arrived"] & (self.states["dwell"] == np.inf)
        walls = {
            v: wall for v, wall in self.barriers.walls.items() if stays[v] or self.vehicles[v].is_withdrawn
        }
        return Barriers(self.fleet.floor, self.heuristics.kinds, walls)

    def standing(self, vehicle: int, *nodes: int) -> Standing:
        return Standing(self.vehicles[vehicle].name, self.heuristics.kinds[self.kinds[vehicle]], nodes)

    def errand_key(self, vehicle: int) -> ErrandKey:
        return self.vehicles[vehicle].placement_ticket, self.vehicles[vehicle].goal_ticket

    def to_go(self, tables: Mapping[int, Table], poses: Ints | None = None) -> Floats:
        """Returns each vehicle's cost to go, by default from its last fixed leg; infinite with no table."""
        vehicles, costs = list(tables), np.full(len(self.vehicles), np.inf)
        rows, poses = [t.row for t in tables.values()], self.origins["pose"] if poses is None else poses
        costs[vehicles] = costs_to_go(self.heuristics.to_go, ints(rows), ints(poses[vehicles]))
        return costs

    def ways(self, tables: Mapping[int, Table], poses: Ints | None = None) -> Ways:
        """Returns the vehicles' cheapest open ways, by default from the end of their fixed legs."""
        return self.heuristics.ways(
            tables, self.kinds, self.origins["pose"] if poses is None else poses, self.toll
        )

    def laid_out(self, walks: Sequence[Ints]) -> Paths:
        return _laid_out(self.heuristics, self.paces, walks)

    def retimed(self, draft: Draft, precedences: NDArray[Any]) -> Draft:
        return _retimed(self.heuristics, self.paces, self.is_wall, draft, precedences)


def take_snapshot(fleet: Fleet, now: float, memory: Memory, heuristics: Heuristics, span: float) -> Snapshot:
    """Times the stored plan from the latest reports, for a round that is to take `span` seconds."""
    vehicles = sorted(fleet.vehicles.values(), key=lambda vehicle: vehicle.placement_ticket)
    states = np.array(list(map(_state_of, vehicles)), _STATE)
    number, tuning = functools.cache(heuristics.number_of), heuristics.tuning
    legs = tuning.window_for(len(vehicles), memory.delay)
    long_stay = tuning.long_stay * round(legs * heuristics.graph.leg_ticks + heuristics.braking)
    legs = min(legs, tuning.one_way_window) if heuristics.is_one_way else legs
    window = round(legs * heuristics.graph.leg_ticks + heuristics.braking)

    paces = np.zeros(len(vehicles), PACE)
    paces["kind"], paces["released"] = [number(vehicle.traits) for vehicle in vehicles], states["released"]
    paces["came_from"] = [-1 if vehicle.came_from is None else vehicle.came_from for vehicle in vehicles]
    kinds = zip(paces["kind"].tolist(), vehicles, strict=True)
    paces["copy"] = [heuristics.split.copy_of(kind, v.node, v.heading) for kind, v in kinds]
    paces["is_halted"] = states["is_stale"] | states["is_held"]
    walks = list(map(_walk_of, vehicles))
    paths = _laid_out(heuristics, paces, walks)
    paths.spans["served"] = list(map(_served_leg, vehicles, walks))

    forecast = forecast_of(heuristics, vehicles, states, paces["kind"], paths.legs[:, 1], now, memory)
    _set_paces(paces, heuristics, states, forecast, span)
    stay = np.where(states["has_arrived"], paces["dwell"], paces["ready"])
    is_wall = forecast.is_stopped | (stay > long_stay)
    for index, seconds in seconds_until_ready(fleet, vehicles, now):
        paces["ready"][index] = math.ceil(min(seconds / heuristics.graph.tick, _MAX_TICKS))

    precedences = unmet_precedences(vehicles, states["ticket"], states["sequence"], states["released"])
    committed = np.array([vehicle.itinerary.committed for vehicle in vehicles]) & ~states["is_stale"]
    plan = _retimed(heuristics, paces, is_wall, Draft(paths, committed & ~states["has_arrived"]), precedences)
    records = recalled(memory, states["ticket"], states["goal_ticket"], states["goal"] != NO_GOAL)
    return Snapshot(
        fleet=fleet,
        now=now,
        elapsed=0.0 if memory.now is None else max(0.0, now - memory.now),
        heuristics=heuristics,
        tuning=tuning,
        window=window,
        vehicles=vehicles,
        states=states,
        kinds=ints(paces["kind"]),
        paces=paces,
        lateness=forecast.lateness,
        is_wall=is_wall,
        precedences=precedences,
        plan=plan,
        memory=memory._replace(
            now=now, records=records, first_seen=forecast.first_seen, overruns=forecast.overruns
        ),
    )


def unmet_precedences(
    vehicles: Sequence[Vehicle], tickets: Longs, sequences: Longs, released: Ints
) -> NDArray[Any]:
    """Returns those of the legs that are not released, as precedences between the legs of paths."""
    lists = [vehicle.itinerary.precedences for vehicle in vehicles]
    rows, owner = joined_precedences(lists), np.repeat(np.arange(len(lists)), list(map(len, lists)))
    leader = np.searchsorted(tickets, rows["leader"])
    leg, reported = rows["leg"] - sequences[owner], rows["reported"] - sequences[leader]
    return precedences_from(owner, leg, leader, reported)[(leg > released[owner]) & (reported > 0)]


def task_of(vehicles: Sequence[Vehicle], starts: Ints, goals: Ints | None = None) -> Task:
    names, traits = [vehicle.name for vehicle in vehicles], [vehicle.traits for vehicle in vehicles]
    return Task(
        names, ints(starts), ints(np.full(len(names), NO_GOAL) if goals is None else goals), traits=traits
    )


def task_after(roadmap: Roadmap, vehicles: Sequence[Vehicle], paths: Paths, legs: Ints) -> Task:
    """Returns a task with no goals, for the vehicles as they stand after these legs of their paths."""
    nodes = paths.legs["node"]
    task = task_of(vehicles, nodes[np.arange(len(vehicles)), legs])
    if not roadmap.forbids_turns(task.traits):
        return task
    walks = zip(vehicles, nodes, legs.tolist(), strict=True)
    return task._replace(
        headings=[
            heading_after(roadmap.for_vehicle(v.traits), v.heading, walk[: leg + 1].tolist())
            for v, walk, leg in walks
        ]
    )


def _state_of(vehicle: Vehicle) -> tuple[Any, ...]:
    errand = vehicle.errand
    return (
        vehicle.placement_ticket,
        vehicle.goal_ticket,
        vehicle.sequence,
        errand.priority if errand else 0,
        vehicle.since,
        math.inf if errand is None or errand.dwell is None else errand.dwell,
        errand.goal if errand else NO_GOAL,
        len(vehicle.released),
        vehicle.state == "arrived",
        vehicle.stale,
        bool(vehicle.holds),
    )


def _walk_of(vehicle: Vehicle) -> Ints:
    itinerary = vehicle.itinerary
    if vehicle.sequence > itinerary.base and itinerary.last >= vehicle.end_sequence:
        return itinerary.nodes[vehicle.sequence - itinerary.base - 1 :]
    return ints(vehicle.held + vehicle.reserved)


def _served_leg(vehicle: Vehicle, walk: Ints) -> int:
    """A vehicle with a dwell is served when it first comes, even by a path that was made for another goal."""
    itinerary, errand, released = vehicle.itinerary, vehicle.errand, len(vehicle.released)
    if itinerary.arrival != NO_ARRIVAL and not vehicle.stale:
        return itinerary.arrival - vehicle.sequence
    if errand is None:
        return NOT_SERVED
    if errand.dwell is None:
        return released if len(walk) == released + 1 and vehicle.end == errand.goal else NOT_SERVED
    ahead = walk[released:].tolist()
    return released + ahead.index(errand.goal) if errand.goal in ahead else NOT_SERVED


def _set_paces(
    paces: NDArray[Any], heuristics: Heuristics, states: NDArray[Any], forecast: Forecast, span: float
) -> None:
    graph, is_driving, has_arrived = heuristics.graph, states["released"] > 0, states["has_arrived"]
    ticks = np.clip(forecast.seconds_left / graph.tick, 0, _MAX_TICKS)
    # Rounding up, but not for a little: a vehicle that has only just set off is level with the others.
    paces["next_report"] = np.where(forecast.is_stopped, FOREVER, np.maximum(1, np.ceil(ticks - 0.25)))
    paces["is_due"] = is_driving & ~forecast.is_stopped & (forecast.report_in < span)
    paces["ready"] = np.where(states["is_held"] & ~is_driving, np.ceil(ticks), 0)
    braking = graph.lag.mean(axis=1)[paces["kind"]] if graph.lag.size else 0
    dwell = np.where(has_arrived, ticks, np.minimum(states["dwell"] / graph.tick, _MAX_TICKS) + braking)
    paces["dwell"] = np.where(states["dwell"] == np.inf, FOREVER, np.rint(dwell))


def _laid_out(heuristics: Heuristics, paces: NDArray[Any], walks: Sequence[Ints]) -> Paths:
    spare = _SPARE_LEGS + min(
        heuristics.single_file + heuristics.roadmap.node_count // 8, _LEGS_IN_ALL // len(walks)
    )
    return lay_out(heuristics.graph, paces, walks, spare)


def _retimed(
    heuristics: Heuristics, paces: NDArray[Any], is_wall: Bools, draft: Draft, precedences: NDArray[Any]
) -> Draft:
    """Times the draft's own paths. Legs that wait for a vehicle that will not move are dropped."""
    spans = draft.paths.spans
    stays = (spans["served"] != NOT_SERVED) & (paces["dwell"] == FOREVER)
    spans["last"] = np.where(is_wall, paces["released"], np.where(stays, spans["served"], spans["last"]))
    retime(heuristics.graph, paces, draft.paths, precedences)
    spans["served"][spans["served"] > spans["last"]] = NOT_SERVED
    return Draft(draft.paths, draft.committed & (spans["served"] != NOT_SERVED))
