"""A job that finds an independent set and its reduced graph."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field, StrictBool

from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Id
from app.jobs.kinds import JobRequest
from app.roadmaps.versions import Version
from planners.model.budget import Budget, OutOfTime
from planners.model.roadmap import Roadmap
from planners.model.vehicle_types import Traits
from planners.zones.growth import GreedyRule
from planners.zones.lifting import all_lifts
from planners.zones.ranking import RankBy
from planners.zones.reduction import Method, Options, reduce_roadmap
from planners.zones.refusal import Refusal
from planners.zones.subset import Subset

Nodes = Annotated[list[Id], Field(max_length=limits.MAX_NODES, fail_fast=True)]


class ReductionRequest(JobRequest):
    include: Nodes = Field(
        [], description="Nodes that must be in the set. They must be independent themselves."
    )
    method: Method = Field(
        "auto", description="`auto` is a local search. `exact` suits up to about 50 nodes."
    )
    rank_by: RankBy = Field(
        "size", description="Seek the most nodes, or the most `max_vehicles`. The other breaks ties."
    )
    rule: GreedyRule = Field("least_degree", description="For `greedy`: the thesis's rule 3.8, or its 3.6.")
    runs: int = Field(100, strict=True, ge=1, le=10**6, description="For `random`, which keeps the best run.")
    vehicle_type: Id | None = Field(None, description="That of all vehicles. By default, they have none.")
    loaded: StrictBool | None = None

    def roadmap_in(self, version: Version) -> Roadmap:
        return reducible(
            version.roadmap, [version.traits(self.vehicle_type, self.loaded, field="vehicle_type")]
        )


def reducible(roadmap: Roadmap, fleet: Sequence[Traits]) -> Roadmap:
    """Returns the roadmap for a fleet, unless a reduced graph would hold ways that it may not drive."""
    if roadmap.forbids_turns(fleet):
        raise Invalid("forbidden_turns", "A reduced graph cannot honor the turns that are forbidden here.")
    return roadmap.for_fleet(fleet)


Request = ReductionRequest


def run(version: Version, request: ReductionRequest, budget: Budget) -> dict[str, Any]:
    roadmap, names = request.roadmap_in(version), version.roadmap.names
    include = [version.node(node, "include") for node in request.include]
    with refusals_as_problems():
        found = reduce_roadmap(
            roadmap, include, Options(**request.model_dump(include=set(Options._fields))), budget
        )
        paths = [[names[node] for node in lift] for lift in all_lifts(Subset(roadmap, found.nodes))]
    return {
        **found._asdict(),
        "nodes": [names[node] for node in found.nodes],
        "arcs": [{"from": path[0], "to": path[-1], "path": path} for path in paths],
    }


@contextlib.contextmanager
def refusals_as_problems() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Invalid(refusal.reason.code, refusal.reason.detail) from None
    except OutOfTime:
        raise Invalid(
            "time_limit", "The time limit passed before the set of nodes was worked through."
        ) from None
