"""What each mechanism of the live planner is worth: a floor that needs it, with it and without.

All runs are on the virtual clock, so they repeat.
"""

import functools
import math
from collections.abc import Callable
from random import Random

import typer

from app.simulation.scenario import Scenario
from app.simulation.site import Site
from app.simulation.virtual import virtual_shift
from benchmarks.forklifts import laps
from benchmarks.lifelong import grid, shelves, virtual_share
from benchmarks.packaging_plant import packaging_plant
from benchmarks.plants import aisles
from benchmarks.support import print_table
from planners.traffic.planning.traps import parts_of
from planners.traffic.planning.tuning import Tuning


def _shift(site: Site, size: int, scenario: Scenario, tuning: Tuning) -> str:
    shift = virtual_shift(site, size, scenario, 0.05, 10**6, tuning)
    output = shift.run().errands_per_hour
    twice, more = laps(shift.trace.describe(scenario.seconds))
    return f"{output:,.0f} an hour; laps {twice}, {more}"


def _clutter(tuning: Tuning) -> str:
    """32 x 32 cells, a fifth of them blocked at random, at half of the effort."""
    rng = Random(0)
    rows = ["".join(rng.choices("@.", (1, 4), k=32)) for _ in range(32)]
    roadmap = grid(rows)
    is_open = dict(zip(roadmap.names, parts_of(roadmap) == 0, strict=True))
    rows = ["".join("." if is_open.get(f"{x},{y}") else "@" for x in range(32)) for y in range(32)]
    return f"{virtual_share(rows, grid(rows).names, 300, 0, tuning, 0.5)[0]:.3f}"


_FLOORS: dict[str, Callable[[Tuning], str]] = {
    "shelves, 100": lambda tuning: f"{virtual_share(*shelves(), 100, 0, tuning)[0]:.3f}",
    "clutter, 300": _clutter,
    "aisles, 30": lambda tuning: _shift(aisles().site, 30, Scenario(1800, delay_rate=0.02), tuning),
    "plant, 25": lambda tuning: _shift(packaging_plant(), 25, Scenario(3600, dwell=20), tuning),
}
_TRIALS = [
    ("tolls", "shelves, 100", Tuning(opposing_toll=0, through_toll=0)),
    ("LNS groups", "shelves, 100", Tuning(persistence=0)),
    ("heat", "clutter, 300", Tuning(heat=0)),
    ("ageing", "clutter, 300", Tuning(ageing=1)),
    ("a wider window", "clutter, 300", Tuning(widest_window=Tuning().window)),
    ("the price of detours", "aisles, 30", Tuning(detour=0, straying=0)),
    ("the price of straying again", "aisles, 30", Tuning(straying=0)),
    ("planning all the way", "plant, 25", Tuning(whole_plan=0)),
    ("waiting in bays", "plant, 25", Tuning(notice=math.inf)),
]


def main(only: str = "") -> None:
    """A grid's figure is its share of free flow."""
    usual = functools.cache(lambda floor: _FLOORS[floor](Tuning()))
    rows = ([name, floor, usual(floor), _FLOORS[floor](off)] for name, floor, off in _TRIALS if only in floor)
    print_table(["mechanism", "floor, vehicles", "with it", "without"], rows)


if __name__ == "__main__":
    typer.run(main)
