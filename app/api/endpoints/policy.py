"""A roadmap's policy: what a plant may set about its live traffic."""

from dataclasses import asdict
from typing import Annotated

from app.api.context import RoadmapId, ServiceDep
from app.api.router import example, resource_router
from app.roadmaps.policy import PolicyAnswer, PolicyChanges
from app.store.roadmaps import read_policy
from app.traffic import commands
from app.traffic.batching import submit

router = resource_router("Roadmaps")


@router.get("/policy", summary="Get a roadmap's traffic policy")
def get_policy(service: ServiceDep, roadmap: RoadmapId) -> PolicyAnswer:
    with service.engine.begin() as connection:
        return PolicyAnswer(**asdict(read_policy(connection, roadmap)))


@router.patch("/policy", summary="Change a roadmap's traffic policy")
async def set_policy(
    service: ServiceDep, roadmap: RoadmapId, request: Annotated[PolicyChanges, example(grace_seconds=5)]
) -> PolicyAnswer:
    """It holds from the next plan on, and for simulations. It makes no new version, and outlasts them."""
    policy = await submit(service.engine, roadmap, lambda traffic: commands.set_policy(traffic, request))
    return PolicyAnswer(**asdict(policy))
