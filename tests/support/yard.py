"""A fleet on the pure core, driven by hand, with the promises of live traffic checked at every change."""

import itertools
from dataclasses import replace

from planners.model.vehicle_types import PLAIN
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Closure, Floor
from planners.traffic.protocol.vehicle import Errand, Hold
from tests.support.traffic import assert_apart


class Yard:
    """`Yard(roadmap, "a>b c")`: v0 stands on a with the goal b, and v1 is idle on c. Nodes go by name."""

    def __init__(self, roadmap, fleet="", tuning=Tuning(), **stations):
        stations = {
            name: [roadmap.numbers[node] for node in nodes.split()] for name, nodes in stations.items()
        }
        self.roadmap, self.fleet, self.now = roadmap, Fleet(Floor(roadmap, {}, stations)), 0.0
        self.planner, self.trails, self.review_in = Planner(tuning=tuning), {}, None
        self._seen = {}
        pairs = {f"v{i}": word.partition(">")[::2] for i, word in enumerate(fleet.split())}
        for name, (node, _) in pairs.items():
            self.place(name, node)
        for name, (_, goal) in pairs.items():
            self.send(name, goal or None)

    def __getitem__(self, name):
        return self.fleet.vehicles[name]

    def at(self, name):
        return self.roadmap.names[self[name].node]

    def released(self, name):
        return [self.roadmap.names[node] for node in self[name].released]

    def horizon(self, name):
        return [self.roadmap.names[node] for node in self[name].horizon]

    def waits_for(self, name):
        return self.fleet.waits_for(self[name])

    def states(self):
        return [vehicle.state for _, vehicle in sorted(self.fleet.vehicles.items())]

    def place(self, name, node, traits=PLAIN, heading=None):
        self.fleet.place(name, self.roadmap.numbers[node], self.now, traits, heading=heading)
        self.trails[name] = [node]
        self.check()

    def remove(self, name):
        self.fleet.remove(name, self.now)
        self.check()

    def send(self, name, goal, **options):
        return self.send_together({name: goal}, **options)

    def send_together(self, goals, **options):
        errands = {
            name: goal and Errand(self.roadmap.numbers[goal], **options) for name, goal in goals.items()
        }
        self.fleet.set_errands(errands, self.now)
        self.check()
        return self

    def set_condition(self, name, loaded=None, in_service=True):
        self.fleet.set_condition(name, loaded, () if in_service else (Hold("operator"),), self.now)
        self.check()

    def close(self, name, nodes=(), arcs=()):
        number = self.roadmap.numbers.get
        closure = Closure(frozenset(map(number, nodes)), frozenset((number(a), number(b)) for a, b in arcs))
        self.fleet.change_closures(
            replace(self.fleet.floor, closures={**self.fleet.floor.closures, name: closure})
        )

    def reopen(self, name):
        closures = {other: closure for other, closure in self.fleet.floor.closures.items() if other != name}
        self.fleet.change_closures(replace(self.fleet.floor, closures=closures))

    def propose(self):
        return self.planner.plan(self.fleet, self.now)

    def adopt(self, planned):
        """Returns whether all of it fitted."""
        fits = hand_over(planned, self.fleet, self.now)
        self.review_in = self.planner.follow_up(planned, fits)[0].review_in
        self.check()
        return fits

    def replan(self):
        """As the service does: again for as long as the round asks for it."""
        for _ in range(30):
            assert self.adopt(self.propose())
            if self.review_in != 0:
                return self
        raise AssertionError("the planner never rests")

    def drivers(self):
        return [name for name, vehicle in self.fleet.vehicles.items() if vehicle.released]

    def step(self, name, count=1):
        self.trails[name] += self.released(name)[:count]
        self.fleet.report([(name, self[name].sequence + count)], self.now)
        self.check()

    def drive(self, stalled=()):
        """Until no one but the stalled has anything released, with no replanning."""
        while drivers := [name for name in self.drivers() if name not in stalled]:
            for name in drivers:
                self.step(name)
        return self

    def settle(self, patience=2.0):
        """Replans and drives until nothing changes, waiting for any round that is due within `patience`."""
        for _ in range(100):
            if self.replan().drivers():
                self.drive()
            elif self.review_in is not None and self.review_in <= patience:
                self.now += self.review_in
                patience -= self.review_in
            else:
                return self
        raise AssertionError("livelock")

    def check(self):
        assert not self.fleet.refusals
        vehicles = self.fleet.vehicles.values()
        assert_apart(
            self.roadmap, [vehicle.held for vehicle in vehicles], [vehicle.traits for vehicle in vehicles]
        )
        for name, new in self.fleet.vehicles.items():
            old = self._seen.get(name)
            if old and old is not new and old.placement_ticket == new.placement_ticket:
                promised = old.held[new.sequence - old.sequence :]
                assert new.held[: len(promised)] == promised, f"a release of {name} was taken back"
                if fresh := list(itertools.pairwise(new.held[len(promised) - 1 :])):
                    assert new.in_service, f"{name} is out of service"
                    assert not any(self.fleet.floor.bars(new.traits, *arc) for arc in fresh), "a barred arc"
                    assert new.end == new.goal or new.end not in self.roadmap.no_stop, (
                        "it ends on a no_stop node"
                    )
                if old.state == "arrived" and old.goal_ticket == new.goal_ticket:
                    assert new.state == "arrived", f"{name} was moved off its goal"
        self._seen = dict(self.fleet.vehicles)
