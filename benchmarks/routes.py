"""Fastest routes beside networkx's Dijkstra, with stops and turns, and over HTTP.

python -m benchmarks.routes
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import TypeVar

import httpx
import networkx as nx
import numpy as np

from app.demo import warehouse_document
from benchmarks.support import print_table, running_service
from planners.jit.arrays import Floats, floats
from planners.model.arcs import Arc, bearings_of
from planners.model.budget import Budget
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import PLAIN, Traits, VehicleType
from planners.model.warehouse import generate_warehouse
from planners.routing import Route, fastest_route, speed_profile, warm_up

Answer = TypeVar("Answer")
Pair = tuple[int, int]

PAIRS = 1000
TURN_RATE = 0.5
SMALL, LARGE, TENFOLD = (6, 7), (16, 16), (50, 50)


def random_pairs(roadmap: Roadmap, count: int = PAIRS) -> list[Pair]:
    rng = Random(0)
    return [(rng.randrange(roadmap.node_count), rng.randrange(roadmap.node_count)) for _ in range(count)]


def timed(ask: Callable[[int, int], Answer], pairs: list[Pair]) -> tuple[list[Answer], Floats]:
    """The answers, and the CPU milliseconds that each took."""
    answers, milliseconds = [], []
    for pair in pairs:
        began = time.process_time()
        answers.append(ask(*pair))
        milliseconds.append(1000 * (time.process_time() - began))
    return answers, np.array(milliseconds)


def routes(
    roadmap: Roadmap, pairs: list[Pair], step: float | None = None, tolerance: float | None = None
) -> tuple[list[Route], Floats]:
    return timed(
        lambda a, b: fastest_route(roadmap, a, [b], Budget(), squared_speed_step=step, tolerance=tolerance),
        pairs,
    )


def excess(durations: Sequence[float], best: Sequence[Route]) -> Floats:
    pairs = zip(durations, (route.profile.duration for route in best), strict=True)
    return np.array([max(0.0, duration / least - 1) if least else 0.0 for duration, least in pairs])


def beside_networkx(roadmap: Roadmap) -> Sequence[object]:
    graph, pairs = nx.DiGraph(), random_pairs(roadmap)
    columns = roadmap.graph.source, roadmap.graph.target, roadmap.limits.length / roadmap.limits.max_speed
    graph.add_weighted_edges_from(zip(*(column.tolist() for column in columns), strict=True))
    found, ours = routes(roadmap, pairs)
    paths, theirs = timed(lambda a, b: nx.dijkstra_path(graph, a, b), pairs)
    slower = excess([speed_profile(roadmap, path).duration for path in paths], found)
    figures = []
    for percentile in (50, 99):
        mine, other = np.percentile(ours, percentile), np.percentile(theirs, percentile)
        figures += [f"{mine:.2f} / {other:.2f}", f"{mine / other:.2f}"]
    proved = sum(route.optimal for route in found)
    return [
        roadmap.node_count,
        *figures,
        proved,
        f"{np.mean(slower > 1e-9):.0%}, by up to {slower.max():.0%}",
    ]


def with_turns(size: tuple[int, int]) -> Sequence[object]:
    """Mean CPU time, for a vehicle with no coordinates to go by, one with no turn rate, and one with."""
    warehouse = generate_warehouse(*size)
    roadmap, pairs = warehouse.roadmap, random_pairs(warehouse.roadmap)
    ends = zip(roadmap.graph.source.tolist(), roadmap.graph.target.tolist(), strict=True)
    arcs = [Arc(*pair, shape=warehouse.shapes.get(pair, ())) for pair in ends]
    turner = VehicleType("turner", turn_rate=TURN_RATE)
    drawn = replace(roadmap, bearings=bearings_of(arcs, floats(warehouse.points)), vehicle_types=[turner])
    means = []
    for layout, vehicle in ((roadmap, PLAIN), (drawn, PLAIN), (drawn, Traits(type=0))):
        began = time.process_time()
        proved = sum(fastest_route(layout, a, [b], Budget(), vehicle=vehicle).optimal for a, b in pairs)
        means.append(1000 * (time.process_time() - began) / len(pairs))
    return [roadmap.node_count, *(f"{mean:.2f}" for mean in means), f"{means[2] / means[0]:.2f}", proved]


def over_http() -> Sequence[object]:
    warehouse = generate_warehouse(*LARGE)
    names, routed, read = warehouse.roadmap.names, [], []
    with running_service(workers=0) as service, httpx.Client(base_url=service.url, timeout=60) as client:
        path = "/v1/roadmaps/large"
        client.put(path, json=warehouse_document(warehouse)).raise_for_status()
        client.put(f"{path}/vehicles/v1", json={"node": names[0]}).raise_for_status()
        for source, target in random_pairs(warehouse.roadmap):
            answer = client.post(f"{path}/routes", json={"from": names[source], "to": names[target]})
            routed.append(answer.raise_for_status().elapsed.total_seconds())
            read.append(client.get(f"{path}/vehicles/v1").raise_for_status().elapsed.total_seconds())
    route, vehicle = 1000 * np.median(routed), 1000 * np.median(read)
    return [len(names), f"{route:.2f}", f"{vehicle:.2f}", f"{route / vehicle:.2f}"]


def main() -> None:
    warm_up()
    times = ["median ms, exact / networkx", "ratio", "99th percentile ms", "ratio"]
    print_table(
        ["nodes", *times, f"proved of {PAIRS}", "networkx's routes that are slower"],
        (beside_networkx(generate_warehouse(*size).roadmap) for size in (SMALL, LARGE, TENFOLD)),
    )
    print(f"\nMean CPU ms with stops and turns, at {TURN_RATE} rad/s.\n")
    print_table(
        ["nodes", "no coordinates", "no turn rate", "turn rate", "ratio", f"proved of {PAIRS}"],
        map(with_turns, (SMALL, LARGE, TENFOLD)),
    )
    print()
    print_table(["nodes", "median ms of a route", "of a GET of one vehicle", "ratio"], [over_http()])


if __name__ == "__main__":
    main()
