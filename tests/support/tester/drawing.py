"""A case from a seed. The families take turns, so that a few seeds in a row try them all."""

import itertools
from random import Random

from tests.support.tester.case import (
    CART,
    FOR_EVER,
    FORKLIFT,
    Case,
    Closing,
    Job,
    NewVersion,
    Outage,
    Recall,
    SetBack,
    Stall,
    Truck,
)
from tests.support.tester.floors import Builder, hairpin, tangle
from tests.support.tester.ground import Ground

FEATURES = {"spur": 10, "corridor": 4, "bypass": 4, "shortcut": 1, "trap": 1}
"""How often each is added to a plant."""


def calm_shift(rng):
    """Several errands for each vehicle, with true forecasts or none."""
    plant, places, _ = _furnished(rng)
    trucks = _fleet(rng, plant, rng.randint(2, 6))
    jobs = [tuple(_job(rng, places) for _ in range(rng.randint(0, 3))) for _ in trucks]
    return Case(plant, _given(trucks, jobs), together=rng.random() < 0.3)


def rough_shift(rng):
    """The same, and much goes wrong."""
    plant, places, stretches = _furnished(rng)
    trucks = [
        truck._replace(mishaps=tuple(_mishap(rng) for _ in range(rng.choice((0, 0, 1, 2)))))
        for truck in _fleet(rng, plant, rng.randint(2, 6))
    ]
    jobs = [tuple(_spoilt(rng, _job(rng, places)) for _ in range(rng.randint(0, 3))) for _ in trucks]
    events = dict.fromkeys(_event(rng, plant, stretches) for _ in range(rng.randint(1, 4)))
    return Case(plant, _given(trucks, jobs), tuple(events), rng.random() < 0.3)


def puzzle(rng):
    """A tiny, crowded floor, which exhaustive search settles."""
    plant = tangle(rng)
    nodes = list(plant.points)
    zones = ((tuple(rng.sample(nodes, 2)), 1),) if rng.random() < 0.3 else ()
    plant = plant._replace(no_stop=tuple(rng.sample(nodes, rng.choice((0, 1, 1, 2)))), zones=zones)
    trucks = _fleet(rng, plant, rng.randint(2, len(nodes) - 2))
    counts = [2, *(rng.choice((0, 0, 1, 2)) for _ in trucks[1:])]
    jobs = [tuple(_job(rng, nodes) for _ in range(count)) for count in counts]
    return Case(plant, _given(trucks, jobs), together=rng.random() < 0.3)


def meeting(rng):
    """Vehicles change ends of a long corridor, perhaps as a version closes one of its lanes to forklifts."""
    builder = Builder(rng)
    builder.ring()
    west = builder.names_of(builder.cells)
    builder.corridor(rng.choice((5, 12, 30, 40)))
    east, lane = builder.names_of(builder.stretches[-1]), builder.names_of(builder.stretches[1])
    plant, trucks = builder.plant(2.0, sized=True), []
    for truck in _fleet(rng, plant, rng.randint(2, 3), itertools.cycle((west, east))):
        there, back = (east, west) if truck.start in west else (west, east)
        jobs = _job(rng, there)._replace(after=rng.choice((0, 0, 5, 20))), _job(rng, back)
        trucks.append(truck._replace(jobs=jobs[: rng.randint(1, 2)]))
    barring = NewVersion(rng.randint(8, 40), cart_only=tuple(itertools.pairwise(lane)))
    return Case(plant, tuple(trucks), (barring,) if rng.random() < 0.3 else ())


def queue(rng):
    """All want one node, on which the first stays for long, and come back to it."""
    builder = _grown(rng, ["spur"] * 5 + ["bypass"])
    plant = builder.plant(2.5, sized=rng.random() < 0.5)
    wanted, *others = builder.names_of(builder.tips if rng.random() < 0.7 else builder.cells)
    plant, trucks = plant._replace(parking=tuple(others[:4])), []
    for number, truck in enumerate(_fleet(rng, plant, rng.randint(3, 5))):
        stay = rng.choice((3, 10, 20)) if number else rng.choice((20, 60, 200))
        dwell, priority = rng.choice((stay, stay, None)), rng.choice((0, 0, 0, 1, 2))
        job = Job(wanted, stay, dwell, priority, after=rng.randint(15, 50) if number else 0)
        jobs = job, _job(rng, others or [truck.start]), job._replace(stay=3, dwell=dwell and 3, after=0)
        trucks.append(truck._replace(jobs=jobs[: rng.randint(2, 3)]))
    return Case(plant, tuple(trucks))


def choice(rng):
    """One vehicle goes from station to station, on whose nodes others rest or stay."""
    builder = _grown(rng, ["spur"] * 4 + ["corridor", "bypass"])
    plant = builder.plant(3.0, sized=False)
    nodes = rng.sample(list(plant.points), min(6, len(plant.points)))
    plant = plant._replace(stations=(("S", tuple(nodes[::2])), ("T", tuple(nodes[1::2]))))
    *others, driver = _fleet(rng, plant, rng.randint(1, 3), [nodes[::2], nodes[1::2], plant.points])
    others = [truck._replace(jobs=(Job(truck.start, FOR_EVER),) * (rng.random() < 0.3)) for truck in others]
    return Case(plant, (*others, driver._replace(jobs=tuple(Job(name, 3, 3, after=8) for name in "STS"))))


