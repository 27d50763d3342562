"""What a fleet is asked to do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planners.jit.arrays import Ints, ints
from planners.model.vehicle_types import PLAIN, Stance, Traits

NO_GOAL = -1


class Task(NamedTuple):
    """A MAPF problem's starts and goals. Vehicles are numbered from 0, and start on distinct nodes.

    >>> task: Task = build_task([0, 1], [2, NO_GOAL])
    >>> task.is_met_by([2, 7]), task.is_met_by([0, 1])
    (True, False)
    """

    names: Sequence[str]
    starts: Ints
    goals: Ints
    """One node for each vehicle, or NO_GOAL for a movable obstacle that may end anywhere."""
    unlabeled: bool = False
    """Whether any vehicle may fill any of the goals. Then none is NO_GOAL."""
    traits: Sequence[Traits] = ()
    """One for each vehicle, or none if all are PLAIN."""
    headings: Sequence[float | None] = ()
    """The way that each vehicle faces at its start, in radians, where that is known; or none at all."""

    @property
    def vehicle_count(self) -> int:
        return len(self.starts)

    def traits_of(self, vehicle: int) -> Traits:
        return self.traits[vehicle] if self.traits else PLAIN

    def heading_of(self, vehicle: int) -> float | None:
        return self.headings[vehicle] if self.headings else None

    @property
    def stances(self) -> Iterator[Stance]:
        for vehicle, heading in enumerate(self.headings):
            if heading is not None:
                yield Stance(self.traits_of(vehicle).type, int(self.starts[vehicle]), heading)

    def is_met_by(self, placement: ArrayLike) -> bool:
        if self.unlabeled:
            return bool(np.array_equal(np.sort(ints(placement)), np.sort(self.goals)))
        return bool(np.all((self.goals == NO_GOAL) | (self.goals == ints(placement))))


def build_task(
    starts: ArrayLike,
    goals: ArrayLike,
    unlabeled: bool = False,
    traits: Sequence[Traits] = (),
    headings: Sequence[float | None] = (),
) -> Task:
    """A task whose vehicles are named v0, v1, ...

    >>> build_task(starts=[0, 1], goals=[2, 3], unlabeled=True).is_met_by([3, 2])
    True
    """
    names = [f"v{i}" for i in range(np.size(starts))]
    return Task(names, ints(starts), ints(goals), unlabeled, tuple(traits), tuple(headings))
