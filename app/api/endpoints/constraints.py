"""The zones and crossings in force on a roadmap: those stated, and those compiled from its geometry."""

from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import Query
from pydantic import BaseModel, Field

from app.api.context import RoadmapId, ServiceDep
from app.api.router import Page, PageSize, resource_router
from app.contract.schema import Id
from app.roadmaps.document import ArcEnds
from app.store.roadmaps import load_version
from planners.model.zones import Crossing, Zone

router = resource_router("Zones")

Name = Annotated[str, Field(description="The stated id, or else the cause from which it was compiled.")]


class ZoneConstraint(BaseModel):
    kind: Literal["zone"]
    name: Name
    nodes: list[str]
    capacity: float
    weights: dict[str, float]
    sized: bool = Field(False, description="Whether each vehicle adds its radius to its node's weight.")
    type_weights: dict[str, dict[str, int]] = Field(
        default_factory=dict, description="For each node, what a vehicle of each type adds to its weight."
    )


class CrossingConstraint(BaseModel):
    kind: Literal["crossing"]
    name: Name
    arcs: list[ArcEnds]


Constraint = ZoneConstraint | CrossingConstraint


@router.get("/constraints", summary="List the zones and crossings in force")
def list_constraints(
    service: ServiceDep,
    roadmap: RoadmapId,
    version: Annotated[int | None, Query(ge=1, le=2**31 - 1, description="By default, the latest.")] = None,
    node: Annotated[Id | None, Query(description="Only those that bear on this node or its arcs.")] = None,
    cursor: Annotated[int, Query(ge=0, le=2**31 - 1, description="The `next` of the page before.")] = 0,
    limit: PageSize = 100,
) -> Page[Constraint]:
    """Zones, then crossings. In each, those compiled from geometry and `forbidden_arcs` come last."""
    with service.engine.begin() as connection:
        loaded = load_version(connection, roadmap, version)
    zones, crossings = loaded.roadmap.zones, loaded.roadmap.crossings
    if node is not None:
        number = loaded.node(node, "query.node")
        zones = [zone for zone in zones if number in zone.weights]
        crossings = [crossing for crossing in crossings if any(number in arc for arc in crossing.arcs)]
    listed: list[Zone | Crossing] = [*zones, *crossings]
    return Page(
        items=[_describe(constraint, loaded.roadmap.names) for constraint in listed[cursor : cursor + limit]],
        next=str(cursor + limit) if cursor + limit < len(listed) else None,
    )


def _describe(constraint: Zone | Crossing, names: Sequence[str]) -> Constraint:
    if isinstance(constraint, Crossing):
        arcs = [ArcEnds.model_validate({"from": names[a], "to": names[b]}) for a, b in constraint.arcs]
        return CrossingConstraint(kind="crossing", name=constraint.name, arcs=arcs)
    weights = {names[node]: weight for node, weight in constraint.weights.items()}
    return ZoneConstraint(
        kind="zone",
        name=constraint.name,
        nodes=list(weights),
        capacity=constraint.capacity,
        weights=weights,
        sized=constraint.sized,
        type_weights={names[node]: dict(added) for node, added in (constraint.by_type or {}).items()},
    )
