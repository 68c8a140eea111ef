"""What `serve --demo` builds, and the clock that it keeps."""

import hashlib
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user
from surveyops.common.errors import Refusal
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.models import ContactAttempt, DwellingUnit, Paradata, SampledPerson
from surveyops.overview.verification import verify
from surveyops.quality.queue import Queue
from surveyops.questionnaires.queries import respondents_without_answers
from surveyops.questionnaires.tables import answer_tables
from surveyops.rehearsal.diary import DAY, Calendar
from surveyops.rehearsal.services import dating
from surveyops.rehearsal.showcase import build_showcase
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Study
from tests.demos import check_dates, check_places

ZONE = ZoneInfo("Europe/Lisbon")


@pytest.mark.parametrize(
    ("today", "minutes", "moment"),
    [
        # 29 March 2027 is a Monday, and the clocks went forward the day before.
        (date(2027, 3, 29), -1, (2027, 3, 27, 19, 59)),
        (date(2027, 3, 28), -DAY, (2027, 3, 27, 9, 0)),
        (date(2027, 3, 28), 90, (2027, 3, 28, 10, 30)),
        (date(2027, 3, 30), -8 * DAY, (2027, 3, 20, 9, 0)),
        (date(2027, 3, 27), 2 * DAY, (2027, 3, 29, 9, 0)),
    ],
)
def test_past_work_keeps_local_hours_and_skips_sundays(today, minutes, moment):
    assert Calendar(ZONE, today).moment(minutes) == datetime(*moment, tzinfo=ZONE)


def test_a_real_study_cannot_be_given_earlier_dates(fielded):
    acting, now = {"actor": fielded.administrator, "study": fielded.study}, timezone.now()
    for step in (
        lambda: dating.date_start(**acting, at=now),
        lambda: dating.date_steps(**acting, since=now, at=now),
        lambda: dating.date_cases(**acting, released={}),
    ):
        with pytest.raises(Refusal, match="Only a synthetic study"):
            step()


def fingerprint(rows):
    codes = sorted(rows.values_list("code", flat=True))
    return len(codes), hashlib.sha256(" ".join(codes).encode()).hexdigest()[:16]


def check_sample_is_that_of_the_first_version(finished, midway):
    persons = SampledPerson.objects.filter(location__study=finished)
    assert fingerprint(persons) == (629, "ff9dc6630205a1a0")
    drawn = DwellingUnit.objects.filter(draw__study=midway, segment__location__code__lt="L06")
    assert fingerprint(drawn) == (207, "c70bef3a1690639c")


def check_teams(study):
    supervisors = study.memberships.filter(role="supervisor")
    assert sorted(each.locations.count() for each in supervisors) == [3, 4, 6]
    screened = DwellingUnit.objects.filter(segment__location__study=study).exclude(disposition="")
    pairs = set(screened.values_list("screened_by", "segment__location__supervisors"))
    assert len(pairs) == len(dict(pairs)) == 9


def check_appointments(study):
    interviewer, today = User.objects.get(username="demo-interviewer"), study.day_of()
    own = ContactAttempt.objects.filter(
        location__study=study, interviewer=interviewer, pending=True
    )
    days = {study.day_of(each.appointment_at) for each in own.exclude(appointment_at=None)}
    assert min(days) < today < max(days)
    assert today in days
    # The manual's example of the API enters this one's screener.
    assert caseload_of(interviewer, study).cases.get(code="L05-S1-D008").disposition == ""


def check_late_location(study):
    cases = DwellingUnit.objects.filter(segment__location=study.locations.get(code="L03"))
    last = cases.exclude(screened_at=None).latest("screened_at").screened_at
    assert (timezone.now() - last).days >= 14
    assert cases.exclude(released_at=None).filter(disposition="").count() >= 5


def check_doubtful_interviewer(study):
    for name in ("demo-administrator", "demo-supervisor"):
        user = User.objects.get(username=name)
        queue = Queue(user, study, locations_for(user, study))
        [marked] = queue.marked()
        assert marked.name == "interviewer-north-4"
        for planted in ("Not eligible", "Time taken"):
            assert any(each.startswith(planted) for each in marked.reasons)
        waiting = [each for each in queue.entries() if not each.state]
        assert {name for each in waiting for name in each.interviewers} == {marked.name}
        assert "fast" in {flag.kind for each in waiting for flag in each.flags}
    measured = Paradata.objects.filter(location__study=study)
    assert set(measured.values_list("tool", "latitude")) == {("synthetic", None)}
    assert len(set(measured.values_list("worker"))) == 9


def check_questionnaire(finished, midway):
    for study in (finished, midway):
        form = study.questionnaires.get()
        assert len(form.current.schema.languages) == 2
        assert not respondents_without_answers(study)
        assert [table.faults for table in answer_tables(form, personal=True)] == [[], []]
    for release in finished.releases.all():
        weights = {each["name"]: each["weight"] for each in release.summary["variables"]}
        assert {weights[name] for name in ("health", "smokes", "barriers_cost")} == {"interview"}
        assert ("repeats" in release.summary) != release.plan.public


@pytest.mark.slow
def test_the_two_studies_look_like_surveys_and_verify(worker, settings, tmp_path):
    settings.HOME, settings.TIME_ZONE = tmp_path, "Pacific/Auckland"
    build_showcase()
    finished, midway = (Study.objects.get(code=f"demo-{e}") for e in ("finished", "fieldwork"))

    for study in (finished, midway):
        check_dates(study)
        check_places(study)
        assert "replay exactly" in verify(actor=command_line_user(), study=study, progress=print)
    check_sample_is_that_of_the_first_version(finished, midway)
    check_questionnaire(finished, midway)
    assert not finished.locations.filter(closed_at=None).exists()
    assert not SampledPerson.objects.exclude(member__name__startswith="Synthetic person ").exists()
    check_teams(midway)
    check_appointments(midway)
    check_late_location(midway)
    check_doubtful_interviewer(midway)
