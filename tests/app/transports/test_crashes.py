"""With real processes, which are killed."""

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually


@pytest.mark.slow
def test_each_stop_is_served_once_though_the_dispatcher_and_the_replanner_are_killed(launch):
    service = launch("serve", "--workers=1")
    works = Controller(service.api, drawn("h1-a-b-c-d-h2 a-p1 b-d1 c-d2 d-p2"), {"one": "h1", "two": "h2"})
    for name in ("one", "two"):
        works.call("PATCH", f"vehicles/{name}", takes_transports=True)
    ordered, served = {f"t{n}": [f"p{n % 2 + 1}", f"d{n // 2 % 2 + 1}"] for n in range(6)}, []
    for name, ends in ordered.items():
        works.call(
            "PUT", f"transports/{name}", stops=[{"node": node, "loaded": node[0] == "p"} for node in ends]
        )

    def has_served(count):
        for name, vehicle in works.fleet().items():
            if vehicle["released"]:
                works.report(name, vehicle["released"][-1]["sequence"])
            elif (
                vehicle["transport"]
                and (own := works.call("GET", f"transports/{vehicle['transport']}"))["at_stop"]
            ):
                works.call("POST", f"transports/{own['id']}/stops/{own['stop']}", status="done")
                served.append((own["id"], name, vehicle["node"]))
        return len(served) >= count

    eventually(lambda: has_served(3), 180)
    service.child("app.transports.dispatching").kill()
    eventually(lambda: has_served(7), 180)
    service.child("app.traffic.replanner").kill()
    eventually(lambda: has_served(12), 180)
    assert {name: [node for own, _, node in served if own == name] for name in ordered} == ordered
    assert len({stop[:2] for stop in served}) == len(ordered)
    assert {one["state"] for one in works.call("GET", "transports")["items"]} == {"done"}
