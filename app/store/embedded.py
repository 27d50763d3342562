"""The embedded Postgres: started in a data directory, restarted if it dies, stopped with its owner.

It listens only on a socket in a private directory, so it needs no password. The wheel's own launcher is
not used: as root it opens up every parent directory, and it fails on paths with spaces.
"""

import contextlib
import ctypes
import fcntl
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import psutil

from app.runtime.settings import CannotStart
from app.store.database import wait_for_database
from app.store.postgres_binaries import MAJOR, server_account, server_program

_SOCKET_PREFIX = "aisleway-postgres-"
_START_SECONDS = 120
_PR_SET_PDEATHSIG = 1
_LINUX = sys.platform == "linux"
_prctl = ctypes.CDLL(None).prctl if _LINUX else None
_ENVIRONMENT = {"PATH": os.defpath, "LC_ALL": "C"}
_OPTIONS = ("listen_addresses=", "max_connections=200", "timezone=UTC", "log_checkpoints=off")
_PRIVATE_LOGS = ("log_min_error_statement=panic", "log_error_verbosity=terse")

log = logging.getLogger(__name__)


class DataDirInUse(CannotStart):
    pass


@contextlib.contextmanager
def embedded_postgres(data_dir: Path) -> Iterator[str]:
    """Yields the database's URL."""
    cluster = data_dir.absolute() / "postgres"
    with _lock(data_dir):
        if not cluster.exists():
            _create(cluster)
        if (found := (cluster / "PG_VERSION").read_text().strip()) != MAJOR:
            raise CannotStart(f"{cluster} belongs to Postgres {found}; the embedded one is {MAJOR}.")
        _adopt(cluster)
        _clear_remains(cluster)
        if (left_over := _socket_dir(data_dir)) and left_over.name.startswith(_SOCKET_PREFIX):
            shutil.rmtree(left_over, ignore_errors=True)
        # Not in the data directory: a socket's path is limited to about 100 bytes.
        with tempfile.TemporaryDirectory(prefix=_SOCKET_PREFIX, dir="/tmp") as socket_dir:
            _adopt(Path(socket_dir))
            (data_dir / "socket").write_text(socket_dir)
            with _running(cluster, Path(socket_dir)):
                yield running_url(data_dir)


def running_url(data_dir: Path) -> str:
    """The URL of the server that another process runs in this data directory."""
    return f"postgresql://aisleway@/postgres?port=5432&host={quote(str(_socket_dir(data_dir)))}"


def _socket_dir(data_dir: Path) -> Path | None:
    record = data_dir / "socket"
    return Path(record.read_text()) if record.exists() else None


@contextlib.contextmanager
def _lock(data_dir: Path) -> Iterator[None]:
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        file = (data_dir / "lock").open("a")
    except OSError as error:
        raise CannotStart(f"The data directory {data_dir} cannot be used: {error.strerror}.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DataDirInUse(
                f"The data directory {data_dir} is in use by another Aisleway process."
            ) from None
        yield


def _adopt(folder: Path) -> None:
    """Gives a folder to the server's account."""
    account = server_account()
    if account and folder.stat().st_uid != account["user"]:
        for path in (*folder.rglob("*"), folder):
            os.chown(path, account["user"], account["group"], follow_symlinks=False)


def _as_seen_from_inside(cluster: Path) -> str:
    """The server starts inside its cluster, so it needs no access to the folders above, such as /root."""
    return "/proc/self/cwd" if _LINUX and server_account() else str(cluster)


def _create(cluster: Path) -> None:
    # Under another name until complete, so that an interrupted first start leaves nothing half made.
    draft = cluster.with_suffix(".new")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(mode=0o700)
    _adopt(draft)
    options = ["--username=aisleway", "--auth=trust", "--encoding=UTF8", "--locale=C"]
    command = [str(server_program("initdb")), "-D", _as_seen_from_inside(draft), *options]
    done = subprocess.run(
        command, cwd=draft, env=_ENVIRONMENT, capture_output=True, text=True, **server_account()
    )
    if done.returncode:
        raise CannotStart(f"The embedded Postgres could not be created in {cluster}: {done.stderr.strip()}")
    draft.rename(cluster)


def _clear_remains(cluster: Path) -> None:
    """After `kill -9`: ends what is left of this cluster's server. We hold the lock, so it was ours."""
    home = str(cluster.resolve())
    remains = [p for p in psutil.process_iter(["name", "cwd"]) if p.info == {"name": "postgres", "cwd": home}]
    for process in remains:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(remains, timeout=3)
    # The pid in it may be another process's by now, and Postgres would then refuse to start.
    (cluster / "postmaster.pid").unlink(missing_ok=True)


@contextlib.contextmanager
def _running(cluster: Path, socket_dir: Path) -> Iterator[None]:
    stopping = threading.Event()
    keeper = threading.Thread(target=_keep_alive, args=(cluster, socket_dir, stopping), daemon=True)
    keeper.start()
    try:
        wait_for_database(running_url(cluster.parent), _START_SECONDS)
        yield
    finally:
        stopping.set()
        keeper.join()


def _keep_alive(cluster: Path, socket_dir: Path, stopping: threading.Event) -> None:
    while True:
        server = _start(cluster, socket_dir)
        while server.poll() is None and not stopping.wait(0.1):
            pass
        if stopping.is_set():
            return _stop(server, cluster)
        log.error("the embedded Postgres ended with code %s and is restarted", server.returncode)
        _clear_remains(cluster)
        for stale in socket_dir.iterdir():
            stale.unlink()
        if stopping.wait(0.5):
            return None


def _start(cluster: Path, socket_dir: Path) -> "subprocess.Popen[str]":
    settings = [
        f"--{option}" for option in (*_OPTIONS, *_PRIVATE_LOGS, f"unix_socket_directories={socket_dir}")
    ]
    server = subprocess.Popen(
        [str(server_program("postgres")), "-D", _as_seen_from_inside(cluster), *settings],
        cwd=cluster,
        env=_ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
        start_new_session=True,  # Ctrl-C must reach its clients first.
        preexec_fn=_stop_with_parent if _LINUX else None,
        **server_account(),
    )
    threading.Thread(target=_relay_log, args=(server,), daemon=True).start()
    return server


def _stop_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGINT)


def _relay_log(server: "subprocess.Popen[str]") -> None:
    for line in server.stderr or ():
        routine = " LOG: " in line or "the database system is" in line or "administrator command" in line
        log.log(logging.DEBUG if routine else logging.WARNING, "postgres: %s", line.rstrip())


def _stop(server: "subprocess.Popen[str]", cluster: Path) -> None:
    server.send_signal(signal.SIGINT)  # Postgres's fast, clean shutdown.
    try:
        server.wait(30)
    except subprocess.TimeoutExpired:
        _clear_remains(cluster)
