"""The process that replans live traffic. Each worker runs one, and any number may run at once.

A plan is made from a snapshot, with no lock held, and adopted in a transaction that checks that it fits.
So a replanner that dies, or freezes and wakes, can delay a plan but never spoil one.
"""

import contextlib
import gc
import logging
import queue
import random
import sys
import threading
import time
import uuid
from collections.abc import Callable

import psycopg
import sqlalchemy as sa
from cachetools import LRUCache

from app.contract.problems import NotFound
from app.store import replans
from app.store.database import DATABASE_AWAY, conninfo, engine_for
from app.store.traffic import read_traffic
from app.traffic.transactions import transaction
from planners.traffic.planning.cadence import Cadence
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.planning.tuning import Tuning

_THREADS = 4
"""Roadmaps replanned at once, so that a hard one does not hold up the others."""
_MEMORY_BYTES = Tuning.table_bytes + 2**27
"""For all roadmaps together."""
_MEMORY_OVERHEAD = 2**22

# Seconds.
_POLL = 0.2
_RETRY = 1.0

log = logging.getLogger(__name__)


def run(database_url: str) -> None:
    """Replans whichever roadmap is due, until the process is ended."""
    # A thread that holds a roadmap's lock should not wait long for one that is searching.
    sys.setswitchinterval(0.001)
    # A round makes several objects for every vehicle, and would set off the collector again and again.
    gc.set_threshold(50_000)
    replanner = _Replanner(engine_for(database_url))
    for _ in range(_THREADS):
        threading.Thread(target=replanner.work, daemon=True).start()
    while True:
        with (
            contextlib.suppress(psycopg.OperationalError),
            psycopg.connect(conninfo(database_url), autocommit=True) as connection,
        ):
            connection.execute(f"LISTEN {replans.CHANNEL}")
            while True:
                replanner.wake()
                for notice in connection.notifies(timeout=_POLL, stop_after=1):
                    replanner.interrupt(notice.payload)
        replanner.wake()
        time.sleep(_RETRY)


def replan_roadmap(
    engine: sa.Engine, roadmap_id: str, planner: Planner, is_interrupted: Callable[[], bool] = bool
) -> Cadence:
    """Makes one round, and adopts as much of it as still fits. Returns when to make the next."""
    basis, has_fitted = read_traffic(engine, roadmap_id), True
    planned = planner.plan(basis.fleet, basis.now, lambda _work: is_interrupted())
    if planned.proposal.revised or not basis.fleet.is_attended(basis.now):
        with transaction(engine, roadmap_id) as traffic:
            # Another roadmap may have taken the name.
            if traffic.stamp.first_event == basis.stamp.first_event:
                has_fitted = hand_over(planned, traffic.fleet, traffic.now)
    return planner.follow_up(planned, has_fitted, is_interrupted())[0]


class _Replanner:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine, self._id = engine, uuid.uuid4()
        self._wake_ups: queue.Queue[None] = queue.Queue(1)
        self._under_way: dict[str, threading.Event] = {}
        """Each event is set when something urgent has come up."""
        self._planners: LRUCache[str, Planner] = LRUCache(
            _MEMORY_BYTES, lambda planner: min(planner.nbytes + _MEMORY_OVERHEAD, _MEMORY_BYTES)
        )
        self._planners_lock = threading.Lock()

    def wake(self) -> None:
        """Has one idle thread look for work."""
        with contextlib.suppress(queue.Full):
            self._wake_ups.put_nowait(None)

    def interrupt(self, roadmap_id: str) -> None:
        if urgent := self._under_way.get(roadmap_id):
            urgent.set()

    def work(self) -> None:
        while True:
            self._wake_ups.get()
            try:
                while self._take_turn():
                    pass
            except DATABASE_AWAY as error:
                log.warning("replanning waits for the database: %s", error)
            except Exception:
                log.exception("replanning failed")

    def _take_turn(self) -> bool:
        with self._scheduling() as connection:
            claim = replans.claim(connection, self._id, list(self._under_way))
        if claim is None:
            return False
        urgent = self._under_way[claim.roadmap_id] = threading.Event()
        self.wake()
        try:
            with contextlib.suppress(NotFound):
                due_in = self._replan(claim.roadmap_id, urgent)
                with self._scheduling() as connection:
                    replans.finish(connection, claim, due_in)
        finally:
            self._under_way.pop(claim.roadmap_id, None)
        return True

    def _scheduling(self) -> sa.Connection:
        return self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")

    def _replan(self, roadmap_id: str, urgent: threading.Event) -> float | None:
        """Returns the seconds until the next round."""
        with self._planners_lock:
            planner = self._planners.pop(roadmap_id, None) or Planner(random.getrandbits(31))
        try:
            cadence = replan_roadmap(self._engine, roadmap_id, planner, urgent.is_set)
        except (NotFound, *DATABASE_AWAY):
            raise
        except Exception:
            # The stored plan may be what trips it. What is released is always a sound start.
            log.exception("replanning failed and starts afresh", extra={"fields": {"roadmap": roadmap_id}})
            with transaction(self._engine, roadmap_id) as traffic:
                traffic.fleet.drop_plan()
            time.sleep(_RETRY)
            return 0.0
        with self._planners_lock:
            self._planners[roadmap_id] = planner
        urgent.wait(cadence.pause)
        return cadence.review_in
