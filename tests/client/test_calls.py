"""Both clients against the real service, over a line that fails when it is told to."""

import asyncio
import inspect
import pickle
import uuid

import httpx
import pytest

from aisleway import ApiError, AsyncClient, Client, JobError
from tests.support.service import eventually

LINE = {
    "nodes": [{"id": node} for node in "abc"],
    "arcs": [{"from": a, "to": b, "two_way": True} for a, b in ("ab", "bc")],
}


class Line(httpx.BaseTransport, httpx.AsyncBaseTransport):
    """Each request meets the next of `faults`: an error, an answer, or a function that spoils the answer."""

    def __init__(self):
        self.faults, self.requests, self.real = [], [], httpx.HTTPTransport()

    def handle_request(self, request):
        self.requests.append(request)
        fault = self.faults.pop(0) if self.faults else lambda answer: answer
        if isinstance(fault, Exception):
            raise fault
        if isinstance(fault, httpx.Response):
            return fault
        if "duration" in request.url.params:
            request.url = request.url.copy_set_param("duration", 0)  # This line passes on only whole answers.
        answer = self.real.handle_request(request)
        return fault(httpx.Response(answer.status_code, headers=answer.headers, content=answer.read()))

    async def handle_async_request(self, request):
        return self.handle_request(request)


def lost(_):
    raise httpx.ReadError("Connection reset by peer")


def refused():
    return httpx.ConnectError("Connection refused")


def problem(status, code, **headers):
    return httpx.Response(status, json={"code": code, "detail": "Because."}, headers=headers)


class Awaiting:
    """Lets one test run either client."""

    def __init__(self, client, runner):
        self.client, self.runner = client, runner

    def __getattr__(self, name):
        def call(*args, **kwargs):
            result = getattr(self.client, name)(*args, **kwargs)
            return self.iterate(result) if inspect.isasyncgen(result) else self.runner.run(result)

        return call

    def iterate(self, events):
        async def following():
            return await anext(events, None)

        while event := self.runner.run(following()):
            yield event


@pytest.fixture
def line():
    line = Line()
    with line.real:
        yield line


@pytest.fixture(params=[Client, AsyncClient])
def connect(request, api, line):
    with asyncio.Runner() as runner:

        def connect(**options):
            client = request.param(str(api.base_url), "", transport=line, **options)
            return client if request.param is Client else Awaiting(client, runner)

        yield connect


@pytest.fixture
def client(connect):
    return connect()


@pytest.fixture(scope="module")
def stored(api):
    name = f"client-{uuid.uuid4().hex[:8]}"
    with Client(str(api.base_url), "") as client:
        client.put_roadmap(name, LINE)
        yield client, name


@pytest.fixture
def hall(stored):
    """A roadmap with no vehicle and no closure."""
    client, name = stored
    yield name
    for vehicle in client.list_vehicles(name):
        client.remove_vehicle(name, vehicle["id"])
    for closure in client.list_closures(name):
        client.remove_closure(name, closure["id"])


def failure(call, *args, **kwargs):
    with pytest.raises(ApiError) as raised:
        call(*args, **kwargs)
    return raised.value


def test_a_refusal_is_raised_at_once_with_its_code(client, hall, line):
    error = pickle.loads(pickle.dumps(failure(client.find_route, hall, "a", "nowhere")))
    assert (error.status, error.code, len(line.requests)) == (422, "unknown_node", 1)
    assert "'nowhere'" in str(error)
    assert error.problem["request_id"]


def test_an_id_addresses_only_itself(client, hall):
    client.place_vehicle(hall, "v1", "a")
    client.set_goal(hall, "v1", "a")
    for name in ("v1/goal", "../vehicles/v1", "v1?", "v1#", "%761", ".", "..", ""):
        assert failure(client.remove_vehicle, hall, name).status in (None, 404, 422)
    assert client.get_vehicle(hall, "v1")["goal"] == "a"
    for name in ("a?b#c", "100%2F é", "v1.2"):
        assert client.set_closure(hall, name, nodes=["c"]) == client.get_closure(hall, name)
        assert [closure["id"] for closure in client.list_closures(hall)] == [name]
        client.remove_closure(hall, name)


def test_a_job_whose_acceptance_was_lost_runs_once(client, hall, line):
    before = client.list_jobs(roadmap=hall)
    line.faults = [lost]
    job = client.create_plan(hall, starts={"v": "a"}, goals={"v": "c"}, improve_for=0)
    line.faults = [problem(503, "database_unavailable")]
    assert client.wait_for(job)["makespan"] == 2
    assert [head["id"] for head in client.list_jobs(roadmap=hall)] == [head["id"] for head in [job, *before]]


