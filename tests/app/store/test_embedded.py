"""`aisleway serve` on its own Postgres: stopping, and `kill -9`."""

import signal
import stat
from pathlib import Path

import pytest

from tests.support.jobs import QUICK, slow, submit, under_way
from tests.support.service import Process, eventually, finished, is_alive, run_command

pytestmark = pytest.mark.slow

VEHICLES = "/v1/roadmaps/demo/vehicles"


class Plant:
    """One service after another on one data directory. Each test leaves one running for the next."""

    def __init__(self, folder):
        # Private, with spaces, and too long for a socket.
        (folder / "plant floor").mkdir(mode=0o700)
        self._folder, self.data_dir, self.service = folder, folder / "plant floor" / ("x" * 100), None

    def running(self):
        if self.service is None or self.service.popen.poll() is not None:
            options = "--port=0", "--demo", "--workers=1", f"--data-dir={self.data_dir}"
            self.service = Process(self._folder, "serve", *options)
        return self.service


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("embedded"))
    yield plant
    plant.service.stop()


def test_sigterm_leaves_no_process_and_the_job_goes_on_after_a_restart(plant):
    first, data_dir = plant.running(), plant.data_dir
    job, family = under_way(first.api, slow(4)), first.family()
    socket_dir = Path((data_dir / "socket").read_text())
    assert stat.S_IMODE(socket_dir.stat().st_mode) == stat.S_IMODE(data_dir.parent.stat().st_mode) == 0o700
    assert not [c for c in first.postgres().net_connections("all") if c.family.name != "AF_UNIX"]

    rival = run_command("serve", "--port=0", f"--data-dir={data_dir}")
    assert (rival.returncode, "is in use" in rival.stderr) == (1, True)

    assert first.stop() == 0
    eventually(lambda: not any(map(is_alive, family)), 5)
    assert not socket_dir.exists()
    assert finished(plant.running().api, job)["status"] == "succeeded"


@pytest.mark.parametrize(("victims", "node"), [("everything", "S2"), ("the first process", "S8")])
def test_nothing_is_lost_to_kill_9(plant, victims, node):
    first = plant.running()
    running, queued, family = under_way(first.api, slow(3)), submit(first.api, QUICK), first.family()
    first.api.put(f"{VEHICLES}/lifter", json={"node": node}).raise_for_status()
    if victims == "everything":
        first.send_to_all(signal.SIGKILL)
    else:
        first.process.kill()
    eventually(lambda: not any(map(is_alive, family)))
    first.stop()

    api = plant.running().api
    assert api.get(f"{VEHICLES}/lifter").json()["node"] == node
    assert [finished(api, job)["result"]["outcome"] for job in (running, queued)] == ["solved"] * 2


def test_a_killed_postgres_or_worker_comes_back_in_mid_job(plant):
    service = plant.running()
    for victim in (service.postgres, lambda: service.child("app.jobs.worker")):
        job = under_way(service.api, slow(3))
        victim().kill()
        assert finished(service.api, job)["result"]["outcome"] == "solved"
