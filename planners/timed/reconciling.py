"""Making one plan of two, when some vehicles have to keep their old paths.

The old paths agree with each other, and so do the new. A vehicle that has left its new path goes back to its
old one, and so does whoever is then in its way, until old and new agree. All others keep what they gained.
"""

import numpy as np

from planners.jit.arrays import Bools, Ints, ints
from planners.jit.heap import as_item
from planners.jit.hot import hot_inline
from planners.jit.kernel import kernel
from planners.model.resources import Needs, stand_need
from planners.timed.paths import NOT_SERVED, Paths, book, copy_path
from planners.timed.reservation_table import (
    FOREVER,
    ReservationTable,
    add_holders,
    cancel,
    empty_table,
    safe_interval,
)


def advanced(paths: Paths, passed: Ints, released: Ints) -> Paths:
    """Without the legs that have been reported, and with those that are released claimed from the start."""
    legs, spans = paths.copy()
    fields = legs.view(np.int32).reshape(*legs.shape, -1)
    for count in np.unique(passed[passed > 0]).tolist():
        fields[passed == count, :-count] = fields[passed == count, count:]
    legs["claim"][np.arange(legs.shape[1]) <= released[:, None]] = 0
    spans["last"], spans["fixed"] = np.maximum(0, spans["last"] - passed), released
    spans["served"] = np.maximum(spans["served"] - passed, NOT_SERVED)
    return Paths(legs, spans)


def reconcile(needs: Needs, old: Paths, new: Paths, kinds: Ints, is_new: Bools) -> None:
    """Puts old paths into `new` for the vehicles not marked, and for those in their way, which it unmarks."""
    _reconcile(empty_table(needs, *new.legs.shape), old, new, kinds, is_new, *ints(np.zeros((2, len(kinds)))))


@kernel
def _reconcile(
    table: ReservationTable, old: Paths, new: Paths, kinds: Ints, is_new: Bools, undone: Ints, rivals: Ints
) -> None:
    for vehicle in range(len(kinds)):
        if not is_new[vehicle]:
            _put_back(table, old, new, kinds[vehicle], vehicle)
    for first in range(len(kinds)):
        if not is_new[first]:
            continue
        if not _find_rivals(table, new, kinds[first], first, rivals):
            book(table, new.legs[first], first, kinds[first], new.spans[first].last, FOREVER)
            continue
        size, undone[0], is_new[first] = 1, first, False
        while size:
            size -= 1
            vehicle = undone[size]
            for rival in rivals[: _find_rivals(table, old, kinds[vehicle], vehicle, rivals)]:
                if is_new[rival]:
                    cancel(table, rival)
                    undone[size], is_new[rival], size = rival, False, size + 1
            _put_back(table, old, new, kinds[vehicle], vehicle)


@hot_inline
def _put_back(table: ReservationTable, old: Paths, new: Paths, kind: int, vehicle: int) -> None:
    copy_path(old, vehicle, new, vehicle)
    book(table, new.legs[vehicle], vehicle, kind, new.spans[vehicle].last, FOREVER)


@hot_inline
def _find_rivals(table: ReservationTable, paths: Paths, kind: int, vehicle: int, rivals: Ints) -> int:
    """Those that leave no room for a path that is not booked. Returns how many there are."""
    legs, last, count = paths.legs[vehicle], paths.spans[vehicle].last, 0
    for index in range(last + 1):
        leg, leaves = legs[index], legs[index + 1].arrival if index < last else FOREVER
        for need, end in (
            (stand_need(table.needs, kind, leg.node), as_item(leaves)),
            (as_item(leg.arc), as_item(leg.arrival)),
        ):
            opens, closes = safe_interval(table, need, leg.claim)
            if opens > leg.claim or closes < end:
                count = add_holders(table, need, leg.claim, end, rivals, count)
            if not index:
                break
    return count
