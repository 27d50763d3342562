from random import Random

import pytest

from app.formats.movingai import read_scenario
from app.roadmaps.compiled import compile_document
from planners.exchange import plan_exchanges
from planners.feasibility import fleet_capacity, structural_verdict
from planners.model.budget import Budget
from planners.model.task import build_task
from planners.model.validation import require_valid
from planners.model.warehouse import generate_warehouse
from tests.support.crowds import shuffled, varied_task
from tests.support.layouts import read
from tests.support.public import public_file
from tests.support.roadmaps import drawn, errands, random_roadmap, random_tree_arcs, roadmap_of
from tests.support.seeds import share


def plan(roadmap, task):
    answer = plan_exchanges(roadmap, task, Budget(), 0)
    assert answer.outcome == "solved", (answer.reason, task)
    return require_valid(roadmap, task, answer.plan)


@pytest.mark.parametrize("kind", share(["labeled", "some goals", "unlabeled"]))
def test_whatever_a_crowd_can_reach_has_a_plan(kind):
    rng, above_capacity = Random(kind), 0
    for _ in range(150):
        size = rng.randint(8, 40)
        tree = rng.random() < 0.3
        roadmap = roadmap_of(size, random_tree_arcs(rng, size)) if tree else random_roadmap(rng, size)
        starts = rng.sample(range(size), size - rng.randint(2, 5))
        plan(roadmap, varied_task(rng, starts, shuffled(rng, roadmap, starts, 3000), kind))
        above_capacity += len(starts) > fleet_capacity(roadmap).max_vehicles
    assert above_capacity > 50


def test_one_free_node_among_many_small_blocks():
    rng = Random(1)
    roadmap = drawn(
        " ".join(f"j{i}>a{i}>j{i + 1}>b{i}>c{i}>j{i} a{i}>c{i} b{i}>x{i}>y{i}>b{i}" for i in range(6))
    )
    starts = list(range(1, roadmap.node_count))
    assert plan(roadmap, build_task(starts, shuffled(rng, roadmap, starts, 20_000))).move_count > 100


def test_one_free_node_in_a_large_block_is_unsolved():
    rng = Random(2)
    roadmap = drawn(" ".join(f"a{i}-a{i + 1}-b{i + 1}-b{i}-a{i}" for i in range(10)))
    starts = list(range(1, roadmap.node_count))
    answer = plan_exchanges(roadmap, build_task(starts, shuffled(rng, roadmap, starts, 20_000)), Budget(), 0)
    assert (answer.outcome, answer.reason.code) == ("unsolved", "one_free_node")


def test_vehicles_leave_closed_nodes_and_enter_cut_off_aisles():
    rng, warehouse, transfers = Random(3), generate_warehouse(5, 5), 0
    for _ in range(30):
        nodes = rng.sample(range(warehouse.roadmap.node_count), 17)
        roadmap = warehouse.roadmap.closing(nodes[:2])
        task = varied_task(rng, nodes[1:9], nodes[9:], "some goals")
        if (verdict := structural_verdict(roadmap, task)).verdict == "feasible":
            plan(roadmap, task)
            transfers += verdict.reason.code == "room_to_transfer"
    assert transfers >= 5


def test_the_farthest_goal_of_a_one_way_spur_is_filled_first():
    roadmap = drawn("a>b>c>a c>x>y")
    assert plan(roadmap, errands(roadmap, "c>x a>y")).move_count <= 12


def test_only_a_region_in_disorder_is_rearranged():
    roadmap = drawn("a>b>c>a c-d-e-f f>g>h>f")
    moved = plan(roadmap, errands(roadmap, "a>b b>a e>e f>f g>g h>h")).vehicle
    assert set(moved.tolist()) == {0, 1}


@pytest.mark.parametrize("name", ["connector", "corners", "loop-chain", "string", "tree", "tunnel"])
def test_public_puzzles(name):
    layout = read(public_file(f"movingai/puzzles/{name}.map").read_bytes())
    roadmap = compile_document(layout.document).roadmap
    rows = read_scenario(public_file(f"movingai/puzzles/{name}.scen").read_text())
    task = build_task(*([roadmap.numbers[node] for node in column] for column in zip(*rows, strict=True)))
    assert structural_verdict(roadmap, task).verdict == "feasible"
    assert plan(roadmap, task).move_count < 1000
