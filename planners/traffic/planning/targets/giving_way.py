"""Who is kept from its goal for now, because on it it would break the rule of `right_of_way`."""

from collections.abc import Mapping

import numpy as np

from planners.jit.arrays import Ints
from planners.model.resources import vicinity
from planners.timed.paths import NOT_SERVED
from planners.traffic.planning.parking import NO_SPUR
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table
from planners.traffic.planning.targets.deep_lanes import deeper_in_lane
from planners.traffic.planning.targets.right_of_way import walled_off
from planners.traffic.planning.targets.routes import Routes
from planners.traffic.protocol.vehicle import GIVING_WAY, HELD_UP, TURN_WILL_COME, Cause


def who_gives_way(
    snapshot: Snapshot, goals: Mapping[int, int], routes: Routes, causes: Mapping[int, Cause], seniority: Ints
) -> tuple[dict[int, list[int]], frozenset[int]]:
    """Returns who must let whom pass first, and who is entangled with an equal."""
    to_go, stays = snapshot.to_go(routes.tables), snapshot.states["dwell"] == np.inf
    gave_way = np.array([v.cause is not None and v.cause.code == GIVING_WAY for v in snapshot.vehicles])
    is_near = (to_go < 2 * snapshot.window) | gave_way | (snapshot.plan.paths.spans["served"] != NOT_SERVED)
    is_near &= (to_go < np.inf) & ~snapshot.is_wall & ~snapshot.plan.committed
    near = {v: goals[v] for v in np.flatnonzero(is_near).tolist() if v not in causes}
    giving_way, entangled = dict[int, list[int]](), set()
    if settling := {v: goal for v, goal in near.items() if stays[v]}:
        seniors, hopeless = seniors_of(snapshot, routes.tables, routes.plain, causes)
        cut_off = walled_off(snapshot, settling, seniors, snapshot.origins["pose"], seniority, hopeless)
        for vehicle, others in cut_off.items():
            # Those in line for the same goal have their turns.
            others = [o for o in others if goals[o] != goals[vehicle] or o in routes.causes]
            if any(seniority[other] == seniority[vehicle] for other in others):
                entangled.add(vehicle)
            giving_way[vehicle] = [o for o in others if goes_first(snapshot, seniority, o, vehicle)]
    for vehicle, goal in near.items():
        if not stays[vehicle] and _dwells_in_a_lane(snapshot, vehicle, goal):
            is_waiting = (snapshot.states["released"] == 0) | gave_way[vehicle]
            is_waiting &= (seniority < seniority[vehicle]) & ~snapshot.is_wall
            older = (v for v in np.flatnonzero(is_waiting).tolist() if v in routes.tables and v not in causes)
            waiting = {v: routes.tables[v] for v in older if goals[v] != goal}
            giving_way[vehicle] = _delayed_by(
                snapshot, vehicle, goal, to_go.item(vehicle), waiting, seniority
            )
    if snapshot.heuristics.roadmap.goal_only:
        hopeful = {v: goals[v] for v in routes.tables if v not in routes.causes and not snapshot.is_wall[v]}
        for vehicle, deeper in deeper_in_lane(snapshot, hopeful, near).items():
            # Two that would wait for each other must trade places, which takes the complete planners.
            if mutual := {other for other in deeper if vehicle in giving_way.get(other, ())}:
                entangled |= {vehicle, *mutual}
            giving_way[vehicle] = sorted({*giving_way.get(vehicle, ()), *deeper - mutual})
    return {vehicle: others for vehicle, others in giving_way.items() if others}, frozenset(entangled)


def seniors_of(
    snapshot: Snapshot, tables: Mapping[int, Table], plain: Mapping[int, Table], causes: Mapping[int, Cause]
) -> tuple[dict[int, Table], set[int]]:
    """Returns the tables of all to whom a way is owed, and those of them whose tables ignore barriers.

    None is owed to a vehicle that could not get there with all barriers gone.
    """
    hopeless = {v for v, cause in causes.items() if cause.code not in (HELD_UP, GIVING_WAY)}
    walls = {wall.name for wall in snapshot.barriers.walls.values()}
    blocked = ((v, cause) for v, cause in causes.items() if cause.code not in TURN_WILL_COME)
    futile = {
        v
        for v, cause in blocked
        if not (cause.closures or cause.devices) and walls.isdisjoint(cause.vehicles)
    }
    return {v: tables.get(v, table) for v, table in plain.items() if v not in futile}, hopeless


def goes_first(snapshot: Snapshot, seniority: Ints, other: int, settler: int) -> bool:
    """Of equals that would both stay, the one placed first does, so that no two wait for each other."""
    return bool(
        seniority[other] < seniority[settler] or snapshot.states["dwell"][other] < np.inf or other < settler
    )


def _dwells_in_a_lane(snapshot: Snapshot, vehicle: int, goal: int) -> bool:
    heuristics, kind = snapshot.heuristics, snapshot.kinds[vehicle]
    return bool(
        snapshot.states["dwell"][vehicle] > heuristics.leg_seconds
        and heuristics.places.staying[kind, goal]
        and heuristics.terrains[kind].outward[goal] == NO_SPUR
    )


def _delayed_by(
    snapshot: Snapshot, vehicle: int, goal: int, to_go: float, waiting: Mapping[int, Table], seniority: Ints
) -> list[int]:
    """Returns the seniors that a dwell would keep waiting, if the vehicle is not in their way yet."""
    heuristics, origins = snapshot.heuristics, snapshot.origins
    if not waiting or origins["node"][vehicle] == goal:
        return []
    gone = origins["arrival"][vehicle] + to_go + snapshot.paces["dwell"][vehicle]
    here, delayed = vicinity(heuristics.roadmap, [origins["node"].item(vehicle)]), []
    for senior in walled_off(snapshot, {vehicle: goal}, waiting, origins["pose"], seniority).get(vehicle, ()):
        way = heuristics.roadmap.graph.target[snapshot.ways({senior: waiting[senior]}).arcs].tolist()
        now, then = heuristics.costs(waiting[senior], [origins["pose"][senior], goal])
        if here.isdisjoint(way) and gone > now - then:
            delayed.append(senior)
    return delayed
