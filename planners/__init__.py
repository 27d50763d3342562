"""Pure algorithms: arrays and plain values in, plain values out. Only the names in `__all__` are public."""

from planners.budget import Budget
from planners.constraints import Zone
from planners.feasibility import decide
from planners.roadmap import Arc, build_roadmap
from planners.routing import fastest_route
from planners.solving import optimize, solve
from planners.task import build_task
from planners.validation import violations

__all__ = [
    "Arc",
    "Budget",
    "Zone",
    "build_roadmap",
    "build_task",
    "decide",
    "fastest_route",
    "optimize",
    "solve",
    "violations",
]
