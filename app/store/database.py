"""Connections to Postgres."""

import functools
import time
from typing import Any

import orjson
import procrastinate
import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.runtime.logs import redact
from app.runtime.settings import CannotStart

DATABASE_AWAY = (
    sa.exc.OperationalError,
    sa.exc.InterfaceError,
    sa.exc.TimeoutError,
    psycopg.OperationalError,
    procrastinate.exceptions.ConnectorException,
)
"""What a query raises when the database is gone, stuck, full or read-only. Trying again later is right."""

_LOST_SESSION = {"25006", "25P03", "25P04"}
"""Read-only, and ended for an idle or a long transaction. psycopg takes these for the program's faults."""

_DELETED_AT_ONCE = 5000

_DEFAULTS = {
    "application_name": "aisleway",
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
    # A standby can neither release a move nor be trusted to know the last one. Of several hosts, skip it.
    "target_session_attrs": "read-write",
}


def conninfo(database_url: str, **defaults: str) -> str:
    """A libpq connection string, with timeouts that notice a vanished server."""
    try:
        given = conninfo_to_dict(database_url.replace("postgresql+psycopg://", "postgresql://", 1))
    except psycopg.ProgrammingError:
        # psycopg's message would quote the URL, password included.
        raise CannotStart("The database URL should look like postgresql://USER:PASSWORD@HOST/NAME.") from None
    return make_conninfo("", **(_DEFAULTS | defaults | given))  # type: ignore[arg-type]


@functools.cache
def engine_for(database_url: str) -> sa.Engine:
    """This process's pool of connections."""
    engine = sa.create_engine(
        "postgresql+psycopg://",
        connect_args=conninfo_to_dict(conninfo(database_url)),
        pool_size=8,
        max_overflow=12,
        pool_timeout=10,
        pool_pre_ping=True,
        hide_parameters=True,
        json_serializer=orjson.dumps,
        json_deserializer=orjson.loads,
    )
    sa.event.listen(engine, "connect", _bound_waits)
    sa.event.listen(engine, "checkout", _require_writable)
    sa.event.listen(engine, "handle_error", _as_away)
    return engine


def _bound_waits(connection: psycopg.Connection[Any], _record: Any) -> None:
    # A frozen process must not hold a roadmap's lock, and so its fleet, for ever.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'; SET lock_timeout = '20s'")
    connection.commit()


def _require_writable(connection: psycopg.Connection[Any], _record: Any, _proxy: Any) -> None:
    """Has the pool connect anew. The server reports this setting unasked, with its answer to the ping."""
    if connection.info.parameter_status("default_transaction_read_only") == "on":
        raise sa.exc.InvalidatePoolError("The database has become read-only.")


def _as_away(context: sa.engine.ExceptionContext) -> Exception | None:
    if getattr(context.original_exception, "sqlstate", None) not in _LOST_SESSION:
        return None
    context.is_disconnect = True
    return sa.exc.OperationalError(context.statement, None, context.original_exception)


def wait_for_database(database_url: str, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return psycopg.connect(conninfo(database_url)).close()
        except psycopg.OperationalError as error:
            refused_for_good = any(cause in str(error) for cause in ("does not exist", "password", "invalid"))
            if refused_for_good or time.monotonic() > deadline:
                raise CannotStart(f"The database does not answer: {redact(str(error)).strip()}") from None
            time.sleep(0.2)


def delete_some(connection: sa.Connection, table: sa.Table, is_due: sa.ColumnElement[bool]) -> int:
    """A batch of the rows that are due, but none that another is deleting. Returns how many."""
    place = sa.literal_column("ctid", sa.Text)
    due = sa.select(place).select_from(table).where(is_due).limit(_DELETED_AT_ONCE)
    batch = sa.func.array(due.with_for_update(skip_locked=True).correlate(None).scalar_subquery())
    return connection.execute(sa.delete(table).where(place == sa.any_(batch))).rowcount


def as_text(column: sa.ColumnElement[Any]) -> sa.Label[str]:
    """A JSON column unparsed: a large document or plan goes to the caller as it was stored."""
    return sa.cast(column, sa.Text).label(column.name)
