"""The Postgres of a test run. AISLEWAY_TEST_DATABASE_URL names an external one to use."""

import contextlib
import os
import tempfile
import uuid
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo


@contextlib.contextmanager
def shared_server():
    """Yields the URL of a server on which tests may create databases, and the name of a migrated template."""
    # Imported here, so that a run of the planners' tests does not wait for them.
    from app.store.database import engine_for
    from app.store.migrate import migrate

    with contextlib.ExitStack() as stack:
        server = os.environ.get("AISLEWAY_TEST_DATABASE_URL") or stack.enter_context(_embedded())
        template = stack.enter_context(new_database(server))
        migrate(engine_for(template))
        engine_for(template).dispose()  # Postgres copies no database that has a session.
        yield server, conninfo_to_dict(template)["dbname"]


@contextlib.contextmanager
def _embedded():
    from app.store.embedded import embedded_postgres

    with (
        tempfile.TemporaryDirectory(prefix="aisleway-test-") as folder,
        embedded_postgres(Path(folder)) as url,
    ):
        # No test cuts the power, and each database that is dropped would wait for the disk.
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")
            connection.execute("SELECT pg_reload_conf()")
        yield url


@contextlib.contextmanager
def new_database(server_url, template="template0"):
    """Yields the URL of a copy of the template, which by default is empty."""
    name = f"aisleway_test_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE {template}")
    try:
        yield make_conninfo(server_url, dbname=name)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
