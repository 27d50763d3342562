"""Writing spells. A row is added when one ends and the next begins, and never for a report."""

from collections.abc import Iterable
from typing import NamedTuple

import orjson
import sqlalchemy as sa

REMOVED = "removed"
"""The state of a vehicle from its removal until it is placed again."""

# Postgres tells what is news, so no process has to know a vehicle's last spell. Should its clock step back,
# the spells keep their order.
LOG_SPELLS = """
    INSERT INTO spells (roadmap_id, vehicle, since, state, node, next_node, placed, facts)
    SELECT :id, new.vehicle, greatest(:spells_at, old.since + 1),
        new.state, new.node, new.next_node, new.placed, new.facts
    FROM json_to_recordset(CAST(:spells AS json))
        AS new (vehicle text, state text, node text, next_node text, placed boolean, facts text)
    LEFT JOIN LATERAL (
        SELECT since, state, node, facts FROM spells
        WHERE roadmap_id = :id AND vehicle = new.vehicle ORDER BY since DESC LIMIT 1
    ) AS old ON true
    WHERE new.placed OR (new.state, new.facts) IS DISTINCT FROM (old.state, old.facts)
        OR (new.state <> 'driving' AND new.node <> old.node)
"""
"""A part of the statement that saves a fleet. See `spell_parameters`."""


class Doing(NamedTuple):
    """What a vehicle does now. It begins a spell, unless the present one says the same."""

    vehicle: str
    state: str
    node: str
    next_node: str | None = None
    """The first that is released or planned. That alone begins no spell."""
    placed: bool = False
    facts: str = "{}"
    """The spell's other fields as JSON, without those that have their usual values."""


def milliseconds(seconds: float) -> int:
    return round(seconds * 1e6) // 1000


def spell_parameters(doings: Iterable[Doing], now: float) -> dict[str, object]:
    rows = [doing._asdict() for doing in doings]
    return {"spells": orjson.dumps(rows).decode(), "spells_at": milliseconds(now)}


def log_spells(connection: sa.Connection, roadmap_id: str, doings: Iterable[Doing], now: float) -> None:
    """Only under the roadmap's lock."""
    connection.execute(sa.text(LOG_SPELLS), {"id": roadmap_id} | spell_parameters(doings, now))
