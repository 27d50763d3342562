"""The server-sent event stream."""

import contextlib
import json
import time
from datetime import datetime

import httpx
import psycopg
import pytest

from app.demo import install_demo
from app.store import event_rows
from app.store.database import engine_for
from app.store.events import RETENTION, events_after, prune_events
from app.store.traffic import lock_traffic, save_traffic
from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually

LINE = drawn("a-b-c-d-e")


@contextlib.contextmanager
def following(hall, query="", **headers):
    """Yields an iterator of (id, kind, data). Each has a time, which is taken out."""

    def events(lines):
        fields = {}
        for line in lines:
            key, _, value = line.partition(": ")
            fields[key] = value
            if key == "data":
                data = json.loads(value)
                assert abs(datetime.fromisoformat(data.pop("time")).timestamp() - time.time()) < 600
                yield fields["id"], fields["event"], data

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
        ids = "SELECT id FROM events ORDER BY id"
        _, newer = connection.execute(ids).fetchall()
        launch("serve", "--workers=0")
        eventually(lambda: connection.execute(ids).fetchall() == [newer])


def test_a_stream_resumes_from_any_id_with_what_it_gave_live_also_across_a_version(api):
    hall = Controller(api, drawn("a-b-c-d-e-f-g-h p-q"), {"v1": "a", "v2": "p"}, length=3)
    with following(hall) as events:
        live = [next(events)]
        hall.call("POST", "updates", goals=[{"vehicle": "v1", "node": "h"}, {"vehicle": "v2", "node": "q"}])
        answer = hall.report("v1", hall.once("v1", "driving")["released"][0]["sequence"])
        api.put(hall.path, json=hall.document | {"nodes": hall.document["nodes"][::-1]}).raise_for_status()
        while len(live) == 1 or live[-1][1] != "snapshot":
            live.append(next(events))
    assert answer["released"]
    assert answer["horizon"]
    assert answer in [data for _, _, data in live]
    for number, (last_id, _, _) in enumerate(live[:-1], 1):
        with following(hall, f"?duration=0&after={last_id}") as events:
            assert list(events)[: len(live) - number] == live[number:]


def test_a_log_is_read_in_pages_and_never_across_a_hole(database_url):
    install_demo(engine := engine_for(database_url))
    with engine.begin() as connection:
        start = lock_traffic(connection, "demo").stamp.last_event
        for batch in range(0, 900, 300):
            traffic = lock_traffic(connection, "demo")
            save_traffic(connection, traffic, traffic.copy(), [("n", {"n": batch + n}) for n in range(300)])

        def numbers(after):
            page = events_after(connection, "demo", start + after)
            assert all(event.id == start + json.loads(event.data)["n"] + 1 for event in page or ())
            return page and [event.id - start for event in page]

        assert [numbers(after) for after in (50, 550, 900, 901)] == [
            [*range(51, 551)],
            [*range(551, 901)],
            [],
            None,
        ]
        connection.exec_driver_sql("DELETE FROM events WHERE id = %s", (start + 600,))
        assert [numbers(after) for after in (250, 300, 599)] == [[*range(251, 301)], None, None]
    engine.dispose()


def test_the_dictionary_of_stored_events_has_each_field_of_a_vehicle(api):
    """One that it lacks is spelled out in every row."""
    usual = json.loads(event_rows._USUAL.rpartition(b"\nv ")[2])
    assert list(usual) == list(api.get("/v1/roadmaps/demo/vehicles/v1").json())
