"""Tasks and plans as callers write them, and the edge at which their ids become numbers."""

import functools
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, StrictBool, Tag, with_config
from typing_extensions import TypedDict

from app.contract import limits
from app.contract.problems import Invalid
from app.contract.schema import Angle, FromTable, Id
from app.roadmaps.stations import share_out
from app.roadmaps.versions import Version
from planners.jit.arrays import Ints, ints
from planners.model.answers import Reason
from planners.model.graph import steps_from, steps_table
from planners.model.plan import MAX_MOVES, Plan, build_plan
from planners.model.task import NO_GOAL, Task
from planners.model.vehicle_types import Traits

Step = Annotated[int, Field(strict=True, ge=-(2**31), lt=2**31)]
# Not a model: a plan may have a million moves.
Move = TypedDict("Move", {"step": Step, "vehicle": Id, "from": Id, "to": Id})
with_config(ConfigDict(extra="forbid"))(Move)

Moves = Annotated[list[Move], Field(max_length=MAX_MOVES, fail_fast=True)]
Placement = Annotated[dict[Id, Id], Field(max_length=limits.MAX_VEHICLES)]
Types = Annotated[
    dict[Id, Id | None],
    Field(
        max_length=limits.MAX_VEHICLES,
        description="The type of some vehicles, or null for none. A stored vehicle has its own by default.",
    ),
]
Loads = Annotated[
    dict[Id, StrictBool | None],
    Field(
        max_length=limits.MAX_VEHICLES,
        description="Whether some vehicles are loaded. A stored vehicle has its own state by default.",
    ),
]
Headings = Annotated[
    dict[Id, Angle | None],
    Field(
        max_length=limits.MAX_VEHICLES,
        description="The way that some vehicles face at their starts, in radians, or null if unknown. "
        "A stored vehicle that starts on its own node has its own by default.",
    ),
]
Goals = Annotated[
    Annotated[Placement, Tag("by_vehicle")]
    | Annotated[list[Id], Field(max_length=limits.MAX_VEHICLES), Tag("list")],
    Discriminator(lambda goals: "list" if isinstance(goals, list) else "by_vehicle"),
]


class FleetRequest(FromTable):
    starts: Placement | None = Field(
        None, description="Each vehicle's node or station. By default, the stored vehicles."
    )
    types: Types = Field({})
    loaded: Loads = Field({})
    headings: Headings = Field({})


class TaskRequest(FleetRequest):
    goals: Goals = Field(
        description="A node or station for some vehicles; the others may end anywhere. "
        "Or a list of nodes, one for each vehicle, to be filled by any of them."
    )


class PlanSource(FleetRequest):
    """A task with its `moves`, or else the `job` that holds both."""

    goals: Goals | None = None
    moves: Moves | None = None
    job: Id | None = Field(None, description="The id of a job that ended with a plan.")


def read_task(version: Version, fields: Mapping[str, Any]) -> Task:
    """From `starts`, and any of `goals`, `types`, `loaded` and `headings`.

    A station stands for one of its nodes: the one that any `moves` show, or else the nearest free one.
    """
    starts, goals, moves = fields["starts"], fields.get("goals"), fields.get("moves") or ()
    goals, vehicles = {} if goals is None else goals, list(starts)
    if version.stations.keys().isdisjoint(
        [*starts.values(), *(goals.values() if isinstance(goals, Mapping) else goals)]
    ):
        moves = ()
    firsts = {move["vehicle"]: move["from"] for move in reversed(moves)}
    nodes = share_out(
        version, [(starts[v], f"starts.{v}") for v in vehicles], _numbered(version, vehicles, firsts)
    )
    standing: dict[int, str] = {}
    for vehicle, node in zip(vehicles, nodes, strict=True):
        if standing.setdefault(node, vehicle) != vehicle:
            name = version.roadmap.names[node]
            raise Invalid("shared_start", f"'{standing[node]}' and '{vehicle}' both start on node '{name}'.")
    traits = _read_traits(version, starts, fields.get("types", {}), fields.get("loaded", {}))
    # With no moves these are the starts: a vehicle that stands at its station stays where it is.
    lasts = dict(enumerate(nodes)) | _numbered(
        version, vehicles, {move["vehicle"]: move["to"] for move in moves}
    )
    task = Task(vehicles, ints(nodes), ints([NO_GOAL] * len(nodes)), traits=traits)
    if headings := fields.get("headings"):
        require_starts(starts, headings, "headings")
        task = task._replace(headings=[headings.get(vehicle) for vehicle in vehicles])
    if not isinstance(goals, Mapping):
        return task._replace(goals=ints(_read_goal_list(version, task, goals, lasts)), unlabeled=True)
    require_starts(starts, goals, "goals")
    bound = [number for number, vehicle in enumerate(vehicles) if vehicle in goals]

    def steps(index: int) -> Ints:
        return steps_from(
            version.roadmap.for_vehicle(task.traits_of(bound[index])).graph, nodes[bound[index]]
        )

    places = [(goals[vehicles[number]], f"goals.{vehicles[number]}") for number in bound]
    task.goals[bound] = share_out(
        version, places, {i: lasts[number] for i, number in enumerate(bound)}, steps
    )
    return task


