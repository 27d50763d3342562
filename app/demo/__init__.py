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
from app.traffic.condition import replace_condition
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

# It drains and charges much faster than a real one, so that there is something to see.
_BATTERY = {"percent_per_meter": 0.025, "charge_percent_per_hour": 900}
_FORKLIFT: dict[str, Any] = {
    "id": "forklift",
    "max_speed": 1.3,
    "max_reverse_speed": 0.2,
    "turn_rate": 0.5,
    "diameter": 1.8,
    "battery": _BATTERY,
}
_CARRIER: dict[str, Any] = {
    "id": "carrier",
    "max_speed": 1.7,
    "turn_rate": 1.5,
    "diameter": 0.9,
    "battery": _BATTERY,
}
_CHARGERS = ("S20", "S44", "S57")
_BY_HAND = 2
"""The first so many vehicles take no transports, and are there to be sent and driven by hand."""
_COLD_STORE = {"door-out": (0, 4), "door-in": (0, 8), "cold": (0, 12), "COLD1": (-6, 12), "COLD2": (6, 12)}
"""Meters to the east and south of `_COLD_STORE_AISLE`."""
_COLD_STORE_AISLE = "R0-2b"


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
                if index >= _BY_HAND:
                    vehicle, level = traffic.fleet.vehicles[f"v{index + 1}"], 66.0 + 3 * index
                    replace_condition(traffic, vehicle, pretend=True, takes_transports=True, battery=level)


def _demo_document(warehouse: Warehouse) -> dict[str, Any]:
    """With two types. Vehicles drive forwards into a station's dead end, and back out of it."""
    roadmap, document = warehouse.roadmap, warehouse_document(warehouse)
    ways_out: set[tuple[str, str]] = set()
    for station in warehouse.stations:
        [approach] = roadmap.graph.successors(station)
        [aisle] = set(roadmap.graph.successors(approach)) - {station}
        ways_out.update(itertools.pairwise(roadmap.names[node] for node in (station, approach, aisle)))
    arcs = [arc | {"backwards": (arc["from"], arc["to"]) in ways_out} for arc in document["arcs"]]
    homes = {roadmap.names[station] for station in warehouse.stations[::6][_BY_HAND:]}
    nodes = [
        node | {"parking": node["parking"] or node["id"] in homes, "charger": node["id"] in _CHARGERS}
        for node in document["nodes"]
    ]
    return _with_cold_store({"nodes": nodes, "arcs": arcs, "vehicle_types": [_FORKLIFT, _CARRIER]})


def _with_cold_store(document: dict[str, Any]) -> dict[str, Any]:
    """Two more stations, behind a door."""
    [aisle] = (node for node in document["nodes"] if node["id"] == _COLD_STORE_AISLE)
    nodes = [
        {"id": name, "x": aisle["x"] + east, "y": aisle["y"] - south, "stations": [name] * name.isupper()}
        for name, (east, south) in _COLD_STORE.items()
    ]
    ends = [*itertools.pairwise([aisle["id"], "door-out", "door-in", "cold", "COLD1"]), ("cold", "COLD2")]
    arcs = [{"from": source, "to": target, "two_way": True, "max_speed": 1.0} for source, target in ends]
    doorway = [{"from": source, "to": target} for source, target in itertools.permutations(ends[1])]
    door = {"id": "door", "kind": "door", "arcs": doorway, "seconds": 2}
    return document | {"nodes": document["nodes"] + nodes, "arcs": document["arcs"] + arcs, "devices": [door]}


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
