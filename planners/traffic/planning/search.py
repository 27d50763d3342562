"""Step 3. Improving the paths by LNS, with the targets put in its terms: aims and costs."""

from collections.abc import Callable, Collection
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Ints, floats, ints
from planners.lns.adaptive import Tactics
from planners.model.budget import Budget
from planners.model.task import NO_GOAL
from planners.timed.annealing import Cooling, anneal
from planners.timed.paths import AIM, ANYWHERE, NOT_SERVED, Costs, Paths, Scene
from planners.timed.reservation_table import FOREVER, empty_table
from planners.traffic.planning.snapshot import Draft, Snapshot
from planners.traffic.planning.tables import Table
from planners.traffic.planning.targets import Targets
from planners.traffic.planning.targets.ageing import weights_of
from planners.traffic.planning.targets.right_of_way import owed

_WORTH_MORE = 0.005
"""Legs for each vehicle, gained late in a search, from which another round follows at once."""


class Effort(NamedTuple):
    """What a round may spend."""

    budget: Budget
    seconds: float
    """Of work, for one search."""
    share: float
    """Of the service's effort."""
    is_urgent: bool
    """Whether a new goal waits for its first release."""
    is_interrupted: Callable[[], bool]
    rng: Random
    tactics: Tactics


class Found(NamedTuple):
    draft: Draft
    is_planned: Bools
    """Whether a path is for the vehicle's present target."""
    is_unfinished: bool
    """Whether another round should follow at once."""
    delay: float | None
    """The legs that a traveler loses to the others, if all were looked at."""


def search(
    snapshot: Snapshot, targets: Targets, start: Draft, effort: Effort, left_alone: Collection[int] = ()
) -> Found:
    """Returns paths that are no worse than those of `start`."""
    heuristics, tuning, paths = snapshot.heuristics, snapshot.tuning, start.paths.copy()
    goals = ints(np.where(snapshot.states["has_arrived"], snapshot.states["goal"], NO_GOAL))
    goals[list(targets.tables)] = [targets.goals[vehicle] for vehicle in targets.tables]
    queuing = {v: table for v, table in targets.tables.items() if v in targets.causes}
    owed_to, must_leave = owed(snapshot, goals, queuing, targets.ranks)
    aims = _aims(snapshot, targets, owed_to, effort.budget)
    aims["must_leave"], aims["weight"][list(left_alone)] = must_leave, 0
    committed = start.committed & _mark_served(paths, aims) & (aims["turn"] != FOREVER)

    concerned, window = _scope(snapshot, targets, paths, effort.is_urgent)
    aims["window"] = np.where(committed | _is_out_of_patience(snapshot, targets, paths), FOREVER, window)

    # A vehicle that queues is always late, and has something to gain only where it is in the way.
    leading, waiting = concerned.copy(), list(queuing)
    leading[waiting] = owed_to[snapshot.kinds[waiting], paths.at("last")["node"][waiting]] < 0
    toll = snapshot.toll
    costs = Costs(
        toll,
        floats(toll + heuristics.resting_toll),
        heuristics.to_go,
        heuristics.places._replace(owed_to=owed_to),
    )
    scene = Scene(heuristics.graph, empty_table(heuristics.needs, *paths.legs.shape), paths, aims, costs)
    cooling, budget = Cooling(window, tuning.heat, tuning.persistence), effort.budget.within(effort.seconds)
    seed = effort.rng.getrandbits(62)
    gain, delay = anneal(
        scene, concerned, leading, cooling, effort.tactics, budget, seed, effort.is_interrupted
    )
    is_gaining = gain > max(0.5, _WORTH_MORE * len(aims))
    return Found(
        Draft(paths, committed),
        is_planned=(aims["weight"] > 0) | snapshot.is_wall,
        is_unfinished=is_gaining or not concerned.all() or effort.is_interrupted(),
        delay=delay / heuristics.graph.leg_ticks if concerned.all() else None,
    )


def _aims(snapshot: Snapshot, targets: Targets, owed_to: Ints, budget: Budget) -> NDArray[Any]:
    heuristics = snapshot.heuristics
    tuning = snapshot.tuning
    states = snapshot.states
    travelers = targets.travelers
    aims = np.zeros(len(states), AIM)
    aims["kind"] = snapshot.kinds
    aims["rank"] = targets.ranks
    aims["goal"] = states["goal"]
    aims["shunned"] = -1
    aims["goal"][list(targets.goals)] = list(targets.goals.values())
    aims["dwell"] = snapshot.paces["dwell"]
    aims["ready"] = snapshot.paces["ready"]
    aims["owing"] = heuristics.parking / 2
    # On its goal, a vehicle with no more legs would count as arrived.
    aims["shunned"][:, 0] = aims["goal"]
    for vehicle, nodes in targets.shunned.items():
        aims["shunned"][vehicle, 1 : 1 + len(nodes)] = nodes
    aims["row"][list(targets.tables)] = [table.row for table in targets.tables.values()]
    aims["turn"][list(targets.turns.not_before)] = list(targets.turns.not_before.values())
    aims["turn"][list(targets.causes)] = FOREVER
    aims["weight"][list(targets.causes)] = tuning.yielding
    own = states[travelers]
    aims["weight"][travelers] = weights_of(
        own["priority"], own["goal_ticket"], targets.ages[travelers], tuning
    )
    if _is_few(snapshot, targets) and not heuristics.is_one_way:
        aims["short"][travelers] = tuning.falling_short * heuristics.places.in_the_way
    has_turns = len(heuristics.graph.node) > heuristics.roadmap.node_count
    aims["detour"] = tuning.detour if has_turns or heuristics.is_one_way else tuning.detour_without_turns
    aims["straying"] = tuning.straying / heuristics.graph.leg_ticks
    for field in ("strayed", "charged"):
        aims[field] = targets.memory.records[field] * heuristics.graph.leg_ticks
    for vehicle in np.flatnonzero(states["has_arrived"] & ~snapshot.is_wall).tolist():
        if table := heuristics.table(snapshot.kinds.item(vehicle), states["goal"].item(vehicle), budget):
            aims["weight"][vehicle], aims["row"][vehicle] = 1.0, table.row
    for vehicle in np.flatnonzero(aims["weight"]).tolist():
        if table := _next_table(snapshot, vehicle, budget):
            aims["veering"][vehicle], aims["next_row"][vehicle] = tuning.veering, table.row
    blocked = (vehicle for vehicle in targets.causes if vehicle not in targets.tables)
    for vehicle in (*np.flatnonzero(states["goal"] == NO_GOAL).tolist(), *blocked):
        aim, table = aims[vehicle], heuristics.table(snapshot.kinds.item(vehicle), ANYWHERE, budget)
        aim["weight"], aim["row"] = (tuning.yielding, table.row) if table else (0.0, 0)
        aim["goal"], aim["dwell"], aim["owing"] = ANYWHERE, 0, heuristics.places.in_the_way
        aim["veering"] = 0.0
        aim["stay"] = _cost_of_staying(snapshot, vehicle, owed_to, aim["rank"])
    aims["weight"][snapshot.is_wall] = 0
    return aims


