"""The roadmap document: Aisleway's own format, into which every layout file is read."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, StrictBool, model_validator

from app.contract import limits
from app.contract.schema import Acceleration, Angle, Coordinate, Id, Length, Model, Speed
from app.vda5050.orders import OrderTrajectory
from planners.model.arcs import DEFAULT_ACCELERATION, DEFAULT_DECELERATION, DEFAULT_SPEED
from planners.model.devices import DeviceKind

Weight = Annotated[int, Field(ge=0, le=10**6)] | Annotated[float, Field(ge=0, le=10**6)]


Blocking = Literal["NONE", "SOFT", "HARD"]
OrientationType = Literal["tangential", "global"]


Percent = Annotated[float, Field(strict=True, ge=0, le=100)]


class StatedBattery(Model):
    percent_per_meter: Percent | None = Field(None, description="What driving takes. By default nothing.")
    percent_per_hour: float | None = Field(
        None,
        strict=True,
        ge=0,
        le=1e6,
        description="What time takes, off a charger. By default nothing.",
    )
    charge_percent_per_hour: float | None = Field(
        None, strict=True, gt=0, le=1e6, description="What a charger gives. By default 60."
    )
    reserve: Percent | None = Field(
        None, description="No transport, with the way on to a charger, takes it below this. By default 10."
    )
    charge_below: Percent | None = Field(
        None, description="Below this it takes no transport, and charges. By default 25."
    )
    resume_at: Percent | None = Field(
        None, description="One that had to charge takes transports again from this. By default 80."
    )

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        levels = [level for level in (self.reserve, self.charge_below, self.resume_at) if level is not None]
        if levels != sorted(levels):
            raise ValueError("The levels must keep the order reserve <= charge_below <= resume_at")
        return self


class StatedFootprint(Model):
    """A rectangle about the point that follows the arc, with load and margin. In meters."""

    front: float = Field(strict=True, ge=0, le=1e3)
    rear: float = Field(strict=True, ge=0, le=1e3)
    width: float = Field(strict=True, ge=1e-3, le=1e3)

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.front + self.rear < 1e-3:
            raise ValueError("Its front and rear add up to no length")
        return self


class VehicleTypeFields(Model):
    max_speed: Speed | None = Field(None, description="Caps that of every arc.")
    max_reverse_speed: Speed | None = Field(None, description="Caps the speed on `backwards` arcs.")
    max_acceleration: Acceleration | None = Field(None, description="Caps that of every arc.")
    max_deceleration: Acceleration | None = Field(None, description="Caps that of every arc.")
    turn_rate: float | None = Field(
        None, strict=True, ge=1e-6, le=1e6, description="Radians a second. With it, it stops to turn."
    )
    diameter: float | None = Field(
        None, strict=True, ge=0, le=1e3, description="Meters. Two vehicles keep half the sum of theirs apart."
    )
    footprint: StatedFootprint | None = Field(None, description="Its outline, in place of a `diameter`.")
    no_turn: StrictBool | None = Field(
        None, description="It leaves every node within 15 degrees of the heading with which it came."
    )
    reaction_time: float | None = Field(
        None,
        strict=True,
        ge=0,
        le=3600,
        description="Seconds from a report until it knows its next releases.",
    )
    battery: StatedBattery | None = Field(None, description="For vehicles that take transports.")

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.footprint and self.diameter is not None:
            raise ValueError("A footprint takes the place of a diameter: give only one of them")
        return self


class StatedVehicleType(VehicleTypeFields):
    id: Id


class ActionParameter(Model):
    key: str
    value: JsonValue


class Action(Model):
    """What a vehicle must do on a node or an arc. It goes into orders, and bears on no plan."""

    type: Id = Field(description="VDA 5050's `actionType`.")
    blocking: Blocking = "HARD"
    description: str | None = None
    parameters: list[ActionParameter] = Field(default_factory=list)
    vehicle_types: list[Id] = Field(default_factory=list, description="For these types alone, if any.")


class ArcEnds(Model):
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")


class Node(Model):
    id: Id
    x: Coordinate | None = None
    y: Coordinate | None = None
    level: Id | None = Field(None, description="The floor. Clearance applies within one level.")
    stations: list[Id] = Field(
        default_factory=list, description="Names by which a route can be asked for this node."
    )
    parking: bool = Field(False, description="Whether idle vehicles that are in the way may be sent here.")
    charger: StrictBool = Field(False, description="Whether vehicles that take transports charge here.")
    forbidden_arcs: list[ArcEnds] = Field(
        default_factory=list, description="Arcs closed to others while a vehicle stands here."
    )
    no_stop: StrictBool = Field(False, description="No release ends here, unless it is the vehicle's goal.")
    no_turn: StrictBool = Field(
        False, description="Vehicles leave within 15 degrees of the heading with which they came."
    )
    goal_only: StrictBool = Field(
        False, description="A work place: entered only on the direct way to a goal among or behind them."
    )
    map: Id | None = Field(None, description="The `mapId` in orders.")
    heading: Angle | None = Field(None, description="The `theta` in orders, in radians.")
    headings: dict[Id, Angle] = Field(
        default_factory=dict, description="In place of `heading`, for these vehicle types."
    )
    actions: list[Action] = Field(default_factory=list)
    goal_actions: list[Action] = Field(
        default_factory=list, description="Each gives its parameters to a goal's action of its type here."
    )
    deviation: Annotated[float, Field(strict=True, ge=0, le=100)] | None = Field(
        None, description="The `allowedDeviationXY` in orders, in meters."
    )
    heading_deviation: Annotated[float, Field(strict=True, ge=0, le=math.pi)] | None = Field(
        None, description="The `allowedDeviationTheta` in orders, in radians."
    )
    action_room: Annotated[float, Field(strict=True, ge=0, le=100)] | None = Field(
        None,
        description="Meters that a vehicle may drive from here during an action. The bridge has a default.",
    )


class CurvePoint(Model):
    x: Coordinate
    y: Coordinate
    weight: float = Field(1.0, gt=0, le=1e9)


class Trajectory(Model):
    """A NURBS curve from an arc's start to its end."""

    degree: int = Field(ge=1, le=25)
    knots: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        max_length=10_000, description="The first `degree` + 1 are 0, and as many at the end are 1."
    )
    points: list[CurvePoint] = Field(min_length=2, max_length=10_000, description="Its control points.")

    def as_nurbs(self) -> OrderTrajectory:
        """Returns it in the words of VDA 5050 and LIF."""
        return {
            "degree": self.degree,
            "knotVector": self.knots,
            "controlPoints": [
                {"x": p.x, "y": p.y} if p.weight == 1 else {"x": p.x, "y": p.y, "weight": p.weight}
                for p in self.points
            ],
        }


