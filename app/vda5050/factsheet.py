"""What a vehicle says that it can do. Vehicles leave out much of it, and write 0 for "no limit"."""

import functools
import math
from typing import Any

from pydantic import AliasPath

from app.vda5050.messages import Count, MessagePart, either
from app.vda5050.versions import RENAMED_IN_3

_OLD_NAMES = {new.lower(): old.lower() for old, new in RENAMED_IN_3.items()}


class OptionalParameter(MessagePart):
    parameter: str
    support: str = "SUPPORTED"


class SupportedParameter(MessagePart):
    key: str
    is_optional: bool | None = None


class SupportedAction(MessagePart):
    action_type: str
    action_scopes: list[str] | None = None
    action_parameters: list[SupportedParameter] | None = None
    blocking_types: list[str] | None = None


def _within(section: str, *paths: str) -> Any:
    return either(*(AliasPath(section, *path.split("/")) for path in paths), default=None)


def _most(array: str) -> Any:
    return _within("protocolLimits", f"maxArrayLens/{array}", f"maximumArrayLengths/{array}")


def _string_limit(old: str, new: str) -> Any:
    return _within("protocolLimits", f"maxStringLens/{old}", f"maximumStringLengths/{new}")


class Factsheet(MessagePart):
    series: str | None = _within("typeSpecification", "seriesName")
    navigation: list[str] | None = _within("typeSpecification", "navigationTypes")

    max_speed: float | None = _within("physicalParameters", "speedMax", "maximumSpeed")
    max_acceleration: float | None = _within("physicalParameters", "accelerationMax", "maximumAcceleration")
    max_deceleration: float | None = _within("physicalParameters", "decelerationMax", "maximumDeceleration")
    length: float | None = _within("physicalParameters", "length")
    width: float | None = _within("physicalParameters", "width")

    max_message_bytes: Count | None = _string_limit("msgLen", "maximumMessageLength")
    max_id_length: Count | None = _string_limit("idLen", "maximumIdLength")
    max_key_length: Count | None = _within("protocolLimits", "maxStringLens/enumLen")
    has_numeric_ids: bool | None = _string_limit("idNumericalOnly", "idNumericalOnly")

    max_nodes: Count | None = _most("order.nodes")
    max_edges: Count | None = _most("order.edges")
    max_node_actions: Count | None = _most("node.actions")
    max_edge_actions: Count | None = _most("edge.actions")
    max_parameters: Count | None = _most("actions.actionsParameters")
    max_knots: Count | None = _most("trajectory.knotVector")
    max_control_points: Count | None = _most("trajectory.controlPoints")
    max_node_states: Count | None = _most("state.nodeStates")
    max_edge_states: Count | None = _most("state.edgeStates")
    max_action_states: Count | None = _most("state.actionStates")

    order_interval: float | None = _within(
        "protocolLimits", "timing/minOrderInterval", "timing/minimumOrderInterval"
    )
    state_interval: float | None = _within("protocolLimits", "timing/defaultStateInterval")

    optional_parameters: list[OptionalParameter] | None = _within("protocolFeatures", "optionalParameters")
    actions: list[SupportedAction] | None = _within("protocolFeatures", "agvActions", "mobileRobotActions")

    @property
    def limits(self) -> dict[str, float]:
        """As a placement states them. Some vehicles give their deceleration a minus sign."""
        stated = {name: getattr(self, name) for name in ("max_speed", "max_acceleration", "max_deceleration")}
        return {name: abs(value) for name, value in stated.items() if value and 1e-3 <= abs(value) <= 1e3}

    @property
    def max_base(self) -> int | None:
        """The most nodes that it can have ahead of it."""
        return min(filter(None, (self.max_node_states, self.max_edge_states)), default=None)

    @property
    def follows_a_line(self) -> bool:
        return self.navigation == ["PHYSICAL_LINE_GUIDED"]

    @property
    def takes_trajectories(self) -> bool:
        return self.optional_parameters is not None and self.reads("order.edges.trajectory")

    def reads(self, field: str) -> bool:
        """Whether it takes an optional field, such as `order.edges.maxSpeed`, or a part of that field.

        An empty list means none. A vehicle that gives no list is taken to read all.
        """
        name = field.lower()
        listed = self._support
        return self.optional_parameters is None or any(f"{own}.".startswith(f"{name}.") for own in listed)

    def required_in(self, path: str) -> set[str]:
        """Returns the optional fields that it needs in a part such as `order.edges`, in lower case."""
        prefix = f"{path.lower()}."
        required = (name for name, support in self._support.items() if support == "REQUIRED")
        return {name.removeprefix(prefix).partition(".")[0] for name in required if name.startswith(prefix)}

    def takes_id(self, text: str) -> bool:
        is_number = text.isascii() and text.isdigit()
        return len(text) <= (self.max_id_length or math.inf) and (is_number or not self.has_numeric_ids)

    def performs(self, action_type: str) -> bool:
        return not self.actions or any(action.action_type == action_type for action in self.actions)

    @functools.cached_property
    def _support(self) -> dict[str, str]:
        """By the names of 2.1, in lower case."""
        return {
            ".".join(_OLD_NAMES.get(word, word) for word in entry.parameter.lower().split(".")): entry.support
            for entry in self.optional_parameters or ()
            if entry.support != "NOT_SUPPORTED"
        }


NO_FACTSHEET = Factsheet.model_validate({})
