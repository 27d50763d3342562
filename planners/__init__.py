"""Multi-agent path finding (MAPF) and routing for warehouse vehicles: plain values in, plain values out.

Only the names in `__all__` are public. Nodes, vehicles and types are numbers. Here the second vehicle has no
type and no goal, so it is a movable obstacle:

>>> ring = build_roadmap("abc", [Arc(0, 1), Arc(1, 2), Arc(2, 0)], vehicle_types=[VehicleType("forklift")])
>>> task = build_task(starts=[0, 1], goals=[1, NO_GOAL], traits=[Traits(type=0), Traits(type=NO_TYPE)])
>>> solve(ring, task, Budget().within(120)).answer.plan.moves()
[(1, 1, 1, 2), (1, 0, 0, 1)]
"""

from planners.deciding import decide
from planners.lacam.distance_tables import LowerBounds
from planners.model.answers import Answer, Reason, Verdict
from planners.model.budget import Budget
from planners.model.plan import Plan, build_plan
from planners.model.roadmap import Arc, Roadmap, Segment, build_roadmap
from planners.model.task import NO_GOAL, Task, build_task
from planners.model.validation import Violation, violations
from planners.model.vehicle_types import NO_TYPE, Footprint, Traits, VehicleType
from planners.model.zones import Crossing, Zone
from planners.outlines import compile_outlines
from planners.routing import Phase, Profile, Route, RoutingError, fastest_route
from planners.solving import Solution, optimize, solve
from planners.zones.clearance import Geometry, compile_clearance
from planners.zones.refusal import Refusal

__all__ = [
    "NO_GOAL",
    "NO_TYPE",
    "Answer",
    "Arc",
    "Budget",
    "Crossing",
    "Footprint",
    "Geometry",
    "LowerBounds",
    "Phase",
    "Plan",
    "Profile",
    "Reason",
    "Refusal",
    "Roadmap",
    "Route",
    "RoutingError",
    "Segment",
    "Solution",
    "Task",
    "Traits",
    "VehicleType",
    "Verdict",
    "Violation",
    "Zone",
    "build_plan",
    "build_roadmap",
    "build_task",
    "compile_clearance",
    "compile_outlines",
    "decide",
    "fastest_route",
    "optimize",
    "solve",
    "violations",
]
