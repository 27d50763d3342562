"""How long others wait while the service answers a large request.

    python -m benchmarks.stalls warehouse-20-40-10-2-2.map [--vehicles 1000] [--only orders]

The map is imported with no options, and gets a station of 50 nodes. During each request, a bystander sets
its battery again and again: that needs the event loop, the interpreter and the roadmap's lock.
"""

import functools
import http.client
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import orjson
import psutil
import typer

from benchmarks.support import print_table, running_service

_STATION_NODES = 50
_PAUSE = 0.02
_PLANNING = 120
"""The most seconds to wait for the plan of new goals."""


class Case(NamedTuple):
    name: str
    method: str
    path: str
    body: Any = None


class Caller:
    def __init__(self, url: str) -> None:
        self._address = urlsplit(url).netloc

    def call(self, method: str, path: str, body: Any = None) -> bytes:
        """The answer is not parsed, since that would hold up the bystander in this process."""
        connection = http.client.HTTPConnection(self._address, timeout=600)
        content = body if body is None or isinstance(body, bytes) else orjson.dumps(body)
        connection.request(method, f"/v1/roadmaps/floor{path}", content)
        response = connection.getresponse()
        answer = response.read()
        connection.close()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {answer!r}")
        return answer

    def seconds_until_planned(self) -> float:
        began = time.monotonic()
        while time.monotonic() - began < _PLANNING:
            vehicles = orjson.loads(self.call("GET", "/vehicles?horizon=0"))["items"]
            if not any(one["reason"] and one["reason"]["code"] == "planning" for one in vehicles):
                break
            time.sleep(0.5)
        return time.monotonic() - began


def cases(document: dict[str, Any], names: list[str], rng: Random) -> Iterator[Case]:
    nodes = [node["id"] for node in document["nodes"]]
    arcs = [{"from": arc["from"], "to": arc["to"]} for arc in document["arcs"]]
    goals = [
        {"vehicle": name, "node": node}
        for name, node in zip(names, rng.sample(nodes, len(names)), strict=True)
    ]
    actions = [{"type": f"step{number}"} for number in range(20)]
    yield Case("Goals to nodes", "POST", "/updates", {"goals": goals})
    yield Case(
        "1,000 orders, default horizon", "POST", "/orders", {"orders": [{"vehicle": n} for n in names[:1000]]}
    )
    yield Case("All vehicles, with horizons", "GET", "/vehicles")
    yield Case("A snapshot of the events", "GET", "/events?duration=0")
    yield Case(
        "All batteries", "POST", "/updates", {"batteries": [{"vehicle": n, "battery": 50} for n in names]}
    )
    arrivals = [{"vehicle": name, "sequence": 1} for name in names]
    yield Case(
        "250,000 arrivals, mostly repeats",
        "POST",
        "/updates",
        lambda driving: {
            "arrivals": list(
                itertools.islice(itertools.cycle(a for a in arrivals if a["vehicle"] in driving), 250_000)
            )
        },
    )
    yield Case("The roadmap", "GET", "")
    yield Case("A new version of the roadmap", "PUT", "", document | {"nodes": document["nodes"][::-1]})
    yield Case("A closure of all nodes and arcs", "PUT", "/closures/all", {"nodes": nodes, "arcs": arcs})
    yield Case("A closure of one node beside it", "PUT", "/closures/one", {"nodes": nodes[:1]})
    yield Case("Lifting the closure of all", "DELETE", "/closures/all")
    yield Case(
        "Goals to a station", "POST", "/updates", {"goals": [goal | {"node": "dock"} for goal in goals]}
    )
    yield Case(
        "Goals with 20 actions each", "POST", "/updates", {"goals": [g | {"actions": actions} for g in goals]}
    )


def longest_wait(caller: Caller, request: Callable[[], object]) -> tuple[float, float]:
    """Returns the seconds of the request, and the most that the bystander waited meanwhile."""
    waits, is_done = list[float](), threading.Event()

    def stand_by() -> None:
        for level in itertools.cycle((40, 60)):
            sent = time.perf_counter()
            try:
                caller.call("PATCH", "/vehicles/bystander", {"battery": level})
            finally:
                waits.append(time.perf_counter() - sent)
            if is_done.wait(_PAUSE):
                return

    (bystander := threading.Thread(target=stand_by)).start()
    began = time.perf_counter()
    try:
        request()
        seconds = time.perf_counter() - began
    finally:
        is_done.set()
        bystander.join()
    return seconds, max(waits)


def measure(layout: Path, vehicles: int, only: str, seed: int) -> Iterator[list[str]]:
    rng = Random(seed)
    with running_service(workers=1) as service:
        caller, api = Caller(service.url), psutil.Process(service.pid)
        caller.call("PUT", "", layout.read_bytes())
        stored = orjson.loads(caller.call("GET", ""))
        document = {key: stored[key] for key in ("nodes", "arcs")}
        for node in rng.sample(document["nodes"], _STATION_NODES):
            node["stations"] = ["dock"]
        caller.call("PUT", "", document)
        names = [f"v{number}" for number in range(vehicles)]
        for name, node in zip(
            [*names, "bystander"], rng.sample(document["nodes"], vehicles + 1), strict=True
        ):
            caller.call("PUT", f"/vehicles/{name}", {"node": node["id"]})

        for number, (name, method, path, body) in enumerate(cases(document, names, rng)):
            if number and only not in name.lower():
                continue
            if callable(body):
                listed = orjson.loads(caller.call("GET", "/vehicles?horizon=0"))["items"]
                body = body({vehicle["id"] for vehicle in listed if vehicle["released"]})
            content, worked = None if body is None else orjson.dumps(body), sum(api.cpu_times()[:2])
            seconds, wait = longest_wait(caller, functools.partial(caller.call, method, path, content))
            worked = sum(api.cpu_times()[:2]) - worked
            planned = f"{caller.seconds_until_planned():.1f}" if name.startswith("Goals") else ""
            yield [name, f"{seconds:.2f}", f"{worked:.2f}", f"{wait:.2f}", planned]


def main(layout: Path, vehicles: int = 1000, only: str = "", seed: int = 0) -> None:
    """`layout` is a MovingAI map. `only` keeps the first request, and those with this in their names."""
    titles = "Answered in, s", "The API's processor, s", "Longest wait of another, s", "All planned after, s"
    print_table([f"{vehicles:,} vehicles", *titles], measure(layout, vehicles, only.lower(), seed))


if __name__ == "__main__":
    typer.run(main)
