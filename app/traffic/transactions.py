"""The one way in which live traffic changes: under the roadmap's lock, with its events, all or nothing."""

import contextlib
import logging
from collections.abc import Iterator

import sqlalchemy as sa

from app.roadmaps.versions import Version
from app.store.events import topic_of
from app.store.notifications import notify
from app.store.replans import DISPATCHES, REPLANS
from app.store.traffic import Traffic, lock_traffic, remember, save_traffic
from app.store.transports import Ledger
from app.traffic import duties
from app.traffic.spells import doings_in
from app.traffic.transport_views import transport_view
from app.traffic.views import events_between
from planners.traffic.planning import cadence

log = logging.getLogger(__name__)


@contextlib.contextmanager
def changing(connection: sa.Connection, roadmap_id: str, version: Version | None = None) -> Iterator[Traffic]:
    """Saves what the block does to the traffic, as part of the caller's transaction."""
    before = lock_traffic(connection, roadmap_id, version)
    after = before.copy()
    after.transports = Ledger(connection, roadmap_id)
    yield after
    wants_dispatch = duties.follow(before, after)
    for refusal in after.fleet.refusals:
        log.error("the plan is unsafe: %s", refusal, extra={"fields": {"roadmap": roadmap_id}})
    is_urgent = after.version is not before.version or cadence.is_urgent(before.fleet, after.fleet)
    transports = [("transport", transport_view(new, after.now)) for _, new in after.transports.changes()]
    if is_urgent or transports or after.fleet != before.fleet:
        events = [*events_between(before, after), *transports]
        save_traffic(connection, before, after, events, doings_in(before, after, events))
        after.transports.save(after.stamp.revision)
        if events:
            notify(connection, topic_of(roadmap_id))
    if is_urgent or after.fleet.wants_plan:
        REPLANS.request(connection, roadmap_id, is_urgent)
    if wants_dispatch:
        DISPATCHES.request(connection, roadmap_id)


@contextlib.contextmanager
def transaction(engine: sa.Engine, roadmap_id: str) -> Iterator[Traffic]:
    """Commits what the block does to the traffic."""
    with engine.begin() as connection, changing(connection, roadmap_id) as traffic:
        yield traffic
    remember(traffic)
