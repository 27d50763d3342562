"""Commands for one roadmap that come while a commit is under way share the next transaction.

They are ordered by the roadmap's lock anyway. This way the rate of reports is not bound by the disk's, and
a roadmap whose lock is stuck ties up one thread and one connection, however many requests wait for it.
"""

import asyncio
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from app.contract.problems import Busy, Problem
from app.store.traffic import Traffic
from app.traffic.transactions import transaction

Result = TypeVar("Result")

_MAX_WAITING = 2000


class _Request(NamedTuple):
    command: Callable[[Traffic], Any]
    answer: asyncio.Future[Any]
    is_alone: bool


_waiting: dict[tuple[sa.Engine, str], list[_Request]] = {}
_drains: set[asyncio.Task[None]] = set()


async def submit(
    engine: sa.Engine, roadmap_id: str, command: Callable[[Traffic], Result], *, alone: bool = False
) -> Result:
    """Returns once the command's change is committed.

    One that raises a Problem must have changed nothing, unless it runs `alone`: in a transaction of its own,
    which is then rolled back.
    """
    if (engine, roadmap_id) not in _waiting:
        _waiting[engine, roadmap_id] = []
        _drains.add(drain := asyncio.create_task(_drain(engine, roadmap_id)))
        drain.add_done_callback(_drains.discard)
    waiting = _waiting[engine, roadmap_id]
    if len(waiting) >= _MAX_WAITING:
        raise Busy("busy", f"Too many changes to roadmap '{roadmap_id}' are waiting. Try again shortly.")
    waiting.append(request := _Request(command, asyncio.get_running_loop().create_future(), alone))
    return await request.answer


async def _drain(engine: sa.Engine, roadmap_id: str) -> None:
    waiting = _waiting[engine, roadmap_id]
    try:
        while waiting:
            batch = list(itertools.takewhile(lambda request: not request.is_alone, waiting)) or waiting[:1]
            del waiting[: len(batch)]
            try:
                outcomes = await run_in_threadpool(_commit, engine, roadmap_id, batch)
            except Exception as error:
                outcomes = [error] * len(batch)
            for (_, answer, _), outcome in zip(batch, outcomes, strict=True):
                if not answer.cancelled():
                    (answer.set_exception if isinstance(outcome, Exception) else answer.set_result)(outcome)
    finally:
        del _waiting[engine, roadmap_id]


def _commit(engine: sa.Engine, roadmap_id: str, batch: list[_Request]) -> list[Any]:
    outcomes = []
    with transaction(engine, roadmap_id) as traffic:
        for request in batch:
            try:
                outcomes.append(request.command(traffic))
            except Problem as problem:
                if request.is_alone:
                    raise
                outcomes.append(problem)
    return outcomes
