"""A job that simulates fleets of several sizes."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import FromTable, Id, Model
from app.jobs.kinds import JobRequest
from app.roadmaps.plants import plant_of
from app.roadmaps.policy import PolicyChanges
from app.roadmaps.versions import Closures, Version
from app.simulation.scenario import Scenario
from app.simulation.site import Flow, Site, lay_out
from app.simulation.study import run_study
from planners.model.budget import Budget, OutOfTime
from planners.traffic.policy import Policy
from planners.traffic.protocol.holdings import listed

_MAX_VEHICLES, _MAX_SIZES, _MAX_ROWS = limits.MAX_SIMULATED_VEHICLES, 50, limits.MAX_FLOWS
_MAX_PER_HOUR = 100_000
_HOUR, _MONTH = 3600.0, 31 * 86_400.0


def _optional(most: float, description: str) -> Any:
    """Left out when it is absent, so that a stored job's fingerprint still matches."""
    return Field(None, strict=True, ge=0, le=most, description=description, exclude_if=lambda v: v is None)


class StatedFlow(Model):
    """A row of a from-to table."""

    source: Id = Field(alias="from", description="A node or a station, where the vehicle loads.")
    target: Id = Field(alias="to", description="Where it unloads.")
    weight: float = Field(1, strict=True, ge=0, le=1e9, description="How often, against the other rows.")
    per_hour: float | None = _optional(
        _MAX_PER_HOUR, "A demand: so many transports an hour, at random times."
    )
    pick_seconds: float | None = _optional(_MONTH, "In place of `dwell`.")
    drop_seconds: float | None = _optional(_MONTH, "In place of `dwell`.")

    @property
    def share(self) -> float:
        return self.weight if self.per_hour is None else self.per_hour


class SimulationRequest(JobRequest, FromTable):
    vehicles: list[Annotated[int, Field(strict=True, ge=1, le=_MAX_VEHICLES)]] = Field(
        min_length=1, max_length=_MAX_SIZES, description="The fleet sizes. Each gets one run, in this order."
    )
    seconds: float | None = Field(
        None,
        strict=True,
        gt=0,
        le=_MONTH,
        description="Simulated, for each size. An hour, with no `errands`.",
    )
    errands: int | None = Field(
        None, strict=True, ge=1, le=10**9, description="A run gives out so many, and ends with the last."
    )
    dwell: float = Field(10, strict=True, ge=0, le=_MONTH, description="Seconds spent at each goal.")
    stations: list[Id] | None = Field(
        None,
        min_length=1,
        max_length=25 * _MAX_ROWS,
        fail_fast=True,
        description="Nodes or stations: errands go to random ones. By default the roadmap's, or all nodes.",
    )
    flows: list[StatedFlow] | None = Field(
        None, min_length=1, max_length=_MAX_ROWS, fail_fast=True, description="In place of `stations`."
    )
    open_transports: float | None = Field(
        None,
        strict=True,
        gt=0,
        le=100,
        description="So many transports for each vehicle are always open, and the dispatcher hands them out.",
    )
    vehicle_types: list[Id] = Field(
        [], max_length=_MAX_VEHICLES, description="Vehicles get these in turn. By default, all the roadmap's."
    )
    delay_rate: float = Field(
        0, strict=True, ge=0, le=1, description="The share of moves that are delayed, by 20 s on average."
    )
    latency: float = Field(
        0, strict=True, ge=0, le=_HOUR, description="Seconds for messages, beyond a type's `reaction_time`."
    )
    effort: float = Field(
        0.05, strict=True, ge=0.01, le=1, description="At 1 the planner works as hard as in live traffic."
    )
    policy: PolicyChanges = Field(
        PolicyChanges(), description="Changes to the roadmap's, for this job alone."
    )
    closures: list[Id] | None = Field(
        None, max_length=_MAX_ROWS, description="Which of the roadmap's closures count. By default, all."
    )
    trace: StrictBool = Field(False, description="Whether each run records its vehicles' moves.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.vehicles)) < len(self.vehicles):
            raise ValueError("vehicles: A size is given twice")
        if self.stations and self.flows:
            raise ValueError("Give `stations` or `flows`, not both")
        rated = [flow.per_hour is not None for flow in self.flows or ()]
        if any(rated) and not all(rated):
            raise ValueError(f"flows[{rated.index(False)}]: Give `per_hour` in every row, or in none")
        if self.flows and not any(flow.share for flow in self.flows):
            raise ValueError(f"flows: Every {'`per_hour`' if any(rated) else 'weight'} is 0")
        if self.has_demand and sum(flow.share for flow in self.flows or ()) > _MAX_PER_HOUR:
            raise ValueError(f"flows: The rates add up to over {_MAX_PER_HOUR:,} an hour")
        return self

    @property
    def has_demand(self) -> bool:
        return self.flows is not None and self.flows[0].per_hour is not None and not self.open_transports

    @property
    def scenario(self) -> Scenario:
        seconds, errands = self.seconds or (math.inf if self.errands else _HOUR), self.errands or math.inf
        scenario = Scenario(seconds, errands, self.dwell, self.delay_rate, self.latency, self.seed)
        return scenario._replace(open_transports=self.open_transports)

    def closures_in(self, version: Version) -> Closures:
        """Those of the version's closures that count."""
        if self.closures is None:
            return version.closed
        known = {closure[0]: closure for closure in version.closed.closures}
        if unknown := [name for name in self.closures if name not in known]:
            detail = f"closures: Roadmap '{version.id}' has no closure '{unknown[0]}'."
            raise Invalid("unknown_closure", detail)
        return Closures.together([known[name] for name in sorted(set(self.closures))])

    def site_in(self, version: Version, budget: Budget) -> Site:
        """Refuses errands that cannot be run, and a fleet that cannot be placed."""
        version = version.closing(self.closures_in(version))
        flows = [
            Flow(
                version.nodes_named(flow.source, f"flows[{row}].from"),
                version.nodes_named(flow.target, f"flows[{row}].to"),
                flow.share,
                flow.pick_seconds,
                flow.drop_seconds,
                (flow.source, flow.target),
            )
            for row, flow in enumerate(self.flows or ())
        ]
        site = lay_out(
            version.roadmap,
            [version.traits(name, field="vehicle_types") for name in self.vehicle_types],
            known_stations=sorted({node for nodes in version.stations.values() for node in nodes}),
            stations=sorted(
                {n for name in self.stations or () for n in version.nodes_named(name, "stations")}
            ),
            flows=flows,
            budget=budget,
        )
        site.place(max(self.vehicles), self.seed)
        policy = self.policy.applied_to(Policy())
        return site._replace(policy=policy, plant=plant_of(version), has_demand=self.has_demand)


Request = SimulationRequest


def run(version: Version, request: SimulationRequest, budget: Budget) -> dict[str, Any]:
    try:
        site = request.site_in(version, budget)
    except OutOfTime:
        raise Invalid("time_limit", "The time limit passed before the from-to table was checked.") from None
    result = run_study(site, request.vehicles, request.scenario, request.effort, request.trace, budget)
    if closures := [name for name, *_ in request.closures_in(version).closures]:
        result["warnings"].append(f"What these closures shut was not driven: {listed(closures)}.")
    return result | {"closures": closures}
