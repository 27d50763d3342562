"""What a controller has said of a vehicle besides where it is. It is stored with the vehicle."""

from typing import Annotated, Any, Literal

import orjson
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.contract.schema import Id, Model
from app.roadmaps.document import ActionParameter, Blocking
from planners.dispatch.duty import Duty, DutyKind
from planners.model.arcs import Point
from planners.traffic.protocol.vehicle import Hold, Vehicle

Text = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f]*$")]

_MAX_PARAMETER_BYTES = 4096


def _check_parameters(parameters: list[ActionParameter]) -> list[ActionParameter]:
    if any(parameter.value is None for parameter in parameters):
        raise ValueError("VDA 5050 has no null value")
    text = orjson.dumps([parameter.model_dump() for parameter in parameters])
    if len(text) > _MAX_PARAMETER_BYTES:
        raise ValueError(f"An action's parameters take at most {_MAX_PARAMETER_BYTES} bytes")
    if b"\\u0000" in text.replace(b"\\\\", b""):
        raise ValueError("A parameter has the character NUL")
    return parameters


class Notice(Model):
    code: Id
    detail: Text


class Link(Model):
    topic: Text = Field(description="The vehicle's topics, but for their last level.")
    version: str = Field(pattern=r"^[0-9]{1,3}(\.[0-9]{1,3}){1,2}$")


Parameters = Annotated[list[ActionParameter], AfterValidator(_check_parameters)]


class GoalAction(Model):
    type: Id = Field(description="VDA 5050's `actionType`, such as `pick`, `drop` or `startCharging`.")
    blocking: Blocking = "HARD"
    description: Text | None = None
    parameters: Parameters = Field([])


class ActionView(GoalAction):
    id: str = Field(description="Its `actionId` in orders.")
    status: Literal["waiting", "running", "finished", "failed"]
    result: str | None = Field(description="What the vehicle says of its end.")


class Command(Model):
    type: Id = Field(description="An instant action of VDA 5050, such as `cancelOrder` or `startPause`.")
    parameters: Parameters = Field([])


class CommandState(Command):
    id: str
    status: Literal["waiting", "running", "finished", "failed"]
    result: str | None = Field(description="What the vehicle says of its end, or why it was not sent.")
    created_at: str = Field(json_schema_extra={"format": "date-time"})


class PendingPlacement(Model):
    id: str
    node: str | None = Field(description="Null for a removal.")
    status: Literal["waiting", "failed"]
    result: str | None = Field(description="Why it waits, or has failed.")


class DutyNote(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: DutyKind
    target: str = ""
    is_needed: bool = False

    def as_duty(self) -> Duty:
        return Duty(self.kind, self.target, self.is_needed)


class Spot(BaseModel):
    """Where a held node lies, and the shapes of the arcs by which the vehicle may come to it."""

    sequence: int
    point: Point | None
    level: str | None
    shapes: list[tuple[Point, ...]]


class TrueGround(BaseModel):
    """What a vehicle held when a version drew that elsewhere. See `app.traffic.held_ground`."""

    placement_ticket: int
    spots: list[Spot]


class Condition(BaseModel):
    model_config = ConfigDict(frozen=True)

    fault: Notice | None = None
    alarms: tuple[Notice, ...] = ()
    vda5050: Link | None = None
    actions: tuple[ActionView, ...] = ()
    """Those of its goal."""
    earlier_actions: tuple[ActionView, ...] = ()
    """Those that were running when it was given its goal."""
    commands: tuple[CommandState, ...] = ()
    guarded: bool = False
    placement: PendingPlacement | None = None
    placement_request: dict[str, Any] = {}
    takes_transports: bool = False
    battery: float | None = None
    duty: DutyNote | None = None
    pretend: bool = False
    """Only the demo's installation sets this. See `app.demo.crew`."""
    true_ground: TrueGround | None = None

    @property
    def is_acting(self) -> bool:
        """Whether a blocking action of an earlier goal still runs."""
        return any(map(is_blocking, self.earlier_actions))

    def holds(self, is_wanted: bool, acting: Hold | None = None) -> tuple[Hold, ...]:
        """`is_wanted` is the operator's word, and `acting` the hold to use if an action runs."""
        holds = (
            (Hold("operator"), not is_wanted),
            (Hold("fault"), self.fault),
            (acting or Hold("action"), self.is_acting),
            (Hold("placement"), self.placement and self.placement.status == "waiting"),
        )
        return tuple(hold for hold, applies in holds if applies)


SOUND = Condition()


def condition_of(vehicle: Vehicle) -> Condition:
    return vehicle.condition if isinstance(vehicle.condition, Condition) else SOUND


def is_blocking(action: ActionView) -> bool:
    """Whether the vehicle cannot drive for now, because of this action."""
    return action.status == "running" and action.blocking != "NONE"
