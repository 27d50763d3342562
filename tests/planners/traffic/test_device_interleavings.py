"""Interleavings with doors and lifts, whose answers are late, repeated, stale, taken back or missing."""

from dataclasses import replace
from random import Random

import pytest

from planners.model.devices import Device
from planners.model.zones import Zone
from tests.planners.traffic.test_interleavings import disturb, is_reachable, waits_in_turn
from tests.support.devices import Works, tower
from tests.support.seeds import share


def random_works(rng):
    roadmap = tower(rng.randint(2, 4), rng.choice(["L", "L", "LM"]), seconds=rng.choice([0, 5, 40]))
    cabins = {cabin for lift in roadmap.devices for cabin in lift.cabins}
    lanes = [
        arc for arc in zip(*(ends.tolist() for ends in roadmap.graph[:2]), strict=True) if not cabins & {*arc}
    ]
    chosen = rng.sample(lanes, 6)
    doors = [Device(f"D{i}", rng.choice([0, 5, 40]), chosen[2 * i : 2 * i + 2]) for i in range(3)]
    # As a clearance makes them, between a cabin and a node nearby.
    pairs = [(rng.choice(sorted(cabins)), rng.choice(lanes)[0]) for _ in range(rng.randrange(3))]
    zones = [Zone(f"z{i}", dict.fromkeys(pair, 1), 1, stated=False) for i, pair in enumerate(pairs)]
    roadmap = replace(roadmap, devices=(*roadmap.devices, *doors), zones=(*roadmap.zones, *zones))
    spurs = [name for name in roadmap.names if name[0] in "abc"]
    works = Works(roadmap, " ".join(rng.sample(spurs, rng.randint(2, 4))))
    return works.send_together({name: rng.choice(spurs) for name in works.fleet.vehicles})


def answer_anyhow(rng, works):
    for device in works.roadmap.devices:
        request = works.device(device.name).request
        if rng.random() < 0.6:
            status = rng.choices(["ready", "busy", "out_of_order"], [30, 2, 1])[0]
            works.answer(device.name, status, rng.choice([request] * 3 + [rng.randint(0, request)]))


def passages(seed):
    rng = Random(seed)
    works = random_works(rng)
    for _ in range(30):
        disturb(rng, works, rng.randint(1, 5))
        answer_anyhow(rng, works)
        if rng.random() < 0.5:
            works.drive()
    for device in works.roadmap.devices:
        works.answer(device.name)
    for name, vehicle in works.work().fleet.vehicles.items():
        if vehicle.state == "waiting":
            assert waits_in_turn(works, vehicle), seed
        elif (
            vehicle.state == "blocked" and vehicle.cause.code != "gridlock" and len(works.roadmap.names) < 20
        ):
            assert not is_reachable(works, name), (seed, vehicle.cause)
    assert not any(state.wanted or state.alarm for state in works.fleet.devices.values()), seed
    return len(works.calls)


@pytest.mark.parametrize("batch", share([range(6), range(6, 30)]), ids=str)
def test_devices_keep_their_rules_and_all_get_through_once_they_answer(batch):
    assert sum(map(passages, batch)) > 3 * len(batch)
