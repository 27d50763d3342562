"""Real `aisleway` processes for tests."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
import uuid
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

START_SECONDS = 600  # Room for a cold compile on a busy machine.


def eventually(condition, seconds=60):
    """Polls until `condition` returns something true, and returns that. A refused connection is a no."""
    deadline = time.monotonic() + seconds
    while True:
        with contextlib.suppress(httpx.TransportError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(0.05)


def environment(**variables):
    """This process's, but for any Aisleway settings of the developer's own."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("AISLEWAY_") or k == "AISLEWAY_CACHE_DIR"}
    kept.pop("PYTHONSAFEPATH", None)  # An earlier test may have started a fork server here, which sets it.
    return kept | variables


def command(*arguments):
    return [sys.executable, "-m", "app", *map(str, arguments)]


def run_command(*arguments, **variables):
    """`aisleway ...`, to its end."""
    return subprocess.run(
        command(*arguments), env=environment(**variables), capture_output=True, text=True, timeout=300
    )


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """`aisleway ...` in the background, with its output in a file."""

    def __init__(self, folder, *arguments, **variables):
        self.log = Path(folder, f"{arguments[0]}-{uuid.uuid4().hex[:6]}.log")
        with self.log.open("w") as log:
            self.popen = subprocess.Popen(
                command(*arguments), env=environment(**variables), stdout=log, stderr=log
            )
        self.process = psutil.Process(self.popen.pid)
        self._api = None

    def wait_for_output(self, pattern):
        def found():
            assert self.popen.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return eventually(found, START_SECONDS)

    @property
    def url(self):
        return self.wait_for_output(r"Aisleway is at (\S+)")[1]

    @property
    def api(self):
        """A client for `serve`, once it is ready."""
        if self._api is None:
            self._api = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
            eventually(lambda: self._api.get("/readyz").is_success, START_SECONDS)
        return self._api

    def records(self):
        return [
            json.loads(line)
            for line in self.log.read_text().splitlines(keepends=True)
            if line.endswith("}\n")
        ]

    def child(self, module):
        """The latest child that runs `module`: "app.jobs.worker" or "app.traffic.replanner"."""
        self.wait_for_output(f"started {module}")
        return psutil.Process([r["pid"] for r in self.records() if r["message"] == f"started {module}"][-1])

    def postgres(self):
        """The embedded server's main process."""
        return next(
            child for child in self.process.children() if is_alive(child) and child.name() == "postgres"
        )

    def family(self):
        """The process and all its descendants."""
        return [self.process, *self.process.children(recursive=True)] if is_alive(self.process) else []

    def send_to_all(self, signal):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(signal)

    def stop(self):
        """SIGTERM. Returns the exit code."""
        if self._api:
            self._api.close()
        self.popen.terminate()
        try:
            return self.popen.wait(40)
        except subprocess.TimeoutExpired:
            self.send_to_all(9)
            raise


def store(api, roadmap, query=""):
    """Stores a document, or a file's bytes, under a new name. Returns the roadmap's path."""
    path = f"/v1/roadmaps/test-{uuid.uuid4().hex[:12]}"
    answer = api.put(path + query, **{"content" if isinstance(roadmap, bytes) else "json": roadmap})
    assert answer.status_code == 201, answer.text
    return path


def document_of(roadmap):
    """A `planners` roadmap as the body of a PUT."""
    names, graph = roadmap.names, roadmap.graph
    return {
        "nodes": [{"id": name} for name in names],
        "arcs": [{"from": names[a], "to": names[b]} for a, b in zip(graph.source, graph.target, strict=True)],
        "zones": [
            {"id": name, "nodes": [names[n] for n in weights], "capacity": capacity}
            | {"weights": {names[n]: weight for n, weight in weights.items()}}
            for name, weights, capacity, *_ in roadmap.zones
        ],
    }


def metric(api, name, **labels):
    """The sum of the samples with these labels."""
    samples = (
        s for family in text_string_to_metric_families(api.get("/metrics").text) for s in family.samples
    )
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def finished(api, job):
    """Waits for a job's end and returns the job."""

    def ended():
        current = api.get(f"/v1/jobs/{job['id']}?wait=10").json()
        return current if current["status"] in ("succeeded", "failed", "cancelled") else None

    return eventually(ended, START_SECONDS)


def job_result(api, path, request):
    """Submits a job, which must succeed, and returns its result."""
    answer = api.post(path, json=request)
    assert answer.status_code == 202, answer.text
    job = finished(api, answer.json())
    assert job["status"] == "succeeded", job
    return job["result"]
