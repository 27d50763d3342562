"""Where a pretend fleet works: which errands each type of vehicle can run, and where the vehicles start."""

import itertools
from collections.abc import Collection, Container, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from app.contract.problems import Invalid
from planners.dispatch.plant import Plant
from planners.model.budget import Budget
from planners.model.graph import UNREACHABLE, steps_to
from planners.model.resources import held_on
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import PLAIN, Traits
from planners.traffic.planning.traps import parts_by_heading
from planners.traffic.policy import Policy
from planners.traffic.protocol.holdings import Holdings, listed

_DRAWS = 8


class Flow(NamedTuple):
    """A row of a from-to table. Each end is one node, or the nodes of a station."""

    pickups: Sequence[int]
    drops: Sequence[int]
    weight: float = 1.0
    """With a demand, transports an hour."""
    pick_seconds: float | None = None
    drop_seconds: float | None = None
    names: tuple[str, str] | None = None
    """Of its ends, which a dispatcher needs where they are stations."""


class Stop(NamedTuple):
    node: int
    loaded: bool | None
    """On the way there."""
    dwell: float | None = None
    """In place of the scenario's."""


class Territory(NamedTuple):
    """Where the vehicles of one type work."""

    traits: Traits
    nodes: list[int]
    """They start on these: all in one strongly connected part, so that no errand is a vehicle's last."""
    stations: list[int]
    flows: list[Flow]
    """With none, errands go to random stations."""

    @property
    def has_work(self) -> bool:
        return bool(self.flows) or len(self.stations) > 1

    def draw_errand(self, rng: Random, start: int, taken: Container[int | None]) -> list[Stop]:
        """Where there is a choice of nodes, those that are not `taken` by other errands come first."""

        def pick(nodes: Sequence[int], barred: int | None = None) -> int:
            # Drawn from all of them first, so that the choice seldom depends on what the others do.
            for node in rng.choices(nodes, k=_DRAWS):
                if node != barred and node not in taken:
                    return node
            others = [node for node in nodes if node != barred]
            return rng.choice([node for node in others if node not in taken] or others)

        if not self.flows:
            return [Stop(pick(self.stations, start), None)]
        [flow] = rng.choices(self.flows, [flow.weight for flow in self.flows])
        return [
            Stop(pick(flow.pickups), False, flow.pick_seconds),
            Stop(pick(flow.drops), True, flow.drop_seconds),
        ]


class Start(NamedTuple):
    node: int
    territory: Territory


class Site(NamedTuple):
    roadmap: Roadmap
    territories: Sequence[Territory]
    """Vehicles get these in turn."""
    warnings: Sequence[str] = ()
    policy: Policy = Policy()
    plant: Plant | None = None
    """With the stations, chargers and batteries, for a dispatcher."""
    has_demand: bool = False
    """Whether the flows' weights are rates."""

    @property
    def flows(self) -> list[Flow]:
        return list({id(flow): flow for territory in self.territories for flow in territory.flows}.values())

    @property
    def per_hour(self) -> float:
        """The demand, or 0."""
        return sum(flow.weight for flow in self.flows) if self.has_demand else 0.0

    def ends_of(self, flow: Flow) -> tuple[str, str]:
        return flow.names or (self.roadmap.names[flow.pickups[0]], self.roadmap.names[flow.drops[0]])

    def place(self, size: int, seed: int) -> list[Start]:
        """On random stations, then on other nodes. A larger fleet starts with the places of a smaller."""
        rng, starts, holdings = Random(seed), list[Start](), Holdings(self.roadmap)
        spots = {
            traits: iter([*rng.sample(stations, len(stations)), *rng.sample(nodes, len(nodes))])
            for traits, nodes, stations, _ in self.territories
        }
        for number, territory in enumerate(itertools.islice(itertools.cycle(self.territories), size)):
            for node in spots[territory.traits]:
                weights = held_on(self.roadmap, territory.traits, [node])
                if not holdings.refusal(str(number), weights):
                    holdings.add(str(number), weights)
                    starts.append(Start(node, territory))
                    break
            else:
                raise Invalid(
                    "no_room",
                    f"vehicles: Only {len(starts)} of the {size} vehicles could be placed. "
                    f"No room is left for {self.roadmap.describe(territory.traits)} "
                    f"on the {len(territory.nodes)} nodes where it can work.",
                )
        return starts


