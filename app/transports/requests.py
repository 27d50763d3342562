"""What callers send about transports."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

import orjson
from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, StrictBool, model_validator

from app.contract.schema import Id, Model
from app.store.conditions import GoalAction, Text
from app.traffic.condition import MAX_ACTIONS
from app.traffic.transport_views import Ends
from planners.dispatch.transport import Stop

MAX_STOPS = MAX_PREDECESSORS = 100

_YEARS = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


def _text(value: object) -> object:
    """A number would be read as seconds since 1970, where the caller most likely means seconds from now."""
    if not isinstance(value, str) or "-" not in value[1:]:
        raise ValueError("Write a date and time with its zone, such as 2030-01-31T14:00:00Z")
    return value


def _in_range(moment: datetime) -> datetime:
    if not _YEARS[0] <= moment < _YEARS[1]:
        raise ValueError("The year must be from 1970 to 8999")
    return moment.astimezone(UTC)


Moment = Annotated[AwareDatetime, BeforeValidator(_text), AfterValidator(_in_range)]
Priority = Annotated[int, Field(strict=True, ge=-(10**9), le=10**9, description="The higher goes first.")]
Actions = Annotated[list[GoalAction], Field(max_length=MAX_ACTIONS)]


def seconds_of(moment: datetime | None) -> float | None:
    return None if moment is None else moment.timestamp()


def actions_text(actions: Sequence[GoalAction]) -> str:
    return orjson.dumps([action.model_dump() for action in actions]).decode() if actions else ""


class StatedStop(Model):
    node: Id = Field(description="A node, or else a station: the planner chooses among its nodes.")
    dwell: float | None = Field(
        None, strict=True, ge=0, le=10**7, description="A forecast of its seconds. By default, the policy's."
    )
    loaded: StrictBool | None = Field(None, description="The vehicle's state after this stop.")
    actions: Actions = Field([], description="To do there, in this order. The stop ends with them.")
    ends: Ends = Field("report", description="With `arrival`, the vehicle only calls there.")

    @model_validator(mode="after")
    def _has_time_for_its_actions(self) -> Self:
        if self.actions and self.ends == "arrival":
            raise ValueError("A stop that ends on arrival can have no actions")
        return self

    def as_stop(self) -> Stop:
        return Stop(self.node, self.dwell, self.loaded, self.ends == "arrival", actions_text(self.actions))


class TransportRequest(Model):
    stops: list[StatedStop] = Field(min_length=1, max_length=MAX_STOPS, description="Served in this order.")
    priority: Priority = 0
    not_before: Moment | None = Field(None, description="It gets no vehicle until then.")
    deadline: Moment | None = Field(None, description="For its last stop's end. If at risk, it goes first.")
    vehicle: Id | None = Field(None, description="The only one that may do it.")
    vehicle_types: list[Id] = Field([], max_length=200, description="For these types alone, if any.")
    after: list[Id] = Field(
        [], max_length=MAX_PREDECESSORS, description="Transports that must be done first."
    )

    @property
    def fingerprint(self) -> str:
        """Alike for requests that mean the same, also once this model has gained fields."""
        stated = orjson.dumps(self.model_dump(exclude_defaults=True), option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(stated).hexdigest()


class TransportChanges(Model):
    priority: Priority = 0
    deadline: Moment | None = Field(None, description="Null takes it away.")


class StopReport(Model):
    status: Literal["done", "failed"]
    detail: Text | None = Field(None, description="What went wrong, for the transport's `reason`.")


class Cancellation(Model):
    unload_at: Id | None = Field(None, description="A node or a station, to which a load on board is taken.")
    actions: Actions | None = Field(
        None, description="To do there. By default those of the stop that was to unload, with no parameters."
    )
    keep_load: StrictBool = Field(False, description="The load stays on the vehicle.")

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if self.unload_at is not None and self.keep_load:
            raise ValueError("Give `unload_at` or `keep_load`, not both")
        if self.unload_at is None and self.actions is not None:
            raise ValueError("actions: They need `unload_at`")
        return self


class Failure(Model):
    detail: Text | None = Field(None, description="Why, for the transport's `reason`.")


class Relocation(Model):
    load_at: Id = Field(description="The node or station where the load now is.")
    actions: Actions | None = Field(
        None, description="To pick it up. By default those of the stop that loaded it, with no parameters."
    )
