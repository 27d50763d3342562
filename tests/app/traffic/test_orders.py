"""VDA 5050 orders, as a vehicle would take them."""

import math
import re

import pytest

from tests.support.controller import Controller
from tests.support.roadmaps import drawn
from tests.support.service import eventually, store
from tests.support.vda5050_schemas import PROTOCOLS, official_schema


@pytest.fixture
def hall(api):
    hall = Controller(api, drawn("a>b>c>d>e>f>g d>h"), {"v1": "a"}, length=50)
    for x, node in enumerate(hall.document["nodes"]):
        node |= {"x": 50 * x, "y": 0}
    api.put(hall.path, json=hall.document).raise_for_status()
    hall.send("v1", "g")
    hall.once("v1", "driving")
    return hall


def ask(hall, accepted=None, **query):
    if accepted:
        query |= {"order_id": accepted["orderId"], "order_update_id": accepted["orderUpdateId"]}
        query |= {"sequence_id": base_of(accepted)[-1]["sequenceId"]}
    return hall.api.get(f"{hall.path}/vehicles/v1/order", params=query)


def base_of(order):
    return [node for node in order["nodes"] if node["released"]]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_orders_and_updates_are_valid(hall, protocol):
    order = ask(hall, protocol=protocol).json()
    hall.report("v1", 1)
    for message in (order, ask(hall, order, protocol=protocol).json()):
        official_schema("order", protocol).validate(message)
        assert message["version"] == f"{protocol}.0"


def test_an_order_has_the_released_nodes_as_its_base(hall):
    order = ask(hall, manufacturer="acme", header_id=7).json()
    assert (order["headerId"], order["manufacturer"], order["serialNumber"]) == (7, "acme", "v1")
    nodes = [(node["nodeId"], node["sequenceId"], node["released"]) for node in order["nodes"]]
    assert nodes == [(node, 2 * i, i < 3) for i, node in enumerate("abcdefg")]
    edges = [(edge["endNodeId"], edge["sequenceId"], edge["released"]) for edge in order["edges"]]
    assert edges == [(node, sequence - 1, released) for node, sequence, released in nodes[1:]]


def test_updates_are_stitched_even_when_the_goal_changes(hall):
    order = ask(hall).json()
    base = base_of(order)
    hall.send("v1", "h")
    while hall.fleet()["v1"]["state"] != "arrived":
        if released := hall.fleet()["v1"]["released"]:
            hall.report("v1", released[0]["sequence"])
        update = ask(hall, order).json()
        assert (update["orderId"], update["orderUpdateId"]) == (order["orderId"], order["orderUpdateId"] + 1)
        assert update["nodes"][0] == base[-1]
        base, order = base + base_of(update)[1:], update
    assert [(node["nodeId"], node["sequenceId"]) for node in base] == [
        (n, 2 * i) for i, n in enumerate("abcdh")
    ]


def test_an_update_that_cannot_be_stitched_is_refused(hall):
    order = ask(hall).json()
    stitch = {"order_id": order["orderId"], "order_update_id": 0}
    assert ask(hall, **stitch, sequence_id=6).json()["code"] == "cannot_stitch"
    assert [ask(hall, **stitch, **more).status_code for more in ({}, {"sequence_id": 3})] == [422, 422]
    hall.call("PUT", "vehicles/v1", node="c")
    assert ask(hall, order).json()["code"] == "order_outdated"
    assert ask(hall).json()["orderId"] != order["orderId"]


def test_no_order_id_is_given_twice(hall):
    assert len({ask(hall).json()["orderId"] for _ in range(3)}) == 3


def test_an_order_of_the_first_release_can_be_updated(hall):
    order = ask(hall).json()
    order["orderId"] = order["orderId"].partition(".")[2]
    assert re.fullmatch(r"\d+\.\d+\.\d+", order["orderId"])
    update = ask(hall, order).json()
    assert (update["orderId"], update["nodes"][0]) == (order["orderId"], base_of(order)[-1])


def test_orders_are_read_together_and_refused_alone(hall):
    order = ask(hall).json()
    update = {"vehicle": "v1", "order_id": order["orderId"], "order_update_id": 0}
    queries = [update | {"sequence_id": 6}, {"vehicle": "v2"}, update | {"sequence_id": 4}]
    *refused, answered = hall.call("POST", "orders", orders=queries)["items"]
    assert [item["refusal"]["code"] for item in refused] == ["cannot_stitch", "vehicle_not_found"]
    assert answered["order"]["nodes"] == ask(hall, order).json()["nodes"]


