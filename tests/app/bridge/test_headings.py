"""The bridge tells the service which way a vehicle faces, where that matters. On the virtual clock."""

import math

import pytest

from tests.app.bridge.plant import ladder
from tests.app.bridge.simulation import Simulation

SMALL = {"id": "t", "footprint": {"front": 0.5, "rear": 0.3, "width": 0.4}, "no_turn": True}


def test_a_vehicle_is_placed_as_it_faces_and_is_sent_on_no_forbidden_turn():
    sim = Simulation(ladder(vehicle_types=[SMALL]))
    vehicle = sim.add("v", "a2", theta=math.pi / 2)
    sim.send(vehicle, "a3")
    sim.until(lambda: sim.view(vehicle)["state"] == "blocked")
    assert sim.view(vehicle)["heading"] == pytest.approx(math.pi / 2)
    vehicle.theta = 0.02  # It is turned by hand.
    sim.until(lambda: sim.has_arrived(vehicle, "a3"))


def test_with_no_position_it_keeps_the_heading_of_the_arc_that_it_came_by():
    sim = Simulation(ladder(vehicle_types=[SMALL]))
    assert sim.site.heading_after(("a2", "b2"), "t") == pytest.approx(math.pi / 2)
    vehicle = sim.add("v", "a2", has_position=False)
    sim.drive(vehicle, "a1")
    ticket = sim.service.traffic.fleet.vehicles["v"].placement_ticket
    vehicle.factsheet = {"physicalParameters": {"speedMax": 0.5}}
    sim.switch_on(vehicle)
    sim.until(lambda: sim.service.traffic.fleet.vehicles["v"].placement_ticket != ticket)
    assert abs(sim.view(vehicle)["heading"]) == pytest.approx(math.pi)
