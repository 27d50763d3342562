"""A vehicle of version 2.1 that others wrote: that of the package vda5050-sdk. It jumps from node to node."""

import asyncio

import pytest

vda5050 = pytest.importorskip("vda5050", reason="vda5050-sdk is not installed")


def test_it_runs_errands_with_actions_and_obeys_commands(plant):
    from vda5050.client.agv.executor import OrderExecutor

    def errands():
        for goal in ("a4", "b1", "a0"):
            plant.send("sdk", goal, actions=[{"type": "pick" if goal == "a4" else "beep"}])
            plant.once("sdk", lambda view: view["actions"][-1]["status"] == "finished", node=goal)
        for kind, fault in (("startPause", True), ("stopPause", False)):
            plant.call("POST", "vehicles/sdk/commands", type=kind)
            plant.once("sdk", lambda view: view["commands"][-1]["status"] == "finished", in_service=not fault)
        return plant.once("sdk")

    async def drive():
        config = {"manufacturer": "others", "serial_number": "sdk", "validate_messages": True}
        async with vda5050.VehicleClient(
            vda5050.VehicleConfig(broker_url=plant.broker.url, **config)
        ) as vehicle:
            vehicle.update_position(x=0, y=0, theta=0, map_id="hall")
            vehicle.mark_node_traversed("a0", 0)
            vehicle.on_order(OrderExecutor(vehicle.publisher, node_delay=0.05).run)
            plant.start()
            return await asyncio.to_thread(errands), vehicle.publisher.snapshot()

    view, state = asyncio.run(drive())
    assert (view["alarms"], view["loaded"], state.errors) == ([], True, [])
    assert (state.agv_position.x, state.agv_position.y) == (0, 0)
