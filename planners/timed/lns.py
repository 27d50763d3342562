"""Large-neighborhood search (LNS) in seconds: strike out a few paths, and find them again one by one.

A group is a delayed vehicle and some that stand between it and an earlier arrival. How much worse the result
may be is drawn beforehand, so that it bounds each member's search and most failures are cheap.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Floats, Ints, Longs
from planners.jit.heap import as_item
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.jit.rng import new_dice, roll
from planners.lns.adaptive import (
    DETOURS,
    FROM_START,
    LEADER_FIRST,
    LINGERING,
    MAX_GROUP,
    SIZE,
    Tactics,
    draw,
    option,
    record,
)
from planners.lns.cooling import tolerance
from planners.model.resources import stand_need
from planners.timed.paths import (
    ANYWHERE,
    NOT_SERVED,
    Paths,
    Scene,
    book,
    book_path,
    copy_path,
    empty_paths,
    least_cost,
    path_cost,
)
from planners.timed.pose_graph import BARRED, NO_TURN
from planners.timed.reservation_table import FOREVER, add_holders, cancel, lookups
from planners.timed.sipp import Frontier, empty_frontier, find_path
from planners.timed.to_go import cost_to_go

NEGLIGIBLE = 0.02
"""A gain of fewer ticks is not worth a new itinerary."""
_HOPELESS = 1e7
"""In place of an infinite cost, so that any path is a gain."""
_LONGEST_LINGERING = 24
"""In legs."""
_SIDES = 1 << 30

_SCORE = np.dtype([("cost", "f8"), ("least", "f8")])


class Lns(NamedTuple):
    """All that the search reads and changes."""

    scene: Scene
    frontier: Frontier
    scores: NDArray[Any]
    """Of each vehicle's path."""
    group: Ints
    old: Paths
    """Of the group."""
    new_costs: Floats
    tactics: Tactics
    dice: Longs


def build_lns(scene: Scene, tactics: Tactics, seed: int) -> Lns:
    """Books all paths, in a table that must be empty."""
    scores, old = np.zeros(len(scene.aims), _SCORE), empty_paths(MAX_GROUP, scene.paths.legs.shape[1])
    group, costs = np.zeros(MAX_GROUP, np.int32), np.zeros(MAX_GROUP)
    lns = Lns(scene, empty_frontier(scene.graph), scores, group, old, costs, tactics, new_dice(seed))
    _book_all(lns)
    return lns


def delays(lns: Lns) -> Floats:
    """Returns what each vehicle loses to the others, by its weight."""
    return lns.scene.aims["weight"] * (lns.scores["cost"] - lns.scores["least"])


def work_of(lns: Lns) -> int:
    """Returns how many resources the search has looked up or booked so far."""
    return lns.frontier.tally["looked_up"].item()


@kernel
def _book_all(lns: Lns) -> None:
    for vehicle in range(len(lns.scores)):
        _book_and_score(lns, vehicle)


@hot_inline
def _book_and_score(lns: Lns, vehicle: int) -> None:
    _book(lns, vehicle)
    if lns.scene.aims[vehicle].weight:
        score = lns.scores[vehicle]
        score.least = min(least_cost(lns.scene, vehicle), _HOPELESS)
        score.cost = min(path_cost(lns.scene, vehicle), _HOPELESS)


@hot_inline
def _book(lns: Lns, vehicle: int) -> None:
    scene = lns.scene
    book_path(scene, vehicle)
    for leg in scene.paths.legs[vehicle, : scene.paths.spans[vehicle].last + 1]:
        need = stand_need(scene.table.needs, scene.aims[vehicle].kind, leg.node)
        lns.frontier.tally[0].looked_up += 2 * lookups(scene.table, need)


@kernel
def iterate(lns: Lns, leaders: Ints, alone: bool, temperature: float, most_work: int) -> int:
    """Tries a group for each leader in turn, or each `alone`, up to so much `work_of`. Returns the tries."""
    return _iterate(lns, leaders, alone, temperature, most_work)


@hot_inline
def _iterate(lns: Lns, leaders: Ints, alone: bool, temperature: float, most_work: int) -> int:
    count = lns.frontier.tally[0]
    for tried in range(len(leaders)):
        leader, work = leaders[tried], count.looked_up
        if lns.scores[leader].cost - lns.scores[leader].least <= NEGLIGIBLE:
            continue
        lns.group[0], size = leader, 1
        if not alone:
            draw(lns.tactics, lns.dice)
            size = _gather(lns, leader, option(lns.tactics, SIZE))
        gain = _replan(lns, size, tolerance(temperature, lns.dice) - NEGLIGIBLE)
        if not alone:
            gain = min(gain / lns.scene.aims[leader].weight, lns.scene.aims[leader].window)
            record(lns.tactics, int(100 * gain), count.looked_up - work)
        if count.looked_up >= most_work:
            return tried + 1
    return len(leaders)


@hot_inline
def _gather(lns: Lns, leader: int, wanted: int) -> int:
    """Fills the group in random order, and returns its size."""
    group, size = lns.group[:wanted], 1
    for attempt in range(2 * wanted):
        if size == wanted:
            break
        size = _add_blockers(lns, group[roll(lns.dice, size) if attempt else 0], group, size)
    for index in range(option(lns.tactics, LEADER_FIRST), size - 1):
        other = index + roll(lns.dice, size - index)
        group[index], group[other] = group[other], group[index]
    return size


