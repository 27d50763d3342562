"""Step 5. Writing the paths as itineraries. Only the vehicles whose share of the plan has changed get one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats, Ints, Longs, ints, row_starts
from planners.model.plan import Plan
from planners.model.validation import require_valid
from planners.routing.errors import NoArc
from planners.routing.motion import leg_seconds
from planners.timed.paths import NOT_SERVED, Paths
from planners.timed.sequencing import in_order, precedences_of
from planners.traffic.planning import reasons
from planners.traffic.planning.devices import seconds_in_lifts
from planners.traffic.planning.itineraries.lingering import lingering
from planners.traffic.planning.itineraries.pacing import paced
from planners.traffic.planning.search import Found
from planners.traffic.planning.snapshot import Draft, Snapshot, task_after, task_of
from planners.traffic.planning.targets import Targets
from planners.traffic.protocol.adoption import Proposal
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.itinerary import (
    NO_ARRIVAL,
    NO_ITINERARY,
    PRECEDENCE,
    Itinerary,
    joined_precedences,
)
from planners.traffic.protocol.vehicle import Cause, Vehicle

_DRIFT = 5.0
"""An expected arrival is corrected when it is out by this many seconds."""
_REVIEW_AFTER = 0.2
"""Of the window. A vehicle that has driven this much of it asks for more."""


class Prospect(NamedTuple):
    """A draft, and the vehicles as they are at its start."""

    draft: Draft
    vehicles: list[Vehicle]
    sequences: Longs
    released: Ints
    precedences: NDArray[Any]
    """Those that the vehicles have now."""
    is_planned: Bools
    """Whether a path is for the vehicle's present target."""
    drafted: Mapping[str, Vehicle]
    """What the round has proposed before, if this is a second try."""


def write_itineraries(snapshot: Snapshot, targets: Targets, found: Found) -> Proposal:
    """Raises InvalidPlan if the paths break a rule or a closure."""
    sequences, released = snapshot.states["sequence"], ints(snapshot.states["released"])
    prospect = Prospect(
        found.draft, snapshot.vehicles, sequences, released, snapshot.precedences, found.is_planned, {}
    )
    return Proposal(snapshot.fleet, revisions(snapshot, targets, prospect))


def revisions(snapshot: Snapshot, targets: Targets, prospect: Prospect) -> dict[str, Vehicle]:
    """Returns the vehicles that a prospect changes."""
    paths, rows = prospect.draft.paths, _validated_precedences(snapshot.fleet.floor, prospect)
    rows = paced(snapshot, paths, prospect.released, rows)
    is_resting = prospect.is_planned & (paths.spans["fixed"] == 0) & ~snapshot.states["has_arrived"]
    is_resting[list(targets.tables)] = False
    lingers = lingering(paths, rows, is_resting, snapshot.tuning.notice * snapshot.window)
    itineraries = _changed_itineraries(snapshot, targets, prospect, rows, is_watchful=bool(lingers.any()))
    causes, revised = _without_a_plan(snapshot, targets, prospect) | dict(targets.causes), {}
    is_late = (snapshot.lateness > 0) & ~snapshot.states["is_held"]
    flags = zip(
        prospect.vehicles, prospect.is_planned.tolist(), lingers.tolist(), is_late.tolist(), strict=True
    )
    for index, (vehicle, is_planned, is_lingering, is_overdue) in enumerate(flags):
        errand, stale = vehicle.errand, is_lingering if is_planned else vehicle.stale
        if is_planned and errand and targets.goals.get(index, errand.goal) != errand.goal:
            errand = errand._replace(goal=targets.goals[index])
        cause = causes.get(index, None if is_planned else vehicle.cause)
        overdue = is_overdue and vehicle.since == snapshot.vehicles[index].since
        was = vehicle.errand, vehicle.stale, vehicle.cause, vehicle.overdue
        if index in itineraries or (errand, stale, cause, overdue) != was:
            itinerary = itineraries.get(index, vehicle.itinerary)
            revised[vehicle.name] = vehicle._replace(
                itinerary=itinerary, errand=errand, stale=stale, cause=cause, overdue=overdue
            )
    return revised


def _without_a_plan(snapshot: Snapshot, targets: Targets, prospect: Prospect) -> dict[int, Cause]:
    """Returns causes for the travelers whose paths end where their releases do, short of their goals."""
    paths, spans = prospect.draft.paths, prospect.draft.paths.spans
    is_idle = ((spans["last"] == 0) & (spans["served"] == NOT_SERVED) & prospect.is_planned).tolist()
    return reasons.traffic_ahead(
        snapshot, paths, {v: targets.tables[v] for v in targets.travelers if is_idle[v]}
    )


def _validated_precedences(floor: Floor, prospect: Prospect) -> NDArray[Any]:
    nodes, vehicles, released = prospect.draft.paths.legs["node"], prospect.vehicles, prospect.released
    plan = in_order(prospect.draft.paths, released)
    unreleased = Plan(*(column[released.sum() :] for column in plan))
    require_valid(
        floor.open_roadmap, task_after(floor.roadmap, vehicles, prospect.draft.paths, released), unreleased
    )
    return precedences_of(floor.roadmap, task_of(vehicles, nodes[:, 0]), plan, released)


