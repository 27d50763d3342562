"""Step 2. What each vehicle is to do in a round.

A vehicle *travels* to its goal, *queues* for it while the turn is another's, *rests* wherever it is out of
the way, or is left as it is: one that is not expected to move, or that has no table yet.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Bools, Floats, Ints, ints
from planners.model.budget import Budget
from planners.model.task import NO_GOAL
from planners.traffic.planning import reasons
from planners.traffic.planning.memory import Memory
from planners.traffic.planning.setbacks import Review, review_setbacks
from planners.traffic.planning.snapshot import Snapshot
from planners.traffic.planning.tables import Table
from planners.traffic.planning.targets.ageing import progressed
from planners.traffic.planning.targets.giving_way import who_gives_way
from planners.traffic.planning.targets.queues import Turns, take_turns
from planners.traffic.planning.targets.routes import find_routes
from planners.traffic.planning.targets.stations import choose_nodes
from planners.traffic.protocol.vehicle import TURN_WILL_COME, Cause


@dataclass(frozen=True)
class Targets:
    goals: Mapping[int, int]
    """Of the vehicles that have yet to arrive, by seniority."""
    seniority: Ints
    """For each vehicle; the lower goes first. Equal for goals of one priority that were given together."""
    ranks: Ints
    """The same with no ties, but a vehicle is level with those of its queue that it stands before."""
    tables: Mapping[int, Table]
    """Of those that travel or queue, and of walls that have a goal."""
    plain: Mapping[int, Table]
    """With no regard to barriers, for blocked vehicles too."""
    causes: Mapping[int, Cause]
    """Of those that queue or are blocked."""
    turns: Turns
    shunned: Mapping[int, tuple[int, ...]]
    """Nodes on which a vehicle would end in gridlock."""
    entangled: frozenset[int]
    """Those that would wall off a vehicle whose goal was given together with theirs."""
    is_wall: Bools
    review: Review
    memory: Memory
    is_behind: bool
    """Whether some vehicle has to wait a round for its target."""

    @property
    def ages(self) -> Floats:
        return self.memory.records["age"]

    @functools.cached_property
    def travelers(self) -> list[int]:
        is_wall = self.is_wall.tolist()
        return [vehicle for vehicle in self.tables if vehicle not in self.causes and not is_wall[vehicle]]

    def stopping(self, causes: Mapping[int, Cause]) -> "Targets":
        """Returns the targets with these vehicles queuing or blocked."""
        blocked = {vehicle for vehicle, cause in causes.items() if cause.code not in TURN_WILL_COME}
        tables = {vehicle: table for vehicle, table in self.tables.items() if vehicle not in blocked}
        return replace(self, causes={**self.causes, **causes}, tables=tables) if causes else self


def set_targets(snapshot: Snapshot, budget: Budget, work: float) -> Targets:
    """Stations' nodes and routes each get so much `work`, so that neither starves the other."""
    states, seniority, review = snapshot.states, _seniority(snapshot.states), review_setbacks(snapshot)
    order = np.argsort(seniority, kind="stable")
    may_go = (states["goal"] != NO_GOAL) & ~states["has_arrived"] & ~(states["is_held"] & snapshot.is_wall)
    bound = order[may_go[order]]
    given = dict(zip(bound.tolist(), states["goal"][bound].tolist(), strict=True))
    choices = choose_nodes(snapshot, given, review, budget.within(work))
    goals = choices.goals
    routes = find_routes(snapshot, goals, budget.within(work))
    causes = {
        v: cause for v, (goal, cause) in review.causes.items() if goals.get(v) == goal and v in routes.tables
    }
    tables = {
        v: table for v, table in routes.tables.items() if v not in causes or causes[v].code in TURN_WILL_COME
    }
    causes |= routes.causes

    is_wall = snapshot.is_wall.tolist()
    movable = {v: table for v, table in tables.items() if not is_wall[v]}
    hopeful = {v: table for v, table in movable.items() if v not in causes}
    turns = take_turns(snapshot, goals, hopeful)
    causes |= {vehicle: reasons.goal_taken(snapshot, first) for vehicle, first in turns.waiting.items()}
    giving_way, entangled = who_gives_way(snapshot, goals, routes, causes, seniority)
    causes |= {vehicle: reasons.giving_way(snapshot, others) for vehicle, others in giving_way.items()}

    ranks = ints(np.argsort(order))
    for vehicle, behind in turns.ahead_of.items():
        ranks[vehicle] = ranks[[vehicle, *behind]].min()
    records = progressed(snapshot, movable, [vehicle for vehicle in movable if vehicle in causes])
    records["chosen_among"] = choices.chosen_among
    return Targets(
        goals=goals,
        seniority=seniority,
        ranks=ranks,
        tables=tables,
        plain=routes.plain,
        causes=causes,
        turns=turns,
        shunned={},
        entangled=entangled,
        is_wall=snapshot.is_wall,
        review=review,
        memory=snapshot.memory._replace(
            records=records, obstructions=routes.obstructions, choosing_debt=choices.debt
        ),
        is_behind=choices.is_behind or routes.is_behind,
    )


def _seniority(states: NDArray[Any]) -> Ints:
    order = np.lexsort((states["goal_ticket"], ~states["priority"], states["goal"] == NO_GOAL))
    keys = states[["priority", "goal_ticket"]][order]
    seniority = np.empty(len(order), np.int32)
    seniority[order] = np.cumsum(np.append(False, keys[1:] != keys[:-1]))
    return seniority
