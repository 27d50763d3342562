"""Small random floors on which headings matter, and the rule on turns with code of its own."""

import itertools
import math
from typing import NamedTuple

from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.task import NO_GOAL
from planners.model.vehicle_types import NO_TYPE, VehicleType

TYPES = [VehicleType("rigid", turn_rate=0.5, no_turn=True), VehicleType("nimble", turn_rate=0.5)]
BEND = math.radians(15) + 1e-9


class Drawn(NamedTuple):
    roadmap: Roadmap
    arcs: list
    points: list

    def line(self, arc):
        return [self.points[arc.source], *arc.shape, self.points[arc.target]]

    def facing(self, arc):
        """At its start and its end. None for a ride."""
        line = self.line(arc)
        if len(set(line)) == 1:
            return None
        pieces = line[:2], line[-2:]
        return [math.atan2(q[1] - p[1], q[0] - p[0]) + math.pi * arc.backwards for p, q in pieces]

    def moves(self, kind, node, heading):
        """Yields each arc that a vehicle may drive next, with its heading after it."""
        is_bound = node in self.roadmap.no_turn or (
            kind != NO_TYPE and self.roadmap.vehicle_types[kind].no_turn
        )
        for arc in self.arcs:
            if arc.source == node and (not arc.vehicle_types or kind in arc.vehicle_types):
                if (facing := self.facing(arc)) is None:
                    yield arc, heading
                elif (
                    heading is None
                    or not is_bound
                    or abs(math.remainder(facing[0] - heading, math.tau)) <= BEND
                ):
                    yield arc, round(math.remainder(facing[1], math.tau), 9)

    def has_plan(self, task):
        """By a search of all placements and headings."""
        kinds = [task.traits_of(v).type for v in range(task.vehicle_count)]
        first = tuple((start, task.heading_of(v)) for v, start in enumerate(task.starts.tolist()))
        seen, states, goals = {first}, [first], task.goals.tolist()
        for state in states:
            nodes = [node for node, _ in state]
            if (
                sorted(nodes) == sorted(goals)
                if task.unlabeled
                else all(g in (NO_GOAL, n) for g, n in zip(goals, nodes, strict=True))
            ):
                return True
            for v, (node, heading) in enumerate(state):
                for arc, after in self.moves(kinds[v], node, heading):
                    moved = (*state[:v], (arc.target, after), *state[v + 1 :])
                    if arc.target not in nodes and moved not in seen:
                        seen.add(moved)
                        states.append(moved)
        return False


def random_floor(rng, columns=3, rows=3, spacing=4.0, types=TYPES, has_lift=True):
    """A lattice with straight arcs, curves that begin and end along its axes, and reversing."""
    points = [(spacing * x, spacing * y) for x in range(columns) for y in range(rows)]
    arcs = []
    for (a, p), (b, q) in itertools.combinations(enumerate(points), 2):
        if math.dist(p, q) > 1.5 * spacing or rng.random() < 0.3:
            continue
        corner = rng.choice([(p[0], q[1]), (q[0], p[1])])
        ends = [tuple(e + 0.5 * (c - e) for e, c in zip(end, corner, strict=True)) for end in (p, q)]
        shape = ends if math.dist(p, q) > 1.1 * spacing else []
        reverses = rng.choice([(False, True), (True, False), (False, False)])
        for source, target, course, backwards in (
            (a, b, shape, reverses[0]),
            (b, a, shape[::-1], reverses[1]),
        ):
            if rng.random() < 0.85:
                only = [rng.randrange(len(types))] * (rng.random() < 0.1)
                arcs.append(
                    Arc(
                        source, target, math.dist(p, q), shape=course, backwards=backwards, vehicle_types=only
                    )
                )
    if has_lift and rng.random() < 0.4:
        cabin, above = rng.randrange(len(points)), len(points)
        points += [points[cabin], (points[cabin][0] + spacing / 2, points[cabin][1])]
        arcs += [
            Arc(cabin, above),
            Arc(above, cabin),
            Arc(above, above + 1),
            Arc(above + 1, above, backwards=True),
        ]
    roadmap = build_roadmap(
        [f"n{node}" for node in range(len(points))],
        arcs,
        vehicle_types=types,
        no_turn=rng.sample(range(len(points)), rng.randint(0, 4)),
        points=points,
    )
    return Drawn(roadmap, arcs, points)


def random_heading(rng):
    return rng.choice(
        [None, rng.uniform(-4, 4), math.pi / 2 * rng.randrange(4), math.pi / 2 * rng.randrange(4)]
    )
