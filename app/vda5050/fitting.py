"""Fits an order's parts to a factsheet: adds what the vehicle needs, and cuts what it cannot read."""

import math
from collections.abc import Mapping
from typing import Any, cast

from app.vda5050.factsheet import Factsheet
from app.vda5050.messages import Json
from app.vda5050.orders import OrderEdge, OrderNode, OrderTrajectory
from app.vda5050.versions import Protocol, action_type_in

_MANDATORY = frozenset(
    {"nodeId", "edgeId", "sequenceId", "released", "actions", "startNodeId", "endNodeId", "x", "y", "mapId"}
)
_WRITTEN = (
    *(f"order.nodes.nodePosition{part}" for part in ("", ".theta", ".allowedDeviationXY")),
    *(f"order.edges.{part}" for part in ("maxSpeed", "orientation", "rotationAllowed", "trajectory")),
)
"""The optional fields that bear on how a vehicle drives."""
_ALIGNED = 0.1
"""Radians."""


class Unfit(Exception):
    """The vehicle would refuse it. The text says why, to an operator."""


def unread_fields(factsheet: Factsheet) -> list[str]:
    return [field for field in _WRITTEN if not factsheet.reads(field)]


def fit_node(node: OrderNode, heading: float | None, factsheet: Factsheet, protocol: Protocol) -> OrderNode:
    """`heading` is the `theta` for a vehicle that needs one where the node has none."""
    what, fitted = f"node '{node['nodeId']}'", dict(node)
    if (position := node.get("nodePosition")) and factsheet.reads("order.nodes.nodePosition"):
        _require_id(position["mapId"], f"map of {what}", factsheet)
        spare = {"theta": heading, "allowedDeviationXY": 0.0, "mapDescription": position["mapId"]}
        spare["allowedDeviationTheta"] = _ALIGNED if "theta" in position else math.pi
        fitted["nodePosition"] = _fit_fields(position, spare, "order.nodes.nodePosition", what, factsheet)
    _require_id(node["nodeId"], "node", factsheet)
    fitted["actions"] = _fit_actions(node["actions"], "NODE", what, factsheet, protocol)
    return cast(
        OrderNode, _fit_fields(fitted, {"nodeDescription": node["nodeId"]}, "order.nodes", what, factsheet)
    )


def fit_edge(
    edge: OrderEdge, straight: OrderTrajectory | None, factsheet: Factsheet, protocol: Protocol
) -> OrderEdge:
    """`straight` is the trajectory for a vehicle that needs one where the edge has none."""
    what = f"edge '{edge['edgeId']}'"
    _require_id(edge["edgeId"], "edge", factsheet)
    spare = {"trajectory": straight, "orientation": 0.0, "orientationType": "TANGENTIAL"}
    spare |= {"rotationAllowed": True, "edgeDescription": edge["edgeId"]}
    fitted = {**edge, "actions": _fit_actions(edge["actions"], "EDGE", what, factsheet, protocol)}
    return cast(OrderEdge, _fit_fields(fitted, spare, "order.edges", what, factsheet))


def takes_trajectory(trajectory: OrderTrajectory, factsheet: Factsheet) -> bool:
    """Whether it is within the vehicle's limits."""
    points, knots = trajectory["controlPoints"], trajectory["knotVector"]
    has_weights = any("weight" in point for point in points)
    # Factsheets that name only the trajectory as a whole are taken to mean all of it.
    lists_parts = factsheet.reads("order.edges.trajectory.controlPoints")
    return (
        len(points) <= (factsheet.max_control_points or math.inf)
        and len(knots) <= (factsheet.max_knots or math.inf)
        and not (
            has_weights and lists_parts and not factsheet.reads("order.edges.trajectory.controlPoints.weight")
        )
    )


def fit_action(action: Json, scope: str, factsheet: Factsheet, protocol: Protocol) -> Json:
    """`scope` is NODE, EDGE or INSTANT."""
    kind = action_type_in(protocol, action["actionType"])
    keys = [parameter["key"] for parameter in action.get("actionParameters", ())]
    if not factsheet.performs(kind):
        raise Unfit(f"The vehicle's factsheet lacks the action '{kind}'.")
    if len(keys) > (factsheet.max_parameters or math.inf):
        raise Unfit(f"The vehicle takes {factsheet.max_parameters} parameters, and '{kind}' has {len(keys)}.")
    if len(longest := max([kind, *keys], key=len)) > (factsheet.max_key_length or math.inf):
        raise Unfit(
            f"The vehicle takes names of {factsheet.max_key_length} characters, and so not '{longest}'."
        )
    for own in (own for own in factsheet.actions or () if own.action_type == kind):
        if own.action_scopes and scope not in own.action_scopes:
            raise Unfit(f"The vehicle takes '{kind}' only in the scope {' or '.join(own.action_scopes)}.")
        if own.blocking_types and scope != "INSTANT" and action["blockingType"] not in own.blocking_types:
            raise Unfit(f"The vehicle takes '{kind}' only if it blocks as {' or '.join(own.blocking_types)}.")
        needed = (one.key for one in own.action_parameters or () if one.is_optional is False)
        if missing := [f"'{key}'" for key in needed if key not in keys]:
            raise Unfit(f"The vehicle needs {' and '.join(missing)} among the parameters of '{kind}'.")
    if factsheet.reads(f"order.{scope.lower()}s.actions.actionDescription"):
        return action
    return {key: value for key, value in action.items() if key != "actionDescription"}


def _fit_actions(
    actions: list[Json], scope: str, what: str, factsheet: Factsheet, protocol: Protocol
) -> list[Json]:
    most = factsheet.max_node_actions if scope == "NODE" else factsheet.max_edge_actions
    if most and len(actions) > most:
        raise Unfit(f"The vehicle takes {most} actions at once, and {what} has {len(actions)}.")
    try:
        return [fit_action(action, scope, factsheet, protocol) for action in actions]
    except Unfit as unfit:
        raise Unfit(f"{unfit} That is on {what}.") from None


def _require_id(identity: str, what: str, factsheet: Factsheet) -> None:
    if not factsheet.takes_id(identity):
        rule = "digits" if factsheet.has_numeric_ids else "characters"
        most = f"at most {factsheet.max_id_length} " if factsheet.max_id_length else ""
        raise Unfit(f"The vehicle takes only ids of {most}{rule}, and so not '{identity}' for a {what}.")


def _fit_fields(part: Mapping[str, Any], spare: Json, path: str, what: str, factsheet: Factsheet) -> Json:
    """`spare` has values for fields that the part lacks, in case the vehicle requires them."""
    required = factsheet.required_in(path)
    fields = {key: value for key, value in spare.items() if key.lower() in required and value is not None}
    fields |= {
        key: value for key, value in part.items() if key in _MANDATORY or factsheet.reads(f"{path}.{key}")
    }
    if missing := required - {key.lower() for key in fields}:
        raise Unfit(f"The vehicle requires `{min(missing)}`, which the roadmap does not give for {what}.")
    return fields
