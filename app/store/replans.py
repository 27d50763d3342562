"""The queues of roadmaps that need replanning, or dispatching. A burst of requests makes one entry.

A lease only keeps two processes from doing the same work. Safety does not rest on it: what a round decides is
checked against the fleet as it is adopted.
"""

import uuid
from collections.abc import Collection
from datetime import datetime, timedelta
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
    leased_until: datetime


class RoundQueue:
    def __init__(self, table: sa.Table, work: str) -> None:
        """`work` is for log lines."""
        self.work, self.channel = work, f"aisleway_{table.name}"
        """A notice names the roadmap if it is urgent, and is empty otherwise."""
        row, next_round = table.c, sa.func.coalesce(table.c.leased_until, table.c.due_at)
        self._request = (
            insert(table)
            .values(roadmap_id=sa.bindparam("id"), due_at=_NOW)
            .on_conflict_do_update(
                index_elements=["roadmap_id"], set_={"due_at": sa.func.least(row.due_at, _NOW)}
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
            .returning(row.roadmap_id, row.leased_until)
        )
        self._finish = (
            sa.update(table)
            .where(row.roadmap_id == sa.bindparam("id"), row.leased_until == sa.bindparam("lease"))
            .values(
                leased_until=None,
                due_at=sa.func.least(row.due_at, _NOW + sa.cast(sa.bindparam("wait"), sa.Interval)),
            )
        )

    def request(self, connection: sa.Connection, roadmap_id: str, is_urgent: bool = False) -> None:
        """An urgent request cuts short a round that only improves the plan."""
        connection.execute(self._request, {"id": roadmap_id, "notice": roadmap_id if is_urgent else ""})

    def claim(self, connection: sa.Connection, claimant: uuid.UUID, besides: Collection[str]) -> Claim | None:
        """The roadmap that has been due for longest, or whose process has gone silent."""
        row = connection.execute(self._claim, {"claimant": claimant, "besides": list(besides)}).first()
        return Claim(*row) if row else None

    def finish(self, connection: sa.Connection, claim: Claim, due_in: float | None) -> None:
        """Ends the lease, unless another has taken over. A request made meanwhile stands."""
        wait = None if due_in is None else timedelta(seconds=min(due_in, 86_400))
        connection.execute(self._finish, {"id": claim.roadmap_id, "lease": claim.leased_until, "wait": wait})


REPLANS, DISPATCHES = RoundQueue(replans, "replanning"), RoundQueue(dispatches, "dispatching")
