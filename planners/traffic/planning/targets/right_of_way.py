"""The one rule for standing still: whoever waits, rests or settles leaves open what is owed to others.

Owed to everyone are each goal and the way out from it. Owed to a vehicle by its juniors is its way to its
goal. What is booked needs no such rule, since the reservation table keeps it. A vehicle that can be moved
again pays for breaking the rule, as the search weighs it. One that would stay for good does not get its turn.
"""

import functools
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from planners.jit.arrays import Bools, Ints, ints
from planners.model.resources import stands, vicinity
from planners.model.task import NO_GOAL
from planners.timed.heuristic import reach
from planners.timed.paths import EVERYONE
from planners.timed.reservation_table import FOREVER
from planners.traffic.planning.barriers import Obstruction
from planners.traffic.planning.heuristics import Heuristics
from planners.traffic.planning.parking import NO_SPUR
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table


def owed(snapshot: Snapshot, goals: Ints, waiting: Mapping[int, Table], ranks: Ints) -> tuple[Ints, Bools]:
    """Returns `Places.owed_to`, and for each vehicle whether its goal is owed to another.

    `goals` has those that are in use or will be, and `waiting` the tables of those that wait for their turn.
    """
    heuristics = snapshot.heuristics
    outward = np.array([terrain.outward for terrain in heuristics.terrains])
    # On open ground, whoever stands on a goal can step aside when the time comes.
    is_confined = np.array([terrain.is_confined for terrain in heuristics.terrains])
    users = ints(np.flatnonzero((goals != NO_GOAL) & is_confined[snapshot.kinds, goals]))
    nodes, owners = _ways_out(outward, snapshot.kinds[users], goals[users], users)
    arcs, waiters = snapshot.ways(waiting)
    passed = heuristics.roadmap.graph.target[arcs]
    owed_to, must_leave = np.empty_like(heuristics.places.owed_to), np.zeros(len(goals), np.bool_)
    for kind in range(len(owed_to)):
        first, last = (_least_near(heuristics, kind, nodes, sign * owners) for sign in (1, -1))
        in_lanes = heuristics.places.entering[kind] > 0
        ways = _least_near(heuristics, kind, passed, ranks[waiters]) if waiting else FOREVER
        owed_to[kind] = np.where(first < FOREVER, EVERYONE, np.where(in_lanes, ways, FOREVER))
        own = users[snapshot.kinds[users] == kind]
        must_leave[own] = first[goals[own]] != -last[goals[own]]
    return owed_to, must_leave


def walled_off(
    snapshot: Snapshot,
    settling: Mapping[int, int],
    seniors: Mapping[int, Table],
    poses: Ints,
    seniority: Ints,
    hopeless: Collection[int] = (),
) -> dict[int, list[int]]:
    """Maps the vehicles about to settle on these goals to those, no younger, that they would cut off.

    The `seniors` are on these poses. The `hopeless` have no way as it is, and count on every barrier going.
    """
    heuristics, near = snapshot.heuristics, defaultdict(list)
    for vehicle, goal in settling.items():
        for node in vicinity(heuristics.roadmap, [goal]):
            near[node].append(vehicle)
    arcs, owners = heuristics.ways(seniors, snapshot.kinds, poses, heuristics.toll)
    passed, met = heuristics.roadmap.graph.target[arcs], defaultdict[int, set[int]](set)
    meetings = np.flatnonzero(np.isin(passed, list(near)))
    for node, senior in zip(passed[meetings].tolist(), owners[meetings].tolist(), strict=True):
        met[senior].update(v for v in near[node] if v != senior and seniority[v] >= seniority[senior])

    found, no_barriers = defaultdict(list), snapshot.barriers.lifted()

    @functools.lru_cache(8)
    def obstructions(
        kind: int, juniors: tuple[int, ...], is_hopeless: bool
    ) -> tuple[Obstruction, Obstruction]:
        """Before and after they settle. Seniors in a queue mostly have the same juniors."""
        barriers = no_barriers if is_hopeless else snapshot.lasting_barriers
        return barriers.against(kind), barriers.also(
            kind, [snapshot.standing(v, settling[v]) for v in juniors]
        )

    for senior, in_the_way in met.items():
        if not in_the_way:
            continue
        way = ints(np.append(heuristics.graph.node[poses[senior]], passed[owners == senior]))
        juniors = tuple(v for v in settling if v != senior and seniority[v] >= seniority[senior])
        kind = snapshot.kinds.item(senior)
        if _is_cut(heuristics, kind, seniors[senior], way, *obstructions(kind, juniors, senior in hopeless)):
            for vehicle in sorted(in_the_way):
                found[vehicle].append(senior)
    return found


def _is_cut(
    heuristics: Heuristics, kind: int, table: Table, way: Ints, before: Obstruction, after: Obstruction
) -> bool:
    if not len(blocked := np.flatnonzero(after.full[way[1:]] & ~before.full[way[1:]]) + 1):
        return False
    if blocked[-1] == len(way) - 1:
        return True
    barred = after.arcs | heuristics.to_go.barred[table.row] if heuristics.roadmap.goal_only else after.arcs
    # It is enough to get from before the first of them to beyond the last.
    beyond = np.zeros(len(after.full), np.bool_)
    beyond[way[blocked[-1] + 1 :]] = True
    return not reach(heuristics.graph, kind, barred, ints(way[: blocked[0]][::-1]), beyond)[1]


def _ways_out(outward: Ints, kinds: Ints, goals: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Returns the goals and, for those on spurs, the nodes out to the mouth; and the owner of each."""
    nodes, found = goals, [(goals, owners)]
    while len(nodes):
        onward = outward[kinds, nodes]
        # Where the whole roadmap is one line, the spurs from its two ends meet.
        goes_on = (onward != NO_SPUR) & (outward[kinds, onward] != nodes)
        nodes, kinds, owners = onward[goes_on], kinds[goes_on], owners[goes_on]
        found.append((nodes, owners))
    nodes, owners = map(np.concatenate, zip(*found, strict=True))
    return nodes, owners


def _least_near(heuristics: Heuristics, kind: int, nodes: Ints, values: Ints) -> Ints:
    """Returns for each node the least value of the given nodes that a kind standing there would bar."""
    needs, least = heuristics.needs, np.full(heuristics.roadmap.node_count, FOREVER, np.int32)
    np.minimum.at(least, nodes, ints(values))
    if not heuristics.roadmap.zones:
        return least
    node, resource, weights = stands(needs)
    heaviest, by_resource = np.zeros_like(needs.capacity), np.full(len(needs.capacity), FOREVER, np.int32)
    np.maximum.at(heaviest, resource, weights.max(axis=0))
    np.minimum.at(by_resource, resource, least[node])
    is_tight = weights[kind] + heaviest[resource] > needs.capacity[resource]
    np.minimum.at(least, node[is_tight], by_resource[resource[is_tight]])
    return least
