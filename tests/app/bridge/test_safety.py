"""Nothing that a vehicle may have been told is given to another. On the virtual clock."""

import math

import pytest

from app.contract.problems import Conflict
from tests.app.bridge.plant import VERSIONS, codes, instant_actions_of, ladder, orders_of
from tests.app.bridge.simulation import Simulation

PICK = {"type": "pick"}


def stall(sim, vehicle, goal, x):
    """Sends it along aisle a, and has something in the lane stop it at x."""
    vehicle.stops_at_x = x
    sim.send(vehicle, goal)
    sim.until(lambda: vehicle.x == x)
    sim.run(0.5)


def with_actions(node, *actions, **fields):
    document = ladder()
    next(one for one in document["nodes"] if one["id"] == node).update(actions=list(actions), **fields)
    return document


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("restarts", [False, True])
def test_a_placement_waits_for_an_order_that_is_still_on_its_way(version, restarts):
    sim = Simulation(ladder())
    late, other = sim.add("late", "a0", version), sim.add("other", "b2")
    sim.drive(late, "a1")
    sim.radio.delays["order"] = 6
    sim.send(late, "a2")
    sim.run(1)
    if restarts:
        sim.start_bridge()
    sim.service.send("late", None)
    sim.service.place("late", node="a1")
    sim.radio.delays.clear()
    sim.send(other, "a2")
    sim.run(3)
    assert sim.service.held("late") == ["a1", "a2"]
    assert "no earlier order" in sim.view(late)["placement"]["result"]
    sim.until(lambda: sim.has_arrived(other, "a2"))


@pytest.mark.parametrize("version", VERSIONS)
def test_a_lost_update_does_not_follow_a_placement(version):
    sim = Simulation(ladder())
    deaf, other = sim.add("deaf", "a0", version, stops_on_nodes=True), sim.add("other", "b2")
    stall(sim, deaf, "a1", 1)
    deaf.is_deaf = True
    sim.send(deaf, "a2")
    sim.until(lambda: any(message.get("orderUpdateId") for *_, message in sim.sent))
    deaf.stops_at_x = 99
    sim.until(lambda: sim.service.held("deaf") == ["a1", "a2"])
    sim.service.send("deaf", None)
    sim.service.place("deaf", node="a1")
    sim.send(other, "a2")
    sim.run(6)
    deaf.is_deaf = False
    sim.until(lambda: sim.has_arrived(other, "a2"))
    sim.run(35)
    assert (deaf.x, sim.view(deaf)["placement"]) == (2, None)


def test_an_order_is_not_sent_again_once_force_has_taken_its_releases():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    sim.drive(vehicle, "a1")
    vehicle.is_deaf = True
    sim.send(vehicle, "a3")
    sim.run(2)
    sim.service.send("v", None)
    sim.service.place("v", node="a1", force=True)
    vehicle.is_deaf = False
    sim.run(40)
    assert vehicle.x == 2


def test_an_order_that_outlives_an_intervention_is_cancelled_before_a_placement():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", "3.0.0")
    stall(sim, vehicle, "a4", 2.3)
    vehicle.set_mode("INTERVENED")
    sim.service.place("v", node="a1")
    sim.until(lambda: sim.service.held("v") == ["a1"])
    assert (vehicle.nodes, sim.view(vehicle)["placement"]) == ([], None)


def test_a_placement_or_removal_that_the_vehicle_contradicts_fails_and_stops_nothing():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    stall(sim, vehicle, "a4", 1)
    for request, words in (
        (lambda: sim.service.place("v", node="b5"), "not on 'b5'"),
        (lambda: sim.service.remove("v"), "still on"),
    ):
        request()
        sim.until(lambda: sim.view(vehicle)["placement"]["status"] == "failed")
        assert words in sim.view(vehicle)["placement"]["result"]
    assert "cancelOrder" not in instant_actions_of(vehicle)


