# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""VDA 5050 orders, in that standard's spelling."""

from typing import Any, Literal, NotRequired, TypedDict

from aisleway.types.jobs import Notice


class OrderQuery(TypedDict):
    protocol: NotRequired[Literal["2.0", "2.1", "3.0"]]
    """The version of VDA 5050."""
    order_id: NotRequired[str | None]
    """Of the message last accepted."""
    order_update_id: NotRequired[int | None]
    """Of that message."""
    sequence_id: NotRequired[int | None]
    """Of the last released node in that message."""
    horizon: NotRequired[int | None]
    """The most unreleased nodes."""
    trajectories: NotRequired[bool]
    """Whether the edges of curves have a `trajectory`."""
    header_id: NotRequired[int]
    """Copied into the message."""
    manufacturer: NotRequired[str]
    """Copied into the message."""
    serial_number: NotRequired[str | None]
    """The vehicle's name by default."""


class NodePosition(TypedDict):
    x: float
    y: float
    theta: NotRequired[float | None]
    """The node's `heading`."""
    allowedDeviationXY: NotRequired[Any]
    """Meters, or in 3.0 an ellipse."""
    allowedDeviationXy: NotRequired[float]
    """As the schema of 2.0 spells it."""
    allowedDeviationTheta: NotRequired[float]
    mapId: str
    """The node's `map`, or else its level, or else the roadmap's name."""


class OrderNode(TypedDict):
    nodeId: str
    sequenceId: int
    released: bool
    nodePosition: NotRequired[NodePosition | None]
    actions: list[dict[str, Any]]


class ControlPoint(TypedDict):
    x: float
    y: float
    weight: NotRequired[float]


class OrderTrajectory(TypedDict):
    degree: int
    knotVector: list[float]
    controlPoints: list[ControlPoint]


class OrderEdge(TypedDict):
    edgeId: str
    """The arc's `id`, or else its ends joined by `--`."""
    sequenceId: int
    released: bool
    length: float
    startNodeId: NotRequired[str | None]
    """In versions 2.0 and 2.1."""
    endNodeId: NotRequired[str | None]
    """In versions 2.0 and 2.1."""
    maxSpeed: NotRequired[float | None]
    """In versions 2.0 and 2.1."""
    maximumSpeed: NotRequired[float | None]
    """In version 3.0."""
    orientation: NotRequired[float | None]
    """As the arc states it, or pi if it is `backwards`."""
    orientationType: NotRequired[Literal["TANGENTIAL", "GLOBAL"] | None]
    rotationAllowed: NotRequired[bool]
    """In versions 2.0 and 2.1."""
    reachOrientationBeforeEntering: NotRequired[bool]
    """In version 3.0."""
    trajectory: NotRequired[OrderTrajectory]
    """Of a curve, if asked for."""
    actions: list[dict[str, Any]]


class Order(TypedDict):
    orderId: str
    """Unique. It ends in a number N: its node with sequenceId S has the sequence N + S / 2."""
    orderUpdateId: int
    nodes: list[OrderNode]
    edges: list[OrderEdge]
    headerId: int
    timestamp: str
    version: str
    manufacturer: str
    serialNumber: str


class VehicleOrderQuery(TypedDict):
    protocol: NotRequired[Literal["2.0", "2.1", "3.0"]]
    """The version of VDA 5050."""
    order_id: NotRequired[str | None]
    """Of the message last accepted."""
    order_update_id: NotRequired[int | None]
    """Of that message."""
    sequence_id: NotRequired[int | None]
    """Of the last released node in that message."""
    horizon: NotRequired[int | None]
    """The most unreleased nodes."""
    trajectories: NotRequired[bool]
    """Whether the edges of curves have a `trajectory`."""
    header_id: NotRequired[int]
    """Copied into the message."""
    manufacturer: NotRequired[str]
    """Copied into the message."""
    serial_number: NotRequired[str | None]
    """The vehicle's name by default."""
    vehicle: str


class OrderOutcome(TypedDict):
    order: Order | None
    refusal: Notice | None
    """As `GET order` would have answered."""