@hot_inline
def _add_blockers(lns: Lns, vehicle: int, group: Ints, size: int) -> int:
    """Adds those that a vehicle would meet if it left its path at some leg, and drove on with no waiting."""
    scene, graph, table = lns.scene, lns.scene.graph, lns.scene.table
    aim, span = scene.aims[vehicle], scene.paths.spans[vehicle]
    last = span.last if span.served == NOT_SERVED else span.served
    skipped = 0 if option(lns.tactics, FROM_START) else roll(lns.dice, last - span.fixed + 1)
    leg = scene.paths.legs[vehicle, span.fixed + skipped]
    pose, time = as_item(leg.pose), as_item(leg.arrival)
    # A vehicle that is hemmed in may have to start the wrong way.
    is_any = option(lns.tactics, DETOURS) and roll(lns.dice, 2)
    for steps in range(scene.paths.legs.shape[1]):
        turn, before = _random_turn(lns, aim, pose, steps == 0 and is_any != 0), size
        if turn == NO_TURN:
            need = stand_need(table.needs, aim.kind, graph.node[pose])
            size = add_holders(table, need, time, time + min(aim.dwell, FOREVER - time) + 1, group, size)
        else:
            pose, ticks = as_item(graph.pose[turn]), graph.ticks[aim.kind, turn]
            claim, time = time - graph.lag[aim.kind, graph.arc[turn]], time + ticks
            need = stand_need(table.needs, aim.kind, graph.node[pose])
            size = add_holders(table, need, claim, time + ticks, group, size)
            size = add_holders(table, graph.arc[turn], claim, time, group, size)
        lns.frontier.tally[0].looked_up += lookups(table, need)
        size = _without_the_fixed(scene, group, before, size)
        may_end = (
            time > aim.window and not aim.short + scene.costs.places.entering[aim.kind, graph.node[pose]]
        )
        if turn == NO_TURN or size == len(group) or may_end:
            break
    return size


@hot_inline
def _random_turn(lns: Lns, aim: Any, pose: int, is_any: bool) -> int:
    """Returns one that leads nearer to the goal, most often the best."""
    graph, costs, chosen, least = lns.scene.graph, lns.scene.costs, NO_TURN, np.inf
    here = cost_to_go(costs.to_go, aim.row, pose)
    for turn in range(graph.out_start[pose], graph.out_start[pose + 1]):
        ticks, left = graph.ticks[aim.kind, turn], cost_to_go(costs.to_go, aim.row, graph.pose[turn])
        if ticks != BARRED and (left < here or (is_any and (here > 0 or aim.goal == ANYWHERE))):
            chance = roll(lns.dice, _SIDES) / _SIDES
            cost = costs.toll[graph.arc[turn]] + (chance * FOREVER if is_any else left + ticks * (1 + chance))
            if cost < least:
                chosen, least = turn, cost
    return chosen


@hot_inline
def _without_the_fixed(scene: Scene, group: Ints, first: int, size: int) -> int:
    for index in range(first, size):
        if scene.aims[group[index]].weight:
            group[first], first = group[index], first + 1
    return first


@hot_inline
def _earliest_gone(scene: Scene, vehicle: int) -> int:
    """Returns when a vehicle can have left the end of its fixed legs. Those planned first allow for that."""
    graph, aim, gone = scene.graph, scene.aims[vehicle], FOREVER
    leg = scene.paths.legs[vehicle, scene.paths.spans[vehicle].fixed]
    dwells = leg.node == aim.goal and aim.dwell != FOREVER
    claim = leg.arrival + aim.dwell if dwells else max(leg.claim, aim.ready)
    for turn in range(graph.out_start[leg.pose], graph.out_start[leg.pose + 1]):
        if graph.ticks[aim.kind, turn] != BARRED:
            departure = max(leg.arrival, claim + graph.lag[aim.kind, graph.arc[turn]])
            gone = min(gone, departure + graph.ticks[aim.kind, turn])
    return gone


@hot
def _replan(lns: Lns, size: int, allowed: float) -> float:
    """Keeps the group's new paths if they cost at most so much more, by weight. Returns the gain, or 0."""
    scene, group, slack = lns.scene, lns.group, allowed
    for index in range(size):
        vehicle = group[index]
        copy_path(scene.paths, vehicle, lns.old, index)
        cancel(scene.table, vehicle)
        slack += scene.aims[vehicle].weight * (lns.scores[vehicle].cost - lns.scores[vehicle].least)
        if index:
            legs, fixed = scene.paths.legs[vehicle], scene.paths.spans[vehicle].fixed
            gone = _earliest_gone(scene, vehicle)
            # Else those planned first always take their best way, even if that drives this one before them.
            if option(lns.tactics, LINGERING):
                gone = min(FOREVER, gone + roll(lns.dice, int(_LONGEST_LINGERING * scene.graph.leg_ticks)))
            book(scene.table, legs, vehicle, scene.aims[vehicle].kind, fixed, gone)
    found = 0
    while found < size:
        vehicle = group[found]
        aim, score = scene.aims[vehicle], lns.scores[vehicle]
        limit = score.least + slack / aim.weight
        cancel(scene.table, vehicle)
        cost = find_path(
            scene, lns.frontier, vehicle, min(limit, score.cost + 1e-6) if aim.window == FOREVER else limit
        )
        if cost == np.inf:
            break
        _book(lns, vehicle)
        lns.new_costs[found], slack, found = cost, slack - aim.weight * (cost - score.least), found + 1
    if found == size:
        for index in range(size):
            lns.scores[group[index]].cost = lns.new_costs[index]
        return max(0.0, slack - allowed)
    for index in range(size):
        cancel(scene.table, group[index])
        copy_path(lns.old, index, scene.paths, group[index])
        _book(lns, group[index])
    return 0.0
