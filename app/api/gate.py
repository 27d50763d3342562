"""The middleware that every request passes: its id, its path, access, the size of its body, its log line."""

import logging
import re
import time
import uuid

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import check_access
from app.api.bodies import check_size
from app.api.errors import internal_error_response, problem_response
from app.api.metrics import observe_request
from app.contract import limits
from app.contract.paths import canonical_path
from app.contract.problems import Problem
from app.runtime import logs
from app.runtime.settings import Settings

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)

log = logging.getLogger(__name__)


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, headers, status = time.perf_counter(), Headers(scope=scope), 0
        offered = headers.get("x-request-id", "")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
        logs.request_id.set(request_id)
        method, path = scope["method"], canonical_path(scope["raw_path"])
        # Probes may ask with HEAD. The server, whose own scope still says so, drops the answer's body.
        routed_as = "GET" if method == "HEAD" and not path.startswith("/v1") else method
        scope = {**scope, "method": routed_as, "path": path}
        tags = {"x-request-id": request_id, "x-content-type-options": "nosniff"}

        async def send_tagged(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(tags)
            await send(message)

        try:
            if check_access(self._settings, method, path, headers):
                tags["x-read-only"] = "true"
            check_size(int(headers.get("content-length", 0)), limits.MAX_BODY_BYTES)
            await self._app(scope, _bounded(receive), send_tagged)
        except Exception as error:
            if not isinstance(error, Problem):
                log.exception("request failed")
            if not status:
                response = (
                    problem_response(error) if isinstance(error, Problem) else internal_error_response()
                )
                await response(scope, receive, send_tagged)
        finally:
            _record(method, scope, status, time.perf_counter() - began)
        return None


def _bounded(receive: Receive) -> Receive:
    """For a body that states no length."""
    size = 0

    async def receive_counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        check_size(size, limits.MAX_BODY_BYTES)
        return message

    return receive_counted


def _record(method: str, scope: Scope, status: int, seconds: float) -> None:
    observe_request(method, getattr(scope.get("route"), "path", "other"), status, seconds)
    # Neither the query nor a header: either may hold a key.
    fields = {
        "method": method,
        "path": scope["path"],
        "status": status,
        "seconds": round(seconds, 6),
    }
    log.log(
        logging.INFO if scope["path"].startswith("/v1") else logging.DEBUG,
        "request",
        extra={"fields": fields},
    )
