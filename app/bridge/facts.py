"""What goes into a step, what it remembers, and what comes out. All of it is immutable."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from types import MappingProxyType
from typing import Literal, NamedTuple

from aisleway import types
from app.bridge.contacts import Contact
from app.bridge.settings import Policy
from app.bridge.site import Chart, Ground
from app.bridge.views import Board, Remark, Sighting, View
from app.bridge.whereabouts import Whereabouts
from app.vda5050.messages import Error, Json, State
from app.vda5050.orders import OrderBody


class Phase(Enum):
    ABSENT = auto()
    """No fresh state has come. It keeps all that it holds."""
    NEWCOMER = auto()
    """It is heard, but the service does not have it."""
    GIVING_UP = auto()
    """It is stopped, shown to have no order left or on its way, and then placed anew."""
    HALTED = auto()
    """It has a fault, and gets no orders to drive or act."""
    DRIVING = auto()
    """It is sent what is released to it, and its goal's actions."""


class Facts(NamedTuple):
    """All that is known of one vehicle at one moment."""

    site: Chart
    policy: Policy
    board: Board
    contact: Contact
    state: State | None
    """None unless it is fresh."""
    view: View | None
    """None unless the service has this very vehicle, and not a namesake."""
    where: Whereabouts
    cordon: Ground | None
    """What should be closed round it. None if nothing newer is known than the service has."""
    obstacles: Sequence[str] = ()
    """What is on its way unforeseen: vehicles that have left their lanes, and devices that have failed."""
    namesake: str | None = None
    """Another vehicle that has its serial number."""
    draft: OrderBody | None = None
    """The answer to the last step's `ReadOrder`."""
    refusal: Remark | None = None
    """Why the service has refused the last `Place`."""
    is_current: bool = True
    """Whether the service answers, and `view` shows all that earlier steps have done."""


class Situation(NamedTuple):
    """The facts of a vehicle that is both heard and placed."""

    site: Chart
    policy: Policy
    board: Board
    contact: Contact
    state: State
    view: View
    where: Whereabouts
    obstacles: Sequence[str]
    draft: OrderBody | None
    now: float


Purpose = Literal["empty", "drive", "act", "update"]


class Sent(NamedTuple):
    """The last message on a vehicle's `order` topic."""

    order: OrderBody
    purpose: Purpose
    before: tuple[str, int]
    """The order and update that the vehicle had."""
    errors_before: Sequence[Error]
    basis: object
    """What a new order was made from. While that stays the same, the very same message is sent again."""
    goal: str | None
    actions: frozenset[str] = frozenset()
    """The service's ids of the goal's actions in it."""
    at: float = -math.inf
    tries: int = 0


class Asked(NamedTuple):
    """An instant action that is repeated until it is no longer wanted."""

    at: float = -math.inf
    ids: tuple[str, ...] = ()
    """Of the latest tries."""
    tries: int = 0


class Setback(NamedTuple):
    """How often critical errors have been cleared at one node."""

    sequence: int = -1
    tries: int = 0
    at: float = -math.inf


class Unfitness(NamedTuple):
    remark: Remark
    basis: object
    """It stands until the goal, the roadmap or the factsheet changes."""


class Memory(NamedTuple):
    """A restart loses it. That costs an empty order and a moment, and never safety."""

    serial: int
    """Counts the ids given, from a start that differs between runs."""
    phase: Phase | None = None
    sent: Sent | None = None
    asked: Mapping[str, Asked] = MappingProxyType({})
    relayed: Mapping[str, float | None] = MappingProxyType({})
    """When each running command was sent. None while it is being marked as running."""
    owns_pause: bool = False
    is_moved_by_hand: bool = False
    must_give_up: bool = False
    awaits_placement: bool = False
    done_at: int | None = None
    """The sequence of the last node whose own actions it has done."""
    last_load_action: str | None = None
    refused_actions: str | None = None
    """Why it would not take its goal's actions."""
    setback: Setback = Setback()
    unfitness: Unfitness | None = None
    unreachable_at: float | None = None
    opened_for: str | None = None
    """The goal from which the closure round its own station has cut it off."""
    room_asked_at: float = -math.inf
    draft_failed_at: float = -math.inf


class Publish(NamedTuple):
    topic: Literal["order", "instantActions"]
    body: Json
    is_repeat: bool = False


class Arrive(NamedTuple):
    sequence: int
    node: str


class ReadOrder(NamedTuple):
    """Asks the service to write the vehicle's way as an order."""


class Report(NamedTuple):
    changes: Json


class Place(NamedTuple):
    request: Json


class AnswerPlacement(NamedTuple):
    report: types.PlacementReport


class SetClosure(NamedTuple):
    name: str
    ground: Ground
    """If it is empty, the closure is lifted."""


class SetSighting(NamedTuple):
    sighting: Sighting | None


Write = Report | Place | AnswerPlacement | SetClosure | SetSighting
Effect = Publish | Arrive | ReadOrder | Write


class Want(NamedTuple):
    """An instant action."""

    type: str
    at_most: float = math.inf
    parameters: Sequence[Json] = ()


class Outcome(NamedTuple):
    memory: Memory
    effects: Sequence[Effect] = ()
    wants: Sequence[Want] = ()
