"""Making plans shorter: compaction, and large-neighborhood search over vehicles and windows of time."""

from planners.budget import Budget
from planners.improve.compaction import compact
from planners.improve.improver import improve
from planners.plan import sequential_plan
from planners.roadmap import Arc, build_roadmap
from planners.task import build_task

__all__ = ["compact", "improve", "warm_up"]


def warm_up() -> None:
    # One vehicle must let the other cross, so the lower bound is out of reach and every kernel runs.
    roadmap = build_roadmap("abxcd", [Arc(0, 2), Arc(1, 2), Arc(2, 3), Arc(2, 4)])
    plan = sequential_plan([(0, 0, 2), (0, 2, 3), (1, 1, 2), (1, 2, 4)])
    improve(
        roadmap,
        build_task(
            [
                0,
                1,
            ],
            [3, 4],
        ),
        plan,
        "makespan",
        Budget(),
    )
