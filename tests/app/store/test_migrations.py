from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.history.reading import Window
from app.history.report import report
from app.store import history_tables
from app.store.database import engine_for
from app.store.events import events_after
from app.store.migrate import is_current, migrate
from tests.support.databases import new_database
from tests.support.service import run_command

pytestmark = pytest.mark.external


@pytest.fixture
def engine(database_url):
    yield engine_for(database_url)
    engine_for(database_url).dispose()


def test_migrations_give_the_declared_schema(engine):
    def is_ours(name, kind, _parents):
        return kind != "table" or not name.startswith("procrastinate_")

    migrate(engine)
    with engine.connect() as connection:
        options = {"include_name": is_ours}
        assert (
            compare_metadata(MigrationContext.configure(connection, opts=options), history_tables.metadata)
            == []
        )


def test_processes_that_start_together_migrate_once(engine, database_url):
    with ThreadPoolExecutor(3) as threads:
        runs = list(threads.map(lambda _: run_command("migrate", "--database-url", database_url), range(3)))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3
    with engine.connect() as connection:
        assert is_current(connection)


def test_a_later_releases_database_is_left_alone(engine, database_url):
    migrate(engine)
    with engine.begin() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    refused = run_command("migrate", "--database-url", database_url)
    assert (refused.returncode, "later release" in refused.stderr) == (1, True)


def test_the_events_and_transports_from_before_history_are_kept(postgres_server):
    with new_database(postgres_server) as url:
        migrate(engine := engine_for(url), "0008")
        with engine.begin() as connection:
            connection.exec_driver_sql("""
                INSERT INTO roadmaps (id, version) VALUES ('hall', 1);
                UPDATE fleets SET last_event = 8;
                INSERT INTO events VALUES
                    ('hall', 7, 'vehicle', '{"id":"é"}', now()), ('hall', 8, 'closure', '{"id":"x"}', now());
                INSERT INTO transports VALUES ('hall', 't', 1, 1, 'done', 'v', '{}',
                    '{"created_at": 1, "started_at": 3.5, "deadline": 8, "ended_at": 9}', '', now());
            """)
        migrate(engine)
        with engine.begin() as connection:
            assert [event[:3] for event in events_after(connection, "hall", 6)] == [
                (7, "vehicle", '{"id":"é"}'),
                (8, "closure", '{"id":"x"}'),
            ]
            totals = report(connection, Window("hall"), 0)["transport_totals"]
            assert (totals["done"], totals["late"], totals["pickup_seconds_max"]) == (1, 1, 2.5)
        engine.dispose()
