"""Verdicts with two or more free nodes, on a part that is no path or ring.

A corridor is *tight* when the part has too few free nodes for vehicles to pass each other in it. Cutting
the tight corridors leaves the *regions*. Each vehicle has a *home* that no move changes: a region, where it
can trade places with any other of that home, or a rank in the queue of those that can never leave a tight
corridor. A task is feasible exactly when every goal gives its vehicle the home that it has now.

A home depends only on the node, and on how many free nodes lie on either side of it. So where some vehicles
have no goal, each goal bounds the free nodes in a subtree, and one pass up the tree shows whether all the
bounds can be met. Linear time.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planners.answers import Verdict
from planners.feasibility.part_task import PartTask, feasible
from planners.feasibility.parts import Corridor, Part
from planners.feasibility.wording import corridor_phrase, counted, listed
from planners.task import NO_GOAL

IN_REGION = -1


class Home(NamedTuple):
    node: int
    """The region's node nearest the root, or the corridor's second node."""
    rank: int = IN_REGION
    """In a corridor, the number of vehicles farther from the root."""


class Spot(NamedTuple):
    """The node at this index of a tight corridor."""

    corridor: Corridor
    offset: int

    @property
    def subtree(self) -> int:
        """The node whose subtree holds the free nodes beyond a vehicle on this spot."""
        return self.corridor.nodes[max(self.offset, 1)]


class Obstruction(NamedTuple):
    """These vehicles cannot all reach their goals, because of this corridor."""

    vehicles: list[int]
    corridor: Corridor


class Regions:
    def __init__(self, part: Part, free_count: int) -> None:
        self.part, self.free_count = part, free_count
        self.tight = [corridor for corridor in part.corridors if corridor.free_nodes_needed > free_count]
        self.spots: dict[int, list[Spot]] = defaultdict(list)
        for corridor in self.tight:
            for offset, node in enumerate(corridor.nodes):
                self.spots[node].append(Spot(corridor, offset))
        cut = {0, *(node for corridor in self.tight for node in corridor.nodes[1:])}
        self.region = list(range(part.size))
        for node, parent in enumerate(part.parent):
            if node not in cut:
                self.region[node] = self.region[parent]

    def homes(self, placement: list[int]) -> list[Home]:
        free_below = self.free_below(placement)
        homes = []
        for node in placement:
            here = Home(self.region[node])
            seen = (self._home_from(spot, free_below[spot.subtree]) for spot in self.spots.get(node, ()))
            homes.append(next((home for home in seen if home != here), here))
        return homes

    def free_below(self, placement: list[int]) -> list[int]:
        """The free nodes in each node's subtree."""
        free = [1] * self.part.size
        for node in placement:
            free[node] = 0
        before = [0, *itertools.accumulate(free)]
        return [before[end] - before[node] for node, end in enumerate(self.part.end)]

    def territories(self) -> dict[Home, list[int]]:
        """The nodes that each region's vehicles can reach: its own, and some way into its tight corridors."""
        nodes = defaultdict(list)
        for node, region in enumerate(self.region):
            nodes[Home(region)].append(node)
        for chain, dead_end in self.tight:
            nodes[Home(self.region[chain[0]])] += chain[1 : self.free_count]
            if not dead_end:
                nodes[Home(chain[-1])] += chain[::-1][1 : self.free_count]
        return nodes

    def conditions(self, node: int, home: Home) -> Iterator[tuple[Spot, int, int]]:
        """The fewest and most free nodes beyond a node's spots, for a vehicle there to have this home."""
        for spot in self.spots.get(node, ()):
            (chain, dead_end), offset = spot
            if home == Home(self.region[chain[0]]):
                yield spot, 0, self.free_count - offset - 1
            elif home == Home(chain[-1]) and not dead_end:
                yield spot, len(chain) - offset, self.free_count
            elif home.node == chain[1] and home.rank != IN_REGION:
                free = self._nodes_beyond(spot) - home.rank
                yield (spot, free, free) if self._home_from(spot, free) == home else (spot, 1, 0)

    def level(self, home: Home, corridor: Corridor) -> int:
        """Orders homes by their side of a tight corridor. No vehicle can pass one of another level."""
        entry = corridor.nodes[1]
        if home.node == entry and home.rank != IN_REGION:
            return home.rank
        return -1 if entry <= home.node < self.part.end[entry] else self.part.size

    def corridor_between(self, one: Home, other: Home) -> Corridor:
        return next(c for c in self.tight if self.level(one, c) != self.level(other, c))

    def _home_from(self, spot: Spot, free_beyond: int) -> Home:
        """A vehicle d nodes from a junction gets through it with d + 1 free nodes on that side."""
        corridor, offset = spot
        if self.free_count - free_beyond > offset:
            return Home(self.region[corridor.nodes[0]])
        if free_beyond > corridor.length - offset and not corridor.dead_end:
            return Home(corridor.nodes[-1])
        return Home(corridor.nodes[1], self._nodes_beyond(spot) - free_beyond)

    def _nodes_beyond(self, spot: Spot) -> int:
        return self.part.end[spot.subtree] - spot.subtree - (spot.offset > 0)


