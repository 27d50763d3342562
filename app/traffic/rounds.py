"""The loop that makes rounds for whichever roadmap is due: the replanner's, and the dispatcher's."""

import contextlib
import faulthandler
import gc
import logging
import os
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import psycopg
import sqlalchemy as sa

from app.contract.problems import NotFound
from app.runtime.supervisor import count_failure
from app.store.database import DATABASE_AWAY, conninfo, engine_for
from app.store.replans import Claim, RoundQueue
from app.traffic.shelf import Shelf


class Outcome(NamedTuple):
    """Of a round, in seconds."""

    review_in: float | None
    """Until the next, from the end of the pause. None if only a request should bring one."""
    pause: float = 0.0
    """Only an urgent request cuts it short."""
    left_since: float | None = None
    """When the oldest work that it has left undone began to wait, by the database's clock."""


MakeRound = Callable[[Claim, Callable[[], bool]], Outcome]
"""The function says whether something urgent has come up."""

_THREADS = 4
"""Roadmaps at once, so that a hard one does not hold up the others."""

# Seconds.
_POLL = 0.2
_RETRY, _LONGEST_RETRY = 1.0, 4.0
_RENEWAL, _TIDYING = 1.0, 5.0
_STUCK_AFTER = 30
"""With no progress. That is longer than any wait for the database."""
_LONGEST_ROUND = 300
"""After this, computing is no longer taken for progress."""

log = logging.getLogger(__name__)


def serve(database_url: str, rounds: RoundQueue, make_round: MakeRound, shelf: Shelf[Any]) -> None:
    """Until the process is ended."""
    # A thread that holds a roadmap's lock should not wait long for one that is searching.
    sys.setswitchinterval(0.001)
    # A round makes several objects for every vehicle, and would set off the collector again and again.
    gc.set_threshold(50_000)
    server = Server(engine_for(database_url), rounds, make_round)
    for loop in [server.work] * _THREADS + [server.watch, lambda: server.tidy(shelf)]:
        threading.Thread(target=loop, daemon=True).start()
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
        time.sleep(_RETRY)


class _Turn:
    """A round under way, on the thread that makes this."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.urgent = claim, threading.Event()
        self.seconds = self.still = 0.0
        """In all, and since it last made progress. They count looks, as the whole machine may be paused."""
        self._clock = _clock_of_thread()
        self._worked = time.clock_gettime(self._clock)

    def has_progressed(self) -> bool:
        """Since the last look."""
        worked, self._worked = self._worked, time.clock_gettime(self._clock)
        self.seconds += _RENEWAL
        self.still = 0.0 if self._worked > worked and self.seconds < _LONGEST_ROUND else self.still + _RENEWAL
        return not self.still


def _clock_of_thread() -> int:
    """Of its processor time, or of the whole process's where the system has no other."""
    own = getattr(time, "pthread_getcpuclockid", None)
    return own(threading.get_ident()) if own else time.CLOCK_PROCESS_CPUTIME_ID


class Server:
    def __init__(self, engine: sa.Engine, rounds: RoundQueue, make_round: MakeRound) -> None:
        self._engine, self._rounds, self._make_round, self._id = engine, rounds, make_round, uuid.uuid4()
        self._wake_ups: queue.Queue[None] = queue.Queue(1)
        self._under_way: dict[str, _Turn] = {}

    def wake(self) -> None:
        """Has one idle thread look for work."""
        with contextlib.suppress(queue.Full):
            self._wake_ups.put_nowait(None)

    def interrupt(self, roadmap_id: str) -> None:
        if turn := self._under_way.get(roadmap_id):
            turn.urgent.set()

    def work(self) -> None:
        """A round that loses the database is made again when its lease ends."""
        while True:
            self._wake_ups.get()
            with self._surviving():
                while self.take_turn():
                    pass

    def watch(self) -> None:
        """Ends the process if a round is stuck, since a thread cannot be stopped. Its worker restarts it."""
        while True:
            time.sleep(_RENEWAL)
            with self._surviving():
                if stuck := self.renew_leases():
                    log.error("%s is stuck", self._rounds.work, extra={"fields": {"roadmap": stuck[0]}})
                    faulthandler.dump_traceback()
                    os._exit(1)

    def tidy(self, shelf: Shelf[Any]) -> None:
        while True:
            time.sleep(_TIDYING)
            with self._surviving():
                shelf.tidy(self._engine)

    def renew_leases(self) -> list[str]:
        """Of the rounds that have made progress since the last call. Returns the roadmaps of stuck ones."""
        turns = list(self._under_way.values())
        for turn in turns:
            if turn.has_progressed():
                with self._scheduling() as connection:
                    self._rounds.renew(connection, turn.claim)
        return [turn.claim.roadmap_id for turn in turns if turn.still >= _STUCK_AFTER]

    def take_turn(self) -> bool:
        """Returns whether a round was due."""
        with self._scheduling() as connection:
            claim = self._rounds.claim(connection, self._id, list(self._under_way))
        if claim is None:
            return False
        turn = self._under_way[claim.roadmap_id] = _Turn(claim)
        self.wake()
        try:
            outcome = self._make_round(claim, turn.urgent.is_set)
        except NotFound:
            pass
        except DATABASE_AWAY:
            raise
        except Exception:
            log.exception("%s failed", self._rounds.work, extra={"fields": {"roadmap": claim.roadmap_id}})
            count_failure()
            with self._scheduling() as connection:
                self._rounds.fail(connection, claim, min(_RETRY * (1 + claim.failures), _LONGEST_RETRY))
        else:
            turn.urgent.wait(outcome.pause)
            with self._scheduling() as connection:
                self._rounds.finish(connection, claim, outcome.review_in, outcome.left_since)
        finally:
            self._under_way.pop(claim.roadmap_id, None)
        return True

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except DATABASE_AWAY as error:
            log.warning("%s waits for the database: %s", self._rounds.work, error)
        except Exception:
            log.exception("%s failed", self._rounds.work)

    def _scheduling(self) -> sa.Connection:
        return self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
