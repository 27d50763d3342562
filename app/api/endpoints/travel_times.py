"""A table of travel times, for callers that choose vehicles or places themselves."""

import contextlib
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import BaseModel, Field, StrictBool, model_validator

from app.api.context import COMPUTES, RoadmapId, ServiceDep
from app.api.router import example, resource_router
from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Id, Model
from app.store.roadmaps import open_version
from planners import routing
from planners.model.budget import Budget
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits

router = resource_router("Routes")

MAX_PAIRS = 10_000


class TravelTimesRequest(Model):
    sources: list[Id] = Field(alias="from", max_length=MAX_PAIRS, description="Nodes or stations.")
    targets: list[Id] = Field(
        alias="to", max_length=MAX_PAIRS, description="Of a station, the best node counts."
    )
    vehicle_type: Id | None = None
    loaded: StrictBool | None = None
    time_limit: float = Field(
        limits.MAX_INLINE_SECONDS,
        strict=True,
        gt=0,
        le=limits.MAX_INLINE_SECONDS,
        description="For all of it.",
    )

    @model_validator(mode="after")
    def _is_small_enough(self) -> Self:
        if len(self.sources) * len(self.targets) > MAX_PAIRS:
            raise ValueError(f"`from` and `to` make over {MAX_PAIRS:,} pairs")
        return self


class TravelTimes(BaseModel):
    seconds: list[list[float | None]] = Field(description="A row for each of `from`. Null with no route.")


@router.post("/travel-times", summary="Time the fastest routes between places", dependencies=[COMPUTES])
def travel_times(
    service: ServiceDep,
    roadmap: RoadmapId,
    request: Annotated[TravelTimesRequest, example(**{"from": ["S1", "S2"], "to": ["S39", "S40"]})],
) -> TravelTimes:
    """Each is the `duration` of that route: from rest to rest, around closures, and with no other vehicle."""
    with service.engine.begin() as connection:
        version = open_version(connection, roadmap)
    vehicle = version.traits(request.vehicle_type, request.loaded, field="vehicle_type")
    sources = [version.nodes_named(name, "from") for name in request.sources]
    targets = [version.nodes_named(name, "to") for name in request.targets]
    budget = Budget().within(request.time_limit)
    return TravelTimes(
        seconds=[
            [_seconds(version.roadmap, vehicle, own, other, budget) for other in targets] for own in sources
        ]
    )


def _seconds(
    roadmap: Roadmap, vehicle: Traits, sources: Sequence[int], targets: Sequence[int], budget: Budget
) -> float | None:
    times = []
    for source in sources:
        with contextlib.suppress(routing.NoRoute):
            times.append(
                routing.fastest_route(roadmap, source, targets, budget, vehicle=vehicle).profile.duration
            )
        if budget.expired():
            raise Invalid("time_limit", "time_limit: It passed before all routes were found. Ask for fewer.")
    return min(times, default=None)
