# Generated from docs/openapi.json by `make openapi`. Do not edit.
"""The roadmap document, and what the service says about one."""

from typing import Any, Literal, NotRequired, TypedDict


class Limits(TypedDict):
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""


class ImportOptions(TypedDict):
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
    format: NotRequired[
        Literal["aisleway", "opentcs", "lif", "rmf", "nav2", "movingai", "csv", "xlsx"] | None
    ]
    """Overrides recognition by content."""
    vehicle_type: NotRequired[str | None]
    """Keeps just this one of the file's vehicle types, and its arcs."""
    graph: NotRequired[int | Literal["all"] | list[int] | None]
    """Which graph of an Open-RMF building or site. By default, the first. If it is repeated, or is `all`,
    each graph becomes a vehicle type.
    """
    node_sheet: NotRequired[str | None]
    """Which sheet of nodes to read. By default, all that fit the arcs."""
    two_way: NotRequired[bool]
    """Adds the way back to every arc that has none."""
    strict: NotRequired[bool]
    """Honors all that the file says: `strict_blocks`, forbidden turns, vehicles' outlines, doors and
    lifts.
    """
    strict_blocks: NotRequired[bool]
    """As in openTCS, a vehicle at the end of a block's path still holds the block."""
    max_speed: NotRequired[float | None]
    """For arcs that the file gives no speed limit, in m/s."""
    max_acceleration: NotRequired[float | None]
    """For arcs that the file gives no acceleration limit, in m/s²."""
    max_deceleration: NotRequired[float | None]
    """For arcs that the file gives no deceleration limit, in m/s²."""
    lateral_acceleration: NotRequired[float | None]
    """Limits a curve's speed to √(this · its tightest radius), in m/s²."""
    clearance: NotRequired[float | None]
    """The least distance between two vehicles' centers if the file gives none, in meters."""
    if_version: NotRequired[int | None]
    """Refuse with `version_conflict` unless this is the latest version. 0 is for a new roadmap."""


class PreviewOptions(TypedDict):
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
    format: NotRequired[
        Literal["aisleway", "opentcs", "lif", "rmf", "nav2", "movingai", "csv", "xlsx"] | None
    ]
    """Overrides recognition by content."""
    vehicle_type: NotRequired[str | None]
    """Keeps just this one of the file's vehicle types, and its arcs."""
    graph: NotRequired[int | Literal["all"] | list[int] | None]
    """Which graph of an Open-RMF building or site. By default, the first. If it is repeated, or is `all`,
    each graph becomes a vehicle type.
    """
    node_sheet: NotRequired[str | None]
    """Which sheet of nodes to read. By default, all that fit the arcs."""
    two_way: NotRequired[bool]
    """Adds the way back to every arc that has none."""
    strict: NotRequired[bool]
    """Honors all that the file says: `strict_blocks`, forbidden turns, vehicles' outlines, doors and
    lifts.
    """
    strict_blocks: NotRequired[bool]
    """As in openTCS, a vehicle at the end of a block's path still holds the block."""
    max_speed: NotRequired[float | None]
    """For arcs that the file gives no speed limit, in m/s."""
    max_acceleration: NotRequired[float | None]
    """For arcs that the file gives no acceleration limit, in m/s²."""
    max_deceleration: NotRequired[float | None]
    """For arcs that the file gives no deceleration limit, in m/s²."""
    lateral_acceleration: NotRequired[float | None]
    """Limits a curve's speed to √(this · its tightest radius), in m/s²."""
    clearance: NotRequired[float | None]
    """The least distance between two vehicles' centers if the file gives none, in meters."""


class TableOptions(TypedDict):
    encoding: NotRequired[str | None]
    """The code page of a text file that is not Unicode, such as `cp1250` or `gbk`."""
    sheet: NotRequired[str | None]
    """Which sheet to read, if several in a workbook would do."""
    column: NotRequired[list[str]]
    """`FIELD=TITLE` says which of a table's columns holds a field."""


class CapacityReason(TypedDict):
    reason: str
    detail: str
    nodes: list[str]
    """The corridor or dead end that sets the limit, if one does."""


class FitNote(TypedDict):
    code: Literal["tight_lanes", "cannot_reach", "cannot_leave"]
    vehicle_type: str | None
    detail: str
    nodes: list[str]
    """The first 200 that it concerns."""
    gap: NotRequired[float | None]
    """Between tight lanes, in meters, where it falls shortest."""
    needed: NotRequired[float | None]
    """The gap at which two vehicles would pass there."""


class ColumnReading(TypedDict):
    sheet: str | None
    """Null for CSV."""
    title: str
    field: str | None
    """Null if the column was ignored."""
    unit: str | None
    """That which its numbers were read in."""


