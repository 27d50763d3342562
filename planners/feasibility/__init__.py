"""What a roadmap's structure allows: its fleet capacity, and whether a task has a plan."""

from planners.feasibility.capacity import Capacity, fleet_capacity
from planners.feasibility.parts import strong_parts

__all__ = ["Capacity", "fleet_capacity", "strong_parts"]
