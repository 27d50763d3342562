"""Reading and pruning the log of a roadmap's traffic. Its ids have no gaps, and are in order of commit."""

from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa

from app.store.database import as_text
from app.store.fleet_tables import events, fleets

RETENTION = timedelta(minutes=15)

_PAGE = 500
_LAST = sa.select(fleets.c.last_event).where(fleets.c.roadmap_id == sa.bindparam("id"))
_AFTER = (
    sa.select(events.c.id, events.c.kind, as_text(events.c.data))
    .where(events.c.roadmap_id == sa.bindparam("id"), events.c.id > sa.bindparam("after"))
    .order_by(events.c.id)
    .limit(_PAGE)
)


class Event(NamedTuple):
    id: int
    kind: str
    data: str
    """JSON, on one line."""


def topic_of(roadmap_id: str) -> str:
    return f"traffic:{roadmap_id}"


def events_after(connection: sa.Connection, roadmap_id: str, after: int) -> list[Event] | None:
    """The next page of them. None if the log does not go on from that id."""
    last = connection.execute(_LAST, {"id": roadmap_id}).scalar()
    if last == after:
        return []
    page = [Event(*row) for row in connection.execute(_AFTER, {"id": roadmap_id, "after": after})]
    return page if page and page[0].id == after + 1 else None


def prune_events(connection: sa.Connection) -> None:
    connection.execute(sa.delete(events).where(events.c.created_at < sa.func.now() - RETENTION))
