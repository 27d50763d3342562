"""What users have set for a roadmap apart from its file. It is kept in each version's summary."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from app.formats.type_settings import TypeSettings
from app.formats.values import Record


class LayoutSettings(NamedTuple):
    """They win over the file, also when it is imported again."""

    types: TypeSettings = MappingProxyType({})
    devices: Mapping[str, Record] = MappingProxyType({})
    """Each door's or lift's fields, by its id."""

    @classmethod
    def of(cls, summary: Record) -> "LayoutSettings":
        return cls(summary.get("vehicle_type_settings", {}), summary.get("device_settings", {}))

    def as_summary(self) -> Record:
        return {"vehicle_type_settings": dict(self.types), "device_settings": dict(self.devices)}


NO_SETTINGS = LayoutSettings()
