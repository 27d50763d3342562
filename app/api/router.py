"""What all `/v1` routers have in common: strict requests, documented errors, pages."""

import itertools
from collections.abc import Callable, Coroutine, Iterable, Iterator
from typing import Annotated, Any, Generic, TypeVar, get_args, get_origin

import orjson
from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel, Field

from app.api.bodies import read_body, size_limit
from app.api.errors import problem_responses
from app.contract import limits
from app.contract.paths import read_segment
from app.contract.problems import Invalid

Item = TypeVar("Item")

ROADMAP = "/v1/roadmaps/{roadmap}"

_CHUNK_BYTES = 2**20

PageSize = Annotated[int, Query(ge=1, le=limits.MAX_PAGE, description="The most items in a page.")]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(None, description="The `cursor` of the next page, or null on the last.")


def resource_router(tag: str, prefix: str = ROADMAP) -> APIRouter:
    responses = problem_responses(401, 403, 404, 409, 413, 422, 429, 503)
    return APIRouter(prefix=prefix, tags=[tag], route_class=_StrictEndpoint, responses=responses)


def example(**request: Any) -> Any:
    """Annotates a body with a request that works on the demo roadmap."""
    return Body(openapi_examples={"demo": {"summary": "On the demo roadmap", "value": request}})


def json_response(content: Any, status: int = 200, **headers: str) -> Response:
    """Skips FastAPI's second pass over a large answer. Declare the endpoint's `response_model` instead."""
    body = content if isinstance(content, bytes) else orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, status, headers, "application/json")


def long_page(items: Iterable[Any]) -> Response:
    """The only page. Items are made as they are sent, so neither they nor their text are ever held at once.

    Making one must not fail, since the status has been sent by then.
    """

    def chunks() -> Iterator[bytes]:
        chunk = bytearray(b'{"items":[')
        for number, item in enumerate(items):
            chunk += b"," * bool(number) + orjson.dumps(item, option=orjson.OPT_SERIALIZE_NUMPY)
            if len(chunk) >= _CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
        yield bytes(chunk + b'],"next":null}')

    rest = chunks()
    if len(first := next(rest)) < _CHUNK_BYTES:
        return json_response(first)
    return StreamingResponse(itertools.chain([first], rest), media_type="application/json")


class _StrictEndpoint(APIRoute):
    """Unescapes ids, refuses unknown query keys and repeated options, and limits a JSON body."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, known = super().get_route_handler(), dict(_query_names(self.dependant))

        async def handle_strictly(request: Request) -> Response:
            segments = request.path_params.items()
            request.scope["path_params"] = {name: read_segment(segment, name) for name, segment in segments}
            for name in request.query_params:
                if name not in known:
                    raise Invalid("invalid_request", f"query.{name[:80]}: Unknown key.")
                if not known[name] and len(set(request.query_params.getlist(name))) > 1:
                    raise Invalid("invalid_request", f"query.{name}: It is given twice, and takes one value.")
            if self.body_field:
                model: Any = self.body_field.field_info.annotation
                request = _ReadRequest(request, await read_body(request, model, size_limit(self.path)))
            return await handle(request)

        return handle_strictly


def _query_names(dependant: Dependant) -> Iterator[tuple[str, bool]]:
    """Each with whether it may be repeated. A plain key takes its last value. Of options, none is lost."""
    for parameter in dependant.query_params:
        if options := getattr(parameter.field_info.annotation, "model_fields", None):
            yield from (
                (field.alias or name, _takes_list(field.annotation)) for name, field in options.items()
            )
        else:
            yield parameter.alias, True
    for inner in dependant.dependencies:
        yield from _query_names(inner)


def _takes_list(annotation: object) -> bool:
    return get_origin(annotation) is list or any(map(_takes_list, get_args(annotation)))


class _ReadRequest(Request):
    """With its body read ahead. FastAPI would do that on the event loop, and list every error."""

    def __init__(self, original: Request, value: BaseModel | None) -> None:
        headers = [header for header in original.scope["headers"] if header[0] != b"content-type"]
        original.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(original.scope, original.receive)
        self._value = value

    async def body(self) -> bytes:
        """FastAPI only asks whether there is one."""
        return b"" if self._value is None else b"{}"

    async def json(self) -> BaseModel | None:
        return self._value
