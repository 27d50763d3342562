"""How long a planner may run, and where it reports its progress.

A budget runs on the clock, or on a count of work. Every loop that watches one counts its steps into it, each
at what it takes on one idle core of the reference machine. That price depends on the input alone, never on a
clock or a cache, so the same seed and the same budget of work give the same answer anywhere.
`benchmarks/work.py` compares the count with the processor's time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from planners.jit.arrays import Floats
from planners.jit.clock import Timer, now

Progress = dict[str, str | float]


class OutOfTime(Exception):
    """Raised by `Budget.check`, to leave a deep computation that has nothing to show yet."""


@dataclass(frozen=True)
class Budget:
    """How long a planner may run, and who hears of its progress. By default it has no end.

    >>> Budget().expired(), Budget().within(0).expired()
    (False, True)
    >>> work = Budget.of_work(3)
    >>> work.within(1).spend(2)
    >>> work.spent, work.remaining()
    (2.0, 1.0)
    """

    deadline: float = math.inf
    """A reading of `clock`."""
    listener: Callable[[Progress], None] | None = None
    counts_work: bool = field(default=False, kw_only=True)
    _work: Floats = field(default_factory=lambda: np.zeros(1), kw_only=True, repr=False, compare=False)

    @staticmethod
    def of_work(seconds: float) -> "Budget":
        """Returns a budget that ends after so much counted work, however long that takes. For one thread."""
        return Budget(seconds, counts_work=True)

    @property
    def spent(self) -> float:
        """The seconds of work counted so far, by all budgets that come from the same one through `within`."""
        return self._work.item()

    @property
    def timer(self) -> Timer:
        return Timer(float(self.deadline), self.counts_work, self._work)

    def clock(self) -> float:
        """Returns the work spent, if that is what counts, or else `planners.jit.clock.now()`."""
        return self.spent if self.counts_work else now()

    def within(self, seconds: float) -> "Budget":
        """This budget, ending at most `seconds` from now."""
        return replace(self, deadline=min(self.deadline, self.clock() + seconds))

    def remaining(self) -> float:
        return max(0.0, self.deadline - self.clock())

    def expired(self) -> bool:
        return self.clock() >= self.deadline

    def spend(self, seconds: float) -> None:
        self._work[0] += seconds

    def check(self, cost: float = 0.0) -> None:
        """Raises OutOfTime if the budget has ended. Otherwise spends the cost of the step that follows."""
        if self.expired():
            raise OutOfTime
        self.spend(cost)

    def report(self, stage: str, **figures: float) -> None:
        """Says what the planner is doing. The listener throttles, so call it freely."""
        if self.listener:
            self.listener({"stage": stage, **figures})
