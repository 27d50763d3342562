"""Backup and restore, in pg_dump's archive format. Restoring to a URL is the way to an external Postgres."""

import contextlib
import itertools
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.runtime.logs import redact
from app.runtime.settings import CannotStart, Settings
from app.store.database import conninfo, engine_for, wait_for_database
from app.store.embedded import DataDirInUse, embedded_postgres, running_url
from app.store.migrate import migrate
from app.store.postgres_clients import bundled, installed

_COPY = re.compile(rb"COPY .* FROM stdin;\n")
_NOT_FOR_THE_SERVER = (b"\\restrict ", b"\\unrestrict ", b"SET transaction_timeout ")
"""Commands for psql, and a setting that servers before 17 do not know."""


def back_up(settings: Settings, file: Path) -> None:
    """One consistent snapshot, whether or not the service runs. An old `file` is replaced last."""
    with _source(settings) as url, tempfile.TemporaryDirectory(dir=file.absolute().parent) as scratch:
        draft = Path(scratch, "backup")
        _dump(url, draft)
        draft.chmod(0o600)
        draft.replace(file)


def restore(settings: Settings, file: Path) -> None:
    """All or nothing, and only into an empty database."""
    with contextlib.ExitStack() as stack:
        if settings.database_url:
            url = settings.database_url.get_secret_value()
        else:
            url = stack.enter_context(embedded_postgres(settings.data_dir))
        wait_for_database(url, 5)
        if sa.inspect(engine_for(url)).has_table("alembic_version"):
            raise CannotStart("That database already holds Aisleway's tables. Restore into an empty one.")
        _load(url, file.absolute())
        migrate(engine_for(url))


@contextlib.contextmanager
def _source(settings: Settings) -> Iterator[str]:
    with contextlib.ExitStack() as stack:
        if settings.database_url:
            url = settings.database_url.get_secret_value()
        elif not (settings.data_dir / "postgres").exists():
            raise CannotStart(f"There is no database in {settings.data_dir}.")
        else:
            try:
                url = stack.enter_context(embedded_postgres(settings.data_dir))
            except DataDirInUse:
                url = running_url(settings.data_dir)
        yield url


def _dump(url: str, file: Path) -> None:
    # A standby is as good a source as any.
    target = conninfo_to_dict(conninfo(url, target_session_attrs="any"))
    # The password goes through the environment: any local user can read a command line.
    secret = {"PGPASSWORD": str(target.pop("password"))} if "password" in target else {}
    source = make_conninfo("", **target)
    command = [_pg_dump_for(url), f"--dbname={source}", "--no-password", "--format=custom", f"--file={file}"]
    done = subprocess.run(command, env=os.environ | secret, capture_output=True, text=True)
    if done.returncode:
        raise CannotStart(redact(done.stderr.strip()))


def _pg_dump_for(url: str) -> str:
    """The oldest that can read this server, since an older pg_restore refuses the archives of a newer one."""
    try:
        with psycopg.connect(conninfo(url, target_session_attrs="any")) as connection:
            major, has_tls = connection.info.server_version // 10_000, connection.pgconn.ssl_in_use
    except psycopg.OperationalError as error:
        raise CannotStart(f"The database does not answer: {redact(str(error)).strip()}") from None
    found = installed("pg_dump") + ([] if has_tls else [bundled("pg_dump")])
    if suitable := [client for client in found if client.major >= major]:
        return str(min(suitable, key=lambda client: client.major).path)
    cause = "has no TLS, which this connection uses" if has_tls else "is too old for it"
    raise CannotStart(
        f"This server is Postgres {major}, and the bundled pg_dump {cause}. Put pg_dump {major} or later "
        f"on the PATH: on Debian and Ubuntu, install postgresql-client-{major}."
    )


def _load(url: str, file: Path) -> None:
    """pg_restore only writes the script. Our own connection runs it, since that has TLS."""
    command = [_pg_restore_for(file), "--no-owner", "--no-privileges", "--file=-", str(file)]
    with (
        tempfile.TemporaryFile() as complaints,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=complaints) as reader,
    ):
        try:
            with psycopg.connect(conninfo(url)) as connection:
                _run_script(connection.cursor(), reader.stdout or ())
                if reader.wait():
                    raise CannotStart("pg_restore failed.")
        except (psycopg.Error, CannotStart) as error:
            reader.kill()
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace") or str(error)
            raise CannotStart(f"Nothing was restored: {redact(cause).strip()}") from None


def _pg_restore_for(file: Path) -> str:
    refusals = []
    for client in (bundled("pg_restore"), *installed("pg_restore")):
        listed = subprocess.run(
            [client.path, "--list", file], capture_output=True, text=True, errors="replace"
        )
        if not listed.returncode:
            return str(client.path)
        refusals.append(listed.stderr.strip())
    if "unsupported version" in refusals[0]:
        raise CannotStart(
            f"{file} is from a later pg_dump than any pg_restore here can read. "
            "Put the pg_restore of that version of Postgres, or a later one, on the PATH."
        )
    raise CannotStart(refusals[0])


def _run_script(cursor: psycopg.Cursor, script: Iterable[bytes]) -> None:
    """Statements, and among them each table's COPY with its rows."""
    lines = iter(script)
    statements: list[bytes] = []
    for line in lines:
        if _COPY.fullmatch(line):
            cursor.execute(b"".join(statements))
            statements = []
            with cursor.copy(line) as copy:
                for row in itertools.takewhile(lambda row: row != b"\\.\n", lines):
                    copy.write(row)
        elif not line.startswith(_NOT_FOR_THE_SERVER):
            statements.append(line)
    cursor.execute(b"".join(statements))
