"""Random interleavings of everything that can happen to a fleet. `Yard` checks safety at each change."""

import contextlib
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from planners.feasibility import fleet_capacity, strong_parts
from planners.model.roadmap import Arc, Limits, build_roadmap
from planners.model.task import NO_GOAL, build_task
from planners.model.vehicle_types import NO_TYPE, Traits, VehicleType
from planners.model.zones import radius_of, sized_pair
from planners.traffic.protocol.holdings import Refused
from tests.support.oracles import solvable
from tests.support.roadmaps import random_digraph, random_placement, random_roadmap
from tests.support.seeds import share
from tests.support.traffic import with_random_crossings
from tests.support.yard import Yard

KINDS = {
    "strongly connected": lambda rng: random_roadmap(rng, rng.randint(5, 10)),
    "zones": lambda rng: random_roadmap(rng, rng.randint(5, 10), rng.randint(1, 3)),
    "any digraph": lambda rng: random_digraph(rng, rng.randint(5, 9)),
}
LENGTHS = [0.0, 1.0, 4.0, 20.0]
"""So that vehicles hold few nodes or many."""


def random_yard(rng, roadmap, size):
    lengths = np.array([rng.choice(LENGTHS) for _ in range(roadmap.graph.arc_count)])
    roadmap = replace(with_random_crossings(rng, roadmap), limits=Limits(lengths, *roadmap.limits[1:]))
    return Yard(roadmap, " ".join(map(str, random_placement(rng, roadmap, size))))


def random_plant(rng):
    """With types of two sizes, lanes for one type or load, turns, and nodes that are no place to stop."""
    plain = with_random_crossings(rng, random_roadmap(rng, rng.randint(7, 14), rng.randint(0, 2)))
    nodes, rules = range(plain.node_count), [{}] * 8 + [{"vehicle_types": [0]}, {"loaded": False}]
    arcs = [
        Arc(a, b, rng.choice(LENGTHS), **rng.choice(rules)) for a in nodes for b in plain.graph.successors(a)
    ]
    types = [VehicleType("small", diameter=1, turn_rate=1), VehicleType("large", diameter=2, reaction_time=1)]
    tight = [sized_pair(f"s{i}", *rng.sample(nodes, 2), radius_of(3), radius_of(2)) for i in range(2)]
    points = [(rng.randrange(4), rng.randrange(4)) for _ in nodes]
    options = {"vehicle_types": types, "no_stop": rng.sample(nodes, 2), "points": points}
    yard = Yard(build_roadmap(plain.names, arcs, [*plain.zones, *tight], plain.crossings, **options))
    for number, node in enumerate(rng.sample(plain.names, 5)):
        with contextlib.suppress(Refused):
            yard.place(
                f"v{number}", node, Traits(type=rng.choice([NO_TYPE, 0, 1]), loaded=rng.random() < 0.3)
            )
    return yard


def disturb(rng, yard, events, is_plant=False):
    """Plans are made and adopted at separate moments, with anything at all in between."""
    proposals, nodes, graph = [], yard.roadmap.names, yard.roadmap.graph
    for _ in range(events):
        yard.now += rng.choice([0, 0, 1, 1, 1, 10, 100])
        name, roll = rng.choice(list(yard.fleet.vehicles)), rng.random()
        if roll < 0.4 and yard.drivers():
            driver = rng.choice(yard.drivers())
            yard.step(driver, rng.choice([1, 1, len(yard[driver].released)]))
        elif roll < 0.45 and is_plant:
            yard.set_condition(name, rng.choice([None, True, False]), rng.random() < 0.7)
        elif roll < 0.6:
            options = (
                {"dwell": rng.choice([None, 0, 5, 500]), "priority": rng.randrange(2)} if is_plant else {}
            )
            together = rng.sample(list(yard.fleet.vehicles), rng.choice([1, 1, len(yard.fleet.vehicles)]))
            yard.send_together({name: rng.choice([None, *nodes]) for name in together}, **options)
        elif roll < 0.64:
            with contextlib.suppress(Refused):
                yard.place(rng.choice([name, name, "late"]), rng.choice(nodes))
        elif roll < 0.66 and len(yard.fleet.vehicles) > 1:
            yard.remove(name)
        elif roll < 0.69:
            arc = rng.randrange(graph.arc_count)
            ends = nodes[graph.source[arc]], nodes[graph.target[arc]]
            yard.close("x", **rng.choice([{"nodes": ends[:1]}, {"arcs": [ends]}]))
        elif roll < 0.72:
            yard.reopen("x")
        elif not proposals or (len(proposals) == 1 and roll < 0.75):
            proposals.append(yard.propose())
        else:
            yard.adopt(proposals.pop(rng.randrange(len(proposals))))