def test_a_vehicle_that_was_switched_off_on_its_way_is_removed_only_by_force():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    stall(sim, vehicle, "a4", 1)
    sim.switch_off(vehicle)
    sim.run(1)
    sim.service.remove("v")
    sim.run(60)
    assert "force" in sim.view(vehicle)["placement"]["result"]
    sim.service.remove("v", force=True)
    sim.run(1)
    assert (sim.service.fleet(), sim.service.board().closures) == ([], {})


def test_a_stray_is_removed_once_it_has_stopped_and_its_place_stays_closed():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    stall(sim, vehicle, "a2", 1)
    sim.change(vehicle, x=9, y=2, speed=1e-9, stops_at_x=99)
    sim.service.remove("v")
    sim.until(lambda: sim.service.sightings)
    assert (sim.service.fleet(), vehicle.nodes, sim.service.sightings["v@acme"]["node"]) == ([], [], "b4")
    assert ("b4", "b5") in sim.service.board().closure("stray:v@acme").arcs


@pytest.mark.parametrize("restarts", [False, True])
def test_the_bridges_own_late_pause_is_undone(restarts):
    sim = Simulation(ladder())
    holder, stray = sim.add("holder", "a0"), sim.add("stray", "b5")
    stall(sim, holder, "a3", 1)
    sim.radio.delays["instantActions"] = 8
    sim.change(stray, x=4, y=0)
    sim.run(0.3)
    sim.change(stray, x=10, y=2)
    sim.radio.delays.clear()
    sim.run(1)
    if restarts:
        sim.service.patch("holder", alarms=[], fault=None)
        sim.start_bridge()
    sim.run(10)
    assert "startPause" in instant_actions_of(holder)
    holder.stops_at_x = 99
    sim.until(lambda: sim.has_arrived(holder, "a3"))


def test_a_vehicle_is_sent_round_a_stray_on_its_way():
    sim = Simulation(ladder())
    holder, stray = sim.add("holder", "a0"), sim.add("stray", "b5")
    stall(sim, holder, "a3", 1)
    sim.change(stray, x=4, y=0)
    sim.until(lambda: holder.paused)
    holder.stops_at_x = 99
    sim.until(lambda: sim.has_arrived(holder, "a3"))
    assert sim.fault(stray) == "off_route"


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_a_vehicle_with_no_position_is_not_trusted_after_a_manual_drive(version):
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", version, has_position=False)
    sim.drive(vehicle, "a1")
    vehicle.set_mode("MANUAL")
    sim.run(1)
    vehicle.x, vehicle.y = 6, 2
    vehicle.set_mode("AUTOMATIC")
    sim.send(vehicle, "a5")
    sim.run(1)
    sim.start_bridge()
    sim.run(10)
    assert (sim.fault(vehicle), vehicle.x, vehicle.refusals) == ("moved_by_hand", 6, [])
    sim.service.place("v", node="b3")
    sim.until(lambda: sim.has_arrived(vehicle, "a5"))
    assert ("initializePosition" if version >= "3" else "initPosition") in instant_actions_of(vehicle)


def test_a_vehicle_that_does_not_say_how_far_it_has_come_keeps_both_ends_of_its_arc():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", has_position=False)
    stall(sim, vehicle, "a4", 1.5)
    sim.service.patch("v", in_service=False)
    sim.service.command("v", "cancelOrder")
    sim.until(lambda: sim.service.held("v") == ["a0", "a1"])


@pytest.mark.parametrize("x", [2, 3.2])
def test_a_vehicle_that_cannot_reach_a_node_goes_another_way(x):
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", "3.0.0")
    stall(sim, vehicle, "a3", x)
    vehicle.find_unreachable("a2")
    vehicle.stops_at_x = 99
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))
    assert sim.service.board().closure("unreachable:v@acme").nodes == {"a2"}
    assert "b2" in {node["nodeId"] for order in orders_of(vehicle) for node in order["nodes"]}
    sim.until(lambda: not sim.service.board().closures, 125)


