"""Makes the order for one vehicle out of the service's draft, which describes its way from its node on."""

import itertools
import math
from collections.abc import Sequence

import orjson

from app.bridge import ids, progress
from app.bridge.actions import wire_id
from app.bridge.facts import Memory, Situation
from app.bridge.ids import Kind
from app.bridge.site import Spot
from app.bridge.whereabouts import ON_THE_SPOT, deviation_at
from app.vda5050.fitting import Unfit, fit_edge, fit_node, takes_trajectory
from app.vda5050.ids import OrderId
from app.vda5050.messages import Json
from app.vda5050.orders import NodePosition, OrderBody, OrderEdge, OrderNode, header, polyline, spelled_order
from app.vda5050.versions import repeats_stitched_actions

_DEVIATION_MARGIN = 0.25
_HEADER_ID_DIGITS = 10


def empty_order(memory: Memory, now: Situation, node: str | None, sequence: int) -> OrderBody:
    """Returns an order to stay where it is: at this node, or with None at a temporary one."""
    identity = _new_order_id(Kind.EMPTY_ORDER, memory, now, sequence)
    first: OrderNode = {"nodeId": node or "", "sequenceId": 0, "released": True, "actions": []}
    if node in now.site.spots:
        x, y, map_id = now.site.spots[node]
        first["nodePosition"] = {"x": x, "y": y, "mapId": map_id}
    first = _where_it_stands(first, identity, now, may_be_temporary=True)
    return {"orderId": identity, "orderUpdateId": 0, "nodes": [_fitted(first, None, now)], "edges": []}


def action_order(memory: Memory, now: Situation, draft: OrderBody) -> OrderBody | None:
    """Returns an order with the goal's waiting actions. None if the goal has changed since the view."""
    node, waiting = draft["nodes"][0], [one["id"] for one in now.view.actions if one["status"] == "waiting"]
    if not _common_length(draft, now) or [action["actionId"] for action in node["actions"]] != waiting:
        return None
    identity = _new_order_id(Kind.ORDER, memory, now, now.view.sequence)
    actions = [action | {"actionId": wire_id(action["actionId"], now)} for action in node["actions"]]
    first = _where_it_stands(_node(node, identity, 0, True, now), identity, now, may_be_temporary=False)
    first = _fitted({**first, "actions": actions}, None, now)
    return _within_limits({"orderId": identity, "orderUpdateId": 0, "nodes": [first], "edges": []}, now, 1)


def driving_order(
    memory: Memory, now: Situation, draft: OrderBody, end: int, stop: int | None
) -> OrderBody | None:
    """Returns a new order whose base ends at the held node with the index `end`. None goes beyond `stop`."""
    identity = _new_order_id(Kind.ORDER, memory, now, now.view.sequence)
    nodes, edges = _way(draft, identity, 0, 0, end, stop, now)
    if len(nodes) < 2:
        return None
    first, is_on_node = nodes[0], (now.where.offset or 0) <= now.policy.tolerance
    owes_them = is_on_node and memory.done_at != now.view.sequence
    # What happens in a station is done on arriving, or not at all.
    owed = [a for a in first["actions"] if owes_them and not _is_for_arrival(a, first["nodeId"], now)]
    if position := first.get("nodePosition"):
        position.pop("theta", None)
    nodes[0] = _where_it_stands({**first, "actions": owed}, identity, now, may_be_temporary=True)
    if now.where.offset is None or now.where.offset > ON_THE_SPOT:
        edges[0]["actions"] = [a for a in edges[0]["actions"] if a["actionType"] not in ids.LOAD_HANDLING]
    order = _assembled(identity, 0, nodes, edges, _fitted(nodes[0], None, now), now)
    return _within_limits(order, now, 2)


def update(
    memory: Memory, now: Situation, draft: OrderBody, start: int, end: int, stop: int | None
) -> OrderBody | None:
    """Returns the update that is joined on at the held node with the index `start`."""
    state = now.state
    nodes, edges = _way(draft, state.order_id, state.base_end, start, end, stop, now)
    if not nodes:
        return None
    order = _assembled(
        state.order_id, state.order_update_id + 1, nodes, edges, _stitch(nodes[0], memory, now), now
    )
    order = _within_limits(order, now, 1)
    if end > start and not order["edges"] and state.base:
        return None
    return order


def cut_curve(now: Situation, path: Sequence[str]) -> str | None:
    """Returns a warning of the first curve that it would cut by more than the tolerance."""
    factsheet = now.contact.factsheet
    is_guided = factsheet.follows_a_line or now.state.position is None
    if is_guided or factsheet.takes_trajectories or set(now.contact.names) & set(now.policy.knows_curves):
        return None
    for source, target in itertools.pairwise(path):
        if (meters := now.site.bulge((source, target), now.view.type)) > now.policy.tolerance:
            return (
                f"It is not known to take trajectories, and would cut the curve from '{source}' to "
                f"'{target}' by {meters:.1f} m. If it knows its curves, start the bridge with --knows-curves."
            )
    return None


