"""Rules 1 to 4 and 6: what a plant would not put up with, even if all goals are reached in the end."""

import itertools
import math

import networkx as nx

from planners.traffic.policy import Policy
from tests.support.tester.ground import TYPES
from tests.support.tester.liveness import solution
from tests.support.tester.scene import Fault, new_releases, newly_served

NOTICE = 5.0
"""Seconds that the planner has to take in a change."""
WORTH_A_CHANGE = 15.0
"""Seconds by which a station's node must be nearer, before it is wrong to keep to another."""


def head_on(before, scene):
    """One that enters a stretch must be able to pass those in it, on the ways that both are shown."""
    degree = scene.ground.degree

    def stretch_ahead(vehicle):
        """Up to the first junction, on which it is taken to vanish."""
        way = [vehicle.end, *vehicle.horizon]
        return way[: 1 + next((i for i, node in enumerate(way) if degree[node] > 2), len(way))]

    for vehicle, path in new_releases(before, scene):
        if degree[path[-1]] > 2 or all(degree[node] <= 2 for node in path):
            continue
        for other in scene.others(vehicle):
            was = before.vehicles[other.name]
            ways = stretch_ahead(vehicle), stretch_ahead(other)
            # A way that has only just been shown may be newer than the plan that let this vehicle in.
            is_known = (was.end, was.horizon) == (other.end, other.horizon)
            if is_known and not _can_pass(scene.ground, (vehicle.kind, other.kind), ways):
                mine, theirs = map(" ".join, ways)
                detail = f"{vehicle.name} is let in along {mine}, against {other.name} on {theirs}"
                yield Fault(1, "head_on", detail)


def _can_pass(ground, kinds, ways):
    """Returns whether, in any order of moves, either of two vehicles gets to the end of its way."""
    seen, stack = {(0, 0)}, [(0, 0)]
    while stack:
        i, j = stack.pop()
        if i == len(ways[0]) - 1 or j == len(ways[1]) - 1:
            return True
        for a, b in {(i + 1, j), (i, j + 1)} - seen:
            if ground.fits(kinds[0], ways[0][a], [(kinds[1], [ways[1][b]])]):
                seen.add((a, b))
                stack.append((a, b))
    return False


def unserved(before, scene):
    """With no dwell, or with a rival for the goal, a vehicle may have to pass it to let another go first."""
    for vehicle, path in new_releases(before, scene):
        goal, was = vehicle.goal, before.vehicles[vehicle.name]
        if goal is None or (goal, vehicle.target) != (was.goal, was.target):
            continue
        what = f"{vehicle.name} is released along {' '.join(path)}"
        if goal.is_served:
            yield Fault(2, "moved_after_arrival", f"{what}, though it has arrived")
            continue
        has_rival = any(other.target == vehicle.target for other in scene.others(vehicle))
        # The goal may have come when the vehicle was already on its way through.
        passed = path[:-1] if was.end_sequence > goal.given_after else path[1:-1]
        if vehicle.target in passed and goal.dwell is not None and len(goal.nodes) == 1 and not has_rival:
            yield Fault(2, "goal_passed", f"{what}, past its goal {vehicle.target}")


class Circling:
    """If nothing has happened and all vehicles are back where they were, all could have stood still."""

    def __init__(self):
        self._calm_since, self._planned_after, self._placements = None, {}, {}

    def __call__(self, before, scene):
        vehicles, calm_since = scene.vehicles.values(), max(scene.upset_until, scene.sent_at)
        if (
            scene.now < calm_since + NOTICE
            or calm_since != self._calm_since
            or any(newly_served(before, scene))
        ):
            self._calm_since, self._placements = calm_since, {}
            self._planned_after = {vehicle.name: vehicle.end_sequence for vehicle in vehicles}
            return
        placement, moves = tuple(v.node for v in vehicles), sum(v.sequence for v in vehicles)
        # What was released earlier had to be driven, and no one could have stood on a no_stop node.
        if any(v.sequence < self._planned_after[v.name] for v in vehicles):
            return
        if set(placement).isdisjoint(scene.ground.plant.no_stop):
            then, earlier = self._placements.setdefault(placement, (scene.now, moves))
            if moves > earlier:
                detail = (
                    f"after {moves - earlier} moves, all stand on {' '.join(placement)} as at {then:.1f} s"
                )
                yield Fault(2, "to_and_fro", detail)


def way_out(before, scene):
    """The next vehicle for a dead end must keep off it and its mouth, while another is served there."""
    ground = scene.ground
    for vehicle, path in new_releases(before, scene):
        for other in scene.others(vehicle):
            was = before.vehicles[other.name]
            if not (vehicle.is_bound and vehicle.goal.nodes == (other.node,) and was.state == "arrived"):
                continue
            free, left = (
                ground.reach(other.kind, other.node, holders=[(vehicle.kind, [n])])
                for n in path[:: len(path) - 1]
            )
            degrees = [ground.degree[node] for node in left]
            is_shut_in = min(degrees) == 1 and max(degrees) <= 2 and max(map(ground.degree.get, free)) > 2
            if is_shut_in and left.issuperset(vehicle.horizon):
                detail = f"{vehicle.name} is released to {vehicle.end}, the only way out for {other.name}"
                yield Fault(3, "way_out_taken", f"{detail} from their goal {other.node}")