def _changed_itineraries(
    snapshot: Snapshot, targets: Targets, prospect: Prospect, rows: NDArray[Any], is_watchful: bool
) -> dict[int, Itinerary]:
    """If the planner `is_watchful`, even a vehicle planned to its goal asks for a round on its way."""
    (paths, committed), vehicles, sequences, released, old_rows, is_planned, drafted = prospect
    is_reordered = _differing(rows, old_rows, len(vehicles)).tolist()
    first_row = row_starts(rows["vehicle"], len(vehicles)).tolist()
    precedences = np.empty(len(rows), PRECEDENCE)
    precedences["leg"] = sequences[rows["vehicle"]] + rows["leg"]
    precedences["leader"] = snapshot.states["ticket"][rows["leader"]]
    precedences["reported"] = sequences[rows["leader"]] + rows["leaders_leg"]
    legs, lasts = paths.legs[:, : paths.spans["last"].max() + 1], paths.spans["last"]
    nodes, waits = ints(legs["node"]), _waits(snapshot, legs, released, lasts)
    is_early = (legs["arrival"] < _REVIEW_AFTER * snapshot.window) & (
        np.arange(legs.shape[1]) < lasts[:, None]
    )
    early, onward, changed = is_early.sum(axis=1).tolist(), _onward_ways(snapshot, targets, paths), {}
    for index, (vehicle, (last, _, served)) in enumerate(zip(vehicles, paths.spans.tolist(), strict=True)):
        old, sequence, own = vehicle.itinerary, vehicle.sequence, nodes[index, 1 : last + 1]
        goal = None if vehicle.stale else vehicle.goal
        if is_planned[index]:
            goal = targets.goals.get(index, vehicle.goal)
        is_served = served != NOT_SERVED and nodes.item(index, served) == goal
        end, arrival = (served, sequence + served) if is_served else (last, NO_ARRIVAL)
        is_committed, wait = is_served and bool(committed[index]), waits[index, :end]
        rest, driven = onward.get(index, NO_ITINERARY.onward), vehicle.end_sequence - old.base
        if (
            is_reordered[index]
            or (arrival, is_committed) != (old.arrival, old.committed)
            or own[len(vehicle.released) :].tobytes() != old.nodes[driven:].tobytes()
            or (is_planned[index] and (goal != vehicle.goal or rest.tobytes() != old.onward.tobytes()))
            or abs(sum(wait.tolist()) - sum(old.waits[driven:].tolist())) > _DRIFT
        ):
            # Copies, since a view would keep the whole fleet's arrays alive for as long as this itinerary.
            changed[index] = Itinerary(
                base=sequence,
                nodes=own.copy(),
                precedences=joined_precedences([precedences[first_row[index] : first_row[index + 1]]]),
                arrival=arrival,
                onward=rest,
                seconds=_seconds(
                    snapshot, vehicle, np.concatenate((own[:end], rest)), drafted.get(vehicle.name)
                ),
                waits=wait.copy(),
                review=sequence + (min(early[index], end) if len(rest) or is_watchful else end),
                committed=is_committed,
            )
    return changed


def _waits(snapshot: Snapshot, legs: NDArray[Any], released: Ints, last: Ints) -> Floats:
    """Returns the seconds before each leg of each path."""
    graph, numbers, kinds = snapshot.heuristics.graph, np.arange(1, legs.shape[1]), snapshot.kinds[:, None]
    if not len(numbers):
        return np.zeros((len(legs), 0))
    ticks = np.diff(legs["arrival"]) - graph.ticks[kinds, legs["turn"][:, 1:]]
    # Setting off is part of the driving time already, but calling a lift is not.
    first = legs["arc"][:, 1:2]
    ticks[:, :1] -= graph.lag[kinds, first] - snapshot.heuristics.call_ticks[first]
    return graph.tick * np.maximum(0, ticks) * ((numbers > released[:, None]) & (numbers <= last[:, None]))


def _differing(rows: NDArray[Any], others: NDArray[Any], vehicle_count: int) -> Bools:
    """Returns the vehicles whose precedences are not the same in both."""
    counts = [np.bincount(each["vehicle"], minlength=vehicle_count) for each in (rows, others)]
    differs = counts[0] != counts[1]
    rows, others = (each[~differs[each["vehicle"]]] for each in (rows, others))
    differs[rows["vehicle"][rows != others]] = True
    return differs


def _onward_ways(snapshot: Snapshot, targets: Targets, paths: Paths) -> dict[int, Ints]:
    """Returns the way on to the goal, for each traveler whose path ends short of it."""
    is_short = (paths.spans["served"] == NOT_SERVED).tolist()
    tables = {v: table for v, table in targets.tables.items() if is_short[v] and v not in targets.causes}
    return snapshot.heuristics.onward_ways(
        tables, snapshot.kinds, paths.at("last")["pose"], snapshot.fleet.floor
    )


def _seconds(snapshot: Snapshot, vehicle: Vehicle, route: Ints, drafted: Vehicle | None) -> Floats:
    """Returns each leg's time by the exact model of motion. A route that has been timed keeps its times."""
    for old in (vehicle.itinerary, *([drafted.itinerary] if drafted else ())):
        if len(old.seconds) - (passed := vehicle.sequence - old.base) == len(route):
            was = np.concatenate((old.nodes[passed : old.releasable - old.base], old.onward))
            if was.tobytes() == route.tobytes():
                return old.seconds[passed:]
    roadmap = snapshot.heuristics.roadmap
    # One that is driving has not just set off.
    behind = [vehicle.came_from] if vehicle.released and vehicle.came_from is not None else []
    try:
        seconds = leg_seconds(roadmap, vehicle.traits, np.append([*behind, vehicle.node], route))[
            len(behind) :
        ]
    except NoArc:  # It was released over an arc that its present load bars.
        rest = leg_seconds(roadmap, vehicle.traits, np.append(vehicle.end, route[len(vehicle.released) :]))
        seconds = np.append([snapshot.heuristics.leg_seconds] * len(vehicle.released), rest)
    return seconds + seconds_in_lifts(roadmap, np.append(vehicle.node, route)) if roadmap.devices else seconds
