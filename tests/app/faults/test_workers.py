"""Separate API and worker processes on one database, as Compose runs them."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.contract.limits import MAX_JOB_LOSSES
from tests.support.jobs import PLANS, QUICK, busiest, read, slow, submit, under_way
from tests.support.service import eventually, finished, is_alive

pytestmark = pytest.mark.slow

VEHICLES = "/v1/roadmaps/demo/vehicles"


def test_a_killed_planner_is_retried_but_not_for_ever(lone_api, launch):
    api, worker = lone_api, launch("worker", "--workers=1")

    def kill_planner(job):
        eventually(lambda: read(api, job)["progress"])
        started = read(api, job)["started_at"]
        busiest(worker.family()).kill()
        eventually(lambda: read(api, job)["started_at"] != started or read(api, job)["status"] == "failed")

    survivor = under_way(api, slow(4))
    kill_planner(survivor)
    assert finished(api, survivor)["status"] == "succeeded"

    doomed = submit(api, slow(100))
    for _ in range(MAX_JOB_LOSSES):
        kill_planner(doomed)
    assert finished(api, doomed)["error"]["code"] == "worker_lost"


def test_a_killed_workers_job_goes_to_another_and_its_children_die(lone_api, launch):
    api, worker = lone_api, launch("worker", "--workers=1")
    job, family = under_way(api, slow(3)), worker.family()
    worker.process.kill()
    eventually(lambda: not any(map(is_alive, family)))
    launch("worker", "--workers=1")
    assert finished(api, job)["status"] == "succeeded"


def test_a_frozen_worker_that_wakes_changes_nothing_and_works_on(lone_api, launch):
    api, sleeper = lone_api, launch("worker", "--workers=1")
    job = under_way(api, slow(3))

    def released(vehicle):
        return api.get(f"{VEHICLES}/{vehicle}").json()["released"]

    api.put(f"{VEHICLES}/v1/goal", json={"node": "S2"}).raise_for_status()
    sleeper.send_to_all(signal.SIGSTOP)
    try:
        relief = launch("worker", "--workers=1")
        done, promised = finished(api, job), eventually(lambda: released("v1"))
        relief.stop()
    finally:
        sleeper.send_to_all(signal.SIGCONT)
    assert finished(api, submit(api, QUICK))["status"] == done["status"] == "succeeded"
    api.put(f"{VEHICLES}/v2/goal", json={"node": "S8"}).raise_for_status()
    eventually(lambda: released("v2"))
    assert (read(api, job), released("v1")) == (done, promised)


@pytest.mark.external
def test_two_apis_and_two_workers_run_each_job_once(lone_api, launch):
    service = launch("serve", "--workers=0")
    workers = [launch("worker", "--workers=1") for _ in range(2)]
    apis = [service.api, lone_api]
    for worker in workers:
        worker.wait_for_output("ready for jobs")

    def post(number):
        return apis[number % 2].post(PLANS, json=QUICK, headers={"Idempotency-Key": str(number // 2)}).json()

    with ThreadPoolExecutor(8) as threads:
        jobs = list(threads.map(post, range(60)))
    service.process.kill()
    ids = sorted({job["id"] for job in jobs})
    assert len(ids) == 30
    assert {finished(apis[1], job)["status"] for job in jobs} == {"succeeded"}

    def ended():
        return sorted(
            r["job_id"] for worker in workers for r in worker.records() if r["message"] == "job ended"
        )

    eventually(lambda: ended() == ids)
