"""The search in seconds against a search over every tick, on small random floors."""

import functools
import itertools
import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from planners.jit.arrays import ints
from planners.lns.adaptive import build_tactics
from planners.model.resources import build_needs
from planners.model.roadmap import Limits
from planners.model.vehicle_types import PLAIN
from planners.timed.heuristic import fill_row, stopping_at
from planners.timed.lns import build_lns, delays, iterate
from planners.timed.paths import AIM, NOT_SERVED, Scene, empty_paths, free_costs
from planners.timed.pose_graph import build_pose_graph
from planners.timed.reservation_table import FOREVER, empty_table
from tests.support.roadmaps import random_placement, random_roadmap
from tests.support.traffic import with_random_crossings

WINDOW = 200


def random_scene(rng):
    """Vehicles that stand still, each with a goal. Arcs take 1 to 3 ticks, and speeds change at once."""
    roadmap = with_random_crossings(rng, random_roadmap(rng, rng.randint(5, 9), rng.randint(0, 2)))
    ones = np.ones(roadmap.graph.arc_count)
    lengths = np.array([rng.choice([1, 1, 1, 1, 2, 3]) for _ in ones], float)
    no_stop = frozenset(rng.sample(range(roadmap.node_count), rng.randint(0, 2)))
    roadmap = replace(roadmap, limits=Limits(lengths, ones, 1e6 * ones, 1e6 * ones), no_stop=no_stop)
    graph, starts = build_pose_graph(roadmap, [PLAIN]), random_placement(rng, roadmap, 4)
    paths, aims = empty_paths(len(starts), 40), np.zeros(len(starts), AIM)
    paths.legs["node"][:, 0] = paths.legs["pose"][:, 0] = starts
    paths.spans["served"] = NOT_SERVED
    aims["weight"], aims["row"], aims["window"], aims["dwell"] = 1, range(len(starts)), WINDOW, FOREVER
    aims["goal"] = [rng.choice([node for node in range(roadmap.node_count) if node != own]) for own in starts]
    aims["shunned"] = aims["goal"][:, None]
    to_go = np.empty((len(starts), len(graph.node)), np.float32)
    for row, goal in enumerate(aims["goal"]):
        fill_row(graph, 0, 0 * ones, stopping_at(graph, goal), to_go[row])
    table = empty_table(build_needs(roadmap, [PLAIN]), *paths.legs.shape)
    return roadmap, Scene(graph, table, paths, aims, free_costs(graph, to_go))


def held_at(scene, vehicle, tick):
    """The nodes and the arcs."""
    legs = scene.paths.legs[vehicle, : scene.paths.spans[vehicle]["last"] + 1]
    left = [*legs["arrival"][1:], math.inf]
    nodes = [leg["node"] for leg, end in zip(legs, left, strict=True) if leg["claim"] <= tick < end]
    arcs = [(a["node"], b["node"]) for a, b in itertools.pairwise(legs) if b["claim"] <= tick < b["arrival"]]
    return nodes, arcs


def are_apart(roadmap, holdings):
    return (
        max(Counter(node for nodes, _ in holdings for node in set(nodes)).values()) == 1
        and all(sum(not set(c.arcs).isdisjoint(arcs) for _, arcs in holdings) <= 1 for c in roadmap.crossings)
        and all(
            sum(max((zone.weights.get(n, 0) for n in nodes), default=0) for nodes, _ in holdings)
            <= zone.capacity
            for zone in roadmap.zones
        )
    )


def earliest_arrival(roadmap, scene, vehicle):
    """Tick by tick. Only for a roadmap with no `no_stop` nodes."""
    goal, others = scene.aims[vehicle]["goal"], [v for v in range(len(scene.aims)) if v != vehicle]
    busy = int(scene.paths.legs["arrival"][others].max(initial=0)) + 1

    @functools.cache
    def fits(tick, *nodes):
        own = nodes, [nodes] * (len(nodes) - 1)
        return are_apart(roadmap, [own, *(held_at(scene, other, tick) for other in others)])

    reached = {0: {scene.paths.legs[vehicle, 0]["node"]}}
    for tick in range(WINDOW):
        for node in (node for node in reached.pop(tick, ()) if fits(min(tick, busy), node)):
            if node == goal and all(fits(later, node) for later in range(min(tick, busy), busy + 1)):
                return tick
            reached.setdefault(tick + 1, set()).add(node)
            for arc in range(*roadmap.graph.out_start[node : node + 2]):
                target, end = roadmap.graph.target[arc], tick + scene.graph.ticks[0, arc]
                if all(fits(min(during, busy), node, target) for during in range(tick, end)):
                    reached.setdefault(end, set()).add(target)
    return None


def test_each_vehicle_in_turn_arrives_as_early_as_it_can():
    arrivals = waits = 0
    for seed in range(250):
        roadmap, scene = random_scene(Random(seed))
        scene.graph.no_stop[:] = False
        work = build_lns(scene, build_tactics(), seed)
        for vehicle in range(len(scene.aims)):
            earliest = earliest_arrival(roadmap, scene, vehicle)
            iterate(work, ints([vehicle]), True, 0.0, 2**62)
            last, _, served = scene.paths.spans[vehicle]
            found = None if served == NOT_SERVED else scene.paths.legs[vehicle, last]["arrival"]
            # Where a vehicle's weight in a zone changes, the table counts both weights for the while.
            if all(len(set(zone.weights.values())) == 1 for zone in roadmap.zones):
                assert found == earliest, seed
            elif found is not None:
                assert found >= earliest, seed
            arrivals, waits = (
                arrivals + (found is not None),
                waits + (found is not None and delays(work)[vehicle] > 0),
            )
    assert arrivals > 100 and waits > 15


@pytest.mark.parametrize("dwell", [FOREVER, 0, 3])
def test_regrouping_keeps_paths_apart_and_never_halts_on_a_no_stop_node(dwell):
    gained = 0
    for seed in range(60):
        rng = Random(seed)
        roadmap, scene = random_scene(rng)
        scene.aims["dwell"], vehicles = dwell, range(len(scene.aims))
        work = build_lns(scene, build_tactics(), seed)
        iterate(work, ints(vehicles), True, 0.0, 2**62)
        alone = delays(work).sum()
        iterate(work, ints(rng.choices(vehicles, k=60)), False, 0.0, 2**62)
        assert delays(work).sum() <= alone
        gained += delays(work).sum() < alone
        for tick in range(scene.paths.legs["arrival"].max() + 1):
            assert are_apart(roadmap, [held_at(scene, vehicle, tick) for vehicle in vehicles]), seed
        for legs, (last, _, served) in zip(scene.paths.legs, scene.paths.spans, strict=True):
            if NOT_SERVED < served < last:
                assert legs[served + 1]["claim"] >= legs[served]["arrival"] + dwell, seed
            for index in range(1, last + 1):
                if legs[index]["node"] in roadmap.no_stop and index != served:
                    assert index < last and legs[index + 1]["claim"] == legs[index]["claim"], seed
    assert gained > 10
