"""Orders and instant actions. They are written as in version 2.1, and then spelled in the vehicle's own."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, NotRequired, cast

from pydantic import Field
from typing_extensions import TypedDict

from app.vda5050.messages import Json
from app.vda5050.topics import Address
from app.vda5050.versions import RENAMED_IN_3, Protocol, action_type_in

_BEFORE_3, _FROM_3 = Field(description="In versions 2.0 and 2.1."), Field(description="In version 3.0.")


class ControlPoint(TypedDict):
    x: float
    y: float
    weight: NotRequired[float]


class OrderTrajectory(TypedDict):
    degree: int
    knotVector: list[float]
    controlPoints: list[ControlPoint]


class NodePosition(TypedDict):
    x: float
    y: float
    theta: NotRequired[Annotated[float | None, Field(description="The node's `heading`.")]]
    allowedDeviationXY: NotRequired[Annotated[Any, Field(description="Meters, or in 3.0 an ellipse.")]]
    allowedDeviationXy: NotRequired[Annotated[float, Field(description="As the schema of 2.0 spells it.")]]
    allowedDeviationTheta: NotRequired[float]
    mapId: Annotated[
        str, Field(description="The node's `map`, or else its level, or else the roadmap's name.")
    ]


class OrderNode(TypedDict):
    nodeId: str
    sequenceId: int
    released: bool
    nodePosition: NotRequired[NodePosition | None]
    actions: list[Json]


class OrderEdge(TypedDict):
    edgeId: Annotated[str, Field(description="The arc's `id`, or else its ends joined by `--`.")]
    sequenceId: int
    released: bool
    length: float
    startNodeId: NotRequired[Annotated[str | None, _BEFORE_3]]
    endNodeId: NotRequired[Annotated[str | None, _BEFORE_3]]
    maxSpeed: NotRequired[Annotated[float | None, _BEFORE_3]]
    maximumSpeed: NotRequired[Annotated[float | None, _FROM_3]]
    orientation: NotRequired[
        Annotated[float | None, Field(description="As the arc states it, or pi if it is `backwards`.")]
    ]
    orientationType: NotRequired[Literal["TANGENTIAL", "GLOBAL"] | None]
    rotationAllowed: NotRequired[Annotated[bool, _BEFORE_3]]
    reachOrientationBeforeEntering: NotRequired[Annotated[bool, _FROM_3]]
    trajectory: NotRequired[Annotated[OrderTrajectory, Field(description="Of a curve, if asked for.")]]
    actions: list[Json]


class OrderBody(TypedDict):
    orderId: Annotated[
        str,
        Field(
            description="Unique. It ends in a number N: its node with sequenceId S has the sequence "
            "N + S / 2."
        ),
    ]
    orderUpdateId: int
    nodes: list[OrderNode]
    edges: list[OrderEdge]


class Order(OrderBody):
    headerId: int
    timestamp: str
    version: str
    manufacturer: str
    serialNumber: str


def header(address: Address, version: str, header_id: int) -> Json:
    return {
        "headerId": header_id % 2**32,
        "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "version": version,
        "manufacturer": address.manufacturer,
        "serialNumber": address.serial,
    }


def written_action(action: Mapping[str, Any], identity: str) -> Json:
    """Returns an action of the service's API in the standard's words."""
    written = {"actionType": action["type"], "actionId": identity, "blockingType": action["blocking"]}
    if action.get("description"):
        written["actionDescription"] = action["description"]
    # The standard has no null.
    if parameters := [dict(one) for one in action.get("parameters", ()) if one["value"] is not None]:
        written["actionParameters"] = parameters
    return written


def polyline(points: Sequence[Sequence[float]]) -> OrderTrajectory:
    """Returns the NURBS that joins two or more points by straight lines."""
    return {
        "degree": 1,
        "knotVector": [0.0, *(index / (len(points) - 1) for index in range(len(points))), 1.0],
        "controlPoints": [{"x": x, "y": y} for x, y in points],
    }


def spelled_order(order: OrderBody, protocol: Protocol) -> Json:
    nodes = [_spelled_node(node, protocol) for node in order["nodes"]]
    return {**order, "nodes": nodes, "edges": [_spelled_edge(edge, protocol) for edge in order["edges"]]}


def spelled_instant_action(action: Json, protocol: Protocol) -> Json:
    """Returns the body of an `instantActions` message."""
    action = _spelled_action(action, protocol)
    if protocol != "2.0":
        return {"actions": [action]}
    # The text of 2.0, its schema and the vehicles that speak it disagree on both names.
    return {key: [action | {"actionName": action["actionType"]}] for key in ("actions", "instantActions")}


def _spelled_node(node: OrderNode, protocol: Protocol) -> Json:
    spelled = _spelled_part(node, protocol)
    position = cast(Json, node.get("nodePosition") or {})
    if (meters := position.get("allowedDeviationXY")) is not None and protocol != "2.1":
        ellipse = {"allowedDeviationXY": {"a": meters, "b": meters, "theta": 0.0}}
        # The schema of 2.0 spells it unlike its text, and vehicles follow either.
        spelled["nodePosition"] = position | (
            ellipse if protocol == "3.0" else {"allowedDeviationXy": meters}
        )
    return spelled


def _spelled_edge(edge: OrderEdge, protocol: Protocol) -> Json:
    spelled = _spelled_part(edge, protocol)
    if protocol == "3.0":
        del spelled["startNodeId"], spelled["endNodeId"]
        if "rotationAllowed" in edge:
            spelled[RENAMED_IN_3["rotationAllowed"]] = not edge["rotationAllowed"]
    elif protocol == "2.0" and edge.get("orientationType") == "TANGENTIAL":
        del spelled[
            "orientationType"
        ]  # The text of 2.0 has the field, with this default. Its schema does not.
    return spelled


def _spelled_part(part: OrderNode | OrderEdge, protocol: Protocol) -> Json:
    return _renamed(part, protocol) | {"actions": [_spelled_action(one, protocol) for one in part["actions"]]}


def _spelled_action(action: Json, protocol: Protocol) -> Json:
    return _renamed(action, protocol) | {"actionType": action_type_in(protocol, action["actionType"])}


def _renamed(part: Mapping[str, Any], protocol: Protocol) -> Json:
    return {RENAMED_IN_3.get(key, key) if protocol == "3.0" else key: value for key, value in part.items()}
