from contextlib import ExitStack, contextmanager

import pytest

from tests.faults import servers
from tests.faults.sites import OnPostgres, OnSqlite

SITES = {"sqlite": OnSqlite, "postgres": OnPostgres}


@pytest.fixture(scope="session")
def using(tmp_path_factory, django_db_blocker):
    """Each installation is started once, and its database put back for each use."""
    opened = {}

    @contextmanager
    def use(name):
        with django_db_blocker.unblock():
            if name not in opened:
                site = SITES[name](tmp_path_factory.mktemp(name))
                stack.enter_context(site.stack)
                site.open()
                opened[name] = site
            site = opened[name]
            with site.connected():
                site.reset()
                servers.until(lambda: not site.health())
                try:
                    yield site
                finally:
                    site.resume()

    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        for name, value in servers.AWS.items():
            patch.setenv(name, value)
        yield use


@pytest.fixture(params=SITES)
def site(request, using):
    with using(request.param) as site:
        yield site


@pytest.fixture
def on_sqlite(using):
    with using("sqlite") as site:
        yield site


@pytest.fixture
def on_postgres(using):
    with using("postgres") as site:
        yield site
