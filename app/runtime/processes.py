"""Child processes: quick to start, and never left behind."""

import contextlib
import multiprocessing
import os
import signal
import threading
from multiprocessing.context import ForkServerContext

import psutil

from app.runtime.logs import configure_logs


def warm_context(preload: str) -> ForkServerContext:
    """Forks children from one process that has imported `preload`, so that each is ready at once."""
    # The fork server runs as `python -c`, which would prefer an `app` folder in the working directory.
    os.environ["PYTHONSAFEPATH"] = "1"
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([preload])
    return context


def become_child(log_level: str) -> None:
    """Call first in a child: it now dies on SIGTERM and with its parent, and leaves Ctrl-C to the parent."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure_logs(log_level)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        kill_descendants()
        os._exit(1)


def kill_descendants(ancestor: psutil.Process | None = None) -> None:
    """By default, this process's own."""
    for process in (ancestor or psutil.Process()).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            # multiprocessing's tracker must outlive us, to free semaphores. It then ends by itself.
            if "multiprocessing.resource_tracker" not in " ".join(process.cmdline()):
                process.kill()
