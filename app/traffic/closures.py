"""Closures as callers see them, and how they outlast a new version."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, Field

from app.roadmaps.document import ArcEnds
from app.roadmaps.ground import Ground
from app.roadmaps.heirs import heirs_of, missing_from
from app.roadmaps.versions import Closed, Version
from app.store.traffic import Traffic
from planners.traffic.protocol.holdings import listed

Json = dict[str, Any]


class MissingParts(BaseModel):
    nodes: list[str]
    arcs: list[ArcEnds]


class ClosureView(BaseModel):
    id: str
    nodes: list[str]
    arcs: list[ArcEnds]
    missing: MissingParts | None = Field(
        description="Those of them that the roadmap no longer has, and that close nothing. Check the closure."
    )


def closure_view(version: Version, name: str, closed: Closed) -> Json:
    missing = missing_from(version, closed)
    return {"id": name, **ground_view(closed), "missing": ground_view(missing) if any(missing) else None}


def closure_views(traffic: Traffic) -> list[Json]:
    return [closure_view(traffic.version, *closure) for closure in sorted(traffic.closures.items())]


def ground_view(closed: Closed) -> Json:
    return {"nodes": closed.nodes, "arcs": [{"from": a, "to": b} for a, b in closed.arcs]}


def carried_over(
    closures: Mapping[str, Closed], old: Ground, new: Ground
) -> tuple[dict[str, Closed], list[str]]:
    """Each with what takes over its ground, and the warnings. What is missing stays, for a later restore."""
    carried, warnings = {}, []
    for name, closed in sorted(closures.items()):
        heirs = heirs_of(closed, old, new)
        carried[name] = Closed(closed.nodes + heirs.nodes, closed.arcs + heirs.arcs)
        warnings += warnings_of(new.version, name, carried[name])
        if any(heirs):
            warnings.append(f"Closure '{name}' is extended to {_listed(heirs)}, to keep its ground closed.")
    return carried, warnings


def warnings_of(version: Version, name: str, closed: Closed) -> list[str]:
    if not any(missing := missing_from(version, closed)):
        return []
    fate = "closes nothing" if missing == closed else "has lost a part"
    return [f"Closure '{name}' {fate}: this version lacks {_listed(missing)}."]


def _listed(closed: Closed) -> str:
    return listed([*closed.nodes, *(f"{a} → {b}" for a, b in closed.arcs)])
