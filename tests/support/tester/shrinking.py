"""Makes a failing case smaller, for as long as it fails in the same way."""

from tests.support.tester.case import CART, Closing, Job, NewVersion
from tests.support.tester.controller import play


def shrink(case, code, most_runs=300):
    """Returns the smallest case found that has a fault with this code. One sweep follows another."""

    def fails(candidate):
        outcome = play(candidate, stops_at=lambda fault: fault.code == code)
        return any(fault.code == code for _, fault in outcome.faults)

    position, has_shrunk = 0, False
    for _ in range(most_runs):
        candidates = [candidate for candidate in _simpler(case) if candidate != case and candidate.trucks]
        if position >= len(candidates):
            if not (has_shrunk and candidates):
                break
            position, has_shrunk = 0, False
        if fails(candidates[position]):
            case, has_shrunk = candidates[position], True
        else:
            position += 1
    return case


def _simpler(case):
    plant = case.plant
    yield from _with_one_less(case, "trucks")
    yield from _with_one_less(case, "events")
    for index, truck in enumerate(case.trucks):
        for simpler in _simpler_trucks(truck):
            yield case._replace(trucks=_swapped(case.trucks, index, simpler))
    yield case._replace(together=False)
    for change in ({"sized": False}, {"cart_only": ()}, {"parking": ()}):
        yield case._replace(plant=plant._replace(**change))
    for name in ("zones", "no_stop"):
        yield from (case._replace(plant=simpler) for simpler in _with_one_less(plant, name))
    places = [job.place for truck in case.trucks for job in truck.jobs]
    stations = tuple(station for station in plant.stations if station[0] in places)
    yield case._replace(plant=plant._replace(stations=stations))
    used = {truck.start for truck in case.trucks}.union(places, *dict(plant.stations).values())
    spare = [node for node in reversed(plant.points) if node not in used]
    for size in (8, 3, 1):
        yield from (_without_nodes(case, spare[i : i + size]) for i in range(0, len(spare), size))


def _simpler_trucks(truck):
    yield from _with_one_less(truck, "jobs")
    yield from _with_one_less(truck, "mishaps")
    yield truck._replace(kind=CART)
    for index, job in enumerate(truck.jobs):
        for name, default in Job._field_defaults.items():
            if name in ("priority", "after", "picks"):
                yield truck._replace(jobs=_swapped(truck.jobs, index, job._replace(**{name: default})))


def _with_one_less(value, name):
    items = getattr(value, name)
    return (value._replace(**{name: items[:i] + items[i + 1 :]}) for i in reversed(range(len(items))))


def _swapped(items, index, new):
    return (*items[:index], new, *items[index + 1 :])


def _without_nodes(case, gone):
    def nodes(old):
        return tuple(node for node in old if node not in gone)

    def arcs(old):
        return tuple(arc for arc in old if nodes(arc) == arc)

    def event(old):
        if isinstance(old, Closing):
            return old._replace(nodes=nodes(old.nodes), arcs=arcs(old.arcs))
        if isinstance(old, NewVersion):
            return old._replace(cart_only=arcs(old.cart_only), missing=arcs(old.missing))
        return old

    plant = case.plant
    plant = plant._replace(
        points={node: plant.points[node] for node in nodes(plant.points)},
        arcs=arcs(plant.arcs),
        cart_only=arcs(plant.cart_only),
        zones=tuple((nodes(inside), capacity) for inside, capacity in plant.zones if nodes(inside)),
        no_stop=nodes(plant.no_stop),
        parking=nodes(plant.parking),
    )
    return case._replace(plant=plant, events=tuple(dict.fromkeys(map(event, case.events))))