def is_reachable(yard, name):
    """By exhaustive search, with the arrived vehicles where they are, and no one stranded in another part."""
    vehicles, roadmap = list(yard.fleet.vehicles.values()), yard.fleet.floor.open_roadmap
    walls = [vehicle.node for vehicle in vehicles if vehicle.state == "arrived"]
    goals = [vehicle.goal if vehicle.name == name else NO_GOAL for vehicle in vehicles]
    task = build_task([vehicle.node for vehicle in vehicles], goals)
    parts, (source, target, *_) = strong_parts(yard.roadmap), roadmap.graph
    return solvable(roadmap.keeping(~np.isin(source, walls) & (parts[source] == parts[target])), task)


def waits_in_turn(yard, vehicle):
    """Whether it waits for one that stays on its goal or, by way of older goals, for one that is blocked."""
    firsts = [yard[name] for name in yard.waits_for(vehicle.name)]
    if vehicle.cause.code == "goal_taken" and firsts[0].state == "arrived":
        return [first.goal for first in firsts] == [vehicle.goal]
    return vehicle.cause.code in ("giving_way", "goal_taken") and all(
        first.goal_ticket <= vehicle.goal_ticket
        and (first.state == "blocked" or (first.state == "waiting" and waits_in_turn(yard, first)))
        for first in firsts
    )


def arrivals_after_disturbance(kind, seed):
    rng = Random(f"{kind} {seed}")
    yard = random_yard(rng, KINDS[kind](rng), rng.randint(2, 4))
    disturb(rng, yard, 25)
    for name, vehicle in yard.settle().fleet.vehicles.items():
        if vehicle.state == "waiting":
            assert waits_in_turn(yard, vehicle), seed
        elif vehicle.state == "blocked" and vehicle.cause.code != "gridlock":
            assert not is_reachable(yard, name), (seed, vehicle.cause)
    return yard.states().count("arrived")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("batch", share([range(50), range(50, 300)]), ids=str)
def test_the_fleet_stays_safe_and_every_goal_that_can_be_reached_is(kind, batch):
    assert sum(arrivals_after_disturbance(kind, seed) for seed in batch) > len(batch) / 2


def arrivals_in_a_plant(seed):
    rng = Random(seed)
    yard = random_plant(rng)
    disturb(rng, yard, 50, is_plant=True)
    for vehicle in yard.settle(patience=60).fleet.vehicles.values():
        if vehicle.state == "waiting" and vehicle.in_service:
            assert yard.waits_for(vehicle.name), (seed, vehicle)
    return yard.states().count("arrived")


@pytest.mark.parametrize("batch", share([range(30), range(30, 150)]), ids=str)
def test_a_mixed_fleet_stays_safe_and_no_vehicle_waits_without_a_reason(batch):
    assert sum(map(arrivals_in_a_plant, batch)) > len(batch) / 3


def test_a_round_that_is_outrun_at_every_turn_is_adopted_in_part():
    parts = 0
    for seed in range(10):
        rng = Random(seed)
        yard = random_yard(rng, random_roadmap(rng, 60, seed % 3), 12)
        for _ in range(15):
            idle = [
                name for name, vehicle in yard.fleet.vehicles.items() if vehicle.state in ("idle", "arrived")
            ]
            yard.send_together({name: rng.choice(yard.roadmap.names) for name in idle}, dwell=0)
            planned, number = yard.propose(), yard.fleet.plan_number
            for _ in range(8):
                if yard.drivers():
                    yard.step(rng.choice(yard.drivers()))
            parts += not yard.adopt(planned) and yard.fleet.plan_number > number
    assert parts > 10


@pytest.mark.parametrize("dwell", [None, 5])
def test_no_goal_starves_while_new_ones_keep_coming(dwell):
    """On roadmaps that have room for the fleet, with a round of replanning after every single report."""
    for seed in range(3):
        rng = Random(seed)
        roadmap = random_roadmap(rng, 16)
        yard = random_yard(rng, roadmap, min(5, fleet_capacity(roadmap).max_vehicles))
        errands = dict.fromkeys(yard.fleet.vehicles, 0)
        for _ in range(250):
            for name, vehicle in list(yard.fleet.vehicles.items()):
                if vehicle.state in ("idle", "arrived"):
                    errands[name] += 1
                    yard.send(
                        name,
                        rng.choice([node for node in roadmap.names if node != yard.at(name)]),
                        dwell=dwell,
                    )
            yard.now += 1
            if yard.replan().drivers():
                yard.step(rng.choice(yard.drivers()))
        assert min(errands.values()) > 1, (seed, errands)
