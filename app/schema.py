"""The base model and the field types that all requests share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from app import limits


class Model(BaseModel):
    """An unknown key is an error, so that a misspelt limit is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, serialize_by_alias=True)


def _digits(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _storable(text: str) -> str:
    if not text.isprintable() and any(c < " " or "\ud800" <= c <= "\udfff" for c in text):
        raise ValueError(f"the id {text!a} holds a control character")
    return text


Id = Annotated[
    str,
    Field(min_length=1, max_length=limits.MAX_ID_LENGTH),
    BeforeValidator(_digits),
    AfterValidator(_storable),
]
Coordinate = Annotated[float, Field(strict=True, ge=-1e9, le=1e9, description="Metres.")]
Length = Annotated[float, Field(strict=True, ge=0, le=1e10, description="Metres.")]
Speed = Annotated[float, Field(strict=True, ge=1e-6, le=1e6, description="Metres a second.")]
Acceleration = Annotated[float, Field(strict=True, ge=1e-6, le=1e6, description="Metres a second squared.")]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1, description="Fixes every random choice.")]
