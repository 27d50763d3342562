# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Tasks for a fleet, with their verdicts, plans and schedules."""

from typing import Literal, NotRequired, TypedDict

from aisleway.types.roadmaps import (
    ArcEnds,
    Limits,
)

Objective = Literal["makespan", "sum_of_costs", "seconds"]


class Traits(TypedDict):
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""


class Fleet(TypedDict):
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""


class PlanRequest(TypedDict):
    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    headings: NotRequired[dict[str, float | None]]
    """The way that some vehicles face at their starts, in radians, or null if unknown. A stored vehicle
    that starts on its own node has its own by default.
    """
    goals: dict[str, str] | list[str]
    """A node or station for some vehicles; the others may end anywhere. Or a list of nodes, one for each
    vehicle, to be filled by any of them.
    """
    time_limit: NotRequired[float]
    """Seconds for the whole job, once started."""
    seed: NotRequired[int]
    """Fixes every random choice."""
    planner: NotRequired[Literal["auto", "disc", "lifted", "search"]]
    improve_for: NotRequired[float]
    """Seconds spent shortening the first plan. 0 gives the planner's own."""
    objective: NotRequired[Literal["makespan", "sum_of_costs", "seconds"]]
    wait: NotRequired[float]
    """Seconds to wait for the job's end."""
    idempotency_key: NotRequired[str | None]
    """Sent again, it gives the same job."""


class Move(ArcEnds):
    step: int
    vehicle: str


class OptimizationRequest(TypedDict):
    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    headings: NotRequired[dict[str, float | None]]
    """The way that some vehicles face at their starts, in radians, or null if unknown. A stored vehicle
    that starts on its own node has its own by default.
    """
    goals: NotRequired[dict[str, str] | list[str] | None]
    moves: NotRequired[list[Move] | None]
    job: NotRequired[str | None]
    """The id of a job that ended with a plan."""
    time_limit: NotRequired[float]
    """Seconds for the whole job, once started."""
    seed: NotRequired[int]
    """Fixes every random choice."""
    method: NotRequired[Literal["auto", "neighborhood"]]
    objective: NotRequired[Literal["makespan", "sum_of_costs", "seconds"]]
    radius: NotRequired[int]
    """For `neighborhood`: how far a round may stray."""
    distance: NotRequired[Literal["sum_min", "max_min", "sum", "max"]]
    """For `neighborhood`: how the distance between two plans is measured."""
    plain: NotRequired[bool]
    """For `neighborhood`: the thesis's Algorithm 1 as printed, with no compaction."""
    wait: NotRequired[float]
    """Seconds to wait for the job's end."""
    idempotency_key: NotRequired[str | None]
    """Sent again, it gives the same job."""


class ReductionRequest(TypedDict):
    time_limit: NotRequired[float]
    """Seconds for the whole job, once started."""
    seed: NotRequired[int]
    """Fixes every random choice."""
    include: NotRequired[list[str]]
    """Nodes that must be in the set. They must be independent themselves."""
    method: NotRequired[Literal["auto", "greedy", "random", "exact"]]
    """`auto` is a local search. `exact` suits up to about 50 nodes."""
    rank_by: NotRequired[Literal["size", "vehicles"]]
    """Seek the most nodes, or the most `max_vehicles`. The other breaks ties."""
    rule: NotRequired[Literal["least_degree", "most_room"]]
    """For `greedy`: the thesis's rule 3.8, or its 3.6."""
    runs: NotRequired[int]
    """For `random`, which keeps the best run."""
    vehicle_type: NotRequired[str | None]
    """That of all vehicles. By default, they have none."""
    loaded: NotRequired[bool | None]
    wait: NotRequired[float]
    """Seconds to wait for the job's end."""
    idempotency_key: NotRequired[str | None]
    """Sent again, it gives the same job."""


class LowerBounds(TypedDict):
    makespan: int | None
    sum_of_costs: int | None
    sum_of_durations: NotRequired[float | None]
    """With the objective `seconds`."""


class PlanResult(TypedDict):
    outcome: Literal["solved", "infeasible", "unsolved"]
    """`infeasible` is proved. `unsolved`: out of time, or beyond the named planner."""
    reason: str
    detail: str
    vehicles: list[str]
    """Those that the reason concerns."""
    nodes: list[str]
    """Those that the reason concerns."""
    planner: str
    """The algorithm that gave the first plan, or the verdict."""
    starts: dict[str, str]
    goals: dict[str, str] | list[str]
    types: NotRequired[dict[str, str]]
    """Of the vehicles that have one."""
    loaded: NotRequired[dict[str, bool]]
    """Of the vehicles whose load is stated."""
    headings: NotRequired[dict[str, float]]
    """At the starts, of the vehicles that have one."""
    moves: list[Move]
    makespan: int | None
    sum_of_costs: int | None
    sum_of_durations: NotRequired[float | None]
    """With the objective `seconds`: its schedule's."""
    lower_bounds: LowerBounds
    seconds: float


