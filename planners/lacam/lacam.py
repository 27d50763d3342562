"""LaCAM: depth-first search over configurations, which makes their successors lazily, one at a time.

The first successor is the step that PIBT proposes. Only when the search comes back does
it try others: some steps that begin with a random move, and then every single move. A task has a plan
exactly when it has one of single moves, so a search that runs out of successors has proved that there is
none, after O(vehicles x degree) successors for each configuration.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs
from planners.jit.clock import Timer, is_up
from planners.jit.hash_table import (
    NO_ENTRY,
    HashTable,
    add_entry,
    empty_hash_table,
    enlarged,
    first_match,
    next_match,
    pair_key,
)
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.jit.rng import roll
from planners.lacam.configuration import (
    Configuration,
    Instance,
    has_arrived,
    may_move,
    move,
    occupant,
    rearrange,
    to_go,
)
from planners.lacam.pibt import Pibt, pibt_step
from planners.model.access import may_drive
from planners.model.graph import UNREACHABLE, find_arc
from planners.model.occupancy import NOBODY, NOWHERE
from planners.model.task import NO_GOAL

FOUND, EXHAUSTED, FULL, PAUSED = range(4)
"""How `explore` ends."""
SIZE, CURRENT, OPEN_COUNT, ITERATIONS = range(4)
"""Places in `SearchTree.counters`."""

_STEPS, _VEHICLE, _ARC = range(3)
_VEHICLE_STEP_COST = 1.6e-7


class SearchTree(NamedTuple):
    """The states seen so far, each a row. State 0 holds the starts."""

    placement: Ints
    aim: Ints
    movers: Ints
    """Who moved to reach a state from its parent, in order; ended by NOBODY unless all did."""
    parent: Ints
    tried: Ints
    """How many steps have been tried from a state, then the vehicle and arc of its next single move."""
    open: Ints
    """A stack of the states that may have successors left."""
    explored: HashTable
    counters: Longs

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self, *self.explored) if isinstance(array, np.ndarray))


def build_tree(vehicle_count: int, capacity: int) -> SearchTree:
    placement, aim, movers = (np.empty((capacity, vehicle_count), np.int32) for _ in range(3))
    parent, stack = np.empty((2, capacity), np.int32)
    tried, explored = np.zeros((capacity, 3), np.int32), empty_hash_table(capacity)
    return SearchTree(placement, aim, movers, parent, tried, stack, explored, np.zeros(4, np.int64))


def doubled(tree: SearchTree) -> SearchTree:
    capacity, vehicle_count = tree.placement.shape
    larger = build_tree(vehicle_count, 2 * capacity)
    for name in SearchTree._fields:
        if name != "explored":
            getattr(larger, name)[: len(getattr(tree, name))] = getattr(tree, name)
    return larger._replace(explored=enlarged(tree.explored, 2 * capacity))


@kernel
def explore(
    instance: Instance, config: Configuration, pibt: Pibt, tree: SearchTree, iterations: int, timer: Timer
) -> int:
    """Searches on until the tree's count of iterations reaches `iterations`. After FOUND, see CURRENT."""
    return _explore(instance, config, pibt, tree, iterations, timer)


@hot
def _explore(
    instance: Instance, config: Configuration, pibt: Pibt, tree: SearchTree, iterations: int, timer: Timer
) -> int:
    counters = tree.counters
    cost = _VEHICLE_STEP_COST * (2 + len(config.at))
    while counters[SIZE] < len(tree.parent):
        state = counters[CURRENT]
        if counters[SIZE] == 0 or _make_successor(instance, config, pibt, tree, state):
            counters[CURRENT] = _find_or_add(instance, config, tree, state)
            if _is_done(instance, config):
                return FOUND
        elif not _backtrack(tree):
            return EXHAUSTED
        counters[ITERATIONS] += 1
        if is_up(timer, cost) or counters[ITERATIONS] >= iterations:
            return PAUSED
    return FULL


@hot_inline
def _backtrack(tree: SearchTree) -> bool:
    """Goes to the newest state that has successors left, if there is one."""
    counters, vehicle_count = tree.counters, tree.placement.shape[1]
    while counters[OPEN_COUNT]:
        counters[CURRENT] = tree.open[counters[OPEN_COUNT] - 1]
        if tree.tried[counters[CURRENT], _VEHICLE] < vehicle_count:
            return True
        counters[OPEN_COUNT] -= 1
    return False


