from random import Random

import pytest

from planners.model.budget import Budget
from planners.model.validation import require_valid
from planners.neighborhood import Neighborhood, neighborhood_search, plain_search
from tests.planners.neighborhood.test_program import DISTANCES, BruteForce, moves_of
from tests.support.roadmaps import drawn, errands, random_placement, random_roadmap
from tests.support.seeds import share
from tests.support.wandering import wander


@pytest.mark.parametrize("objective", ["makespan", "sum_of_costs"])
@pytest.mark.parametrize("distance", share(DISTANCES))
def test_each_round_is_the_best_near_the_last_and_the_end_is_locally_optimal(distance, objective):
    rng, improved = Random(distance + objective), 0
    for kind in ["labeled", "some goals", "unlabeled"] * 3:
        roadmap = random_roadmap(rng, rng.randint(5, 9), zone_count=rng.choice([0, 0, 2]))
        task, plan = wander(rng, roadmap, random_placement(rng, roadmap, 3), rng.randint(5, 8), kind)
        neighborhood, rounds = Neighborhood(objective, rng.randint(1, 2), distance), []
        result = plain_search(roadmap, task, plan, neighborhood, Budget(listener=rounds.append))
        cost = require_valid(roadmap, task, result).cost(objective)[0]
        assert cost == BruteForce(roadmap, task, result, neighborhood).least_cost()
        if rounds:
            improved += 1
            assert rounds[0][objective] == BruteForce(roadmap, task, plan, neighborhood).least_cost()
    assert improved >= 3


def test_it_does_not_compact():
    """No placement in which both vehicles are under way lies on the reference."""
    roadmap = drawn("a>b>c>d w>x>y>z")
    task, plan = errands(roadmap, "a>d w>z"), moves_of(roadmap, "0ab 0bc 0cd 1wx 1xy 1yz")
    assert plain_search(roadmap, task, plan, Neighborhood("makespan", 0, "sum_min"), Budget()).makespan == 5
    assert neighborhood_search(roadmap, task, plan, "makespan", 0, "sum_min", Budget()).makespan == 3


def test_with_no_time_the_plan_is_kept():
    roadmap = drawn("a>b>c a>c")
    task, plan = errands(roadmap, "a>c"), moves_of(roadmap, "0ab 0bc")
    assert plain_search(roadmap, task, plan, Neighborhood("makespan", 1, "max"), Budget(deadline=0)) is plan
