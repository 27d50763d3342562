"""A shift in real time, through the public API of a running service."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from aisleway import Client, types
from app.contract.problems import Conflict
from app.roadmaps.compiled import compile_document
from app.roadmaps.document import Document
from app.roadmaps.versions import Version
from app.simulation.devices import PretendDevices
from app.simulation.scenario import Scenario
from app.simulation.shift import Shift
from app.simulation.site import Site, Start
from app.simulation.timeline import Status, Timeline, vehicle_name
from planners.model.roadmap import Roadmap
from planners.traffic.protocol.devices import DeviceState
from planners.traffic.protocol.vehicle import Errand

# Real seconds.
_POLL = 0.05
_STANDSTILL = 60.0


def read_version(client: Client, name: str) -> Version:
    """A stored roadmap, compiled as the service compiles it."""
    stored: dict[str, Any] = dict(client.get_roadmap(name))
    document = Document.model_validate({key: stored[key] for key in Document.model_fields if key in stored})
    return Version(name, stored["version"], "", *compile_document(document))


def remote_shift(
    client: Client, name: str, site: Site, size: int, scenario: Scenario, speed: float = 1.0
) -> Shift["Remote"]:
    """Places the fleet on the stored roadmap of this name, which must have no other."""
    starts = site.place(size, scenario.seed)
    return Shift(Remote(client, name, site.roadmap, starts, speed), site.roadmap, starts, scenario)


class Remote(Timeline):
    """Raises a Conflict if two vehicles ever hold one node, or if no plan comes."""

    def __init__(
        self, client: Client, name: str, roadmap: Roadmap, starts: Sequence[Start], speed: float
    ) -> None:
        """`speed` is the most simulated seconds in a real one."""
        super().__init__()
        self._client, self._name, self._roadmap, self._speed = client, name, roadmap, speed
        self.devices = PretendDevices(self, roadmap.devices, self._answer)
        self._arrivals: list[types.VehicleArrival] = []
        self._goals: dict[str, types.VehicleGoal] = {}
        self._loads: dict[str, bool | None] = {}
        self._last_tick = self._last_sign = time.monotonic()
        """The latter is of a planner at work."""
        placements: list[types.NamedPlacement] = [
            {
                "vehicle": vehicle_name(number),
                "node": roadmap.names[node],
                "type": roadmap.type_of(territory.traits).name or None,
            }
            for number, (node, territory) in enumerate(starts)
        ]
        client.update(name, placements=placements)

    def report(self, name: str, sequence: int) -> None:
        self._arrivals.append({"vehicle": name, "sequence": sequence})

    def send(self, name: str, errand: Errand | None, loaded: bool | None) -> None:
        if loaded != self._loads.get(name):
            self._loads[name] = loaded
            self._client.set_condition(self._name, name, loaded=loaded)
        node, dwell = (self._roadmap.names[errand.goal], errand.dwell) if errand else (None, None)
        self._goals[name] = {"vehicle": name, "node": node, "dwell": dwell}

    def run(self, until: float, should_stop: Callable[[], bool] = bool) -> None:
        self._last_sign = self._last_tick = time.monotonic()
        began = self._last_tick - self.now / self._speed
        while self.now < until and not should_stop():
            self._flush()
            vehicles = self._client.list_vehicles(self._name, horizon=1)
            _require_apart(vehicles)
            self._tick(until)
            if self._roadmap.devices:
                self._watch_devices(vehicles)
            for vehicle in vehicles:
                self.listener(vehicle["id"], self._status_of(vehicle))
            if self._arrivals or self._goals:
                continue
            if self._awaits_plan(vehicles):
                time.sleep(_POLL / 5)
                self._tick(until)
            else:
                target = min(self._next_time, self.now + _POLL * self._speed)
                time.sleep(max(0.0, began + target / self._speed - time.monotonic()))
                self._tick(until, at_least=target)
        self._flush()

    def _tick(self, until: float, at_least: float = 0.0) -> None:
        """The service's work counts as long as it takes. Only the time in between passes faster."""
        before, self._last_tick = self._last_tick, time.monotonic()
        now = min(until, max(at_least, self.now + (self._last_tick - before) * min(1.0, self._speed)))
        while self._is_due_by(now):
            self._take_next()
        self.now = now

    def _watch_devices(self, vehicles: list[types.Vehicle]) -> None:
        states = {
            one["id"]: DeviceState(one["request"], one["wanted"], holders=tuple(one["holders"]))
            for one in self._client.list_devices(self._name)
        }
        self.devices.watch(states, (name for v in vehicles if v["reason"] for name in v["reason"]["devices"]))

    def _answer(self, device: str, request: int) -> None:
        self._client.set_device_state(self._name, device, request=request, status="ready")

    def _flush(self) -> None:
        if self._arrivals or self._goals:
            self._client.update(self._name, arrivals=self._arrivals, goals=list(self._goals.values()))
            self._arrivals, self._goals = [], {}

    def _awaits_plan(self, vehicles: list[types.Vehicle]) -> bool:
        """Whether a vehicle has a goal and no way yet, or none at all can move."""
        states = {vehicle["state"] for vehicle in vehicles}
        is_halted = states.isdisjoint(("driving", "arrived")) and not self.devices.are_at_work
        waiting = [v for v in vehicles if v["state"] == "waiting" and not _cause_of(v)]
        unplanned = [vehicle["id"] for vehicle in waiting if is_halted or not vehicle["horizon"]]
        if not unplanned or "driving" in states:
            self._last_sign = time.monotonic()
        elif time.monotonic() - self._last_sign > _STANDSTILL:
            detail = f"'{unplanned[0]}' has waited {_STANDSTILL:g} s for a plan. Is a worker running?"
            raise Conflict("standstill", detail)
        return bool(unplanned)

    def _status_of(self, vehicle: types.Vehicle) -> Status:
        numbers = self._roadmap.numbers
        released = tuple(numbers[release["node"]] for release in vehicle["released"])
        goal = None if vehicle["goal"] is None else numbers[vehicle["goal"]]
        next_node = numbers[vehicle["horizon"][0]] if vehicle["horizon"] and not released else None
        return Status(vehicle["sequence"], released, goal, vehicle["state"], _cause_of(vehicle), next_node)


def _cause_of(vehicle: types.Vehicle) -> str | None:
    """The code of its reason, unless that only says that there is no plan yet."""
    code = vehicle["reason"]["code"] if vehicle["reason"] else None
    return None if code == "planning" else code


def _require_apart(vehicles: list[types.Vehicle]) -> None:
    held = [{v["node"], *(release["node"] for release in v["released"])} for v in vehicles]
    [(node, holders)] = Counter(node for nodes in held for node in nodes).most_common(1)
    if holders > 1:
        raise Conflict("node_held", f"Two vehicles hold node '{node}'.")
