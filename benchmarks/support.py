"""What the benchmarks share: a service on loopback, and Markdown tables."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import httpx


class Running(NamedTuple):
    url: str
    pid: int
    data_dir: Path


@contextlib.contextmanager
def running_service(workers: int = 2) -> Iterator[Running]:
    """`aisleway serve` on a new embedded Postgres, ready and with a worker awake."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        options = ["--port=0", f"--data-dir={folder}", f"--workers={workers}", "--demo"]
        command = [sys.executable, "-m", "app", "serve", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process:
            try:
                banner = process.stdout.readline() if process.stdout else ""
                if not banner:
                    raise RuntimeError(Path(log.name).read_text())
                url = next(word for word in banner.split() if word.startswith("http"))
                while httpx.get(f"{url}/readyz", timeout=60).is_error:
                    time.sleep(0.1)
                if workers:
                    httpx.post(f"{url}/v1/roadmaps/demo/plans?wait=60", json={"goals": {}}, timeout=70)
                yield Running(url, process.pid, Path(folder))
            finally:
                process.terminate()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for cells in rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
