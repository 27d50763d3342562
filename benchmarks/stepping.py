"""A fleet on a grid that makes one step a second, through the HTTP API and in real time."""

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import httpx
import orjson
import psutil

from benchmarks.support import running_service

LOOK = 0.5
"""Of each second, from the reports until the vehicles look at their releases."""
AT_ONCE = "max_speed=1&max_acceleration=100&max_deceleration=100"
"""For vehicles that start and stop with no loss of time."""


class Step(NamedTuple):
    """Just after a second's `updates` call has been answered."""

    number: int
    arrivals: int
    fresh: list[str]
    """The vehicles that got new goals."""
    seconds: float
    """That the call took."""


class LiveGrid:
    def __init__(self, http: httpx.Client, pid: int) -> None:
        self._http, self.pid = http, pid
        self.at: dict[str, str] = {}
        self.goals: dict[str, str] = {}

    def call(self, method: str, path: str, body: Any = None) -> Any:
        content = body if isinstance(body, bytes) or body is None else orjson.dumps(body)
        answer = self._http.request(method, f"/floor{path}", content=content).raise_for_status()
        return orjson.loads(answer.content or b"null")

    def replanner(self) -> psutil.Process:
        """Of the service's Python processes, the one that has worked most."""
        children = psutil.Process(self.pid).children(recursive=True)
        return max((one for one in children if "python" in one.name()), key=lambda one: one.cpu_times().user)

    def driving(self) -> dict[str, list[dict[str, Any]]]:
        """Returns the releases of those that have some."""
        return {
            v["id"]: v["released"] for v in self.call("GET", "/vehicles?horizon=0")["items"] if v["released"]
        }

    def steps(self, starts: Mapping[str, str], next_goal: Callable[[str], str]) -> Iterator[Step]:
        """Places the vehicles, and drives them for ever. `next_goal` is asked for each that has arrived."""
        self.call("POST", "/updates", {"placements": [{"vehicle": v, "node": n} for v, n in starts.items()]})
        self.at, self.goals = dict(starts), dict(starts)
        arrivals, began, number = list[dict[str, Any]](), time.monotonic(), 0
        while True:
            fresh = {name: next_goal(name) for name, node in self.at.items() if node == self.goals[name]}
            errands = [{"vehicle": name, "node": node, "dwell": 0} for name, node in fresh.items()]
            self.goals, sent = self.goals | fresh, time.monotonic()
            self.call("POST", "/updates", {"arrivals": arrivals, "goals": errands})
            yield Step(number, len(arrivals), list(fresh), time.monotonic() - sent)
            time.sleep(max(0.0, began + number + LOOK - time.monotonic()))
            ahead = {name: released[0] for name, released in self.driving().items()}
            self.at |= {name: release["node"] for name, release in ahead.items()}
            arrivals = [{"vehicle": name, "sequence": release["sequence"]} for name, release in ahead.items()]
            number += 1
            time.sleep(max(0.0, began + number - time.monotonic()))


@contextlib.contextmanager
def live_grid(layout: bytes, limits: str = AT_ONCE) -> Iterator[LiveGrid]:
    """A new service with this MovingAI map, imported with these options."""
    with (
        running_service(workers=1) as service,
        httpx.Client(base_url=f"{service.url}/v1/roadmaps", timeout=60) as http,
    ):
        grid = LiveGrid(http, service.pid)
        grid.call("PUT", f"?{limits}", layout)
        yield grid
