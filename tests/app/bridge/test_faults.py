"""When things go wrong, nothing that a vehicle may occupy is given to another."""

import json
import signal
import time

import pytest

from tests.app.bridge.plant import codes, instant_actions_of, orders_of
from tests.support.service import eventually

pytestmark = pytest.mark.slow

FATAL = {"errorType": "motor", "errorLevel": "FATAL", "errorDescription": "Too\0hot"}
FAULTS = [
    ("paused", "paused", True, False),
    ("manual_mode", "mode", "MANUAL", "AUTOMATIC"),
    ("field_violation", "field_violation", True, False),
    ("emergency_stop", "emergency_stop", "REMOTE", "NONE"),
    ("fatal_error", "errors", [FATAL], []),
    ("not_localized", "localized", False, True),
]


def held(view):
    return [view["node"], *(release["node"] for release in view["released"])]


def test_a_vehicle_with_a_fault_keeps_what_it_holds_and_comes_back_by_itself(plant):
    vehicle, other = plant.add("v", "a1"), plant.add("other", "a0")
    plant.start("--silence=1.5")
    holds = held(plant.stall(vehicle, "a3", 3))
    for code, attribute, bad, good in FAULTS:
        plant.change(vehicle, **{attribute: bad})
        assert held(plant.once_faulty("v", code)) == holds
        plant.change(vehicle, **{attribute: good})
        plant.once("v", in_service=True, fault=None, alarms=[])
    assert "stopPause" not in instant_actions_of(vehicle)

    with plant.floor.lock:
        vehicle.say("connection", {"connectionState": "CONNECTIONBROKEN"})
        vehicle.is_mute = True
    plant.once_faulty("v", "offline")
    plant.change(vehicle, is_mute=False)  # It never says ONLINE again.
    plant.once("v", in_service=True)

    vehicle.is_mute = True
    plant.once_faulty("v", "silent")
    plant.send("other", "a5")
    plant.arrives(other, "a5")
    assert held(plant.once("v")) == holds
    plant.change(vehicle, is_mute=False, stops_at_x=99)
    plant.arrives(vehicle, "a3")
    assert plant.floor.least_gap >= 1


def test_a_vehicle_that_fell_silent_while_the_bridge_was_down_is_noticed(plant):
    vehicle = plant.add("v", "a0")
    plant.start()
    plant.once("v")
    plant.kill()
    vehicle.is_mute = True
    plant.floor.client.publish(f"{plant.floor.topic_of(vehicle)}/connection", retain=True)
    plant.start("--silence=0.5")
    plant.once_faulty("v", "silent")


def test_a_vehicle_recovers_between_nodes_from_a_cancel_a_reboot_and_a_push(plant):
    plant.start()
    for version in ("2.0.0", "2.1.0", "3.0.0"):
        vehicle = plant.add("v" + version, "a0", version)
        plant.stall(vehicle, "a5", 1)
        with plant.floor.lock:
            vehicle.cancel()
            plant.change(vehicle, stops_at_x=3)
        plant.until(lambda vehicle=vehicle: vehicle.x == 3)
        with plant.floor.lock:
            vehicle.forget()
            plant.change(vehicle, last_node="", stops_at_x=5)
        plant.until(lambda vehicle=vehicle: vehicle.x == 5 and vehicle.decision_point["nodeId"] > "a3")
        with plant.floor.lock:
            vehicle.cancel()
            plant.change(vehicle, x=7, stops_at_x=99)
        plant.arrives(vehicle, "a5")
        drives = [order for order in orders_of(vehicle) if order["edges"] and not order["orderUpdateId"]]
        starts = [order["nodes"][0]["nodeId"] for order in drives]
        assert starts == ["a0", "a0", "a1", "a3"]
        plant.send(vehicle.serial, f"b{3 + len(plant.floor.vehicles) % 3}")
        plant.once(vehicle.serial, lambda view: view["node"] == view["goal"])
    assert plant.bridge.log.read_text().count("placed a vehicle") == 3


def test_a_stray_is_cordoned_off_and_whoever_holds_its_place_is_paused(plant):
    holder, stray = plant.add("holder", "a0"), plant.add("stray", "b5")
    plant.start()
    assert "a2" in held(plant.stall(holder, "a3", 1))
    holder.ignores = {"cancelOrder"}  # Or it would be sent another way.
    plant.change(stray, x=4, y=0)
    assert codes(plant.once_faulty("stray", "off_route")["alarms"]) == ["off_route"]
    assert "stray@acme" in plant.once_faulty("holder", "way_obstructed")["fault"]["detail"]
    plant.until(lambda: holder.paused)
    assert plant.listed("closures")["stray:stray@acme"]["nodes"] == ["a2"]

    # Neither its silence nor a restart frees the place.
    plant.kill()
    stray.is_mute = True
    plant.change(holder, stops_at_x=99, paused=False, speed=0)
    plant.start()
    plant.until(lambda: holder.paused)
    assert plant.once("stray")["node"] == "b5"

    plant.change(stray, x=10, y=2, is_mute=False)
    plant.change(holder, speed=10, ignores=set())
    plant.arrives(holder, "a3")
    for name in ("holder", "stray"):
        plant.once(name, in_service=True, alarms=[])
    assert not plant.listed("closures")


