"""The server-sent event stream."""

import contextlib
import json

import httpx
import psycopg
import pytest

from app.store.database import engine_for
from app.store.events import RETENTION, prune_events
from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

LINE = drawn("a-b-c-d-e")


@contextlib.contextmanager
def following(hall, query="", **headers):
    """Yields an iterator of (id, kind, data)."""

    def events(lines):
        fields = {}
        for line in lines:
            key, _, value = line.partition(": ")
            fields[key] = value
            if key == "data":
                yield fields["id"], fields["event"], json.loads(value)

    with hall.api.stream("GET", f"{hall.path}/events{query}", headers=headers) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        yield events(response.iter_lines())


def test_a_stream_starts_with_a_snapshot_and_follows_every_change(api):
    hall = Controller(api, LINE, {"v1": "a"})
    with following(hall) as events:
        assert next(events)[1:] == (
            "snapshot",
            {"roadmap_version": 1, "vehicles": [hall.fleet()["v1"]], "closures": [], "devices": []},
        )
        hall.send("v1", "b")
        assert [next(events)[2]["state"] for _ in range(2)] == ["waiting", "driving"]
        hall.call("PUT", "closures/x", nodes=["e"])
        hall.call("DELETE", "closures/x")
        hall.call("DELETE", "vehicles/v1")
        api.put(hall.path, json=hall.document | {"clearance": 0}).raise_for_status()
        assert [next(events)[1] for _ in range(4)] == [
            "closure",
            "closure_removed",
            "vehicle_removed",
            "snapshot",
        ]
        api.delete(hall.path).raise_for_status()
        assert list(events) == []


def test_a_resumed_stream_misses_nothing_and_repeats_nothing(api):
    hall = Controller(api, LINE, {"v1": "a"})
    with following(hall) as events:
        last_id = next(events)[0]
    for node in "bcd":
        hall.call("PUT", "vehicles/v1", node=node)
    with following(hall, "?duration=0", **{"Last-Event-ID": last_id}) as events:
        resumed = list(events)
    assert [data["node"] for _, _, data in resumed] == list("bcd")
    with following(hall, f"?duration=0&after={resumed[0][0]}") as events:
        assert list(events) == resumed[1:]


@pytest.mark.slow
def test_a_stream_that_cannot_be_resumed_gets_a_snapshot_and_none_holds_up_shutdown(launch, database_url):
    service = launch("serve", "--workers=0")
    hall = Controller(service.api, LINE, {"v1": "a"})
    with following(hall) as events:
        last_id = next(events)[0]
    hall.call("PUT", "vehicles/v1", node="b")
    with psycopg.connect(database_url) as connection:
        connection.execute("UPDATE events SET created_at = created_at - %s", [RETENTION])
    with engine_for(database_url).begin() as connection:
        prune_events(connection)
    engine_for(database_url).dispose()

    # More streams than the service has threads or connections.
    with (
        httpx.Client(base_url=service.url, timeout=60, trust_env=False) as hall.api,
        contextlib.ExitStack() as stack,
    ):
        streams = [stack.enter_context(following(hall, f"?after={last_id}")) for _ in range(50)]
        assert {next(events)[1] for events in streams} == {"snapshot"}
        hall.call("PUT", "vehicles/v1", node="c")
        assert {next(events)[2]["node"] for events in streams} == {"c"}
        service.popen.terminate()
        assert [list(events) for events in streams] == [[]] * 50
    assert service.popen.wait(40) == 0


def test_no_id_splits_an_event_for_a_client_that_reads_by_lines(api):
    name = "a\x85b\u2028c\u2029d"
    hall = Controller(api, LINE, {name: "a"})
    with following(hall) as events:
        assert next(events)[2]["vehicles"][0]["id"] == name
        hall.call("DELETE", f"vehicles/{name}")
        assert next(events)[1:] == ("vehicle_removed", {"id": name})


def test_a_stream_of_no_roadmap_is_a_404(api):
    assert api.get("/v1/roadmaps/nowhere/events").status_code == 404


@pytest.mark.slow
def test_old_events_are_pruned_with_no_worker(launch, database_url):
    hall = Controller(launch("serve", "--workers=0").api, LINE, {"v1": "a"})
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute("UPDATE events SET created_at = created_at - %s", [RETENTION])
        hall.call("PUT", "vehicles/v1", node="b")
        nodes = "SELECT data ->> 'node' FROM events ORDER BY id"
        launch("serve", "--workers=0")
        eventually(lambda: connection.execute(nodes).fetchall() == [("b",)])
