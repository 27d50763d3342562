"""How long a vehicle's requests wait while the API reads one large body, and the memory that it takes.

python -m benchmarks.large_bodies
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import orjson

from benchmarks.support import print_table, running_service

HEADER = ["body", "endpoint", "MiB", "status", "seconds", "longest wait of others, s", "added memory, MiB"]
PAIR = "/v1/roadmaps/pair"
NODES = ("R10-10a", "R10-11a")
VEHICLE = "/v1/roadmaps/demo/vehicles/v1"


def bodies() -> Iterator[tuple[str, str, bytes]]:
    keys = orjson.dumps({f"k{number}": 0 for number in range(2_000_000)})
    yield "unknown keys", "routes", keys
    yield "unknown keys", "validations", keys
    yield "unknown keys", "routes", orjson.dumps({f"k{number}": 0 for number in range(590_000)})
    yield "empty lists", "validations", b'{"moves":[' + b"[]," * 30_000_000 + b"[]]}"
    yield "empty moves", "validations", b'{"moves":[' + b"{}," * 30_000_000 + b"{}]}"
    arrivals = [{"vehicle": "v1", "sequence": 1}] * 250_000
    yield "250,000 arrivals", "updates", orjson.dumps({"arrivals": arrivals})
    moves = [
        {"step": step + 1, "vehicle": "v1", "from": NODES[step % 2], "to": NODES[1 - step % 2]}
        for step in range(1_000_000)
    ]
    plan = orjson.dumps({"starts": {"v1": NODES[0]}, "goals": {"v1": NODES[0]}, "moves": moves})
    for endpoint in ("validations", "schedules", "optimizations"):
        yield "1,000,000 moves", endpoint, plan


def peak_mib(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(url: str, pid: int, endpoint: str, body: bytes) -> list[str]:
    Path(f"/proc/{pid}/clear_refs").write_text("5")  # The peak starts anew.
    before, began, longest = peak_mib(pid), time.perf_counter(), 0.0
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client, ThreadPoolExecutor(1) as sender:
        large = sender.submit(client.post, f"{PAIR}/{endpoint}", content=body)
        while not large.done():
            asked = time.perf_counter()
            client.patch(VEHICLE, json={"loaded": True}).raise_for_status()
            longest = max(longest, time.perf_counter() - asked)
            time.sleep(0.01)
    seconds, added = time.perf_counter() - began, peak_mib(pid) - before
    return [str(large.result().status_code), f"{seconds:.1f}", f"{longest:.2f}", f"{added:.0f}"]


def rows() -> Iterator[list[str]]:
    for name, endpoint, body in bodies():
        # A new service for each, since one would use its freed memory again.
        with running_service(workers=0) as (url, pid, _):
            arc = {"from": NODES[0], "to": NODES[1], "two_way": True}
            with httpx.Client(base_url=url + PAIR, trust_env=False) as client:
                client.put(url + PAIR, json={"nodes": [{"id": node} for node in NODES], "arcs": [arc]})
                client.put("vehicles/v1", json={"node": NODES[0]}).raise_for_status()
            yield [name, f"`{endpoint}`", f"{len(body) / 2**20:.0f}", *measure(url, pid, endpoint, body)]


if __name__ == "__main__":
    print_table(HEADER, rows())
