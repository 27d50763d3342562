"""What each released schema stored still opens, reads the same, and goes on working.

To record a new one, start `aisleway serve --database-url URL` on an empty database, then:
python -m tests.app.store.test_released_data http://127.0.0.1:8000 URL
"""

import json
import sys
from pathlib import Path

import httpx
import pytest
import sqlalchemy as sa

from app.store.database import engine_for
from app.store.fleet_tables import metadata
from app.store.migrate import migrate
from tests.support.service import eventually, finished

RELEASED = Path(__file__).with_name("released")
HALL = "/v1/roadmaps/hall"
VEHICLE = f"{HALL}/vehicles/lifter"


def is_within(old, new):
    """Answers may gain fields."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


@pytest.mark.external
@pytest.mark.parametrize("file", sorted(RELEASED.glob("*.json")), ids=lambda file: file.stem)
def test_released_data_opens_whole(launch, database_url, file):
    recorded, engine = json.loads(file.read_text()), engine_for(database_url)
    migrate(engine, file.stem)
    with engine.begin() as connection:
        for table in recorded["tables"]:
            connection.execute(sa.text(f"ALTER TABLE {table} DISABLE TRIGGER USER"))
        for table, rows in recorded["tables"].items():
            insert = f"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, :rows)"
            connection.execute(sa.text(insert), {"rows": json.dumps(rows)})
    with engine.begin() as connection:
        for table in recorded["tables"]:
            connection.execute(sa.text(f"ALTER TABLE {table} ENABLE TRIGGER USER"))
    engine.dispose()

    api = launch("serve", "--workers=0").api
    for path, answer in recorded["answers"].items():
        assert is_within(answer, api.get(path).json()), path

    launch("worker", "--workers=1", AISLEWAY_KEEP_JOBS_HOURS="1000000")
    for job in api.get("/v1/jobs").json()["items"]:
        assert finished(api, job)["status"] == "succeeded"

    def drive():
        vehicle = api.get(VEHICLE).json()
        for release in vehicle["released"]:
            api.post(f"{VEHICLE}/arrivals", json={"sequence": release["sequence"]}).raise_for_status()
        return vehicle["state"] == "arrived"

    eventually(drive)


def fill(api):
    """Two versions that use every field, a fleet under way, a closure, and a job of each kind."""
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
    task = {"starts": {"v": "a"}, "goals": {"v": "b"}}
    for method, path, body in [
        ("PUT", "", {"nodes": nodes, "arcs": arcs}),
        ("PUT", "", {"nodes": nodes, "arcs": arcs, **constraints}),
        ("PUT", "/closures/spill", {"nodes": ["g"], "arcs": [{"from": "e", "to": "f"}]}),
        ("PUT", "/vehicles/lifter", {"node": "a", "max_speed": 1.2}),
        ("PUT", "/vehicles/lifter/goal", {"node": "e"}),
        ("PUT", "/vehicles/tugger", {"node": "f"}),
        ("PUT", "/vehicles/tugger/goal", {"node": "g"}),
        ("POST", "/plans?wait=60", task),
        (
            "POST",
            "/optimizations?wait=60",
            task | {"moves": [{"step": 2, "vehicle": "v", "from": "a", "to": "b"}]},
        ),
        ("POST", "/reductions?wait=60", {}),
    ]:
        api.request(method, HALL + path, json=body).raise_for_status()
    eventually(
        lambda: [v["state"] for v in api.get(f"{HALL}/vehicles").json()["items"]] == ["driving", "blocked"]
    )


def record(api, engine):
    fill(api)
    ended = [f"/v1/jobs/{job['id']}" for job in api.get("/v1/jobs").json()["items"]]
    paths = [HALL, f"{HALL}?version=1", f"{HALL}/closures", f"{HALL}/vehicles", *ended]
    answers = {path: api.get(path).json() for path in paths}
    for vehicle in answers[f"{HALL}/vehicles"]["items"]:
        del vehicle["expected_arrival"]
    with engine.execution_options(isolation_level="REPEATABLE READ").begin() as connection:
        revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        dump = "SELECT coalesce(json_agg(t), '[]') FROM {} AS t"
        tables = {t.name: connection.scalar(sa.text(dump.format(t.name))) for t in metadata.sorted_tables}
    # Each job once more, still queued: a later release must be able to run it.
    unstarted = {"status": "queued", "result": None, "started_at": None, "finished_at": None}
    tables["jobs"] += [
        job | unstarted | {"id": f"again-{job['id']}", "number": -job["number"]} for job in tables["jobs"]
    ]
    (RELEASED / f"{revision}.json").write_text(json.dumps({"tables": tables, "answers": answers}) + "\n")


if __name__ == "__main__":
    record(httpx.Client(base_url=sys.argv[1], timeout=90), engine_for(sys.argv[2]))
