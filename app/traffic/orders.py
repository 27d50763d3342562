"""A vehicle's released nodes and horizon as a VDA 5050 order: base and horizon, in the standard's words.

An update must begin with the last base node of the message that the vehicle last accepted. Only the
controller knows which that was, so it says so, and nothing is stored: a lost answer or a rejected update does
no harm. The order's id records where the order began and which placement it belongs to.
"""

import itertools
import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from app.contract.problems import Conflict
from app.contract.vda5050 import OrderId, Protocol, action_id, new_token
from app.roadmaps.details import ArcDetails
from app.roadmaps.document import Action, implied_arc_id
from app.roadmaps.versions import Version
from app.store.conditions import GoalAction
from app.store.traffic import Traffic
from app.traffic.condition import due_actions
from app.traffic.views import Json, timestamp
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.traffic.protocol.vehicle import Vehicle


class NodePosition(BaseModel):
    x: float
    y: float
    theta: float | None = Field(None, description="The node's `heading`.")
    mapId: str = Field(description="The node's `map`, or else its level, or else the roadmap's name.")


class OrderNode(BaseModel):
    nodeId: str
    sequenceId: int
    released: bool
    nodePosition: NodePosition | None = None
    actions: list[Json]


class OrderEdge(BaseModel):
    edgeId: str = Field(description="The arc's `id`, or else its ends joined by `--`.")
    sequenceId: int
    released: bool
    length: float
    startNodeId: str | None = Field(None, description="In versions 2.0 and 2.1.")
    endNodeId: str | None = Field(None, description="In versions 2.0 and 2.1.")
    maxSpeed: float | None = Field(None, description="In versions 2.0 and 2.1.")
    maximumSpeed: float | None = Field(None, description="In version 3.0.")
    orientation: float | None = Field(None, description="As the arc states it, or pi if it is `backwards`.")
    orientationType: Literal["TANGENTIAL", "GLOBAL"] | None = None
    actions: list[Json]


class Order(BaseModel):
    headerId: int
    timestamp: str
    version: str
    manufacturer: str
    serialNumber: str
    orderId: str = Field(
        description="Unique. It ends in a number N: its node with sequenceId S has the sequence N + S / 2."
    )
    orderUpdateId: int
    nodes: list[OrderNode]
    edges: list[OrderEdge]


class Accepted(NamedTuple):
    """The message that the vehicle last accepted, and the sequenceId of its last released node."""

    order_id: str
    order_update_id: int
    sequence_id: int


def order_of(
    traffic: Traffic, vehicle: Vehicle, protocol: Protocol, accepted: Accepted | None, horizon: int | None
) -> Json:
    """The update that follows `accepted`, or else a new order from the vehicle's node."""
    if accepted:
        identity, passed = _stitch(traffic, vehicle, accepted)
        order_id, update_id, first_id = accepted.order_id, accepted.order_update_id + 1, accepted.sequence_id
    else:
        identity = OrderId(new_token(), traffic.stamp.last_event, vehicle.placement_ticket, vehicle.sequence)
        order_id, update_id, first_id, passed = str(identity), 0, 0, 0
    base, version = vehicle.held[passed:], traffic.version
    path = base + vehicle.horizon[:horizon]
    writer = _Writer(version, vehicle.traits, protocol, identity)
    nodes = [writer.node(node, first_id + 2 * i) | {"released": i < len(base)} for i, node in enumerate(path)]
    if not accepted and (due := due_actions(vehicle)):
        # It has done those of the node itself on arriving.
        nodes[0]["actions"] = [_action(action, action.id, protocol) for action in due]
    edges = [
        writer.edge(*arc, end["sequenceId"] - 1) | {"released": end["released"]}
        for arc, end in zip(itertools.pairwise(path), nodes[1:], strict=True)
    ]
    header = {"timestamp": timestamp(traffic.now, "milliseconds"), "version": f"{protocol}.0"}
    return header | {"orderId": order_id, "orderUpdateId": update_id, "nodes": nodes, "edges": edges}


