"""Finding each vehicle a table that leads to its goal, or else what cuts its every route."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from planners.model.budget import Budget
from planners.traffic.planning import reasons
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table
from planners.traffic.protocol.vehicle import Cause

_SEARCHES_FOR_A_CAUSE = 6
_FOR_DETOURS = 0.5


class Routes(NamedTuple):
    tables: dict[int, Table]
    """Of those that head for their goals, if only to wait nearer."""
    plain: dict[int, Table]
    """With no regard to barriers."""
    causes: dict[int, Cause]
    obstructions: dict[Hashable, Cause]
    """For the planner's memory."""
    is_behind: bool
    """Whether some vehicle has to wait a round, for want of work."""


def find_routes(snapshot: Snapshot, goals: Mapping[int, int], budget: Budget) -> Routes:
    """The first of the `goals` are served first."""
    heuristics = snapshot.heuristics
    kinds = snapshot.kinds
    barriers = snapshot.barriers
    lasting = snapshot.lasting_barriers
    plain = heuristics.plain_tables(goals, kinds, snapshot.origins["pose"], budget)
    poses = (snapshot.origins["pose"], snapshot.plan.paths.at("last")["pose"])
    is_wall = snapshot.is_wall.tolist()
    taken = set(snapshot.states["goal"][snapshot.states["has_arrived"] & snapshot.is_wall].tolist())
    # For the others, the barrier is the vehicle itself, or one whose turn will end.
    free = {v: table for v, table in plain.items() if not is_wall[v] and goals[v] not in taken}
    # The rest is for those who are cut off, and have no reason to show until they get some of it.
    first = budget.within(_FOR_DETOURS * budget.remaining())
    detours, is_behind = heuristics.detours(free, goals, kinds, poses, barriers, "round all", first)
    tables = plain | detours

    to_go = snapshot.to_go(tables).tolist()
    cut = {v: plain[v] for v in tables if to_go[v] == np.inf and not is_wall[v]}
    if lasting.key != barriers.key:
        detours, is_late = heuristics.detours(cut, goals, kinds, poses, lasting, "round the lasting", budget)
        tables, is_behind = tables | detours, is_behind or is_late
        to_go = snapshot.to_go(tables).tolist()
    causes, obstructions = {}, dict[Hashable, Cause]()
    for vehicle in cut:
        will_open, own = to_go[vehicle] < np.inf, snapshot.vehicles[vehicle]
        key = (
            heuristics.graph.copy.item(snapshot.origins["pose"][vehicle]),
            goals[vehicle],
            own.traits,
            barriers.key,
            lasting.key,
            will_open,
        )
        cause = snapshot.memory.obstructions.get(key)
        if cause is None and not (obstructions and budget.expired()):
            budget.spend(_SEARCHES_FOR_A_CAUSE * heuristics.search_seconds)
            cause = reasons.obstruction(snapshot, vehicle, goals[vehicle], will_open)
        if cause:
            causes[vehicle] = obstructions[key] = cause
        if not (cause and will_open):
            del tables[vehicle]
    return Routes(
        tables, plain, causes, obstructions, is_behind or len(plain) < len(goals) or len(causes) < len(cut)
    )
