"""The safety rule, checked from what vehicles hold and with no regard to any plan.

No two vehicles hold one node or one crossing, and no zone overflows wherever each stands on what it holds.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from planners.model.resources import Weights, held_on, meaning_of, needs_of, nodes_holding, taken_on
from planners.model.roadmap import Roadmap
from planners.model.turns import Turn, forbidden_turn, heading_after
from planners.model.vehicle_types import Stance
from planners.model.zones import Crossing, Zone
from planners.traffic.protocol.devices import guards_of, needs_on
from planners.traffic.protocol.roster import Roster, nodes_held
from planners.traffic.protocol.vehicle import Vehicle


class Refused(Exception):
    """A change that the state of the fleet does not allow. Nothing has changed."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail


class Holdings:
    """Who holds how much of each resource."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._capacity = roadmap, needs_of(roadmap).capacity
        self._loads: dict[int, dict[str, int]] = defaultdict(dict)

    def add(self, name: str, weights: Weights) -> None:
        for resource, weight in weights.items():
            load = self._loads[resource]
            load[name] = max(weight, load.get(name, 0))

    def refusal(self, name: str, weights: Weights) -> Refused | None:
        """Returns why a vehicle cannot hold these as well, if it cannot."""
        for resource, weight in weights.items():
            load = {**self._loads.get(resource, {}), name: weight}
            if sum(load.values()) > self._capacity.item(resource):
                return _overflow(meaning_of(self._roadmap, resource), list(load))
        return None


def with_stances(roadmap: Roadmap, vehicles: Iterable[Vehicle]) -> Roadmap:
    """Returns the roadmap with room for those that were put down facing a way that no arc gives."""
    if roadmap.outlines is None:
        return roadmap
    placed = (v for v in vehicles if v.came_from is None)
    return roadmap.for_stances(
        Stance(v.traits.type, v.node, v.heading) for v in placed if v.heading is not None
    )


def require_apart(roadmap: Roadmap, vehicles: Iterable[Vehicle]) -> None:
    """Raises Refused unless these vehicles keep the rule."""
    holdings = Holdings(roadmap)
    for vehicle in vehicles:
        weights = held_on(roadmap, vehicle.traits, vehicle.held)
        if refusal := holdings.refusal(vehicle.name, weights):
            raise refusal
        holdings.add(vehicle.name, weights)


def refused_releases(
    roadmap: Roadmap, vehicles: Roster, releases: Mapping[str, Sequence[int]]
) -> dict[str, Refused]:
    """Returns those who would break the rule by holding these further nodes, in this order, and why."""
    wanted = {
        name: taken_on(roadmap, vehicles[name].traits, [vehicles[name].end, *nodes])
        for name, nodes in releases.items()
    }
    near = nodes_holding(roadmap, set().union(*wanted.values()))
    holdings, refused = Holdings(roadmap), {}
    for vehicle in vehicles.having(nodes_held, near):
        holdings.add(vehicle.name, held_on(roadmap, vehicle.traits, vehicle.held))
    for name, weights in wanted.items():
        if refusal := holdings.refusal(name, weights) or _forbidden(roadmap, vehicles[name], releases[name]):
            refused[name] = refusal
        else:
            holdings.add(name, weights)
    return refused


def turn_ahead(roadmap: Roadmap, vehicle: Vehicle, nodes: Sequence[int]) -> tuple[int, Turn] | None:
    """Returns the first forbidden turn if it drove on to these nodes, after the number of them before it."""
    if not roadmap.forbids_turns([vehicle.traits]):
        return None
    view = roadmap.for_vehicle(vehicle.traits)
    return forbidden_turn(view, heading_after(view, vehicle.heading, vehicle.held), [vehicle.end, *nodes])


def _forbidden(roadmap: Roadmap, vehicle: Vehicle, nodes: Sequence[int]) -> Refused | None:
    found = turn_ahead(roadmap, vehicle, nodes)
    return Refused("forbidden_turn", f"That takes {found[1].describe(roadmap.names)}.") if found else None


def devices_held(roadmap: Roadmap, vehicle: Vehicle) -> set[str]:
    """Returns those of which it holds an arc, and the lift that it stands in."""
    guards = guards_of(roadmap)
    lift = guards.by_cabin.get(vehicle.node)
    return guards.on(vehicle.held) | ({lift.name} if lift else set())


def require_same_devices(old: Roadmap, before: Vehicle, new: Roadmap, after: Vehicle) -> None:
    """Of a new version. A vehicle may come to stand in a lift, but no release may change its needs."""
    was = {(device.name, wanted) for device, wanted in needs_on(old, before.held)}
    now = {(device.name, wanted) for device, wanted in needs_on(new, after.held)}
    if lost := devices_held(old, before) - devices_held(new, after):
        detail = f"Vehicle '{after.name}' holds device '{min(lost)}', which would be gone from there."
        raise Refused("vehicle_stranded", detail)
    if was != now:
        detail = f"Vehicle '{after.name}' is released where device '{min(was ^ now)[0]}' would change."
        raise Refused("vehicle_stranded", detail)


def arc_lost(roadmap: Roadmap, vehicle: Vehicle, source: int, target: int, fate: str) -> Refused:
    """Returns the refusal of a roadmap version in which a released arc would, say, "be gone"."""
    arc = f"the arc from '{roadmap.names[source]}' to '{roadmap.names[target]}'"
    return Refused(
        "vehicle_stranded", f"Vehicle '{vehicle.name}' is released along {arc}, which would {fate}."
    )


def _overflow(resource: str | Zone | Crossing, holders: list[str]) -> Refused:
    if isinstance(resource, Zone):
        return Refused("zone_full", f"Zone '{resource.name}' has no room for {listed(holders)}.")
    if isinstance(resource, Crossing):
        return Refused("crossing_held", f"{listed(holders)} would both hold crossing '{resource.name}'.")
    return Refused("node_held", f"Vehicle '{holders[0]}' holds node '{resource}'.")


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f"'{name}'" for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return " and ".join(filter(None, (", ".join(quoted[:-1]), *quoted[-1:])))
