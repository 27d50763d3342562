"""What a new roadmap version does to the fleet."""

import sqlalchemy as sa

from app.problems import Conflict
from app.store import fleet
from app.versions import Version


def adopt_version(connection: sa.Connection, roadmap_id: str, old: Version, new: Version) -> None:
    """Call it with the roadmap locked. Refuses a version that would strand a vehicle."""
    roadmap, placement = new.roadmap, fleet.placement(connection, roadmap_id)
    for vehicle, node in placement.items():
        if node not in roadmap.numbers:
            raise Conflict(
                "vehicle_stranded", f"Vehicle '{vehicle}' stands on '{node}', which would be gone."
            )
    for number in roadmap.zone_table.overflowing([roadmap.numbers[node] for node in placement.values()]):
        zone = roadmap.zones[number]
        inside = ", ".join(f"'{v}'" for v, node in placement.items() if roadmap.numbers[node] in zone.weights)
        raise Conflict("vehicle_stranded", f"Vehicles {inside} would overflow zone '{zone.name}'.")