def _stitch(traffic: Traffic, vehicle: Vehicle, accepted: Accepted) -> tuple[OrderId, int]:
    """The order's id, and the index of the held node at which the update is joined on."""
    identity = OrderId.parse(accepted.order_id)
    if (
        not identity
        or identity.event < traffic.stamp.first_event
        or identity.placement != vehicle.placement_ticket
    ):
        detail = f"Order '{accepted.order_id}' is not of vehicle '{vehicle.name}' as it was last placed."
        raise Conflict("order_outdated", f"{detail} Cancel it and ask for a new order.")
    sequence = identity.sequence_of(accepted.sequence_id)
    if not vehicle.sequence <= sequence <= vehicle.end_sequence:
        detail = (
            f"sequence_id: Vehicle '{vehicle.name}' does not hold node {accepted.sequence_id} of that order."
        )
        raise Conflict("cannot_stitch", detail)
    return identity, sequence - vehicle.sequence


class _Writer(NamedTuple):
    """Writes the nodes and edges of one order."""

    version: Version
    traits: Traits
    protocol: Protocol
    identity: OrderId

    def node(self, node: int, sequence_id: int) -> Json:
        (x, y, level), details = self.version.places[node], self.version.node_details(node, self.traits)
        written: Json = {"nodeId": self.version.roadmap.names[node], "sequenceId": sequence_id}
        if x is not None and y is not None:
            theta = {} if details.heading is None else {"theta": _within_pi(details.heading)}
            written["nodePosition"] = {
                "x": x,
                "y": y,
                **theta,
                "mapId": details.map or level or self.version.id,
            }
        return written | {"actions": self._required(details.actions, sequence_id)}

    def edge(self, source: int, target: int, sequence_id: int) -> Json:
        details = self.version.arc_details(source, target, self.traits)
        start, end = (self.version.roadmap.names[node] for node in (source, target))
        length, speed = _length_and_speed(self.version.roadmap, source, target, self.traits)
        written = {
            "edgeId": details.id or implied_arc_id(start, end),
            "sequenceId": sequence_id,
            "length": length,
        }
        if self.protocol == "3.0":
            written["maximumSpeed"] = speed
        else:
            written |= {"startNodeId": start, "endNodeId": end, "maxSpeed": speed}
        return (
            written | self._orientation(details) | {"actions": self._required(details.actions, sequence_id)}
        )

    def _orientation(self, details: ArcDetails) -> Json:
        if details.orientation is not None:
            angle, kind = _within_pi(details.orientation), details.orientation_type.upper()
        elif details.backwards:
            angle, kind = math.pi, "TANGENTIAL"
        else:
            return {}
        # The text of 2.0 has the field, with this default, but its schema does not.
        is_implied = self.protocol == "2.0" and kind == "TANGENTIAL"
        return {"orientation": angle} | ({} if is_implied else {"orientationType": kind})

    def _required(self, actions: Iterable[Action], sequence_id: int) -> list[Json]:
        """Their ids are the same in every update, as a stitching node's must be."""
        order = self.identity.token or self.identity.event
        return [
            _action(action, action_id(order, sequence_id, number, blocking=action.blocking), self.protocol)
            for number, action in enumerate(actions)
        ]


def _action(action: Action | GoalAction, identity: str, protocol: Protocol) -> Json:
    written: Json = {"actionType": action.type, "actionId": identity, "blockingType": action.blocking}
    if action.description:
        written["actionDescriptor" if protocol == "3.0" else "actionDescription"] = action.description
    # The standard has no null.
    if parameters := [
        parameter.model_dump() for parameter in action.parameters if parameter.value is not None
    ]:
        written["actionParameters"] = parameters
    return written


def _length_and_speed(roadmap: Roadmap, source: int, target: int, traits: Traits) -> tuple[float, float]:
    """An edge has one speed limit, so it must be that of the arc's slowest segment."""
    # A release stands when the load changes, so the vehicle may be on an arc that is now barred to it.
    views = (roadmap.for_vehicle(known) for known in (traits, traits._replace(loaded=None)))
    view = next((view for view in views if target in view.graph.successors(source)), roadmap)
    [arc] = view.graph.find_arcs([source], [target])
    segments = view.segments.get((source, target), ())
    speeds = (view.limits.max_speed[arc], traits.max_speed, *(segment.max_speed for segment in segments))
    return float(view.limits.length[arc]), float(min(speeds))


def _within_pi(angle: float) -> float:
    """The standard's range. An angle within it stays exactly as it is."""
    return math.remainder(angle, math.tau)
