"""A vehicle's released nodes and horizon as a VDA 5050 order: base and horizon, in the standard's words.

An update must begin with the last base node of the message that the vehicle last accepted. Only the
controller knows which that was, so it says so, and nothing is stored: a lost answer or a rejected update does
no harm. The order's id records where the order began and which placement it belongs to.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.contract.problems import Conflict
from app.roadmaps.details import ArcDetails
from app.roadmaps.document import Action, implied_arc_id
from app.roadmaps.versions import Version
from app.store.conditions import ActionView
from app.store.traffic import Traffic
from app.traffic.condition import due_actions
from app.traffic.views import Json, timestamp
from app.vda5050.ids import OrderId, action_id, digest, new_token
from app.vda5050.orders import (
    NodePosition,
    OrderBody,
    OrderEdge,
    OrderNode,
    OrderTrajectory,
    polyline,
    spelled_order,
    written_action,
)
from app.vda5050.versions import Protocol
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.traffic.protocol.lookahead import limits_by_target
from planners.traffic.protocol.vehicle import Vehicle


class Accepted(NamedTuple):
    """The message that the vehicle last accepted, and the sequenceId of its last released node."""

    order_id: str
    order_update_id: int
    sequence_id: int


def order_of(
    traffic: Traffic,
    vehicle: Vehicle,
    protocol: Protocol,
    accepted: Accepted | None,
    horizon: int | None,
    trajectories: bool = False,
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
    writer = _Writer(version, vehicle.traits, identity, trajectories)
    nodes = [writer.node(node, first_id + 2 * i, i < len(base)) for i, node in enumerate(path)]
    if not accepted and (due := due_actions(vehicle)):
        # It has done those of the node itself on arriving.
        offered = version.node_details(vehicle.node, vehicle.traits).goal_actions
        nodes[0]["actions"] = [_goal_action(action, offered) for action in due]
    edges = [
        writer.edge(*arc, end["sequenceId"] - 1, end["released"])
        for arc, end in zip(itertools.pairwise(path), nodes[1:], strict=True)
    ]
    order: OrderBody = {"orderId": order_id, "orderUpdateId": update_id, "nodes": nodes, "edges": edges}
    header = {"timestamp": timestamp(traffic.now, "milliseconds"), "version": f"{protocol}.0"}
    return header | spelled_order(order, protocol)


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
    identity: OrderId
    has_trajectories: bool

    def node(self, node: int, sequence_id: int, is_released: bool) -> OrderNode:
        (x, y, level), details = self.version.places[node], self.version.node_details(node, self.traits)
        name = self.version.roadmap.names[node]
        actions = self._required(details.actions, sequence_id, name)
        written: OrderNode = {
            "nodeId": name,
            "sequenceId": sequence_id,
            "released": is_released,
            "actions": actions,
        }
        if x is not None and y is not None:
            position: NodePosition = {"x": x, "y": y, "mapId": details.map or level or self.version.id}
            if details.heading is not None:
                position["theta"] = _within_pi(details.heading)
            if details.deviation is not None:
                position["allowedDeviationXY"] = details.deviation
            if details.heading_deviation is not None:
                position["allowedDeviationTheta"] = details.heading_deviation
            written["nodePosition"] = position
        return written

    def edge(self, source: int, target: int, sequence_id: int, is_released: bool) -> OrderEdge:
        details = self.version.arc_details(source, target, self.traits)
        start, end = (self.version.roadmap.names[node] for node in (source, target))
        length, speed = _length_and_speed(self.version.roadmap, source, target, self.traits)
        name = details.id or implied_arc_id(start, end)
        written: OrderEdge = {
            "edgeId": name,
            "sequenceId": sequence_id,
            "released": is_released,
            "length": length,
            "startNodeId": start,
            "endNodeId": end,
            "maxSpeed": speed,
            "actions": self._required(details.actions, sequence_id, name),
        }
        if details.orientation is not None:
            written["orientation"] = _within_pi(details.orientation)
            written["orientationType"] = "GLOBAL" if details.orientation_type == "global" else "TANGENTIAL"
        elif details.backwards:
            written["orientation"], written["orientationType"] = math.pi, "TANGENTIAL"
        if not details.rotation_allowed:
            written["rotationAllowed"] = False
        if self.has_trajectories and (trajectory := self._trajectory(source, target, details)):
            written["trajectory"] = trajectory
        return written

    def _trajectory(self, source: int, target: int, details: ArcDetails) -> OrderTrajectory | None:
        if details.trajectory:
            return details.trajectory.as_nurbs()
        (ax, ay, _), (bx, by, _) = self.version.places[source], self.version.places[target]
        if not details.shape or ax is None or ay is None or bx is None or by is None:
            return None
        return polyline([(ax, ay), *details.shape, (bx, by)])

    def _required(self, actions: Iterable[Action], sequence_id: int, place: str) -> list[Json]:
        """Their ids are the same in every update, as a stitching node's must be.

        A new horizon gives a `sequenceId` to another place, so they depend on that too.
        """
        parts = self.identity.token or self.identity.event, sequence_id
        return [
            written_action(
                one.model_dump(), action_id(*parts, digest(place, i, length=6), blocking=one.blocking)
            )
            for i, one in enumerate(actions)
        ]


def _goal_action(action: ActionView, offered: Sequence[Action]) -> Json:
    """Adds the parameters that the node fixes for actions of this type, unless the goal states its own."""
    own = {parameter.key for parameter in action.parameters}
    fixed = next((one.parameters for one in offered if one.type == action.type), ())
    parameters = [*(parameter for parameter in fixed if parameter.key not in own), *action.parameters]
    return written_action(action.model_copy(update={"parameters": parameters}).model_dump(), action.id)


def _length_and_speed(roadmap: Roadmap, source: int, target: int, traits: Traits) -> tuple[float, float]:
    """An edge has one speed limit, so it must be that of the arc's slowest segment."""
    # A release stands when the load changes, so the vehicle may be on an arc that is now barred to it.
    views = (roadmap.for_vehicle(known) for known in (traits, traits._replace(loaded=None)))
    view = next((view for view in views if target in limits_by_target(view)(source)), roadmap)
    length, speed, _ = limits_by_target(view)(source)[target]
    segments = view.segments.get((source, target), ())
    return length, float(min(speed, traits.max_speed, *(segment.max_speed for segment in segments)))


def _within_pi(angle: float) -> float:
    """The standard's range. An angle within it stays exactly as it is."""
    return math.remainder(angle, math.tau)
