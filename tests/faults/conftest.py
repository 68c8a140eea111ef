from contextlib import ExitStack, contextmanager
from functools import cache

import pytest

from tests.faults import servers
from tests.faults.sites import OnPostgres, OnSqlite

SITES = {"sqlite": OnSqlite, "postgres": OnPostgres}


@pytest.fixture(scope="session")
def installation(tmp_path_factory, django_db_blocker):
    """Each is started once."""

    @cache
    def started(name):
        site = SITES[name](tmp_path_factory.mktemp(name))
        stack.enter_context(site.stack)
        with django_db_blocker.unblock():
            site.open()
        return site

    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        for name, value in servers.AWS.items():
            patch.setenv(name, value)
        yield started


@pytest.fixture(scope="session")
def using(installation, django_db_blocker):
    """An installation's database is put back for each use."""

    @contextmanager
    def use(name):
        site = installation(name)
        with django_db_blocker.unblock(), site.connected():
            site.reset()
            servers.until(lambda: not site.health())
            try:
                yield site
            finally:
                site.forget_orders()

    return use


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
