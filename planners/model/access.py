"""What sets the vehicles of a fleet apart in a plan, as arrays for kernels: their arcs and their sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.jit.arrays import Bools, Ints, Longs, ints
from planners.jit.hot import hot_inline
from planners.model.roadmap import Roadmap
from planners.model.task import Task
from planners.model.vehicle_types import PLAIN, Traits


class Access(NamedTuple):
    """Vehicles of one *kind* have the same type and load."""

    kind: Ints
    """Of each vehicle."""
    open_arcs: Bools
    """For each kind, a row that marks the arcs of the roadmap's graph that it may drive."""
    size: Longs
    """Of each vehicle: see `ZoneTable`."""


def kinds_of(roadmap: Roadmap, task: Task) -> tuple[Sequence[Traits], Ints]:
    """The kinds in a fleet, at least one, and each vehicle's. Where kinds do not matter, all are of one."""
    if not (task.traits and roadmap.tells_vehicles_apart):
        return [PLAIN], np.zeros(task.vehicle_count, np.int32)
    if len(task.traits) != task.vehicle_count:
        raise ValueError("A task needs traits for every vehicle, or for none.")
    numbers: dict[tuple[int, bool | None], int] = {}
    kind = ints([numbers.setdefault((traits.type, traits.loaded), len(numbers)) for traits in task.traits])
    return [Traits(type=number, loaded=loaded) for number, loaded in numbers], kind


def access_of(roadmap: Roadmap, task: Task) -> Access:
    """The roadmap may have closures, or come from `for_fleet`. It must not be one vehicle's view."""
    kinds, kind = kinds_of(roadmap, task)
    sizes = np.array([traits.size for traits in kinds], np.int64)
    return Access(kind, np.array([roadmap.open_arcs(traits) for traits in kinds]), sizes[kind])


def sizes_of(roadmap: Roadmap, task: Task) -> Longs:
    kinds, kind = kinds_of(roadmap, task)
    return np.array([traits.size for traits in kinds], np.int64)[kind]


@hot_inline
def may_drive(access: Access, vehicle: int, arc: int) -> bool:
    return access.open_arcs[access.kind[vehicle], arc]
