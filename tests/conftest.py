"""Fixtures that start the real service. All the processes of a test run share one Postgres."""

import contextlib

import pytest

from tests.support.databases import new_database, shared_server
from tests.support.service import Process

_POSTGRES = pytest.StashKey()


def _postgres(config):
    """Returns the server's URL and its template's name. The run's first process starts it, on first use."""
    if hasattr(config, "workerinput"):
        return config.workerinput["postgres"]
    if _POSTGRES not in config.stash:
        config.add_cleanup((stack := contextlib.ExitStack()).close)
        config.stash[_POSTGRES] = stack.enter_context(shared_server())
    return config.stash[_POSTGRES]


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["postgres"] = _postgres(node.config)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def postgres_server(pytestconfig):
    """The URL of a server on which tests may create databases."""
    return _postgres(pytestconfig)[0]


@pytest.fixture
def database_url(pytestconfig):
    """A database with the current schema, and no rows."""
    with new_database(*_postgres(pytestconfig)) as url:
        yield url


@pytest.fixture(scope="session")
def service(pytestconfig, tmp_path_factory):
    """One `aisleway serve --demo` for all tests that neither harm it nor change its demo roadmap."""
    with new_database(*_postgres(pytestconfig)) as url:
        folder = tmp_path_factory.mktemp("service")
        process = Process(folder, "serve", "--port=0", "--demo", AISLEWAY_DATABASE_URL=url)
        yield process
        process.stop()


@pytest.fixture(scope="session")
def api(service):
    return service.api


@pytest.fixture
def lone_api(database_url):
    """An API with the demo and no workers, on this test's own database. It starts no process."""
    # Imported here, so that a run of the planners' tests does not wait for it.
    from tests.support.in_process import api_in_process

    with api_in_process(database_url, demo=True) as api:
        yield api


@pytest.fixture
def launch(database_url, tmp_path):
    """`launch("serve", "--workers=1", AISLEWAY_X="y")`: a process on this test's own database.

    With `--data-dir`, it uses the embedded Postgres there instead. `serve` gets a free port.
    """
    with contextlib.ExitStack() as stack:

        def start(*arguments, **variables):
            embedded = any(str(argument).startswith("--data-dir") for argument in arguments)
            defaults = {"AISLEWAY_PORT": "0"} | ({} if embedded else {"AISLEWAY_DATABASE_URL": database_url})
            process = Process(tmp_path, *arguments, **(defaults | variables))
            stack.callback(process.stop)
            return process

        yield start
