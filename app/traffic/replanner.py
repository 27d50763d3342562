"""The process that replans live traffic. Each worker runs one, and any number may run at once.

A plan is made from a snapshot, with no lock held, and adopted in a transaction that checks that it fits.
So a replanner that dies, or freezes and wakes, can delay a plan but never spoil one.
"""

import logging
import random
import threading
import time
from collections.abc import Callable

import sqlalchemy as sa

from app.contract.problems import NotFound
from app.store.database import DATABASE_AWAY, engine_for
from app.store.replans import REPLANS
from app.store.traffic import read_traffic
from app.traffic import rounds
from app.traffic.transactions import transaction
from planners.traffic.planning.cadence import Cadence
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.planning.tuning import Tuning

_MEMORY_BYTES = Tuning.table_bytes + 2**27
"""For all roadmaps together."""

log = logging.getLogger(__name__)


def run(database_url: str) -> None:
    """Replans whichever roadmap is due, until the process is ended."""
    engine = engine_for(database_url)
    planners = rounds.Shelf(lambda: Planner(random.getrandbits(31)), _MEMORY_BYTES)

    def make_round(roadmap_id: str, urgent: threading.Event) -> float | None:
        try:
            with planners.lending(roadmap_id) as planner:
                cadence = replan_roadmap(engine, roadmap_id, planner, urgent.is_set)
        except (NotFound, *DATABASE_AWAY):
            raise
        except Exception:
            # The stored plan may be what trips it. What is released is always a sound start.
            log.exception("replanning failed and starts afresh", extra={"fields": {"roadmap": roadmap_id}})
            with transaction(engine, roadmap_id) as traffic:
                traffic.fleet.drop_plan()
            time.sleep(rounds.RETRY)
            return 0.0
        urgent.wait(cadence.pause)
        return cadence.review_in

    rounds.serve(database_url, REPLANS, make_round)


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
