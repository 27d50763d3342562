"""How to form a group, learned as the search goes: crowds favor small groups, open floors large ones.

A tactic is one option for each of a few questions. Options are drawn in proportion to what they have
lately gained for their work.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats, Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.jit.rng import roll

SIZE, LEADER_DRAWS, LEADER_FIRST, FROM_START, GOAL_VISITORS, DETOURS, LINGERING = range(7)
"""The questions: how many members; from how many vehicles the latest is taken as the leader; whether it is
replanned first; whether paths are replanned whole; whether the group takes in those who cross a member's
goal, and those who block its detours; and whether members keep their places a while."""

MAX_GROUP = 16
_OPTIONS = ints([(2, 4, 8, MAX_GROUP), (1, 2, 4, 12), *[(0, 1, 0, 1)] * 5])
_SIDES = 1 << 20
_MEMORY, _GREED, _LEAST_SHARE = 0.93, 3, 0.03


class Tactics(NamedTuple):
    """One row for each question, one column for each option."""

    options: Ints
    odds: Longs
    """Cumulative, out of _SIDES."""
    gain: Floats
    work: Floats
    drawn: Ints
    """The column now drawn for each question."""


def build_tactics() -> Tactics:
    gain, work = np.zeros((2, *_OPTIONS.shape))
    tactics = Tactics(_OPTIONS, np.zeros(_OPTIONS.shape, np.int64), gain, work, np.zeros(len(gain), np.int32))
    learn(tactics)
    return tactics


def learn(tactics: Tactics) -> None:
    """Sets the odds from the results so far, and lets those fade."""
    rate = ((tactics.gain + 1) / (tactics.work + 1)) ** _GREED
    running = np.cumsum(rate / rate.sum(axis=1, keepdims=True) + _LEAST_SHARE, axis=1)
    tactics.odds[:] = running / running[:, -1:] * _SIDES
    tactics.gain[:] *= _MEMORY
    tactics.work[:] *= _MEMORY


@hot_inline
def draw(tactics: Tactics, dice: Longs) -> None:
    for question in range(len(tactics.drawn)):
        column, throw = 0, roll(dice, _SIDES)
        while throw >= tactics.odds[question, column]:
            column += 1
        tactics.drawn[question] = column


@hot_inline
def option(tactics: Tactics, question: int) -> int:
    return tactics.options[question, tactics.drawn[question]]


@hot_inline
def record(tactics: Tactics, gain: int, work: int) -> None:
    for question in range(len(tactics.drawn)):
        tactics.gain[question, tactics.drawn[question]] += gain
        tactics.work[question, tactics.drawn[question]] += work
