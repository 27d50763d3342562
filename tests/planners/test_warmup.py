"""Nothing compiles in mid-request: after `warm_up`, no kernel meets a new type."""

import gc
import subprocess
import sys
from pathlib import Path
from random import Random

from numba.core.dispatcher import Dispatcher

from planners.deciding import decide
from planners.model.budget import Budget
from planners.model.vehicle_types import Traits
from planners.routing import fastest_route
from planners.schedule import schedule_plan
from planners.solving import optimize, solve
from planners.traffic.planning.planner import Planner
from planners.traffic.planning.round import hand_over
from planners.traffic.protocol.fleet import Fleet
from planners.traffic.protocol.floor import Floor
from planners.traffic.protocol.vehicle import Errand
from planners.warmup import warm_up
from planners.zones.reduction import Options, reduce_roadmap
from tests.support.roadmaps import random_roadmap, random_task


def compiled():
    kernels = (kernel for kernel in gc.get_objects() if isinstance(kernel, Dispatcher))
    return {(kernel.py_func.__qualname__, types) for kernel in kernels for types in kernel.signatures}


def use_everything(rng, zone_count, kind):
    roadmap, budget = random_roadmap(rng, 25, zone_count), Budget()
    task = random_task(rng, roadmap, 5, kind)
    decide(roadmap, task, budget.within(0.1))
    for planner in ("auto", "disc", "lifted", "search"):
        objective = rng.choice(["makespan", "sum_of_costs"])
        answer = solve(
            roadmap, task, budget.within(0.3), planner=planner, objective=objective, improve_for=0.05
        ).answer
        if answer.plan is not None:
            optimize(
                roadmap, task, answer.plan, budget.within(0.1), method=rng.choice(["auto", "neighborhood"])
            )
            schedule_plan(roadmap, task.starts, answer.plan, [Traits(1)] * task.vehicle_count, budget)
    for step in (None, 1):
        fastest_route(roadmap, 0, [3, 4], budget, vehicle=Traits(1), squared_speed_step=step)
    for method in ("auto", "greedy", "random", "exact"):
        reduce_roadmap(roadmap, [], Options(method=method), budget.within(0.2))
    fleet = Fleet(Floor(roadmap, {}))
    for name, start in zip(task.names, task.starts.tolist(), strict=True):
        fleet.place(name, start, 0)
        fleet.set_errands({name: Errand(rng.randrange(25), dwell=rng.choice([None, 1]))}, 0)
    planner = Planner()
    for now in range(20):
        planned = planner.plan(fleet, now)
        fleet.report([(name, v.end_sequence) for name, v in fleet.vehicles.items() if v.released], now)
        hand_over(planned, fleet, now)


def test_warm_up_covers_every_kernel():
    # A process of its own, in which no other test has run a kernel.
    command = [sys.executable, "-m", "tests.planners.test_warmup"]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("set()\n", "")


if __name__ == "__main__":
    warm_up()
    before = compiled()
    for seed, kind in enumerate(["labeled", "some goals", "unlabeled"] * 2):
        use_everything(Random(seed), 3 * (seed % 2), kind)
    print(compiled() - before)