def test_a_long_answer_comes_in_pieces_and_is_whole(hall):
    answer = hall.request("POST", "orders", orders=[{"vehicle": "v1", "header_id": i} for i in range(1000)])
    assert (answer.headers["transfer-encoding"], answer.json()["next"]) == ("chunked", None)
    orders = [item["order"] for item in answer.json()["items"]]
    assert [order["headerId"] for order in orders] == list(range(1000))
    assert orders[-1]["edges"] == ask(hall).json()["edges"]


def test_the_horizon_can_be_cut(hall):
    order = ask(hall, horizon=1).json()
    assert [node["released"] for node in order["nodes"]] == [True, True, True, False]
    assert len(order["edges"]) == 3


@pytest.fixture(scope="module")
def dock(api):
    """The path of a vehicle that is to reverse out of a dock, and go sideways to a rack."""
    door = {"type": "open", "description": "Door", "parameters": [{"key": "door", "value": "7"}]}
    nodes = [
        {"id": "dock", "x": 0, "y": 0, "level": "1", "map": "hall"},
        {"id": "door", "x": 1, "y": 0, "level": "1", "actions": [door]},
        {"id": "rack", "x": 2, "y": 0, "map": "hall", "heading": 1.5 * math.pi, "deviation": 0.2},
    ]
    beep = {"type": "beep", "blocking": "NONE"}
    arcs = [
        {
            "id": "out",
            "from": "dock",
            "to": "door",
            "backwards": True,
            "actions": [beep],
            "shape": [[0.5, 0.1]],
        },
        {
            "from": "door",
            "to": "rack",
            "orientation": 1.5,
            "orientation_type": "global",
            "rotation_allowed": False,
        },
    ]
    vehicle = store(api, {"nodes": nodes, "arcs": arcs}) + "/vehicles/v1"
    api.put(vehicle, json={"node": "dock"}).raise_for_status()
    api.put(f"{vehicle}/goal", json={"node": "rack"}).raise_for_status()
    eventually(lambda: len(api.get(vehicle).json()["released"]) == 2)
    return vehicle


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_order_says_what_the_layout_says(api, dock, protocol):
    order = api.get(f"{dock}/order?protocol={protocol}").json()
    positions, (out, sideways) = [node["nodePosition"] for node in order["nodes"]], order["edges"]
    assert [position["mapId"] for position in positions] == ["hall", "1", "hall"]
    assert [position.get("theta") for position in positions] == [None, None, pytest.approx(-math.pi / 2)]
    assert (out["edgeId"], out["orientation"], sideways["edgeId"]) == ("out", math.pi, "door--rack")
    assert (sideways["orientation"], sideways["orientationType"]) == (1.5, "GLOBAL")
    [beep], [door] = out["actions"], order["nodes"][1]["actions"]
    assert (beep["blockingType"], door["blockingType"], door["actionType"]) == ("NONE", "HARD", "open")
    assert door["actionParameters"] == [{"key": "door", "value": "7"}]
    assert beep["actionId"] != door["actionId"]

    stitch = f"order_id={order['orderId']}&order_update_id=0&sequence_id=2"
    assert api.get(f"{dock}/order?protocol={protocol}&{stitch}").json()["nodes"] == order["nodes"][1:]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_order_with_every_field_is_valid(api, dock, protocol):
    official_schema("order", protocol).validate(
        api.get(f"{dock}/order?protocol={protocol}&trajectories=true").json()
    )


def test_a_curve_has_a_trajectory_only_on_request(api, dock):
    plain, full = (api.get(f"{dock}/order{query}").json() for query in ("", "?trajectories=true"))
    assert ["trajectory" in edge for edge in plain["edges"] + full["edges"]] == [False, False, True, False]
    assert full["edges"][0]["trajectory"]["controlPoints"][1] == {"x": 0.5, "y": 0.1}
    assert (
        plain["edges"][1]["rotationAllowed"],
        plain["nodes"][2]["nodePosition"]["allowedDeviationXY"],
    ) == (False, 0.2)
