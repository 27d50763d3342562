import http.client

import pytest
from psycopg.conninfo import make_conninfo

from app.contract.limits import MAX_BODY_BYTES
from tests.support.service import run_command

ROUTES = "/v1/roadmaps/demo/routes"
ROUTE = {"from": "S1", "to": "S2"}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_keys_guard_every_v1_route_and_reach_no_log(launch, database_url):
    service = launch(
        *("serve", "--demo", "--workers=0"),
        AISLEWAY_API_KEYS="first-secret, second-secret",
        AISLEWAY_READ_ONLY_API_KEYS="viewer-secret",
        AISLEWAY_DATABASE_URL=make_conninfo(database_url, sslpassword="database-secret"),
        AISLEWAY_LOG_LEVEL="debug",
    )
    api = service.api
    for path in ("/", "/docs", "/healthz", "/readyz", "/metrics"):
        assert api.get(path).status_code == 200

    may_post = set()
    for template, operations in api.get("/openapi.json").json()["paths"].items():
        path = template.replace("{", "").replace("}", "")
        for method in operations if path.startswith("/v1") else ():
            for headers in ({}, bearer("wrong-secret"), bearer(""), {"Authorization": "Basic first-secret"}):
                refused = api.request(method, path, headers={k: v.strip() for k, v in headers.items()})
                assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
            assert api.request(method, path, headers=bearer("second-secret")).status_code not in (401, 403)
            if (
                method != "get"
                and api.request(method, path, headers=bearer("viewer-secret")).status_code != 403
            ):
                may_post.add(path.rpartition("/")[2])
    assert may_post == {
        "orders",
        "routes",
        "travel-times",
        "profiles",
        "tasks",
        "flows",
        "previews",
        "feasibility",
        "validations",
        "lifts",
        "enabled-moves",
        "schedules",
    }
    assert api.post(
        ROUTES, json=ROUTE, headers=bearer("viewer-secret") | {"Host": "plant.example"}
    ).is_success
    answers = [api.get("/v1/roadmaps", headers=bearer(key)) for key in ("viewer-secret", "first-secret")]
    assert [answer.headers.get("x-read-only") for answer in answers] == ["true", None]
    assert api.get("/v1/roadmaps?key=first-secret").status_code == 401
    assert "-secret" not in service.log.read_text()


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "shop.example"}, "foreign_host"),
        ({"Host": "localhost.shop.example:8000"}, "foreign_host"),
        ({"Host": "["}, "foreign_host"),
        ({"Origin": "https://shop.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, None),
        ({"Host": "[::1]:8000"}, None),
    ],
)
def test_with_no_keys_a_web_page_cannot_call(api, headers, code):
    answer = api.post(ROUTES, json=ROUTE, headers=headers)
    assert (answer.status_code, answer.json().get("code")) == (403 if code else 200, code)


def test_with_no_keys_only_loopback_is_served(tmp_path):
    refused = run_command("serve", "--host=0.0.0.0", f"--data-dir={tmp_path}")
    assert (refused.returncode, "AISLEWAY_API_KEYS" in refused.stderr) == (1, True)


@pytest.mark.parametrize(
    "url", ["postgresql://me:database-secret@127.0.0.1:x/", "mysql://me:database-secret@db"]
)
def test_a_bad_database_url_is_not_quoted(url):
    refused = run_command("migrate", AISLEWAY_DATABASE_URL=url)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "-secret" not in refused.stderr


def test_too_large_a_body_is_refused_before_it_is_sent(api):
    connection = http.client.HTTPConnection(api.base_url.host, api.base_url.port, timeout=30)
    connection.request("PUT", "/v1/roadmaps/huge", headers={"Content-Length": str(MAX_BODY_BYTES + 1)})
    assert connection.getresponse().status == 413
    connection.close()


def test_too_large_a_body_of_unstated_length(api):
    chunks = (b" " * 2**20 for _ in range(MAX_BODY_BYTES // 2**20 + 1))
    assert api.post(ROUTES, content=chunks).json()["code"] == "body_too_large"


def test_a_body_is_json_whatever_its_content_type(api):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert api.post(ROUTES, content=b'{"from": "S1", "to": "S2"}', headers=form).is_success
    assert api.post(ROUTES, content=b"[" * 100_000).json()["code"] == "too_deep"
