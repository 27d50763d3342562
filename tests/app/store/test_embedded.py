"""`aisleway serve` on its own Postgres: stopping, and `kill -9`."""

import signal
import stat
from pathlib import Path

import pytest

from tests.support.jobs import QUICK, slow, submit, under_way
from tests.support.service import eventually, finished, is_alive, run_command

pytestmark = pytest.mark.slow

VEHICLES = "/v1/roadmaps/demo/vehicles"


@pytest.fixture
def data_dir(tmp_path):
    """Private, with spaces, and too long for a socket."""
    (tmp_path / "plant floor").mkdir(mode=0o700)
    return tmp_path / "plant floor" / ("x" * 100)


def test_sigterm_leaves_no_process_and_the_job_goes_on_after_a_restart(launch, data_dir):
    first = launch("serve", "--demo", "--workers=1", f"--data-dir={data_dir}")
    job, family = under_way(first.api, slow(4)), first.family()
    socket_dir = Path((data_dir / "socket").read_text())
    assert stat.S_IMODE(socket_dir.stat().st_mode) == stat.S_IMODE(data_dir.parent.stat().st_mode) == 0o700
    assert not [c for c in first.postgres().net_connections("all") if c.family.name != "AF_UNIX"]

    rival = run_command("serve", "--port=0", f"--data-dir={data_dir}")
    assert (rival.returncode, "is in use" in rival.stderr) == (1, True)

    assert first.stop() == 0
    eventually(lambda: not any(map(is_alive, family)), 5)
    assert not socket_dir.exists()
    assert (
        finished(launch("serve", "--workers=1", f"--data-dir={data_dir}").api, job)["status"] == "succeeded"
    )


@pytest.mark.parametrize("victims", ["everything", "the first process"])
def test_nothing_is_lost_to_kill_9(launch, data_dir, victims):
    first = launch("serve", "--demo", "--workers=1", f"--data-dir={data_dir}")
    running, queued, family = under_way(first.api, slow(3)), submit(first.api, QUICK), first.family()
    first.api.put(f"{VEHICLES}/lifter", json={"node": "S2"}).raise_for_status()
    if victims == "everything":
        first.send_to_all(signal.SIGKILL)
    else:
        first.process.kill()
    eventually(lambda: not any(map(is_alive, family)))

    api = launch("serve", "--workers=1", f"--data-dir={data_dir}").api
    assert api.get(f"{VEHICLES}/lifter").json()["node"] == "S2"
    assert [finished(api, job)["result"]["outcome"] for job in (running, queued)] == ["solved"] * 2


def test_a_killed_postgres_or_worker_comes_back_in_mid_job(launch, data_dir):
    service = launch("serve", "--demo", "--workers=1", f"--data-dir={data_dir}")
    for victim in (service.postgres, lambda: service.child("app.jobs.worker")):
        job = under_way(service.api, slow(3))
        victim().kill()
        assert finished(service.api, job)["result"]["outcome"] == "solved"
