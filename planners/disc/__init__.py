"""diSC, the rule-based planner of the thesis's chapter 2."""

from planners.disc.planner import plan_disc

__all__ = ["plan_disc"]
