"""The workers that are alive, each with what it sees of its replanner and its dispatcher."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

import sqlalchemy as sa

from app.runtime.supervisor import ChildState
from app.store.tables import workers

Role = Literal["replanner", "dispatcher"]

SILENCE_SECONDS = 10
"""A worker that has not beaten for this long counts as gone."""
_KEPT = timedelta(days=1)


class Worker(NamedTuple):
    id: int
    heartbeat_at: datetime
    children: Mapping[Role, ChildState]


def beat(connection: sa.Connection, worker_id: int | None, children: Mapping[Role, ChildState]) -> int:
    """Returns the worker's id, which is new if it had none or has been forgotten."""
    states = {role: state._asdict() for role, state in children.items()}
    values = {"heartbeat_at": sa.func.now(), "children": states}
    update = sa.update(workers).where(workers.c.id == worker_id).values(values)
    if worker_id is not None and connection.execute(update).rowcount:
        return worker_id
    connection.execute(sa.delete(workers).where(workers.c.heartbeat_at < sa.func.now() - _KEPT))
    return connection.execute(sa.insert(workers).values(values).returning(workers.c.id)).scalar_one()


def sign_off(connection: sa.Connection, worker_id: int | None) -> None:
    connection.execute(sa.delete(workers).where(workers.c.id == worker_id))


def live_workers(connection: sa.Connection) -> list[Worker]:
    is_alive = workers.c.heartbeat_at > sa.func.now() - timedelta(seconds=SILENCE_SECONDS)
    rows = connection.execute(sa.select(workers).where(is_alive).order_by(workers.c.id))
    return [
        Worker(row.id, row.heartbeat_at, {role: ChildState(**state) for role, state in row.children.items()})
        for row in rows
    ]
