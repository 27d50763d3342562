"""What a dispatching process keeps of one roadmap between rounds. Losing it costs one full read."""

from collections import deque

import sqlalchemy as sa

from app.roadmaps.plants import plant_of
from app.roadmaps.versions import Version
from app.store import transports
from app.store.traffic import Traffic
from planners.dispatch.duty import LATEST, Work
from planners.dispatch.plant import Plant
from planners.dispatch.transport import Transport

_TRUSTED = 600.0
"""Seconds. After a longer pause, a transport that it knows as open might have ended and been pruned."""
_TRANSPORT_BYTES = 1000


class Desk:
    def __init__(self) -> None:
        self._plant: Plant | None = None
        self._read: Traffic | None = None
        """The state as of which it knows the transports."""
        self._open: dict[str, Transport] = {}
        self._latest: deque[Transport] = deque(maxlen=LATEST)
        self._outcomes: dict[str, str] = {}
        """The states of the ended transports that open ones come `after`."""

    @property
    def nbytes(self) -> int:
        return _TRANSPORT_BYTES * len(self._open) + (self._plant.travel.nbytes if self._plant else 0)

    def plant(self, version: Version) -> Plant:
        if self._plant is None or self._plant.roadmap is not version.roadmap:
            self._plant = plant_of(version)
        return self._plant

    def work(self, connection: sa.Connection, traffic: Traffic) -> Work:
        """Reads what has changed, in the snapshot that `traffic` is from."""
        roadmap_id, known, stamp = traffic.version.id, self._read, traffic.stamp
        is_same_log = known and (known.stamp.server, known.stamp.first_event) == (
            stamp.server,
            stamp.first_event,
        )
        if known and is_same_log and 0 <= traffic.now - known.now < _TRUSTED:
            for transport in transports.read_changed(connection, roadmap_id, known.stamp.revision):
                if transport.name not in self._open:
                    self._latest.append(transport)
                self._open[transport.name] = transport
                if not transport.is_open:
                    del self._open[transport.name]
        else:
            self._open = {one.name: one for one in transports.read_changed(connection, roadmap_id, None)}
            newest = transports.read_page(connection, roadmap_id, LATEST, newest_first=True)
            self._latest, self._outcomes = deque(reversed(newest), LATEST), {}
        self._read = traffic

        ended = {name for one in self._open.values() for name in one.after if name not in self._open}
        self._outcomes = {name: state for name, state in self._outcomes.items() if name in ended}
        if unknown := ended - self._outcomes.keys():
            self._outcomes |= {
                one.name: one.state for one in transports.read_named(connection, roadmap_id, unknown)
            }
        undone = {name: state for name, state in self._outcomes.items() if state != "done"}
        return Work(self._open, transports.Ledger(connection, roadmap_id).last_number(), undone, self._latest)
