"""Dynamic programming with dominance (thesis, Algorithm 2): the best plan near a reference.

The neighborhood holds the plans that have no more steps than the reference and lie within the radius of it.
States are expanded in order of steps, and dropped when dominated or when they cannot beat the best plan yet.
Their number grows with the steps times the vehicles to the power of the radius.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Ints, Longs
from planners.jit.clock import Timer, is_up, spend
from planners.jit.hot import hot, hot_inline
from planners.jit.kernel import kernel
from planners.model.budget import Budget
from planners.model.plan import Plan, build_plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task
from planners.neighborhood.choices import Odometer, advance, empty_odometer, reset
from planners.neighborhood.ordering import NO_ORDER, Playback, empty_playback, order_moves, place_all
from planners.neighborhood.states import (
    DOMINATED,
    NONE,
    PARENT,
    SPENT,
    STEPS,
    States,
    empty_states,
    insert,
    is_dominated,
    is_final,
    least_cost,
)
from planners.neighborhood.window import Excerpt, Neighborhood, Window, build_window

MAX_STATE_BYTES = 2**27

_SETUP_COST, _NODE_COST, _VEHICLE_COST, _MOVE_COST = 3e-4, 1e-6, 2e-8, 4e-8
_FIRST_CAPACITY = 2**12
_COUNT, _BEST, _TO_BEAT, _TRIED = range(4)
"""A search's tally: the states kept, the best final one, its cost, and the successors looked at."""


class Outcome(NamedTuple):
    better: Plan | None
    complete: bool
    """Whether the whole neighborhood was searched, so that it holds nothing better still."""


def best_neighbor(
    roadmap: Roadmap,
    task: Task,
    excerpt: Excerpt,
    neighborhood: Neighborhood,
    budget: Budget,
    max_states: int,
) -> Outcome:
    """One round: the best plan near an excerpt, which must have a move, if that is better than the excerpt.

    The search ends early at the deadline, or when memory is full.
    """
    budget.spend(_SETUP_COST + _NODE_COST * roadmap.node_count)
    window = build_window(roadmap, task, excerpt, neighborhood)
    if window is None:
        return Outcome(None, complete=False)
    vehicle_count = len(excerpt.vehicles)
    max_states = min(max_states, MAX_STATE_BYTES // (8 * vehicle_count + 44))
    # Most rounds are tiny, and starting over with more room costs the others little.
    capacity, better = min(max_states, _FIRST_CAPACITY), None
    while True:
        states, playback = empty_states(capacity, vehicle_count), empty_playback(window)
        tally = np.array([0, NONE, window.reference_cost, 0], np.int64)
        complete = _search(window, states, empty_odometer(window), playback, tally, budget.timer)
        if tally[_BEST] != NONE:
            better = _plan_to(window, states, int(tally[_BEST]), excerpt.vehicles)
            window = window._replace(reference_cost=int(tally[_TO_BEAT]))
        if complete or capacity == max_states or budget.expired():
            return Outcome(better, complete)
        capacity = min(max_states, 16 * capacity)


def _plan_to(window: Window, states: States, state: int, vehicles: Ints) -> Plan:
    path = [state]
    while path[-1] != 0:
        path.append(states.figures.item(path[-1], PARENT))
    placements = states.placements[path[::-1]]
    step, vehicle = _moves_in_order(window, empty_playback(window), placements).T
    source, target = window.nodes[placements[step - 1, vehicle]], window.nodes[placements[step, vehicle]]
    return build_plan(np.column_stack((step, vehicles[vehicle], source, target)))


@kernel
def _moves_in_order(window: Window, playback: Playback, placements: Ints) -> Ints:
    """The moves between these placements as (step, vehicle) rows, in an order in which they can be played."""
    moves, count = np.empty((placements.size, 2), np.int32), 0
    for step in range(1, len(placements)):
        place_all(window, playback, placements[step - 1], True)
        for index in range(order_moves(window, playback, placements[step - 1], placements[step])):
            moves[count, 0], moves[count, 1] = step, playback.order[index]
            count += 1
        place_all(window, playback, placements[step - 1], False)
    return moves[:count]


@kernel
def _search(
    window: Window, states: States, odometer: Odometer, playback: Playback, tally: Longs, timer: Timer
) -> bool:
    """Leaves the best final state in the tally. Returns whether the search ran to its end."""
    state = tally[_COUNT]
    states.figures[state, STEPS] = states.figures[state, SPENT] = 0
    for vehicle in range(len(window.counted)):
        states.placements[state, vehicle], states.last_moves[state, vehicle] = window.reference[0, vehicle], 0
    _keep(window, states, tally)
    while state < tally[_COUNT]:
        if not states.figures[state, DOMINATED] and least_cost(window, states, state) < tally[_TO_BEAT]:
            place_all(window, playback, states.placements[state], True)
            if not _expand(window, states, odometer, playback, tally, state, timer) or is_up(timer, 0.0):
                return False
            place_all(window, playback, states.placements[state], False)
        state += 1
    return True


@hot
def _expand(
    window: Window,
    states: States,
    odometer: Odometer,
    playback: Playback,
    tally: Longs,
    state: int,
    timer: Timer,
) -> bool:
    """Keeps each successor that is within the radius and worth keeping. False if time or room ran out."""
    here, step, length = states.placements[state], states.figures[state, STEPS] + 1, len(window.reference) - 1
    max_steps = min(length, (tally[_TO_BEAT] - 1) // window.step_cost) if window.step_cost else length
    if step > max_steps:
        return True
    cost = _VEHICLE_COST * len(here)
    # A successor near several placements of the reference comes up for each, and dominance keeps the nearest.
    for near in range(step if window.same_step else 0, (step if window.same_step else length) + 1):
        if not reset(window, odometer, here, near, window.radius - states.figures[state, SPENT]):
            continue
        while advance(window, odometer, here, near, max_steps - step, timer):
            child = tally[_COUNT]
            tally[_TRIED] += 1
            if child == len(states.figures) or (tally[_TRIED] % 256 == 0 and is_up(timer, 256 * cost)):
                return False
            _write_child(window, states, odometer, state, child)
            if (
                least_cost(window, states, child) < tally[_TO_BEAT]
                and not is_dominated(window, states, child)
                and order_moves(window, playback, here, odometer.nodes) != NO_ORDER
            ):
                _keep(window, states, tally)
            spend(timer, _MOVE_COST * playback.tries[0])
            playback.tries[0] = 0
        if is_up(timer, cost):
            return False
    return True


@hot_inline
def _write_child(window: Window, states: States, odometer: Odometer, parent: int, child: int) -> None:
    figures, placements, last_moves, _ = states
    step = figures[parent, STEPS] + 1
    figures[child, STEPS], figures[child, PARENT] = step, parent
    figures[child, SPENT] = window.radius - odometer.slack[len(odometer.nodes)] if window.adds_up else 0
    for vehicle in range(len(odometer.nodes)):
        node = placements[child, vehicle] = odometer.nodes[vehicle]
        rests = node == placements[parent, vehicle] and window.to_goal[vehicle, node] == 0
        last_moves[child, vehicle] = last_moves[parent, vehicle] if rests else step


@hot
def _keep(window: Window, states: States, tally: Longs) -> None:
    """Queues the state written after the last."""
    state = tally[_COUNT]
    tally[_COUNT] += 1
    insert(window, states, state)
    if is_final(window, states, state) and least_cost(window, states, state) < tally[_TO_BEAT]:
        tally[_BEST], tally[_TO_BEAT] = state, least_cost(window, states, state)
