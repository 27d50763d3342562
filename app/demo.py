"""The demo warehouse and its fleet, and the requests on it that the OpenAPI page shows."""

import contextlib
import itertools
from typing import Any

import orjson
import sqlalchemy as sa

from app.contract.problems import NotFound
from app.formats import ImportOptions
from app.formats.importing import import_layout
from app.store import roadmaps
from app.traffic.commands import place_vehicle
from app.traffic.transactions import changing
from planners.model.roadmap import Limits
from planners.model.warehouse import Warehouse, generate_warehouse

EXAMPLE_TASK: dict[str, Any] = {"starts": {"v1": "S1", "v2": "S2"}, "goals": {"v1": "S2", "v2": "S1"}}
EXAMPLE_PLAN: dict[str, Any] = {
    "starts": {"v1": "S1", "v2": "S2"},
    "goals": {"v1": "R0-0b", "v2": "R0-1d"},
    "moves": [
        {"step": 1, "vehicle": "v1", "from": "S1", "to": "R0-0d"},
        {"step": 2, "vehicle": "v1", "from": "R0-0d", "to": "R0-0b"},
        {"step": 3, "vehicle": "v2", "from": "S2", "to": "R0-1d"},
    ],
}

_FORKLIFT: dict[str, Any] = {
    "id": "forklift",
    "max_speed": 1.3,
    "max_reverse_speed": 0.2,
    "turn_rate": 0.5,
    "diameter": 1.8,
}
_CARRIER: dict[str, Any] = {"id": "carrier", "max_speed": 1.7, "turn_rate": 1.5, "diameter": 0.9}


def install_demo(engine: sa.Engine) -> None:
    """Leaves a roadmap named `demo` alone if there is one."""
    with engine.begin() as connection:
        # Of two processes that start together, the second must find the first's demo.
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext("aisleway demo"))))
        with contextlib.suppress(NotFound):
            roadmaps.read_summary(connection, "demo")
            return
        warehouse = generate_warehouse(6, 7)
        document = orjson.dumps(_demo_document(warehouse))
        _, version = roadmaps.add_version(connection, "demo", import_layout(document, ImportOptions()))
        with changing(connection, "demo") as traffic:
            for index, station in enumerate(warehouse.stations[::6]):
                traits = version.traits(_CARRIER["id"] if index % 3 else _FORKLIFT["id"])
                place_vehicle(traffic, f"v{index + 1}", warehouse.roadmap.names[station], traits)


def _demo_document(warehouse: Warehouse) -> dict[str, Any]:
    """With two types. Vehicles drive forwards into a station's dead end, and back out of it."""
    roadmap, document = warehouse.roadmap, warehouse_document(warehouse)
    ways_out: set[tuple[str, str]] = set()
    for station in warehouse.stations:
        [approach] = roadmap.graph.successors(station)
        [aisle] = set(roadmap.graph.successors(approach)) - {station}
        ways_out.update(itertools.pairwise(roadmap.names[node] for node in (station, approach, aisle)))
    arcs = [arc | {"backwards": (arc["from"], arc["to"]) in ways_out} for arc in document["arcs"]]
    return document | {"arcs": arcs, "vehicle_types": [_FORKLIFT, _CARRIER]}


def warehouse_document(warehouse: Warehouse) -> dict[str, Any]:
    """A generated warehouse as the body of a `PUT`."""
    roadmap, names, stations = warehouse.roadmap, warehouse.roadmap.names, set(warehouse.stations)
    nodes = [
        {
            "id": name,
            "x": x,
            "y": y,
            "stations": [name] * (node in stations),
            "parking": node in roadmap.parking,
        }
        for node, (name, (x, y)) in enumerate(zip(names, warehouse.points, strict=True))
    ]
    columns = [column.tolist() for column in (roadmap.graph.source, roadmap.graph.target, *roadmap.limits)]
    arcs = [
        {"from": names[source], "to": names[target], "shape": warehouse.shapes.get((source, target), [])}
        | dict(zip(Limits._fields, limits, strict=True))
        for source, target, *limits in zip(*columns, strict=True)
    ]
    return {"nodes": nodes, "arcs": arcs}
