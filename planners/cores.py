"""Using a second core, but only while nothing else wants it. Kernels release the GIL, so threads suffice."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

_LOAD = Path("/proc/loadavg")
_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def has_spare_core() -> bool:
    """Whether fewer threads want to run at this moment than we have cores. Only Linux tells."""
    try:
        running = int(_LOAD.read_text().split()[3].partition("/")[0])
    except (OSError, IndexError, ValueError):
        return False
    # The caller runs, so 0 is a sandbox that does not count.
    return 0 < running < _core_count()


def _core_count() -> int:
    """A container may see all of its host's cores, and have the time of only a few."""
    count = len(os.sched_getaffinity(0))
    try:
        quota, period = map(int, _QUOTA.read_text().split())
    except (OSError, ValueError):
        return count
    return min(count, quota // period)


def share_out(chores: Iterable[Callable[[], None]], alone: bool = False) -> None:
    """Does independent chores, on two threads from the moment that a core is spare, unless `alone`."""
    pending, helping = deque(chores), None

    def taken() -> Iterator[Callable[[], None]]:
        with contextlib.suppress(IndexError):
            while True:
                yield pending.popleft()

    def help_out() -> None:
        for chore in taken():
            chore()

    with ThreadPoolExecutor(1) as helper:
        for chore in taken():
            if not (alone or helping) and pending and has_spare_core():
                helping = helper.submit(help_out)
            chore()
    if helping:
        helping.result()
