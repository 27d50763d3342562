"""A route proved to be within 1 + tolerance of the fastest (thesis, Theorem 1.5.1).

The theorem's step holds for the worst case, and is far too small to search. So the step starts coarse and is
halved until the best route found meets the relaxed search's bound. Both tend to the fastest route's time.
A halving makes about four times the work, so the earlier grids add a third to that of the last.
"""

import itertools
import math

from planners.jit.clock import is_up
from planners.routing.discretized import search_grid
from planners.routing.errors import StepTooFine, ToleranceNotMet
from planners.routing.kinematics import TOP
from planners.routing.query import Finding, Query

_FIRST_LEVELS = 8


def search_within(query: Query, tolerance: float) -> Finding:
    """Raises ToleranceNotMet if time or memory ends with a route in hand, but too low a bound."""
    best, duration, lower_bound = None, math.inf, 0.0
    first_step = float(query.network.pieces[:, TOP].max(initial=0.0) or 1.0) / _FIRST_LEVELS
    grids = (
        (first_step / 2**halvings, relaxed) for halvings in itertools.count() for relaxed in (False, True)
    )
    for step, relaxed in grids:
        try:
            found = search_grid(query, step, relaxed)
        except StepTooFine:
            break
        if found.proved:
            return found
        if found.arcs is not None and (seconds := query.duration_along(found.arcs)) < duration:
            best, duration = found.arcs, seconds
        lower_bound = max(lower_bound, found.lower_bound)
        if duration <= lower_bound * (1 + tolerance):
            return Finding(best, lower_bound, proved=False)
        if is_up(query.timer, 0.0):
            break
    if best is None:
        return Finding(None, lower_bound, proved=False)
    raise ToleranceNotMet(duration, lower_bound, out_of_time=is_up(query.timer, 0.0))
