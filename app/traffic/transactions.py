"""The one way in which live traffic changes: under the roadmap's lock, with its events, all or nothing."""

import contextlib
import logging
from collections.abc import Iterator

import sqlalchemy as sa

from app.roadmaps.versions import Version
from app.store.events import topic_of
from app.store.notifications import notify
from app.store.replans import request_replan
from app.store.traffic import Traffic, lock_traffic, remember, save_traffic
from app.traffic.views import events_between
from planners.traffic.planning import cadence

log = logging.getLogger(__name__)


@contextlib.contextmanager
def changing(connection: sa.Connection, roadmap_id: str, version: Version | None = None) -> Iterator[Traffic]:
    """Saves what the block does to the traffic, as part of the caller's transaction."""
    before = lock_traffic(connection, roadmap_id, version)
    after = before.copy()
    yield after
    for refusal in after.fleet.refusals:
        log.error("the plan is unsafe: %s", refusal, extra={"fields": {"roadmap": roadmap_id}})
    is_urgent = after.version is not before.version or cadence.is_urgent(before.fleet, after.fleet)
    if is_urgent or after.fleet != before.fleet:
        events = list(events_between(before, after))
        save_traffic(connection, before, after, events)
        if events:
            notify(connection, topic_of(roadmap_id))
    if is_urgent or after.fleet.wants_plan:
        request_replan(connection, roadmap_id, is_urgent)


@contextlib.contextmanager
def transaction(engine: sa.Engine, roadmap_id: str) -> Iterator[Traffic]:
    """Commits what the block does to the traffic."""
    with engine.begin() as connection, changing(connection, roadmap_id) as traffic:
        yield traffic
    remember(traffic)
