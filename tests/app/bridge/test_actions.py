"""A goal's actions, and those that a layout requires."""

import time

import pytest

from tests.app.bridge.plant import instant_actions_of, ladder, orders_of

PICK = {"type": "pick", "parameters": [{"key": "loadType", "value": "EPAL"}]}


def once_actions(plant, *statuses):
    return plant.once("v", lambda view: tuple(action["status"] for action in view["actions"]) == statuses)


@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
def test_actions_run_once_at_the_goal_and_their_end_is_shown(new_plant, version):
    document = ladder()
    for node in document["nodes"][1:3]:
        node["actions"] = [{"type": f"open {node['id']}"}]
    plant = new_plant(document)
    vehicle = plant.add("v", "a0", version)
    plant.start()
    plant.send("v", "a2", actions=[PICK])
    assert once_actions(plant, "finished")["loaded"] is True
    assert orders_of(vehicle)[-1]["nodes"][0]["actions"][0]["actionParameters"] == PICK["parameters"]
    assert plant.send("v", "a2", actions=[PICK])["actions"][0]["status"] == "finished"

    plant.send("v", "a2", actions=[{"type": "drop"}, {"type": "drop"}])
    view = once_actions(plant, "finished", "failed")
    assert (view["loaded"], view["actions"][1]["result"]) == (False, "empty")

    plant.send("v", "a4", actions=[{"type": "startCharging"}])
    once_actions(plant, "finished")
    assert "stopCharging" not in instant_actions_of(vehicle)
    plant.send("v", "a5")
    plant.arrives(vehicle, "a5")
    assert vehicle.performed == ["open a1", "open a2", "pick", "drop", "drop", "startCharging"]


def test_a_vehicle_is_not_sent_on_while_a_blocking_action_runs(new_plant):
    document = ladder()
    document["arcs"][1]["load"] = "unloaded"
    plant = new_plant(document)
    vehicle = plant.add("v", "a1", action_seconds=1e9)
    plant.start()
    plant.send("v", "a1", actions=[PICK])
    plant.until(lambda: vehicle.performed)
    before = len(orders_of(vehicle))
    plant.kill()
    plant.send("v", "a2")
    plant.start()
    plant.until(lambda: plant.metric('vehicles{condition="ready"}'))
    time.sleep(0.5)
    view = plant.once("v", state="waiting", released=[], in_service=True)
    assert (view["reason"]["code"], len(orders_of(vehicle))) == ("acting", before)

    vehicle.action_seconds = 0
    assert plant.arrives(vehicle, "a2")["actions"][0]["status"] == "finished"
    assert vehicle.performed == ["pick"]
    assert [node["nodeId"] for node in orders_of(vehicle)[before + 1]["nodes"]][:2] != ["a1", "a2"]


def test_actions_that_are_refused_or_lost_fail_and_are_not_repeated(plant):
    plant.expects_refusals, vehicle = True, plant.add("v", "a0", action_seconds=1e9)
    plant.start()
    plant.send("v", "a0", actions=[{"type": "fly"}])
    assert "cannot fly" in once_actions(plant, "failed")["actions"][0]["result"]

    plant.send("v", "a0", actions=[PICK])
    once_actions(plant, "running")
    plant.until(lambda: vehicle.performed)
    with plant.floor.lock:
        vehicle.forget()
        vehicle.report()
    assert "reboot" in once_actions(plant, "failed")["actions"][0]["result"]

    vehicle.say("factsheet", {"protocolFeatures": {"agvActions": [{"actionType": "pick"}]}})
    plant.until(lambda: plant.metric('received_total{topic="factsheet"}'))
    plant.send("v", "a1", actions=[{"type": "dance"}])
    assert "factsheet" in once_actions(plant, "failed")["actions"][0]["result"]
    plant.arrives(vehicle, "a1")
    assert vehicle.performed == ["pick"]
