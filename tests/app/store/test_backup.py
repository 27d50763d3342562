"""Backup and restore, on the embedded Postgres and on one that insists on TLS."""

import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from app.runtime.settings import CannotStart, Settings
from app.store import backup, postgres_clients
from app.store.database import engine_for
from app.store.embedded import embedded_postgres
from app.store.postgres_binaries import server_account
from tests.support.databases import new_database
from tests.support.jobs import QUICK, submit
from tests.support.service import Process, finished, run_command

pytestmark = pytest.mark.slow

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
SEQUENCES = "SELECT sequencename, last_value FROM pg_sequences ORDER BY 1"


def contents(url):
    """Every row of every table, and where each sequence stands."""
    with psycopg.connect(url) as connection:
        tables = [name for (name,) in connection.execute(TABLES)]
        rows = {name: sorted(connection.execute(f"SELECT t::text FROM {name} t")) for name in tables}
        return rows, connection.execute(SEQUENCES).fetchall()


def restore(file, url):
    backup.restore(Settings(database_url=url), file)
    engine_for(url).dispose()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A folder with a stopped service's `data`, which has a queued job, and `a backup` taken while it ran."""
    folder = tmp_path_factory.mktemp("backup")
    data_dir = f"--data-dir={folder / 'data'}"
    service = Process(folder, "serve", "--port=0", "--demo", "--workers=0", data_dir)
    try:
        submit(service.api, QUICK)
        # An id that would end a table's rows, were it not escaped.
        service.api.put("/v1/roadmaps/demo/vehicles/%5C.", json={"node": "S2"}).raise_for_status()
        assert run_command("backup", folder / "a backup", data_dir).returncode == 0
    finally:
        service.stop()
    return folder


@pytest.fixture(scope="module")
def original(plant):
    with embedded_postgres(plant / "data") as url:
        return contents(url)


def test_a_stopped_service_moves_to_a_new_data_directory(plant, original, tmp_path):
    backup.back_up(Settings(data_dir=plant / "data", database_url=None), tmp_path / "archive")
    assert run_command("restore", tmp_path / "archive", f"--data-dir={tmp_path / 'new'}").stderr == ""
    with embedded_postgres(tmp_path / "new") as url:
        assert contents(url) == original


@pytest.mark.external
def test_a_service_goes_on_from_its_backup(plant, original, database_url, launch):
    restore(plant / "a backup", database_url)
    assert contents(database_url) == original
    with pytest.raises(CannotStart, match="already holds"):
        restore(plant / "a backup", database_url)
    api = launch("serve", "--workers=1").api
    assert api.get("/v1/roadmaps/demo/vehicles/%5C.").json()["node"] == "S2"
    (job,) = api.get("/v1/jobs").json()["items"]
    assert finished(api, job)["status"] == "succeeded"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda whole: whole[:-200], "Nothing was restored: pg_restore: error"),
        (lambda whole: whole[:6] + b"\x63" + whole[7:], "from a later pg_dump"),
        (lambda _: b"no archive", "valid archive"),
    ],
)
def test_a_damaged_archive_restores_nothing(plant, database_url, tmp_path, damage, cause):
    (tmp_path / "archive").write_bytes(damage((plant / "a backup").read_bytes()))
    with pytest.raises(CannotStart, match=cause):
        restore(tmp_path / "archive", database_url)
    assert contents(database_url) == ({}, [])


@pytest.fixture(scope="module")
def tls_server():
    """A new cluster of the oldest installed Postgres, which takes only TLS and a password."""
    servers = [server for server in postgres_clients.installed("postgres") if server.major >= 15]
    if not (servers and shutil.which("openssl")):
        pytest.skip("The bundled Postgres has no TLS: this needs an installed one, and openssl.")
    programs, account = min(servers).path.parent, server_account()
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, socket.socket() as free:
        if account:
            shutil.chown(folder, account["user"])

        def run(*command, cwd=folder):
            subprocess.run(command, cwd=cwd, check=True, capture_output=True, **account)

        free.bind(("127.0.0.1", 0))
        port, cluster = free.getsockname()[1], Path(folder, "cluster")
        free.close()
        Path(folder, "password").write_text("secret")
        run(programs / "initdb", "--no-sync", "--username=plant", "--pwfile=password", cluster)
        certificate = "req -x509 -nodes -subj /CN=localhost -keyout server.key -out server.crt"
        run("openssl", *certificate.split(), cwd=cluster)
        (cluster / "pg_hba.conf").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
        options = (
            f"--port={port} --listen_addresses=127.0.0.1 --unix_socket_directories= --ssl=on --fsync=off"
        )
        run(programs / "pg_ctl", "start", "-D", cluster, "--log=log", "-o", options)
        try:
            yield (
                programs,
                make_conninfo(
                    host="127.0.0.1", port=port, user="plant", password="secret", dbname="postgres"
                ),
            )
        finally:
            run(programs / "pg_ctl", "stop", "-D", cluster, "--mode=immediate")


def test_a_server_that_needs_tls(plant, original, tls_server, tmp_path, monkeypatch):
    programs, server = tls_server
    with new_database(server) as url, new_database(server) as other:
        with monkeypatch.context() as nothing_installed:
            nothing_installed.setattr(backup, "installed", lambda _: [])
            restore(plant / "a backup", url)
            with pytest.raises(CannotStart, match=r"has no TLS.*install postgresql-client-\d+"):
                backup.back_up(Settings(database_url=url), tmp_path / "archive")

        backup.back_up(Settings(database_url=url), tmp_path / "archive")
        subprocess.run([programs / "pg_restore", f"--dbname={other}", tmp_path / "archive"], check=True)
        assert contents(other) == original
