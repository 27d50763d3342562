"""The reservation table in seconds: who holds each resource when, and the safe intervals in between.

Resources and needs are those of `planners.model.resources`. Times are ticks, and an interval includes
its start only.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.jit.arrays import Ints
from planners.jit.hot import hot, hot_inline
from planners.model.resources import Needs

FOREVER = 2**30
END = -1
"""Of a linked list."""

_RESERVATION = np.dtype(
    [("weight", "i8")]
    + [(name, "i4") for name in ("start", "end", "vehicle", "resource", "next", "next_own")]
)


class ReservationTable(NamedTuple):
    needs: Needs
    reservations: NDArray[Any]
    first: Ints
    """For each resource, a list of its reservations in order of start."""
    first_own: Ints
    """For each vehicle, a list of its reservations."""
    spare: NDArray[Any]
    """One record: a list of the `freed` reservations, and the first that is still `unused`."""


def empty_table(needs: Needs, vehicle_count: int, leg_count: int) -> ReservationTable:
    # Sized for the worst case. Pages that are never written cost nothing.
    most = 2 * vehicle_count * leg_count * int(np.diff(needs.start).max())
    spare = np.array([(END, 0)], [("freed", "i8"), ("unused", "i8")])
    first, first_own = np.full(len(needs.capacity), END, np.int32), np.full(vehicle_count, END, np.int32)
    return ReservationTable(needs, np.empty(most, _RESERVATION), first, first_own, spare)


def with_locks(needs: Needs) -> Needs:
    """Returns the same needs, with a capacity of 1 for each resource that no two vehicles fit in.

    The table finds a gap in such a resource many times faster, and most zones for sizes are of this sort.
    """
    lightest = needs.capacity.copy()
    np.minimum.at(lightest, needs.resource, needs.weight)
    is_lock = 2 * lightest > needs.capacity
    is_too_heavy = needs.weight > needs.capacity[needs.resource]
    return needs._replace(
        weight=np.where(is_lock[needs.resource], 1 + is_too_heavy, needs.weight),
        capacity=np.where(is_lock, 1, needs.capacity),
    )


@hot_inline
def lookups(table: ReservationTable, need: int) -> int:
    """Returns the work of looking at a need. The search around it costs as much as two more resources."""
    return 2 + table.needs.start[need + 1] - table.needs.start[need]


@hot_inline
def safe_interval(table: ReservationTable, need: int, time: int) -> tuple[int, int]:
    """The first interval from `time` on with room for a need. It opens at FOREVER if none does."""
    needs = table.needs
    first, last = needs.start[need], needs.start[need + 1]
    entry, closes = first, FOREVER
    while entry < last and time < FOREVER:
        resource, weight = needs.resource[entry], needs.weight[entry]
        if weight == needs.capacity[resource]:
            opens, until = _vacancy(table.reservations, table.first[resource], time)
        else:
            opens, until = _room(
                table.reservations, table.first[resource], needs.capacity[resource] - weight, time
            )
        if opens > time and entry > first:
            entry, closes = first, FOREVER
        else:
            entry, closes = entry + 1, min(closes, until)
        time = opens
    return time, closes


@hot_inline
def _vacancy(reservations: NDArray[Any], index: int, time: int) -> tuple[int, int]:
    while index != END:
        if reservations[index].start > time:
            return time, reservations[index].start
        time, index = max(time, reservations[index].end), reservations[index].next
    return time, FOREVER


@hot
def _room(reservations: NDArray[Any], first: int, most: int, time: int) -> tuple[int, int]:
    """The first interval from `time` on in which the others weigh at most `most`."""
    load, relief = _load(reservations, first, time)
    while load > most and time < FOREVER:
        time = relief
        load, relief = _load(reservations, first, time)
    index = first
    while index != END:
        start = reservations[index].start
        if start > time and _load(reservations, first, start)[0] > most:
            return time, start
        index = reservations[index].next
    return time, FOREVER


@hot_inline
def _load(reservations: NDArray[Any], index: int, time: int) -> tuple[int, int]:
    """The weight at a time, and when the first of it leaves."""
    load, relief = 0, FOREVER
    while index != END and reservations[index].start <= time:
        if reservations[index].end > time:
            load, relief = load + reservations[index].weight, min(relief, reservations[index].end)
        index = reservations[index].next
    return load, relief


@hot_inline
def reserve(table: ReservationTable, vehicle: int, need: int, start: int, end: int) -> None:
    """A vehicle's reservations must be made in order of start."""
    needs, reservations, spare = table.needs, table.reservations, table.spare[0]
    for entry in range(needs.start[need], needs.start[need + 1]):
        resource, weight = needs.resource[entry], needs.weight[entry]
        before, after, is_held = END, table.first[resource], False
        while after != END and reservations[after].start <= start and not is_held:
            other = reservations[after]
            # A vehicle that drives on within a zone counts in it once.
            is_held = other.vehicle == vehicle and other.end >= start and other.weight == weight
            before, after = after, other.next
        if is_held:
            reservations[before].end = max(end, reservations[before].end)
            continue
        if spare.freed == END:
            index, spare.unused = spare.unused, spare.unused + 1
        else:
            index, spare.freed = spare.freed, reservations[spare.freed].next
        new = reservations[index]
        new.start, new.end, new.vehicle, new.resource, new.weight = start, end, vehicle, resource, weight
        new.next, new.next_own, table.first_own[vehicle] = after, table.first_own[vehicle], index
        if before == END:
            table.first[resource] = index
        else:
            reservations[before].next = index


@hot
def cancel(table: ReservationTable, vehicle: int) -> None:
    """Strikes out all of a vehicle's reservations."""
    reservations, spare, index = table.reservations, table.spare[0], table.first_own[vehicle]
    while index != END:
        own = reservations[index]
        before = table.first[own.resource]
        if before == index:
            table.first[own.resource] = own.next
        else:
            while reservations[before].next != index:
                before = reservations[before].next
            reservations[before].next = own.next
        own.next, spare.freed, index = spare.freed, index, own.next_own
    table.first_own[vehicle] = END


@hot
def add_holders(table: ReservationTable, need: int, start: int, end: int, found: Ints, count: int) -> int:
    """Adds those who hold a part of a need during an interval to the first `count` found, while they fit."""
    for entry in range(table.needs.start[need], table.needs.start[need + 1]):
        index = table.first[table.needs.resource[entry]]
        while index != END and table.reservations[index].start < end and count < len(found):
            other = table.reservations[index]
            is_new = other.end > start
            for known in range(count):
                is_new &= found[known] != other.vehicle
            if is_new:
                found[count], count = other.vehicle, count + 1
            index = other.next
    return count
