"""Every error as an RFC 9457 problem, in responses and in the OpenAPI document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from app.contract.problems import Invalid, Problem, Unavailable, UnknownColumns
from app.contract.schema import describe_errors
from app.runtime import logs
from app.store.database import DATABASE_AWAY
from app.store.outages import describe_outage

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    401: "A valid bearer key is needed.",
    403: "The key is read-only, or the Host or Origin is foreign.",
    404: "No such roadmap, version, vehicle, closure or job.",
    409: "It conflicts with what is stored.",
    413: "The body is too large.",
    422: "The request is not valid. `detail` names the cause.",
    429: "Too much work is waiting. See `Retry-After`.",
    503: "The database is away. See `Retry-After`.",
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "2"}}

log = logging.getLogger(__name__)


class ProblemBody(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="Stable: for programs.")
    detail: str = Field(description="Names the node, arc, vehicle, field or line at fault: for people.")
    request_id: str | None = Field(description="As in the logs and the `X-Request-Id` header.")


def problem_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For an endpoint's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemBody"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem_response(problem: Problem) -> Response:
    more = {"titles": problem.titles, "fields": problem.fields} if isinstance(problem, UnknownColumns) else {}
    return _respond(problem.status, problem.code, problem.detail, _HEADERS.get(problem.status), **more)


def internal_error_response() -> Response:
    return _respond(500, "internal_error", "The request failed. The log has the cause, under its id.", None)


def install_error_handlers(app: FastAPI) -> None:
    for kind in (Problem, RequestValidationError, HTTPException, ClientDisconnect, *DATABASE_AWAY):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    match error:
        case Problem():
            return problem_response(error)
        case RequestValidationError():
            return problem_response(Invalid("invalid_request", describe_errors(error.errors())))
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            headers = {"Allow": _allowed_methods(request)} if error.status_code == 405 else error.headers
            return _respond(
                error.status_code, code, f"{request.method} {request.scope['path']}: {error.detail}.", headers
            )
        case ClientDisconnect():
            return problem_response(Problem("incomplete_body", "The body ended early."))
    log.warning("the database is away: %s", error)
    return problem_response(Unavailable("database_unavailable", describe_outage(error)))


def _allowed_methods(request: Request) -> str:
    """Of all endpoints on this path, where Starlette would list only the first one's."""
    return ", ".join(
        method
        for method in ("GET", "PUT", "PATCH", "POST", "DELETE")
        if any(
            route.matches({**request.scope, "method": method})[0] == Match.FULL
            for route in request.app.routes
        )
    )


def _respond(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None, **more: object
) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail.encode(errors="replace").decode(),
        "request_id": logs.request_id.get(),
    }
    return Response(orjson.dumps(body | more), status, headers, MEDIA_TYPE)
