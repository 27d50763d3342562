"""The queue of roadmaps whose traffic needs replanning. A burst of requests makes one entry.

A lease only keeps replanners from doing the same work twice. Safety does not rest on it: a plan is checked
against the fleet as it is adopted.
"""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from app.store.fleet_tables import replans

CHANNEL = "aisleway_replans"

_LEASE = timedelta(seconds=6)
_NOW = sa.func.now()
_NEXT_ROUND = sa.func.coalesce(replans.c.leased_until, sa.func.least(replans.c.due_at, replans.c.search_at))


class Claim(NamedTuple):
    roadmap_id: str
    leased_until: datetime
    is_thorough: bool


def request_replan(connection: sa.Connection, roadmap_id: str) -> None:
    update = sa.update(replans).where(replans.c.roadmap_id == roadmap_id)
    connection.execute(
        update.values(due_at=sa.func.least(replans.c.due_at, _NOW)).returning(sa.func.pg_notify(CHANNEL, ""))
    )


def claim(connection: sa.Connection, besides: Collection[str]) -> Claim | None:
    """The roadmap that has been due for longest, or whose replanner has gone silent."""
    due = sa.select(replans.c.roadmap_id).where(_NEXT_ROUND <= _NOW, replans.c.roadmap_id.not_in(besides))
    first = due.order_by(_NEXT_ROUND).limit(1).with_for_update(key_share=True).scalar_subquery()
    update = (
        sa.update(replans)
        .where(replans.c.roadmap_id == first)
        .values(due_at=None, leased_until=_NOW + _LEASE)
    )
    is_thorough = sa.func.coalesce(replans.c.search_at <= _NOW, False)
    row = connection.execute(
        update.returning(replans.c.roadmap_id, replans.c.leased_until, is_thorough)
    ).first()
    return Claim(*row) if row else None


def finish(connection: sa.Connection, claim: Claim, due_in: float | None, search_in: float | None) -> None:
    """Ends the lease, unless another has taken over. A request made meanwhile stands."""

    def after(seconds: float | None) -> sa.ColumnElement[datetime] | None:
        return None if seconds is None else sa.func.clock_timestamp() + timedelta(seconds=seconds)

    search_at = after(search_in)
    if search_at is not None and not claim.is_thorough:
        search_at = sa.func.least(replans.c.search_at, search_at)
    connection.execute(
        sa.update(replans)
        .where(replans.c.roadmap_id == claim.roadmap_id, replans.c.leased_until == claim.leased_until)
        .values(leased_until=None, due_at=sa.func.least(replans.c.due_at, after(due_in)), search_at=search_at)
    )
