# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""Simulated fleets: how much they get done, and where they wait."""

from typing import Literal, NotRequired, TypedDict

from aisleway.types.roadmaps import (
    ArcEnds,
    PolicyChanges,
)


class FlowOptions(TypedDict):
    encoding: NotRequired[str | None]
    """The code page of a text file that is not Unicode, such as `cp1250` or `gbk`."""
    sheet: NotRequired[str | None]
    """Which sheet to read, if several in a workbook would do."""
    column: NotRequired[list[str]]
    """`FIELD=TITLE` says which of a table's columns holds a field."""
    decimal: NotRequired[Literal["point", "comma"] | None]
    """The decimal mark of a table in which `1,250` could be read in two ways."""
    unit: NotRequired[list[str]]
    """`COLUMN=UNIT`, by a column's title or field, or for all `coordinates`."""
    hours: NotRequired[float | None]
    """Makes rates of numbers that are not: they are the trips in so many working hours."""


class Flow(ArcEnds):
    """A row of a from-to table."""

    weight: NotRequired[float]
    """How often, against the other rows."""
    per_hour: NotRequired[float | None]
    """A demand: so many transports an hour, at random times."""
    pick_seconds: NotRequired[float | None]
    """In place of `dwell`."""
    drop_seconds: NotRequired[float | None]
    """In place of `dwell`."""


class SimulationRequest(TypedDict):
    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    time_limit: NotRequired[float]
    """Seconds for the whole job, once started."""
    seed: NotRequired[int]
    """Fixes every random choice."""
    vehicles: list[int]
    """The fleet sizes. Each gets one run, in this order."""
    seconds: NotRequired[float | None]
    """Simulated, for each size. An hour, with no `errands`."""
    errands: NotRequired[int | None]
    """A run gives out so many, and ends with the last."""
    dwell: NotRequired[float]
    """Seconds spent at each goal."""
    stations: NotRequired[list[str] | None]
    """Nodes or stations: errands go to random ones. By default the roadmap's, or all nodes."""
    flows: NotRequired[list[Flow] | None]
    """In place of `stations`."""
    open_transports: NotRequired[float | None]
    """So many transports for each vehicle are always open, and the dispatcher hands them out."""
    vehicle_types: NotRequired[list[str]]
    """Vehicles get these in turn. By default, all the roadmap's."""
    delay_rate: NotRequired[float]
    """The share of moves that are delayed, by 20 s on average."""
    latency: NotRequired[float]
    """Seconds for messages, beyond a type's `reaction_time`."""
    effort: NotRequired[float]
    """At 1 the planner works as hard as in live traffic."""
    policy: NotRequired[PolicyChanges]
    """Changes to the roadmap's, for this job alone."""
    closures: NotRequired[list[str] | None]
    """Which of the roadmap's closures count. By default, all."""
    trace: NotRequired[bool]
    """Whether each run records its vehicles' moves."""
    wait: NotRequired[float]
    """Seconds to wait for the job's end."""
    idempotency_key: NotRequired[str | None]
    """Sent again, it gives the same job."""


class NodeWait(TypedDict):
    node: str
    """The node that could not be entered."""
    seconds: float
    """Of all vehicles together."""


class SimulatedDevice(TypedDict):
    id: str
    kind: Literal["door", "lift"]
    requests: int
    """How often it was asked to open, or called to a level."""
    passages: int
    """The vehicles that went through it."""
    use: float
    """The share of the time in which it was wanted or held."""
    waiting_seconds: float
    """For which vehicles stood until it was ready, all together."""


class SimulatedVehicle(TypedDict):
    id: str
    type: str | None
    node: str
    """The last that it reached."""


class TracedVehicle(TypedDict):
    id: str
    type: str | None
    visits: list[tuple[str, float, float, float]]
    """Each is a node, when it was reached, when it was left, and the speed on reaching it. Each tuple
    comes as a list.
    """
    errands: list[tuple[str, float, float | None]]
    """Each is a goal, when it was given, and when it was reached. Each tuple comes as a list."""


class SimulationTrace(TypedDict):
    seconds: float
    """It covers the run up to here: less than all, if the run is long."""
    vehicles: list[TracedVehicle]


class SimulationRun(TypedDict):
    vehicles: int
    complete: bool
    """False if the time limit cut it short."""
    simulated_seconds: float
    errands: int
    """Those finished."""
    abandoned: int
    """Errands given up after 600 s as blocked."""
    moves: int
    errands_per_hour: float
    errands_per_hour_alone: float
    """If each vehicle had the roadmap to itself."""
    errand_seconds: float | None
    """The mean of the finished errands, with their dwell."""
    errand_seconds_median: float | None
    errand_seconds_p95: float | None
    waiting_seconds: float | None
    """Of `errand_seconds`: standing with nothing released."""
    waits: list[NodeWait]
    """The longest first."""
    devices: NotRequired[list[SimulatedDevice]]
    """The longest waits first."""
    meets_demand: NotRequired[bool | None]
    """With `per_hour`: whether this fleet carries it."""
    calls: NotRequired[int | None]
    """The transports asked for. This and the next need a dispatcher."""
    backlog: NotRequired[int | None]
    """Those that no vehicle had reached at the end."""
    pickup_seconds_median: NotRequired[float | None]
    """From the call to the first stop."""
    pickup_seconds_p95: NotRequired[float | None]
    pickup_seconds_max: NotRequired[float | None]
    """The backlog counts with its wait so far."""
    empty_share: NotRequired[float | None]
    """Of the meters driven: those with no load."""
    busy_share: NotRequired[float | None]
    """Of the fleet's time: with a transport."""
    charging_share: NotRequired[float | None]
    """Too low to work, and charging or on the way."""
    charger_wait_share: NotRequired[float | None]
    """Too low to work, with no charger free."""
    chargers_needed: NotRequired[float | None]
    """In use all the time, to make up for the drain."""
    lowest_battery: NotRequired[float | None]
    """In percent. Null if no battery drains."""
    fleet: list[SimulatedVehicle]
    trace: NotRequired[SimulationTrace | None]
    """Only if it was asked for."""


class Bottleneck(TypedDict):
    kind: Literal["station", "chargers", "device", "traffic", "vehicles"]
    place: str | None
    """The station, node or device."""
    detail: str


class SimulationResult(TypedDict):
    runs: list[SimulationRun]
    complete: bool
    """False if the time limit passed before all runs had ended."""
    detail: str
    enough_vehicles: int | None
    """The size beyond which more vehicles stop paying. Null if they pay up to the largest. With a demand,
    the smallest that meets it, or null.
    """
    bottleneck: NotRequired[Bottleneck | None]
    """Why no fleet meets the demand."""
    closures: NotRequired[list[str]]
    """Those that counted."""
    warnings: list[str]
    """Stations and types that were left out, and closures that counted."""
    seconds: float


class FlowTable(TypedDict):
    warnings: NotRequired[list[str]]
    """What of a table was not read. It bears on no request."""
    ignored_columns: NotRequired[list[str]]
    """The titles of its unread columns, likewise."""
    flows: list[Flow]
