"""A fleet driving its moves as early as the action dependency graph allows, from one event to the next.

A vehicle drives the fastest profile that stops at the end of what has been released to it. When more is
released, it plans anew from wherever it is, at whatever speed. An event is the end of a piece, so the cost is
O(log vehicles) for each piece, and for each release the pieces within a braking distance.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Floats, Ints
from planners.jit.clock import Timer, is_up
from planners.jit.heap import Heap, as_item, least_key, pop, push
from planners.jit.hot import hot
from planners.jit.kernel import kernel
from planners.routing.kinematics import (
    LENGTH,
    TOP,
    Piece,
    fastest_enter,
    fastest_leave,
    piece_at,
    piece_time,
    ramp_time,
    trapezoid,
)
from planners.routing.steering import NO_PAUSE

RELEASE, START, END, START_SPEED, END_SPEED = range(5)
"""The columns of a timetable, which has a row for each move."""

_PIECE, _MOVE, _UNRELEASED = range(3)
_SINCE, _AHEAD, _SQUARED, _LEAVE = range(4)
_EVENT_COST = 3e-7


class Journeys(NamedTuple):
    """Moves are numbered vehicle by vehicle, in driving order, and so are the pieces that make them up."""

    first_move: Ints
    """By vehicle, and one more."""
    vehicle: Ints
    first_piece: Ints
    """By move, and one more."""
    pieces: Floats
    pauses: Floats
    """Before each piece; see `planners.routing.steering`."""
    awaited: Ints
    """How many moves each still waits for."""
    first_waiter: Ints
    waiters: Ints
    """The moves that wait for move m are `waiters[first_waiter[m]:first_waiter[m + 1]]`."""


class Drivers(NamedTuple):
    progress: Ints
    """Each vehicle's piece, its move, and its first move that is not released."""
    legs: Floats
    """When each vehicle last planned, the meters then left of its piece, and its squared speed then and at
    the piece's end."""
    ceilings: Floats
    """The squared speed at which each piece may be left, with what is released so far."""
    events: Heap


def drivers_at_rest(journeys: Journeys, events: Heap) -> Drivers:
    moves = journeys.first_move[:-1]
    progress = np.column_stack((journeys.first_piece[moves], moves, moves))
    return Drivers(progress, np.zeros((len(moves), 4)), np.zeros(len(journeys.pieces)), events)


@kernel
def drive(journeys: Journeys, drivers: Drivers, timetable: Floats, timer: Timer) -> bool:
    """Fills in the timetable. False if the deadline came first."""
    for vehicle in range(len(drivers.progress)):
        _release(journeys, drivers, timetable, vehicle, 0.0)
    while least_key(drivers.events) < math.inf:
        if is_up(timer, _EVENT_COST):
            return False
        time, vehicle = least_key(drivers.events), pop(drivers.events)
        move = drivers.progress[vehicle, _MOVE]
        _end_piece(journeys, drivers, timetable, vehicle, time)
        if drivers.progress[vehicle, _MOVE] > move:
            for entry in range(journeys.first_waiter[move], journeys.first_waiter[move + 1]):
                waiter = journeys.waiters[entry]
                journeys.awaited[waiter] -= 1
                _release(journeys, drivers, timetable, as_item(journeys.vehicle[waiter]), time)
    return True


@hot
def _end_piece(journeys: Journeys, drivers: Drivers, timetable: Floats, vehicle: int, time: float) -> None:
    progress, legs, _, _ = drivers
    move = progress[vehicle, _MOVE]
    legs[vehicle, _SQUARED] = legs[vehicle, _LEAVE]
    progress[vehicle, _PIECE] += 1
    if progress[vehicle, _PIECE] == journeys.first_piece[move + 1]:
        timetable[move, END], timetable[move, END_SPEED] = time, math.sqrt(legs[vehicle, _SQUARED])
        progress[vehicle, _MOVE] += 1
    if progress[vehicle, _MOVE] < progress[vehicle, _UNRELEASED]:
        _begin_piece(journeys, drivers, timetable, vehicle, time)


