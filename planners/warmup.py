"""Compiles every kernel, or loads it from the cache, so that no request pays for that."""

import logging

from planners.jit.precompile import precompile
from planners.model.graph import steps_to
from planners.model.plan import build_plan
from planners.model.roadmap import Arc, build_roadmap
from planners.model.task import build_task
from planners.model.validation import violations

# The slowest to compile first.
_STEPS = (
    "planners.lacam:warm_up",
    "planners.traffic.planning.planner:warm_up",
    "planners.lns:warm_up",
    "planners.zones:warm_up",
    "planners.neighborhood:warm_up",
    "planners.traffic.planning.deadlocks.gridlock:warm_up",
    "planners.routing:warm_up",
    "planners.feasibility:warm_up",
    "planners.schedule:warm_up",
    "planners.warmup:_warm_up_model",
)


def warm_up() -> None:
    precompile(_STEPS)


def _warm_up_model() -> None:
    pair = build_roadmap("ab", [Arc(0, 1)])
    steps_to(pair.graph, 0)
    violations(pair, build_task([0], [0]), build_plan([]))


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    warm_up()
