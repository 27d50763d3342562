"""Records what a release stores, for `test_released_data`.

With a checkout of the release in CHECKOUT: python -m tests.app.store.recording CHECKOUT NAME
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import sqlalchemy as sa

from app.store.database import engine_for
from app.store.embedded import embedded_postgres
from tests.support.databases import new_database
from tests.support.layouts import SAMPLES, as_bytes
from tests.support.service import Process, eventually

RELEASED = Path(__file__).with_name("released")
HALL, YARD = "/v1/roadmaps/hall", "/v1/roadmaps/yard"
TASK = {"starts": {"v": "a"}, "goals": {"v": "b"}}
JOBS = {
    "plans": TASK,
    "optimizations": TASK | {"moves": [{"step": 2, "vehicle": "v", "from": "a", "to": "b"}]},
    "reductions": {},
}


def call(api, method, path, body=None):
    return api.request(method, path, json=body).raise_for_status().json()


def states(api, roadmap):
    return [vehicle["state"] for vehicle in call(api, "GET", f"{roadmap}/vehicles")["items"]]


def fill_hall(api):
    """Two versions that use every field, a closure, a driving and a blocked vehicle, and finished jobs."""
    nodes = [{"id": name, "x": 10 * x, "y": x % 2, "level": "ground"} for x, name in enumerate("abcdefg")]
    nodes[0] |= {"stations": ["dock"], "parking": True, "forbidden_arcs": [{"from": "f", "to": "g"}]}
    arcs = [{"from": a, "to": b, "two_way": True} for a, b in ("ab", "bc", "cd", "de", "ef", "fg")]
    arcs[0] |= {
        "shape": [[5, 2]],
        "segments": [{"length": 6, "max_speed": 1}, {"length": 5, "max_speed": 0.5}],
    }
    constraints = {
        "zones": [{"id": "bay", "nodes": ["d", "e"], "capacity": 1.5, "weights": {"d": 0.5}}],
        "crossings": [{"id": "door", "arcs": [{"from": "b", "to": "c"}]}],
        "clearance": 1,
    }
    for path, body in [
        ("", {"nodes": nodes, "arcs": arcs}),
        ("", {"nodes": nodes, "arcs": arcs, **constraints}),
        ("/closures/spill", {"nodes": ["g"], "arcs": [{"from": "e", "to": "f"}]}),
        ("/vehicles/lifter", {"node": "a", "max_speed": 1.2}),
        ("/vehicles/lifter/goal", {"node": "e"}),
        ("/vehicles/tugger", {"node": "f"}),
        ("/vehicles/tugger/goal", {"node": "g"}),
    ]:
        call(api, "PUT", HALL + path, body)
    for endpoint, request in JOBS.items():
        call(api, "POST", f"{HALL}/{endpoint}?wait=60", request)
    eventually(lambda: states(api, HALL) == ["driving", "blocked"])


def fill_yard(api):
    """A grid on which vehicles are part of the way along crossing routes, so that some wait for others."""
    cells = [(x, y) for x in range(6) for y in range(5)]
    nodes = [{"id": f"{x},{y}", "x": 5 * x, "y": 5 * y} for x, y in cells]
    arcs = [
        {"from": f"{x},{y}", "to": f"{u},{v}", "two_way": True}
        for x, y in cells
        for u, v in ((x + 1, y), (x, y + 1))
        if (u, v) in cells
    ]
    call(api, "PUT", YARD, {"nodes": nodes, "arcs": arcs})
    errands = {
        "east": ("0,2", "5,2"),
        "west": ("5,2", "0,2"),
        "north": ("2,0", "2,4"),
        "south": ("3,4", "3,0"),
    }
    standing = {"idle": "2,2", "late": "5,4", "there": "0,0"}
    for name, node in ({name: ends[0] for name, ends in errands.items()} | standing).items():
        call(api, "PUT", f"{YARD}/vehicles/{name}", {"node": node})
    for name, node in ({name: ends[1] for name, ends in errands.items()} | {"there": "0,0"}).items():
        call(api, "PUT", f"{YARD}/vehicles/{name}/goal", {"node": node})
    for name in errands:
        path = f"{YARD}/vehicles/{name}"
        eventually(lambda path=path: (v := call(api, "GET", path))["released"] or v["horizon"])
        for release in call(api, "GET", path)["released"][:1]:
            call(api, "POST", f"{path}/arrivals", {"sequence": release["sequence"]})


def answers_of(api):
    roadmaps = [f"/v1/roadmaps/{roadmap['id']}" for roadmap in call(api, "GET", "/v1/roadmaps")["items"]]
    jobs = [f"/v1/jobs/{job['id']}" for job in call(api, "GET", "/v1/jobs")["items"]]
    fleets = [f"{HALL}/vehicles", f"{YARD}/vehicles"]
    paths = [*roadmaps, f"{HALL}?version=1", f"{HALL}/closures", *fleets, *jobs]
    answers = {path: call(api, "GET", path) for path in paths}
    for vehicle in (vehicle for path in fleets for vehicle in answers[path]["items"]):
        del vehicle["expected_arrival"]
    return answers


def dump(engine):
    metadata = sa.MetaData()
    metadata.reflect(engine)
    with engine.execution_options(isolation_level="REPEATABLE READ").begin() as connection:
        rows = "SELECT coalesce(json_agg(t), '[]') FROM {} AS t"
        tables = {t.name: connection.scalar(sa.text(rows.format(t.name))) for t in metadata.sorted_tables}
        used = "SELECT sequencename, last_value FROM pg_sequences WHERE last_value IS NOT NULL"
        sequences = dict(connection.execute(sa.text(used)).all())
    [revision] = tables.pop("alembic_version")
    return revision["version_num"], {"tables": tables, "sequences": sequences}


def record(checkout, name):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        url = stack.enter_context(new_database(stack.enter_context(embedded_postgres(folder / "postgres"))))
        stack.enter_context(contextlib.chdir(checkout))
        variables = {"AISLEWAY_DATABASE_URL": url, "PYTHONPATH": str(checkout)}
        service = Process(folder, "serve", "--port=0", "--workers=0", **variables)
        stack.callback(service.stop)
        api, worker = service.api, Process(folder, "worker", "--workers=1", **variables)
        stack.callback(worker.stop)
        worker.wait_for_output("started .*replanner")
        for format in ("opentcs", "lif", "rmf"):
            api.put(f"/v1/roadmaps/{format}", content=as_bytes(SAMPLES[format])).raise_for_status()
        fill_hall(api)
        fill_yard(api)
        # With no worker, these jobs stay queued and this goal stays unplanned.
        worker.stop()
        for endpoint, request in JOBS.items():
            call(api, "POST", f"{HALL}/{endpoint}", request)
        call(api, "PUT", f"{YARD}/vehicles/late/goal", {"node": "0,4"})
        answers = answers_of(api)
        revision, stored = dump(engine_for(url))
    (RELEASED / f"{revision}-{name}.json").write_text(json.dumps(stored | {"answers": answers}) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve(), sys.argv[2])