def _new_order_id(kind: Kind, memory: Memory, now: Situation, sequence: int) -> str:
    factsheet = now.contact.factsheet
    if (factsheet.max_id_length or ids.SHORTEST) < ids.SHORTEST:
        raise Unfit(
            f"The vehicle takes ids of {factsheet.max_id_length} characters, and orders need {ids.SHORTEST}."
        )
    choices = (ids.order_id(kind, memory.serial + i, sequence, factsheet) for i in range(3))
    taken = now.state.order_id, memory.sent and memory.sent.order["orderId"]
    return next(identity for identity in choices if identity not in taken)


def _common_length(draft: OrderBody, now: Situation) -> int:
    """Returns on how many nodes the draft agrees with the view, by which the vehicle is judged."""
    origin = OrderId.parse(draft["orderId"])
    if origin is None or origin.first_sequence != now.view.sequence:
        return 0
    pairs = zip(draft["nodes"], [*now.view.held, *now.view.horizon], strict=False)
    count = sum(1 for _ in itertools.takewhile(lambda pair: pair[0]["nodeId"] == pair[1], pairs))
    return count if sum(node["released"] for node in draft["nodes"][:count]) >= len(now.view.held) else 0


def _way(
    draft: OrderBody, order: str, first_id: int, start: int, end: int, stop: int | None, now: Situation
) -> tuple[list[OrderNode], list[OrderEdge]]:
    """Returns the nodes from the index `start` on, and their edges, numbered for this order."""
    factsheet = now.contact.factsheet
    most = min(factsheet.max_nodes or 2**32, (factsheet.max_edges or 2**32) + 1)
    if factsheet.max_base:
        most = min(most, factsheet.max_base + (order == now.state.order_id) - len(now.state.base))
    count = min(_common_length(draft, now), start + max(2, most), 2**32 if stop is None else stop + 1)
    nodes = [
        _node(draft["nodes"][i], order, first_id + 2 * (i - start), i <= end, now)
        for i in range(start, count)
    ]
    edges: list[OrderEdge] = []
    for edge, target in zip(draft["edges"][start:], nodes[1:], strict=False):
        number = target["sequenceId"] - 1
        actions = _numbered(edge["actions"], order, number, edge["edgeId"], now)
        edges.append({**edge, "sequenceId": number, "released": target["released"], "actions": actions})
    return nodes, edges


def _node(node: OrderNode, order: str, sequence_id: int, is_released: bool, now: Situation) -> OrderNode:
    name, actions = node["nodeId"], _numbered(node["actions"], order, sequence_id, node["nodeId"], now)
    written: OrderNode = {**node, "sequenceId": sequence_id, "released": is_released, "actions": actions}
    if (stated := node.get("nodePosition")) and name in now.site.spots:
        # The bridge may have been told the map of nodes that state none.
        position: NodePosition = {**stated, "mapId": now.site.spots[name].map}
        if meters := deviation_at(now.site, name, now.policy):
            position["allowedDeviationXY"] = meters
        written["nodePosition"] = position
    return written


def _numbered(actions: list[Json], order: str, sequence_id: int, place: str, now: Situation) -> list[Json]:
    factsheet = now.contact.factsheet
    return [
        action
        | {"actionId": ids.layout_action_id(action["actionType"], order, sequence_id, place, i, factsheet)}
        for i, action in enumerate(actions)
    ]


def _is_for_arrival(action: Json, node: str, now: Situation) -> bool:
    kind = action["actionType"]
    return kind in ids.LOAD_HANDLING or now.site.enters_station(
        node, [{"type": kind, "blocking": action["blockingType"]}]
    )


def _where_it_stands(node: OrderNode, order: str, now: Situation, may_be_temporary: bool) -> OrderNode:
    """Returns the first node of a new order, made into one that the vehicle accepts as reached."""
    factsheet, own, position = now.contact.factsheet, now.state.position, node.get("nodePosition")
    offset = now.site.distance_to_node(Spot.of(own), node["nodeId"]) if own else now.where.offset or 0.0
    if (
        own
        and may_be_temporary
        and factsheet.reads("order.nodes.nodePosition")
        and (position or not node["nodeId"])
    ):
        # It may have turned back before this very node.
        is_closed = any(node["nodeId"] in closure.nodes for closure in now.board.closures.values())
        is_needed = (
            is_closed
            or offset == math.inf
            or not factsheet.reads("order.nodes.nodePosition.allowedDeviationXY")
        )
        if is_needed and offset > ON_THE_SPOT:
            node = {**node, "nodeId": ids.new_id(Kind.PLACE, factsheet, order)}
            position, offset = {"x": own.x, "y": own.y, "mapId": own.map_id}, 0.0
    if position is None:
        return node
    meters = round((offset if offset < math.inf else 0.0) + _DEVIATION_MARGIN, 3)
    return {**node, "nodePosition": {**position, "allowedDeviationXY": meters}}


