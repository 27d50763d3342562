"""Room for a vehicle that drives off its lane into a station.

From the moment that a room is claimed, nothing in it is released to another vehicle. What was released before
stands, so the owner must wait until the room is clear: it is not told to drive to the room's node, nor to act
there, until then. A vehicle that stands in the room is not waited for, since it may be waiting for the owner.
"""

import itertools
from collections.abc import Iterable, Sequence

from planners.traffic.protocol.floor import Closure
from planners.traffic.protocol.vehicle import Room, Vehicle


def claimed(owner: Vehicle, sequence: int, ground: Closure, vehicles: Iterable[Vehicle]) -> Room:
    """Returns the room, with those whom it waits for. What has been found clear stays so."""
    old = owner.room
    if old and old.sequence == sequence and not old.waits_for:
        is_within = ground.nodes <= old.ground.nodes and ground.arcs <= old.ground.arcs
        if is_within or sequence > owner.sequence:
            return Room(sequence, ground)
    others = (other for other in vehicles if other.name != owner.name)
    waits_for = tuple(sorted(other.name for other in others if _is_in_the_way(other, owner, ground)))
    return Room(sequence, ground, waits_for, is_entered=not waits_for or bool(old and old.is_entered))


def keeps_off(owner: Vehicle, name: str, path: Sequence[int]) -> bool:
    """Whether the owner's room bars this path to that vehicle. One that it waits for is let out of it."""
    room = owner.room
    if room is None or name == owner.name:
        return False
    is_let_out = not room.is_entered and name in room.waits_for and path[0] in room.ground.nodes
    return not is_let_out and _crosses(path, room.ground)


def _crosses(path: Sequence[int], ground: Closure) -> bool:
    return any(itertools.starmap(ground.bars, itertools.pairwise(path)))


def _is_in_the_way(other: Vehicle, owner: Vehicle, ground: Closure) -> bool:
    """Of two that are released through each other's rooms, the first to find its own clear goes first."""
    room = other.room
    if room and room.waits_for and room.sequence > other.sequence:
        return _crosses(other.held[: room.sequence - other.sequence], ground)
    return _crosses(other.held, ground) or bool(
        room and not room.waits_for and _crosses(owner.held, room.ground)
    )