class Settling:
    """A vehicle with no dwell must not arrive where it cuts every route to an older goal."""

    def __init__(self):
        self._last_released = {}
        """For each vehicle, the scene before its last release."""

    def __call__(self, before, scene):
        self._last_released |= {vehicle.name: before for vehicle, _ in new_releases(before, scene)}
        for vehicle in newly_served(before, scene):
            goal = vehicle.goal
            if goal.dwell is not None or vehicle.sequence <= goal.given_after:
                continue
            if (then := self._last_released[vehicle.name]).now < scene.upset_until + NOTICE:
                continue
            for other in scene.others(vehicle):
                is_first = other.is_bound and other.goal.turn < goal.turn and not other.holds
                if not is_first or other.goal.priority < goal.priority:
                    continue
                is_cut_off = scene.reaches_goal(other) and not scene.reaches_goal(other, [vehicle])
                if is_cut_off and _could_go_first(then, other):
                    detail = f"{vehicle.name} settles on {vehicle.node}, and walls off the older goal"
                    yield Fault(3, "walled_off", f"{detail} of {other.name}")


class Queueing:
    """Of two that stand waiting for one node, the one whose turn it is goes first if its way is free.

    It is its turn if it has the higher priority, or else is older and has used up the plant's patience.
    """

    def __init__(self):
        self._turns = {}

    def __call__(self, before, scene):
        vehicles = scene.vehicles
        if scene.now < scene.upset_until + NOTICE:
            self._turns = {}
            return
        for second in newly_served(before, scene):
            for (first, name), (goals, then) in self._turns.items():
                if (
                    name == second.name
                    and goals == (vehicles[first].goal, before.vehicles[name].goal)
                    and _could_go_first(then, vehicles[first])
                ):
                    detail = f"{name} is served on {second.node} before {first}, whose turn it was"
                    yield Fault(4, "passed_over", f"{detail} when both waited at {then.now:.1f} s")
        # Since then, a third vehicle may have come to stay in its way.
        hindered = {v.name for v in vehicles.values() if v.state == "blocked" or v.reason == "held_up"}
        self._turns = {names: turn for names, turn in self._turns.items() if names[0] not in hindered}
        waiting = [v for v in vehicles.values() if v.is_waiting and len(v.goal.nodes) == 1]
        for first, second in itertools.permutations(waiting, 2):
            goals, names = (first.goal, second.goal), (first.name, second.name)
            if self._turns.get(names, [None])[0] != goals and self._has_turn(scene, first, second):
                self._turns[names] = goals, scene

    @staticmethod
    def _has_turn(scene, first, second):
        mine, theirs = first.goal, second.goal
        if mine.nodes != theirs.nodes or (-mine.priority, mine.turn) >= (-theirs.priority, theirs.turn):
            return False
        patience = Policy().patience_seconds if mine.priority == theirs.priority else 0.0
        in_the_way = [v for v in scene.others(first) if not (v.state == "arrived" and v.node in mine.nodes)]
        # The second may have to go, to clear the way for one whose turn is earlier still.
        is_hindering = any(
            other.is_bound
            and other.goal.nodes == mine.nodes
            and (-other.goal.priority, other.goal.turn) < (-mine.priority, mine.turn)
            and not scene.reaches_goal(other, [second])
            for other in scene.others(second)
        )
        is_due = scene.now > mine.given_at + patience + NOTICE
        return is_due and not is_hindering and scene.reaches_goal(first, in_the_way)


def _could_go_first(scene, vehicle):
    """Returns whether it could have been served from this scene on, once those on their goals had left."""
    vehicles = {name: v if v.is_bound else v._replace(goal=None) for name, v in scene.vehicles.items()}
    was = vehicles[vehicle.name]
    return was.goal == vehicle.goal and solution(scene._replace(vehicles=vehicles), was) is not None


class Choosing:
    """A vehicle that drives to a station while all others rest takes no node that is clearly the worse."""

    def __init__(self):
        self._setting_off = None

    def __call__(self, before, scene):
        if scene.sent_at != before.sent_at or self._setting_off is None:
            self._setting_off = scene
        start = self._setting_off
        for vehicle in newly_served(before, scene):
            was, others = start.vehicles[vehicle.name], start.others(vehicle)
            is_alone = not any(other.released or other.is_bound for other in others)
            if not (was.is_waiting and is_alone and scene.upset_until <= start.now):
                continue
            ground, kind, chosen = scene.ground, vehicle.kind, vehicle.node
            if was.node in vehicle.goal.nodes:
                continue
            shortest = nx.shortest_path_length(ground.lanes[kind], was.node, chosen, "length")
            free = ground.open_lanes(kind, start.closed, [other.holder for other in others])
            lengths, paths = nx.single_source_dijkstra(free, was.node, weight="length")
            for node in sorted(paths.keys() & set(vehicle.goal.nodes) - {chosen}):
                at_most, at_least = (
                    _seconds_at_most(ground, kind, paths[node]),
                    shortest / TYPES[kind].max_speed,
                )
                if at_most + WORTH_A_CHANGE < at_least:
                    detail = f"{vehicle.name} drove {at_least:.0f} s or more to {chosen}"
                    yield Fault(6, "far_node", f"{detail}, though {node} was free and within {at_most:.0f} s")
                if lengths[node] <= shortest and any(other.node == chosen for other in others):
                    detail = f"{vehicle.name} had another moved off {chosen}"
                    yield Fault(6, "taken_node", f"{detail}, though {node} was free and no further")


def _seconds_at_most(ground, kind, path):
    """Returns the time of a drive that stops and makes a half turn at its start and at each bend."""
    limits, points = TYPES[kind], [ground.plant.points[node] for node in path]
    steps = [(b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(points)]
    straights = len(list(itertools.groupby(round(math.atan2(*step), 6) for step in steps)))
    each = limits.max_speed / limits.max_acceleration + math.pi / limits.turn_rate
    return sum(math.hypot(*step) for step in steps) / limits.max_speed + straights * each
