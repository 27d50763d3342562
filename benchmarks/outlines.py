"""How long a roadmap takes to compile, with three types that have outlines."""

import math
import time
from random import Random
from typing import Any

import orjson
import typer

from app.formats import ImportOptions, read_layout
from app.roadmaps.compiled import compile_document
from benchmarks.support import print_table

_TYPES = [
    {"id": "forklift", "footprint": {"front": 1.4, "rear": 1.4, "width": 1.2}, "no_turn": True},
    {"id": "tugger", "footprint": {"front": 0.6, "rear": 2.2, "width": 0.9}},
    {"id": "cart", "footprint": {"front": 0.5, "rear": 0.5, "width": 0.7}},
]
_AISLE = 50
"""Pairs of a road node and its bay."""


def hall(node_count: int, scatter: float) -> dict[str, Any]:
    """One-way aisles with a bay at each node, backed into on a curve. Nodes are off by up to `scatter`."""
    rng, nodes, arcs = Random(0), list[dict[str, Any]](), list[dict[str, Any]]()
    for row in range(node_count // (2 * _AISLE)):
        way = 1 if row % 2 else -1
        for column in range(_AISLE):
            x, y = 2.0 * column + rng.uniform(-scatter, scatter), 7.0 * row + rng.uniform(-scatter, scatter)
            road, bay, depth = f"r{row},{column}", f"b{row},{column}", 4 + rng.uniform(-scatter, scatter)
            nodes += [{"id": road, "x": x, "y": y}, {"id": bay, "x": x - 2.5 * way, "y": y + depth}]
            angles = [math.pi / 2 * step / 12 for step in range(1, 12)]
            shape = [(x - 2.5 * way * math.sin(a), y + depth * (1 - math.cos(a))) for a in angles]
            arcs.append({"from": road, "to": bay, "shape": shape, "backwards": True})
            arcs.append({"from": bay, "to": road, "shape": shape[::-1]})
            if 0 <= column + way < _AISLE:
                arcs.append({"from": road, "to": f"r{row},{column + way}"})
            if row and column in (0, _AISLE - 1):
                arcs.append({"from": road, "to": f"r{row - 1},{column}", "two_way": True})
    return {"nodes": nodes, "arcs": arcs, "vehicle_types": _TYPES}


def main(sizes: str = "2400,24000") -> None:
    def row(size: int, scatter: float) -> list[object]:
        document = read_layout(orjson.dumps(hall(size, scatter)), ImportOptions()).document
        began = time.process_time()
        roadmap = compile_document(document).roadmap
        seconds = f"{time.process_time() - began:.1f} s"
        return [
            size,
            "all differ" if scatter else "repeat",
            len(roadmap.zones),
            len(roadmap.crossings),
            seconds,
        ]

    row(100, 0.0)  # Loads the kernels.
    rows = (row(int(size), scatter) for size in sizes.split(",") for scatter in (0.0, 0.1))
    print_table(["nodes", "curves", "zones", "crossings", "to compile"], rows)


if __name__ == "__main__":
    typer.run(main)
