"""Compiles every kernel, or loads it from the cache, so that no request pays for that."""

import fcntl
import importlib
import pkgutil
from collections.abc import Callable

import planners
from planners import graph
from planners.kernel import _cache_root


def _warm_ups() -> list[Callable[[], None]]:
    found = []
    for module in pkgutil.iter_modules(planners.__path__):
        if module.ispkg:
            try:
                found.append(importlib.import_module(f"planners.{module.name}").warm_up)
            except Exception:
                continue
    return found


def warm_up() -> None:
    """Processes that start together share the work: each first takes the packages that no other has."""
    pair = graph.build_graph(2, [(0, 1)])
    graph.steps_to(pair, 0)
    graph.find_arc(pair, 0, 1)
    put_off = [step for step in _warm_ups() if not _run_alone(step, fcntl.LOCK_NB)]
    for step in put_off:
        _run_alone(step, 0)


def _run_alone(step: Callable[[], None], wait_flag: int) -> bool:
    with (_cache_root() / f"{step.__module__}.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | wait_flag)
        except BlockingIOError:
            return False
        try:
            step()
        except Exception as error:
            print("warm-up failed", step.__module__, repr(error)[:200])
        return True


if __name__ == "__main__":
    warm_up()
