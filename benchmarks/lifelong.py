"""Endless errands on grids, one step a second, as in the lifelong MAPF literature.

The figure is the share of free flow: the fleet's progress along shortest paths, for each vehicle and step.
No vehicle enters a node in the step in which another leaves it.
"""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from statistics import mean

import typer

from app.simulation.virtual import World
from benchmarks.stepping import LOOK, live_grid
from benchmarks.support import print_table
from planners.model.graph import steps_to
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.vehicle import Errand

_WARM_UP, _STEPS = 60, 240


def grid(rows: Sequence[str]) -> Roadmap:
    cells = [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark not in "@T"]
    numbers = {cell: number for number, cell in enumerate(cells)}
    around = (((x, y), (x + dx, y + dy)) for x, y in cells for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)))
    arcs = [Arc(numbers[a], numbers[b], 1.0, 1.0, 100.0, 100.0) for a, b in around if b in numbers]
    return build_roadmap([f"{x},{y}" for x, y in cells], arcs)


def shelves() -> tuple[list[str], list[str]]:
    """Returns the rows of 33 x 46 cells with 24 shelves, and a station on each cell beside one."""
    columns = [x for x in range(7, 39) if x not in (17, 28)]
    rows = ["".join("@" if y % 4 == 2 and x in columns else "." for x in range(46)) for y in range(33)]
    return rows, [f"{x},{y}" for y in range(1, 33, 2) for x in columns]


def live_share(rows: Sequence[str], stations: Sequence[str], size: int, seed: int) -> float:
    """Through the HTTP API, in real time."""
    rng, roadmap, since, stretches = Random(seed), grid(rows), dict[str, str](), list[tuple[str, str, str]]()
    header = f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n"
    with live_grid((header + "\n".join(rows)).encode()) as live:

        def next_goal(name: str) -> str:
            if since:
                stretches.append((since[name], live.at[name], live.goals[name]))
                since[name] = live.at[name]
            return next(node for node in rng.sample(stations, 2) if node != live.at[name])

        starts = {f"v{number}": node for number, node in enumerate(rng.sample(roadmap.names, size))}
        for step in itertools.islice(live.steps(starts, next_goal), _STEPS + 1):
            if step.number == _WARM_UP:
                since.update(live.at)
        stretches += [(since[name], node, live.goals[name]) for name, node in live.at.items()]
    progress = sum(_progress(roadmap, *map(roadmap.numbers.__getitem__, stretch)) for stretch in stretches)
    return progress / size / (_STEPS - _WARM_UP)


def _progress(roadmap: Roadmap, start: int, end: int, goal: int) -> int:
    steps = steps_to(roadmap.graph, goal)
    return int(steps[start] - steps[end])


def virtual_share(
    rows: Sequence[str],
    stations: Sequence[str],
    size: int,
    seed: int,
    tuning: Tuning = Tuning(),
    effort: float = 1.0,
    each_step: Callable[[World], None] = lambda _: None,
) -> tuple[float, World]:
    rng, roadmap = Random(seed), grid(rows)
    places = [roadmap.numbers[name] for name in stations]
    world = World(roadmap, rng.sample(range(roadmap.node_count), size), seed, effort=effort, tuning=tuning)
    fleet, arrivals, since, progress = world.fleet, list[tuple[str, int]](), dict[str, int](), list[int]()

    def count(name: str) -> None:
        vehicle = fleet.vehicles[name]
        if name in since and vehicle.goal is not None:
            progress.append(_progress(roadmap, since[name], vehicle.node, vehicle.goal))
            since[name] = vehicle.node

    def report() -> None:
        fleet.report(arrivals, world.now)
        if world.now == _WARM_UP:
            since.update((name, vehicle.node) for name, vehicle in fleet.vehicles.items())
        errands = {}
        for name, vehicle in fleet.vehicles.items():
            if vehicle.goal in (None, vehicle.node):
                count(name)
                errands[name] = Errand(next(s for s in rng.sample(places, 2) if s != vehicle.node), dwell=0.0)
        fleet.set_errands(errands, world.now)

    def look() -> None:
        each_step(world)
        arrivals[:] = [
            (name, vehicle.sequence + 1) for name, vehicle in fleet.vehicles.items() if vehicle.released
        ]

    for step in range(_STEPS + 1):
        world.at(step, report, gives_goals=True)
        world.at(step + LOOK, look)
    world.run(_STEPS)
    for name in fleet.vehicles:
        count(name)
    return sum(progress) / size / (_STEPS - _WARM_UP), world


def main(maps: Path | None = None, seeds: int = 3, only: str = "", live: bool = False) -> None:
    """`maps` is a folder with the MovingAI maps. Without it, only the shelves are run.

    With `--live` a service is driven in real time. Else the planner runs on a virtual clock.
    """

    def public(name: str, every: int) -> tuple[list[str], Sequence[str]]:
        rows = Path(maps or "", f"{name}.map").read_text().splitlines()[4:]
        return rows, grid(rows).names[::every]

    cases = [("shelves", 100, 0), ("random-32-32-20", 200, 1), ("random-32-32-20", 300, 1)]
    cases += [("warehouse-10-20-10-2-1", 400, 10), ("warehouse-20-40-10-2-2", 1000, 10)]

    def row(name: str, size: int, every: int) -> list[object]:
        floor = public(name, every) if every else shelves()
        if live:
            return [name, size, ", ".join(f"{live_share(*floor, size, seed):.3f}" for seed in range(seeds))]
        shares, worlds = zip(*(virtual_share(*floor, size, seed) for seed in range(seeds)), strict=True)
        load = mean(world.tally.planning_seconds / _STEPS for world in worlds)
        misfits = mean(world.tally.misfits / world.tally.rounds for world in worlds)
        return [name, size, ", ".join(f"{share:.3f}" for share in shares), f"{load:.0%}", f"{misfits:.0%}"]

    chosen = [
        case for case in cases if (maps or not case[2]) and (not only or str(case[1]) in only.split(","))
    ]
    header = ["floor", "vehicles", "share of free flow, by seed", "of a core", "rounds adopted in part"]
    print_table(header[: 3 if live else None], (row(*case) for case in chosen))


if __name__ == "__main__":
    typer.run(main)