class StatedSegment(Model):
    length: Length
    max_speed: Speed


class StatedArc(ArcEnds):
    two_way: bool = False
    length: Length | None = None
    max_speed: Speed | None = None
    max_acceleration: Acceleration | None = None
    max_deceleration: Acceleration | None = None
    segments: list[StatedSegment] = Field(
        default_factory=list,
        description="Speed limits along the arc, in driving order. Their lengths add up to the arc's.",
    )
    shape: list[tuple[Coordinate, Coordinate]] = Field(
        default_factory=list,
        description="For a curve, the [x, y] points that it passes between its two nodes.",
    )
    trajectory: Trajectory | None = Field(
        None, description="The exact curve, for orders. It sets the `shape`."
    )
    id: Id | None = Field(None, description="The `edgeId` in orders.")
    vehicle_types: list[Id] = Field(default_factory=list, description="For these types alone, if any.")
    load: Literal["loaded", "unloaded"] | None = Field(
        None, description="For vehicles in this state, and those whose load is not stated."
    )
    backwards: StrictBool = Field(False, description="Whether a vehicle on it faces against its way.")
    orientation: Angle | None = Field(None, description="The `orientation` in orders, in radians.")
    orientation_type: OrientationType = Field(
        "tangential", description="Whether `orientation` counts from the way of travel or from the x axis."
    )
    rotation_allowed: StrictBool = Field(True, description="The `rotationAllowed` in orders.")
    actions: list[Action] = Field(default_factory=list)


def implied_arc_id(source: str, target: str) -> str:
    """What orders and exports call an arc that has no `id`."""
    return f"{source}--{target}"


class Defaults(Model):
    max_speed: Speed = DEFAULT_SPEED
    max_acceleration: Acceleration = DEFAULT_ACCELERATION
    max_deceleration: Acceleration = DEFAULT_DECELERATION


class StatedZone(Model):
    id: Id
    nodes: list[Id]
    capacity: Weight = 1
    weights: dict[Id, Weight] = Field(default_factory=dict, description="A node that is not listed weighs 1.")


class StatedCrossing(Model):
    id: Id
    arcs: list[ArcEnds]


class DeviceFields(Model):
    kind: DeviceKind
    arcs: list[ArcEnds] = Field(
        default_factory=list, max_length=10_000, description="A door's, each in one direction only."
    )
    nodes: list[Id] = Field(
        default_factory=list, max_length=200, description="A lift's: its cabin on each level."
    )
    seconds: float = Field(
        0.0, strict=True, ge=0, le=3600, description="The usual time from a request to its answer."
    )

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind == "door" and (self.nodes or not self.arcs):
            raise ValueError("A door has arcs, and no nodes")
        if self.kind == "lift" and (self.arcs or len(set(self.nodes)) < 2):
            raise ValueError("A lift has at least two nodes, and no arcs")
        return self


class StatedDevice(DeviceFields):
    id: Id


class Document(Model):
    nodes: list[Node] = Field(min_length=1, max_length=limits.MAX_NODES, fail_fast=True)
    arcs: list[StatedArc] = Field(default_factory=list, max_length=limits.MAX_ARCS, fail_fast=True)
    defaults: Defaults = Defaults()
    zones: list[StatedZone] = Field(default_factory=list, max_length=limits.MAX_ZONES, fail_fast=True)
    crossings: list[StatedCrossing] = Field(default_factory=list, max_length=limits.MAX_ZONES, fail_fast=True)
    devices: list[StatedDevice] = Field(
        default_factory=list, max_length=limits.MAX_DEVICES, fail_fast=True, description="Doors and lifts."
    )
    clearance: Length | None = Field(None, description="The least distance between two vehicles' centers.")
    vehicle_types: list[StatedVehicleType] = Field(
        default_factory=list, max_length=limits.MAX_VEHICLE_TYPES, fail_fast=True
    )
