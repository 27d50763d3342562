"""Vehicles are found, placed and driven."""

import random

import pytest

from tests.app.bridge.plant import VERSIONS, codes, ladder, orders_of

pytestmark = pytest.mark.slow


def test_a_mixed_fleet_runs_errands_while_the_bridge_is_killed(plant):
    starts = zip(("a0", "b2", "a5"), VERSIONS, strict=True)
    fleet = [
        plant.add(f"v{i}", node, version, maker=f"maker {i}") for i, (node, version) in enumerate(starts)
    ]
    rng, nodes = random.Random(1), [node["id"] for node in plant.document["nodes"]]
    plant.start()
    for errand in range(3):
        goals = rng.sample(nodes[:6], 3)
        for vehicle, goal in zip(fleet, goals, strict=True):
            plant.send(vehicle.serial, goal)
        if errand % 2:
            plant.until(lambda: any(vehicle.driving for vehicle in fleet))
            plant.kill()
            plant.start()
        for vehicle, goal in zip(fleet, goals, strict=True):
            plant.arrives(vehicle, goal)
    assert plant.floor.least_gap >= 1
    assert all(len(orders_of(vehicle)) > 1 for vehicle in fleet)
    assert plant.monitor("/healthz").json() == {"broker": True, "service": True}
    assert plant.metric('vehicles{condition="ready"}') == 3


def test_updates_come_before_the_base_runs_out(new_plant):
    plant = new_plant(ladder(defaults={"max_speed": 2, "max_deceleration": 0.7}), interface="vda5050")
    vehicle = plant.add("v", "a0", "3.0.0", speed=4)
    plant.start()
    plant.send("v", "a5")
    plant.arrives(vehicle, "a5")
    assert len(orders_of(vehicle)) > 1
    assert vehicle.stops_short == 0


def test_vehicles_are_placed_by_last_node_or_by_position(plant):
    tagged = plant.add("tagged", "a0", has_position=False)
    free = plant.add("free", "b5", x=9.4, last_node="")
    plant.add("misinformed", "b0", last_node="a3")
    plant.start()
    assert [plant.once(name)["node"] for name in ("tagged", "free", "misinformed")] == ["a0", "b5", "b0"]
    plant.send("tagged", "a2")
    plant.send("free", "b3")
    plant.arrives(tagged, "a2")
    plant.arrives(free, "b3")


def test_a_vehicle_on_no_node_is_shown_and_avoided_until_it_stands_on_one(plant):
    lost, other = plant.add("lost", "a2", x=5), plant.add("other", "a0")
    plant.add("upstairs", "b0", map="attic")
    plant.start()
    assert "(5.0, 0.0)" in plant.once_sighted("lost@acme", "on_no_node")["detail"]
    assert "'attic'" in plant.once_sighted("upstairs@acme", "unknown_map")["detail"]
    plant.send("other", "a5")
    plant.arrives(other, "a5")
    assert plant.floor.least_gap >= 1
    assert list(plant.listed("vehicles")) == ["other"]
    assert not orders_of(lost)

    plant.change(lost, x=6)
    plant.once("lost", node="a3", in_service=True)
    plant.until(lambda: list(plant.listed("sightings")) == ["upstairs@acme"] and not plant.listed("closures"))


def test_types_come_from_the_factsheet_or_a_setting(new_plant):
    plant = new_plant(ladder(vehicle_types=[{"id": name, "diameter": 1} for name in ("forklift", "cart")]))
    factsheet = {"typeSpecification": {"seriesName": "forklift"}, "physicalParameters": {"speedMax": 1.2}}
    plant.add("told", "a0", factsheet=factsheet)
    plant.add("set", "a2", maker="carts inc")
    plant.add("neither", "a4")
    plant.start("--vehicle-type=carts inc=cart")
    plant.once("told", type="forklift", max_speed=1.2)
    plant.once("set", type="cart")
    plant.once_sighted("neither@acme", "unknown_type")