def judge_regions(case: PartTask) -> Verdict:
    regions = Regions(case.part, case.free_count)
    found = final_nodes(case, regions) if NO_GOAL in case.goals else _find_crossed_pair(case, regions)
    if not isinstance(found, Obstruction):
        return feasible("within_regions", "No vehicle has to pass another where there is no room for it.")
    vehicles, corridor = found
    names = listed([case.vehicle_name(vehicle) for vehicle in vehicles])
    place = corridor_phrase(case.roadmap, case.part, corridor)
    if NO_GOAL not in case.goals:
        code, fault = "cannot_pass", f"{names} cannot pass each other in {place}"
    else:
        aim = "get to its goal" if len(vehicles) == 1 else "both stand on their goals"
        code, fault = "shut_in", f"{names} cannot {aim}, as the others cannot make way in {place}"
    missing = counted(corridor.free_nodes_needed - case.free_count, "more free node")
    detail = f"{fault}. Free passage there would take {missing}: {corridor.free_nodes_needed} in all."
    return case.infeasible(code, detail, vehicles, corridor.nodes)


def _find_crossed_pair(case: PartTask, regions: Regions) -> Obstruction | None:
    journeys = list(zip(regions.homes(case.starts), regions.homes(case.goals), strict=True))
    for vehicle, journey in enumerate(journeys):
        if journey[0] != journey[1]:
            corridor = regions.corridor_between(*journey)
            levels = [
                (regions.level(start, corridor), regions.level(goal, corridor)) for start, goal in journeys
            ]
            # Each level keeps its size, so another vehicle has to go the other way.
            start, goal = levels[vehicle]
            other = next(i for i, (s, g) in enumerate(levels) if (s - start) * (g - goal) < 0)
            return Obstruction([vehicle, other], corridor)
    return None


class _Bound(NamedTuple):
    """On the free nodes in a subtree, with the last goal that tightened it."""

    free: int
    cause: Obstruction | None = None

    def plus(self, other: "_Bound") -> "_Bound":
        return _Bound(self.free + other.free, self.cause or other.cause)


def final_nodes(case: PartTask, regions: Regions) -> list[int] | Obstruction:
    """Nodes for the fleet to end on, the goals among them, that give each goal its vehicle's home."""
    part, homes, taken = case.part, regions.homes(case.starts), set(case.goals)
    demands: dict[int, list[tuple[int, int, Obstruction | None]]] = defaultdict(list)
    demands[0].append((case.free_count, case.free_count, None))
    for vehicle in case.with_goal:
        home, goal = homes[vehicle], case.goals[vehicle]
        conditions, here = list(regions.conditions(goal, home)), Home(regions.region[goal])
        if not conditions and home != here:
            return Obstruction([vehicle], regions.corridor_between(home, here))
        for spot, fewest, most in conditions:
            demands[spot.subtree].append((fewest, most, Obstruction([vehicle], spot.corridor)))

    low = [_Bound(0)] * part.size
    high = [_Bound(int(node not in taken)) for node in range(part.size)]
    for node in reversed(range(part.size)):
        for fewest, most, cause in demands.get(node, ()):
            if fewest > low[node].free:
                low[node] = _Bound(fewest, cause)
            if most < high[node].free:
                high[node] = _Bound(most, cause)
        if low[node].free > high[node].free:
            causes = [bound.cause for bound in (low[node], high[node]) if bound.cause]
            return Obstruction(sorted({cause.vehicles[0] for cause in causes}), causes[0].corridor)
        if node:
            parent = part.parent[node]
            low[parent], high[parent] = low[parent].plus(low[node]), high[parent].plus(high[node])
    ranges = [(fewest.free, most.free) for fewest, most in zip(low, high, strict=True)]
    return _share_out(case, ranges, regions.free_below(case.starts))


def _share_out(case: PartTask, ranges: list[tuple[int, int]], present: list[int]) -> list[int]:
    """Hands the free nodes down the tree, leaving each subtree as near its present number as it may be."""
    part, taken = case.part, set(case.goals)
    share = [min(max(count, fewest), most) for count, (fewest, most) in zip(present, ranges, strict=True)]
    occupied = []
    for node in range(part.size):
        children = [other for other in part.neighbors[node] if part.parent[other] == node]
        spare = share[node] - sum(share[child] for child in children)
        stays_free = node not in taken and spare > 0
        spare -= stays_free
        for child in children:
            fewest, most = ranges[child]
            change = min(max(spare, fewest - share[child]), most - share[child])
            share[child] += change
            spare -= change
        if not stays_free:
            occupied.append(node)
    return occupied
