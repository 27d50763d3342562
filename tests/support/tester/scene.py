"""All that a controller knows at one moment. The judge sees nothing else."""

from typing import NamedTuple

from tests.support.tester.ground import Ground


class Goal(NamedTuple):
    """As the controller gave it."""

    nodes: tuple
    """One, or a station's."""
    dwell: float | None
    priority: int
    turn: int
    """Counts the calls that gave goals, so an older goal has a lower one."""
    given_at: float
    given_after: int
    """The last sequence number that had been released by then."""
    is_served: bool = False


class Seen(NamedTuple):
    """One vehicle."""

    name: str
    kind: str
    node: str
    sequence: int = 0
    released: tuple = ()
    horizon: tuple = ()
    state: str = "idle"
    target: str | None = None
    """The node that the service names as its goal."""
    reason: str | None = None
    closures: tuple = ()
    """Those that its reason names."""
    waits_for: tuple = ()
    goal: Goal | None = None
    holds: frozenset = frozenset()
    """`operator` or `action`."""

    @property
    def held(self):
        return self.node, *self.released

    @property
    def holder(self):
        return self.kind, self.held

    @property
    def end(self):
        return self.held[-1]

    @property
    def end_sequence(self):
        return self.sequence + len(self.released)

    @property
    def is_bound(self):
        """Whether it has a goal that it has not been served at."""
        return self.goal is not None and not self.goal.is_served

    @property
    def is_waiting(self):
        return self.is_bound and not self.released and not self.holds


class Scene(NamedTuple):
    now: float
    ground: Ground
    vehicles: dict
    closures: dict
    """The arcs that each closes, with those into its nodes."""
    upset_until: float = 0.0
    """The last time of anything that no plan could foresee: an event, a mishap or a wrong dwell."""
    sent_at: float = 0.0
    """When a goal was last given or taken."""

    @property
    def closed(self):
        return frozenset().union(*self.closures.values())

    def others(self, vehicle):
        return [other for other in self.vehicles.values() if other.name != vehicle.name]

    def reaches_goal(self, vehicle, obstacles=()):
        """Returns whether a route leads to its goal past closures and these vehicles."""
        holders = [obstacle.holder for obstacle in obstacles]
        return not self.ground.reach(vehicle.kind, vehicle.end, self.closed, holders).isdisjoint(
            vehicle.goal.nodes
        )


class Fault(NamedTuple):
    rule: int
    code: str
    detail: str


def new_releases(before, after):
    """Yields each vehicle that has gained releases, with their path from where it would have stopped."""
    for name, vehicle in after.vehicles.items():
        if (count := vehicle.end_sequence - before.vehicles[name].end_sequence) > 0:
            yield vehicle, vehicle.held[-count - 1 :]


def newly_served(before, after):
    """Yields each vehicle that has just arrived."""
    for name, vehicle in after.vehicles.items():
        if vehicle.goal and vehicle.goal.is_served and vehicle.goal != before.vehicles[name].goal:
            yield vehicle
