"""What the replanner or the dispatcher keeps for each roadmap from round to round, and giving it back."""

import contextlib
import ctypes
import gc
import threading
import time
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeVar

import sqlalchemy as sa

from app.store import traffic
from app.store.roadmaps import existing

_OVERHEAD = 2**22
"""Bytes for each roadmap, beyond what is counted."""
_AT_REST = 60.0
"""Seconds with no round."""


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=Sized)


class Shelf(Generic[Kept]):
    """The bound is on the roadmaps that are at rest. One that is in use never makes way for another."""

    def __init__(self, make: Callable[[], Kept], most_bytes: int, at_rest: float = _AT_REST) -> None:
        self._make, self._most_bytes, self._at_rest = make, most_bytes, at_rest
        self._kept: dict[str, tuple[Kept, float]] = {}
        """With when it came back, the latest last."""
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def lending(self, roadmap_id: str) -> Iterator[Kept]:
        """If the block raises, a new one takes its place, since it may be what tripped that."""
        with self._lock:
            found = self._kept.pop(roadmap_id, None)
        kept = found[0] if found else self._make()
        try:
            yield kept
        except Exception:
            kept = self._make()
            raise
        finally:
            with self._lock:
                self._kept[roadmap_id] = kept, time.monotonic()

    def tidy(self, engine: sa.Engine) -> None:
        """Lets go of deleted roadmaps, and of those longest at rest that do not fit."""
        if not (names := list(self._kept)):
            return
        with engine.connect() as connection:
            unwanted = set(names) - existing(connection, names)
        if self._drop(unwanted):
            gc.collect()
            # The C library would keep the freed pages for itself.
            with contextlib.suppress(AttributeError):
                ctypes.CDLL(None).malloc_trim(0)

    def _drop(self, deleted: set[str]) -> bool:
        room, unwanted = self._most_bytes, []
        with self._lock:
            for name, (kept, since) in reversed(self._kept.items()):
                is_at_rest = name not in deleted and time.monotonic() - since >= self._at_rest
                room -= is_at_rest * (kept.nbytes + _OVERHEAD)
                if name in deleted or (is_at_rest and room < 0):
                    unwanted.append(name)
            for name in unwanted:
                del self._kept[name]
                traffic.forget(name)
        return bool(unwanted)