def test_a_stray_that_leaves_the_broker_at_once_is_still_cordoned_off(plant):
    holder, stray = plant.add("holder", "a0"), plant.add("stray", "b5")
    plant.start()
    plant.once("stray")
    plant.stall(holder, "a3", 1)
    plant.bridge.popen.send_signal(signal.SIGSTOP)
    with plant.floor.lock:
        plant.change(stray, x=4, y=0)
        stray.say("connection", {"connectionState": "OFFLINE"})
        stray.is_mute = True
    time.sleep(0.2)
    plant.bridge.popen.send_signal(signal.SIGCONT)
    plant.once_faulty("stray", "offline")
    plant.once_faulty("holder", "way_obstructed")
    assert plant.listed("closures")["stray:stray@acme"]["nodes"] == ["a2"]

    plant.call("DELETE", "vehicles/stray")
    plant.call("DELETE", "closures/stray:stray@acme")
    plant.change(holder, stops_at_x=99)
    plant.arrives(holder, "a3")
    assert not plant.listed("closures")


def test_a_vehicle_that_has_not_set_off_gives_its_releases_up_to_a_newcomer(plant):
    plant.call("PUT", "vehicles/first", node="a0")
    plant.call("PUT", "vehicles/first/goal", node="a3")
    eventually(lambda: "a2" in held(plant.listed("vehicles")["first"]))
    plant.add("newcomer", "a2")
    plant.start()
    plant.once_sighted("newcomer@acme", "node_held")
    first = plant.add("first", "a0")
    plant.once("newcomer")
    plant.arrives(first, "a3")
    assert plant.floor.least_gap >= 1


def test_a_stray_waits_for_a_placement_unless_a_person_drove_it(plant):
    vehicle = plant.add("v", "a0")
    plant.start()
    plant.stall(vehicle, "a5", 1)
    plant.change(vehicle, x=2, y=2, speed=0, stops_at_x=99)
    assert plant.once_faulty("v", "off_route")["node"] == "a0"
    plant.until(lambda: vehicle.is_cancelled)
    plant.change(vehicle, speed=10)
    plant.call("PUT", "vehicles/v", node="b1")
    plant.arrives(vehicle, "a5")

    plant.call("DELETE", "vehicles/v/goal")
    plant.change(vehicle, mode="MANUAL", x=0, y=2)
    plant.once_faulty("v", "moved_by_hand")
    plant.change(vehicle, mode="AUTOMATIC")
    plant.once("v", node="b0", in_service=True, alarms=[])


def test_an_order_that_is_not_the_services_is_cancelled(plant):
    vehicle = plant.add("v", "a0")
    plant.start()
    plant.stall(vehicle, "a5", 0.5)
    plant.call("PUT", "vehicles/v", node="a0")
    plant.until(lambda: "cancelOrder" in instant_actions_of(vehicle) and vehicle.nodes)
    plant.change(vehicle, order_id="of another master", stops_at_x=0.5)
    plant.until(lambda: instant_actions_of(vehicle).count("cancelOrder") == 2)
    plant.change(vehicle, stops_at_x=99)
    plant.arrives(vehicle, "a5")


def test_the_broker_restarts(plant):
    vehicle = plant.add("v", "a0")
    plant.start()
    plant.stall(vehicle, "a5", 1)
    plant.broker.stop()
    plant.until(lambda: plant.monitor("/healthz").status_code == 503)
    plant.change(vehicle, stops_at_x=99)
    plant.until(lambda: not vehicle.driving)
    plant.broker.start()
    plant.arrives(vehicle, "a5")


def test_the_service_restarts_and_strays_are_seen_meanwhile(new_plant, launch, service):
    # A second API process, so that the shared service's workers go on planning.
    database = {"AISLEWAY_DATABASE_URL": service.process.environ()["AISLEWAY_DATABASE_URL"]}
    own = launch("serve", "--workers=0", **database)
    plant = new_plant(api=own.api)
    holder, stray = plant.add("holder", "a0"), plant.add("stray", "b5")
    plant.start()
    plant.once("stray")
    plant.stall(holder, "a5", 1)
    own.send_to_all(signal.SIGKILL)
    plant.change(stray, x=4, y=0)
    eventually(lambda: holder.paused)
    eventually(lambda: plant.monitor("/healthz").json() == {"broker": True, "service": False})

    plant.change(stray, x=10, y=2)
    plant.change(holder, stops_at_x=99)
    plant.api = launch("serve", "--workers=0", f"--port={plant.api.base_url.port}", **database).api
    plant.arrives(holder, "a5")


def test_bad_messages_are_counted_and_harm_no_one(plant):
    vehicle, states = plant.add("v", "a0"), []
    topic, publish = f"{plant.floor.topic_of(vehicle)}/state", vehicle.publish
    vehicle.publish = lambda kind, message: (states.append(message), publish(kind, message))
    plant.change(vehicle)
    elsewhere = states[0] | {"agvPosition": states[0]["agvPosition"] | {"x": 8}}
    plant.floor.client.publish(topic, json.dumps(elsewhere), retain=True).wait_for_publish()
    plant.start()
    plant.once("v", node="a0")
    malformed = [b"{", b"\xff", b"[]", b"[" * 10**5, json.dumps(states[-1] | {"lastNodeSequenceId": -1})]
    malformed += [
        json.dumps(states[-1] | {"serialNumber": "w"}),
        json.dumps(states[-1] | {"version": "1.1.0"}),
    ]
    for payload in [*malformed, b" " * 2**21, json.dumps(elsewhere)]:
        plant.floor.client.publish(topic, payload)
    plant.send("v", "a2")
    plant.arrives(vehicle, "a2")
    counts = [plant.metric(f'dropped_total{{reason="{why}"}}') for why in ("malformed", "oversized", "stale")]
    assert counts == [len(malformed), 1, 2]
    assert {record.get("reason") for record in plant.bridge.records()} >= {"malformed", "oversized", "stale"}
    assert "has a fault" not in plant.bridge.log.read_text()
