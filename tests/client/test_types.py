"""`aisleway.types` is generated. test_coverage.py checks, by code of its own, that it is right."""

import json

from aisleway import types
from scripts.client_types import PACKAGE, ROOT, sources

RELEASED = """
Action ActionParameter ActionReport ActionState Arc ArcEnds CapacityReason Closed Closure ColumnReading
Crossing CrossingConstraint Defaults Document EnabledMove EnabledMoves Feasibility Fleet Flow GoalAction
GoalOptions Health ImportOptions Job JobHead JobOptions JobStatus Lif LiftRequest LiftedPlan Limits Link
LowerBounds Motion Move Node NodePosition NodeWait Notice Objective OptimizationRequest Order OrderEdge
OrderNode OrderOutcome OrderQuery Phase PlacementOptions PlanRequest PlanResult PlanSource Profile Progress
ReducedArc ReductionRequest ReductionResult Release Result Route RouteOptions Schedule ScheduleRequest Segment
Sighting SimulatedVehicle SimulationRequest SimulationResult SimulationRun SimulationTrace StoredRoadmap
Summary SupervisorRequest TableOptions Task TimeBounds TimedMove TracedVehicle Traits Updates Validation
Vehicle VehicleArrival VehicleCondition VehicleGoal VehicleOrderQuery VehicleTimes VehicleType
VehicleTypeFields Violation WaitReason Worker Zone ZoneConstraint
"""


def test_the_types_are_those_of_the_committed_document():
    committed = {path.name: path.read_text("utf-8") for path in PACKAGE.glob("*.py")}
    assert committed == sources(json.loads((ROOT / "docs/openapi.json").read_bytes())), "run `make openapi`"


def test_released_names_stay_public():
    assert set(RELEASED.split()) <= set(dir(types))
