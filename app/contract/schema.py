"""The base model, the field types and the JSON reader that all requests share."""

import codecs
import collections
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import orjson
from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetPydanticSchema
from pydantic_core import core_schema

from app.contract import limits
from app.contract.json_structure import scan
from app.contract.problems import Invalid

_ERRORS_SHOWN = 5
_ID_CHARACTER = r"[^\x00-\x1f]"
_ID = re.compile(f"{_ID_CHARACTER}{{1,{limits.MAX_ID_LENGTH}}}")


def _stop_at_first_errors(schema: Any) -> None:
    """In every list and map. Otherwise a million bad items would be a million errors, in gigabytes."""
    if isinstance(schema, dict):
        if schema.get("type") in ("list", "tuple", "set", "frozenset", "dict"):
            schema["fail_fast"] = True
        schema = [inner for key, inner in schema.items() if key not in ("default", "metadata")]
    for inner in schema if isinstance(schema, list | tuple) else ():
        _stop_at_first_errors(inner)


class Model(BaseModel):
    """An unknown key is an error, so that a misspelt limit is never ignored."""

    # Cached values would outlive a large document, and pin all the memory that it was read into.
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, serialize_by_alias=True, cache_strings="keys"
    )

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> Any:
        _stop_at_first_errors(schema := handler(source))
        return schema


def _id_schema(_source: Any, _handler: Any) -> core_schema.CoreSchema:
    # A core schema, because a Python validator on every id would triple the time to read a large plan.
    text = core_schema.str_schema(
        min_length=1, max_length=limits.MAX_ID_LENGTH, pattern=f"^{_ID_CHARACTER}*$", strict=True
    )
    digits = core_schema.no_info_after_validator_function(str, core_schema.int_schema(strict=True))
    return core_schema.union_schema(
        [text, digits],
        mode="left_to_right",
        custom_error_type="id",
        custom_error_message=f"An id is an integer, or 1 to {limits.MAX_ID_LENGTH} characters "
        "of text with no control character",
        serialization=core_schema.simple_ser_schema("str"),
    )


Id = Annotated[str, GetPydanticSchema(_id_schema)]
Coordinate = Annotated[float, Field(strict=True, ge=-1e9, le=1e9, description="Meters.")]
Length = Annotated[float, Field(strict=True, ge=0, le=1e10, description="Meters.")]
Speed = Annotated[float, Field(strict=True, ge=1e-6, le=1e6, description="Meters a second.")]
Acceleration = Annotated[float, Field(strict=True, ge=1e-6, le=1e6, description="Meters a second squared.")]
Angle = Annotated[float, Field(strict=True, ge=-1e3, le=1e3, description="Radians.")]
Seed = Annotated[int, Field(strict=True, ge=0, le=2**63 - 1, description="Fixes every random choice.")]


def is_id(text: str) -> bool:
    return bool(_ID.fullmatch(text))


Remarks = Annotated[list[Annotated[str, Field(max_length=10_000)]], Field(max_length=1000)]


class FromTable(Model):
    """What the reading of a table adds to its answer. A request ignores it, so that it can be sent on."""

    warnings: Remarks = Field([], description="What of a table was not read. It bears on no request.")
    ignored_columns: Remarks = Field([], description="The titles of its unread columns, likewise.")


def load_json(content: bytes) -> Any:
    """UTF-8 JSON of bounded depth."""
    # Counting brackets is much the cheaper test, and settles every small body.
    if content.count(b"[") + content.count(b"{") > limits.MAX_NESTING:
        collections.deque(scan(content), maxlen=0)
    try:
        return orjson.loads(content.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Invalid("invalid_json", f"The JSON is not valid at {where}: {error.msg}.") from None


def describe_errors(errors: Sequence[Mapping[str, Any]]) -> str:
    """pydantic's errors as sentences that name the fields, such as `arcs[3].length`."""
    sentences = [_describe(error) for error in errors[:_ERRORS_SHOWN]]
    if len(errors) > _ERRORS_SHOWN:
        sentences.append(f"There are {len(errors) - _ERRORS_SHOWN} more errors.")
    return " ".join(sentences)


def _describe(error: Mapping[str, Any]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in error["loc"])
    field = "".join(parts).removeprefix(".").removeprefix("body.")
    if error["type"] == "extra_forbidden":
        return f"{field}: Unknown key."
    message, given = error["msg"].removeprefix("Value error, ").rstrip("."), error.get("input")
    shown = f" (got {given!r:.60})" if isinstance(given, str | int | float) else ""
    return f"{field}: {message}{shown}." if field else f"{message}{shown}."