@hot
def _begin_piece(journeys: Journeys, drivers: Drivers, timetable: Floats, vehicle: int, time: float) -> None:
    piece, move = drivers.progress[vehicle, _PIECE], drivers.progress[vehicle, _MOVE]
    if piece == journeys.first_piece[move]:
        timetable[move, START], timetable[move, START_SPEED] = (
            time,
            math.sqrt(drivers.legs[vehicle, _SQUARED]),
        )
    drivers.legs[vehicle, _AHEAD] = journeys.pieces[piece, LENGTH]
    _plan_leg(journeys, drivers, vehicle, time + max(0.0, journeys.pauses[piece]))


@hot
def _release(journeys: Journeys, drivers: Drivers, timetable: Floats, vehicle: int, time: float) -> None:
    """Gives a vehicle those of its next moves that wait for nothing."""
    progress, legs, _, _ = drivers
    first = end = progress[vehicle, _UNRELEASED]
    while end < journeys.first_move[vehicle + 1] and journeys.awaited[end] == 0:
        timetable[end, RELEASE] = time
        end += 1
    if end == first:
        return
    progress[vehicle, _UNRELEASED] = end
    _raise_ceilings(journeys, drivers.ceilings, progress[vehicle, _PIECE], journeys.first_piece[end] - 1)
    if progress[vehicle, _MOVE] == first:
        _begin_piece(journeys, drivers, timetable, vehicle, time)
    else:
        time = max(time, legs[vehicle, _SINCE])  # It may still be turning.
        leg = _leg(journeys, drivers, vehicle)
        covered, squared = _after(
            leg, legs[vehicle, _SQUARED], legs[vehicle, _LEAVE], time - legs[vehicle, _SINCE]
        )
        legs[vehicle, _AHEAD], legs[vehicle, _SQUARED] = max(0.0, leg.length - covered), squared
        _plan_leg(journeys, drivers, vehicle, time)


@hot
def _raise_ceilings(journeys: Journeys, ceilings: Floats, current: int, last: int) -> None:
    """The backward pass from a stop after piece `last`, as far as it changes anything."""
    pieces = journeys.pieces
    for piece in range(last - 1, current - 1, -1):
        ceiling = min(pieces[piece, TOP], fastest_enter(piece_at(pieces, piece + 1), ceilings[piece + 1]))
        if journeys.pauses[piece + 1] != NO_PAUSE:
            ceiling = 0.0
        if 0 < ceiling == ceilings[piece]:
            return
        ceilings[piece] = ceiling


@hot
def _plan_leg(journeys: Journeys, drivers: Drivers, vehicle: int, time: float) -> None:
    leg, squared = _leg(journeys, drivers, vehicle), drivers.legs[vehicle, _SQUARED]
    leave = min(drivers.ceilings[drivers.progress[vehicle, _PIECE]], fastest_leave(leg, squared))
    drivers.legs[vehicle, _SINCE], drivers.legs[vehicle, _LEAVE] = time, leave
    push(drivers.events, vehicle, time + piece_time(leg, squared, leave))


@hot
def _leg(journeys: Journeys, drivers: Drivers, vehicle: int) -> Piece:
    """What was left of a vehicle's piece when it last planned."""
    _, top, up, down = piece_at(journeys.pieces, as_item(drivers.progress[vehicle, _PIECE]))
    return Piece(drivers.legs[vehicle, _AHEAD], top, up, down)


@hot
def _after(piece: Piece, enter: float, leave: float, seconds: float) -> tuple[float, float]:
    """The meters covered and the squared speed, some seconds into a piece."""
    peak, rise, level, fall = trapezoid(piece, enter, leave)
    covered = 0.0
    for length, first, last in ((rise, enter, peak), (level, peak, peak), (fall, peak, leave)):
        duration = ramp_time(length, first, last)
        if seconds < duration:
            speed = math.sqrt(first) + (math.sqrt(last) - math.sqrt(first)) * seconds / duration
            return covered + (math.sqrt(first) + speed) / 2 * seconds, speed * speed
        covered, seconds = covered + length, seconds - duration
    return covered, leave