def test_with_no_way_back_it_waits_and_tries_again_when_the_closure_is_lifted():
    document = ladder()
    document["arcs"][1]["two_way"] = False
    sim = Simulation(document)
    vehicle = sim.add("v", "a0", "3.0.0")
    stall(sim, vehicle, "a3", 3.2)
    vehicle.find_unreachable("a2")
    vehicle.stops_at_x = 99
    sim.run(30)
    assert (sim.fault(vehicle), vehicle.x, sim.service.held("v")) == ("node_unreachable", 3.2, ["a1", "a2"])
    sim.service.close("unreachable:v@acme")
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


def test_a_node_that_was_unreachable_is_tried_again_by_a_vehicle_that_had_no_other_way():
    sim = Simulation(ladder())
    sim.service.close("wall", nodes=["b2"])
    vehicle = sim.add("v", "a0", "3.0.0")
    stall(sim, vehicle, "a3", 2)
    vehicle.find_unreachable("a2")
    vehicle.stops_at_x = 99
    sim.until(lambda: sim.view(vehicle)["state"] == "blocked")
    sim.until(lambda: sim.has_arrived(vehicle, "a3"), 150)


def test_a_vehicle_that_stands_before_an_arc_that_was_closed_goes_another_way():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    stall(sim, vehicle, "a3", 1)
    sim.change(vehicle, field_violation=True, stops_at_x=99)
    sim.service.close("spill", arcs=[("a1", "a2")])
    sim.until(lambda: sim.service.held("v") == ["a0", "a1"])
    sim.change(vehicle, field_violation=False)
    sim.until(lambda: vehicle.y == 2)
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


def test_a_critical_error_that_keeps_coming_back_is_no_endless_loop():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", "3.0.0")
    stall(sim, vehicle, "a3", 1)
    before = len(orders_of(vehicle))
    sim.change(
        vehicle, errors=[{"errorType": "OUTSIDE_OF_CORRIDOR", "errorLevel": "CRITICAL"}], stops_at_x=99
    )
    sim.run(50)
    assert (sim.fault(vehicle), len(orders_of(vehicle)) - before) == ("critical_error", 2)
    sim.change(vehicle, errors=[])
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


@pytest.mark.parametrize("mishap", ["manual", "reboot"])
@pytest.mark.parametrize("x", [2, 3])
def test_a_nodes_drop_is_not_done_again(mishap, x):
    sim = Simulation(with_actions("a1", {"type": "drop"}))
    vehicle = sim.add("v", "a0", loads=[{}])
    vehicle.on_action = lambda _: setattr(vehicle, "is_mute", x == 2)
    vehicle.stops_at_x = x
    sim.send(vehicle, "a3")
    sim.until(lambda: vehicle.x == x and not vehicle.loads)
    if mishap == "manual":
        vehicle.set_mode("MANUAL")
    else:
        vehicle.forget()
    sim.change(vehicle, mode="AUTOMATIC", is_mute=False, stops_at_x=99)
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))
    assert vehicle.performed == ["drop"]


def test_a_vehicle_that_reboots_in_a_station_that_it_reached_unheard_does_not_drop_again():
    sim = Simulation(with_actions("a1", {"type": "drop"}))
    vehicle = sim.add("v", "a0", loads=[{}], station_depth=1.2, stays_in_stations=True)
    stall(sim, vehicle, "a3", 1)
    vehicle.is_mute, vehicle.stops_at_x = True, 99
    sim.until(lambda: not vehicle.loads)
    vehicle.forget()
    sim.change(vehicle, is_mute=False, last_node="")
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))
    assert vehicle.performed == ["drop"]


