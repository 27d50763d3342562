"""Seeded shifts in which everything goes wrong, judged by where the vehicles truly are."""

import contextlib
import heapq
import itertools
import math
from collections import Counter

import pytest

from app.contract.problems import Problem
from tests.app.bridge.plant import VERSIONS, ladder
from tests.app.bridge.simulation import Simulation
from tests.support.seeds import seeds

STATIONS, AUTOMATIC_DROP = ("a2", "a3"), "a4"
HABITS = "stops_on_nodes", "tells_loads", "stays_in_stations", "names_action_types"


def hall():
    """A ladder whose stations reach to within 0.8 m of a bypass, and a way in from each workshop."""
    document = ladder()
    places = {"c0": (0, -2), "c5": (10, -2), "w0": (0, 4), "w1": (4, 4), "w2": (10, 4)}
    document["nodes"] += [{"id": name, "x": x, "y": y, "map": "hall"} for name, (x, y) in places.items()]
    document["arcs"] += [{"from": a, "to": b} for a, b in (("w0", "b0"), ("w1", "b2"), ("w2", "b5"))]
    document["arcs"] += [
        {"from": a, "to": b, "two_way": True} for a, b in (("a0", "c0"), ("c0", "c5"), ("c5", "a5"))
    ]
    for node in document["nodes"]:
        node["actions"] = {AUTOMATIC_DROP: [{"type": "drop"}], "b3": [{"type": "beep"}]}.get(node["id"], [])
    return document


