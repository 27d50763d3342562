"""Requests a second, jobs a second with one worker and with two, and memory over a soak.

    python -m benchmarks.service [--soak-minutes 10]

The client runs on the same machine, and takes its share of the cores.
"""

import argparse
import http.client
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from random import Random
from typing import Any
from urllib.parse import urlsplit

import orjson
import psutil

from app.demo import warehouse_document
from benchmarks.support import print_table, running_service
from planners.model.warehouse import generate_warehouse

DEMO = "/v1/roadmaps/demo"
STATIONS = [f"S{number}" for number in range(1, 72)]


class Client:
    """On http.client, which takes a fraction of the processor time that httpx would take from the service."""

    def __init__(self, url: str, seed: int) -> None:
        self.connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)
        self.rng = Random(seed)

    def call(self, method: str, path: str, body: Any = None) -> Any:
        self.connection.request(method, path, None if body is None else orjson.dumps(body))
        response = self.connection.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {content!r}")
        return orjson.loads(content or b"null")

    def task(self, size: int) -> dict[str, Any]:
        starts, goals = (
            {f"v{i}": node for i, node in enumerate(self.rng.sample(STATIONS, size))} for _ in "sg"
        )
        return {"starts": starts, "goals": goals}


def get_vehicle(client: Client) -> None:
    client.call("GET", f"{DEMO}/vehicles/v1")


def route(client: Client) -> None:
    source, target = client.rng.sample(STATIONS, 2)
    client.call("POST", f"{DEMO}/routes", {"from": source, "to": target})


def verdict(client: Client) -> None:
    client.call("POST", f"{DEMO}/feasibility", client.task(20))


def plan(client: Client, improve_for: float = 0) -> None:
    request = client.task(20) | {"improve_for": improve_for, "objective": "sum_of_costs"}
    job = client.call("POST", f"{DEMO}/plans?wait=60", request)
    if job["result"]["outcome"] != "solved":
        raise RuntimeError(job["result"]["detail"])


def improved_plan(client: Client) -> None:
    plan(client, improve_for=0.2)


def new_roadmap(client: Client) -> None:
    """Never the same twice, so that the caches fill up."""
    path = f"/v1/roadmaps/soak-{client.rng.getrandbits(40)}"
    client.call("PUT", path, warehouse_document(generate_warehouse(16, 16, client.rng.getrandbits(40))))
    client.call("POST", f"{path}/routes", {"from": "S1", "to": "S400"})
    client.call("POST", f"{path}/plans?wait=60", client.task(20) | {"improve_for": 0})
    client.call("DELETE", path)


def errands(client: Client) -> None:
    for vehicle in client.call("GET", f"{DEMO}/vehicles")["items"]:
        path = f"{DEMO}/vehicles/{vehicle['id']}"
        if vehicle["released"]:
            client.call("POST", f"{path}/arrivals", {"sequence": vehicle["released"][0]["sequence"]})
        elif vehicle["state"] in ("idle", "arrived"):
            client.call("PUT", f"{path}/goal", {"node": client.rng.choice(STATIONS)})


def load(url: str, actions: list[Callable[[Client], None]], seconds: float, seed: int = 0) -> list[float]:
    """One client for each action repeats it for this long. Returns the time of every repetition."""
    deadline = time.perf_counter() + seconds

    def repeat(number: int) -> list[float]:
        client, moments = Client(url, seed * 100 + number), [time.perf_counter()]
        while moments[-1] < deadline:
            actions[number](client)
            moments.append(time.perf_counter())
        return [end - start for start, end in itertools.pairwise(moments)]

    with ThreadPoolExecutor(len(actions)) as threads:
        return [took for times in threads.map(repeat, range(len(actions))) for took in times]


def throughput(url: str, name: str, action: Callable[[Client], None], seconds: float = 8) -> list[str]:
    alone = statistics.median(load(url, [action], 2))
    times = load(url, [action] * 8, seconds)
    rate = 8 * len(times) / sum(times)
    return [
        name,
        f"{alone * 1000:.1f}",
        f"{rate:.1f}",
        f"{statistics.quantiles(times, n=100)[98] * 1000:.0f}",
    ]


def rates() -> Iterator[list[str]]:
    with running_service(workers=0) as service:
        yield throughput(service.url, "`GET` a vehicle", get_vehicle)
        yield throughput(service.url, "route", route)
        yield throughput(service.url, "verdict, 20 vehicles", verdict)
    for workers in (1, 2):
        with running_service(workers) as service:
            yield throughput(service.url, f"first plan, 20 vehicles, `--workers {workers}`", plan)
            yield throughput(
                service.url, f"the same with `improve_for` 0.2, `--workers {workers}`", improved_plan
            )


def soak(minutes: int) -> Iterator[list[str]]:
    with running_service() as service:
        api, rounds = psutil.Process(service.pid), 0
        for minute in range(1, minutes + 1):
            rounds += len(load(service.url, [route, verdict, plan, new_roadmap, errands], 60, minute))
            children = api.children(recursive=True)
            postgres = [child for child in children if child.name() == "postgres"]
            groups = [api], [child for child in children if child not in postgres], postgres
            sizes = (sum(process.memory_full_info().pss for process in group) for group in groups)
            yield [str(minute), f"{rounds:,}", *(f"{size / 2**20:.0f}" for size in sizes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soak-minutes", type=int, help="run the soak alone, for this long")
    if minutes := parser.parse_args().soak_minutes:
        print_table(["minute", "rounds so far", "API, MB", "its children, MB", "Postgres, MB"], soak(minutes))
    else:
        print_table(["request", "alone: median, ms", "8 clients: a second", "99th percentile, ms"], rates())


if __name__ == "__main__":
    main()
