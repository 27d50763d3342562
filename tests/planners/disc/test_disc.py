from random import Random

import pytest

from planners.disc import plan_disc
from planners.feasibility import fleet_capacity
from planners.model.budget import Budget
from planners.model.graph import steps_to
from planners.model.task import build_task
from planners.model.validation import require_valid
from planners.model.warehouse import generate_warehouse
from tests.support.crowds import oriented, small_graphs
from tests.support.roadmaps import drawn, errands, random_roadmap, random_task, random_tree_arcs, roadmap_of
from tests.support.seeds import share

KINDS = ["labeled", "labeled", "some goals", "unlabeled"]


def plan(roadmap, task):
    answer = plan_disc(roadmap, task, Budget(), 0)
    assert answer.outcome == "solved", (answer.reason, task)
    return require_valid(roadmap, task, answer.plan)


def plan_at_capacity(rng, roadmap):
    size = max(1, min(fleet_capacity(roadmap).max_vehicles, roadmap.node_count - 2))
    plan(roadmap, random_task(rng, roadmap, size, rng.choice(KINDS)))


@pytest.mark.parametrize("count", share([150, 1500]))
def test_trees_filled_to_capacity(count):
    rng = Random(1)
    for _ in range(count):
        size = rng.randint(2, 20)
        plan_at_capacity(rng, roadmap_of(size, random_tree_arcs(rng, size)))


@pytest.mark.parametrize("count", share([150, 1500]))
def test_digraphs_filled_to_capacity(count):
    rng = Random(2)
    for _ in range(count):
        plan_at_capacity(rng, random_roadmap(rng, rng.randint(2, 20)))


def test_every_small_graph_filled_to_capacity():
    rng = Random(3)
    for graph in small_graphs(6):
        for one_way_share in (0, 0.5, 1):
            plan_at_capacity(rng, oriented(rng, graph, one_way_share))


@pytest.mark.parametrize("count", share([40, 300]))
def test_any_fleet_below_capacity(count):
    rng = Random(4)
    for _ in range(count):
        roadmap = random_roadmap(rng, rng.randint(10, 40))
        size = rng.randint(1, min(fleet_capacity(roadmap).max_vehicles, roadmap.node_count - 2))
        plan(roadmap, random_task(rng, roadmap, size, rng.choice(KINDS)))


def test_the_leaf_rule_with_a_star_of_two_nodes():
    """Taken as printed, the rule may remove a, then must remove b, and two corridors become one too long."""
    rng, roadmap = Random(5), drawn("u>a>b>u u-j u-k p-j-q r-k-s")
    for _ in range(100):
        plan(roadmap, random_task(rng, roadmap, 6))


def test_a_sparse_fleet_drives_little_more_than_its_shortest_paths():
    roadmap = generate_warehouse(10, 10).roadmap
    task = random_task(Random(6), roadmap, 20)
    shortest = sum(steps_to(roadmap.graph, goal)[start] for start, goal in zip(*task[1:3], strict=True))
    assert plan(roadmap, task).move_count <= 1.3 * shortest


@pytest.mark.parametrize(
    ("drawing", "text", "move_count"),
    [
        ("a", "a>a", 0),
        ("a-b", "", 0),
        ("a-b", "a>b", 1),
        ("a-b-c", "a>a b>b c>c", 0),
        ("a>b>c>d>e>a", "b>e", 3),  # Example 2.3.1 of the thesis
        ("a>b>c>d>a", "a>b b>c c>d", 3),
        ("a>b>c>d>a", "a>d b>b", 7),
        ("a-b-c-d-e-f-a", "b>a d", 1),
        ("a>b>c>a c>x x>y>z>x", "a>c x>z", 4),
        ("a>b>c>a c>x x>y>z>x", "a>z", 5),
    ],
)
def test_simple_tasks_take_the_fewest_moves(drawing, text, move_count):
    roadmap = drawn(drawing)
    assert plan(roadmap, errands(roadmap, text)).move_count == move_count


def test_a_list_of_goals_takes_the_fewest_moves_even_with_one_free_node():
    roadmap = drawn("a>b>c>d>a a>c")
    assert plan(roadmap, build_task([0, 1, 2], [1, 2, 3], unlabeled=True)).move_count == 2


@pytest.mark.parametrize(
    ("drawing", "zones", "text", "outcome", "code", "words"),
    [
        ("a>b>c>a", {"a b": 1}, "a>b", "unsolved", "zones", "'lifted'"),
        ("a>b>c>a c-d-e", None, "a>b b>a e>e", "unsolved", "over_capacity", "up to 2 vehicles"),
        ("a>b>c>d>a a>c", None, "a>b b>a c>c", "unsolved", "over_capacity", "'auto'"),
        ("a-b b>x", None, "a>b b", "unsolved", "between_parts", "'auto'"),
        ("a>b>c>d>a", None, "a>a b>c c>b", "infeasible", "ring_order", "cannot change"),
    ],
)
def test_what_is_out_of_reach(drawing, zones, text, outcome, code, words):
    roadmap = drawn(drawing, zones)
    answer = plan_disc(roadmap, errands(roadmap, text), Budget(), 0)
    assert (answer.outcome, answer.reason.code, answer.plan) == (outcome, code, None)
    assert words in answer.reason.detail


@pytest.fixture
def long_task():
    roadmap = generate_warehouse(3, 3).roadmap
    return roadmap, random_task(Random(7), roadmap, 55)


def test_progress_is_reported_and_the_deadline_heeded(long_task):
    reports = []
    assert plan_disc(*long_task, Budget(listener=reports.append), 0).outcome == "solved"
    assert reports[-1]["stage"] == "disc" and reports[-1]["placed"] > reports[0]["placed"]
    assert plan_disc(*long_task, Budget(deadline=0), 0).reason.code == "time_limit"


@pytest.mark.parametrize("limit", ["planners.disc.board._MOST_MOVES", "planners.disc.by_parts.MAX_MOVES"])
def test_a_plan_past_the_limit_is_refused(long_task, monkeypatch, limit):
    monkeypatch.setattr(limit, 1000)
    assert plan_disc(*long_task, Budget(), 0).reason.code == "plan_too_long"
