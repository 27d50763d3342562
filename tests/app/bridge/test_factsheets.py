"""Orders keep to all that a factsheet says. On the virtual clock."""

import json

import pytest

from app.vda5050.versions import protocol_of
from tests.app.bridge.plant import VERSIONS, codes, ladder, orders_of
from tests.app.bridge.simulation import Simulation
from tests.support.vda5050_schemas import official_schema

POSITION, TRAJECTORY = "nodes.nodePosition", "edges.trajectory"
BOW = {
    "degree": 2,
    "knots": [0, 0, 0, 1, 1, 1],
    "points": [{"x": 0, "y": 0}, {"x": 1, "y": -3, "weight": 2}, {"x": 2, "y": 0}],
}


def reading(*supported, required=(), actions=None, **limits):
    listed = [(name, "SUPPORTED") for name in supported] + [(name, "REQUIRED") for name in required]
    parameters = [{"parameter": f"order.{name}", "support": support} for name, support in listed]
    return {
        "protocolFeatures": {"optionalParameters": parameters, "agvActions": actions},
        "protocolLimits": limits,
    }


def driven(document, factsheet, version="2.1.0", goal="a3", **policy):
    sim = Simulation(document, **policy)
    vehicle = sim.add("v", "a0", version, factsheet=factsheet)
    sim.drive(vehicle, goal)
    assert not vehicle.refusals
    return [order for order in orders_of(vehicle) if order["edges"]]


def unfit(document, factsheet):
    """Returns the fault of a vehicle that is not sent off, and has given its releases back."""
    sim = Simulation(document)
    vehicle = sim.add("v", "a0", factsheet=factsheet)
    sim.send(vehicle, "a1")
    sim.run(5)
    view = sim.view(vehicle)
    assert (vehicle.x, view["released"], codes(view["alarms"])) == (0, [], ["order_unfit"])
    return view["fault"]["detail"]


def curved(**fields):
    """The only way between a0 and a1 has these fields."""
    document = ladder()
    document["arcs"][0] |= fields | {"length": 3}
    document["arcs"] = [arc for arc in document["arcs"] if (arc["from"], arc["to"]) != ("b0", "b1")]
    return document


def test_with_an_empty_list_of_optional_parameters_none_is_sent():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", factsheet=reading())
    vehicle.knows_places = {name: spot[:2] for name, spot in sim.site.spots.items()}
    sim.drive(vehicle, "a2")
    order = orders_of(vehicle)[-1]
    assert order["nodes"][-1].keys() == {"nodeId", "sequenceId", "released", "actions"}
    assert order["edges"][0].keys() == {
        "edgeId",
        "sequenceId",
        "released",
        "actions",
        "startNodeId",
        "endNodeId",
    }


def test_required_parameters_are_supplied():
    names = ("theta", "allowedDeviationTheta", "allowedDeviationXY")
    required = [
        *(f"{POSITION}.{name}" for name in names),
        TRAJECTORY,
        "edges.orientation",
        "edges.rotationAllowed",
    ]
    [order] = driven(ladder(), reading(required=required), goal="b0", deviation=0)
    assert order["nodes"][1]["nodePosition"]["theta"] == pytest.approx(1.5708, abs=1e-4)
    assert order["nodes"][1]["nodePosition"].keys() >= set(names)
    assert order["edges"][0]["trajectory"]["controlPoints"] == [{"x": 0, "y": 0}, {"x": 0, "y": 2}]
    assert (order["edges"][0]["orientation"], order["edges"][0]["rotationAllowed"]) == (0, True)


@pytest.mark.parametrize(
    ("document", "factsheet", "words"),
    [
        (ladder(), reading(POSITION, required=["edges.direction"]), "`direction`"),
        (ladder(), reading(POSITION, maxStringLens={"msgLen": 400}), "shortest order"),
        (curved(trajectory=BOW), reading(POSITION), "cut the curve from 'a0' to 'a1' by 2.0 m"),
        (
            curved(trajectory=BOW),
            reading(POSITION, TRAJECTORY, maxArrayLens={"trajectory.controlPoints": 2}),
            "more points",
        ),
        (
            curved(actions=[{"type": "beep"}]),
            reading(POSITION, actions=[{"actionType": "pick"}]),
            "lacks the action 'beep'",
        ),
        (curved(actions=[{"type": "a"}] * 2), reading(POSITION, maxArrayLens={"edge.actions": 1}), "has 2"),
        (
            curved(actions=[{"type": "beep"}]),
            reading(POSITION, actions=[{"actionType": "beep", "actionScopes": ["NODE"]}]),
            "scope NODE",
        ),
    ],
)
def test_a_vehicle_that_cannot_take_its_order_says_why_before_it_drives(document, factsheet, words):
    assert words in unfit(document, factsheet)


