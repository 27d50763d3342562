"""Rule 8: no one is stranded, and a goal that search can reach is reached."""

import heapq
import itertools
import math

import networkx as nx

from tests.support.tester.scene import Fault, new_releases

MOST_PLACEMENTS = 20_000
"""A search that has seen this many gives up, and proves nothing."""
MOST_MOVES = 60
"""A longer solution might not be driven in the time that the controller allows."""


def stranding(before, scene):
    for vehicle, path in new_releases(before, scene):
        main = scene.ground.main_parts[vehicle.kind]
        if path[0] in main and path[-1] not in main:
            reach = scene.ground.reach(vehicle.kind, path[-1])
            if vehicle.goal is None or reach.isdisjoint(vehicle.goal.nodes):
                yield Fault(8, "stranded", f"{vehicle.name} is released to {path[-1]}, and has no way back")


def neglected(scene):
    """Yields a fault for each goal that can be served. Call it when no goal has been for a long time.

    The planner may refuse a plan that strands someone, so a solution counts only if all could drive back.
    """
    bound = [vehicle for vehicle in scene.vehicles.values() if vehicle.is_bound]
    solutions = {vehicle.name: solution(scene, vehicle) for vehicle in bound}
    is_moving = any(vehicle.released for vehicle in scene.vehicles.values())
    for vehicle in bound:
        goal, moves = vehicle.goal, solutions[vehicle.name]
        # With no dwell, it may be kept from its goal so as not to wall off one that comes before it.
        may_give_way = goal.dwell is None and any(
            solutions[other.name] is None
            and (other.goal.turn <= goal.turn or other.goal.priority > goal.priority)
            for other in bound
        )
        if moves is not None and len(moves) <= MOST_MOVES and not may_give_way:
            steps = ", ".join(f"{name} {'>'.join(path)}" for name, path in moves) or "no move"
            detail = f"{vehicle.name} is {vehicle.state} ({vehicle.reason}), though this serves it: {steps}"
            yield Fault(8, "livelock" if is_moving else "standstill", detail)
    if is_moving and not bound:
        yield Fault(2, "restless", "vehicles still drive, long after the last goal was served")


def solution(scene, vehicle):
    """Returns moves that take it to its goal and can be undone, as (name, path), or None if none is found."""
    if vehicle.holds or not scene.reaches_goal(vehicle):
        return None
    search = _Search(scene)
    index, homes = search.names.index(vehicle.name), search.start
    found = search.run(homes, {index: vehicle.goal.nodes})
    if found and search.run(found[0], {index: [home] for index, home in enumerate(homes)}):
        return found[1]
    return None


class _Search:
    """Best first, over the placements of all vehicles that may be moved. One moves at a time."""

    def __init__(self, scene):
        movable = [v for v in scene.vehicles.values() if not v.holds and (v.is_bound or v.goal is None)]
        fixed = [v for v in scene.vehicles.values() if v not in movable]
        self._ground, self._fixed = scene.ground, [(v.kind, [v.end]) for v in fixed]
        self.names, self.start = [v.name for v in movable], tuple(v.end for v in movable)
        self._kinds = [v.kind for v in movable]
        self._lanes = {
            kind: nx.DiGraph(scene.ground.open_lanes(kind, scene.closed, self._fixed)) for kind in self._kinds
        }

    def run(self, start, goals):
        """Returns a placement with each numbered vehicle on one of its nodes, and the moves to it."""
        distances = {
            index: nx.multi_source_dijkstra_path_length(self._lanes[self._kinds[index]].reverse(), set(nodes))
            for index, nodes in goals.items()
        }

        def left(placement):
            return sum(table.get(placement[index], math.inf) for index, table in distances.items())

        order, moves = itertools.count(1), {start: ()}
        queue = [(left(start), 0, start)]
        while queue and len(moves) < MOST_PLACEMENTS:
            _, _, placement = heapq.heappop(queue)
            if not left(placement):
                return placement, moves[placement]
            for index, name in enumerate(self.names):
                for path in self._paths(placement, index, goals.get(index, ())):
                    after = (*placement[:index], path[-1], *placement[index + 1 :])
                    if after not in moves and left(after) < math.inf:
                        moves[after] = (*moves[placement], (name, path))
                        heapq.heappush(queue, (len(moves[after]) + 3 * left(after), next(order), after))
        return None

    def _paths(self, placement, index, goals):
        """Yields each release that one vehicle could get: past no_stop nodes, unless one is its goal."""
        kind, no_stop = self._kinds[index], self._ground.plant.no_stop
        others = [(self._kinds[i], [node]) for i, node in enumerate(placement) if i != index] + self._fixed
        paths = [(placement[index],)]
        for path in paths:
            for node in self._lanes[kind][path[-1]]:
                if node not in path and self._ground.fits(kind, node, others):
                    if node in no_stop:
                        paths.append((*path, node))
                    if node not in no_stop or node in goals:
                        yield (*path, node)
