"""One pretend vehicle. It drives only what it knows to be released, as fast as it can and still stop."""

import math
from collections.abc import Sequence

from planners.model.roadmap import Roadmap
from planners.model.turns import heading_after
from planners.model.vehicle_types import Traits
from planners.routing import Profile
from planners.routing.underway import Motion, motion_at, profile_from


class Driver:
    """It takes up new releases wherever it is, also while it brakes between two nodes."""

    def __init__(self, roadmap: Roadmap, traits: Traits, node: int) -> None:
        self._roadmap, self.traits = roadmap, traits
        self.node, self.sequence = node, 0
        """The last that it has reached."""
        self.speed = 0.0
        """As it reached that node."""
        self.ahead: list[int] = []
        self.due = math.inf
        """When it will reach the first node ahead."""
        self.left_at = math.inf
        """When it leaves its node, after any turn there."""
        self.meters = {False: 0.0, True: 0.0}
        """That it has driven, by whether it was loaded."""
        self.reaction_time = roadmap.type_of(traits).reaction_time
        self._view, self._came_from = roadmap.for_vehicle(traits), node
        self._heading: float | None = None
        self._profile: Profile | None = None
        self._passed = 0
        """Arcs of the profile."""
        self._began = self._skipped = 0.0
        """When the profile starts, and how far along its first arc."""
        self._free_at = 0.0
        """When it may leave its node."""

    @property
    def heading(self) -> float | None:
        """As it reached its node."""
        if self._came_from != self.node:
            self._heading = heading_after(self._view, self._heading, [self._came_from, self.node])
            self._came_from = self.node
        return self._heading

    @property
    def next_speed(self) -> float:
        """At the first node ahead."""
        return self._profile.speeds.item(self._passed + 1) if self._profile else 0.0

    @property
    def next_heading(self) -> float | None:
        return heading_after(self._view, self.heading, [self.node, self.ahead[0]])

    def set_load(self, loaded: bool | None) -> None:
        """While it stands."""
        self._heading, self.traits = self.heading, self.traits._replace(loaded=loaded)
        self._view = self._roadmap.for_vehicle(self.traits)

    def hear(self, now: float, nodes: Sequence[int]) -> None:
        """These are released, beyond those that it knows of."""
        if self._profile and now > self.left_at:
            distance, speed = motion_at(self._profile, now - self._began)
            motion, self._began = Motion(max(0.0, distance - self._at_node(self._profile)), speed), now
        else:
            self._free_at = self._free_at if self._profile else max(now, self._free_at)
            motion, self._began = Motion(0.0, self.speed), self._free_at
        self.ahead += nodes
        self._skipped, self._passed = motion.distance, 0
        heading = None if motion.distance else self.heading
        self._profile = profile_from(self._view, [self.node, *self.ahead], motion, heading)
        self.due = self._began + self._profile.times.item(1)
        if not motion.distance:
            self.left_at = self._began + self._turning()

    def hold_up(self, seconds: float) -> None:
        """On its node, as by a person in the aisle. It then drives on as if it had not stopped."""
        self._began += seconds
        self._free_at += seconds
        self.left_at += seconds
        self.due += seconds

    def arrive(self) -> None:
        """At the first node ahead, when that is due."""
        if profile := self._profile:
            length = profile.distances.item(self._passed + 1) - self._at_node(profile)
            self.meters[bool(self.traits.loaded)] += length
        self.speed, self._free_at = self.next_speed, self.due
        self._came_from, self.node = self.node, self.ahead.pop(0)
        self.sequence += 1
        self._passed += 1
        if self._profile and self.ahead:
            self.left_at = self.due + self._turning()
            self.due = self._began + self._profile.times.item(self._passed + 1)
        else:
            self._profile, self.left_at, self.due = None, math.inf, math.inf

    def _at_node(self, profile: Profile) -> float:
        """How far along the profile its node lies: before the start, if that is on an arc."""
        return profile.distances.item(self._passed) if self._passed else -self._skipped

    def _turning(self) -> float:
        """The seconds for which it turns on its node."""
        if self.speed or not self._profile:
            return 0.0
        reached = self._profile.times.item(self._passed)
        turns = (phase for phase in self._profile.phases if phase.kind == "turn")
        return next((turn.duration for turn in turns if turn.start_time == reached), 0.0)
