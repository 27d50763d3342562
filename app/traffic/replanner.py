"""The process that replans live traffic. Each worker runs one, and any number may run at once.

A plan is made from a snapshot, with no lock held, and adopted in a transaction that checks that it fits.
So a replanner that dies, or freezes and wakes, can delay a plan but never spoil one.
"""

import logging
import random
from collections.abc import Callable

import sqlalchemy as sa

from app.store.database import engine_for
from app.store.replans import REPLANS, Claim
from app.store.traffic import read_traffic
from app.traffic import rounds
from app.traffic.shelf import Shelf
from app.traffic.transactions import transaction
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.planning.tuning import Tuning
from planners.traffic.protocol.fleet import Fleet

FAILURES_BEFORE_RESET = 4
"""In a row, each with a new planner. Then the stored plan may be what trips it."""

log = logging.getLogger(__name__)


def run(database_url: str, table_bytes: int) -> None:
    """Replans whichever roadmap is due, until the process is ended."""
    tuning = Tuning(table_bytes=table_bytes)
    planners = Shelf(lambda: Planner(random.getrandbits(31), tuning=tuning), table_bytes)
    rounds.serve(database_url, REPLANS, round_maker(engine_for(database_url), planners), planners)


def round_maker(engine: sa.Engine, planners: Shelf[Planner]) -> rounds.MakeRound:
    def make_round(claim: Claim, is_interrupted: Callable[[], bool]) -> rounds.Outcome:
        if claim.failures == FAILURES_BEFORE_RESET:
            # What is released is always a sound start.
            log.error("replanning starts afresh", extra={"fields": {"roadmap": claim.roadmap_id}})
            with transaction(engine, claim.roadmap_id) as traffic:
                traffic.fleet.drop_plan()
        with planners.lending(claim.roadmap_id) as planner:
            return replan_roadmap(engine, claim.roadmap_id, planner, is_interrupted)

    return make_round


def replan_roadmap(
    engine: sa.Engine, roadmap_id: str, planner: Planner, is_interrupted: Callable[[], bool] = bool
) -> rounds.Outcome:
    """Makes one round, and adopts as much of it as still fits."""
    traffic = basis = read_traffic(engine, roadmap_id)
    planned, has_fitted = planner.plan(basis.fleet, basis.now, lambda _work: is_interrupted()), True
    if planned.proposal.revised or not basis.fleet.is_attended(basis.now):
        read_traffic(engine, roadmap_id)  # So that little is left to read under the lock.
        with transaction(engine, roadmap_id) as traffic:
            # Another roadmap may have taken the name.
            if traffic.stamp.first_event == basis.stamp.first_event:
                has_fitted = hand_over(planned, traffic.fleet, traffic.now)
    cadence = planner.follow_up(planned, has_fitted, is_interrupted())[0]
    return rounds.Outcome(cadence.review_in, cadence.pause, _unplanned_since(traffic.fleet))


def _unplanned_since(fleet: Fleet) -> float | None:
    """When the first began to wait, of the vehicles that stand with a goal, no way on and no reason."""
    standing = (v for v in fleet.vehicles.values() if v.errand and not (v.released or v.cause or v.holds))
    unplanned = (v for v in standing if v.state == "waiting" and not fleet.next_legs(v, v.end_sequence))
    return min((vehicle.since for vehicle in unplanned), default=None)
