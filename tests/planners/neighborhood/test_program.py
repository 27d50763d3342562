import functools
import itertools
import math
from random import Random

import networkx as nx
import pytest

from planners.model.budget import Budget
from planners.model.plan import sequential_plan
from planners.model.validation import require_valid
from planners.neighborhood.plain import whole_round
from planners.neighborhood.window import Neighborhood
from tests.support.oracles import admissible
from tests.support.roadmaps import drawn, errands, random_placement, random_roadmap
from tests.support.seeds import share
from tests.support.wandering import wander

DISTANCES = ["sum_min", "max_min", "sum", "max"]


def one_round(roadmap, task, plan, neighborhood, max_states=2**20):
    return whole_round(roadmap, task, plan, neighborhood, Budget(), max_states)


def placements(task, plan):
    at, rows = task.starts.tolist(), [tuple(task.starts.tolist())]
    for step in range(1, plan.makespan + 1):
        for _, vehicle, _, target in (move for move in plan.moves() if move[0] == step):
            at[vehicle] = target
        rows.append(tuple(at))
    return rows


class BruteForce:
    """The definitions of the thesis's section 4.1, with no dominance, bounds or pruning by goals."""

    def __init__(self, roadmap, task, plan, neighborhood):
        self.roadmap, self.task, self.neighborhood = roadmap, task, neighborhood
        self.reference = placements(task, plan)
        graph = nx.DiGraph(zip(roadmap.graph.source.tolist(), roadmap.graph.target.tolist(), strict=True))
        self.arcs_between = dict(nx.all_pairs_shortest_path_length(graph))
        self.successors, self.apart = functools.cache(self._successors), functools.cache(self._apart)

    def _successors(self, here):
        options = [[node, *self.roadmap.graph.successors(node)] for node in here]
        return [there for there in itertools.product(*options) if self.playable(here, there)]

    def playable(self, here, there):
        moved = ((*here[:v], node, *here[v + 1 :]) for v, node in enumerate(there) if node not in here)
        return here == there or any(admissible(self.roadmap, at) and self.playable(at, there) for at in moved)

    def _apart(self, at, step):
        others = self.reference if self.neighborhood.distance.endswith("_min") else [self.reference[step]]
        return min(sum(self.arcs_between[a][b] for a, b in zip(other, at, strict=True)) for other in others)

    def distance_after(self, distance, at, step):
        combine = sum if self.neighborhood.distance.startswith("sum") else max
        return combine((distance, self.apart(at, step)))

    def least_cost(self):
        layer, best = {(self.reference[0], 0, (0,) * self.task.vehicle_count)}, math.inf
        total = max if self.neighborhood.objective == "makespan" else sum
        for step in range(1, len(self.reference) + 1):
            best = min([best, *(total(last) for at, _, last in layer if self.task.is_met_by(at))])
            layer = {
                (
                    there,
                    distance,
                    tuple(step if a != b else t for a, b, t in zip(here, there, last, strict=True)),
                )
                for here, spent, last in layer
                if step < len(self.reference)
                for there in self.successors(here)
                if (distance := self.distance_after(spent, there, step)) <= self.neighborhood.radius
            }
        return best


@pytest.mark.parametrize("kind", share(["labeled", "some goals", "unlabeled"]))
@pytest.mark.parametrize("objective", share(["makespan", "sum_of_costs"]))
@pytest.mark.parametrize("distance", DISTANCES)
def test_one_round_is_optimal_within_its_neighborhood(distance, objective, kind):
    rng, improved = Random(distance + objective + kind), 0
    for _ in range(25):
        roadmap = random_roadmap(rng, rng.randint(5, 9), zone_count=rng.choice([0, 0, 2]))
        starts = random_placement(rng, roadmap, rng.randint(2, 3))
        task, plan = wander(rng, roadmap, starts, rng.randint(4, 7), kind)
        if plan.move_count == 0:
            continue
        neighborhood = Neighborhood(objective, rng.choice([0, 1, 1, 2, 3]), distance)
        better, complete = one_round(roadmap, task, plan, neighborhood)
        judge = BruteForce(roadmap, task, plan, neighborhood)
        assert complete and (better or plan).cost(objective)[0] == judge.least_cost()
        if better:
            improved += 1
            spent = 0
            for step, at in enumerate(placements(task, require_valid(roadmap, task, better))):
                spent = judge.distance_after(spent, at, step)
            assert spent <= neighborhood.radius and better.makespan <= plan.makespan
    assert improved >= 5


def moves_of(roadmap, text):
    """`"0ab 1cd"`: v0 moves from a to b, then v1 from c to d."""
    return sequential_plan([(int(v), roadmap.numbers[a], roadmap.numbers[b]) for v, a, b in text.split()])


def test_vehicles_follow_each_other_leader_first():
    roadmap = drawn("a>b>c>d")
    task, plan = errands(roadmap, "a>b b>c c>d"), moves_of(roadmap, "2cd 1bc 0ab")
    better, _ = one_round(roadmap, task, plan, Neighborhood("makespan", 0, "sum_min"))
    assert (better.step.tolist(), better.vehicle.tolist()) == ([1, 1, 1], [2, 1, 0])


@pytest.mark.parametrize(
    ("drawing", "goals", "moves"),
    [("a-b>x>a a>y>b", "a>b b>a", "0ay 1ba 0yb"), ("a>b>c>a c>x>a", "a>b b>c c>a", "2cx 1bc 0ab 2xa")],
    ids=["swap", "rotation"],
)
def test_a_full_cycle_does_not_turn(drawing, goals, moves):
    roadmap = drawn(drawing)
    task = errands(roadmap, goals)
    better, _ = one_round(roadmap, task, moves_of(roadmap, moves), Neighborhood("makespan", 9, "max_min"))
    assert require_valid(roadmap, task, better).makespan == 2


def test_moves_are_reordered_when_the_first_takes_room_that_another_needs():
    """v0 could enter the large zone at once, but then v1 and v2 would wait for each other."""
    roadmap = drawn("a>b c>d e>f", zones={"b d e": 2, "c f": 1})
    task, plan = errands(roadmap, "a>b c>d e>f"), moves_of(roadmap, "1cd 2ef 0ab")
    better, _ = one_round(roadmap, task, plan, Neighborhood("makespan", 0, "sum_min"))
    assert require_valid(roadmap, task, better).makespan == 1


def test_a_round_that_runs_out_of_room_says_so():
    roadmap = drawn("a-b-c-d-e-f")
    task, plan = errands(roadmap, "a>f"), moves_of(roadmap, "0ab 0ba 0ab 0bc 0cd 0de 0ef")
    neighborhood = Neighborhood("makespan", 1, "sum_min")
    assert one_round(roadmap, task, plan, neighborhood, max_states=3) == (None, False)
    assert one_round(roadmap, task, plan, neighborhood).better.makespan == 5