def _numbered(version: Version, vehicles: Sequence[str], nodes: Mapping[str, str]) -> dict[int, int]:
    numbers = version.roadmap.numbers
    return {index: numbers[nodes[v]] for index, v in enumerate(vehicles) if nodes.get(v) in numbers}


def _read_goal_list(
    version: Version, task: Task, goals: Sequence[str], lasts: Mapping[int, int]
) -> list[int]:
    if len(goals) != task.vehicle_count:
        detail = (
            f"goals: A list needs one node for each of the {task.vehicle_count} vehicles, not {len(goals)}."
        )
        raise Invalid("goal_count", detail)

    @functools.cache
    def steps() -> Ints:
        graph, roots = version.roadmap.graph, np.zeros(version.roadmap.node_count, np.bool_)
        roots[task.starts] = True
        table = steps_table(graph.out_start, graph.target, roots[None])[0]
        table[list(lasts.values())] = -1
        return table

    return share_out(version, [(goal, "goals") for goal in goals], {}, lambda _: steps())


def require_starts(starts: Container[str], vehicles: Iterable[str], field: str) -> None:
    for vehicle in vehicles:
        if vehicle not in starts:
            raise Invalid("unknown_vehicle", f"{field}: Vehicle '{vehicle}' has no start.")


def _read_traits(
    version: Version,
    starts: Mapping[str, str],
    types: Mapping[str, str | None],
    loaded: Mapping[str, bool | None],
) -> tuple[Traits, ...]:
    require_starts(starts, types, "types")
    require_starts(starts, loaded, "loaded")
    if not types and not loaded:
        return ()
    return tuple(version.traits(types.get(name), loaded.get(name), field=f"types.{name}") for name in starts)


def describe_task(version: Version, task: Task) -> dict[str, Any]:
    """The fields that `read_task` reads."""
    names = version.roadmap.names
    goals = {
        v: names[goal] for v, goal in zip(task.names, task.goals.tolist(), strict=True) if goal != NO_GOAL
    }
    traits = dict(zip(task.names, task.traits, strict=False))
    headings = {v: own for v, own in zip(task.names, task.headings, strict=False) if own is not None}
    return {
        "starts": {v: names[start] for v, start in zip(task.names, task.starts.tolist(), strict=True)},
        "goals": list(goals.values()) if task.unlabeled else goals,
        "types": {v: name for v, own in traits.items() if (name := version.type_name(own))},
        "loaded": {v: own.loaded for v, own in traits.items() if own.loaded is not None},
    } | ({"headings": headings} if headings else {})


def read_plan(version: Version, task: Task, moves: Sequence[Move]) -> Plan:
    """Checks the ids alone. Whether the plan is valid is for the validator."""
    vehicles, nodes = {name: number for number, name in enumerate(task.names)}, version.roadmap.numbers
    rows = []
    for index, move in enumerate(moves):
        if move["vehicle"] not in vehicles:
            raise Invalid("unknown_vehicle", f"moves[{index}]: Vehicle '{move['vehicle']}' has no start.")
        if move["from"] not in nodes or move["to"] not in nodes:
            version.node(move["from"], f"moves[{index}].from")
            version.node(move["to"], f"moves[{index}].to")
        rows.append((move["step"], vehicles[move["vehicle"]], nodes[move["from"]], nodes[move["to"]]))
    return build_plan(rows)


def describe_plan(plan: Plan, nodes: Sequence[str], vehicles: Sequence[str]) -> dict[str, Any]:
    moves = [
        {"step": step, "vehicle": vehicles[vehicle], "from": nodes[source], "to": nodes[target]}
        for step, vehicle, source, target in plan.moves()
    ]
    return {"moves": moves, "makespan": plan.makespan, "sum_of_costs": plan.sum_of_costs}


def describe_reason(reason: Reason, nodes: Sequence[str], vehicles: Sequence[str] = ()) -> dict[str, Any]:
    return {
        "reason": reason.code,
        "detail": reason.detail,
        "vehicles": [vehicles[vehicle] for vehicle in reason.vehicles],
        "nodes": [nodes[node] for node in reason.nodes],
    }
