"""The states of a roadmap's doors and lifts, as one JSON value beside its fleet."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import orjson
import sqlalchemy as sa

from app.store.fleet_tables import fleets
from planners.traffic.protocol.devices import DeviceState


def stored_states(states: Mapping[str, DeviceState]) -> str:
    return orjson.dumps({name: state._asdict() for name, state in states.items()}).decode()


def states_of(stored: Mapping[str, Mapping[str, Any]]) -> dict[str, DeviceState]:
    return {
        name: DeviceState(**{**state, "callers": tuple(state["callers"]), "holders": tuple(state["holders"])})
        for name, state in stored.items()
    }


def count_devices(connection: sa.Connection) -> tuple[int, Counter[str]]:
    """Over all roadmaps, the devices that have yet to get ready, and those with an alarm by its code."""
    rows = connection.execute(sa.select(fleets.c.devices)).scalars()
    states = [state for row in rows for state in states_of(row).values()]
    return sum(state.is_awaited for state in states), Counter(filter(None, (state.alarm for state in states)))