@hot
def _make_successor(
    instance: Instance, config: Configuration, pibt: Pibt, tree: SearchTree, state: int
) -> bool:
    """Leaves the fleet on the next successor of a state, if there is one."""
    rearrange(instance, config, tree.placement[state])
    for vehicle in range(len(config.aim)):
        config.aim[vehicle] = tree.aim[state, vehicle]
    config.mover_count[0] = 0
    tried = tree.tried[state]
    if tried[_STEPS] > 2 * len(config.at):
        return _make_single_move(instance, config, tried)
    vehicle, target = _random_move(instance, config, pibt) if tried[_STEPS] else (NOBODY, NOWHERE)
    tried[_STEPS] += 1
    pibt_step(instance, config, pibt, vehicle, target)
    return True


@hot
def _random_move(instance: Instance, config: Configuration, pibt: Pibt) -> tuple[int, int]:
    """A move or a wait, of a vehicle near one that has not arrived: the others are not the trouble."""
    under_way = 1
    while under_way < len(pibt.order) and not has_arrived(instance, config, pibt.order[under_way]):
        under_way += 1
    vehicle = pibt.order[roll(config.dice, under_way)]
    node = config.at[vehicle]
    for _ in range(roll(config.dice, 4)):
        node = _random_successor(instance, config, node)
        if occupant(config, node) != NOBODY:
            vehicle = occupant(config, node)
    node = _random_successor(instance, config, config.at[vehicle])
    arc = find_arc(instance.graph, config.at[vehicle], node)
    is_trap = to_go(instance, config, vehicle, node) == UNREACHABLE or (
        arc >= 0 and not may_drive(instance.access, vehicle, arc)
    )
    return vehicle, config.at[vehicle] if is_trap else node


@hot_inline
def _random_successor(instance: Instance, config: Configuration, node: int) -> int:
    """The node itself counts as one."""
    first, last = instance.graph.out_start[node], instance.graph.out_start[node + 1]
    arc = first + roll(config.dice, last - first + 1)
    return instance.graph.target[arc] if arc < last else node


@hot_inline
def _make_single_move(instance: Instance, config: Configuration, tried: Ints) -> bool:
    while tried[_VEHICLE] < len(config.at):
        vehicle = tried[_VEHICLE]
        here = config.at[vehicle]
        arc = instance.graph.out_start[here] + tried[_ARC]
        if arc == instance.graph.out_start[here + 1]:
            tried[_VEHICLE], tried[_ARC] = vehicle + 1, 0
            continue
        tried[_ARC] += 1
        target = instance.graph.target[arc]
        has_hope = instance.unlabeled or to_go(instance, config, vehicle, target) != UNREACHABLE
        if has_hope and may_move(instance, config, vehicle, target):
            move(instance, config, vehicle, target)
            return True
    return False


@hot_inline
def _role(instance: Instance, config: Configuration, vehicle: int) -> int:
    """Its goal. Vehicles of one kind with none of their own are alike: exchanging two gives no new state."""
    goal = NO_GOAL if instance.unlabeled else instance.goal[config.aim[vehicle]]
    return NO_GOAL - instance.access.kind[vehicle] if goal == NO_GOAL else goal


@hot_inline
def _find_or_add(instance: Instance, config: Configuration, tree: SearchTree, parent: int) -> int:
    key = 0
    for vehicle, node in enumerate(config.at):
        key ^= pair_key(_role(instance, config, vehicle), node)
    known = first_match(tree.explored, key)
    while known != NO_ENTRY:
        if _stands_on(instance, config, tree.placement[known]):
            return known
        known = next_match(tree.explored, known)
    state = tree.counters[SIZE]
    add_entry(tree.explored, state, key)
    tree.parent[state] = parent
    for vehicle, node in enumerate(config.at):
        tree.placement[state, vehicle], tree.aim[state, vehicle] = node, config.aim[vehicle]
        tree.movers[state, vehicle] = config.movers[vehicle] if vehicle < config.mover_count[0] else NOBODY
    tree.open[tree.counters[OPEN_COUNT]] = state
    tree.counters[OPEN_COUNT] += 1
    tree.counters[SIZE] += 1
    return state


@hot_inline
def _stands_on(instance: Instance, config: Configuration, placement: Ints) -> bool:
    for vehicle, node in enumerate(placement):
        other = occupant(config, node)
        if other == NOBODY or _role(instance, config, other) != _role(instance, config, vehicle):
            return False
    return True


@hot_inline
def _is_done(instance: Instance, config: Configuration) -> bool:
    for row in range(len(instance.goal) - 1):
        vehicle = occupant(config, instance.goal[row])
        if vehicle == NOBODY or not (instance.unlabeled or config.aim[vehicle] == row):
            return False
    return True


@kernel
def lineage(parent: Ints, state: int) -> Ints:
    """The states from the first to this one."""
    states = np.empty(state + 1, np.int32)
    first = state
    states[first] = state
    while states[first]:
        states[first - 1] = parent[states[first]]
        first -= 1
    return states[first:]
