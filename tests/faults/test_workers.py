"""One worker against two."""

import os
import signal

import pytest

from surveyops.jobs.models import Job
from tests.faults.servers import until
from tests.faults.work import BEFORE_FILES, DRAW, RUN, done, outcome, undisturbed
from tests.studies import design

pytestmark = [pytest.mark.slow, pytest.mark.faults]
HOMES = """household,age,sex,insured
1,70,female,yes
2,30,male,no
2,31,female,yes
3,45,female,yes
3,9,male,no
4,65,male,no
"""
REHEARSED = design(
    segments={"per_location": 2, "minimum_size": 50, "size_per_dwelling": 2},
    rehearsal={"controls": {"population": ["sex"]}, "outcome": [], "vacancy": 0},
)


def start_rehearsal(site):
    study, visitor = site.chosen.study, site.visitor(site.chosen)
    files = {"households": ("homes.csv", HOMES), "study_file": ("a.toml", REHEARSED.to_toml())}
    fields = {"label": "Trial", "population": "frame", "runs": 22, "seed": 1, "base_only": "on"}
    assert visitor.post(study.url("rehearsals"), fields, files=files).status_code == 302
    return study.rehearsals.get()


def figures(rehearsal):
    """With how many workers made them."""
    workers = {done(job).worker for job in rehearsal.jobs.all()}
    rehearsal.refresh_from_db()
    assert (rehearsal.summary["runs"], rehearsal.summary["failed"]) == (22, 0)
    return rehearsal.summary, len(workers)


@pytest.fixture(scope="module")
def alone(using):
    """What one worker makes. A second then joins it."""
    with using("postgres") as site:
        made = {work.name: undisturbed(site, work) for work in (DRAW, RUN)}
        made["rehearsal"] = figures(start_rehearsal(site))
    with site.new_worker("second"):
        until(lambda: site.redis.ask("INFO", "clients")["blocked_clients"] == 2)
        yield made


def test_two_workers_draw_the_same_segments_as_one(alone, on_postgres):
    site = on_postgres
    site.take_nobody_for_dead()
    site.pause_after('UPDATE "jobs_job"', "Location L01")
    job = DRAW.start(site)
    site.paused()
    # The job's own worker is held at the first location, so the other draws these.
    until(lambda: DRAW.result(site) == alone["draw"][1][2:])
    site.resume()
    assert outcome(site, DRAW, job) == alone["draw"]
    assert job.attempts == 1


def test_two_workers_rehearse_to_the_same_figures_as_one(alone, on_postgres):
    site = on_postgres
    site.take_nobody_for_dead()
    site.pause_after('UPDATE "jobs_job"', "Run 1'")
    rehearsal = start_rehearsal(site)
    site.paused()
    until(rehearsal.chunks.exists)
    site.resume()
    summary, workers = alone["rehearsal"]
    assert workers == 1
    assert figures(rehearsal) == (summary, 2)


def test_a_frozen_worker_that_wakes_after_another_did_its_job_changes_nothing(alone, on_postgres):
    site = on_postgres
    site.pause_after(*BEFORE_FILES)
    job = RUN.start(site)
    frozen = site.paused()
    os.kill(frozen, signal.SIGSTOP)
    try:
        assert outcome(site, RUN, job) == alone["run"]
    finally:
        os.kill(frozen, signal.SIGCONT)
    row = Job.objects.values().get()
    site.resume()
    until(lambda: site.logged(process=frozen, message=f"Job {job.pk} is cancelled or taken over"))
    assert Job.objects.values().get() == row
    assert outcome(site, RUN, job) == alone["run"]