def test_a_pick_that_no_state_has_shown_is_not_sent_again_after_a_reboot():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    sim.drive(vehicle, "a1")
    vehicle.is_mute = True
    sim.send(vehicle, "a1", PICK)
    sim.until(lambda: vehicle.loads)
    vehicle.forget()
    sim.run(10)
    sim.change(vehicle, is_mute=False)
    sim.until(lambda: sim.has_arrived(vehicle, "a1"))
    assert (vehicle.performed, sim.view(vehicle)["actions"][0]["status"]) == (["pick"], "failed")


def test_an_action_that_a_cancellation_cut_short_is_done_before_it_drives_on():
    sim = Simulation(with_actions("a1", {"type": "openDoor"}))
    vehicle = sim.add("v", "a0", action_seconds=5)
    sim.send(vehicle, "a3")
    sim.until(lambda: vehicle.performed)
    vehicle.set_mode("MANUAL")
    vehicle.set_mode("AUTOMATIC")
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))
    assert vehicle.performed == ["openDoor"] * 2


def bypass(**fields):
    """A lane passes 0.8 m behind the station at a2."""
    document = with_actions("a2", **fields)
    document["nodes"] += [
        {"id": name, "x": x, "y": -2, "map": "hall"} for name, x in (("c0", -2), ("c1", 12))
    ]
    document["arcs"].append({"from": "c0", "to": "c1"})
    return document


@pytest.mark.parametrize("passer_is_first", [True, False])
def test_others_are_kept_clear_of_a_vehicle_in_a_station(passer_is_first):
    sim = Simulation(bypass())
    picker, passer = sim.add("picker", "a2", station_depth=1.2, action_seconds=8), sim.add("passer", "c0")
    errands = [(picker, "a2", PICK), (passer, "c1")]
    for errand in reversed(errands) if passer_is_first else errands:
        sim.send(*errand)
        sim.run(1)
    if passer_is_first:
        assert sim.view(picker)["room"]["waiting_for"] == ["passer"]
    else:
        assert (sim.view(passer)["waiting_for"], picker.y, sim.fault(picker)) == (["picker"], -1.2, None)
    sim.until(lambda: sim.has_arrived(picker, "a2") and sim.has_arrived(passer, "c1"))
    sim.run(0.5)
    assert (sim.view(picker)["actions"][0]["status"], sim.view(picker)["room"]) == ("finished", None)


@pytest.mark.parametrize(("node", "policy"), [({"action_room": 1}, {}), ({}, {"action_room": 1})])
def test_beyond_its_room_it_is_a_stray(node, policy):
    sim = Simulation(bypass(**node), **policy)
    picker = sim.add("picker", "a2", station_depth=1.2, action_seconds=8)
    sim.send(picker, "a2", PICK)
    sim.until(lambda: sim.fault(picker) == "off_route")


def test_a_vehicle_that_stays_in_a_station_is_no_stray_and_drives_out():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    vehicle.on_action = lambda _: setattr(vehicle, "y", -1.5)
    sim.send(vehicle, "a1", {"type": "finePositioning"})
    sim.run(10)
    sim.start_bridge()
    sim.run(5)
    assert (sim.fault(vehicle), sim.view(vehicle)["room"]["nodes"]) == (None, ["a1"])
    sim.drive(vehicle, "a4")
    assert "cancelOrder" not in instant_actions_of(vehicle)


def test_a_vehicle_that_is_passing_is_not_made_to_stop_behind_the_station():
    document = ladder()
    document["nodes"] += [{"id": f"c{i}", "x": 2 * i, "y": -2, "map": "hall"} for i in range(6)]
    document["arcs"] += [{"from": f"c{i}", "to": f"c{i + 1}"} for i in range(5)]
    sim = Simulation(document)
    picker, passer = sim.add("picker", "a2", station_depth=1.2, action_seconds=3), sim.add("passer", "c0")
    sim.drive(picker, "a2")
    stall(sim, passer, "c2", 1)
    sim.send(picker, "a2", PICK)
    sim.until(lambda: sim.view(picker)["room"])
    sim.send(passer, "c5")
    passer.stops_at_x = 99
    sim.until(lambda: picker.loads and sim.has_arrived(passer, "c5"))


