"""Commands, and what the bridge does and does not send of its own accord. On the virtual clock."""

import json
from unittest import mock

import pytest

from app.bridge.facts import Facts
from tests.app.bridge.plant import VERSIONS, instant_actions_of, ladder, orders_of
from tests.app.bridge.simulation import Simulation, topic_of


@pytest.fixture
def sim():
    return Simulation(ladder())


def commanded(sim, vehicle, kind, **values):
    """Returns how the command ends."""
    sim.until(lambda: sim.service.held(vehicle.serial) and sim.view(vehicle)["vda5050"])
    sim.service.command(vehicle.serial, kind, **values)
    sim.until(lambda: sim.view(vehicle)["commands"][-1]["status"] in ("finished", "failed"))
    return sim.view(vehicle)["commands"][-1]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(("kind", "status"), [("trigger", "finished"), ("cancelOrder", "failed")])
def test_an_action_that_never_ends_is_triggered_or_cancelled(sim, version, kind, status):
    vehicle = sim.add("v", "a0", version)
    sim.send(vehicle, "a1", {"type": "waitForTrigger"})
    sim.until(lambda: vehicle.performed)
    assert commanded(sim, vehicle, kind)["status"] == "finished"
    sim.until(lambda: sim.view(vehicle)["actions"][0]["status"] == status)
    sim.drive(vehicle, "a4")
    assert (instant_actions_of(vehicle).count(kind), vehicle.refusals) == (1, [])


def test_a_message_costs_a_look_at_its_own_vehicle_alone(sim):
    first, *_ = [sim.add(f"v{i}", f"a{i}") for i in range(5)]
    sim.run(2)
    now, said = sim.now + 0.3, []
    first.publish = lambda _, state: said.append(json.dumps(state).encode())
    first.report()
    sim.roster.tasks(sim.site, now, True)
    with mock.patch("app.bridge.roster.Facts", wraps=Facts) as gathered:
        assert sim.roster.contacts.receive(f"{topic_of(first)}/state", said[0], False, now)
        sim.roster.tasks(sim.site, now + 0.01, True)
        assert gathered.call_count == 1
        sim.roster.tasks(sim.site, now + 0.3, True)
        assert gathered.call_count == 1 + 5


def test_a_persons_pause_stands_until_a_person_ends_it(sim):
    vehicle = sim.add("v", "a0")
    commanded(sim, vehicle, "startPause")
    sim.start_bridge()
    sim.send(vehicle, "a2")
    sim.run(20)
    assert (sim.fault(vehicle), vehicle.x) == ("paused", 0)
    commanded(sim, vehicle, "stopPause")
    sim.until(lambda: sim.has_arrived(vehicle, "a2"))


def test_a_position_is_set_by_the_name_that_the_vehicle_knows(sim):
    vehicle = sim.add("v", "a0", "3.0.0")
    sim.run(1)
    sim.change(vehicle, localized=False)
    commanded(sim, vehicle, "initPosition", x=0, y=0, theta=0, mapId="hall", lastNodeId="a0")
    sim.drive(vehicle, "a1")


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"mode": "MANUAL"}, "MANUAL"), ({"is_deaf": True}, "not confirmed")],
)
def test_a_command_that_does_not_get_through_fails_and_is_not_sent_later(sim, changes, words):
    vehicle = sim.add("v", "a0")
    sim.run(1)
    sim.change(vehicle, **changes)
    sim.run(1)
    assert words in commanded(sim, vehicle, "startPause")["result"]
    sim.change(vehicle, mode="AUTOMATIC", is_deaf=False)
    sim.run(20)
    assert not vehicle.paused


def test_a_command_that_waited_long_for_a_bridge_is_not_sent(sim):
    vehicle = sim.add("v", "a0", paused=True)
    sim.run(1)
    sim.roster = None
    sim.service.command("v", "stopPause")
    sim.run(40)
    sim.start_bridge()
    sim.run(5)
    assert (vehicle.paused, sim.view(vehicle)["commands"][0]["status"]) == (True, "failed")


def test_a_hibernating_vehicle_is_left_alone_until_it_is_woken(sim):
    vehicle = sim.add("v", "a0", "3.0.0")
    sim.run(5)
    vehicle.say("connection", {"connectionState": "HIBERNATING"})
    vehicle.is_mute, before = True, len(vehicle.received)
    sim.run(60)
    assert (sim.fault(vehicle), len(vehicle.received)) == ("hibernating", before)
    assert "hibernates" in commanded(sim, vehicle, "startPause")["result"]
    vehicle.is_mute = False
    assert commanded(sim, vehicle, "stopHibernation")["status"] == "finished"
    sim.drive(vehicle, "a1")


def test_a_parked_vehicle_that_reports_every_30_s_is_sent_nothing(sim):
    vehicle = sim.add("v", "a0")
    sim.run(5)
    before = len(vehicle.received)
    sim.run(200)
    assert (len(vehicle.received), sim.fault(vehicle)) == (before, None)


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_instant_actions_do_not_pile_up_in_the_state_of_a_vehicle_that_must_be_asked(version):
    sim = Simulation(ladder(), silence=10)
    vehicle = sim.add("v", "a0", version)
    sim.run(400)
    assert instant_actions_of(vehicle).count("stateRequest") > 50 > len(vehicle.instants)


def test_another_partys_running_instant_action_stops_no_order(sim):
    vehicle = sim.add("v", "a0")
    sim.drive(vehicle, "a1")
    vehicle.instants["theirs"] = {"actionId": "theirs", "actionType": "logReport", "actionStatus": "RUNNING"}
    vehicle.report()
    sim.drive(vehicle, "a3")


def test_an_action_id_names_one_action_whatever_becomes_of_the_horizon():
    document = ladder()
    for node in document["nodes"]:
        node["actions"] = [{"type": f"beep {node['id']}", "blocking": "NONE"}]
    sim = Simulation(document | {"defaults": {"max_speed": 0.5}})
    vehicle = sim.add("v", "a0")
    sim.send(vehicle, "a5")
    sim.until(lambda: vehicle.driving)
    sim.drive(vehicle, "b2")
    actions = [
        action for order in orders_of(vehicle) for node in order["nodes"] for action in node["actions"]
    ]
    named = {(action["actionId"], action["actionType"]) for action in actions}
    assert len(named) == len(dict(named)) > len(set(vehicle.performed))


@pytest.mark.parametrize(
    ("setting", "times"), [({}, 2), ({"S1": "omit"}, 1), ({"acme.S1": "omit", "*": "repeat"}, 1)]
)
def test_a_series_that_would_redo_a_stitching_nodes_actions_is_not_sent_them(setting, times):
    document = ladder()
    document["nodes"][1]["actions"] = [{"type": "beep"}]
    sim = Simulation(document, stitched_actions=setting)
    factsheet = {
        "typeSpecification": {"seriesName": "S1"},
        "protocolLimits": {"maxArrayLens": {"state.nodeStates": 1}},
    }
    vehicle = sim.add("v", "a0", factsheet=factsheet, redoes_stitched_actions=True, action_seconds=1)
    sim.drive(vehicle, "a2")
    assert vehicle.performed == ["beep"] * times
