"""Dropping moves that cancel out. Linear time."""

from collections import defaultdict
from random import Random

from planners.disc.board import Move


def drop_cancelling_moves(moves: list[Move]) -> list[Move]:
    return _drop_round_trips(_drop_repeated_placements(moves))


def _drop_repeated_placements(moves: list[Move]) -> list[Move]:
    """Whatever lies between two visits to one placement of the whole fleet, such as a full rotation."""
    rng = Random(0)
    keys: dict[tuple[int, int], int] = defaultdict(lambda: rng.getrandbits(120))
    kept: list[Move] = []
    placement, seen = 0, {0: 0}
    for move in moves:
        pebble, source, target = move
        placement ^= keys[pebble, source] ^ keys[pebble, target]
        kept.append(move)
        length = seen.setdefault(placement, len(kept))
        while len(seen) > length + 1:
            seen.popitem()
        del kept[length:]
    return kept


def _drop_round_trips(moves: list[Move]) -> list[Move]:
    """A pebble's trip from a node and back, if no other came there in between: it could have stayed."""
    kept = [True] * len(moves)
    departures: dict[int, list[int]] = defaultdict(list)
    trips: dict[int, list[int]] = defaultdict(list)
    for index, (pebble, source, target) in enumerate(moves):
        departures[source].append(index)
        trips[pebble].append(index)
        earlier = departures[target]
        while earlier and not kept[earlier[-1]]:
            earlier.pop()
        if earlier and moves[earlier[-1]][0] == pebble:
            while trips[pebble] and trips[pebble][-1] >= earlier[-1]:
                kept[trips[pebble].pop()] = False
    return [move for move, is_kept in zip(moves, kept, strict=True) if is_kept]