def _is_few(snapshot: Snapshot, targets: Targets) -> bool:
    """Whether the travelers have so little way to go in all that their whole plan is quick to work on."""
    to_go = snapshot.to_go(targets.tables)[targets.travelers].sum()
    return bool(to_go < snapshot.tuning.whole_plan * snapshot.heuristics.graph.leg_ticks)


def _next_table(snapshot: Snapshot, index: int, budget: Budget) -> Table | None:
    """Returns that of the place where it goes after its dwell. A station's first node stands for the rest."""
    errand, floor = snapshot.vehicles[index].errand, snapshot.fleet.floor
    if errand is None or errand.then is None:
        return None
    node = floor.roadmap.numbers.get(errand.then, next(iter(floor.stations.get(errand.then, ())), None))
    return None if node is None else snapshot.heuristics.table(snapshot.kinds.item(index), node, budget)


def _cost_of_staying(snapshot: Snapshot, index: int, owed_to: Ints, rank: int) -> float:
    """A vehicle rests where it is, unless it is in the way. One that has set off drives on to its place."""
    vehicle, kind, node = snapshot.vehicles[index], snapshot.kinds[index], snapshot.origins["node"][index]
    was_resting = vehicle.errand is None or vehicle.cause is not None
    if (
        was_resting
        and vehicle.released
        and not vehicle.stale
        and vehicle.itinerary.last > vehicle.end_sequence
    ):
        return np.inf
    is_in_the_way = owed_to[kind, node] < rank or snapshot.heuristics.terrains[kind].is_bottleneck[node]
    return snapshot.heuristics.places.in_the_way * is_in_the_way


def _mark_served(paths: Paths, aims: NDArray[Any]) -> Bools:
    """Marks the legs that serve the aims. Returns the paths that were marked so already."""
    spans = paths.spans
    is_served = (spans["served"] != NOT_SERVED) & (paths.at("served")["node"] == aims["goal"])
    ends_there = paths.at("last")["node"] == aims["goal"]
    spans["served"] = np.where(is_served, spans["served"], np.where(ends_there, spans["last"], NOT_SERVED))
    # One that must still give way drives on, or passes.
    spans["served"][(aims["turn"] == FOREVER) & (aims["dwell"] == FOREVER)] = NOT_SERVED
    return is_served


def _is_out_of_patience(snapshot: Snapshot, targets: Targets, paths: Paths) -> Bools:
    """Returns the travelers of the highest priority whose bookings are put off no more."""
    travelers, priorities = targets.travelers, snapshot.states["priority"]
    patience = snapshot.heuristics.policy.patience_seconds / snapshot.heuristics.leg_seconds
    is_first = priorities >= priorities[travelers].max() if travelers else False
    is_due = targets.ages + targets.memory.records["put_off"] > patience
    # In single file, to be put off means to back out. Once is enough.
    places = snapshot.heuristics.places
    is_in_the_way = places.entering[snapshot.kinds, snapshot.origins["node"]] >= places.in_the_way
    is_due |= is_in_the_way & (targets.memory.records["strayed"] > 0)
    is_due[list(targets.turns.protected)] = True
    is_due[list(targets.causes)] = False
    return is_first & is_due & (paths.spans["served"] != NOT_SERVED)


def _scope(snapshot: Snapshot, targets: Targets, paths: Paths, is_urgent: bool) -> tuple[Bools, int]:
    """Returns the vehicles to look at, and the window. It stays where most paths end, until they run low."""
    is_fresh = targets.memory.records["is_new"] | snapshot.states["is_stale"]
    everyone, tuning = np.ones(len(is_fresh), np.bool_), snapshot.tuning
    others = [vehicle for vehicle in targets.travelers if not is_fresh[vehicle]]
    ends = paths.at("last")["arrival"][others][paths.spans["served"][others] == NOT_SERVED]
    reach = int(np.median(ends)) if len(ends) else 0
    if reach <= (tuning.running_out if is_urgent else tuning.running_low) * snapshot.window:
        return everyone, snapshot.window
    return is_fresh if is_urgent else everyone, min(snapshot.window, reach)
