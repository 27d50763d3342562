"""The queues of roadmaps that need replanning, or dispatching. A burst of requests makes one entry.

A lease only keeps two processes from doing the same work. Safety does not rest on it: what a round decides is
checked against the fleet as it is adopted.
"""

import uuid
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.store.fleet_tables import dispatches, replans

_LEASE = timedelta(seconds=6)
_FIRST_REFUSAL = timedelta(seconds=0.5)
"""Of the process that made the last round, since it has the roadmap's distance tables."""
_NOW = sa.func.now()


class Claim(NamedTuple):
    roadmap_id: str
    claimant: uuid.UUID
    failures: int
    """Of the rounds just before this one."""


class RoundQueue:
    def __init__(self, table: sa.Table, work: str) -> None:
        """`work` is for log lines."""
        self.work, self.channel = work, f"aisleway_{table.name}"
        """A notice names the roadmap if it is urgent, and is empty otherwise."""
        row, next_round = table.c, sa.func.coalesce(table.c.leased_until, table.c.due_at)
        waiting_since = sa.func.coalesce(row.waiting_since, _NOW)
        self._request = (
            insert(table)
            .values(roadmap_id=sa.bindparam("id"), due_at=_NOW, waiting_since=_NOW)
            .on_conflict_do_update(
                index_elements=["roadmap_id"],
                set_={"due_at": sa.func.least(row.due_at, _NOW), "waiting_since": waiting_since},
            )
            .returning(sa.func.pg_notify(self.channel, sa.bindparam("notice")))
        )
        is_anothers = sa.func.coalesce(row.replanner != sa.bindparam("claimant"), False)
        due = (
            sa.select(row.roadmap_id)
            .where(sa.case((is_anothers, _NOW - _FIRST_REFUSAL), else_=_NOW) >= next_round)
            .where(row.roadmap_id != sa.all_(sa.bindparam("besides", type_=sa.ARRAY(sa.Text))))
            .order_by(next_round)
            .limit(1)
            .with_for_update(key_share=True)
        )
        self._claim = (
            sa.update(table)
            .where(row.roadmap_id == due.scalar_subquery())
            .values(due_at=None, leased_until=_NOW + _LEASE, replanner=sa.bindparam("claimant"))
            .returning(row.roadmap_id, row.replanner, row.failures)
        )
        # None of these changes anything once another process has taken over.
        leased = sa.update(table).where(
            row.roadmap_id == sa.bindparam("id"),
            row.replanner == sa.bindparam("claimant"),
            row.leased_until.is_not(None),
        )
        after_wait = _NOW + sa.cast(sa.bindparam("wait"), sa.Interval)
        left = sa.cast(sa.bindparam("left"), sa.DateTime(timezone=True))
        self._renew = leased.values(leased_until=_NOW + _LEASE)
        self._finish = leased.values(
            leased_until=None,
            due_at=sa.func.least(row.due_at, after_wait),
            failures=0,
            # `due_at` is that of a request made meanwhile. A vehicle may have stood for long before it lost
            # its plan, so the wait never begins earlier than it did.
            waiting_since=sa.case((left.is_(None), row.due_at), else_=sa.func.greatest(waiting_since, left)),
        )
        self._fail = leased.values(
            leased_until=after_wait, failures=row.failures + 1, waiting_since=waiting_since
        )

    def request(self, connection: sa.Connection, roadmap_id: str, is_urgent: bool = False) -> None:
        """An urgent request cuts short a round that only improves the plan."""
        connection.execute(self._request, {"id": roadmap_id, "notice": roadmap_id if is_urgent else ""})

    def claim(self, connection: sa.Connection, claimant: uuid.UUID, besides: Collection[str]) -> Claim | None:
        """The roadmap that has been due for longest, or whose process has gone silent."""
        row = connection.execute(self._claim, {"claimant": claimant, "besides": list(besides)}).first()
        return Claim(*row) if row else None

    def renew(self, connection: sa.Connection, claim: Claim) -> None:
        connection.execute(self._renew, _lease_of(claim))

    def finish(
        self, connection: sa.Connection, claim: Claim, due_in: float | None, left_since: float | None
    ) -> None:
        """Ends the lease. A request made meanwhile stands.

        `left_since` is when the oldest work that the round has left undone began to wait.
        """
        wait = None if due_in is None else timedelta(seconds=min(due_in, 86_400))
        left = None if left_since is None else datetime.fromtimestamp(left_since, UTC)
        connection.execute(self._finish, _lease_of(claim) | {"wait": wait, "left": left})

    def fail(self, connection: sa.Connection, claim: Claim, retry_in: float) -> None:
        """No request brings the next try forward."""
        connection.execute(self._fail, _lease_of(claim) | {"wait": timedelta(seconds=retry_in)})


def _lease_of(claim: Claim) -> dict[str, object]:
    return {"id": claim.roadmap_id, "claimant": claim.claimant}


REPLANS, DISPATCHES = RoundQueue(replans, "replanning"), RoundQueue(dispatches, "dispatching")
