import pytest

from tests.support.databases import new_database


@pytest.fixture
def database_url(postgres_server):
    """An empty database, since these tests migrate or restore it themselves."""
    with new_database(postgres_server) as url:
        yield url