def test_orders_keep_to_the_factsheet(plant):
    factsheet = {
        "physicalParameters": {"speedMax": 2},
        "protocolLimits": {"maxArrayLens": {"order.nodes": 2}},
        "protocolFeatures": {
            "optionalParameters": [
                {"parameter": f"order.{name}"} for name in ("edges.maxSpeed", "nodes.nodePosition")
            ]
        },
    }
    vehicle = plant.add("v", "a0", x=0.4, factsheet=factsheet)
    plant.start()
    plant.once("v", max_speed=2)
    plant.send("v", "a3")
    plant.arrives(vehicle, "a3")
    orders = [order for order in orders_of(vehicle) if order["edges"]]
    assert max(len(order["nodes"]) for order in orders) == 2
    assert orders[0]["nodes"][0]["nodePosition"] == {"x": 0.4, "y": 0, "mapId": "hall"}
    assert orders[0]["edges"][0].keys() & {"length", "maxSpeed"} == {"maxSpeed"}
    [left_out] = [record["left_out"] for record in plant.bridge.records() if "left_out" in record]
    assert ("order.edges.orientation" in left_out, "order.edges.maxSpeed" in left_out) == (True, False)


def test_two_vehicles_with_one_serial_number_are_an_error(plant):
    plant.add("v", "a0")
    twin = plant.add("w", "b5")
    plant.start()
    plant.once("v")
    plant.once("w")
    rival = plant.add("v", "a3", maker="rival")
    assert "v@rival" in plant.once_faulty("v", "duplicate_serial")["fault"]["detail"]
    plant.once_sighted("v@rival", "duplicate_serial")
    assert plant.listed("closures")["stray:v@rival"]["nodes"] == ["a3"]

    other_twin = plant.add("w", "b5")
    twin.header_id = 1000
    for vehicle in [twin, other_twin] * 5:
        plant.change(vehicle)
    plant.once_faulty("w", "duplicate_serial")

    rival.say("connection", {"connectionState": "OFFLINE"})
    plant.once("v", in_service=True, node="a0")


def test_a_lost_order_is_sent_again_unchanged(plant):
    vehicle, heard = plant.add("v", "a0"), []
    plant.start()
    plant.once("v")
    take = vehicle.receive
    vehicle.receive = lambda topic, message: heard.append(message) if topic == "order" else None
    plant.send("v", "a1")
    plant.until(lambda: len(heard) >= 2)
    vehicle.receive = take
    plant.arrives(vehicle, "a1")
    first, second = (order | {"headerId": 0, "timestamp": ""} for order in heard[:2])
    assert first == second


def test_a_refused_order_is_shown_until_the_roadmap_is_mended(new_plant):
    document = ladder()
    document["nodes"][1]["actions"] = [{"type": "fly"}]
    plant = new_plant(document)
    plant.expects_refusals, vehicle = True, plant.add("v", "a0")
    plant.start()
    plant.send("v", "a1")
    view = plant.once_faulty("v", "order_refused")
    assert "cannot fly" in view["fault"]["detail"]
    assert codes(view["alarms"]) == ["order_refused", "vehicle_error"]
    plant.api.put(plant.path, json=ladder()).raise_for_status()
    plant.arrives(vehicle, "a1")
    plant.once("v", in_service=True, alarms=[])


def test_the_stitching_node_stays_as_it_was_when_the_roadmap_moves_it(plant):
    vehicle = plant.add("v", "a0")
    plant.start()
    plant.call("PUT", "closures/b", nodes=[f"b{i}" for i in range(6)])
    plant.api.put(plant.path, json=ladder(defaults={"max_speed": 0.5})).raise_for_status()
    plant.stall(vehicle, "a5", 1)
    moved = ladder(defaults={"max_speed": 0.5})
    for node in moved["nodes"][1:5]:
        node["y"] = 0.005  # The service refuses to move a released arc much further.
    plant.api.put(plant.path, json=moved).raise_for_status()
    plant.change(vehicle, stops_at_x=99)
    plant.arrives(vehicle, "a5")
    positions = [[node["nodePosition"]["y"] for node in order["nodes"]] for order in orders_of(vehicle)]
    assert [0, 0.005] in [ys[:2] for ys in positions]


def test_the_map_of_nodes_that_state_none_is_a_setting(new_plant):
    document = ladder(clearance=None)
    for node in document["nodes"]:
        del node["map"]
    plant = new_plant(document, interface="site7")
    vehicle = plant.add("v", "a0")
    plant.start("--map-id=hall", "--interface=site7").wait_for_output("neither a clearance nor")
    plant.send("v", "a1")
    plant.arrives(vehicle, "a1")
