"""Thousands of vehicles on a MovingAI map: how soon they set off, what one change costs, and the memory."""

import itertools
import resource
import time
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import typer

from app.simulation.virtual import World
from benchmarks.lifelong import grid, virtual_share
from benchmarks.stepping import LiveGrid, live_grid
from benchmarks.support import print_table
from planners.traffic.planning.tuning import Tuning

cli = typer.Typer()

_SAMPLES = 300
_PATIENCE, _TIDYING = 120, 15
"""Seconds."""


@cli.command()
def virtual(layout: Path, vehicles: int = 10_000, table_memory_mb: int = 512, seed: int = 0) -> None:
    """The errands of `lifelong`, on the virtual clock. With no memory for tables, nearly all are borrowed."""
    rows, unmoved = layout.read_text().splitlines()[4:], list[int]()

    def count(world: World) -> None:
        unmoved.append(sum(not vehicle.end_sequence for vehicle in world.fleet.vehicles.values()))

    tuning = Tuning(table_bytes=table_memory_mb * 2**20)
    share, _ = virtual_share(rows, grid(rows).names[::10], vehicles, seed, tuning, each_step=count)
    set_off = f"{unmoved.index(0)} s" if 0 in unmoved else f"never: {unmoved[-1]} stand"
    peak = f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB"
    header = ["vehicles", "for tables", "all have set off after", "share of free flow", "peak memory"]
    print_table(header, [[vehicles, f"{table_memory_mb} MB", set_off, f"{share:.3f}", peak]])


@cli.command()
def changes(layout: Path, sizes: str = "1000,10000", seed: int = 0) -> None:
    """Through the HTTP API, on the map as it is imported with no options, and so with real accelerations."""

    def row(size: int) -> list[object]:
        with live_grid(layout.read_bytes(), limits="") as live:
            rng, nodes = Random(seed), [node["id"] for node in live.call("GET", "")["nodes"]]
            starts, goals = rng.sample(nodes, size + _SAMPLES), rng.sample(nodes, size)
            placements = [{"vehicle": f"v{n}", "node": node} for n, node in enumerate(starts[:size])]
            placing = _timed(live, "POST", "/updates", {"placements": placements})
            one_more = [_timed(live, "PUT", f"/vehicles/w{node}", {"node": node}) for node in starts[size:]]
            errands = [{"vehicle": f"v{n}", "node": node, "dwell": 5} for n, node in enumerate(goals)]
            live.call("POST", "/updates", {"goals": errands})
            planning = _until_planned(live, {f"v{n}" for n in range(size)})
            reports = [
                _timed(live, "POST", f"/vehicles/{name}/arrivals", {"sequence": released[0]["sequence"]})
                for name, released in itertools.islice(live.driving().items(), _SAMPLES)
            ]
            memory = live.replanner().memory_info().rss >> 20
        each = (f"{1000 * median(seconds):.1f} ms" for seconds in (one_more, reports))
        return [size, f"{placing:.2f} s", *each, f"{planning:.0f} s", f"{memory} MB"]

    header = ["vehicles", "placing all", "one placement", "one report", "all have a way or a reason after"]
    print_table([*header, "replanner"], map(row, map(int, sizes.split(","))))


@cli.command()
def memory(layout: Path, vehicles: int = 10_000, minutes: int = 5, seed: int = 0) -> None:
    """The replanner's resident memory while a fleet steps as fast as the service lets it, and afterwards."""
    with live_grid(layout.read_bytes()) as live:
        rng, nodes = Random(seed), [node["id"] for node in live.call("GET", "")["nodes"]]
        starts, stations = {f"v{n}": node for n, node in enumerate(rng.sample(nodes, vehicles))}, nodes[::10]
        began, sizes = time.monotonic(), list[int]()
        for _ in live.steps(starts, lambda _: rng.choice(stations)):
            if time.monotonic() - began > 60 * (len(sizes) + 1):
                sizes.append(live.replanner().memory_info().rss >> 20)
            if len(sizes) == minutes:
                break
        live.call("DELETE", "?force=true")
        time.sleep(_TIDYING)
        sizes.append(live.replanner().memory_info().rss >> 20)
    header = ["vehicles", *(f"{minute + 1} min" for minute in range(minutes)), "once deleted"]
    print_table(header, [[vehicles, *(f"{size} MB" for size in sizes)]])


def _timed(live: LiveGrid, method: str, path: str, body: Any) -> float:
    began = time.monotonic()
    live.call(method, path, body)
    return time.monotonic() - began


def _until_planned(live: LiveGrid, names: set[str]) -> float:
    """Those that have a way drive on meanwhile, or they would count as broken down."""
    began = time.monotonic()
    while names:
        if time.monotonic() - began > _PATIENCE:
            raise TimeoutError(f"{len(names)} vehicles still have neither a way nor a reason.")
        time.sleep(1)
        fleet = live.call("GET", "/vehicles?horizon=0")["items"]
        names &= {v["id"] for v in fleet if v["reason"] and v["reason"]["code"] == "planning"}
        arrivals = [{"vehicle": v["id"], "sequence": v["sequence"] + 1} for v in fleet if v["released"]]
        live.call("POST", "/updates", {"arrivals": arrivals})
    return time.monotonic() - began


if __name__ == "__main__":
    cli()
