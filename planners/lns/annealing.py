"""A round of large-neighborhood search, which accepts worse plans less and less as it goes on.

For the makespan no vehicle may arrive later than the last does now, and those near the end pay extra. So
the makespan never rises, and the others make room for the last at their own cost.
"""

from typing import NamedTuple

from planners.lacam.distance_tables import LowerBounds
from planners.lns.adaptive import learn
from planners.lns.cooling import COLD_FROM, cooled
from planners.lns.repair import Lns, Terms, iterate
from planners.model.budget import Budget
from planners.model.plan import Objective

_SLICES, _LONGEST_SLICE_SECONDS = 100, 0.1
_SLICE_COST = 6e-5
_HOTTEST, _TRIES_PER_DEGREE = 3.0, 50


class Cooling(NamedTuple):
    objective: Objective
    bounds: LowerBounds
    tries: int
    is_polish: bool = False
    """A polish accepts nothing worse, and goes on at the least makespan."""


def anneal(lns: Lns, cooling: Cooling, budget: Budget) -> None:
    """Cools over the round's tries or the budget, whichever ends first. The plan may end up worse."""
    cost, bounds = lns.table.cost, cooling.bounds
    began, seconds, tried, done = budget.clock(), budget.remaining(), 0, 0.0
    while done < 1:
        makespan, total = int(cost.max()), int(cost.sum())
        budget.report("improving", makespan=makespan, sum_of_costs=total)
        is_shortest = cooling.objective == "makespan" and makespan == bounds.makespan
        if total == bounds.sum_of_costs or (is_shortest and not cooling.is_polish):
            return
        terms = _terms(lns, cooling, _temperature(cooling, done, tried / len(cost)))
        pause = budget.within(min(_LONGEST_SLICE_SECONDS, seconds / _SLICES)).timer
        tried += iterate(lns, terms, 20 + cooling.tries // 20, False, pause)
        learn(lns.tactics)
        budget.spend(_SLICE_COST)
        before, done = done, max(tried / cooling.tries, (budget.clock() - began) / seconds if seconds else 1)
        if before < COLD_FROM <= done:
            iterate(lns, _terms(lns, cooling, 0.0), len(cost), True, budget.timer)


def _temperature(cooling: Cooling, done: float, tries_per_vehicle: float) -> float:
    """Heat pays only if the round is long enough to mend what it breaks."""
    if cooling.is_polish or not done:
        return 0.0
    return cooled(min(_HOTTEST, tries_per_vehicle / done / _TRIES_PER_DEGREE), done)


def _terms(lns: Lns, cooling: Cooling, temperature: float) -> Terms:
    if cooling.objective == "sum_of_costs":
        latest = lns.table.path.shape[1] - 2
        return Terms(latest, latest, temperature)
    makespan, least = int(lns.table.cost.max()), cooling.bounds.makespan
    return Terms(max(least, makespan - 1 - (makespan - least) // 2), makespan, temperature)
