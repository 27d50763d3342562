"""What has been heard from each vehicle, with all that is malformed, oversized or stale left out."""

import logging
from collections import deque
from typing import Literal, NamedTuple

from cachetools import TTLCache
from pydantic import ValidationError

from app.bridge import metrics
from app.bridge.views import printable
from app.contract.limits import MAX_BRIDGED_VEHICLES
from app.contract.schema import describe_errors
from app.vda5050.factsheet import NO_FACTSHEET, Factsheet
from app.vda5050.fitting import unread_fields
from app.vda5050.messages import Connection, Header, State
from app.vda5050.topics import Address
from app.vda5050.versions import Protocol, protocol_of

MAX_MESSAGE_BYTES = 2**20

# Seconds.
_CLOCK_SETTLES = 5.0
"""After this long with only backdated states that follow each other, the vehicle's clock has been set."""
_TWIN_WINDOW = 100.0
"""Long enough for three states at the standard's slowest rate."""

_MODELS: dict[str, type[Header]] = {"state": State, "connection": Connection}
_CONNECTIONS: dict[str, Literal["online", "offline", "hibernating"]] = {
    "ONLINE": "online",
    "HIBERNATING": "hibernating",
}

log = logging.getLogger(__name__)


class Dropped(Exception):
    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class Contact(NamedTuple):
    """One vehicle on the broker. Times are seconds on the bridge's monotonic clock."""

    address: Address
    version: str
    heard_at: float
    """When its last state came, or else when the bridge learned of it."""
    state: State | None = None
    """None once it has left, or the broker has been away."""
    last_fix: State | None = None
    """The last state in which it knew where it was."""
    factsheet: Factsheet = NO_FACTSHEET
    connection: Literal["online", "offline", "hibernating"] = "online"
    has_twin: bool = False

    @property
    def protocol(self) -> Protocol:
        return protocol_of(self.version)

    @property
    def names(self) -> list[str]:
        """What a setting may call it, from the narrowest to the widest. LIF names types `maker.series`."""
        maker, series = self.address.manufacturer, self.factsheet.series
        return [self.address.serial, *([f"{maker}.{series}", series] if series else []), maker, "*"]

    def silence(self, setting: float) -> float:
        """Returns the seconds with no state after which it counts as silent."""
        return max(setting, min(1.2 * (self.factsheet.state_interval or 0), 3600))


class _Series:
    """Tells a vehicle's new states from stale ones, and from those of a twin."""

    def __init__(self) -> None:
        self._latest: State | None = None
        self._step_back: State | None = None
        """The last state that did not follow on from `_latest`."""
        self._backdated_since: float | None = None
        self._has_gone_on = False
        self._alternations: deque[float] = deque(maxlen=3)

    def add(self, state: State, now: float) -> None:
        latest, step_back = self._latest, self._step_back
        is_backdated = latest is not None and state.timestamp < latest.timestamp
        if latest and (is_backdated or state.header_id < latest.header_id):
            follows = step_back is not None and _follows(state, step_back)
            if follows and self._has_gone_on:
                self._alternations.append(now)
            if not follows or self._backdated_since is None:
                self._backdated_since = now
            self._step_back, self._has_gone_on = state, False
            if is_backdated and now - self._backdated_since < _CLOCK_SETTLES:
                raise Dropped("stale", f"Its timestamp is before {latest.timestamp.isoformat()}.")
        else:
            self._has_gone_on = True
        self._backdated_since, self._latest = None, state

    def has_twin(self, now: float) -> bool:
        """Two vehicles on one topic show as two series of states that take turns."""
        return len(self._alternations) == 3 and now - self._alternations[0] < _TWIN_WINDOW


def _follows(state: State, earlier: State) -> bool:
    return state.timestamp >= earlier.timestamp and state.header_id > earlier.header_id


