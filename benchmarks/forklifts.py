"""Forklifts on the packaging plant, in the simulator: their output, their manners, and what an hour costs."""

import itertools
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import typer

from app.simulation.scenario import Scenario
from app.simulation.virtual import virtual_shift
from benchmarks.packaging_plant import packaging_plant
from benchmarks.support import print_table
from planners.warmup import warm_up

_DWELL = 20.0


def drives(trace: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Yields each goal, and the nodes from where it was given to where it was served or the trace ends."""
    for vehicle in trace["vehicles"]:
        for goal, given, served in vehicle["errands"]:
            visits = [
                (time, node) for node, time, *_ in vehicle["visits"] if served is None or time <= served
            ]
            first = sum(time <= given for time, _ in visits) - 1
            yield goal, [node for _, node in visits[first:]]


def most_passes(nodes: list[str]) -> int:
    """Returns how often the most used arc was driven."""
    return max(Counter(itertools.pairwise(nodes)).values(), default=0)


def laps(trace: Mapping[str, Any]) -> tuple[int, int]:
    """Returns for how many goals some arc was driven twice, and for how many more often."""
    passes = [most_passes(nodes) for _, nodes in drives(trace)]
    return passes.count(2), sum(count > 2 for count in passes)


def main(
    sizes: str = "8,12,18,25",
    seconds: float = 7200,
    seed: int = 0,
    effort: float = 0.05,
    outlines: bool = False,
) -> None:
    warm_up()
    site = packaging_plant(outlines)

    def row(size: int) -> list[object]:
        began = time.process_time()
        shift = virtual_shift(site, size, Scenario(seconds, dwell=_DWELL, seed=seed), effort, 10**6)
        figures = shift.run()
        hour = (time.process_time() - began) * 3600 / seconds
        trace = shift.trace.describe(seconds)
        outputs = figures.errands_per_hour, figures.errands_per_hour_alone
        return [size, *map(round, outputs), len(list(drives(trace))), *laps(trace), f"{hour:.0f} s"]

    header = [
        "forklifts",
        "moves an hour",
        "each alone",
        "goals",
        "with an arc twice",
        "more often",
        "to simulate an hour",
    ]
    print_table(header, (row(int(size)) for size in sizes.split(",")))


if __name__ == "__main__":
    typer.run(main)
