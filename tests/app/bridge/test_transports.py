"""A plant with no code of its own: transports go in, and the bridge and the dispatcher do the rest."""

import asyncio

import pytest

from tests.app.bridge.plant import codes, instant_actions_of, ladder
from tests.app.bridge.simulation import Simulation


def with_charger():
    document = ladder()
    document["nodes"][-1]["charger"] = document["nodes"][6]["parking"] = True
    return document


def order(plant, name):
    ends = ("a1", True, "pick"), ("a3", False, "drop")
    stops = [{"node": node, "loaded": loaded, "actions": [{"type": kind}]} for node, loaded, kind in ends]
    plant.call("PUT", f"transports/{name}", stops=stops)


def once_done(plant, name):
    plant.until(lambda: plant.call("GET", f"transports/{name}")["state"] == "done")


@pytest.mark.slow
def test_a_vehicle_charges_carries_and_parks_through_a_crash_of_the_bridge(new_plant):
    plant = new_plant(with_charger())
    vehicle = plant.add("v", "a5", "3.0.0", battery=12.7)
    plant.start("--takes-transports=*")
    order(plant, "t")
    plant.once(
        "v", lambda view: view["actions"][0]["status"] == "finished", node="b5", duty="charging", battery=12
    )
    assert (vehicle.charging, plant.call("GET", "transports/t")["reason"]["code"]) == (True, "battery")
    plant.change(vehicle, charging=False)
    plant.once("v", lambda view: codes(view["alarms"]) == ["not_charging"])
    plant.call("DELETE", "vehicles/v/goal")
    plant.until(lambda: vehicle.charging)

    vehicle.action_seconds = 1e9
    plant.change(vehicle, battery=81)
    plant.until(lambda: "pick" in vehicle.performed)
    plant.kill()
    vehicle.action_seconds = 0
    plant.start()
    once_done(plant, "t")
    plant.once("v", node="b0", duty=None, loaded=False, alarms=[])
    assert vehicle.performed == ["startCharging", "startCharging", "pick", "drop"]
    assert "stopCharging" in instant_actions_of(vehicle)


@pytest.mark.slow
def test_a_vehicle_that_others_wrote_carries_and_charges(new_plant):
    vda5050 = pytest.importorskip("vda5050", reason="vda5050-sdk is not installed")
    from vda5050.client.agv.executor import OrderExecutor

    plant = new_plant(with_charger())

    def work(publisher):
        def report(level):
            publisher.battery = publisher.battery.model_copy(update={"battery_charge": level})
            plant.call("POST", "vehicles/sdk/commands", type="stateRequest")

        order(plant, "first")
        once_done(plant, "first")
        report(15)
        plant.once("sdk", lambda view: view["actions"][0]["status"] == "finished", node="b5", duty="charging")
        order(plant, "second")
        report(90)
        once_done(plant, "second")
        return plant.once("sdk", node="b0", duty=None)

    async def drive():
        config = {"manufacturer": "others", "serial_number": "sdk", "validate_messages": True}
        async with vda5050.VehicleClient(
            vda5050.VehicleConfig(broker_url=plant.broker.url, **config)
        ) as vehicle:
            vehicle.update_position(x=0, y=0, theta=0, map_id="hall")
            vehicle.mark_node_traversed("a0", 0)
            vehicle.on_order(OrderExecutor(vehicle.publisher, node_delay=0.05).run)
            plant.start("--takes-transports=others")
            return await asyncio.to_thread(work, vehicle.publisher), vehicle.publisher.snapshot()

    view, state = asyncio.run(drive())
    assert (view["battery"], view["loaded"], view["alarms"], state.errors) == (90, False, [], [])


def test_charging_that_runs_until_it_is_stopped_does_not_hold_a_vehicle():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", action_seconds=1e9, battery="unknown")
    sim.send(vehicle, "a0", {"type": "startCharging"})
    sim.until(lambda: vehicle.performed)
    sim.change(vehicle, charging=True)
    sim.send(vehicle, "a3")
    sim.until(lambda: not vehicle.charging)
    assert sim.view(vehicle)["battery"] is None
