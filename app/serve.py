"""`aisleway serve`: the database, the workers and the API, started in that order and stopped in reverse."""

import contextlib
import ctypes
import multiprocessing
import signal
import socket
import sys
from types import FrameType

import uvicorn

from app.api.access import is_loopback
from app.api.application import create_app
from app.api.context import Service
from app.demo import install_demo
from app.demo.crew import crew_at_work
from app.runtime.processes import kill_descendants
from app.runtime.settings import CannotStart, Settings
from app.runtime.supervisor import supervised
from app.store.database import engine_for, wait_for_database
from app.store.embedded import embedded_postgres
from app.store.migrate import migrate

_DATABASE_SECONDS = 30
_DRAIN_SECONDS = 5


def serve(settings: Settings) -> None:
    if not (settings.has_keys or settings.allow_no_keys or is_loopback(settings.host)):
        raise CannotStart(
            f"Anyone who can reach {settings.host} could move vehicles. "
            "Set AISLEWAY_API_KEYS, or pass --allow-no-keys if the network is trusted."
        )
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, _leave)
    with contextlib.ExitStack() as stack:
        stack.callback(kill_descendants)
        if settings.database_url:
            database_url = settings.database_url.get_secret_value()
        else:
            database_url = stack.enter_context(embedded_postgres(settings.data_dir))
        wait_for_database(database_url, _DATABASE_SECONDS)
        listener = stack.enter_context(_bind(settings))
        stack.callback(engine_for(database_url).dispose)
        migrate(engine_for(database_url))
        spawn = multiprocessing.get_context("spawn")
        # Not an Event: a worker that is killed while it holds an Event's lock would jam the API.
        workers_ready = spawn.RawValue(ctypes.c_bool, not settings.workers)
        if settings.workers:
            arguments = settings, database_url, workers_ready
            stack.enter_context(supervised(spawn, settings.log_level, "app.jobs.worker", *arguments))
        if settings.demo:
            install_demo(engine_for(database_url))
            stack.enter_context(crew_at_work(engine_for(database_url)))
        _Server(Service(settings, database_url, lambda: workers_ready.value)).run([listener])


def _leave(_number: int, _frame: FrameType | None) -> None:
    """Unwinds `serve`, once: a second signal must not cut the clean-up short."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_IGN)
    sys.exit(0)


def _bind(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise CannotStart(f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}.") from None


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        self._service = service
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            # Longer than clients keep theirs, so that none sends on a connection just as we close it.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        for listener in sockets or ():
            host, port = listener.getsockname()[:2]
            address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            print(f"Aisleway is at {address} (API reference: {address}/docs)", flush=True)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._service.stopping.set()
        super().handle_exit(sig, frame)
