"""Postgres's client programs: those that are installed, and the bundled ones, which have no TLS."""

import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from app.store.postgres_binaries import MAJOR, program

_OFF_THE_PATH = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")
"""Where Debian's and Red Hat's packages put each version."""


class Client(NamedTuple):
    major: int
    path: Path


def bundled(name: str) -> Client:
    return Client(int(MAJOR), program(name))


def installed(name: str) -> list[Client]:
    """The one on the PATH first."""
    paths = [Path(found)] if (found := shutil.which(name)) else []
    paths += [path for folder in _OFF_THE_PATH for path in sorted(Path("/").glob(f"{folder}/{name}"))]
    return [Client(major, path) for path in paths if (major := _major(path))]


def _major(path: Path) -> int | None:
    """None for a program that does not run."""
    try:
        said = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
    except OSError:
        return None
    return int(version[1]) if (version := re.search(r"\(PostgreSQL\) (\d+)", said)) else None
