"""Exhaustive search over placements, under the very rules of live traffic. For knots on small floors.

The complete planners know nothing of `no_stop` nodes, nor of where a vehicle may be left. Here a move is all
that is released at once, and the plan has the fewest arcs.
"""

import functools
import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from planners.jit.arrays import Bools
from planners.model.answers import OUT_OF_TIME, Answer, Reason, solved
from planners.model.budget import Budget
from planners.model.graph import UNREACHABLE, steps_to
from planners.model.plan import Plan, sequential_plan
from planners.model.resources import Weights, held_on, needs_of
from planners.model.roadmap import Roadmap
from planners.model.task import NO_GOAL, Task
from planners.model.vehicle_types import Traits

Placement = tuple[int, ...]
Walk = tuple[int, ...]

_MOVE_SECONDS = 3e-6
"""The work of looking at one move."""
_MAX_WALKS = 256
"""From one node. `no_stop` nodes with more ways through them than this leave the search without a proof."""


_NO_PLAN = Answer("infeasible", Reason("exhausted", "No placement that can be reached will do."))


class _Move(NamedTuple):
    walk: Walk
    needs: Weights


def search_exhaustively(
    roadmap: Roadmap,
    task: Task,
    movable: Sequence[int],
    may_end: Sequence[Bools],
    is_sound: Callable[[Placement], bool],
    budget: Budget,
) -> Answer:
    """Returns a plan that leaves each vehicle on its goal, or else on a node where it `may_end`.

    It takes a final placement that is not sound only if there is no other.
    """
    starts, goals = tuple(task.starts.tolist()), task.goals.tolist()
    traits = [task.traits_of(vehicle).without_limits() for vehicle in range(len(starts))]
    steps = {
        v: steps_to(roadmap.for_vehicle(traits[v]).graph, goal).tolist()
        for v, goal in enumerate(goals)
        if goal != NO_GOAL
    }
    moves_from = functools.cache(functools.partial(_moves_from, roadmap))
    stand = functools.cache(lambda own, node: held_on(roadmap, own, [node]))
    capacity, key_of = needs_of(roadmap).capacity.tolist(), _anonymizer(traits, goals, may_end, movable)

    came: dict[Placement, tuple[Placement, int, Walk] | None] = {}
    frontier: list[tuple[int, int, Placement, tuple[Placement, int, Walk] | None]] = [(0, 0, starts, None)]
    settled, unsound, is_complete = set(), None, True
    while frontier and not budget.expired():
        _, behind, placement, last = heapq.heappop(frontier)
        if (key := key_of(placement)) in settled:
            continue
        settled.add(key)
        came[placement], left = last, sum(steps[v][placement[v]] for v in steps)
        if not left and all(goals[v] != NO_GOAL or may_end[v][placement[v]] for v in movable):
            if is_sound(placement):
                return solved(_plan_to(placement, came))
            unsound = unsound or placement
        load = Counter[int]()
        for own, node in zip(traits, placement, strict=True):
            load.update(stand(own, node))
        for v in movable:
            node = placement[v]
            if node in roadmap.no_stop and node == goals[v] != starts[v]:
                continue  # It may halt there only for good.
            moves, held = moves_from(traits[v], node, goals[v]), stand(traits[v], node)
            is_complete &= len(moves) < _MAX_WALKS
            budget.spend(_MOVE_SECONDS * (1 + len(moves)))
            for walk, needs in moves:
                if all(load[r] - held.get(r, 0) + weight <= capacity[r] for r, weight in needs.items()):
                    after, driven = (*placement[:v], walk[-1], *placement[v + 1 :]), len(walk) - 1 - behind
                    ahead = left + (steps[v][walk[-1]] - steps[v][node] if v in steps else 0)
                    if ahead < UNREACHABLE and key_of(after) not in settled:
                        heapq.heappush(frontier, (driven + ahead, -driven, after, (placement, v, walk)))
    if unsound:
        return solved(_plan_to(unsound, came))
    return OUT_OF_TIME if frontier or not is_complete else _NO_PLAN


def _moves_from(roadmap: Roadmap, traits: Traits, node: int, goal: int) -> list[_Move]:
    graph = roadmap.for_vehicle(traits).graph

    def walks() -> Iterator[Walk]:
        open_walks: list[Walk] = [(node,)]
        for walk in itertools.islice(open_walks, _MAX_WALKS**2):  # The list grows.
            for target in (target for target in graph.successors(walk[-1]) if target not in walk):
                if target not in roadmap.no_stop or target == goal:
                    yield (*walk, target)
                if target in roadmap.no_stop:
                    open_walks.append((*walk, target))

    return [_Move(walk, held_on(roadmap, traits, walk)) for walk in itertools.islice(walks(), _MAX_WALKS)]


def _anonymizer(
    traits: Sequence[Traits], goals: Sequence[int], may_end: Sequence[Bools], movable: Sequence[int]
) -> Callable[[Placement], tuple[tuple[int, int], ...]]:
    """Returns a function that is equal for placements in which only vehicles that are alike have traded."""
    classes: dict[object, int] = {}
    own = [
        (classes.setdefault((traits[v], goals[v], may_end[v].tobytes()), len(classes)), v) for v in movable
    ]
    return lambda placement: tuple(sorted([(number, placement[v]) for number, v in own]))


def _plan_to(placement: Placement, came: dict[Placement, tuple[Placement, int, Walk] | None]) -> Plan:
    moves: list[tuple[int, int, int]] = []
    while last := came[placement]:
        placement, vehicle, walk = last
        moves[:0] = [(vehicle, *arc) for arc in itertools.pairwise(walk)]
    return sequential_plan(moves)
