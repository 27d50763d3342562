"""Whether the database takes writes, and if not, why."""

import sqlalchemy as sa

_DISK_FULL = "53100"
_TRIAL_WRITE = sa.text("""
    DO $$ BEGIN
        IF to_regclass('pg_temp.trial') IS NULL THEN
            CREATE TEMPORARY TABLE trial (filler text) ON COMMIT DELETE ROWS;
        END IF;
        INSERT INTO pg_temp.trial SELECT repeat('x', 1000) FROM generate_series(1, 256);
    END $$
""")


def try_writing(connection: sa.Connection) -> None:
    """Raises one of `DATABASE_AWAY` unless a table can grow. It leaves nothing behind.

    On a full disk, a row can still be changed in place. This table's file starts empty in each transaction.
    """
    connection.execute(_TRIAL_WRITE)


def describe_outage(error: Exception) -> str:
    """For callers, so with no host or path."""
    cause = getattr(error, "orig", None) or error.__cause__ or error
    if getattr(cause, "sqlstate", None) == _DISK_FULL:
        return "The database's disk is full."
    return "The database is read-only." if "read-only" in str(cause) else "The database does not answer."