@pytest.mark.parametrize(
    ("limits", "words"), [({"idNumericalOnly": True}, "only ids of digits"), ({"idLen": 5}, "orders need 8")]
)
def test_a_vehicle_that_cannot_even_take_an_empty_order_says_why_and_is_sent_none(limits, words):
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", factsheet=reading(POSITION, maxStringLens=limits))
    sim.send(vehicle, "a1")
    sim.run(5)
    assert (sim.fault(vehicle), orders_of(vehicle)) == ("order_unfit", [])
    assert words in sim.view(vehicle)["fault"]["detail"]


def test_an_unfit_vehicle_drives_again_for_another_goal():
    sim = Simulation(curved(trajectory=BOW))
    vehicle = sim.add("v", "a0", factsheet=reading(POSITION))
    sim.send(vehicle, "a1")
    sim.until(lambda: sim.fault(vehicle) and sim.service.held("v") == ["a0"])
    sim.drive(vehicle, "b0")


@pytest.mark.parametrize("version", VERSIONS)
def test_ids_are_short_numbers_for_a_vehicle_that_takes_no_others(version):
    document = json.loads(
        json.dumps(ladder())
        .replace('"a', '"1')
        .replace('"b', '"2')
        .replace('"1rcs', '"arcs')
        .replace("hall", "7")
    )
    document["nodes"][1]["actions"] = [{"type": "beep"}]
    lengths = {"maxStringLens": {"idLen": 8}, "maximumStringLengths": {"maximumIdLength": 8}}
    limits = {
        key: value | {"idNumericalOnly": True}
        for key, value in lengths.items()
        if key.startswith("maxi") == (version >= "3")
    }
    sim = Simulation(document)
    vehicle = sim.add("v", "10", version, map="7", factsheet={"protocolLimits": limits})
    assert sim.drive(vehicle, "13", {"type": "pick"})["actions"][0]["status"] == "finished"
    ids = []
    json.loads(
        json.dumps(vehicle.received),
        object_hook=lambda part: ids.extend(
            v for k, v in part.items() if k.endswith("Id") and isinstance(v, str)
        ),
    )
    assert len(ids) > 10
    assert all(one.isdigit() and len(one) <= 8 for one in ids)


def test_a_limit_on_the_base_limits_what_is_released():
    sim = Simulation(ladder(defaults={"max_speed": 5, "max_deceleration": 0.1}))
    vehicle = sim.add("v", "a0", factsheet=reading(POSITION, maxArrayLens={"state.nodeStates": 2}))
    sim.run(1)
    sim.send(vehicle, "b5")
    while not sim.has_arrived(vehicle, "b5"):
        sim.tick()
        assert max(len(sim.service.held("v")) - 1, len(vehicle.nodes)) <= 2
        assert sim.now < 60


def test_orders_are_cut_to_the_bytes_that_it_takes():
    orders = driven(ladder(), reading(POSITION, maxStringLens={"msgLen": 800}), goal="b5")
    assert 600 < max(len(json.dumps(order, separators=(",", ":"))) for order in orders) <= 800


def test_an_order_made_before_the_factsheet_came_is_made_anew():
    sim = Simulation(ladder())
    vehicle = sim.add(
        "v", "a0", objection=lambda order: "no length" * any("length" in e for e in order["edges"])
    )
    sim.send(vehicle, "a2")
    sim.until(lambda: sim.fault(vehicle) == "order_refused")
    vehicle.factsheet = reading(POSITION)
    sim.until(lambda: sim.has_arrived(vehicle, "a2"))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("curve", [{"trajectory": BOW}, {"shape": [[1, -2]]}])
