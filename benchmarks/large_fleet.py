"""A thousand vehicles on a grid, one step a second, through the HTTP API and in real time.

Each second, all arrivals and new goals go out in one `updates` call. A goal is timed from that call's answer
until its vehicle has a release. Then the goals are cleared, and the service is watched while it has no work.
"""

import itertools
import time
from pathlib import Path
from random import Random

import numpy as np
import typer

from benchmarks.stepping import LOOK, live_grid
from benchmarks.support import print_table

_WARM_UP, _IDLE = 40, 10
_POLL = 0.01
"""Seconds between looks at a new goal."""


def _spread(seconds: list[float]) -> str:
    median, high = 1000 * np.percentile(seconds, [50, 95])
    return f"{median:.0f} ms, {high:.0f} ms (of {len(seconds):,})"


def main(layout: Path, vehicles: int = 1000, seconds: int = 60, seed: int = 0) -> None:
    """`layout` is a MovingAI map."""
    rng, calls, releases, moves = Random(seed), list[float](), list[float](), 0
    with live_grid(layout.read_bytes()) as grid:
        nodes = [node["id"] for node in grid.call("GET", "")["nodes"]]
        starts = {f"v{number}": node for number, node in enumerate(rng.sample(nodes, vehicles))}
        steps = grid.steps(starts, lambda _: rng.choice(nodes[::10]))
        for step in itertools.islice(steps, _WARM_UP, _WARM_UP + seconds):
            calls.append(step.seconds)
            moves, answered = moves + step.arrivals, time.monotonic()
            for name in step.fresh[:1]:
                until = answered - step.seconds + LOOK
                while (
                    not grid.call("GET", f"/vehicles/{name}?horizon=0")["released"]
                    and time.monotonic() < until
                ):
                    time.sleep(_POLL)
                releases.append(time.monotonic() - answered)

        replanner = grid.replanner()
        memory = replanner.memory_info().rss
        grid.call("POST", "/updates", {"goals": [{"vehicle": name, "node": None} for name in starts]})
        while driving := grid.driving():
            arrivals = [{"vehicle": name, "sequence": own[-1]["sequence"]} for name, own in driving.items()]
            grid.call("POST", "/updates", {"arrivals": arrivals})
            time.sleep(1)
        replanner.cpu_percent()
        time.sleep(_IDLE)
        rows = [
            ("Arrivals in a call", f"{moves / seconds:.0f}"),
            ("`updates`: median, 95th percentile", _spread(calls)),
            ("Goal to first release: median, 95th percentile", _spread(releases)),
            ("The replanner's resident memory", f"{memory / 2**20:.0f} MB"),
            ("The replanner with nothing to do", f"{replanner.cpu_percent():.1f}% of a core"),
        ]
    print_table([f"{vehicles:,} vehicles on {len(nodes):,} nodes", "Measured"], rows)


if __name__ == "__main__":
    typer.run(main)