class Contacts:
    def __init__(self) -> None:
        self.by_name: dict[str, Contact] = {}
        self.by_serial: dict[str, list[str]] = {}
        """The names of the vehicles that have each serial number."""
        self.news: set[str] = set()
        """The serial numbers of those that have changed. Whoever reads it clears it."""
        self._series: dict[str, _Series] = {}
        self._logged: TTLCache[tuple[str, str], bool] = TTLCache(100, ttl=10)

    def receive(self, topic: str, payload: bytes, is_retained: bool, now: float) -> Contact | None:
        """Returns the sender, unless the message is dropped."""
        prefix, _, kind = topic.rpartition("/")
        metrics.received.labels(kind).inc()
        try:
            return self._read(Address.parse(prefix), kind, payload, is_retained, now)
        except Dropped as drop:
            metrics.dropped.labels(drop.reason).inc()
            if (key := (topic, drop.reason)) not in self._logged and len(self._logged) < self._logged.maxsize:
                self._logged[key] = True
                fields = {"topic": printable(topic), "reason": drop.reason, "detail": printable(str(drop))}
                log.warning("dropped a message", extra={"fields": fields})
            return None

    def find(self, address: Address, version: str, now: float) -> Contact:
        if address.name not in self.by_name:
            self.by_name[address.name] = Contact(address, version, now)
            self.by_serial.setdefault(address.serial, []).append(address.name)
        return self.by_name[address.name]

    def forget_states(self) -> None:
        """Whatever the vehicles said while the broker was away is lost, so they must speak again."""
        self.by_name = {name: contact._replace(state=None) for name, contact in self.by_name.items()}
        self.news.update(self.by_serial)

    def forget(self, name: str) -> None:
        serial = self.by_name.pop(name).address.serial
        self.by_serial[serial].remove(name)
        if not self.by_serial[serial]:
            del self.by_serial[serial]
        self._series.pop(name, None)

    def _read(
        self, address: Address | None, kind: str, payload: bytes, is_retained: bool, now: float
    ) -> Contact | None:
        if len(payload) > MAX_MESSAGE_BYTES:
            raise Dropped("oversized", f"It has {len(payload)} bytes; the limit is {MAX_MESSAGE_BYTES}.")
        if address is None:
            raise Dropped("malformed", "A name in its topic is too long, or has a character that is barred.")
        if not payload and kind != "state":
            return None  # Someone clears a retained message.
        if is_retained and kind == "state":
            raise Dropped("stale", "A retained state may be of any age.")
        if address.name not in self.by_name and len(self.by_name) >= MAX_BRIDGED_VEHICLES:
            detail = f"A bridge follows at most {MAX_BRIDGED_VEHICLES:,} vehicles. This one is not driven."
            raise Dropped("too_many_vehicles", detail)
        try:
            message = _MODELS.get(kind, Header).model_validate_json(payload)
            factsheet = Factsheet.model_validate_json(payload) if kind == "factsheet" else None
        except ValidationError as error:
            raise Dropped("malformed", describe_errors(error.errors())) from None
        if (message.manufacturer, message.serial_number) != (address.manufacturer, address.serial):
            raise Dropped("malformed", "Its header names another vehicle than its topic does.")

        contact = self.find(address, message.version, now)
        if isinstance(message, State):
            (series := self._series.setdefault(address.name, _Series())).add(message, now)
            fix = message if message.is_localized else contact.last_fix
            heard = Contact(address, message.version, now, message, fix, contact.factsheet)
            contact = heard._replace(has_twin=series.has_twin(now))
        elif factsheet:
            if (unread := unread_fields(factsheet)) and unread != unread_fields(contact.factsheet):
                fields = {"vehicle": address.name, "left_out": unread}
                log.warning("a factsheet keeps fields out of orders", extra={"fields": fields})
            contact = contact._replace(factsheet=factsheet)
        elif isinstance(message, Connection) and not (is_retained and contact.state):
            connection = _CONNECTIONS.get(message.connection_state, "offline")
            contact = contact._replace(
                connection=connection, state=contact.state if connection == "online" else None
            )
        self.by_name[address.name] = contact
        self.news.add(address.serial)
        return contact
