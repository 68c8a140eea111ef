import os
import shutil
from functools import partial
from urllib.parse import quote

import pytest
from django.conf import settings
from django.db import connection

from docs.site.build import build as build_manual
from surveyops.celery import app
from surveyops.fieldwork import kept
from surveyops.jobs.workers import start_embedded_worker
from surveyops.log import witness
from tests import studies, tools
from tests.remembered import remembered

pytest.register_assert_rewrite("tests.whole_survey", "tests.driven_phones")

NEEDS = {
    "r": ("R with survey, sampling and haven", tools.has_r),
    "java": ("a JDK", lambda: shutil.which("javac")),
    "browser": ("Chromium", lambda: tools.CHROMIUM),
    "caddy": ("Caddy", lambda: shutil.which("caddy")),
    "poppler": ("pdftotext", lambda: shutil.which("pdftotext")),
    "real_data": ("SURVEYOPS_REAL_DATA", lambda: tools.REAL_DATA),
    "servers": ("PostgreSQL and Redis", lambda: tools.POSTGRES_URL and tools.REDIS_URL),
    "faults": (
        "the programs of PostgreSQL and Redis",
        lambda: tools.POSTGRES_PROGRAMS and shutil.which("redis-server"),
    ),
}


def pytest_runtest_setup(item):
    for marker, (need, is_there) in NEEDS.items():
        if item.get_closest_marker(marker) and not is_there():
            stop = pytest.fail if os.environ.get("SURVEYOPS_TEST_NO_SKIPS") else pytest.skip
            stop(f"needs {need}")


@pytest.fixture(autouse=True)
def _no_noted_seals():
    """A seal that one test noted in the storage would look, to the next, like a log cut short."""
    shutil.rmtree(settings.MEDIA_ROOT / witness.FOLDER, ignore_errors=True)


@pytest.fixture(autouse=True)
def _nothing_kept():
    """Tests start from copies of one study, and some change theirs without the services."""
    kept.forget()


@pytest.fixture
def committed(transactional_db, request, monkeypatch):
    """A database whose writes other threads and processes can see."""
    if "worker" not in request.fixturenames:
        # An earlier test's embedded worker lives on, and would race this test for its jobs.
        unheard = f"{settings.CELERY_TASK_DEFAULT_QUEUE}-unheard"
        monkeypatch.setattr(app, "send_task", partial(app.send_task, queue=unheard))
    yield
    if connection.vendor == "sqlite":
        # Emptying the database deletes the log. The triggers come back when that is done.
        with connection.cursor() as cursor:
            cursor.execute("DROP TRIGGER audit_no_delete")


@pytest.fixture
def worker(committed):
    """The embedded worker or, with REDIS_URL, a Celery worker in its own processes."""
    if not settings.REDIS_URL:
        start_embedded_worker()
        yield
        return
    database = connection.settings_dict
    login = f"{quote(database['USER'])}:{quote(database['PASSWORD'])}"
    url = f"postgres://{login}@{database['HOST']}:{database['PORT']}/{database['NAME']}"
    env = tools.environment(DATABASE_URL=url, REDIS_URL=settings.REDIS_URL)
    with tools.running("worker", "--concurrency=1", env=env):
        yield


def _drawn():
    team = remembered(studies.Team)
    team.draw_areas()
    return team


def _fielded():
    team = remembered(_drawn)
    team.prepare(team.location)
    team.release(team.location, "A")
    return team


def _finished():
    team = remembered(_drawn)
    team.finish()
    return team


STATES = {"finished": _finished, "fielded": _fielded, "drawn": _drawn, "team": studies.Team}


@pytest.fixture
def team(db, request):
    """A study with a frame, and someone in each role. The fixtures below take it further."""
    wanted = (build for name, build in STATES.items() if name in request.fixturenames)
    return remembered(next(wanted, studies.Team))


@pytest.fixture
def drawn(team):
    """PSUs and segments are drawn."""
    return team


@pytest.fixture
def fielded(team):
    """The first location is listed and drawn, and its group A released."""
    return team


@pytest.fixture
def finished(team):
    """Group A is worked to the end in every location, and control totals are loaded."""
    return team


def pytest_terminal_summary(terminalreporter):
    """Print the figures that tests recorded, such as an interval beside its true value."""
    for report in terminalreporter.getreports("passed"):
        for name, value in report.user_properties:
            terminalreporter.write_line(f"{name}: {value}")


@pytest.fixture(scope="session")
def manual():
    """The manual's site, built if it is out of date."""
    assert build_manual() == ""