class Shift(Simulation):
    """Each mishap is a method, which arranges for its own end."""

    def __init__(self, seed, have_positions=True):
        super().__init__(hall(), seed)
        self._mishaps = MISHAPS + MISHAPS_THAT_NEED_POSITIONS * have_positions
        self.handled, self.trails, self._later, self._numbers = Counter(), {}, [], itertools.count()
        self._busy = set()
        short = {
            "protocolLimits": {
                "maxArrayLens": {"state.nodeStates": 2},
                "maxStringLens": {"idNumericalOnly": False, "idLen": 10},
            }
        }
        for i, (node, version) in enumerate(
            zip(("a0", "b2", "a5"), self.rng.sample(VERSIONS, 3), strict=True)
        ):
            traits = {name: self.rng.random() < 0.5 for name in HABITS}
            traits |= {} if have_positions else {"has_position": False, "stays_in_stations": False}
            factsheet = self.rng.choice([None, short])
            vehicle = self.add(
                f"v{i}", node, version, station_depth=1.2, action_seconds=1.5, factsheet=factsheet, **traits
            )
            vehicle.on_action = lambda action, vehicle=vehicle: self._count(vehicle, action)
            self.trails[vehicle.serial] = [node]
        self.until(lambda: len(self.service.fleet()) == 3)

    def _count(self, vehicle, action):
        """A goal's action has a number. The layout's is known by the visit to its node."""
        if action["actionType"] in ("pick", "drop"):
            visit = vehicle.serial, len(self.trails[vehicle.serial])
            key = action["actionParameters"][0]["value"] if "actionParameters" in action else visit
            self.handled[key] += 1
            assert self.handled[key] == 1, f"{action} is done twice\n{self.describe()}"

    def tick(self):
        super().tick()
        for name, vehicle in self.vehicles.items():
            here = [
                n for n, spot in self.site.spots.items() if math.dist(spot[:2], (vehicle.x, vehicle.y)) < 0.3
            ]
            self.trails[name] += [node for node in here if node != self.trails[name][-1]]
        while self._later and self._later[0][0] <= self.now:
            with contextlib.suppress(Problem):
                heapq.heappop(self._later)[2]()

    def later(self, low, high, action):
        heapq.heappush(self._later, (self.now + self.rng.uniform(low, high), next(self._numbers), action))

    def give_errand(self, vehicle, goal=None):
        goal = goal or self.rng.choice([*STATIONS, *STATIONS, "a0", "a5", "b0", "b1", "b4", "b5", "c0", "c5"])
        job = {
            "type": "drop" if vehicle.loads else "pick",
            "parameters": [{"key": "job", "value": next(self._numbers)}],
        }
        self.service.send(vehicle.serial, goal, *[job] * (goal in STATIONS))

    def work(self, seconds):
        self.radio.loss, self.radio.repeats = self.rng.choice([0.02, 0.1, 0.3]), 0.1
        self.radio.longest_delay, self.staleness = self.rng.choice([0.3, 1.5, 3]), 0.5
        self.crash_rate = self.rng.choice([0, 0.003, 0.02])
        mishaps_a_second = self.rng.choice([0.1, 0.3])
        for _ in range(seconds):
            self.run(1)
            for vehicle in self.vehicles.values():
                with contextlib.suppress(Problem):
                    self.see_to(vehicle)
                    view = self.view(vehicle)
                    if (
                        not view["goal"]
                        or self.has_arrived(vehicle, view["goal"])
                        or self.rng.random() < 0.03
                    ):
                        self.give_errand(vehicle)
            vehicle = self.rng.choice(list(self.vehicles.values()))
            if self.rng.random() < mishaps_a_second and vehicle.serial not in self._busy:
                with contextlib.suppress(Problem):
                    self.rng.choice(self._mishaps)(self, vehicle)

    def see_to(self, vehicle):
        """As the docs tell an operator to."""
        view = self.view(vehicle)
        if (
            vehicle.y == 4
            and self.fault(vehicle) == "off_route"
            and (view["placement"] or {}).get("status") != "waiting"
        ):
            self.service.place(vehicle.serial, node=f"w{vehicle.serial[1]}")
        if vehicle.serial not in self._busy and self.fault(vehicle) == "paused":
            self.service.command(vehicle.serial, "stopPause")

    def finish(self):
        self.radio.loss = self.radio.repeats = self.radio.longest_delay = self.crash_rate = 0
        self.until(lambda: not self._later)
        for _ in range(10):
            self.run(4)
            for vehicle in self.vehicles.values():
                with contextlib.suppress(Problem):
                    self.see_to(vehicle)
        for name, closure in self.service.board().closures.items():
            if not name.startswith("station:"):
                assert name.startswith("unreachable:") or closure.nodes <= {"w0", "w1", "w2"}, self.describe()
                self.service.close(name)
        goals = dict(zip(self.vehicles.values(), self.rng.sample([*STATIONS, "c0"], 3), strict=True))
        for vehicle, goal in goals.items():
            self.give_errand(vehicle, goal)
        self.until(lambda: all(itertools.starmap(self.has_arrived, goals.items())), 180)
        for vehicle, goal in goals.items():
            if goal in STATIONS:
                assert self.handled[self.view(vehicle)["actions"][-1]["parameters"][0]["value"]] == 1

    def _until_later(self, vehicle, low, high, ending):
        self._busy.add(vehicle.serial)
        self.later(low, high, lambda: (self._busy.discard(vehicle.serial), ending()))

    def _to_workshop(self, vehicle):
        """Returns its node, if the vehicle has not just left it. It then still holds the way out."""
        node = f"w{vehicle.serial[1]}"
        vehicle.x, vehicle.y, _ = self.site.spots[node]
        return node

    def reboot(self, vehicle):
        self.switch_off(vehicle)
        vehicle.last_node, vehicle.paused = self.rng.choice(["", vehicle.last_node]), False
        self._until_later(vehicle, 4, 8, lambda: self.switch_on(vehicle))

    def change_mode(self, vehicle):
        vehicle.set_mode(self.rng.choice(["MANUAL", "INTERVENED" if vehicle.version >= "3" else "SERVICE"]))
        self._until_later(vehicle, 0.2, 6, lambda: vehicle.set_mode("AUTOMATIC"))

    def drive_off_by_hand(self, vehicle):
        vehicle.set_mode("MANUAL")
        self._to_workshop(vehicle)
        self._until_later(vehicle, 0.2, 6, lambda: vehicle.set_mode("AUTOMATIC"))

    def tow_off(self, vehicle):
        self.switch_off(vehicle)
        node = self._to_workshop(vehicle)
        self.later(3.5, 3.6, lambda: self.service.place(vehicle.serial, node=node, force=True))
        self._until_later(
            vehicle,
            5,
            8,
            lambda: (self.switch_on(vehicle), self.service.close(f"stray:{vehicle.serial}@acme")),
        )

    def lose_contact(self, vehicle):
        vehicle.is_deaf, vehicle.is_mute = self.rng.choice([(True, False), (False, True), (True, True)])
        self._until_later(vehicle, 1, 12, lambda: vars(vehicle).update(is_deaf=False, is_mute=False))

    def stop_for_a_person(self, vehicle):
        self.change(vehicle, field_violation=True)
        self._until_later(vehicle, 0.5, 6, lambda: self.change(vehicle, field_violation=False))

    def break_down(self, vehicle):
        self.change(vehicle, errors=[{"errorType": "motor", "errorLevel": "FATAL"}])
        self._until_later(vehicle, 0.5, 6, lambda: self.change(vehicle, errors=[]))

    def lose_its_position(self, vehicle):
        self.change(vehicle, localized=False, emergency_stop="MANUAL")
        self._until_later(
            vehicle, 0.5, 6, lambda: self.change(vehicle, localized=True, emergency_stop="NONE")
        )

    def meet_an_obstacle(self, vehicle):
        if vehicle.version >= "3" and vehicle.driving and vehicle.nodes:
            vehicle.find_unreachable(vehicle.nodes[0]["nodeId"])
            self.later(5, 15, lambda: self.service.close(f"unreachable:{vehicle.serial}@acme"))

    def place_by_hand(self, vehicle):
        """On the node that it is at or last was at, by a person who does not wait for it to stop."""
        if vehicle.serial not in self.switched_off and self.fault(vehicle) != "offline":
            self.service.place(vehicle.serial, node=self.trails[vehicle.serial][-1])

    def remove_by_hand(self, vehicle):
        if self.fault(vehicle) != "offline":
            self.service.remove(vehicle.serial)

    def give_a_command(self, vehicle):
        self.service.command(vehicle.serial, self.rng.choice(["cancelOrder", "startPause"]))

    def close_a_lane(self, vehicle):
        if arcs := list(itertools.pairwise(self.service.held(vehicle.serial))):
            self.service.close(name := f"spill {next(self._numbers)}", arcs=[self.rng.choice(arcs)])
            self.later(2, 10, lambda: self.service.close(name))

    def kill_the_bridge(self, _):
        self.roster = None
        self.later(0, 4, self.start_bridge)

    def restart_the_broker(self, _):
        self.radio.restart()
        if self.roster:
            self.roster.contacts.forget_states()

    def lose_the_service(self, _):
        self.is_service_up = False
        self.later(0.5, 4, lambda: setattr(self, "is_service_up", True))


MISHAPS = [
    *(Shift.lose_contact, Shift.stop_for_a_person, Shift.break_down, Shift.meet_an_obstacle),
    *(Shift.remove_by_hand, Shift.give_a_command, Shift.close_a_lane),
    *(Shift.kill_the_bridge, Shift.restart_the_broker, Shift.lose_the_service),
]
# With no position, only a person who looks can say where a vehicle is after these.
MISHAPS_THAT_NEED_POSITIONS = [
    *(Shift.reboot, Shift.change_mode, Shift.drive_off_by_hand, Shift.tow_off, Shift.lose_its_position),
    *(Shift.place_by_hand, Shift.place_by_hand),
]


@pytest.mark.parametrize("seed", seeds(20, quick=2))
def test_none_come_too_close_nothing_is_done_twice_and_all_finish(seed):
    shift = Shift(seed, have_positions=seed % 4 != 1)
    shift.work(120)
    shift.finish()
