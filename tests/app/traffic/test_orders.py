"""VDA 5050 orders, as a vehicle would take them."""

import json

import jsonschema
import pytest

from tests.support.controller import Controller
from tests.support.public import public_file
from tests.support.roadmaps import drawn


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


@pytest.mark.parametrize(("protocol", "schema"), [("2.1", "order-2.1.0"), ("3.0", "order-3.0-main-2026-07")])
def test_orders_and_updates_are_valid(hall, protocol, schema):
    order = ask(hall, protocol=protocol).json()
    hall.report("v1", 1)
    for message in (order, ask(hall, order, protocol=protocol).json()):
        jsonschema.validate(message, json.loads(public_file(f"vda5050/{schema}.schema").read_text()))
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
