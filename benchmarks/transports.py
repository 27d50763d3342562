"""The dispatcher: what it carries on openTCS's demo plant, and how quickly it matches."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import mean, median

import orjson
import typer

from aisleway import Client, types
from app.demo import warehouse_document
from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.jobs.kinds import simulation
from app.roadmaps.plants import plant_of
from app.roadmaps.versions import Version
from benchmarks.support import print_table, running_service
from planners.dispatch.dispatcher import dispatch
from planners.dispatch.duty import LATEST, Carrier, Work
from planners.dispatch.transport import Stop, Transport
from planners.model.budget import Budget
from planners.model.warehouse import generate_warehouse
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.warmup import warm_up

cli = typer.Typer()

_TUNED_OPENTCS = {4: 106, 8: 208, 10: 242}
"""Transports an hour, by the fleet's size. The benchmarks' page has the method."""
_PLACES = ("Goods", "Storage", "Working")
_SAMPLES, _PATIENCE = 21, 30


@cli.command()
def opentcs(model: Path, seeds: list[int], hours: float = 4) -> None:
    """`model` is openTCS's Demo-01.xml. Twice as many transports as vehicles are always open."""
    options = ImportOptions(strict_blocks=True, max_acceleration=0.5, max_deceleration=0.5)
    version = Version("demo", 1, "", *import_layout(model.read_bytes(), options).compiled)
    places = sorted(name for name in version.stations if name.startswith(_PLACES))
    flows = [{"from": source, "to": target} for source, target in itertools.permutations(places, 2)]
    request = {"flows": flows, "open_transports": 2, "dwell": 0, "seconds": 3600 * hours}

    def row(size: int, theirs: int) -> list[object]:
        requests = (request | {"vehicles": [size], "seed": seed} for seed in seeds)
        runs = [
            simulation.run(version, simulation.Request.model_validate(one), Budget())["runs"][0]
            for one in requests
        ]
        rates, longest = (
            [run["errands_per_hour"] for run in runs],
            max(run["pickup_seconds_max"] for run in runs),
        )
        ours, empty = ", ".join(f"{rate:.0f}" for rate in rates), mean(run["empty_share"] for run in runs)
        return [size, theirs, ours, f"{mean(rates) / theirs:.2f}", f"{empty:.0%}", f"{longest / 60:.0f}"]

    header = ["vehicles", "openTCS, tuned", "Aisleway, by seed", "ratio", "driven empty", "longest wait, min"]
    print_table(header, itertools.starmap(row, _TUNED_OPENTCS.items()))


@cli.command()
def speed(vehicles: int = 200, transports: int = 2000) -> None:
    """On the 2,400-node warehouse, with transports between random stations."""
    document = orjson.dumps(warehouse_document(generate_warehouse(16, 16)))
    version = Version("warehouse", 1, "", *import_layout(document, ImportOptions()).compiled)
    rows = itertools.chain(
        _rounds(version, vehicles, transports), _latencies(version, document, vehicles, transports)
    )
    print_table(["", "ms"], ((label, f"{1000 * seconds:.0f}") for label, seconds in rows))


def _rounds(version: Version, vehicles: int, count: int) -> Iterator[tuple[str, float]]:
    """In processor time."""
    rng, stations, fleet = Random(0), sorted(version.stations), Fleet(Floor(version.roadmap))
    for station in rng.sample(stations, vehicles):
        fleet.place(station, version.stations[station][0], 0.0)
    made = [
        Transport(f"t{number}", number, tuple(map(Stop, rng.sample(stations, 2), (10, 10), (True, False))))
        for number in range(count)
    ]
    work, plant = Work({one.name: one for one in made}, count, latest=made[-LATEST:]), plant_of(version)
    carriers = dict.fromkeys(fleet.vehicles, Carrier(battery=90))

    def timed() -> float:
        began = time.process_time()
        assert len(dispatch(plant, fleet, carriers, work, 0.0).duties) == min(vehicles, count)
        return time.process_time() - began

    warm_up()
    yield "The first round, with all its distance tables", timed()
    yield (
        f"A round that matches {vehicles} vehicles with {count:,} transports",
        median(timed() for _ in range(9)),
    )


def _latencies(version: Version, document: bytes, vehicles: int, count: int) -> Iterator[tuple[str, float]]:
    """Medians through the API. The vehicles are planned for, but do not drive."""
    rng, stations, names = Random(0), sorted(version.stations), (f"t{n}" for n in itertools.count())
    with running_service(workers=1) as service, Client(service.url) as client:

        def order(priority: int = 0) -> str:
            stops: list[types.StatedStop] = [{"node": node} for node in rng.sample(stations, 2)]
            return client.put_transport("w", next(names), stops=stops, priority=priority)["id"]

        def until_assigned(priority: int) -> float:
            time.sleep(0.5)
            began, name = time.monotonic(), order(priority)
            while client.get_transport("w", name)["vehicle"] is None:
                assert time.monotonic() - began < _PATIENCE, f"'{name}' has got no vehicle"
                time.sleep(0.01)
            return time.monotonic() - began

        client.put_roadmap("w", document)
        for station in [
            station for station in stations if version.stations[station][0] in version.roadmap.parking
        ]:
            client.place_vehicle("w", station, station, takes_transports=True)
        others = sorted(set(stations) - {one["id"] for one in client.list_vehicles("w")})
        for station in rng.sample(others, max(0, vehicles - len(stations) + len(others))):
            client.place_vehicle("w", station, station, takes_transports=True)
        yield (
            "A new transport has its vehicle, with none waiting",
            median(until_assigned(0) for _ in range(_SAMPLES)),
        )
        for _ in range(count - _SAMPLES):
            order()
        while any(
            one["reason"] and one["reason"]["code"] == "dispatching" for one in client.list_transports("w")
        ):
            time.sleep(1)
        yield (
            f"The same, for an urgent one among {count:,}",
            median(until_assigned(1) for _ in range(_SAMPLES)),
        )


if __name__ == "__main__":
    cli()
