"""Doors and lifts in the simulator: what a punctual door costs, and what lifts carry."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import typer

from app.simulation.scenario import Scenario
from app.simulation.site import lay_out
from app.simulation.virtual import virtual_shift
from benchmarks.support import print_table
from planners.model.devices import Device
from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.warmup import warm_up

_RING, _ARC = 60, 5.0


def ring(door_seconds: float | None) -> Roadmap:
    """A one-way lap of 300 m with stations 150 m apart, and a door 100 m after each."""
    lap = [Arc(node, (node + 1) % _RING, _ARC) for node in range(_RING)]
    roadmap = build_roadmap([str(node) for node in range(_RING)], lap)
    doors = [Device(f"D{node}", door_seconds or 0, [(node, node + 1)]) for node in (20, 50)]
    return roadmap if door_seconds is None else replace(roadmap, devices=doors)


def tower(levels: int, lifts: int, seconds: float) -> Roadmap:
    """On each level a one-way lap of 100 m, with six stations and the lifts' landings on it."""
    lanes, rides = list[tuple[str, str]](), list[tuple[str, str]]()
    cabins = [[f"lift{lift}/{level}" for level in range(levels)] for lift in range(lifts)]
    for level in range(levels):
        lap = [f"{level}/{index}" for index in range(20)]
        spurs = [(lap[2 * lift], cabins[lift][level]) for lift in range(lifts)]
        spurs += [(node, f"station {node}") for node in lap[8::2]]
        lanes += [*itertools.pairwise([*lap, lap[0]]), *spurs, *(spur[::-1] for spur in spurs)]
    for own in cabins:
        rides += [*itertools.pairwise(own), *itertools.pairwise(own[::-1])]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(itertools.chain(*lanes)))}
    arcs = [Arc(numbers[a], numbers[b], _ARC, 1.5, 0.5, 0.5) for a, b in (*lanes, *rides)]
    devices = [
        Device(f"L{i}", seconds, cabins=[numbers[node] for node in own]) for i, own in enumerate(cabins)
    ]
    return build_roadmap(list(numbers), arcs, devices=devices)


def door_rows(seconds: float, seed: int) -> Iterator[Sequence[object]]:
    for door_seconds in (None, 2, 10, 30, 60):
        shift = virtual_shift(
            lay_out(ring(door_seconds), stations=[0, 30]), 1, Scenario(seconds, seed=seed), 1
        )
        figures, doors = shift.run(), shift.timeline.devices.describe()
        passages, used = (sum(door[key] for door in doors) for key in ("passages", "use"))
        wanted = f"{used * seconds / passages:.0f} s" if doors else ""
        yield [f"{door_seconds} s" if doors else "no door", f"{figures.errand_seconds:.1f} s", wanted]


def lift_rows(seconds: float, seed: int, effort: float) -> Iterator[Sequence[object]]:
    for lifts, size in itertools.product((1, 2), (1, 3, 6)):
        roadmap = tower(3, lifts, 15)
        stations = [node for node, name in enumerate(roadmap.names) if name.startswith("station")]
        shift = virtual_shift(lay_out(roadmap, stations=stations), size, Scenario(seconds, seed=seed), effort)
        figures, logs = shift.run(), shift.timeline.devices.describe()
        requests, rides, used = (sum(log[key] for log in logs) for key in ("requests", "passages", "use"))
        per_ride, use = f"{requests / rides:.2f}", f"{used / lifts:.0%}"
        yield [lifts, size, round(figures.errands_per_hour), round(rides * 3600 / seconds), per_ride, use]


def main(seconds: float = 3600, seed: int = 0, effort: float = 0.05) -> None:
    warm_up()
    print_table(["a door takes", "an errand takes", "it is wanted for"], door_rows(seconds, seed))
    print()
    header = ["lifts", "vehicles", "errands an hour", "rides an hour", "requests a ride", "use"]
    print_table(header, lift_rows(seconds, seed, effort))


if __name__ == "__main__":
    typer.run(main)
