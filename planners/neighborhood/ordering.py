"""An order in which the moves of one step can be played, each to an empty node and within every zone.

Without zones, any move that can be played may go next, and only a swap or a full rotation has no order. A
move into a zone may take room that another needed first, so other orders are tried too, up to a limit.
"""

from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs
from planners.jit.hot import hot, hot_inline
from planners.model.occupancy import NOWHERE, change_room, full_zone
from planners.neighborhood.window import Window

NO_ORDER = -1

_MAX_RETRIES = 1000


class Playback(NamedTuple):
    """Which of the window's nodes are taken, the room left in each zone, and the order so far."""

    taken: Bools
    room: Longs
    order: Ints
    picks: Ints
    """Where in `order` each played move was taken from, so that it can be put back."""
    tries: Longs
    """One number, which goes up with each move that is tried."""


def empty_playback(window: Window) -> Playback:
    order, picks = (np.empty(len(window.counted), np.int32) for _ in range(2))
    return Playback(
        np.zeros(len(window.nodes), np.bool_), window.room.copy(), order, picks, np.zeros(1, np.int64)
    )


@hot
def place_all(window: Window, playback: Playback, placement: Ints, present: bool) -> None:
    for vehicle in range(len(placement)):
        _place(window, playback, vehicle, placement[vehicle], present)


@hot
def order_moves(window: Window, playback: Playback, here: Ints, there: Ints) -> int:
    """Lists the moving vehicles in `playback.order` and returns their number, or NO_ORDER.

    The playback must hold the placement `here`, and does so again afterwards.
    """
    order, picks, count = playback.order, playback.picks, 0
    for vehicle in range(len(here)):
        if here[vehicle] != there[vehicle]:
            order[count] = vehicle
            count += 1

    played = pick = retries = 0
    while played < count:
        if pick < count:
            if _try_move(window, playback, order[pick], here[order[pick]], there[order[pick]]):
                order[played], order[pick], picks[played] = order[pick], order[played], pick
                played += 1
                pick = played
            else:
                pick += 1
        elif played == 0:
            return NO_ORDER
        else:
            played -= 1
            vehicle, pick = order[played], picks[played]
            order[played], order[pick] = order[pick], vehicle
            _try_move(window, playback, vehicle, there[vehicle], here[vehicle])
            node = window.nodes[there[vehicle]]
            took_room = window.zones.node_start[node] < window.zones.node_start[node + 1]
            retries += took_room
            pick = pick + 1 if took_room and retries <= _MAX_RETRIES else count

    for index in range(count - 1, -1, -1):
        _try_move(window, playback, order[index], there[order[index]], here[order[index]])
    return count


@hot
def _try_move(window: Window, playback: Playback, vehicle: int, source: int, target: int) -> bool:
    playback.tries[0] += 1
    ends, size = (window.nodes[source], window.nodes[target]), window.access.size[vehicle]
    if playback.taken[target] or full_zone(window.zones, playback.room, ends[0], ends[1], size) != NOWHERE:
        return False
    _place(window, playback, vehicle, source, False)
    _place(window, playback, vehicle, target, True)
    return True


@hot_inline
def _place(window: Window, playback: Playback, vehicle: int, node: int, present: bool) -> None:
    playback.taken[node] = present
    change_room(
        window.zones, playback.room, window.nodes[node], window.access.size[vehicle], -1 if present else 1
    )
