"""Keeps a child process at work: one that ends or freezes is started again."""

import contextlib
import ctypes
import importlib
import logging
import threading
import time
from collections.abc import Iterator
from multiprocessing.process import BaseProcess
from typing import Any, Literal, NamedTuple

import psutil

from app.runtime.processes import become_child, kill_descendants

Status = Literal["ok", "starting", "frozen"]

# Seconds.
FROZEN_AFTER, KILLED_AFTER = 5, 10
"""With no sign of life."""
_LONGEST_CALL = 300
"""A call into a library may hold up the pulse. For so long, computing is a sign of life too."""
_PULSE, _LOOK = 0.5, 0.1
_RESTART_PAUSE = 1.0
_STOP_GRACE = 8.0

log = logging.getLogger(__name__)


class _Vitals(ctypes.Structure):
    """In memory that a child shares with its supervisor, with no lock that a killed one could keep."""

    _fields_ = (("pulses", ctypes.c_uint64), ("failures", ctypes.c_uint64))


_own = _Vitals()


def count_failure() -> None:
    """Tells this process's supervisor of an error that it has survived."""
    _own.failures += 1


class ChildState(NamedTuple):
    status: Status
    restarts: int
    failures: int


class Supervisor:
    def __init__(self, context: Any, log_level: str, module: str, arguments: tuple[Any, ...]) -> None:
        self._context, self._module, self._vitals = context, module, context.RawValue(_Vitals)
        self._arguments = self._vitals, log_level, module, *arguments
        self._status: Status = "starting"
        self._restarts = 0

    @property
    def state(self) -> ChildState:
        return ChildState(self._status, self._restarts, self._vitals.failures)

    def keep_alive(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            try:
                child = self._context.Process(target=_run_child, args=self._arguments)
                child.start()
            except (OSError, EOFError) as error:
                if not stopping.is_set():
                    log.error("%s could not start: %r", self._module, error)
            else:
                log.info("started %s", self._module, extra={"fields": {"pid": child.pid}})
                with contextlib.suppress(psutil.NoSuchProcess):
                    self._watch(child, stopping)
                _stop(child)
                if not stopping.is_set():
                    log.error("%s ended with code %s and is restarted", self._module, child.exitcode)
            self._status, self._restarts = "starting", self._restarts + 1
            stopping.wait(_RESTART_PAUSE)

    def _watch(self, child: BaseProcess, stopping: threading.Event) -> None:
        """It counts its own looks and reads no clock, so that a pause of the whole machine is no fault."""
        process, pulses, worked = psutil.Process(child.pid), self._vitals.pulses, 0.0
        without_pulse = silent = 0.0
        has_started = False
        while child.is_alive() and not stopping.is_set():
            child.join(_LOOK)
            without_pulse, silent = without_pulse + _LOOK, silent + _LOOK
            if pulses != (pulses := self._vitals.pulses):
                without_pulse, silent, has_started = 0.0, 0.0, True
            elif 2 * _PULSE < without_pulse < _LONGEST_CALL and worked != (worked := _work_of(process)):
                silent = 0.0
            self._status = "frozen" if silent >= FROZEN_AFTER else "ok" if has_started else "starting"
            if silent >= KILLED_AFTER:
                log.error("%s is frozen, and is killed", self._module)
                kill_descendants(process)
                child.kill()
                return


@contextlib.contextmanager
def supervised(context: Any, log_level: str, module: str, *arguments: Any) -> Iterator[Supervisor]:
    """Calls the `run` of this module in a child of this multiprocessing context.

    It is given by name, so that the parent need not import what only the child uses.
    """
    supervisor, stopping = Supervisor(context, log_level, module, arguments), threading.Event()
    thread = threading.Thread(target=supervisor.keep_alive, args=(stopping,), daemon=True)
    thread.start()
    try:
        yield supervisor
    finally:
        stopping.set()
        thread.join(_STOP_GRACE + 1)


def _work_of(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _stop(child: BaseProcess) -> None:
    child.terminate()
    child.join(_STOP_GRACE)
    child.kill()
    child.join()


def _run_child(vitals: _Vitals, log_level: str, module: str, *arguments: Any) -> None:
    global _own
    _own = vitals
    become_child(log_level)
    threading.Thread(target=_pulse, daemon=True).start()
    try:
        importlib.import_module(module).run(*arguments)
    except Exception:
        log.exception("%s failed", module)
        raise SystemExit(1) from None


def _pulse() -> None:
    while True:
        _own.pulses += 1
        time.sleep(_PULSE)