def test_waiting_ends_with_the_timeout_or_a_cancellation(client, hall):
    job, seen = client.create_simulation(hall, vehicles=[1], seconds=2e6, dwell=0, time_limit=600), []
    try:
        assert failure(client.wait_for, job, timeout=0.05, on_progress=seen.append).code == "not_finished"
    finally:
        client.cancel_job(job["id"])
    error = failure(client.wait_for, job)
    assert (type(error), error.code, seen[0]["id"]) == (JobError, "cancelled", job["id"])


def test_a_placement_is_sent_again_only_if_it_cannot_have_taken_effect(client, hall, line):
    line.faults = [refused(), problem(429, "busy")]
    assert client.place_vehicle(hall, "v", "a")["node"] == "a"
    for fault, code in [(lost, "no_answer"), (problem(503, "database_unavailable"), "database_unavailable")]:
        for call, *more in [(client.place_vehicle, "b"), (client.remove_vehicle,)]:
            line.faults, line.requests = [fault], []
            assert (failure(call, hall, "v", *more).code, len(line.requests)) == (code, 1)


def test_a_placement_on_a_condition_is_sent_again_and_frees_nothing_that_was_released_since(
    client, hall, line, stored
):
    def set_off(answer):
        stored[0].set_goal(hall, "v", "c")
        eventually(lambda: stored[0].get_vehicle(hall, "v")["released"])
        lost(answer)

    first = {"vehicle": "v", "node": "b"}
    line.faults = [lost]
    assert failure(client.update, hall, placements=[first]).code == "no_answer"
    line.faults = [lost]
    [placed] = client.update(hall, placements=[first | {"if_released_up_to": 0}])
    line.faults = [set_off]
    error = failure(client.place_vehicle, hall, "v", "a", if_released_up_to=placed["sequence"])
    assert (error.code, "may have taken effect" in error.detail) == ("released_since", True)
    assert client.get_vehicle(hall, "v")["released"][0]["sequence"] == placed["sequence"] + 1


def test_a_deletion_whose_answer_was_lost_succeeds(client, hall, line):
    client.set_closure(hall, "spill", nodes=["b"])
    line.faults = [lost]
    client.remove_closure(hall, "spill")
    assert failure(client.remove_closure, hall, "spill").status == 404


def test_retries_end_in_time_and_do_not_hide_that_a_try_may_have_taken_effect(connect, hall, line):
    line.faults = [problem(429, "busy", **{"Retry-After": "3600"})]
    assert failure(connect().list_vehicles, hall).code == "busy"
    line.faults = [lost, *(refused() for _ in range(10))]
    assert failure(connect(retry_for=0.2).set_closure, hall, "spill", nodes=["b"]).code == "no_answer"


def test_another_server_is_told_apart(connect, hall, line):
    client = connect(retry_for=0)
    for status in (200, 301, 502):
        line.faults = [httpx.Response(status, html="<h1>Welcome</h1>") for _ in range(2)]
        assert failure(client.get_roadmap, hall).code == "unexpected_answer"
        assert failure(list, client.follow_events(hall)).code == "unexpected_answer"


def test_a_list_comes_from_all_its_pages(client, hall, monkeypatch):
    monkeypatch.setattr("aisleway.endpoints._PAGE", 2)
    jobs = [client.create_reduction(hall)["id"] for _ in range(3)][::-1]
    assert [job["id"] for job in client.list_jobs(roadmap=hall, limit=3)] == jobs
    assert [job["id"] for job in client.list_jobs(roadmap=hall)][:3] == jobs


def test_a_stream_that_breaks_in_mid_event_loses_and_repeats_nothing(connect, hall, line):
    client, names = connect(retry_for=0), ["one", "two\u2028lines", "three"]
    [snapshot] = client.follow_events(hall, duration=0)
    for name in names:
        client.set_closure(hall, name, nodes=["b"])

    def cut_short(answer):
        return httpx.Response(200, headers=answer.headers, content=answer.content[:-10])

    line.faults = [cut_short, refused(), problem(503, "database_unavailable")]
    events = client.follow_events(hall, after=snapshot.id, duration=60)
    assert [(event.kind, event.data["id"]) for _, event in zip(names, events, strict=False)] == [
        ("closure", name) for name in names
    ]
    assert (snapshot.kind, line.faults) == ("snapshot", [])


def test_a_stream_that_cannot_be_opened_says_why(connect, hall, line):
    assert failure(list, connect().follow_events("nowhere")).status == 404
    line.faults = [refused()]
    assert failure(list, connect(retry_for=0).follow_events(hall)).code == "unreachable"


def test_a_malformed_address_or_key_is_refused_and_not_repeated():
    for url, key in [("me:hunter2@plant", ""), ("http://[hunter2", ""), ("http://plant.test", "hunter2\n")]:
        error = failure(Client, url, key)
        assert (error.code, "hunter2" in repr(error)) == ("invalid_address", False)
