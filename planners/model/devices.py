"""Doors and lifts: what must say yes before some arcs are driven."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from planners.model.zones import Zone

DeviceKind = Literal["door", "lift"]


class Device(NamedTuple):
    """A door has (source, target) `arcs`. A lift has `cabins`, and guards every arc that touches one.

    No arc belongs to two devices.
    """

    name: str
    seconds: float = 0.0
    """The usual time from a request to its answer. It bears only on speed."""
    arcs: Collection[tuple[int, int]] = ()
    cabins: Collection[int] = ()
    """The node that its cabin is, on each level."""

    @property
    def kind(self) -> DeviceKind:
        return "lift" if self.cabins else "door"

    @property
    def zone(self) -> Zone:
        """A lift holds one vehicle."""
        return Zone(f"lift {self.name}", dict.fromkeys(self.cabins, 1), 1)
