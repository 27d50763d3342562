"""Pruning and packing. The API does them, since it takes reports and transports also when no worker runs."""

import asyncio
import contextlib
import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import sqlalchemy as sa

from app.api.context import Service
from app.contract.problems import NotFound
from app.history import upkeep
from app.store.database import DATABASE_AWAY
from app.store.events import prune_events
from app.store.transports import prune_transports

Result = TypeVar("Result")

_PAUSE = 60
"""Seconds between two rounds."""

log = logging.getLogger(__name__)


async def do_chores(service: Service) -> None:
    """Until it is cancelled. Each batch is a transaction of its own."""
    settings = service.settings
    batches: list[Callable[[sa.Connection], int]] = [
        upkeep.begin_missing,
        prune_events,
        partial(prune_transports, hours=settings.keep_transports_hours),
        partial(upkeep.prune_history, hours=settings.keep_history_hours),
    ]
    while True:
        for batch in batches:
            while await asyncio.to_thread(_attempt, service.engine, batch):
                pass
        for due in await asyncio.to_thread(_attempt, service.engine, upkeep.due_for_packing) or ():
            await asyncio.to_thread(_attempt, service.engine, partial(upkeep.pack, due=due))
        await asyncio.sleep(_PAUSE)


def _attempt(engine: sa.Engine, batch: Callable[[sa.Connection], Result]) -> Result | None:
    """One that fails is tried again in the next round, and holds up no other."""
    try:
        with contextlib.suppress(NotFound, *DATABASE_AWAY), engine.begin() as connection:
            return batch(connection)
    except Exception:
        log.exception("a chore failed")
    return None
