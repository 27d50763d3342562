"""A roadmap's events as a server-sent stream. Between queries it holds no thread and no connection."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable

import orjson
import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from app.contract.problems import NotFound
from app.store.database import DATABASE_AWAY
from app.store.events import Event, events_after, topic_of
from app.store.notifications import Listener
from app.store.traffic import read_traffic
from app.traffic.views import snapshot_view, timestamp

# Seconds.
_GATHERING = 0.03
"""The least time between two queries, so that a busy fleet's events come in batches."""
_POLL = 0.5
_KEEP_ALIVE = 10.0
_RETRY = 1

_LINE_BREAKS = "\x85\u2028\u2029"
"""JSON leaves these as they are, but many clients that read by lines split at them."""

_queries: dict[tuple[sa.Engine, str, int | None], asyncio.Task[list[Event]]] = {}


def _next_events(engine: sa.Engine, roadmap_id: str, after: int | None) -> list[Event]:
    """Those that follow this id; or a snapshot, if there is no id or the log does not go on from it."""
    if after is not None:
        with engine.begin() as connection:
            if (page := events_after(connection, roadmap_id, after)) is not None:
                return page
    traffic = read_traffic(engine, roadmap_id)
    data = orjson.dumps(snapshot_view(traffic)).decode()
    return [Event(traffic.stamp.last_event, "snapshot", data, traffic.now)]


async def _shared_query(engine: sa.Engine, roadmap_id: str, after: int | None) -> list[Event]:
    """Streams that have come equally far make one query between them."""
    if (key := (engine, roadmap_id, after)) not in _queries:
        _queries[key] = asyncio.create_task(run_in_threadpool(_next_events, *key))
        _queries[key].add_done_callback(lambda _: _queries.pop(key))
    return await asyncio.shield(_queries[key])


def _write(page: list[Event]) -> str:
    times = {time: timestamp(time, "milliseconds") for time in {event.time for event in page}}
    text = "".join(
        f'id: {event.id}\nevent: {event.kind}\ndata: {event.data[:-1]},"time":"{times[event.time]}"}}\n\n'
        for event in page
    )
    for character in _LINE_BREAKS:
        text = text.replace(character, f"\\u{ord(character):04x}")
    return text


async def stream(
    engine: sa.Engine, listener: Listener, roadmap_id: str, after: int | None, is_over: Callable[[], bool]
) -> AsyncIterator[str]:
    """It also ends if the roadmap is deleted or the database goes away. The client then reconnects."""
    yield f"retry: {1000 * _RETRY}\n\n"
    last_sent = time.monotonic()
    with listener.subscribe(topic_of(roadmap_id)) as subscription:
        while True:
            try:
                page = await _shared_query(engine, roadmap_id, after)
            except NotFound:
                return
            except DATABASE_AWAY:
                yield ": the database is away\n\n"
                await asyncio.sleep(_RETRY)  # For clients that ignore `retry`, and would reconnect at once.
                return
            if page:
                yield _write(page)
                after, last_sent = page[-1].id, time.monotonic()
            elif time.monotonic() - last_sent > _KEEP_ALIVE:
                yield ":\n\n"
                last_sent = time.monotonic()
            if is_over():
                return
            await (asyncio.sleep(_GATHERING) if page else subscription.wait(_POLL))
