"""A vehicle's MQTT topics."""

import functools
import re
from typing import NamedTuple

INTERFACE = r"[^/+#\x00]{1,90}(/[^/+#\x00]{1,90}){0,7}"
"""What comes before the major version. The standard has one level there, and some brokers demand more."""

# Both names must fit into one id of the service, joined by "@".
_TOPIC = re.compile(r"([^+#]{1,300}/[^/+#]{1,9})/([^/+#]{1,90})/([^/+#@]{1,90})")


class Address(NamedTuple):
    """A vehicle's topics, but for their last level."""

    prefix: str
    """The interface's name and major version."""
    manufacturer: str
    serial: str

    @classmethod
    @functools.lru_cache(8192)
    def parse(cls, topic: str) -> "Address | None":
        match = _TOPIC.fullmatch(topic)
        return cls(*match.groups()) if match and topic.isprintable() else None

    @property
    def topic(self) -> str:
        return "/".join(self)

    @property
    def name(self) -> str:
        """Unlike the serial number, it is unique among makers."""
        return f"{self.serial}@{self.manufacturer}"
