"""A roadmap's stream of server-sent events: reading it, and going on from where it broke off."""

import functools
import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import httpx

from aisleway.exchange import Caller, Outcome, log, pause_after

_KEEP_ALIVE = 20.0
"""Twice the seconds after which the service sends a comment, if it has no event."""


@dataclass(frozen=True)
class Event:
    id: str
    """Pass it as `after` to go on from here."""
    kind: str
    """`snapshot`, `device`, `transport`, or `vehicle`, `closure` or `sighting`, also with `_removed`."""
    raw: bytes

    @functools.cached_property
    def data(self) -> Any:
        """Decoded on first use, so an event that is skipped costs next to nothing."""
        return json.loads(self.raw)


class Subscription:
    """What outlasts each connection of one stream. Like a `Caller`, it does no I/O."""

    def __init__(self, caller: Caller, roadmap: str, after: str | None, duration: float | None) -> None:
        self._caller, self._roadmap, self._last_id = caller, roadmap, after
        self._ends_at = math.inf if duration is None else time.monotonic() + duration
        self._gives_up_at = min(time.monotonic() + caller.retry_for, self._ends_at)
        self._failures = 0
        self._unread = bytearray()
        self._fields: dict[bytes, bytes] = {}

    def request(self) -> httpx.Request:
        """That of the next connection. An event that was cut short comes again."""
        self._unread, self._fields = bytearray(), {}
        left = max(self._ends_at - time.monotonic(), 0)
        query = {"after": self._last_id, "duration": None if left == math.inf else left}
        return self._caller.request(
            "GET", ("roadmaps", self._roadmap, "events"), query=query, takes=_KEEP_ALIVE
        )

    def accepts(self, response: httpx.Response) -> bool:
        """Whether this is the stream. Once it has been open, it is resumed however long the outage."""
        is_stream = response.is_success and response.headers.get("Content-Type", "").startswith(
            "text/event-stream"
        )
        if is_stream:
            self._gives_up_at = math.inf
        return is_stream

    def events_in(self, chunk: bytes) -> Iterator[Event]:
        """Those that this chunk completes. It splits bytes, since text also splits at a U+2028 in an id."""
        self._unread += chunk
        if b"\n" not in chunk:
            return
        *lines, self._unread = self._unread.split(b"\n")
        for line in lines:
            if line := line.removesuffix(b"\r"):
                name, _, value = bytes(line).partition(b":")
                self._fields[name] = value.removeprefix(b" ")
                continue
            fields, self._fields = self._fields, {}
            if b"data" in fields:
                self._last_id, self._failures = fields.get(b"id", b"").decode() or self._last_id, 0
                yield Event(self._last_id or "", fields.get(b"event", b"message").decode(), fields[b"data"])

    def pause(self, failure: Outcome | None) -> float | None:
        """Seconds until the next connection, or None if the duration is over. Raises what will not pass."""
        seconds, now = pause_after(failure, self._failures), time.monotonic()
        self._failures += 1
        if failure is not None:
            error = self._caller.error_of(failure)
            if not error.is_transient or now + seconds > self._gives_up_at:
                raise error
            log.info("The event stream is tried again in %.1f s. %s", seconds, error)
        return None if now >= self._ends_at else min(seconds, self._ends_at - now)