def _stitch(node: OrderNode, memory: Memory, now: Situation) -> OrderNode:
    """Returns an update's first node as the vehicle has it, whatever has become of the roadmap since."""
    state, sent = now.state, memory.sent.order if memory.sent else None
    told = sent["nodes"] if sent and sent["orderId"] == state.order_id else []
    if (
        stitch := next(
            (one for one in told if one["released"] and one["sequenceId"] == node["sequenceId"]), None
        )
    ) is None:
        if (position := node.get("nodePosition")) and state.base and (known := state.base[-1].node_position):
            position["x"], position["y"] = known.get("x", position["x"]), known.get("y", position["y"])
            position["mapId"] = known.get("mapId", position["mapId"])
        stitch = _fitted(node, None, now)
    settings = (now.policy.stitched_actions.get(name) for name in now.contact.names)
    default = "repeat" if repeats_stitched_actions(now.contact.protocol) else "omit"
    return stitch if next(filter(None, settings), default) == "repeat" else {**stitch, "actions": []}


def _assembled(
    order: str,
    update_id: int,
    nodes: list[OrderNode],
    edges: list[OrderEdge],
    first: OrderNode,
    now: Situation,
) -> OrderBody:
    """Returns the order with all after its `first` node fitted to the vehicle."""
    fitted = [first, *(_fitted(node, edge, now) for node, edge in zip(nodes[1:], edges, strict=True))]
    ways = [_edge(edge, start["nodeId"], now) for edge, start in zip(edges, fitted, strict=False)]
    return {"orderId": order, "orderUpdateId": update_id, "nodes": fitted, "edges": ways}


def _fitted(node: OrderNode, way_in: OrderEdge | None, now: Situation) -> OrderNode:
    heading = now.state.position.theta if now.state.position else 0.0
    if (
        way_in
        and "theta" in now.contact.factsheet.required_in("order.nodes.nodePosition")
        and _is_drawn(way_in, now)
    ):
        *_, (ax, ay), (bx, by) = now.site.course(_ends(way_in), way_in["edgeId"], 0.0)
        travel = 0.0 if way_in.get("orientationType") == "GLOBAL" else math.atan2(by - ay, bx - ax)
        heading = travel + (way_in.get("orientation") or 0.0)
    return fit_node(node, math.remainder(heading, math.tau), now.contact.factsheet, now.contact.protocol)


def _edge(edge: OrderEdge, start: str, now: Situation) -> OrderEdge:
    """`start` may be a temporary node."""
    factsheet, arc, own = now.contact.factsheet, _ends(edge), now.state.position
    fitted: OrderEdge = {**edge, "startNodeId": start}
    curve, line = fitted.pop("trajectory", None), None
    if factsheet.takes_trajectories and _is_drawn(edge, now):
        origin = Spot.of(own) if own and start != arc[0] else None
        line = polyline(now.site.course(arc, edge["edgeId"], now.policy.tolerance / 5, origin))
        if curve:
            choices = [line] if origin else [curve, line]
            if not (fitting := [one for one in choices if takes_trajectory(one, factsheet)]):
                raise Unfit(
                    f"The curve from '{arc[0]}' to '{arc[1]}' has more points than the vehicle takes."
                )
            fitted["trajectory"] = fitting[0]
    elif factsheet.optional_parameters is not None and (warning := cut_curve(now, arc)):
        raise Unfit(warning)
    if edge["edgeId"] == "--".join(arc) and not factsheet.takes_id(edge["edgeId"]):
        fitted["edgeId"] = ids.new_id(Kind.PLACE, factsheet, *arc)  # The layout gives it no name of its own.
    return fit_edge(fitted, line, factsheet, now.contact.protocol)


def _ends(edge: OrderEdge) -> tuple[str, str]:
    return edge.get("startNodeId") or "", edge.get("endNodeId") or ""


def _is_drawn(edge: OrderEdge, now: Situation) -> bool:
    return all(node in now.site.spots for node in _ends(edge))


def _within_limits(order: OrderBody, now: Situation, fewest: int) -> OrderBody:
    """Returns the order, cut short until the vehicle can take its bytes and list its actions."""
    contact, factsheet = now.contact, now.contact.factsheet
    if not (factsheet.max_message_bytes or factsheet.max_action_states):
        return order
    is_update = order["orderUpdateId"] > 0
    listed = {one.action_id for one in progress.order_actions(now.state)} if is_update else set()
    head = header(contact.address, contact.version, 0)
    for count in range(len(order["nodes"]), fewest - 1, -1):
        cut: OrderBody = {**order, "nodes": order["nodes"][:count], "edges": order["edges"][: count - 1]}
        message = spelled_order(cut, contact.protocol)
        actions = listed | {
            one["actionId"] for part in message["nodes"] + message["edges"] for one in part["actions"]
        }
        size = len(orjson.dumps(message | head)) + _HEADER_ID_DIGITS
        if size <= (factsheet.max_message_bytes or size) and len(actions) <= (
            factsheet.max_action_states or len(actions)
        ):
            return cut
    raise Unfit(
        f"Even its shortest order has {size} bytes and {len(actions)} actions, which is more than it takes."
    )
