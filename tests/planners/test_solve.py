from random import Random

import pytest

from planners.budget import Budget
from planners.solve import solve
from tests.support.oracles import solvable
from tests.support.roadmaps import random_digraph, random_roadmap, random_task

KINDS = ("labeled", "some goals", "unlabeled")


@pytest.mark.parametrize("planner", ["auto", "search"])
@pytest.mark.parametrize("shape", ["strong", "zones", "any digraph"])
def test_small_tasks_are_settled_as_by_exhaustive_search(planner, shape):
    rng, outcomes = Random(shape), []
    for case in range(150):
        size = rng.randint(2, 7)
        zone_count = rng.randint(1, 3) if shape == "zones" else 0
        roadmap = (
            random_digraph(rng, size) if shape == "any digraph" else random_roadmap(rng, size, zone_count)
        )
        task = random_task(rng, roadmap, rng.randint(1, size), KINDS[case % 3])
        answer = solve(roadmap, task, Budget(), planner=planner, improve_for=0.002, seed=case).answer
        assert answer.outcome == ("solved" if solvable(roadmap, task) else "infeasible")
        outcomes.append(answer.outcome)
    assert min(outcomes.count("solved"), outcomes.count("infeasible")) >= 15
