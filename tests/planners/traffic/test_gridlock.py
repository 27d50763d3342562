from dataclasses import replace
from random import Random

from planners.model.budget import Budget
from planners.model.task import build_task
from planners.model.warehouse import generate_warehouse
from planners.model.zones import Zone
from planners.traffic.planning.deadlocks.gridlock import stranded
from tests.support.oracles import reachable
from tests.support.roadmaps import random_placement, random_roadmap


def gridlocked(roadmap, before, after):
    return stranded(
        roadmap, build_task(before, after), [v for v, node in enumerate(after) if node != before[v]], Budget()
    )


def test_no_move_that_can_be_undone_is_called_a_gridlock():
    found = 0
    for seed in range(300):
        rng = Random(seed)
        roadmap = random_roadmap(rng, rng.randint(5, 8), 3)
        before = tuple(random_placement(rng, roadmap, 3))
        after = rng.choice(sorted(reachable(roadmap, before)))
        if gridlocked(roadmap, before, after):
            found += 1
            assert before not in reachable(roadmap, after), seed
    assert found


def test_two_vehicles_that_lock_a_junction_are_found_among_others_that_are_free():
    warehouse = generate_warehouse(4, 4)
    roadmap, graph = warehouse.roadmap, warehouse.roadmap.graph
    arcs = zip(graph.source.tolist(), graph.target.tolist(), strict=True)
    roadmap = replace(roadmap, zones=[Zone(f"{a} {b}", {a: 1, b: 1}, 1) for a, b in arcs])
    entry = roadmap.numbers["R1-0c"]
    exits = graph.successors(entry)
    others = [graph.successors(node)[0] for node in exits]
    assert len(exits) == 2
    after = [*graph.predecessors(exits[0]), *others]
    assert {0, 1} <= set(gridlocked(roadmap, [*warehouse.stations[-2:], *others], after))
