"""Planning for vehicles that have size (chapter 3 of the thesis): zones, reduced graphs and lifting."""

from planners.zones.planner import plan_lifted
from planners.zones.warmup import warm_up

__all__ = ["plan_lifted", "warm_up"]
