"""Vehicles at doors and in lifts. On the virtual clock."""

import pytest

from tests.app.bridge.plant import VERSIONS, ladder
from tests.app.bridge.simulation import Simulation
from tests.support.seeds import seeds


def tower():
    """The cabin is the last of three nodes on each level. The upper maps have other origins."""
    nodes = [
        {"id": f"{name}{level}", "x": 2 * i + 10 * level, "y": 0, "map": f"floor{level}"}
        for level in range(3)
        for i, name in enumerate(["end", "landing", "cabin"])
    ]
    lanes = [
        (f"{a}{level}", f"{b}{level}")
        for level in range(3)
        for a, b in (("end", "landing"), ("landing", "cabin"))
    ]
    arcs = [{"from": a, "to": b, "two_way": True} for a, b in lanes]
    arcs += [{"from": f"cabin{i}", "to": f"cabin{i + 1}", "two_way": True, "length": 4} for i in range(2)]
    lift = {"id": "L", "kind": "lift", "nodes": ["cabin0", "cabin1", "cabin2"], "seconds": 2}
    return {"nodes": nodes, "arcs": arcs, "devices": [lift]}


def answer(sim, name, wanted, status="ready"):
    fleet = sim.service.yard.fleet
    sim.until(lambda: name in fleet.devices and fleet.devices[name].wanted == wanted)
    fleet.answer(name, fleet.devices[name].request, status, sim.now)


def board(version="2.1.0", **traits):
    sim = Simulation(tower())
    vehicle = sim.add("v", "end0", version, map="floor0", **traits)
    sim.send(vehicle, "end2")
    answer(sim, "L", "cabin0")
    sim.until(lambda: sim.service.held("v") == ["cabin0"])
    return sim, vehicle


def positions_sent(sim):
    actions = (
        a for *_, message in sim.sent for a in message.get("actions", message.get("instantActions", ()))
    )
    told = (action["actionParameters"] for action in actions if action["actionType"].startswith("init"))
    return [{one["key"]: one["value"] for one in parameters} for parameters in told]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("on_the_way", [{}, {"localized": False}, {"has_position": False}], ids=str)
def test_a_vehicle_is_told_its_new_map_once_the_lift_is_there(version, on_the_way):
    sim, vehicle = board(version)
    sim.change(vehicle, **on_the_way)
    sim.run(2)
    assert (sim.fault(vehicle), positions_sent(sim)) == (None, [])
    answer(sim, "L", "cabin2")
    sim.until(lambda: sim.has_arrived(vehicle, "end2"))
    assert positions_sent(sim) == [{"x": 24, "y": 0, "theta": 0, "mapId": "floor2", "lastNodeId": "cabin2"}]
    orders = [message["nodes"] for _, topic, message in sim.sent if topic == "order"]
    assert all(len({node["nodePosition"]["mapId"] for node in nodes}) == 1 for nodes in orders)
    assert not vehicle.refusals


def test_a_vehicle_that_changes_maps_by_itself_is_no_stray_and_is_told_nothing():
    sim, vehicle = board()
    for level in (1, 2):
        sim.change(vehicle, map=f"floor{level}", x=4 + 10 * level)
        sim.run(1)
        assert (sim.fault(vehicle), sim.service.held("v")) == (None, ["cabin0"])
    answer(sim, "L", "cabin2")
    sim.until(lambda: sim.has_arrived(vehicle, "end2"))
    assert not positions_sent(sim)


def test_a_vehicle_that_is_called_back_is_told_its_old_map():
    sim, vehicle = board()
    sim.change(vehicle, map="floor1", x=14)
    sim.send(vehicle, "end0")
    answer(sim, "L", "cabin0")
    sim.until(lambda: sim.has_arrived(vehicle, "end0"))
    assert vehicle.map == "floor0"


def test_a_vehicle_does_not_leave_the_cabin_while_a_position_is_on_its_way():
    sim, vehicle = board()
    sim.radio.delays["instantActions"] = 2.5
    answer(sim, "L", "cabin2")
    sim.until(lambda: vehicle.x < 24 and vehicle.map == "floor2")
    heard = [message for topic, message in vehicle.received if "initPosition" in str(message)]
    assert len(heard) == len(positions_sent(sim)) > 1


def test_a_vehicle_that_keeps_its_map_stays_in_the_cabin_with_an_alarm():
    sim, vehicle = board(ignores={"initPosition"})
    answer(sim, "L", "cabin2")
    sim.until(lambda: [alarm["code"] for alarm in sim.view(vehicle)["alarms"]] == ["map_unchanged"])
    assert (vehicle.x, vehicle.nodes) == (4, [])


def through_a_door(stop_at):
    sim = Simulation(ladder(devices=[{"id": "D", "kind": "door", "arcs": [{"from": "a1", "to": "a2"}]}]))
    vehicle = sim.add("v", "a0", stops_at_x=stop_at)
    sim.send(vehicle, "a3")
    answer(sim, "D", "open")
    sim.until(lambda: vehicle.x == stop_at and "a2" in sim.service.held("v"))
    sim.run(1)
    return sim, vehicle


def test_a_vehicle_in_a_door_is_paused_while_that_is_not_ready():
    sim, vehicle = through_a_door(stop_at=3)
    answer(sim, "D", "open", "busy")
    sim.until(lambda: vehicle.paused, 0.5)
    vehicle.stops_at_x = 99
    sim.run(5)
    assert (vehicle.x, sim.fault(vehicle)) == (3, "way_obstructed")
    assert "device 'D'" in sim.view(vehicle)["fault"]["detail"]
    answer(sim, "D", "open")
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


def test_a_vehicle_before_a_door_that_fails_is_sent_round():
    sim, vehicle = through_a_door(stop_at=1)
    answer(sim, "D", "open", "out_of_order")
    sim.until(lambda: vehicle.paused, 0.5)
    vehicle.stops_at_x = 99
    sim.until(lambda: vehicle.y == 2)
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


@pytest.mark.parametrize("seed", seeds(4, quick=1))
def test_rides_get_done_over_a_bad_radio_with_a_bridge_that_crashes(seed):
    sim = Simulation(tower(), seed)
    vehicle = sim.add("v", "end0", VERSIONS[seed % 3], map="floor0")
    sim.radio.loss, sim.radio.repeats, sim.radio.longest_delay, sim.crash_rate = 0.1, 0.1, 1.0, 0.03
    fleet, level = sim.service.yard.fleet, "0"
    for goal in ("end2", "end1", "end0"):
        sim.send(vehicle, goal)
        while not sim.has_arrived(vehicle, goal):
            assert sim.now < 600, sim.describe()
            sim.tick()
            if (lift := fleet.devices.get("L")) and lift.is_awaited and sim.rng.random() < 0.1:
                level = lift.wanted[-1] if lift.holders else level
                fleet.answer("L", lift.request, "ready", sim.now)
            assert not vehicle.driving or vehicle.map == f"floor{level}", sim.describe()