class Summary(TypedDict):
    id: str
    version: int
    node_count: int
    arc_count: int
    strongly_connected: bool
    max_vehicles: int | None
    """The largest fleet for which every task has a plan, on the largest strongly connected part, for
    vehicles with no type. Null with zones, a clearance or nodes that forbid turns.
    """
    max_vehicles_reason: CapacityReason | None
    fit: NotRequired[list[FitNote]]
    """Lanes too close for passing, and nodes that forbidden turns keep a type from."""
    format: str
    """The format that this version was read from."""
    columns: NotRequired[list[ColumnReading]]
    """How each column of a table was read."""
    options: NotRequired[dict[str, Any]]
    """Those that the file was imported with."""
    restored_from: NotRequired[int | None]
    """The version that this one is a copy of."""
    warnings: list[str]
    device_settings: NotRequired[dict[str, dict[str, Any]]]
    """The doors and lifts that have been set apart from the file."""
    vehicle_type_settings: NotRequired[dict[str, dict[str, Any]]]
    """What has been set for each vehicle type, apart from the file."""
    created_at: str


ArcEnds = TypedDict("ArcEnds", {"from": str, "to": str})


class ActionParameter(TypedDict):
    key: str
    value: Any


class Action(TypedDict):
    """What a vehicle must do on a node or an arc. It goes into orders, and bears on no plan."""

    type: str
    """VDA 5050's `actionType`."""
    blocking: NotRequired[Literal["NONE", "SOFT", "HARD"]]
    description: NotRequired[str | None]
    parameters: NotRequired[list[ActionParameter]]
    vehicle_types: NotRequired[list[str]]
    """For these types alone, if any."""


class Node(TypedDict):
    id: str
    x: NotRequired[float | None]
    y: NotRequired[float | None]
    level: NotRequired[str | None]
    """The floor. Clearance applies within one level."""
    stations: NotRequired[list[str]]
    """Names by which a route can be asked for this node."""
    parking: NotRequired[bool]
    """Whether idle vehicles that are in the way may be sent here."""
    charger: NotRequired[bool]
    """Whether vehicles that take transports charge here."""
    forbidden_arcs: NotRequired[list[ArcEnds]]
    """Arcs closed to others while a vehicle stands here."""
    no_stop: NotRequired[bool]
    """No release ends here, unless it is the vehicle's goal."""
    no_turn: NotRequired[bool]
    """Vehicles leave within 15 degrees of the heading with which they came."""
    goal_only: NotRequired[bool]
    """A work place: entered only on the direct way to a goal among or behind them."""
    map: NotRequired[str | None]
    """The `mapId` in orders."""
    heading: NotRequired[float | None]
    """The `theta` in orders, in radians."""
    headings: NotRequired[dict[str, float]]
    """In place of `heading`, for these vehicle types."""
    actions: NotRequired[list[Action]]
    goal_actions: NotRequired[list[Action]]
    """Each gives its parameters to a goal's action of its type here."""
    deviation: NotRequired[float | None]
    """The `allowedDeviationXY` in orders, in meters."""
    heading_deviation: NotRequired[float | None]
    """The `allowedDeviationTheta` in orders, in radians."""
    action_room: NotRequired[float | None]
    """Meters that a vehicle may drive from here during an action. The bridge has a default."""


class Segment(TypedDict):
    length: float
    """Meters."""
    max_speed: float
    """Meters a second."""


class CurvePoint(TypedDict):
    x: float
    """Meters."""
    y: float
    """Meters."""
    weight: NotRequired[float]


class Trajectory(TypedDict):
    """A NURBS curve from an arc's start to its end."""

    degree: int
    knots: list[float]
    """The first `degree` + 1 are 0, and as many at the end are 1."""
    points: list[CurvePoint]
    """Its control points."""


class Arc(ArcEnds):
    two_way: NotRequired[bool]
    length: NotRequired[float | None]
    max_speed: NotRequired[float | None]
    max_acceleration: NotRequired[float | None]
    max_deceleration: NotRequired[float | None]
    segments: NotRequired[list[Segment]]
    """Speed limits along the arc, in driving order. Their lengths add up to the arc's."""
    shape: NotRequired[list[list[float]]]
    """For a curve, the [x, y] points that it passes between its two nodes."""
    trajectory: NotRequired[Trajectory | None]
    """The exact curve, for orders. It sets the `shape`."""
    id: NotRequired[str | None]
    """The `edgeId` in orders."""
    vehicle_types: NotRequired[list[str]]
    """For these types alone, if any."""
    load: NotRequired[Literal["loaded", "unloaded"] | None]
    """For vehicles in this state, and those whose load is not stated."""
    backwards: NotRequired[bool]
    """Whether a vehicle on it faces against its way."""
    orientation: NotRequired[float | None]
    """The `orientation` in orders, in radians."""
    orientation_type: NotRequired[Literal["tangential", "global"]]
    """Whether `orientation` counts from the way of travel or from the x axis."""
    rotation_allowed: NotRequired[bool]
    """The `rotationAllowed` in orders."""
    actions: NotRequired[list[Action]]


