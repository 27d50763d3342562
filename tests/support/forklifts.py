"""Small random floors on which headings matter, and a judge of turns and outlines with its own code."""

import itertools
import math
from typing import NamedTuple

import shapely

from planners.model.roadmap import Arc, Roadmap, build_roadmap
from planners.model.task import NO_GOAL
from planners.model.vehicle_types import NO_TYPE, Footprint, VehicleType
from planners.outlines import compile_outlines
from planners.zones.clearance import Geometry, compile_clearance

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


def compiled(roadmap, arcs, levels=None, **more):
    points = list(map(tuple, roadmap.points.tolist()))
    geometry = Geometry(points, levels or [0] * len(points), {arc[:2]: arc.shape for arc in arcs}, **more)
    return compile_outlines(compile_clearance(roadmap, geometry), geometry)


def body(kind, x, y, heading):
    if kind.footprint is None:
        return shapely.Point(x, y).buffer(kind.diameter / 2 + 1e-4)
    front, rear, width = kind.footprint
    cos, sin = math.cos(heading), math.sin(heading)
    corners = (front, width / 2), (-rear, width / 2), (-rear, -width / 2), (front, -width / 2)
    return shapely.Polygon([(x + a * cos - b * sin, y + a * sin + b * cos) for a, b in corners])


def driven(floor, kind, heading, arc):
    """All that a vehicle covers from standing on the arc's start."""
    poses = []
    for p, q in itertools.pairwise(floor.line(arc)):
        facing = math.atan2(q[1] - p[1], q[0] - p[0]) + math.pi * arc.backwards
        turn = 0 if heading is None else math.remainder(facing - heading, math.tau)
        poses += [(*p, facing - turn * i / 12) for i in range(13 if abs(turn) > 1e-6 else 1)]
        poses += [(p[0] + (q[0] - p[0]) * i / 4, p[1] + (q[1] - p[1]) * i / 4, facing) for i in range(1, 5)]
        heading = facing
    return shapely.GeometryCollection([body(kind, *pose) for pose in poses])


def random_types(rng):
    def footprint():
        return Footprint(rng.uniform(0.2, 2.2), rng.uniform(0, 1), rng.uniform(0.4, 2))

    return [
        VehicleType("rigid", footprint=footprint(), no_turn=True),
        VehicleType("nimble", footprint=footprint()),
        VehicleType("disc", diameter=rng.uniform(0.5, 2)),
    ]
