"""Accepting jobs, and keeping procrastinate's queue in step with them."""

import hashlib
import uuid
from typing import TYPE_CHECKING, Any

import orjson
import procrastinate
import sqlalchemy as sa

from app.contract.problems import Busy, Conflict
from app.contract.schema import FromTable
from app.jobs.kinds import JobRequest
from app.store.jobs import count_unfinished
from app.store.tables import jobs

if TYPE_CHECKING:  # It would load the planners into each worker's main process.
    from app.roadmaps.versions import Version

TASK = "run_job"

_ADDED_FIELDS = {"types", "loaded", "headings", "vehicle_type", "policy", "closures", "open_transports"}
"""Since a release. They count only when given, so that a stored job's fingerprint still matches."""

# Never opened: it defers on the caller's connection, so that a job and its queue entry commit together.
_deferrer = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
_entries = sa.table("procrastinate_jobs", sa.column("id"), sa.column("status"), sa.column("worker_id"))


def fingerprint(kind: str, roadmap_id: str, request: JobRequest) -> str:
    left_out = (_ADDED_FIELDS - request.model_fields_set) | set(FromTable.model_fields)
    fields = request.model_dump(mode="json", exclude=left_out)
    content = orjson.dumps([kind, roadmap_id, fields], option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(content).hexdigest()


def find_repeat(connection: sa.Connection, key: str, expected: str) -> str | None:
    """The job that this Idempotency-Key made. Holds off others with the same key until the commit."""
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtextextended(key, 0))))
    query = sa.select(jobs.c.id, jobs.c.fingerprint).where(jobs.c.idempotency_key == key)
    job = connection.execute(query).first()
    if job and job.fingerprint != expected:
        detail = f"Idempotency-Key '{key}' was used for another request, which made job '{job.id}'."
        raise Conflict("idempotency_key_reused", detail)
    return job.id if job else None


def require_room(connection: sa.Connection, most: int) -> None:
    if count_unfinished(connection)["queued"] >= most:
        raise Busy("queue_full", f"{most} jobs are already queued. Try again later, or add workers.")


def accept(connection: sa.Connection, version: "Version", request: JobRequest, **columns: Any) -> str:
    job_id = str(uuid.uuid4())
    connection.execute(
        sa.insert(jobs).values(
            id=job_id,
            status="queued",
            roadmap_id=version.id,
            roadmap_version=version.version,
            closed=version.closed._asdict(),
            request=orjson.Fragment(request.model_dump_json(exclude_unset=True)),
            time_limit=request.time_limit,
            queue_id=_defer(connection, job_id),
            **columns,
        )
    )
    return job_id


def requeue_orphans(connection: sa.Connection) -> None:
    """Gives an entry to each queued job that has none, whatever lost it. A spare entry does no harm."""
    has_entry = sa.exists().where(_entries.c.id == jobs.c.queue_id, _entries.c.status == sa.text("'todo'"))
    orphans = sa.select(jobs.c.id).where(jobs.c.status == "queued", ~has_entry).order_by(jobs.c.number)
    for job_id in connection.execute(orphans.with_for_update(skip_locked=True)).scalars().all():
        # Ahead of the rest: it has waited its turn once.
        entry = _defer(connection, job_id, priority=1)
        connection.execute(sa.update(jobs).where(jobs.c.id == job_id).values(queue_id=entry))


def drop_spent_entries(connection: sa.Connection) -> None:
    """Those that a dead worker had taken. procrastinate unlinks them when the next worker starts."""
    connection.execute(
        sa.delete(_entries).where(_entries.c.status == sa.text("'doing'"), _entries.c.worker_id.is_(None))
    )


def _defer(connection: sa.Connection, job_id: str, priority: int = 0) -> int:
    driver = connection.connection.driver_connection
    return _deferrer.configure_task(TASK, connection=driver, priority=priority).defer(job_id=job_id)