def barring(rng):
    """A version bars a long arc to the forklift on it, while another waits to drive beside that arc."""
    first = Truck("a", (_job(rng, "bc")._replace(after=0), _job(rng, "gh")), FORKLIFT)
    second = Truck("d", (_job(rng, "ef")._replace(after=1), _job(rng, "dh")), FORKLIFT)
    version = NewVersion(rng.randint(2, 20), cart_only=(("a", "b"),))
    return Case(hairpin(rng.choice((1.0, 1.4, 1.4))), (first, second), (version,))


FAMILIES = (*(calm_shift, rough_shift, puzzle, meeting, queue) * 2, choice, barring)


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]


def case_of(seed):
    return family_of(seed)(Random(seed))._replace(seed=seed)


def _grown(rng, features):
    builder = Builder(rng)
    builder.ring()
    for feature in features:
        getattr(builder, feature)()
    return builder


def _furnished(rng):
    """Returns a plant, the places that goals name, and its stretches as they were laid."""
    features = rng.choices(list(FEATURES), list(FEATURES.values()), k=rng.randint(1, 6))
    builder = _grown(rng, features)
    plant = builder.plant(rng.choice((1.5, 2.0, 2.5, 3.0)), sized=rng.random() < 0.6)
    nodes = [node for node in plant.points if node not in builder.names_of(builder.traps)]
    tips, stretches = list(builder.names_of(builder.tips)), list(map(builder.names_of, builder.stretches))

    def some(population, most):
        return tuple(rng.sample(population, min(len(population), rng.randint(0, most))))

    zones = tuple((tuple(dict.fromkeys(path[1:4])), rng.choice((1, 1, 2))) for path in some(stretches, 2))
    narrow = [path for path in stretches[1:] if rng.random() < 0.1]
    places = list(dict.fromkeys(tips + rng.sample(nodes, 3)))
    stations = (("S", tuple(rng.sample(places, 2))),) if rng.random() < 0.4 else ()
    plant = plant._replace(
        cart_only=tuple(arc for path in narrow for arc in _arcs_on(plant, path)),
        zones=tuple(dict(zones).items()),
        no_stop=some([node for node in nodes if node not in tips], 3),
        parking=some(tips, 2),
        stations=stations,
    )
    return plant, places + [name for name, _ in stations], stretches


def _arcs_on(plant, path):
    return tuple(arc for arc in plant.arcs if set(arc) <= set(path))


def _fleet(rng, plant, size, areas=None):
    """Returns up to this many vehicles, each placed in its area where it has room and is not trapped."""
    ground, trucks = Ground(plant), []
    for _, area in zip(range(size), areas or itertools.repeat(plant.points), strict=False):
        kind, others = rng.choice((CART, FORKLIFT)), [(truck.kind, [truck.start]) for truck in trucks]
        nodes = [node for node in area if node in ground.main_parts[kind] and node not in plant.no_stop]
        if free := [node for node in nodes if ground.fits(kind, node, others)]:
            trucks.append(Truck(rng.choice(free), kind=kind))
    return trucks


def _given(trucks, jobs):
    return tuple(truck._replace(jobs=own) for truck, own in zip(trucks, jobs, strict=False))


def _job(rng, places):
    stay = rng.choice((0, 3, 10, 25))
    dwell, priority = stay if rng.random() < 0.7 else None, rng.choice((0, 0, 0, 0, 1))
    return Job(rng.choice(places), stay, dwell, priority, rng.choice((0, 0, 0, 4, 15)), rng.random() < 0.15)


def _spoilt(rng, job):
    if rng.random() < 0.05:
        return job._replace(stay=FOR_EVER, dwell=None, picks=False)
    if rng.random() < 0.3:
        return job._replace(stay=rng.choice((0, 15, 90)), dwell=rng.choice((0, 5, 60, 1000)))
    return job


def _mishap(rng):
    time = rng.randint(1, 80)
    outage = Outage(time, rng.choice((5, 30, 90, FOR_EVER)))
    return rng.choice((Stall(time, 5), Stall(time, rng.choice((20, 100))), outage, Recall(time)))


def _event(rng, plant, stretches):
    time, seconds = rng.randint(1, 80), rng.choice((5, 20, 60, 60, FOR_EVER))
    return rng.choice(
        (
            Closing(time, seconds, nodes=(rng.choice(list(plant.points)),)),
            Closing(time, seconds, arcs=(rng.choice(plant.arcs),)),
            NewVersion(time, cart_only=_arcs_on(plant, rng.choice(stretches))),
            NewVersion(time, missing=(rng.choice(plant.arcs),) * rng.randint(0, 1)),
            SetBack(time, rng.choice((30, 3600))),
        )
    )
