from random import Random

import networkx as nx
import pytest

from planners.disc.board import Board
from planners.disc.cancel import drop_cancelling_moves
from planners.disc.convert import convert_move
from planners.disc.cycles import Rotator
from planners.feasibility.parts import part_numbered
from planners.model.budget import Budget
from tests.support.crowds import oriented, small_graphs
from tests.support.roadmaps import drawn, random_roadmap
from tests.support.seeds import share


def check_exchanges(rng, roadmap, count):
    """Theorem 2.3.6: with two holes, a pebble reaches a hole of its block and the others stay put."""
    part = part_numbered(roadmap, 0)
    for _ in range(0 if part.is_ring or part.size < 3 else count):
        source, target = rng.sample(rng.choice(part.blocks).nodes, 2)
        others = [node for node in range(part.size) if node not in (source, target)]
        others = rng.sample(others, max(0, len(others) - rng.choice([1, 1, 1, 2, 4])))
        board = Board(part.size, [source, *others], Budget())
        board.pinned.update(range(len(board.at)))
        convert_move(Rotator(part, board), source, target)

        at = [source, *others]
        for pebble, here, there in board.moves:
            assert at[pebble] == here and there in part.successors[here] and there not in at
            at[pebble] = there
        assert at == [target, *others]


@pytest.mark.parametrize("one_way_share", [0, 0.5, 1])
def test_every_small_graph(one_way_share):
    rng = Random(1)
    for graph in small_graphs(6):
        check_exchanges(rng, oriented(rng, graph, one_way_share), 10)


@pytest.mark.parametrize("count", share([30, 200]))
def test_larger_digraphs(count):
    rng = Random(2)
    for _ in range(count):
        check_exchanges(rng, random_roadmap(rng, rng.randint(8, 30)), 10)
        ring = nx.cycle_graph(size := rng.randint(6, 16))
        ring.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randint(1, 5)))
        check_exchanges(rng, oriented(rng, ring, 1), 10)


def test_a_cycle_that_holds_every_node():
    check_exchanges(Random(3), drawn("a>b>c>d>a a>c"), 200)


def test_a_full_rotation_cancels_out():
    lap = [(1, 1, 2), (0, 0, 1), (1, 2, 0), (0, 1, 2), (1, 0, 1), (0, 2, 0)]
    assert drop_cancelling_moves([(2, 5, 6), *lap, (2, 6, 7)]) == [(2, 5, 6), (2, 6, 7)]


def test_a_round_trip_is_dropped_unless_it_made_way():
    assert drop_cancelling_moves([(0, 0, 1), (1, 5, 6), (0, 1, 0)]) == [(1, 5, 6)]
    making_way = [(0, 0, 1), (1, 5, 0), (1, 0, 6), (0, 1, 0)]
    assert drop_cancelling_moves(making_way) == making_way