def test_a_curve_is_sent_as_a_trajectory_both_ways(version, curve):
    sim = Simulation(curved(**curve))
    vehicle = sim.add("v", "a0", version, factsheet=reading(POSITION, TRAJECTORY))
    for goal in ("a1", "a0"):
        sim.send(vehicle, goal)
        sim.until(lambda: vehicle.y < -1.9)
        vehicle.report()
        sim.until(lambda goal=goal: sim.has_arrived(vehicle, goal))
    sent = orders_of(vehicle)[-1]["edges"][-1]["trajectory"]
    assert (sent["degree"], sent["controlPoints"][0]) == (2 if "trajectory" in curve else 1, {"x": 2, "y": 0})
    assert not [one for _, topic, one in sim.sent if "cancelOrder" in str(one)]


def test_with_no_factsheet_a_curve_is_an_alarm_unless_the_vehicle_is_said_to_know_it():
    for policy, expected in (({}, ["cuts_curve"]), ({"knows_curves": ["acme"]}, [])):
        sim = Simulation(curved(shape=[[1, -2]]), **policy)
        vehicle = sim.add("v", "a0")
        sim.send(vehicle, "a1")
        sim.until(lambda vehicle=vehicle: vehicle.nodes)
        assert codes(sim.view(vehicle)["alarms"]) == expected


def test_every_node_has_a_deviation():
    document = ladder()
    document["nodes"][2] |= {"deviation": 0.3, "heading_deviation": 0.2}
    document["nodes"][3]["deviation"] = 5
    positions = [node["nodePosition"] for node in driven(document, None, "3.0.0")[0]["nodes"]]
    assert [position["allowedDeviationXY"]["a"] for position in positions] == [0.25, 0.1, 0.3, 0.75]
    assert positions[2]["allowedDeviationTheta"] == 0.2


@pytest.mark.parametrize("version", VERSIONS)
def test_an_order_with_every_field_is_valid(version):
    document = curved(
        trajectory=BOW, rotation_allowed=False, backwards=True, actions=[{"type": "beep", "description": "!"}]
    )
    names = (
        "edges.rotationAllowed",
        "edges.maximumSpeed",
        f"{POSITION}.allowedDeviationXY",
        "edges.orientation",
        TRAJECTORY,
    )
    [order] = driven(document, reading(*names), version, goal="a1")
    assert order["edges"][0].get("rotationAllowed", False) is False
    assert order["edges"][0].get("reachOrientationBeforeEntering") is (True if version >= "3" else None)
    official_schema("order", protocol_of(version)).validate(order)


def test_a_goals_action_gets_its_parameters_from_the_layout_or_fails_for_want_of_them():
    document, keys = ladder(), ("stationType", "loadType")
    document["nodes"][1]["goal_actions"] = [
        {"type": "pick", "parameters": [{"key": key, "value": "fixed"} for key in keys]}
    ]
    pick = {"actionType": "pick", "actionParameters": [{"key": key, "isOptional": False} for key in keys]}
    sim = Simulation(document)
    vehicle = sim.add("v", "a0", factsheet=reading(POSITION, actions=[pick]))
    assert (
        "'stationType' and 'loadType'" in sim.drive(vehicle, "a0", {"type": "pick"})["actions"][0]["result"]
    )
    sim.drive(vehicle, "a1", {"type": "pick", "parameters": [{"key": "loadType", "value": "EPAL"}]})
    sent = orders_of(vehicle)[-1]["nodes"][0]["actions"][0]["actionParameters"]
    assert sent == [{"key": "stationType", "value": "fixed"}, {"key": "loadType", "value": "EPAL"}]


def test_a_type_is_found_by_maker_and_series_and_one_with_none_does_not_miss_an_action():
    document = ladder(vehicle_types=[{"id": "acme.S1"}, {"id": "acme.S2"}])
    document["nodes"][1]["actions"] = [{"type": "openDoor", "vehicle_types": ["acme.S1"]}]
    sim = Simulation(document)
    known = sim.add("known", "a0", factsheet={"typeSpecification": {"seriesName": "S1"}})
    sim.add("unknown", "b5")
    assert (sim.drive(known, "a2")["type"], known.performed) == ("acme.S1", ["openDoor"])
    assert sim.service.sightings["unknown@acme"]["code"] == "unknown_type"


def test_a_vehicle_that_is_larger_than_the_roadmap_allows_for_raises_an_alarm():
    sim = Simulation(ladder())
    vehicle = sim.add("v", "a0", factsheet={"physicalParameters": {"length": 1.8, "width": 0.9}})
    sim.run(1)
    assert codes(sim.view(vehicle)["alarms"]) == ["too_large"]
