"""The loop that makes rounds for whichever roadmap is due: the replanner's, and the dispatcher's."""

import contextlib
import gc
import logging
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeVar

import psycopg
import sqlalchemy as sa
from cachetools import LRUCache

from app.contract.problems import NotFound
from app.store.database import DATABASE_AWAY, conninfo, engine_for
from app.store.replans import RoundQueue

MakeRound = Callable[[str, threading.Event], float | None]
"""Takes a roadmap's id, and an event that is set when something urgent has come up. Returns the seconds until
the next round."""

_THREADS = 4
"""Roadmaps at once, so that a hard one does not hold up the others."""
_MEMORY_OVERHEAD = 2**22

# Seconds.
_POLL = 0.2
RETRY = 1.0

log = logging.getLogger(__name__)


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=Sized)


class Shelf(Generic[Kept]):
    """What a process keeps for each roadmap from round to round, within one bound for all."""

    def __init__(self, make: Callable[[], Kept], most_bytes: int) -> None:
        self._make, self._lock = make, threading.Lock()
        self._kept: LRUCache[str, Kept] = LRUCache(
            most_bytes, lambda kept: min(kept.nbytes + _MEMORY_OVERHEAD, most_bytes)
        )

    @contextlib.contextmanager
    def lending(self, roadmap_id: str) -> Iterator[Kept]:
        """It is not taken back if the block raises, since it may be what tripped that."""
        with self._lock:
            kept = self._kept.pop(roadmap_id, None)
        yield (kept := kept or self._make())
        with self._lock:
            self._kept[roadmap_id] = kept


def serve(database_url: str, rounds: RoundQueue, make_round: MakeRound) -> None:
    """Until the process is ended."""
    # A thread that holds a roadmap's lock should not wait long for one that is searching.
    sys.setswitchinterval(0.001)
    # A round makes several objects for every vehicle, and would set off the collector again and again.
    gc.set_threshold(50_000)
    server = _Server(engine_for(database_url), rounds, make_round)
    for _ in range(_THREADS):
        threading.Thread(target=server.work, daemon=True).start()
    while True:
        with (
            contextlib.suppress(psycopg.OperationalError),
            psycopg.connect(conninfo(database_url), autocommit=True) as connection,
        ):
            connection.execute(f"LISTEN {rounds.channel}")
            while True:
                server.wake()
                for notice in connection.notifies(timeout=_POLL, stop_after=1):
                    server.interrupt(notice.payload)
        server.wake()
        time.sleep(RETRY)


class _Server:
    def __init__(self, engine: sa.Engine, rounds: RoundQueue, make_round: MakeRound) -> None:
        self._engine, self._rounds, self._make_round, self._id = engine, rounds, make_round, uuid.uuid4()
        self._wake_ups: queue.Queue[None] = queue.Queue(1)
        self._under_way: dict[str, threading.Event] = {}

    def wake(self) -> None:
        """Has one idle thread look for work."""
        with contextlib.suppress(queue.Full):
            self._wake_ups.put_nowait(None)

    def interrupt(self, roadmap_id: str) -> None:
        if urgent := self._under_way.get(roadmap_id):
            urgent.set()

    def work(self) -> None:
        """A round that raises is made again when its lease ends."""
        while True:
            self._wake_ups.get()
            try:
                while self._take_turn():
                    pass
            except DATABASE_AWAY as error:
                log.warning("%s waits for the database: %s", self._rounds.work, error)
            except Exception:
                log.exception("%s failed", self._rounds.work)

    def _take_turn(self) -> bool:
        with self._scheduling() as connection:
            claim = self._rounds.claim(connection, self._id, list(self._under_way))
        if claim is None:
            return False
        urgent = self._under_way[claim.roadmap_id] = threading.Event()
        self.wake()
        try:
            with contextlib.suppress(NotFound):
                due_in = self._make_round(claim.roadmap_id, urgent)
                with self._scheduling() as connection:
                    self._rounds.finish(connection, claim, due_in)
        finally:
            self._under_way.pop(claim.roadmap_id, None)
        return True

    def _scheduling(self) -> sa.Connection:
        return self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
