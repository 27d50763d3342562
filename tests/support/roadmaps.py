"""Small roadmaps and tasks, drawn or random."""

import itertools
import re
from dataclasses import replace

from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import NO_GOAL, Task, build_task
from planners.model.zones import Zone


def roadmap_of(node_count, arcs, zones=()):
    """Nodes are named by their numbers. `arcs` are (source, target) pairs."""
    return build_roadmap([str(i) for i in range(node_count)], [Arc(*arc) for arc in set(arcs)], zones)


def drawn(drawing, zones=None):
    """`drawn("a>b>c>a c-d")`: `>` is one-way, `-` two-way. `zones` maps "a b" to its capacity."""
    numbers = {name: i for i, name in enumerate(dict.fromkeys(re.findall(r"\w+", drawing)))}
    arcs = set()
    for source, link, target in re.findall(r"(\w+)([>-])(?=(\w+))", drawing):
        arcs.add(Arc(numbers[source], numbers[target]))
        if link == "-":
            arcs.add(Arc(numbers[target], numbers[source]))
    limits = [Zone(key, {numbers[n]: 1 for n in key.split()}, most) for key, most in (zones or {}).items()]
    return build_roadmap(list(numbers), arcs, limits)


def lanes(drawing, zones=None, no_stop=""):
    """Arcs of 10 m, longer than a braking distance."""
    roadmap = drawn(drawing, zones)
    limits = roadmap.limits._replace(length=10 * roadmap.limits.length)
    return replace(
        roadmap, limits=limits, no_stop=frozenset(roadmap.numbers[node] for node in no_stop.split())
    )


def errands(roadmap, text):
    """`errands(roadmap, "a>b c")`: v0 goes from a to b; v1 stands on c with no goal."""
    pairs = [word.partition(">")[::2] for word in text.split()]
    goals = [roadmap.numbers[goal] if goal else NO_GOAL for _, goal in pairs]
    return build_task([roadmap.numbers[start] for start, _ in pairs], goals)


def two_way(edges):
    return [arc for a, b in edges for arc in ((a, b), (b, a))]


def random_tree_arcs(rng, size):
    return two_way(
        (node, rng.randrange(max(0, node - rng.choice([1, 3, size])), node)) for node in range(1, size)
    )


def random_strong_arcs(rng, size):
    """A strongly connected digraph, grown by ears: two-way spurs, new loops, and paths across old ones."""
    arcs, count = set(), 1
    while count < size:
        kind, anchor = rng.choice(["spur", "spur", "loop", "loop", "across"]), rng.randrange(count)
        fresh = list(
            range(count, min(size, count + rng.randint(kind != "across", 2 if kind == "spur" else 4)))
        )
        if kind == "spur":
            arcs.update(two_way(itertools.pairwise([anchor, *fresh])))
        else:
            end = anchor if kind == "loop" else rng.randrange(max(0, anchor - 4), min(count, anchor + 5))
            arcs.update(pair for pair in itertools.pairwise([anchor, *fresh, end]) if pair[0] != pair[1])
        count += len(fresh)
    return sorted(arcs)


def random_roadmap(rng, size, zone_count=0):
    """Strongly connected, with random weighted zones."""
    zones = []
    for number in range(zone_count):
        capacity, nodes = rng.randint(1, 3), rng.sample(range(size), rng.randint(2, min(4, size)))
        zones.append(Zone(f"z{number}", {node: rng.randint(1, capacity) for node in nodes}, capacity))
    return roadmap_of(size, random_strong_arcs(rng, size), zones)


def random_digraph(rng, size):
    """Seldom strongly connected."""
    return roadmap_of(size, [tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(size, 2 * size))])


def random_placement(rng, roadmap, size, among=None):
    """Up to `size` nodes that overflow no zone."""
    nodes, chosen = list(range(roadmap.node_count) if among is None else among), []
    for node in rng.sample(nodes, len(nodes)):
        if len(chosen) == size:
            break
        if not roadmap.zone_table.overflowing([*chosen, node]):
            chosen.append(node)
    return chosen


def random_task(rng, roadmap, size, kind="labeled", among=None) -> Task:
    """`kind` is "labeled", "some goals" or "unlabeled". Zones may leave room for fewer than `size`."""
    starts, goals = (random_placement(rng, roadmap, size, among) for _ in range(2))
    size = min(len(starts), len(goals))
    with_goal = rng.randint(1, size) if kind == "some goals" and size else size
    return build_task(starts[:size], goals[:with_goal] + [NO_GOAL] * (size - with_goal), kind == "unlabeled")
