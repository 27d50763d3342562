from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.store import fleet_tables
from app.store.database import engine_for
from app.store.migrate import is_current, migrate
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
            compare_metadata(MigrationContext.configure(connection, opts=options), fleet_tables.metadata)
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