def lay_out(
    roadmap: Roadmap,
    types: Sequence[Traits] = (),
    *,
    known_stations: Collection[int] = (),
    stations: Collection[int] = (),
    flows: Sequence[Flow] = (),
    budget: Budget = Budget(),  # noqa: B008
) -> Site:
    """Errands follow the `flows`, or else go to the `stations`, or else to the roadmap's known ones.

    What the caller names must all be of use. Of the defaults, what is not is left out with a warning.
    With no `types`, the fleet has all of the roadmap's, or none if that has none.
    """
    _require_distinct_ends(roadmap, flows)
    wanted = list(types) or [Traits(type=number) for number in range(len(roadmap.vehicle_types))] or [PLAIN]
    found = {
        traits: _flow_territory(roadmap, traits, flows, budget)
        if flows
        else _station_territory(roadmap, traits, stations, known_stations)
        for traits in dict.fromkeys(wanted)
    }
    served = {node for territory in found.values() for node in territory.stations}
    if flows:
        _require_served(roadmap, flows, list(found.values()))
    elif lost := [roadmap.names[node] for node in stations if node not in served]:
        detail = f"stations: No vehicle can drive both ways between {listed(lost)} and the other stations."
        raise Invalid("not_connected", f"{detail} Look for one-way arcs, closures and lanes for other types.")

    idle = [traits for traits, territory in found.items() if not territory.has_work]
    if idle and (types or len(idle) == len(found)):
        places = "rows of the table" if flows else "two stations" if stations else "two nodes"
        detail = f"There are no {places} that {roadmap.describe(idle[0])} can drive between both ways."
        raise Invalid("no_errands", detail)
    warnings = [
        f"Type '{roadmap.type_of(traits).name}' can run no errand, and is left out." for traits in idle
    ]
    if not stations and not flows:
        warnings += _unreached(roadmap, known_stations, served)
    return Site(roadmap, [found[traits] for traits in wanted if traits not in idle], warnings)


def _home_part(roadmap: Roadmap, traits: Traits, places: Collection[int]) -> tuple[set[int], list[int]]:
    """The strongly connected part with most of these places, or the largest; and where one may stop in it."""
    parts = parts_by_heading(roadmap.for_vehicle(traits))
    sizes = np.bincount(parts)
    counts = np.bincount(parts[list(places)], minlength=len(sizes))
    nodes = np.flatnonzero(parts == np.lexsort((sizes, counts))[-1]).tolist()
    stops = [node for node in nodes if node not in roadmap.no_stop]
    return set(nodes), stops if len(stops) > 1 else nodes


def _station_territory(
    roadmap: Roadmap, traits: Traits, stations: Collection[int], known_stations: Collection[int]
) -> Territory:
    part, stops = _home_part(roadmap, traits, stations)
    if stations:
        return Territory(traits, stops, sorted(part.intersection(stations)), [])
    known = sorted(set(stops).intersection(known_stations))
    return Territory(traits, stops, known if len(known) > 1 else stops, [])


def _flow_territory(roadmap: Roadmap, traits: Traits, flows: Sequence[Flow], budget: Budget) -> Territory:
    flows = [flow for flow in flows if flow.weight]
    part, stops = _home_part(roadmap, traits, _ends(flows))
    own = [flow for flow in flows if part.issuperset(_ends([flow]))]
    if roadmap.restricted:
        # The part was found with the load unstated, which opens the lanes for either.
        empty, laden = (roadmap.for_vehicle(traits._replace(loaded=state)).graph for state in (False, True))
        possible, may_start = [], np.ones(roadmap.node_count, np.bool_)
        for flow in own:
            budget.check()
            if all((steps_to(laden, drop)[list(flow.pickups)] < UNREACHABLE).all() for drop in flow.drops):
                possible.append(flow)
        own, drops = possible, sorted({drop for flow in possible for drop in flow.drops})
        for pickup in sorted({pickup for flow in own for pickup in flow.pickups}):
            budget.check()
            may_start &= steps_to(empty, pickup) < UNREACHABLE
            if stuck := [roadmap.names[drop] for drop in drops if not may_start[drop]]:
                who = roadmap.describe(traits._replace(loaded=False))
                detail = (
                    f"flows: There is no way for {who} from {listed(stuck)} to '{roadmap.names[pickup]}'."
                )
                raise Invalid("not_connected", detail)
        stops = [node for node in stops if may_start[node]]
    return Territory(traits._replace(loaded=False), stops, sorted(_ends(own).intersection(stops)), own)


def _ends(flows: Sequence[Flow]) -> set[int]:
    return {node for flow in flows for node in (*flow.pickups, *flow.drops)}


def _require_distinct_ends(roadmap: Roadmap, flows: Sequence[Flow]) -> None:
    for row, flow in enumerate(flows):
        if flow.weight and (both := [roadmap.names[node] for node in flow.pickups if node in flow.drops]):
            raise Invalid("invalid_flow", f"flows[{row}]: It starts and ends on {listed(both)}.")


def _require_served(roadmap: Roadmap, flows: Sequence[Flow], territories: Sequence[Territory]) -> None:
    served = {id(flow) for territory in territories for flow in territory.flows}
    for row, flow in enumerate(flows):
        if flow.weight and id(flow) not in served:
            pickups, drops = (listed(roadmap.names[node] for node in end) for end in flow[:2])
            raise Invalid(
                "not_connected",
                f"flows[{row}]: No vehicle can take a load from {pickups} to {drops}, and get back to the "
                "other rows' stations. Look for one-way arcs, closures and lanes for other types or loads.",
            )


def _unreached(roadmap: Roadmap, known_stations: Collection[int], served: Collection[int]) -> list[str]:
    places = known_stations if len(known_stations) > 1 else range(roadmap.node_count)
    lost = [roadmap.names[node] for node in places if node not in served and node not in roadmap.no_stop]
    reason = "they lie outside the largest strongly connected part"
    return [f"No errand goes to {listed(lost)}: {reason}."] if lost else []
