from concurrent.futures import ThreadPoolExecutor

import pytest

from app.jobs.kinds.optimization import OptimizationRequest
from app.jobs.kinds.plan import PlanRequest
from app.jobs.kinds.reduction import ReductionRequest
from app.jobs.kinds.simulation import SimulationRequest
from app.jobs.queue import fingerprint
from tests.support.in_process import api_in_process
from tests.support.jobs import PLANS, QUICK, busiest, read, slow, submit, under_way
from tests.support.roadmaps import drawn
from tests.support.service import document_of, eventually, finished, is_alive, store


@pytest.mark.external
def test_a_job_is_accepted_then_found_at_its_location(api):
    accepted = api.post(PLANS, json=QUICK)
    assert accepted.status_code == 202
    job = finished(api, accepted.json())
    assert api.get(accepted.headers["location"]).json() == job
    assert (job["kind"], job["roadmap"], job["roadmap_version"], job["request"]) == ("plan", "demo", 1, QUICK)
    assert (job["status"], job["error"], job["result"]["outcome"]) == ("succeeded", None, "solved")


@pytest.mark.external
def test_wait_answers_200_for_an_ended_job_and_202_for_another(api):
    finished(api, submit(api, QUICK))
    assert api.post(f"{PLANS}?wait=60", json=QUICK).status_code == 200
    unfinished = api.post(f"{PLANS}?wait=0.1", json=slow(100))
    assert unfinished.status_code == 202
    api.post(f"{unfinished.headers['location']}/cancel").raise_for_status()


def test_cancel_kills_the_planner_and_frees_its_place(service, api):
    job = under_way(api, slow(100))
    planner = busiest(service.child("app.jobs.worker").children(recursive=True))
    assert api.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
    eventually(lambda: not is_alive(planner))
    assert (read(api, job)["status"], read(api, job)["result"]) == ("cancelled", None)

    done = finished(api, submit(api, QUICK))
    assert api.post(f"/v1/jobs/{done['id']}/cancel").json() == done


def test_the_api_and_live_traffic_go_on_while_all_workers_are_busy(api):
    busy = [under_way(api, slow(100)) for _ in range(2)]
    waiting = submit(api, QUICK)
    assert api.post("/v1/roadmaps/demo/routes", json={"from": "S1", "to": "S2"}).is_success
    vehicle = store(api, document_of(drawn("a-b"))) + "/vehicles/lifter"
    api.put(vehicle, json={"node": "a"}).raise_for_status()
    api.put(f"{vehicle}/goal", json={"node": "b"}).raise_for_status()
    eventually(lambda: api.get(vehicle).json()["released"])
    assert read(api, waiting)["status"] == "queued"
    running = api.get("/v1/jobs", params={"roadmap": "demo", "status": "running", "limit": 1}).json()
    older = api.get(
        "/v1/jobs", params={"roadmap": "demo", "status": "running", "cursor": running["next"]}
    ).json()
    assert [job["id"] for job in older["items"] + running["items"]] == [job["id"] for job in busy]
    for job in busy:
        api.post(f"/v1/jobs/{job['id']}/cancel")
    assert finished(api, waiting)["status"] == "succeeded"


def test_the_time_limit_cuts_improvement_short(api):
    job = finished(api, submit(api, slow(3000) | {"time_limit": 2}))
    assert (job["status"], job["result"]["outcome"]) == ("succeeded", "solved")


def test_no_time_at_all_is_unsolved(api):
    result = finished(api, submit(api, slow(0) | {"time_limit": 1e-6, "planner": "disc"}))["result"]
    assert (result["outcome"], result["reason"]) == ("unsolved", "time_limit")


@pytest.mark.external
def test_an_idempotency_key_makes_one_job(api):
    def post(request):
        return api.post(PLANS, json=request, headers={"Idempotency-Key": "errand 7"})

    with ThreadPoolExecutor(6) as threads:
        assert len({answer.json()["id"] for answer in threads.map(post, [QUICK] * 6)}) == 1
    assert post(QUICK | {"seed": 1}).json()["code"] == "idempotency_key_reused"


def test_a_full_queue_refuses_with_retry_after(database_url):
    with api_in_process(database_url, demo=True, max_queued_jobs=2) as api:
        first, _, refused = (api.post(PLANS, json=QUICK) for _ in range(3))
        assert (refused.status_code, refused.json()["code"]) == (429, "queue_full")
        assert int(refused.headers["retry-after"]) > 0
        api.post(f"{first.headers['location']}/cancel")
        assert api.post(PLANS, json=QUICK).status_code == 202


@pytest.mark.slow
def test_a_job_over_its_memory_fails_and_is_later_pruned(lone_api, launch):
    api = lone_api
    launch("worker", "--workers=1", AISLEWAY_JOB_MEMORY_MB="1", AISLEWAY_KEEP_JOBS_HOURS="0.001")
    job = finished(api, submit(api, slow(100)))
    assert (job["status"], job["error"]["code"]) == ("failed", "memory_limit")
    eventually(lambda: read(api, job).get("code") == "job_not_found")


def test_each_kind_of_request_has_the_fingerprint_that_a_release_stored():
    move = {"step": 1, "vehicle": "v", "from": "a", "to": "b"}
    requests = (
        OptimizationRequest(starts={"v": "a"}, goals={"v": "b"}, moves=[move]),
        ReductionRequest(),
        SimulationRequest(vehicles=[2], flows=[{"from": "a", "to": "b"}]),
    )
    found = [fingerprint("job", "hall", request)[:16] for request in requests]
    assert found == ["31075a91725bf201", "63b0e44f075e31e2", "96139840538d1e93"]


def test_a_request_has_the_fingerprint_that_the_first_release_stored():
    request = PlanRequest(starts={"v": "a"}, goals={"v": "b"})
    released = "705e70dc4f83bbe8cd9e9ae442796dab65a22a155a71ed6db08d24b0dd053a7d"
    assert fingerprint("plan", "hall", request) == released
    assert (
        fingerprint("plan", "hall", PlanRequest(**request.model_dump() | {"types": {"v": "x"}})) != released
    )
