"""Wake-ups between processes, over LISTEN and NOTIFY. They are hints: whoever waits must poll as well."""

import asyncio
import contextlib
from collections.abc import Iterator

import psycopg
import sqlalchemy as sa

from app.store.database import conninfo

_CHANNEL = "aisleway"


def notify(connection: sa.Connection, topic: str) -> None:
    """Wakes the topic's subscribers, in every process, when the transaction commits."""
    connection.execute(sa.select(sa.func.pg_notify(_CHANNEL, topic)))


class Subscription:
    def __init__(self) -> None:
        self.event = asyncio.Event()

    async def wait(self, seconds: float) -> None:
        """Until a notification since the last wait, or for this long."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.event.wait(), seconds)
        self.event.clear()


class Listener:
    """One connection for all of a process's waiters."""

    def __init__(self, database_url: str) -> None:
        self._conninfo = conninfo(database_url)
        self._subscriptions: dict[str, set[Subscription]] = {}

    async def run(self) -> None:
        while True:
            with contextlib.suppress(psycopg.OperationalError):
                async with await psycopg.AsyncConnection.connect(
                    self._conninfo, autocommit=True
                ) as connection:
                    await connection.execute(f"LISTEN {_CHANNEL}")
                    async for notification in connection.notifies():
                        for subscription in self._subscriptions.get(notification.payload, ()):
                            subscription.event.set()
            await asyncio.sleep(1)

    @contextlib.contextmanager
    def subscribe(self, topic: str) -> Iterator[Subscription]:
        subscription = Subscription()
        self._subscriptions.setdefault(topic, set()).add(subscription)
        try:
            yield subscription
        finally:
            self._subscriptions[topic].remove(subscription)
            if not self._subscriptions[topic]:
                del self._subscriptions[topic]