@pytest.mark.parametrize("goal", ["a4", "c1"])
def test_others_go_round_a_vehicle_that_stays_in_a_station_and_it_is_not_shut_in(goal):
    document = bypass()
    document["nodes"].append({"id": "far", "x": 5, "y": -20, "map": "hall"})
    document["arcs"] += [{"from": a, "to": b} for a, b in (("a0", "c0"), ("far", "c1"), ("c1", "b5"))]
    document["arcs"] += [{"from": "c0", "to": "far", "vehicle_types": ["tug"]}]
    sim = Simulation(
        document | {"vehicle_types": [{"id": "tug"}, {"id": "lift"}]},
        vehicle_type={"passer": "tug", "*": "lift"},
    )
    charger, passer = sim.add("charger", "a2"), sim.add("passer", "c0")
    charger.on_action = lambda _: setattr(charger, "y", -1.5)
    sim.send(charger, "a2", {"type": "startCharging"})
    sim.until(lambda: charger.charging)
    sim.drive(passer, "b5")
    sim.drive(charger, goal)
    assert not sim.service.board().closures


def test_two_that_are_released_through_each_others_stations_take_turns():
    document = ladder()
    for node in document["nodes"]:
        node["actions"] = [PICK] * (node["id"] in ("a2", "b2"))
    sim = Simulation(document)
    pair = {sim.add("v", "a0", action_seconds=3): "a4", sim.add("w", "b0", action_seconds=3): "b4"}
    for vehicle, goal in pair.items():
        sim.send(vehicle, goal)
    while not all(sim.has_arrived(vehicle, goal) for vehicle, goal in pair.items()):
        sim.tick()
        assert sim.now < 60
        assert not all(vehicle.queue for vehicle in pair)
    assert [vehicle.performed for vehicle in pair] == [["pick"]] * 2


@pytest.mark.parametrize("is_the_goals", [True, False])
def test_a_vehicle_that_does_not_report_loads_is_loaded_after_its_pick(is_the_goals):
    document = with_actions("a1", *[PICK] * (not is_the_goals))
    document["arcs"][1]["load"] = "unloaded"
    sim = Simulation(document)
    vehicle = sim.add("v", "a0", tells_loads=False)
    if is_the_goals:
        sim.drive(vehicle, "a1", PICK)
    sim.send(vehicle, "a3")
    while not sim.has_arrived(vehicle, "a3"):
        sim.tick()
        assert sim.now < 60
        assert math.dist((vehicle.x, vehicle.y), (3, 0)) > 0.5
    assert sim.view(vehicle)["loaded"] is True


def test_only_an_error_about_its_order_fails_a_goals_action():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0")
    sim.drive(vehicle, "a1")
    vehicle.is_deaf = True
    sim.send(vehicle, "a1", PICK)
    other = [{"referenceKey": "orderId", "referenceValue": "another"}]
    for _ in range(10):
        sim.run(1)
        errors = [{"errorType": "batteryLow"}, {"errorType": "orderError", "errorReferences": other}]
        sim.change(vehicle, errors=[error | {"errorLevel": "WARNING"} for error in errors])
    assert sim.view(vehicle)["actions"][0]["status"] == "running"
    vehicle.is_deaf = False
    sim.until(lambda: sim.view(vehicle)["actions"][0]["status"] == "finished")
    assert codes(sim.view(vehicle)["alarms"]) == ["vehicle_error"]


def test_a_bridges_placement_is_refused_if_more_was_released_meanwhile():
    sim = Simulation(ladder())
    stall(sim, sim.add("v", "a0"), "a3", 1)
    with pytest.raises(Conflict, match="released"):
        sim.service.place("v", node="a0", force=True, if_released_up_to=0)
