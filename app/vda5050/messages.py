"""The parts of a vehicle's `state` and `connection` messages that Aisleway reads, in any version."""

from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, AliasChoices, AliasPath, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

Json = dict[str, Any]

_REFUSALS = frozenset(
    {"validationError", "orderError", "orderUpdateError", "noRouteError"}
    | {"VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER", "INVALID_ORDER_ACTION", "INSUFFICIENT_MEMORY"}
    | {"OUTDATED_ORDER_UPDATE", "ORDER_UPDATE_FOLLOWING_CANCEL", "OTHER_ORDER_ACTIVE", "UNKNOWN_MAP_ID"}
    | {"START_NODE_OUT_OF_RANGE", "NO_ROUTE_TO_TARGET", "MOBILE_ROBOT_NOT_AVAILABLE"}
)
"""The types of error with which a vehicle turns an order down."""


def either(*names: str | AliasPath, default: Any = ...) -> Any:
    """Returns a field that version 3.0 has renamed."""
    return Field(default, validation_alias=AliasChoices(*names))


def _aware(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _percent(level: object) -> float | None:
    """A gauge that is off its scale is no reason to refuse the rest of a state."""
    return min(level, 100.0) if isinstance(level, int | float) and level >= 0 else None


Meters = Annotated[float, Field(ge=-1e9, le=1e9)]
Count = Annotated[int, Field(ge=0, lt=2**32)]


class MessagePart(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False, frozen=True)


class Header(MessagePart):
    version: str = Field(pattern=r"^[23]\.[0-9]{1,3}(\.[0-9]{1,3})?$")
    manufacturer: str
    serial_number: str


class Connection(Header):
    connection_state: str


class Position(MessagePart):
    x: Meters
    y: Meters
    theta: float = 0.0
    map_id: str
    localized: bool = either("positionInitialized", "localized", default=True)


class NodeState(MessagePart):
    node_id: str
    sequence_id: Count
    released: bool
    node_position: Json | None = None


class ActionState(MessagePart):
    action_id: str
    action_type: str = ""
    action_status: str
    result: str | None = either("resultDescription", "actionResult", default=None)

    @property
    def has_ended(self) -> bool:
        return self.action_status in ("FINISHED", "FAILED")


class Reference(MessagePart):
    reference_key: str = ""
    reference_value: Any = None


class Error(MessagePart):
    error_type: str
    error_level: str
    error_description: str | None = None
    error_references: list[Reference] | None = None

    def __str__(self) -> str:
        return f"{self.error_type}: {self.error_description}" if self.error_description else self.error_type

    def reference(self, key: str) -> str | None:
        values = (one.reference_value for one in self.error_references or () if one.reference_key == key)
        return next(map(str, values), None)

    @property
    def unreachable_node(self) -> str | None:
        return self.reference("nodeId") if self.error_type == "NODE_UNREACHABLE" else None

    def may_refuse(self, order_id: str, action_ids: set[str]) -> bool:
        """Whether it names this order or one of its actions, or is a refusal that names none."""
        order, action = self.reference("orderId"), self.reference("actionId")
        if order is None and action is None:
            return self.error_type in _REFUSALS
        return order == order_id or action in action_ids


class SafetyState(MessagePart):
    emergency_stop: str = either("eStop", "activeEmergencyStop")
    field_violation: bool


class State(Header):
    header_id: int
    timestamp: Annotated[datetime, AfterValidator(_aware)]
    order_id: str
    order_update_id: Count
    last_node_id: str
    last_node_sequence_id: Count
    distance_since_last_node: Meters | None = None
    position: Position | None = either("agvPosition", "mobileRobotPosition", default=None)
    node_states: list[NodeState]
    action_states: list[ActionState]
    """Before 3.0, instant actions are among them."""
    instant_action_states: list[ActionState] = []
    driving: bool
    paused: bool | None = None
    charging: bool = either(
        AliasPath("batteryState", "charging"), AliasPath("powerSupply", "charging"), default=False
    )
    battery: Annotated[float | None, BeforeValidator(_percent)] = either(
        AliasPath("batteryState", "batteryCharge"), AliasPath("powerSupply", "stateOfCharge"), default=None
    )
    loads: list[Any] | None = None
    operating_mode: str
    errors: list[Error]
    safety_state: SafetyState

    @property
    def is_automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def is_starting(self) -> bool:
        return self.operating_mode == "STARTUP"

    @property
    def is_localized(self) -> bool:
        knows = self.position.localized if self.position else bool(self.last_node_id)
        return knows and not self.is_starting

    @property
    def takes_orders(self) -> bool:
        return (self.is_automatic or self.operating_mode == "INTERVENED") and not self.errors_of("FATAL")

    def takes_instant_action(self, action_type: str) -> bool:
        """An order outlives an intervention, and so may be cancelled during one."""
        return self.is_automatic or (self.operating_mode, action_type) == ("INTERVENED", "cancelOrder")

    @property
    def is_settled(self) -> bool:
        """Just after it takes an order, a vehicle may still name the last node of the order before."""
        return all(node.sequence_id > self.last_node_sequence_id for node in self.node_states)

    @property
    def base(self) -> list[NodeState]:
        """The released nodes that it has yet to reach."""
        return [node for node in self.node_states if node.released]

    @property
    def base_end(self) -> int:
        """The `sequenceId` of the node at which an update must begin."""
        return max((node.sequence_id for node in self.base), default=self.last_node_sequence_id)

    @property
    def actions(self) -> list[ActionState]:
        """Those of its order, and instant ones."""
        return self.action_states + self.instant_action_states

    @property
    def is_cancelling(self) -> bool:
        return any(action.action_type == "cancelOrder" and not action.has_ended for action in self.actions)

    def errors_of(self, level: str) -> list[Error]:
        return [error for error in self.errors if error.error_level == level]
