"""The OpenAPI document is committed, complete and true."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.jobs import QUICK, submit
from tests.support.service import environment, eventually, finished

COMMITTED = json.loads((Path(__file__).parents[3] / "docs" / "openapi.json").read_text())
OPERATIONS = [(method, path, op) for path, item in COMMITTED["paths"].items() for method, op in item.items()]


def test_the_committed_document_is_the_served_one(api):
    assert api.get("/openapi.json").json() == COMMITTED, "run `make openapi`, and check that no caller breaks"


def test_every_endpoint_has_a_summary_and_typed_answers():
    for method, path, operation in OPERATIONS:
        assert operation["summary"], (method, path)
        for status, response in operation["responses"].items():
            schemas = [content.get("schema") for content in response.get("content", {}).values()]
            assert status == "204" or (schemas and all(schemas)), (method, path, status)


def example_of(described):
    if "examples" in described:
        return next(iter(described["examples"].values()))["value"]
    return described.get("example")


@pytest.mark.slow
def test_every_example_runs_on_the_demo(launch):
    api = launch("serve", "--demo", "--workers=1").api
    job = finished(api, submit(api, QUICK))
    # These need a bridge, or a transport that has not been ended by the example before.
    refusals = {"placement": "unknown_placement", "commands": "no_bridge"}
    refusals |= dict.fromkeys(["cancel", "relocate", "{stop}"], "transport_ended")

    # What a PUT makes is there for the GETs and POSTs. DELETEs come last, the innermost first. A
    # restore would undo the PUTs, so it comes just before the roadmap is deleted.
    def turn(operation):
        method, path, _ = operation
        order = ["put", "patch", "get", "post", "delete"]
        if path.endswith("/restore"):
            return order.index("delete"), -len("/v1/roadmaps/{roadmap}/")
        return order.index(method), -len(path) if method == "delete" else len(path)

    for method, path, operation in sorted(OPERATIONS, key=turn):
        examples = {(p["in"], p["name"]): example_of(p) for p in operation.get("parameters", [])}
        names = {name: value for (place, name), value in examples.items() if place == "path"} | {
            "job": job["id"]
        }
        query = {name: value for (place, name), value in examples.items() if place == "query" and value}
        content = operation.get("requestBody", {}).get("content", {})
        body, table = (example_of(content.get(kind, {})) for kind in ("application/json", "text/csv"))
        if path.endswith("arrivals"):
            vehicle = path.format(**names).removesuffix("/arrivals")
            eventually(lambda vehicle=vehicle: api.get(vehicle).json()["released"])
        answer = api.request(method, path.format(**names), params=query, json=body, content=table)
        if "{job}" not in path and (code := refusals.get(path.rpartition("/")[2])):
            assert answer.json()["code"] == code
            continue
        assert answer.is_success, (method, path, answer.text)
        if "location" in answer.headers:
            assert finished(api, answer.json())["status"] == "succeeded", (method, path)


@pytest.mark.slow
def test_generated_requests_get_only_documented_answers(launch, tmp_path):
    # No workers: a generated job may ask for an hour.
    api = launch("serve", "--demo", "--workers=0").api
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n"query.duration" = 0\n')
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = [f"--checks={checks}", "--phases=examples,coverage,fuzzing", "--max-examples=12", "--seed=1"]
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{api.base_url}/openapi.json",
        *options,
    ]
    run = subprocess.run(
        command,
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-20_000:]
