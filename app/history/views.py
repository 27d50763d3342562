"""Spells as callers see them."""

from datetime import datetime
from typing import Literal

import orjson
from pydantic import BaseModel, Field

from app.history.spells import OPEN, Spell
from app.store.conditions import Notice
from app.traffic.views import Json, WaitReason, timestamp

_USUAL: Json = {
    "goal": None,
    "transport": None,
    "duty": None,
    "reason": None,
    "waiting_for": (),
    "blocked_by": (),
    "in_service": True,
    "taken_out": False,
    "fault": None,
    "overdue": False,
}


class SpellView(BaseModel):
    vehicle: str
    since: datetime
    until: datetime | None = Field(description="The `since` of its next spell. The last has none.")
    state: Literal["idle", "driving", "waiting", "arrived", "blocked", "removed"]
    node: str = Field(description="Where it stood, or where this drive began.")
    goal: str | None
    transport: str | None
    duty: Literal["transport", "parking", "charging"] | None
    reason: WaitReason | None = Field(description="As the vehicle gave it then. A drive has only a hold's.")
    waiting_for: list[str] = Field(description="The vehicles that had to move on first. A drive has none.")
    blocked_by: list[str]
    in_service: bool
    taken_out: bool
    fault: Notice | None
    overdue: bool = Field(description="It was released, and its next report was late.")
    placed: bool = Field(description="It began with a placement, by hand or by a bridge.")
    awaited_node: str | None = Field(description="The node for which it counts in a report's `waits`.")


def spell_view(spell: Spell) -> Json:
    return {
        "vehicle": spell.vehicle,
        "since": moment(spell.since),
        "until": None if spell.until == OPEN else moment(spell.until),
        "state": spell.state,
        "node": spell.node,
        **_USUAL,
        **orjson.loads(spell.facts),
        "placed": spell.placed,
        "awaited_node": spell.awaited_node,
    }


def moment(milliseconds: int) -> str:
    return timestamp(milliseconds / 1000, "milliseconds")
