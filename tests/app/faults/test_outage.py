"""The database is away, in each way that a plant's may be. All recovers with no restart."""

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import time

import psycopg
import pytest
import sqlalchemy as sa

from app.store.database import DATABASE_AWAY, engine_for
from app.store.embedded import running_url
from tests.support.jobs import PLANS, QUICK, slow, submit, under_way
from tests.support.service import Process, eventually, finished, is_alive, metric

DEMO = "/v1/roadmaps/demo"
LARGE = b"type octile\nheight 40\nwidth 40\nmap\n" + 40 * (40 * b"." + b"\n")


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    """A small disk of its own, where this user may mount one."""
    folder = tmp_path_factory.mktemp("outage")
    if shutil.which("mount"):
        subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=160m,mode=700", "tmpfs", folder], capture_output=True
        )
    yield folder
    if folder.is_mount():
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(scope="module")
def plant(data_dir, tmp_path_factory):
    """On a server of its own, since these faults are the whole server's."""
    logs = tmp_path_factory.mktemp("logs")
    process = Process(logs, "serve", "--port=0", "--demo", "--workers=1", f"--data-dir={data_dir}")
    yield process
    process.stop()


@contextlib.contextmanager
def refusing_connections(admin):
    admin.execute("ALTER DATABASE postgres ALLOW_CONNECTIONS false")
    admin.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = 'postgres'")
    yield
    admin.execute("ALTER DATABASE postgres ALLOW_CONNECTIONS true")


@contextlib.contextmanager
def read_only(admin):
    """Open sessions live on, and can no longer write."""
    admin.execute("ALTER SYSTEM SET default_transaction_read_only = on")
    admin.execute("SELECT pg_reload_conf()")
    yield
    admin.execute("ALTER SYSTEM RESET default_transaction_read_only")
    admin.execute("SELECT pg_reload_conf()")


@pytest.mark.parametrize(
    ("fault", "vehicle", "goal"), [(refusing_connections, "v1", "S2"), (read_only, "v2", "S8")]
)
@pytest.mark.slow
def test_an_outage_loses_nothing(plant, data_dir, fault, vehicle, goal):
    api, vehicle = plant.api, f"{DEMO}/vehicles/{vehicle}"
    api.put(f"{vehicle}/goal", json={"node": goal}).raise_for_status()
    released = eventually(lambda: api.get(vehicle).json()["released"])
    running, queued = under_way(api, slow(1.5)), submit(api, QUICK)
    children = [plant.child("app.jobs.worker"), plant.child("app.traffic.replanner")]

    with psycopg.connect(running_url(data_dir), dbname="template1", autocommit=True) as admin, fault(admin):
        eventually(lambda: api.get("/readyz").status_code == 503)
        # Until the job has ended, and each of the worker's loops has met the fault.
        for _ in range(3):
            for refused in (api.get(vehicle), api.delete(f"{vehicle}/goal"), api.post(PLANS, json=QUICK)):
                assert (refused.status_code, refused.json()["code"]) == (503, "database_unavailable")
                assert "retry-after" in refused.headers
            assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
            assert "aisleway_database_up 0.0" in api.get("/metrics").text
            # What makes an EventSource come back: a stream that ends, a second later.
            events = api.get(f"{DEMO}/events")
            assert (events.status_code, events.text) == (200, "retry: 1000\n\n: the database is away\n\n")

    eventually(lambda: api.get("/readyz").is_success)
    assert [finished(api, job)["status"] for job in (running, queued)] == ["succeeded"] * 2
    assert api.get(vehicle).json()["released"][: len(released)] == released
    assert "event: snapshot" in api.get(f"{DEMO}/events?duration=0").text
    api.delete(vehicle).raise_for_status()
    assert [plant.child("app.jobs.worker"), plant.child("app.traffic.replanner")] == children


@pytest.mark.slow
def test_a_full_disk_is_not_ready(plant, data_dir):
    if not data_dir.is_mount():
        pytest.skip("This user may not mount a disk to fill.")
    api, ballast = plant.api, data_dir / "ballast"
    # Postgres stops if its log cannot grow, which is the outage above. So it gets a fresh file for that.
    with psycopg.connect(running_url(data_dir), autocommit=True) as admin:
        admin.execute("SELECT pg_switch_wal()")
    api.put(f"{DEMO}/closures/before", json={}).raise_for_status()
    try:
        with ballast.open("wb", buffering=0) as file, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
            while True:
                file.write(bytes(2**20))
        for refused in (api.get("/readyz"), api.put("/v1/roadmaps/copy", content=LARGE)):
            assert (refused.status_code, refused.json()["detail"]) == (503, "The database's disk is full.")
        assert metric(api, "aisleway_database_up") == 0
    finally:
        ballast.unlink()
    eventually(lambda: api.get("/readyz").is_success)
    assert metric(api, "aisleway_database_up") == 1


@pytest.mark.slow
def test_a_frozen_replanner_and_dispatcher_are_shown_and_restarted(plant):
    api, frozen = plant.api, [plant.child("app.traffic.replanner"), plant.child("app.transports.dispatching")]

    def states(field):
        workers = api.get("/v1/workers").json()["items"]
        return [worker[role][field] for worker in workers for role in ("replanner", "dispatcher")]

    for process in frozen:
        process.send_signal(signal.SIGSTOP)
    eventually(
        lambda: (
            states("status") == ["frozen"] * 2 and api.get("/readyz").json().get("code") == "replanner_down"
        )
    )
    eventually(lambda: states("status") == ["ok"] * 2)
    assert (states("restarts"), metric(api, "aisleway_process_restarts_total")) == ([1, 1], 2)
    assert api.get("/readyz").is_success
    assert not any(map(is_alive, frozen))


@pytest.mark.slow
def test_a_frozen_worker_is_restarted_by_its_service(plant):
    plant.api.get("/readyz").raise_for_status()
    worker = plant.child("app.jobs.worker")
    family = [worker, *worker.children(recursive=True)]
    for process in family:
        process.send_signal(signal.SIGSTOP)
    eventually(lambda: not any(map(is_alive, family)))
    assert finished(plant.api, submit(plant.api, QUICK))["status"] == "succeeded"


@pytest.mark.slow
def test_replanning_goes_on_after_the_outages(plant):
    plant.api.put(f"{DEMO}/vehicles/v3/goal", json={"node": "S20"}).raise_for_status()
    eventually(lambda: plant.api.get(f"{DEMO}/vehicles/v3").json()["released"])


@pytest.mark.external
@pytest.mark.parametrize("setting", ["transaction_read_only = on", "idle_in_transaction_session_timeout = 1"])
def test_a_session_that_is_lost_in_mid_transaction_is_replaced(database_url, setting):
    engine, write = engine_for(database_url), sa.text("CREATE TABLE written ()")
    with pytest.raises(DATABASE_AWAY), engine.begin() as connection:
        connection.execute(sa.text(f"SET {setting}"))
        time.sleep(0.1)
        connection.execute(write)
    with engine.begin() as connection:
        connection.execute(write)
    engine.dispose()
