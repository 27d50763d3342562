"""What is wrong with the service itself, as every process on one database sees it."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Literal, NamedTuple

import sqlalchemy as sa

from app.store.fleet_tables import dispatches, replans, transports, vehicles
from app.store.workers import Role, live_workers

Code = Literal[
    "no_worker",
    "replanner_down",
    "dispatcher_down",
    "replanning_fails",
    "dispatching_fails",
    "plan_overdue",
    "dispatch_overdue",
]


class Alarm(NamedTuple):
    code: Code
    detail: str
    roadmap: str | None = None


class _Work(NamedTuple):
    rounds: sa.Table
    is_awaited: sa.Exists
    down: Code
    fails: Code
    overdue: Code
    waiters: str


_WORK: dict[Role, _Work] = {
    "replanner": _Work(
        replans,
        sa.exists().where(vehicles.c.roadmap_id == replans.c.roadmap_id, vehicles.c.state == "waiting"),
        "replanner_down",
        "replanning_fails",
        "plan_overdue",
        "Goals",
    ),
    "dispatcher": _Work(
        dispatches,
        sa.exists().where(
            transports.c.roadmap_id == dispatches.c.roadmap_id,
            transports.c.ended_at.is_(None),
            transports.c.state == "waiting",
        ),
        "dispatcher_down",
        "dispatching_fails",
        "dispatch_overdue",
        "Transports",
    ),
}


def find_alarms(connection: sa.Connection, overdue_seconds: float) -> list[Alarm]:
    """The gravest first."""
    found = list(_of_workers(connection))
    for role, work in _WORK.items():
        row = work.rounds.c
        failing = sa.select(row.roadmap_id, row.failures).where(row.failures > 0).order_by(row.roadmap_id)
        for roadmap_id, count in connection.execute(failing):
            rounds = "round has" if count == 1 else f"{count} rounds have"
            detail = f"The {role}'s last {rounds} failed. The worker's log has the cause."
            found.append(Alarm(work.fails, detail, roadmap_id))
    for role, work in _WORK.items():
        for roadmap_id, seconds in waits_for(connection, role).items():
            if seconds >= overdue_seconds:
                detail = f"{work.waiters} have waited for the {role} for over {overdue_seconds:g} s."
                found.append(Alarm(work.overdue, detail, roadmap_id))
    return found


def waits_for(connection: sa.Connection, role: Role) -> dict[str, float]:
    """The seconds for which goals, or transports, have waited for it, on each roadmap where any do."""
    work = _WORK[role]
    row = work.rounds.c
    query = sa.select(row.roadmap_id, sa.func.clock_timestamp() - row.waiting_since)
    rows = connection.execute(
        query.where(row.waiting_since.is_not(None), work.is_awaited).order_by(row.roadmap_id)
    )
    return {roadmap_id: max(wait, timedelta()).total_seconds() for roadmap_id, wait in rows}


def _of_workers(connection: sa.Connection) -> Iterator[Alarm]:
    if not (workers := live_workers(connection)):
        detail = "No worker is running. Vehicles drive what is already planned, and then stop. No job runs."
        yield Alarm("no_worker", detail)
    for role, work in _WORK.items():
        if workers and all(worker.children[role].status != "ok" for worker in workers):
            yield Alarm(work.down, f"No {role} responds. A worker restarts one that has frozen or ended.")
