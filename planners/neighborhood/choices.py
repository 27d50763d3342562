"""The placements one step from a given one that lie near one placement of the reference.

They are listed like the readings of an odometer, one wheel for each vehicle. A wheel skips the nodes that are
claimed, too far from the reference, or too far from the goal, so the work follows the size of the ball and
not the number of joint moves.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs
from planners.jit.clock import Timer, is_up, spend
from planners.jit.hot import hot_inline
from planners.model.access import may_drive
from planners.neighborhood.window import Window

_TURN_COST = 5e-9


class Odometer(NamedTuple):
    wheels: Ints
    """Each vehicle's entry in `Window.options`."""
    nodes: Ints
    """The reading: the node that each vehicle goes to."""
    claimed: Bools
    """By node, whether an earlier wheel has it."""
    slack: Longs
    """Before each vehicle and after the last: how much farther from the reference than they must be the
    vehicles may still go."""


def empty_odometer(window: Window) -> Odometer:
    count = len(window.counted)
    wheels, nodes = np.empty(count, np.int32), np.empty(count, np.int32)
    return Odometer(wheels, nodes, np.zeros(len(window.nodes), np.bool_), np.empty(count + 1, np.int64))


@hot_inline
def reset(window: Window, odometer: Odometer, here: Ints, near: int, allowance: int) -> bool:
    """Starts a listing within `allowance` of the reference at step `near`. False if it must be empty."""
    for vehicle in range(len(here)):
        allowance -= window.least_away[window.reference[near, vehicle], here[vehicle]]
        if allowance < 0:
            return False
    odometer.slack[0], odometer.slack[len(here)] = allowance, -1
    odometer.wheels[0] = window.option_start[here[0]] - 1
    return True


@hot_inline
def advance(window: Window, odometer: Odometer, here: Ints, near: int, steps_left: int, timer: Timer) -> bool:
    """Puts the next placement in `odometer.nodes`. False after the last one, or at the deadline."""
    wheels, nodes, claimed, slack = odometer
    vehicle, turns = 0, 0
    if slack[len(here)] >= 0:
        vehicle = len(here) - 1
        claimed[nodes[vehicle]] = False
    while True:
        turns += 1
        spend(timer, _TURN_COST)
        if turns % 4096 == 0 and is_up(timer, 0.0):
            return False
        wheels[vehicle] += 1
        if wheels[vehicle] == window.option_start[here[vehicle] + 1]:
            if vehicle == 0:
                return False
            vehicle -= 1
            claimed[nodes[vehicle]] = False
            continue
        node, anchor = window.options[wheels[vehicle]], window.reference[near, vehicle]
        left = slack[vehicle] - window.away[anchor, node] + window.least_away[anchor, here[vehicle]]
        is_near = left >= 0 and window.to_goal[vehicle, node] <= steps_left
        if is_near and not claimed[node] and may_drive(window.access, vehicle, wheels[vehicle]):
            nodes[vehicle], claimed[node], slack[vehicle + 1] = node, True, left
            vehicle += 1
            if vehicle == len(here):
                return True
            wheels[vehicle] = window.option_start[here[vehicle]] - 1
