"""A roadmap's policy as callers see and change it. All of it follows from the fields of `Policy`."""

import dataclasses
from typing import Any

from pydantic import BaseModel, Field, create_model

from app.contract.schema import Model
from planners.traffic.policy import Policy


def _in_force(field: dataclasses.Field[Any]) -> Any:
    return field.type, Field(description=field.metadata["meaning"])


def _changed(field: dataclasses.Field[Any]) -> Any:
    least, most, meaning = (field.metadata[key] for key in ("least", "most", "meaning"))
    description = f"{meaning} By default, {field.default:g}."
    return float | None, Field(None, strict=True, ge=least, le=most, description=description)


def _model(base: type[BaseModel], describe: Any) -> Any:
    return create_model("Fields", __base__=base, **{f.name: describe(f) for f in dataclasses.fields(Policy)})


class PolicyAnswer(_model(BaseModel, _in_force)):  # type: ignore[misc]
    """What a plant may set about its live traffic. It bears on speed and fairness, never on safety."""


class PolicyChanges(_model(Model, _changed)):  # type: ignore[misc]
    """A field that is left out stays as it is. Null gives it its default."""

    def applied_to(self, policy: Policy) -> Policy:
        values = dataclasses.asdict(policy) | self.model_dump(exclude_unset=True)
        return Policy(**{name: value for name, value in values.items() if value is not None})
