"""The API on a thread of the test's own process. It starts at once, but has no workers and no log file."""

import contextlib
import os
import socket
import threading
from unittest import mock

import httpx
import uvicorn

from app.api.application import create_app
from app.api.context import Service
from app.demo import install_demo
from app.runtime.settings import Settings
from tests.support.service import START_SECONDS, environment, eventually


@contextlib.contextmanager
def api_in_process(database_url, **settings):
    """Yields a client of an API with these settings, on a migrated database."""
    with mock.patch.dict(os.environ, environment(), clear=True):
        service = Service(Settings(workers=0, **settings), database_url, lambda: True)
    if service.settings.demo:
        install_demo(service.engine)
    server = uvicorn.Server(uvicorn.Config(create_app(service), log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        (thread := threading.Thread(target=server.run, args=([listener],), daemon=True)).start()
        try:
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as api:
                eventually(lambda: api.get("/readyz").is_success, START_SECONDS)
                yield api
        finally:
            service.stopping.set()
            server.should_exit = True
            thread.join()
            service.engine.dispose()
