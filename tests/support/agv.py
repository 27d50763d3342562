"""A strict VDA 5050 vehicle, in any of the three versions, with the habits that trip bridges up."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from app.formats import nurbs

Json = dict[str, Any]

_OWN_TOLERANCE = 0.05
_ENDED = ("FINISHED", "FAILED")
_REPORT_EVERY = 30
_UNTIL_NEXT_ORDER = ("orderError", "noOrderToCancel", "NODE_UNREACHABLE")


class Refusal(Exception):
    pass


class Agv:
    """It has no socket: `tick` moves it, `receive` feeds it, and it calls `publish`."""

    def __init__(
        self, serial: str, node: str, x: float, y: float, version: str = "2.1.0", **traits: Any
    ) -> None:
        self.serial, self.version, self.last_node, self.x, self.y = serial, version, node, x, y
        self.maker, self.map, self.speed, self.theta = "acme", "hall", 10.0, 0.0
        self.factsheet: Json | None = None
        self.publish: Callable[[str, Json], None] = lambda _topic, _message: None
        self.clock: Callable[[], datetime] = lambda: datetime.now(UTC)
        self.objection: Callable[[Json], object] = lambda _order: None
        """Returns its own reason to refuse an order."""
        self.has_position, self.tells_loads, self.is_mute, self.is_deaf = True, True, False, False
        self.stops_on_nodes = False
        """After a cancellation it drives on to the next."""
        self.knows_places: dict[str, tuple[float, float]] = {}
        """For nodes that come with no position."""
        self.redoes_stitched_actions = False
        self.ignores: set[str] = set()
        """The types of instant action that never reach it."""
        self.stops_at_x = math.inf
        """Something in the lane keeps it from going further."""
        self.action_seconds = 0.1
        self.station_depth = 0.0
        """How far it drives south for a pick or a drop, and back."""
        self.stays_in_stations = False
        self.names_action_types = True
        self.mode, self.emergency_stop, self.field_violation = "AUTOMATIC", "NONE", False
        self.paused, self.charging, self.localized, self.battery = False, False, True, 80
        self.loads: list[Json] = []
        self.received: list[tuple[str, Json]] = []
        self.refusals: list[str] = []
        self.performed: list[str] = []
        self.on_action: Callable[[Json], None] = lambda _action: None
        self.stops_short = 0
        """How often it has stopped at the end of its base with a horizon ahead."""
        self.forget()
        vars(self).update(traits)

    def forget(self) -> None:
        """As after a reboot."""
        self.header_id, self.update_id, self.last_sequence, self.order_id = 0, 0, 0, ""
        self.nodes: list[Json] = []
        self.edges: list[Json] = []
        self.actions: dict[str, Json] = {}
        self.instants: dict[str, Json] = {}
        self.queue: list[Json] = []
        self.errors: list[Json] = []
        self.decision_point: Json = {}
        self.accepted: Json = {}
        self.is_cancelled, self.acted_for, self.driving, self.quiet_for = False, 0.0, False, 0.0
        self._cancelling: Json | None = None
        self._course: list[complex] = []
        self._depth = 0.0

    def receive(self, topic: str, message: Json) -> None:
        if self.is_deaf:
            return
        self.received.append((topic, message))
        try:
            if message["version"] != self.version:
                raise Refusal(f"version {message['version']}")
            if topic == "order":
                self._take(message)
            else:
                for action in message["instantActions" if self.version < "2.1" else "actions"]:
                    self._obey(action)
        except Refusal as refusal:
            self.refusals.append(str(refusal))
            self._complain("orderError", "WARNING", str(refusal), orderId=message.get("orderId", ""))
        self.report()

    def cancel(self) -> None:
        """It stops where it is."""
        self.nodes, self.edges, self.queue, self.is_cancelled, self.driving = [], [], [], True, False
        self._course, self._depth = [], 0.0
        for state in self.actions.values():
            state["actionStatus"] = state["actionStatus"] if state["actionStatus"] in _ENDED else "FAILED"
        if self._cancelling:
            self._cancelling["actionStatus"], self._cancelling = "FINISHED", None

    def set_mode(self, mode: str) -> None:
        if mode not in ("AUTOMATIC", "INTERVENED"):
            self.cancel()
        self.mode = mode
        self.report()

    def find_unreachable(self, node: str) -> None:
        self._complain("NODE_UNREACHABLE", "CRITICAL", "Something stands there.", nodeId=node)
        self.report()

    def tick(self, seconds: float) -> None:
        is_stopped = self.field_violation or self.emergency_stop != "NONE" or self.mode != "AUTOMATIC"
        is_held = (
            is_stopped or self.paused or any(e["errorLevel"] in ("CRITICAL", "FATAL") for e in self.errors)
        )
        may_drive = not is_held and not self.queue and bool(self.nodes) and self.nodes[0]["released"]
        self.quiet_for += seconds
        if self._cancelling and is_held and not self.paused and self.mode == "AUTOMATIC":
            self.cancel()
            self.report()
        if self.queue and not is_held:
            self._act(seconds)
        if may_drive != self.driving or self.quiet_for > _REPORT_EVERY:
            self.stops_short += self.driving and bool(self.nodes) and not self.nodes[0]["released"]
            self.driving = may_drive
            self.report()
        if may_drive:
            self._drive(seconds)

    def report(self) -> None:
        is_new = self.version >= "3"
        position = {"x": self.x, "y": self.y, "theta": self.theta, "mapId": self.map}
        position["localized" if is_new else "positionInitialized"] = self.localized
        state = {
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last_node,
            "lastNodeSequenceId": self.last_sequence,
            "nodeStates": [{key: n[key] for key in ("nodeId", "sequenceId", "released")} for n in self.nodes],
            "edgeStates": [{key: e[key] for key in ("edgeId", "sequenceId", "released")} for e in self.edges],
            "actionStates": [*self.actions.values(), *([] if is_new else self.instants.values())],
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": self.errors,
            "safetyState": {
                "activeEmergencyStop" if is_new else "eStop": self.emergency_stop,
                "fieldViolation": self.field_violation,
            },
        }
        if is_new:
            state["powerSupply"] = {"stateOfCharge": self.battery, "charging": self.charging}
            state["instantActionStates"] = list(self.instants.values())
        else:
            state["batteryState"] = {"batteryCharge": self.battery, "charging": self.charging}
        if self.has_position:
            state["mobileRobotPosition" if is_new else "agvPosition"] = position
        if self.tells_loads:
            state["loads"] = self.loads
        self.header_id, self.quiet_for = self.header_id + 1, 0.0
        self.say("state", state)

    def say(self, topic: str, body: Json) -> None:
        header = {"headerId": self.header_id, "timestamp": self.clock().isoformat(), "version": self.version}
        if not self.is_mute:
            self.publish(topic, header | {"manufacturer": self.maker, "serialNumber": self.serial} | body)

    def _complain(self, kind: str, level: str, text: str, **references: str) -> None:
        listed = [{"referenceKey": key, "referenceValue": value} for key, value in references.items()]
        error = {"errorType": kind, "errorLevel": level, "errorDescription": text, "errorReferences": listed}
        self.errors = [*self.errors[-9:], error]

    def _obey(self, action: Json) -> None:
        kind = action["actionType"]
        if action["actionId"] in self.instants or kind in self.ignores:
            return
        state = {"actionId": action["actionId"], "actionStatus": "FINISHED"}
        state |= {"actionType": kind} if self.names_action_types else {}
        self.instants[action["actionId"]] = state
        if self.mode != "AUTOMATIC" and (self.mode, kind) != ("INTERVENED", "cancelOrder"):
            state["actionStatus"] = "FAILED"
        elif kind == "cancelOrder":
            self._begin_to_cancel(state)
        elif kind in ("startPause", "stopPause"):
            self.paused = kind == "startPause"
        elif kind == "stopCharging":
            self.charging = False
        elif kind == "factsheetRequest" and self.factsheet:
            self.say("factsheet", self.factsheet)
        elif kind == "clearInstantActions":
            self.instants = {
                name: one for name, one in self.instants.items() if one["actionStatus"] not in _ENDED
            }
        elif kind == "trigger" and self.queue and self.queue[0]["actionType"] == "waitForTrigger":
            self.actions[self.queue.pop(0)["actionId"]]["actionStatus"] = "FINISHED"
        elif kind == ("initializePosition" if self.version >= "3" else "initPosition"):
            values = {parameter["key"]: parameter["value"] for parameter in action["actionParameters"]}
            self.last_node, self.localized = values["lastNodeId"], True
            if values["mapId"] not in ("", self.map):
                self.x, self.y, self.map = values["x"], values["y"], values["mapId"]

    def _begin_to_cancel(self, state: Json) -> None:
        if self._cancelling or not (self.nodes or self.queue):
            state["actionStatus"] = "FAILED"
            self._complain("noOrderToCancel", "WARNING", "It has no order.", actionId=state["actionId"])
        elif self.stops_on_nodes and self._course:
            state["actionStatus"], self._cancelling = "RUNNING", state
        else:
            self.cancel()

    def _take(self, order: Json) -> None:
        first, *rest = order["nodes"]
        content = {key: value for key, value in order.items() if key not in ("headerId", "timestamp")}
        is_update = order["orderId"] == self.order_id
        if is_update and order["orderUpdateId"] <= self.update_id:
            if content != self.accepted:
                raise Refusal("an update id is used twice")
            return
        if any(a["actionType"] == "fly" for part in order["nodes"] + order["edges"] for a in part["actions"]):
            raise Refusal("cannot fly")
        if self.charging or self.mode not in ("AUTOMATIC", "INTERVENED"):
            raise Refusal("not ready")
        if objection := self.objection(order):
            raise Refusal(objection)
        if is_update:
            self._check_stitch(first)
            for action in (
                a for part in self.nodes + self.edges if not part["released"] for a in part["actions"]
            ):
                del self.actions[action["actionId"]]
            self.queue += first["actions"] * (
                self.redoes_stitched_actions and not any(n["released"] for n in self.nodes)
            )
        else:
            self._check_start(order)
            self.actions, self.instants = {}, self.instants if self.version >= "3" else {}
        new = rest if is_update else order["nodes"]
        for action in (action for part in new + order["edges"] for action in part["actions"]):
            assert action["actionId"] not in self.actions
            self.actions[action["actionId"]] = {"actionId": action["actionId"], "actionStatus": "WAITING"}
        self.order_id, self.update_id, self.accepted = order["orderId"], order["orderUpdateId"], content
        self.nodes = [node for node in self.nodes if node["released"]] + new
        self.edges = [edge for edge in self.edges if edge["released"]] + order["edges"]
        self.decision_point = [node for node in order["nodes"] if node["released"]][-1]
        self.errors = [error for error in self.errors if error["errorType"] not in _UNTIL_NEXT_ORDER]
        self.is_cancelled = False
        if not is_update:
            self.report()  # With the new order's id, and the last order's lastNodeSequenceId.
            self._reach_node()

    def _check_stitch(self, first: Json) -> None:
        ignored: Json = {"actions": []} if self.version < "2.1" or self.redoes_stitched_actions else {}
        if self.is_cancelled or self._cancelling:
            raise Refusal("the order is cancelled")
        if first | ignored != self.decision_point | ignored:
            raise Refusal(f"{first} is not the decision point {self.decision_point}")

    def _check_start(self, order: Json) -> None:
        if self.nodes or self.queue:
            raise Refusal("another order is active")
        if order["orderUpdateId"] and self.version >= "3":
            raise Refusal("a new order begins with update 0")
        if not self.has_position:
            if order["nodes"][0]["nodeId"] != self.last_node:
                raise Refusal("the first node is not its last")
            return
        position = self._position_of(order["nodes"][0])
        allowed = position.get("allowedDeviationXy" if self.version < "2.1" else "allowedDeviationXY")
        allowed = allowed["a"] if allowed and self.version >= "3" else allowed
        if position["mapId"] != self.map:
            raise Refusal("the first node is on another map")
        if math.dist((self.x, self.y), (position["x"], position["y"])) > (allowed or _OWN_TOLERANCE):
            raise Refusal("the first node is too far")

    def _drive(self, seconds: float) -> None:
        here = complex(self.x, self.y)
        self._course = self._course or self._plan_course(here)
        way = self._course[0] - here
        there = (
            self._course[0]
            if abs(way) <= self.speed * seconds
            else here + way / abs(way) * self.speed * seconds
        )
        if there.real > self.stops_at_x:
            self.x = self.stops_at_x
            return
        self.x, self.y = there.real, there.imag
        if there == self._course[0]:
            del self._course[0]
        if not self._course:
            self.edges.pop(0)
            self._reach_node()
            if self._cancelling:
                self.cancel()
            self.report()

    def _plan_course(self, here: complex) -> list[complex]:
        """Straight to the next node, unless the edge has a trajectory."""
        target, points = self._position_of(self.nodes[0]), []
        if stated := self.edges[0].get("trajectory"):
            controls = [complex(point["x"], point["y"]) for point in stated["controlPoints"]]
            weights = [point.get("weight", 1) for point in stated["controlPoints"]]
            curve = nurbs.trace(stated["degree"], stated["knotVector"], controls, weights)
            assert curve
            points = curve.points[
                min(range(len(curve.points)), key=lambda i: abs(curve.points[i] - here)) : -1
            ]
        return [*points, complex(target["x"], target["y"])]

    def _position_of(self, node: Json) -> Json:
        return node.get("nodePosition") or dict(
            zip("xy", self.knows_places[node["nodeId"]], strict=True), mapId=self.map
        )

    def _reach_node(self) -> None:
        node = self.nodes.pop(0)
        self.last_node, self.last_sequence, self.queue = (
            node["nodeId"],
            node["sequenceId"],
            [*node["actions"]],
        )

    def _act(self, seconds: float) -> None:
        action, state = self.queue[0]["actionType"], self.actions[self.queue[0]["actionId"]]
        if state["actionStatus"] != "RUNNING":
            state["actionStatus"], self.acted_for = "RUNNING", 0.0
            self.performed.append(action)
            self.on_action(self.queue[0])
            if action in ("pick", "drop") and self.station_depth:
                self._depth = self.y + self.station_depth
                self.y -= self._depth
            self.report()
        self.acted_for += seconds
        if self.acted_for < self.action_seconds or action == "waitForTrigger":
            return
        self.queue.pop(0)
        self.y += 0 if self.stays_in_stations else self._depth
        self._depth, state["actionStatus"] = 0.0, "FINISHED"
        if action == "drop" and not self.loads:
            state |= {
                "actionStatus": "FAILED",
                "actionResult" if self.version >= "3" else "resultDescription": "empty",
            }
        self.loads = {"pick": [{"loadType": "EPAL"}], "drop": []}.get(action, self.loads)
        self.charging |= action == "startCharging"
        self.report()
