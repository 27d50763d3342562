"""The simulator: how long a study takes, and how well it agrees with the service in real time.

The same fleet, with the same starts and dice, is run as a job and then driven through the API on the clock.
"""

from typing import Any

import orjson
import typer

from aisleway import Client
from app.demo import warehouse_document
from app.jobs.kinds.simulation import SimulationRequest
from app.simulation.remote import read_version, remote_shift
from benchmarks.plants import aisles_layout
from benchmarks.support import print_table, running_service
from planners.model.budget import Budget
from planners.model.warehouse import generate_warehouse

_ROADMAP = "floor"


def _job(client: Client, request: dict[str, Any]) -> dict[str, Any]:
    return dict(client.wait_for(client.create_simulation(_ROADMAP, time_limit=3600, **request)))


def _in_real_time(client: Client, request: dict[str, Any]) -> dict[str, Any]:
    checked = SimulationRequest.model_validate(request)
    site = checked.site_in(read_version(client, _ROADMAP), Budget())
    return remote_shift(client, _ROADMAP, site, checked.vehicles[0], checked.scenario).run()._asdict()


def main(vehicles: int = 50, seconds: float = 300, aisles: bool = False, seed: int = 0) -> None:
    """`seconds` are driven in real time; 0 skips that. `--aisles` is a crowded floor, for 20 vehicles."""
    layout = aisles_layout() if aisles else generate_warehouse(16, 16)
    request = {"vehicles": [vehicles], "delay_rate": 0.02, "seed": seed}
    with running_service(workers=1) as service, Client(service.url) as client:
        client.put_roadmap(_ROADMAP, orjson.dumps(warehouse_document(layout)))
        took = _job(client, request | {"seconds": 3600})["seconds"]
        print(f"An hour of {vehicles} vehicles on {layout.roadmap.node_count:,} nodes took {took:.1f} s.\n")
        if not seconds:
            return
        [simulated] = _job(client, request | {"seconds": seconds})["runs"]
        real = _in_real_time(client, request | {"seconds": seconds})

    for run in (simulated, real):
        run["share"] = 100 * run["errands_per_hour"] / run["errands_per_hour_alone"]

    def row(label: str, figure: str) -> list[str]:
        virtual, live = simulated[figure], real[figure]
        return [label, f"{virtual:,.1f}", f"{live:,.1f}", f"{virtual / live - 1:+.1%}"]

    labels = {"errands an hour": "errands_per_hour", "% of free flow": "share", "moves": "moves"}
    print_table(
        [f"in {seconds:,.0f} s", "simulated", "real time", "difference"],
        (row(*each) for each in labels.items()),
    )


if __name__ == "__main__":
    typer.run(main)
