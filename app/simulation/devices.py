"""Pretend doors and lifts. Each is ready its `seconds` after a request, and keeps count of its use."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from app.simulation.timeline import Timeline
from planners.model.devices import Device
from planners.traffic.protocol.devices import DeviceState
from planners.traffic.protocol.fleet import Fleet


@dataclass
class _Log:
    requests: int = 0
    passages: int = 0
    used_seconds: float = 0.0
    waiting_seconds: float = 0.0


class PretendDevices:
    """`answer` tells the traffic manager that the device with a name is ready for a request."""

    def __init__(
        self, timeline: Timeline, devices: Sequence[Device], answer: Callable[[str, int], None]
    ) -> None:
        self._timeline, self._answer = timeline, answer
        self._devices = {device.name: device for device in devices}
        self._logs = {name: _Log() for name in self._devices}
        self._states: Mapping[str, DeviceState] = {}
        self._waiting: Counter[str] = Counter()
        self._counted_until = self._last_answer = 0.0

    @property
    def are_at_work(self) -> bool:
        """Whether one is getting ready. A fleet that stands meanwhile is not stuck."""
        return self._timeline.now < self._last_answer

    def watch(self, states: Mapping[str, DeviceState], waits: Iterable[str]) -> None:
        """Call it after each change. `waits` names a device once for each vehicle that stands for it."""
        self._count_time()
        for name, state in states.items():
            if (old := self._states.get(name, DeviceState())) == state:
                continue
            log = self._logs[name]
            log.passages += len(set(old.holders).difference(state.holders))
            if state.request != old.request and state.wanted is not None:
                log.requests += 1
                ready_at = self._timeline.now + self._devices[name].seconds
                self._last_answer = max(self._last_answer, ready_at)
                self._timeline.at(ready_at, functools.partial(self._answer, name, state.request))
        self._states, self._waiting = states, Counter(waits)

    def describe(self) -> list[dict[str, Any]]:
        """Returns each device's figures, the one with the longest waits first."""
        self._count_time()
        return [
            {
                "id": name,
                "kind": self._devices[name].kind,
                "requests": log.requests,
                "passages": log.passages,
                "use": round(log.used_seconds / (self._timeline.now or 1), 3),
                "waiting_seconds": round(log.waiting_seconds, 1),
            }
            for name, log in sorted(self._logs.items(), key=lambda pair: -pair[1].waiting_seconds)
        ]

    def _count_time(self) -> None:
        seconds, self._counted_until = self._timeline.now - self._counted_until, self._timeline.now
        for name, state in self._states.items():
            self._logs[name].used_seconds += seconds * bool(state.wanted or state.holders)
            self._logs[name].waiting_seconds += seconds * self._waiting[name]


def waits_in(fleet: Fleet) -> list[str]:
    """Returns the `waits` of `PretendDevices.watch`."""
    names = {name for state in fleet.devices.values() if state.is_awaited for name in state.vehicles}
    standing = (fleet.vehicles[name] for name in sorted(names) if not fleet.vehicles[name].released)
    return [device for vehicle in standing for device in fleet.awaited_devices(vehicle)]
