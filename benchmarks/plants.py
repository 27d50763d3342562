"""Endless errands with acceleration, dwells and random delays, in the simulator.

The figure is the share of free flow: the time that the errands would take with no other traffic, by the
fastest route and with the same dwells and delays, over the time that they take.
"""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import typer

from app.contract.problems import Problem
from app.formats import ImportOptions, read_layout
from app.roadmaps.compiled import compile_document
from app.simulation.scenario import Scenario
from app.simulation.site import Site, lay_out
from app.simulation.virtual import virtual_shift
from benchmarks.support import print_table
from planners.model.roadmap import Arc, build_roadmap
from planners.model.vehicle_types import PLAIN
from planners.model.warehouse import Warehouse, generate_warehouse

_DWELL, _DELAY_RATE = 10.0, 0.02
_FEWEST_NODES = 20


class Plant(NamedTuple):
    name: str
    site: Site

    @property
    def node_count(self) -> int:
        return len(self.site.territories[0].nodes)


def warehouse() -> Plant:
    return _plant("warehouse", generate_warehouse(16, 16))


def aisles() -> Plant:
    return _plant("aisles", aisles_layout())


def _plant(name: str, layout: Warehouse) -> Plant:
    return Plant(name, lay_out(layout.roadmap, stations=layout.stations))


def aisles_layout() -> Warehouse:
    """Five two-way rows of 16 nodes, joined at every fifth column through one more node. Arcs are 3 m."""
    cells = [(x, y) for y in range(9) for x in range(16) if y % 2 == 0 or x % 5 == 0]
    pairs = itertools.permutations(enumerate(cells), 2)
    arcs = [Arc(i, j, 3.0) for (i, a), (j, b) in pairs if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    points = [(3.0 * x, 3.0 * y) for x, y in cells]
    roadmap = build_roadmap([f"{x},{y}" for x, y in cells], arcs, points=points)
    return Warehouse(roadmap, points, {}, [i for i, (x, _) in enumerate(cells) if x % 5])


def plants_in(files: Sequence[Path]) -> Iterator[Plant]:
    """On the largest strongly connected part of each that has enough nodes."""
    for file in files:
        try:
            compiled = compile_document(read_layout(file.read_bytes(), ImportOptions()).document)
            plant = Plant(file.name, lay_out(compiled.roadmap, [PLAIN]))
        except Problem:
            continue
        nodes = plant.site.territories[0].nodes
        stations = {node for own in compiled.stations.values() for node in own}.intersection(nodes)
        if len(stations) > max(1, len(nodes) // 4):
            plant = Plant(file.name, lay_out(compiled.roadmap, [PLAIN], stations=stations))
        if len(nodes) >= _FEWEST_NODES:
            yield plant


def main(
    files: list[Path] | None = typer.Argument(None),  # noqa: B008
    seconds: float = 1800,
    seeds: int = 1,
    dwell: bool = True,
    only: str = "",
    effort: float = 1.0,
) -> None:
    """With layout files, a quarter of each one's nodes get a vehicle. `--no-dwell` gives no forecasts."""
    cases = [(plant, plant.node_count // 4) for plant in plants_in(files or [])]
    cases = cases or [(warehouse(), 100), *((aisles(), size) for size in (10, 20, 30))]
    scenario, shares = Scenario(seconds, dwell=_DWELL, delay_rate=_DELAY_RATE, forecasts=dwell), []

    def row(plant: Plant, size: int) -> list[object]:
        shifts = [virtual_shift(plant.site, size, scenario._replace(seed=s), effort) for s in range(seeds)]
        runs = [shift.run() for shift in shifts]
        shares.append(mean(run.share_of_free_flow for run in runs))
        errands = mean(run.errands_per_hour for run in runs)
        load = mean(shift.timeline.tally.planning_seconds for shift in shifts) / seconds
        return [plant.name, plant.node_count, size, f"{errands:,.0f}", f"{shares[-1]:.1%}", f"{load:.1%}"]

    header = ["floor", "nodes", "vehicles", "errands an hour", "share of free flow", "of a core"]
    print_table(header, (row(*case) for case in cases if only in f"{case[0].name} {case[1]}"))
    if files:
        print(f"\nThe median share is {median(shares):.1%}.")


if __name__ == "__main__":
    typer.run(main)
