"""Rule 9 and the release protocol, by plain geometry and the zones that the plant states."""

import functools
import itertools

import shapely

from tests.support.tester.scene import Fault, new_releases


def room(_before, scene):
    plant = scene.ground.plant
    for one, other in itertools.combinations(scene.vehicles.values(), 2):
        needed = scene.ground.radius(one.kind) + scene.ground.radius(other.kind)
        both = f"{one.name} holds {' '.join(one.held)} and {other.name} {' '.join(other.held)}"
        if not set(one.held).isdisjoint(other.held):
            yield Fault(9, "same_node", both)
        elif needed:
            gap = _gap(*(tuple(map(plant.points.get, vehicle.held)) for vehicle in (one, other)))
            if gap < needed - 1e-6:
                yield Fault(9, "too_close", f"{both}: {gap:.2f} m apart, not {needed:.2f}")
    for nodes, capacity in plant.zones:
        inside = [name for name, vehicle in scene.vehicles.items() if set(nodes) & set(vehicle.held)]
        if len(inside) > capacity:
            yield Fault(9, "zone_overflow", f"{' '.join(inside)} hold nodes of {'+'.join(nodes)}")


@functools.lru_cache(4096)
def _gap(*paths):
    return shapely.distance(*(shapely.LineString([path[0], *path]) for path in paths))


def releases(before, scene):
    for name, vehicle in scene.vehicles.items():
        kept = before.vehicles[name].held[vehicle.sequence - before.vehicles[name].sequence :]
        if vehicle.held[: len(kept)] != kept:
            yield Fault(9, "taken_back", f"{name} held {' '.join(kept)}, and holds {' '.join(vehicle.held)}")
    for vehicle, path in new_releases(before, scene):
        what, was = f"{vehicle.name} is released along {' '.join(path)}", before.vehicles[vehicle.name]
        for arc in itertools.pairwise(path):
            if arc not in scene.ground.lanes[vehicle.kind].edges:
                yield Fault(9, "arc_barred", f"{what}, but {'>'.join(arc)} is not for it")
            if arc in scene.closed:
                yield Fault(9, "arc_closed", f"{what}, but {'>'.join(arc)} is closed")
        if vehicle.holds:
            yield Fault(9, "released_on_hold", f"{what} while it is held")
        if path[-1] in scene.ground.plant.no_stop and path[-1] not in (vehicle.target, was.target):
            yield Fault(9, "stops_on_no_stop", f"{what}, which ends on a no_stop node")
