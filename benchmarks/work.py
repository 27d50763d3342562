"""How well counted work matches the processor's time: `python -m benchmarks.work`.

Each figure is processor seconds for one second of work, so 1 is exact. After a change to a planner's speed,
set its constants of work by this table.
"""

import contextlib
from collections.abc import Callable
from random import Random
from time import thread_time

from app.simulation.scenario import Scenario
from app.simulation.site import Site
from app.simulation.virtual import virtual_shift
from benchmarks.packaging_plant import packaging_plant
from benchmarks.plants import aisles
from benchmarks.support import print_table
from planners.exchange import plan_exchanges
from planners.feasibility import exhaustive_verdict
from planners.lacam import plan_search
from planners.lacam.distance_tables import build_heuristic
from planners.lns import plan_prioritized
from planners.model.budget import Budget, OutOfTime
from planners.model.plan import Plan
from planners.model.roadmap import Roadmap
from planners.model.task import Task
from planners.model.warehouse import generate_warehouse
from planners.routing import fastest_route
from planners.schedule import schedule_plan
from planners.solving import optimize, solve
from planners.timed.hastening import traits_of
from planners.warmup import warm_up
from planners.zones import plan_lifted
from tests.support.grids import grid, kept_apart
from tests.support.roadmaps import random_task

_WORK, _SEEDS = 0.1, 3

_CALLS: dict[str, Callable[[Roadmap, Task, Plan, Budget], object]] = {
    "solve": lambda roadmap, task, _, budget: solve(roadmap, task, budget, improve_for=0),
    "optimize": lambda *problem: optimize(*problem, objective="sum_of_costs"),
    "search": lambda roadmap, task, _, budget: plan_search(roadmap, task, budget),
    "prioritized": lambda roadmap, task, _, budget: plan_prioritized(
        roadmap, task, build_heuristic(roadmap, task, budget), budget, 0
    ),
    "constructive": lambda roadmap, task, _, budget: (plan_lifted if roadmap.zones else plan_exchanges)(
        roadmap, task, budget, 0
    ),
    "exhaustive": lambda roadmap, task, _, budget: exhaustive_verdict(roadmap, task, budget),
    "neighborhood": lambda *problem: optimize(*problem, method="neighborhood"),
    "route": lambda roadmap, task, _, budget: fastest_route(roadmap, task.starts[0], [task.goals[0]], budget),
    "schedule": lambda roadmap, task, plan, budget: schedule_plan(
        roadmap, task.starts, plan, traits_of(task), budget
    ),
}


def _ratios(roadmap: Roadmap, size: int) -> list[str]:
    seconds, work = dict.fromkeys(_CALLS, 0.0), dict.fromkeys(_CALLS, 0.0)
    for seed in range(_SEEDS):
        task = random_task(Random(seed), roadmap, size)
        plan = solve(roadmap, task, Budget.of_work(2), improve_for=0).answer.plan
        if plan is None:
            continue
        for name, call in _CALLS.items():
            budget, began = Budget.of_work(_WORK), thread_time()
            with contextlib.suppress(OutOfTime):
                call(roadmap, task, plan, budget)
            seconds[name], work[name] = seconds[name] + thread_time() - began, work[name] + budget.spent
    return [f"{seconds[name] / work[name]:.1f}" if work[name] else "-" for name in _CALLS]


def _live_ratio(name: str, site: Site, size: int) -> tuple[str, int, str]:
    """The simulator's own time is included."""
    virtual_shift(site, size, Scenario(1), 1.0).run()
    shift, began = virtual_shift(site, size, Scenario(100), 1.0), thread_time()
    shift.run()
    return name, size, f"{(thread_time() - began) / shift.timeline.tally.planning_seconds:.1f}"


def main() -> None:
    warm_up()
    warehouse = generate_warehouse(4, 6).roadmap
    floors = [
        ("grid of 4 x 4", grid(4, 4), (4, 13)),
        ("grid of 32 x 32", grid(32, 32), (20, 400)),
        ("grid of 12 x 12, with zones", kept_apart(grid(12, 12)), (5, 20)),
        (f"warehouse of {warehouse.node_count} nodes", warehouse, (10, 80)),
    ]
    rows = ((name, size, *_ratios(roadmap, size)) for name, roadmap, sizes in floors for size in sizes)
    print_table(("roadmap", "vehicles", *_CALLS), rows)
    print()
    fleets = [("aisles", aisles().site, 25), ("packaging plant", packaging_plant(), 25)]
    print_table(("floor", "vehicles", "live planner"), (_live_ratio(*fleet) for fleet in fleets))


if __name__ == "__main__":
    main()