class Defaults(TypedDict):
    max_speed: NotRequired[float]
    """Meters a second."""
    max_acceleration: NotRequired[float]
    """Meters a second squared."""
    max_deceleration: NotRequired[float]
    """Meters a second squared."""


class Zone(TypedDict):
    id: str
    nodes: list[str]
    capacity: NotRequired[float]
    weights: NotRequired[dict[str, float]]
    """A node that is not listed weighs 1."""


class Crossing(TypedDict):
    id: str
    arcs: list[ArcEnds]


class StatedDevice(TypedDict):
    kind: Literal["door", "lift"]
    arcs: NotRequired[list[ArcEnds]]
    """A door's, each in one direction only."""
    nodes: NotRequired[list[str]]
    """A lift's: its cabin on each level."""
    seconds: NotRequired[float]
    """The usual time from a request to its answer."""
    id: str


class Footprint(TypedDict):
    """A rectangle about the point that follows the arc, with load and margin. In meters."""

    front: float
    rear: float
    width: float


class Battery(TypedDict):
    percent_per_meter: NotRequired[float | None]
    """What driving takes. By default nothing."""
    percent_per_hour: NotRequired[float | None]
    """What time takes, off a charger. By default nothing."""
    charge_percent_per_hour: NotRequired[float | None]
    """What a charger gives. By default 60."""
    reserve: NotRequired[float | None]
    """No transport, with the way on to a charger, takes it below this. By default 10."""
    charge_below: NotRequired[float | None]
    """Below this it takes no transport, and charges. By default 25."""
    resume_at: NotRequired[float | None]
    """One that had to charge takes transports again from this. By default 80."""


class VehicleType(TypedDict):
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_reverse_speed: NotRequired[float | None]
    """Caps the speed on `backwards` arcs."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""
    turn_rate: NotRequired[float | None]
    """Radians a second. With it, it stops to turn."""
    diameter: NotRequired[float | None]
    """Meters. Two vehicles keep half the sum of theirs apart."""
    footprint: NotRequired[Footprint | None]
    """Its outline, in place of a `diameter`."""
    no_turn: NotRequired[bool | None]
    """It leaves every node within 15 degrees of the heading with which it came."""
    reaction_time: NotRequired[float | None]
    """Seconds from a report until it knows its next releases."""
    battery: NotRequired[Battery | None]
    """For vehicles that take transports."""
    id: str


class Document(TypedDict):
    nodes: list[Node]
    arcs: NotRequired[list[Arc]]
    defaults: NotRequired[Defaults]
    zones: NotRequired[list[Zone]]
    crossings: NotRequired[list[Crossing]]
    devices: NotRequired[list[StatedDevice]]
    """Doors and lifts."""
    clearance: NotRequired[float | None]
    """The least distance between two vehicles' centers."""
    vehicle_types: NotRequired[list[VehicleType]]


class StoredRoadmap(TypedDict):
    id: str
    version: int
    node_count: int
    arc_count: int
    strongly_connected: bool
    max_vehicles: int | None
    """The largest fleet for which every task has a plan, on the largest strongly connected part, for
    vehicles with no type. Null with zones, a clearance or nodes that forbid turns.
    """
    max_vehicles_reason: CapacityReason | None
    fit: NotRequired[list[FitNote]]
    """Lanes too close for passing, and nodes that forbidden turns keep a type from."""
    format: str
    """The format that this version was read from."""
    columns: NotRequired[list[ColumnReading]]
    """How each column of a table was read."""
    options: NotRequired[dict[str, Any]]
    """Those that the file was imported with."""
    restored_from: NotRequired[int | None]
    """The version that this one is a copy of."""
    warnings: list[str]
    device_settings: NotRequired[dict[str, dict[str, Any]]]
    """The doors and lifts that have been set apart from the file."""
    vehicle_type_settings: NotRequired[dict[str, dict[str, Any]]]
    """What has been set for each vehicle type, apart from the file."""
    created_at: str
    nodes: list[Node]
    arcs: NotRequired[list[Arc]]
    defaults: NotRequired[Defaults]
    zones: NotRequired[list[Zone]]
    crossings: NotRequired[list[Crossing]]
    devices: NotRequired[list[StatedDevice]]
    """Doors and lifts."""
    clearance: NotRequired[float | None]
    """The least distance between two vehicles' centers."""
    vehicle_types: NotRequired[list[VehicleType]]


