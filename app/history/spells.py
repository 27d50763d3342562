"""Spells as values: made from a vehicle's rows, summed up, and packed by the hour."""

import itertools
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from app.simulation.waits import awaited_node
from app.store.spells import REMOVED
from app.traffic.spells import HELD
from planners.traffic.protocol.vehicle import GOAL_TAKEN

OPEN = 2**62
"""The `until` of a vehicle's last spell."""

MARKS = {"overdue": '"overdue":true', "out_of_service": '"in_service":false'}
"""What `facts` has in the spells whose time is also summed apart from their states."""


class Spell(NamedTuple):
    """Times are milliseconds since 1970. Spells sort in the order in which they are listed."""

    since: int
    vehicle: str
    until: int
    state: str
    node: str
    placed: bool
    facts: str
    """JSON, as in `Doing`."""
    awaited_node: str | None = None
    """If it is a part of a wait, the node for which that counts."""


@dataclass
class Totals:
    """Milliseconds."""

    states: Counter[str] = field(default_factory=Counter)
    """Also under each name of `MARKS`."""
    waits: Counter[str] = field(default_factory=Counter)

    def add(self, spells: Iterable[Spell], since: int = 0, until: int = OPEN) -> None:
        """As much of each as lies between these times."""
        for spell in spells:
            if (time := min(spell.until, until) - max(spell.since, since)) > 0 and spell.state != REMOVED:
                self.states[spell.state] += time
                for name, mark in MARKS.items():
                    if mark in spell.facts:
                        self.states[name] += time
                if spell.awaited_node is not None:
                    self.waits[spell.awaited_node] += time

    def add_packed(self, data: bytes) -> None:
        states, waits = orjson.loads(data)
        self.states.update(states)
        self.waits.update(waits)

    def packed(self) -> bytes:
        return orjson.dumps([self.states, self.waits])


def runs_in(rows: Sequence[Any]) -> list[list[Spell]]:
    """From one vehicle's rows of `spells`, in order. A run is all the spells of a wait, or else one spell."""
    facts = [orjson.loads(row.facts) for row in rows]
    ends = [*(row.since for row in rows[1:]), OPEN]
    # Of a station's nodes, another may become the goal of the same transport.
    errands = [own.get("transport") or own.get("goal") for own in facts]
    is_wait = [_is_wait(row.state, own) for row, own in zip(rows, facts, strict=True)]
    runs: list[list[Spell]] = []
    first = 0
    for last, following in enumerate(range(1, len(rows) + 1)):
        goes_on = following < len(rows) and errands[following] == errands[last] and not rows[following].placed
        if is_wait[last] and goes_on and is_wait[following]:
            continue
        node = None
        if is_wait[last]:
            has_queued = any(_code(own) == GOAL_TAKEN for own in facts[first:following])
            entered = rows[following if goes_on and rows[following].state == "driving" else last].next_node
            node = awaited_node(facts[last]["goal"], has_queued, entered)
        runs.append(
            [
                Spell(row.since, row.vehicle, until, row.state, row.node, row.placed, row.facts, node)
                for row, until in zip(rows[first:following], ends[first:following], strict=True)
            ]
        )
        first = following
    return runs


def _is_wait(state: str, facts: dict[str, Any]) -> bool:
    """As in a simulation, a vehicle's own delays are none, nor is a stand on the way to park or charge."""
    is_at_work = facts.get("duty") not in ("parking", "charging")
    return state in ("waiting", "blocked") and is_at_work and _code(facts) not in HELD


def _code(facts: dict[str, Any]) -> str | None:
    return facts.get("reason", {}).get("code")


def packed(spells: Sequence[Spell]) -> bytes:
    """Of one vehicle, and with no gaps. By columns, which deflate best."""
    _, _, _, *columns = zip(*spells, strict=True)
    return zlib.compress(orjson.dumps([[spell.until - spell.since for spell in spells], *columns]))


def unpacked(vehicle: str, since: int, data: bytes) -> list[Spell]:
    lengths, *columns = orjson.loads(zlib.decompress(data))
    times = list(itertools.accumulate(lengths, initial=since))
    return list(map(Spell, times, itertools.repeat(vehicle), times[1:], *columns))
