"""Live traffic on the 2,400-node warehouse: throughput in simulated time, then latency in real time.

The first part runs in the simulator. In the second, reports go out on a fixed schedule, and each is timed
from when it was due: a slow answer cannot hide those behind it.
"""

import http.client
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import orjson
import typer

from aisleway import Client
from app.demo import warehouse_document
from app.simulation.scenario import Scenario
from app.simulation.site import Site, lay_out
from app.simulation.virtual import virtual_shift
from benchmarks.support import print_table, running_service
from planners.model.warehouse import generate_warehouse

_WARM_UP_SECONDS = 5
_ROADMAP = "warehouse"


class _Load:
    """Vehicles report in turn, and get a new goal as soon as they arrive. Events bring the news."""

    def __init__(self, url: str, site: Site, size: int) -> None:
        self.url, self.rng, names = urlsplit(url), Random(1), site.roadmap.names
        self.stations = [names[node] for node in site.territories[0].stations]
        with Client(url) as client:
            self.vehicles: dict[str, Any] = {
                f"v{i}": client.place_vehicle(_ROADMAP, f"v{i}", names[node])
                for i, (node, _) in enumerate(site.place(size, seed=1))
            }
        self.reported = dict.fromkeys(self.vehicles, 0)
        self.goal_sent: dict[str, float] = {}
        self.report_seconds: list[float] = []
        self.release_seconds: list[float] = []
        self.threads, self.local = ThreadPoolExecutor(32), threading.local()

    def run(self, rate: int, seconds: int) -> None:
        threading.Thread(target=self._follow, daemon=True).start()
        names, sent = list(self.vehicles), []
        for name in names:
            self._set_goal(name)
            time.sleep(_WARM_UP_SECONDS / len(names))
        self.release_seconds.clear()
        began = time.perf_counter()
        for count in range(rate * seconds):
            due = began + count / rate
            time.sleep(max(0.0, due - time.perf_counter()))
            if name := next((name for name in names if self._has_more(name)), ""):
                names.remove(name)
                names.append(name)
                self.reported[name] += 1
                sent.append(self.threads.submit(self._report, name, self.reported[name], due))
        for report in sent:
            report.result()

    def _has_more(self, name: str) -> bool:
        released = self.vehicles[name]["released"]
        return bool(released) and released[-1]["sequence"] > self.reported[name]

    def _report(self, name: str, sequence: int, due: float) -> None:
        vehicle = self._call("POST", name, "arrivals", {"sequence": sequence})
        self.report_seconds.append(time.perf_counter() - due)
        if vehicle["state"] == "arrived":
            self._set_goal(name)

    def _set_goal(self, name: str) -> None:
        """To a station that no one wants, as a wait for a turn says nothing of the service's speed."""
        taken = {vehicle[key] for vehicle in self.vehicles.values() for key in ("node", "goal")}
        goal = self.rng.choice([station for station in self.stations if station not in taken])
        self.goal_sent[name] = time.perf_counter()
        self._call("PUT", name, "goal", {"node": goal})

    def _follow(self) -> None:
        connection = http.client.HTTPConnection(self.url.netloc)
        connection.request("GET", f"/v1/roadmaps/{_ROADMAP}/events")
        for line in connection.getresponse():
            if line.startswith(b"data: ") and "released" in (vehicle := orjson.loads(line[6:])):
                name, before = vehicle["id"], self.vehicles[vehicle["id"]]
                self.vehicles[name] = vehicle
                if vehicle["released"] and not before["released"] and name in self.goal_sent:
                    self.release_seconds.append(time.perf_counter() - self.goal_sent.pop(name))

    def _call(self, method: str, name: str, part: str, body: Any) -> Any:
        # The standard library's client, which leaves more of a small machine to the service.
        if not hasattr(self.local, "connection") or time.monotonic() - self.local.used > 2:
            self.local.connection = http.client.HTTPConnection(self.url.netloc)
        self.local.used = time.monotonic()
        self.local.connection.request(
            method, f"/v1/roadmaps/{_ROADMAP}/vehicles/{name}/{part}", orjson.dumps(body)
        )
        response = self.local.connection.getresponse()
        answer = orjson.loads(response.read())
        if response.status != 200:
            raise RuntimeError(answer)
        return answer


def _throughput(site: Site, vehicles: int, errands: int) -> list[tuple[str, str]]:
    report = virtual_shift(site, vehicles, Scenario(errands=errands, delay_rate=0.02), effort=1).run()
    share = report.share_of_free_flow
    return [
        ("Errands finished, with no conflict or deadlock", f"{report.errands:,} of {errands:,}"),
        ("Moves", f"{report.moves:,}"),
        ("Errands per hour", f"{report.errands_per_hour:,.0f}"),
        ("With no other traffic", f"{report.errands_per_hour_alone:,.0f} ({share:.1%} reached)"),
        ("Waiting in an errand", f"{report.waiting_seconds:.1f} s of {report.errand_seconds:.0f} s"),
    ]


def _latency(load: _Load, rate: int, seconds: int) -> list[tuple[str, str]]:
    def spread(times: list[float]) -> str:
        median, high = 1000 * np.percentile(times, [50, 99])
        return f"{median:.0f} ms, {high:.0f} ms (of {len(times):,})"

    load.run(rate, seconds)
    return [
        ("Reports a second", f"{len(load.report_seconds) / seconds:.0f}"),
        ("Report: median, 99th percentile", spread(load.report_seconds)),
        ("Goal to first release: median, 99th percentile", spread(load.release_seconds)),
    ]


def main(vehicles: int = 100, errands: int = 2000, rate: int = 200, seconds: int = 60) -> None:
    """Give 0 errands or 0 seconds to skip that part."""
    warehouse = generate_warehouse(16, 16)
    site = lay_out(warehouse.roadmap, stations=warehouse.stations)
    rows = _throughput(site, vehicles, errands) if errands else []
    if seconds:
        with running_service(workers=1) as service, Client(service.url) as client:
            client.put_roadmap(_ROADMAP, orjson.dumps(warehouse_document(warehouse)))
            rows += _latency(_Load(service.url, site, vehicles), rate, seconds)
    print_table([f"{vehicles} vehicles on 2,400 nodes", "Measured"], rows)


if __name__ == "__main__":
    typer.run(main)