class Preview(TypedDict):
    base_version: int
    """The latest. Give it as `if_version` to store just these changes."""
    changes: list[str]
    """Each is one kind of change, with up to ten places."""
    node_count: int
    arc_count: int
    strongly_connected: bool
    columns: NotRequired[list[ColumnReading]]
    warnings: list[str]


class VehicleTypeFields(TypedDict):
    max_speed: NotRequired[float | None]
    """Caps that of every arc."""
    max_reverse_speed: NotRequired[float | None]
    """Caps the speed on `backwards` arcs."""
    max_acceleration: NotRequired[float | None]
    """Caps that of every arc."""
    max_deceleration: NotRequired[float | None]
    """Caps that of every arc."""
    turn_rate: NotRequired[float | None]
    """Radians a second. With it, it stops to turn."""
    diameter: NotRequired[float | None]
    """Meters. Two vehicles keep half the sum of theirs apart."""
    footprint: NotRequired[Footprint | None]
    """Its outline, in place of a `diameter`."""
    no_turn: NotRequired[bool | None]
    """It leaves every node within 15 degrees of the heading with which it came."""
    reaction_time: NotRequired[float | None]
    """Seconds from a report until it knows its next releases."""
    battery: NotRequired[Battery | None]
    """For vehicles that take transports."""


class Policy(TypedDict):
    """What a plant may set about its live traffic. It bears on speed and fairness, never on safety."""

    grace_seconds: float
    """A report or a dwell is overdue after this."""
    stalled_after_seconds: float
    """No one counts on an overdue vehicle after this."""
    longest_stall_seconds: float
    """The same, on a floor where such stops end by themselves."""
    parking_detour_seconds: float
    """How much further than the nearest free node a vehicle that makes way drives for a parking spot. Half
    of that for a dead end.
    """
    patience_seconds: float
    """How long a goal may be passed over by newer ones of its priority."""
    device_timeout_seconds: float
    """A door or a lift that is not ready this long after its `seconds` counts as broken."""
    stop_seconds: float
    """The forecast for a transport's stop that states no dwell."""
    reassignment_gain_seconds: float
    """What it must save to give a transport to another vehicle before its first stop."""
    overtakes_per_vehicle: float
    """How many newer transports of its priority may go before a waiting one, for each vehicle that takes
    transports.
    """


class PolicyChanges(TypedDict):
    """A field that is left out stays as it is. Null gives it its default."""

    grace_seconds: NotRequired[float | None]
    """A report or a dwell is overdue after this. By default, 3."""
    stalled_after_seconds: NotRequired[float | None]
    """No one counts on an overdue vehicle after this. By default, 10."""
    longest_stall_seconds: NotRequired[float | None]
    """The same, on a floor where such stops end by themselves. By default, 60."""
    parking_detour_seconds: NotRequired[float | None]
    """How much further than the nearest free node a vehicle that makes way drives for a parking spot. Half
    of that for a dead end. By default, 90.
    """
    patience_seconds: NotRequired[float | None]
    """How long a goal may be passed over by newer ones of its priority. By default, 120."""
    device_timeout_seconds: NotRequired[float | None]
    """A door or a lift that is not ready this long after its `seconds` counts as broken. By default, 60."""
    stop_seconds: NotRequired[float | None]
    """The forecast for a transport's stop that states no dwell. By default, 15."""
    reassignment_gain_seconds: NotRequired[float | None]
    """What it must save to give a transport to another vehicle before its first stop. By default, 10."""
    overtakes_per_vehicle: NotRequired[float | None]
    """How many newer transports of its priority may go before a waiting one, for each vehicle that takes
    transports. By default, 20.
    """


class Lif(TypedDict):
    """VDMA's Layout Interchange Format 1.0."""

    metaInformation: dict[str, str]
    layouts: list[dict[str, Any]]
    """One for each level."""


class ZoneConstraint(TypedDict):
    kind: Literal["zone"]
    name: str
    """The stated id, or else the cause from which it was compiled."""
    nodes: list[str]
    capacity: float
    weights: dict[str, float]
    sized: NotRequired[bool]
    """Whether each vehicle adds its radius to its node's weight."""
    type_weights: NotRequired[dict[str, dict[str, int]]]
    """For each node, what a vehicle of each type adds to its weight."""


class CrossingConstraint(TypedDict):
    kind: Literal["crossing"]
    name: str
    """The stated id, or else the cause from which it was compiled."""
    arcs: list[ArcEnds]