class PlanSource(TypedDict):
    """A task with its `moves`, or else the `job` that holds both."""

    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    headings: NotRequired[dict[str, float | None]]
    """The way that some vehicles face at their starts, in radians, or null if unknown. A stored vehicle
    that starts on its own node has its own by default.
    """
    goals: NotRequired[dict[str, str] | list[str] | None]
    moves: NotRequired[list[Move] | None]
    job: NotRequired[str | None]
    """The id of a job that ended with a plan."""


class Violation(TypedDict):
    step: int | None
    """0 for the starts; null for the end of the plan."""
    vehicle: str | None
    code: str
    detail: str


class Validation(TypedDict):
    valid: bool
    violations: list[Violation]
    """The first 100."""


class Task(TypedDict):
    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    headings: NotRequired[dict[str, float | None]]
    """The way that some vehicles face at their starts, in radians, or null if unknown. A stored vehicle
    that starts on its own node has its own by default.
    """
    goals: dict[str, str] | list[str]
    """A node or station for some vehicles; the others may end anywhere. Or a list of nodes, one for each
    vehicle, to be filled by any of them.
    """


class Feasibility(TypedDict):
    verdict: Literal["feasible", "infeasible", "unknown"]
    """`feasible` and `infeasible` are proofs. `unknown`: a bounded search did not settle it."""
    reason: str
    """A stable code."""
    detail: str
    vehicles: list[str]
    """Those that the reason concerns."""
    nodes: list[str]
    """Those that the reason concerns."""


class ScheduleRequest(TypedDict):
    """The limits given here hold for the whole fleet. Those of a stored vehicle hold for it too."""

    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    starts: NotRequired[dict[str, str] | None]
    """Each vehicle's node or station. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    headings: NotRequired[dict[str, float | None]]
    """The way that some vehicles face at their starts, in radians, or null if unknown. A stored vehicle
    that starts on its own node has its own by default.
    """
    goals: NotRequired[dict[str, str] | list[str] | None]
    moves: NotRequired[list[Move] | None]
    job: NotRequired[str | None]
    """The id of a job that ended with a plan."""
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""
    vehicles: NotRequired[dict[str, Limits]]
    """Further limits for single vehicles."""
    time_limit: NotRequired[float]
    """Seconds of computing."""


class TimedMove(ArcEnds):
    step: int
    vehicle: str
    release: float
    """From when the vehicle holds the move, and need not brake for it."""
    start: float
    end: float
    start_speed: float
    end_speed: float


class VehicleTimes(TypedDict):
    id: str
    duration: float
    """When its last move ends."""
    unhindered: float
    """What the same moves would take with nobody to wait for."""
    lower_bound: float
    """What its fastest route to the same node would take, alone."""


class TimeBounds(TypedDict):
    duration: float
    sum_of_durations: float
    exact: bool
    """False if the time limit left some vehicle's bound lower than need be."""


class Schedule(TypedDict):
    moves: list[TimedMove]
    """In the plan's order."""
    vehicles: list[VehicleTimes]
    duration: float
    """When the last move ends."""
    sum_of_durations: float
    lower_bounds: TimeBounds
    """With each vehicle driving alone."""


class ReducedArc(ArcEnds):
    path: list[str]
    """Its lift: the nodes to drive through, both ends included."""


class ReductionResult(TypedDict):
    nodes: list[str]
    arcs: list[ReducedArc]
    max_vehicles: int
    """The largest fleet for which every task on these nodes has a plan."""
    optimal: bool
    """Proved: no set has more of what `rank_by` names."""
    maximal: bool
    """Proved: no node can be added."""
    seconds: float


class LiftRequest(TypedDict):
    nodes: list[str]
    """An independent set."""
    starts: NotRequired[dict[str, str] | None]
    """On the set. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""
    moves: list[Move]
    """A plan on the set's reduced graph."""


class LiftedPlan(TypedDict):
    moves: list[Move]
    makespan: int
    sum_of_costs: int


class SupervisorRequest(TypedDict):
    nodes: list[str]
    """An independent set."""
    placement: NotRequired[dict[str, str] | None]
    """Each vehicle's node, at most one off the set. By default, the stored vehicles."""
    types: NotRequired[dict[str, str | None]]
    """The type of some vehicles, or null for none. A stored vehicle has its own by default."""
    loaded: NotRequired[dict[str, bool | None]]
    """Whether some vehicles are loaded. A stored vehicle has its own state by default."""


class EnabledMove(ArcEnds):
    vehicle: str


class EnabledMoves(TypedDict):
    moves: list[EnabledMove]
    """Make any one of them, then ask again."""
