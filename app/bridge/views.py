"""What the bridge reads from the service."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from aisleway import types
from app.bridge.site import Ground

MAX_DETAIL = 500


class Remark(NamedTuple):
    """A fault or an alarm."""

    code: str
    detail: str

    @classmethod
    def of(cls, code: str, detail: str) -> "Remark":
        """Returns one whose words, which may be a vehicle's own, are cut down to what the service takes."""
        return cls(code, printable(detail))

    def as_notice(self) -> types.Notice:
        return {"code": self.code, "detail": self.detail}


def printable(text: str) -> str:
    text = text[:MAX_DETAIL]
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


class Room(NamedTuple):
    """Ground that others are kept off, for an action on the node with this sequence."""

    sequence: int
    ground: Ground


class View(NamedTuple):
    """One vehicle."""

    held: Sequence[str]
    """Its node, and then those released."""
    sequence: int = 0
    """That of `held[0]`."""
    horizon: Sequence[str] = ()
    goal: str | None = None
    blocked_by: Sequence[str] = ()
    stop_for: Sequence[str] = ()
    """The devices that it is released into, and that are no longer ready."""
    may_act: bool = False
    """It is on its goal, and in service."""
    type: str | None = None
    loaded: bool | None = None
    heading: float | None = None
    """On `held[0]`."""
    limits: Mapping[str, float] = MappingProxyType({})
    max_released: int | None = None
    fault: Remark | None = None
    alarms: Sequence[Remark] = ()
    actions: Sequence[types.ActionState] = ()
    commands: Sequence[types.CommandState] = ()
    placement: types.PendingPlacement | None = None
    """What a person has asked for, while it waits."""
    room: Room | None = None
    room_waits_for: Sequence[str] = ()
    link: types.Link | None = None
    """The topic and version under which a bridge has heard it."""
    is_guarded: bool = False
    battery: float | None = None
    duty: str | None = None

    @classmethod
    def of(cls, vehicle: types.Vehicle) -> "View":
        limits = {name: vehicle.get(name) for name in types.Limits.__annotations__}
        placement, room = vehicle["placement"], vehicle["room"]
        return cls(
            held=[vehicle["node"], *(release["node"] for release in vehicle["released"])],
            sequence=vehicle["sequence"],
            horizon=vehicle["horizon"],
            goal=vehicle["goal"],
            blocked_by=vehicle["blocked_by"],
            stop_for=vehicle["stop_for"],
            may_act=vehicle["state"] == "arrived" and vehicle["in_service"] and not _waits(placement),
            type=vehicle["type"],
            loaded=vehicle["loaded"],
            heading=vehicle["heading"],
            limits={name: limit for name, limit in limits.items() if isinstance(limit, int | float)},
            max_released=vehicle["max_released"],
            fault=Remark(**vehicle["fault"]) if vehicle["fault"] else None,
            alarms=[Remark(**alarm) for alarm in vehicle["alarms"]],
            actions=vehicle["actions"],
            commands=vehicle["commands"],
            placement=placement if _waits(placement) else None,
            room=Room(room["sequence"], _ground(room["nodes"], room["arcs"])) if room else None,
            room_waits_for=room["waiting_for"] if room else (),
            link=vehicle["vda5050"],
            is_guarded=vehicle["guarded"],
            battery=vehicle["battery"],
            duty=vehicle["duty"],
        )

    @property
    def end_sequence(self) -> int:
        return self.sequence + len(self.held) - 1

    def has_alarm(self, code: str) -> bool:
        return any(alarm.code == code for alarm in self.alarms)


class Sighting(NamedTuple):
    remark: Remark
    node: str | None = None


class Board(NamedTuple):
    """The closures and sightings, by their ids."""

    closures: Mapping[str, Ground] = MappingProxyType({})
    sightings: Mapping[str, Sighting] = MappingProxyType({})

    @classmethod
    def of(cls, closures: Iterable[types.Closure], sightings: Iterable[types.Sighting]) -> "Board":
        return cls(
            {closure["id"]: _ground(closure["nodes"], closure["arcs"]) for closure in closures},
            {one["id"]: Sighting(Remark(one["code"], one["detail"]), one["node"]) for one in sightings},
        )

    def closure(self, name: str) -> Ground:
        return self.closures.get(name, Ground())

    def bars(self, source: str, target: str) -> bool:
        return any(closure.bars(source, target) for closure in self.closures.values())


def _waits(placement: types.PendingPlacement | None) -> bool:
    return placement is not None and placement["status"] == "waiting"


def _ground(nodes: Iterable[str], arcs: Iterable[types.ArcEnds]) -> Ground:
    return Ground(frozenset(nodes), frozenset((arc["from"], arc["to"]) for arc in arcs))
