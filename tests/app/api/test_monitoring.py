import pytest

from tests.support.jobs import PLANS, QUICK, submit
from tests.support.service import eventually, finished, metric


@pytest.mark.slow
def test_metrics_count_requests_the_queue_and_outcomes(launch):
    api = launch("serve", "--demo", "--workers=0").api
    job = submit(api, QUICK | {"planner": "disc"})
    assert metric(api, "aisleway_requests_total", route="/v1/roadmaps/{roadmap}/plans", status="202") == 1
    assert metric(api, "aisleway_queue_depth") == 1

    launch("worker", "--workers=1")
    finished(api, job)
    assert metric(api, "aisleway_queue_depth") == 0
    assert metric(api, "aisleway_jobs_total", kind="plan", planner="disc", outcome="solved") == 1
    assert metric(api, "aisleway_planner_seconds_bucket", planner="disc", le="+Inf") == 1

    assert metric(api, "aisleway_blocked_vehicles") == 0
    api.put("/v1/roadmaps/demo/closures/spill", json={"nodes": ["R0-1d"]}).raise_for_status()
    api.put("/v1/roadmaps/demo/vehicles/v1/goal", json={"node": "S2"}).raise_for_status()
    eventually(lambda: metric(api, "aisleway_blocked_vehicles") == 1)


def test_probes_may_ask_with_head(api):
    for path in ("/healthz", "/readyz", "/metrics", "/"):
        answer = api.head(path)
        assert (answer.status_code, answer.content) == (200, b"")
        assert answer.headers["content-type"] == api.get(path).headers["content-type"]


def test_logs_tie_a_request_to_its_job(service, api):
    answer = api.post(PLANS, json=QUICK, headers={"X-Request-Id": "errand-7"})
    assert answer.headers["x-request-id"] == "errand-7"
    job_id = finished(api, answer.json())["id"]

    def messages(**ids):
        return [record["message"] for record in service.records() if ids.items() <= record.items()]

    eventually(lambda: messages(job_id=job_id) == ["job accepted", "job ended"])
    assert messages(request_id="errand-7") == ["job accepted", "request"]
