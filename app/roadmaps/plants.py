"""A roadmap version as the dispatcher takes it."""

from app.roadmaps.versions import Version
from planners.dispatch.plant import Plant


def plant_of(version: Version) -> Plant:
    """Returns a new one, with empty caches. It is for one thread."""
    return Plant(version.roadmap, version.stations, version.details.chargers, version.details.batteries)
