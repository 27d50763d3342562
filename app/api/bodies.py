"""Reading a request's JSON body, so that neither its size nor its faults hold up other requests."""

from typing import Any

import anyio
from fastapi import Request
from pydantic import BaseModel, ValidationError

from app.api.long_json import LongJson
from app.contract import limits
from app.contract.problems import Invalid, TooLarge
from app.contract.schema import describe_errors, load_json

_PLANS = {"validations", "optimizations", "schedules", "lifts"}
_SINGLE_THINGS = {"{vehicle}", "goal", "arrivals", "{sighting}", "{vehicle_type}", "{transport}", "{stop}"}

_SHORT_BYTES = 2**18
"""Read on the event loop, in a few milliseconds."""
_LONG_BYTES = 2**22
_long_turns = anyio.CapacityLimiter(1)
"""More at once would end no sooner, and would take the interpreter from other requests more often."""
_MOST_ERRORS = 1000
"""More are not listed, since each would take a kilobyte."""


def size_limit(path: str) -> int:
    """In bytes, for the JSON body of the endpoint with this template."""
    name = path.rpartition("/")[2]
    if name in _PLANS:
        return limits.MAX_PLAN_BYTES
    return limits.MAX_COMMAND_BYTES if name in _SINGLE_THINGS else limits.MAX_TASK_BYTES


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge("body_too_large", f"The body is larger than {limit // 2**20} MiB.")


async def read_body(request: Request, model: type[BaseModel], limit: int) -> BaseModel | None:
    """Whatever its content type says. None if there is no body."""
    content = await _receive(request, limit)
    if len(content) <= _SHORT_BYTES:
        return _validate(model, load_json(content)) if content else None
    limiter = _long_turns if len(content) > _LONG_BYTES else None
    return await anyio.to_thread.run_sync(_read_long, model, content, limiter=limiter)


async def _receive(request: Request, limit: int) -> bytes:
    check_size(int(request.headers.get("content-length", 0)), limit)
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        check_size(size := size + len(chunk), limit)
    return b"".join(chunks)


def _read_long(model: type[BaseModel], content: bytes) -> BaseModel:
    document = LongJson(content)
    try:
        return _validate(model, document.load())
    except Invalid as refusal:
        raise document.fault or refusal from None


def _validate(model: type[BaseModel], value: Any) -> BaseModel:
    if not isinstance(value, dict):
        raise Invalid("invalid_request", "body: It should be a JSON object.")
    if len(value) > _MOST_ERRORS:
        known = {field.alias or name for name, field in model.model_fields.items()}
        first = next(key for key in value if key not in known)
        raise Invalid("invalid_request", f"{first[:80]}: Unknown key. The body has {len(value):,} keys.")
    try:
        return model.model_validate(value)
    except ValidationError as error:
        # Lists and maps stop at their first error, so only keys can make many.
        if error.error_count() > _MOST_ERRORS:
            detail = f"An object in the body has more than {_MOST_ERRORS:,} unknown keys."
        else:
            detail = describe_errors(error.errors(include_url=False))
    raise Invalid("invalid_request", detail)
