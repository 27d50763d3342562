"""The `kernel` decorator: numba compilation with a cache that cannot go stale.

numba checks only the file of the function that it compiles, so it would keep old code for a callee
edited in another file. Here each module's cache directory is named after its source and that of
every `planners` module which it imports, directly or not.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
_IMPORT = re.compile(r"^from planners([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compiles on first call. The result releases the GIL and must not recurse."""
    return _compile(function, inline="never")


def inline_kernel(function: Function) -> Function:
    """A kernel pasted into its callers: for a few hot lines, where passing arrays costs more than they do."""
    return _compile(function, inline="always")


def _compile(function: Function, inline: str) -> Function:
    # numba reads this setting as it decorates.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / _digest(Path(function.__code__.co_filename)))
    try:
        return cast(
            Function, numba.njit(function, cache=True, nogil=True, error_model="numpy", inline=inline)
        )
    finally:
        numba.config.CACHE_DIR = previous


@functools.cache
def cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("AISLEWAY_CACHE_DIR") or Path(user_cache, "aisleway"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # The cache holds code, so the fallback is private, not a shared name under /tmp. Children inherit it.
        root = Path(tempfile.mkdtemp(prefix="aisleway-kernels-"))
        os.environ["AISLEWAY_CACHE_DIR"] = str(root)
    return root


@functools.cache
def _digest(file: Path) -> str:
    seen, stack = {file}, [file]
    while stack:
        for imported in _imports(stack.pop()) - seen:
            seen.add(imported)
            stack.append(imported)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(seen))).hexdigest()[:16]


@functools.cache
def _imports(file: Path) -> frozenset[Path]:
    candidates = []
    for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        path = _ROOT.joinpath(*module.split("."))
        candidates += [path / f"{name}.py" for name in re.findall(r"\w+", names)]
        if module:
            candidates += [path.with_suffix(".py"), path / "__init__.py"]
    return frozenset(path for path in candidates if path.is_file())
