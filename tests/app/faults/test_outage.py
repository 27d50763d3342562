import time

import psycopg
from psycopg.conninfo import conninfo_to_dict

from tests.support.jobs import QUICK, slow, submit, under_way
from tests.support.service import eventually, finished

VEHICLE = "/v1/roadmaps/demo/vehicles/v1"


def test_the_database_away_for_a_minute(launch, postgres_server, database_url):
    service = launch("serve", "--demo", "--workers=1")
    api, name = service.api, conninfo_to_dict(database_url)["dbname"]
    running, queued = under_way(api, slow(3)), submit(api, QUICK)
    api.put(f"{VEHICLE}/goal", json={"node": "S2"}).raise_for_status()
    released = eventually(lambda: api.get(VEHICLE).json()["released"])
    worker = service.child("app.jobs.worker")

    with psycopg.connect(postgres_server, autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        admin.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name]
        )
        for _ in range(12):
            refused = api.get(VEHICLE)
            assert (refused.status_code, refused.json()["code"]) == (503, "database_unavailable")
            assert "retry-after" in refused.headers
            assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
            assert "aisleway_database_up 0.0" in api.get("/metrics").text
            time.sleep(5)
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")

    assert [finished(api, job)["status"] for job in (running, queued)] == ["succeeded"] * 2
    assert api.get(VEHICLE).json()["released"][: len(released)] == released
    api.put("/v1/roadmaps/demo/vehicles/v2/goal", json={"node": "S8"}).raise_for_status()
    eventually(lambda: api.get("/v1/roadmaps/demo/vehicles/v2").json()["released"])
    assert service.child("app.jobs.worker") == worker
