"""Jobs of known length on the demo roadmap."""

from random import Random

import psutil

from tests.support.service import START_SECONDS, eventually

PLANS = "/v1/roadmaps/demo/plans"
QUICK = {"starts": {"v": "S1"}, "goals": {"v": "S2"}, "improve_for": 0}


def slow(seconds):
    """So crowded that improvement never reaches the lower bound, and uses all its time."""
    stations = [f"S{number}" for number in range(1, 61)]
    starts, goals = dict(enumerate(stations)), dict(enumerate(Random(1).sample(stations, 60)))
    return {
        "starts": starts,
        "goals": goals,
        "objective": "sum_of_costs",
        "improve_for": seconds,
        "time_limit": seconds + 60,
    }


def submit(api, request):
    return api.post(PLANS, json=request).raise_for_status().json()


def read(api, job):
    return api.get(f"/v1/jobs/{job['id']}").json()


def under_way(api, request):
    """Submits a job, and returns once its planner has reported progress."""
    job = submit(api, request)
    eventually(lambda: read(api, job)["progress"], START_SECONDS)
    return job


def busiest(processes):
    """The one that computes: a job's planner."""

    def used(process):
        try:
            return sum(process.cpu_times()[:2])
        except psutil.NoSuchProcess:
            return 0

    before = {process: used(process) for process in processes}
    return eventually(lambda: next((p for p in processes if used(p) > before[p] + 0.3), None))
