"""A worker process: planners in sandboxes, the replanner, the dispatcher, and the janitor of jobs."""

import asyncio
import contextlib
import ctypes
import logging
import signal
from collections.abc import Coroutine, Mapping

import procrastinate

from app.jobs import queue
from app.jobs.pool import Pool
from app.runtime.processes import kill_descendants, warm_context
from app.runtime.sandbox import Sandbox
from app.runtime.settings import Settings
from app.runtime.supervisor import Supervisor, supervised
from app.store import jobs, workers
from app.store.database import DATABASE_AWAY, conninfo
from app.store.migrate import is_current

_CHILDREN: dict[workers.Role, str] = {
    "replanner": "app.traffic.replanner",
    "dispatcher": "app.transports.dispatching",
}
"""Processes of their own, so that neither a job nor the dispatcher can starve live traffic."""
_BEAT_SECONDS = 1.0
_POLL_SECONDS = 0.1
"""procrastinate misses about 2% of its wake-ups; the poll catches them."""

log = logging.getLogger(__name__)


def run(settings: Settings, database_url: str, ready: ctypes.c_bool | None = None) -> None:
    """Until SIGTERM or Ctrl-C, which hand running jobs back. Sets the shared flag `ready` once it is."""
    asyncio.run(_until_signal(_work(settings, database_url, ready)))


async def _until_signal(coroutine: Coroutine[None, None, None]) -> None:
    work = asyncio.create_task(coroutine)
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, lambda: work.cancelling() or work.cancel())
    try:
        with contextlib.suppress(asyncio.CancelledError):
            await work
    finally:
        # The fork server among them, which does not listen while it compiles.
        kill_descendants()


async def _work(settings: Settings, database_url: str, ready: ctypes.c_bool | None) -> None:
    context = warm_context("app.jobs.preload")
    sandboxes = [
        Sandbox(context, settings.log_level, settings.job_memory_mb) for _ in range(settings.workers)
    ]
    pool = Pool(database_url, sandboxes)
    with contextlib.ExitStack() as stack:
        for sandbox in sandboxes:
            stack.callback(sandbox.close)
            await sandbox.start()
        await _wait_for_schema(pool)
        options = {"replanner": [settings.table_memory_mb * 2**20], "dispatcher": []}
        children = {
            role: stack.enter_context(
                supervised(context, settings.log_level, module, database_url, *options[role])
            )
            for role, module in _CHILDREN.items()
        }
        log.info("ready for jobs", extra={"fields": {"workers": settings.workers}})
        async with asyncio.TaskGroup() as group:
            group.create_task(_beat(pool, children, settings, ready))
            group.create_task(_take_jobs(pool, database_url, settings.workers))
            group.create_task(_tidy(pool, settings))


async def _beat(
    pool: Pool, children: Mapping[workers.Role, Supervisor], settings: Settings, ready: ctypes.c_bool | None
) -> None:
    """Tells the database how the children are. A worker is ready once it has been listed with both."""
    worker_id = None
    try:
        while True:
            states = {role: child.state for role, child in children.items()}
            is_well = all(state.status == "ok" for state in states.values())
            with contextlib.suppress(*DATABASE_AWAY):
                worker_id = await pool.query(workers.beat, worker_id, states)
                if is_well and ready is not None:
                    ready.value = True
                if is_well and settings.heartbeat_file:
                    settings.heartbeat_file.touch()
            await asyncio.sleep(_BEAT_SECONDS if is_well else _BEAT_SECONDS / 5)
    finally:
        with contextlib.suppress(*DATABASE_AWAY):
            await pool.query(workers.sign_off, worker_id)


async def _wait_for_schema(pool: Pool) -> None:
    while True:
        with contextlib.suppress(*DATABASE_AWAY):
            if await pool.query(is_current):
                return
        log.warning("waiting for a migrated database: run `aisleway migrate` or `aisleway serve`")
        await asyncio.sleep(2)


async def _take_jobs(pool: Pool, database_url: str, concurrency: int) -> None:
    """procrastinate's worker ends when it loses the database, with or without an error. Start another."""
    while True:
        connector = procrastinate.PsycopgConnector(
            conninfo=conninfo(database_url), min_size=1, max_size=4, timeout=5
        )
        app = procrastinate.App(connector=connector)
        app.task(name=queue.TASK)(pool.run_job)
        try:
            await pool.query(jobs.count_unfinished)  # Fails at once, where opening a pool waits for 30 s.
            async with app.open_async():
                await app.run_worker_async(
                    concurrency=concurrency,
                    fetch_job_polling_interval=_POLL_SECONDS,
                    update_heartbeat_interval=2,
                    shutdown_graceful_timeout=0,
                    delete_jobs="always",
                    install_signal_handlers=False,
                )
        except DATABASE_AWAY as error:
            log.warning("the database is away: %s", error)
        if (task := asyncio.current_task()) and task.cancelling():
            return
        await asyncio.sleep(1)


async def _tidy(pool: Pool, settings: Settings) -> None:
    while True:
        with contextlib.suppress(*DATABASE_AWAY):
            await pool.query(jobs.lose_silent, workers.SILENCE_SECONDS)
            await pool.query(queue.requeue_orphans)
            await pool.query(queue.drop_spent_entries)
            await pool.query(jobs.prune, settings.keep_jobs_hours)
        await asyncio.sleep(1)
