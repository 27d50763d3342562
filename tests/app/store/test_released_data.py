"""What each release stored still opens, reads the same, and goes on working. `recording` makes the files."""

import json

import pytest
import sqlalchemy as sa

from app.store.database import engine_for
from app.store.migrate import migrate
from tests.app.store.recording import HALL, RELEASED, call
from tests.support.service import eventually, finished


def is_within(old, new):
    """Answers may gain fields."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


def with_todays_reasons(answer):
    """A vehicle that waited with no reason, and for no one, now says that it waits for a plan."""
    for item in answer.get("items", [answer]):
        if item.get("state") == "waiting" and not (item["reason"] or item["waiting_for"]):
            item["reason"] = {"code": "planning"}
    return answer


def restore(database_url, revision, recorded):
    engine = engine_for(database_url)
    migrate(engine, revision)
    with engine.begin() as connection:
        for table in recorded["tables"]:
            connection.execute(sa.text(f"ALTER TABLE {table} DISABLE TRIGGER USER"))
        for table, rows in recorded["tables"].items():
            source = f"SELECT * FROM json_populate_recordset(NULL::{table}, :rows)"
            insert = f"INSERT INTO {table} OVERRIDING SYSTEM VALUE {source}"
            connection.execute(sa.text(insert), {"rows": json.dumps(rows)})
        for sequence, value in recorded["sequences"].items():
            connection.execute(sa.select(sa.func.setval(sequence, value)))
    with engine.begin() as connection:
        for table in recorded["tables"]:
            connection.execute(sa.text(f"ALTER TABLE {table} ENABLE TRIGGER USER"))
    engine.dispose()


def drive(api, fleet, before, goals):
    """Until these vehicles are on their goals. No node is held twice, and no release is taken back."""
    promised = {vehicle["id"]: vehicle["released"] for vehicle in before}

    def step():
        vehicles = call(api, "GET", fleet)["items"]
        held = [node for v in vehicles for node in {v["node"], *(r["node"] for r in v["released"])}]
        assert len(held) == len(set(held))
        for vehicle in vehicles:
            name, released = vehicle["id"], vehicle["released"]
            assert is_within(promised[name], released[: len(promised[name])]), name
            promised[name] = released[1:]
            if released:
                call(api, "POST", f"{fleet}/{name}/arrivals", {"sequence": released[0]["sequence"]})
        return goals.items() <= {v["id"]: v["node"] for v in vehicles if v["state"] == "arrived"}.items()

    eventually(step)


@pytest.mark.external
@pytest.mark.parametrize("file", sorted(RELEASED.glob("*.json")), ids=lambda file: file.stem)
@pytest.mark.slow
def test_released_data_opens_whole(launch, database_url, file):
    recorded = json.loads(file.read_text())
    answers = recorded["answers"]
    assert [entry["status"] for entry in recorded["tables"]["procrastinate_jobs"]].count("todo") == 3
    restore(database_url, file.stem.partition("-")[0], recorded)

    api = launch("serve", "--workers=0").api
    for path, answer in answers.items():
        assert is_within(with_todays_reasons(answer), call(api, "GET", path)), path

    launch("worker", "--workers=1", AISLEWAY_KEEP_JOBS_HOURS="1000000")
    for job in call(api, "GET", "/v1/jobs")["items"]:
        assert finished(api, job)["status"] == "succeeded"
        if job["kind"] == "plan":
            assert call(api, "POST", f"{HALL}/validations", {"job": job["id"]})["valid"]

    for fleet in (path for path in answers if path.endswith("/vehicles")):
        vehicles = answers[fleet]["items"]
        goals = {v["id"]: v["goal"] for v in vehicles if v["goal"] and v["state"] != "blocked"}
        drive(api, fleet, vehicles, goals)

    # The vehicle that the closure blocked goes on, and the stored roadmaps take new work.
    api.delete(f"{HALL}/closures/spill").raise_for_status()
    drive(api, f"{HALL}/vehicles", call(api, "GET", f"{HALL}/vehicles")["items"], {"tugger": "g"})
    for summary in call(api, "GET", "/v1/roadmaps")["items"]:
        path = f"/v1/roadmaps/{summary['id']}"
        stored = call(api, "GET", path)
        ends = {key: stored["arcs"][0][key] for key in ("from", "to")}
        assert call(api, "POST", f"{path}/routes", ends)["optimal"]
        assert call(api, "PUT", path, stored)["version"] == stored["version"]
