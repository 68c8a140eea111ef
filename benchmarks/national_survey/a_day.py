"""Getting devices ready for a day's work, and reading back what the server kept of it."""

from uuid import uuid4

from django.db import connection
from django.db.models import Count

from national_survey.jobs import session_of
from national_survey.study import supervisor_of
from surveyops.field.services.bundles import fetch_bundle
from surveyops.field.services.setting_up import make_code, set_up
from surveyops.fieldwork.models import IS_CASE, ContactAttempt, DwellingUnit, Household, Submission
from surveyops.studies.models import Role, Study


def prepare(start, end):
    """Whole teams get devices. Their refused and vacant dwellings are opened again, as work."""
    study, devices = Study.objects.get(), []
    staff = study.memberships.filter(role=Role.INTERVIEWER).select_related("user").order_by("pk")
    if staff.count() < end:
        raise SystemExit(f"The survey has {staff.count()} interviewers. Give more --locations.")
    for user in (each.user for each in staff[start:end]):
        own = DwellingUnit.objects.filter(IS_CASE, household=None, assignments__interviewer=user)
        own.update(disposition="", screened_by=None, screened_at=None, review="")
        code = make_code(actor=user, study=study, user=user)
        device, token = set_up(code=code, uid=uuid4(), name="Phone")
        location = own.first().location
        devices.append(
            {
                "token": token,
                "tag": fetch_bundle(device, have="", keeps=[], waiting=0)["tag"],
                "cases": list(own.values_list("code", flat=True)),
                "result": study.design.fieldwork.contact_results[0].code,
                "location": location.code,
                "supervisor": session_of(supervisor_of(location)),
            }
        )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE fieldwork_device, fieldwork_holding")
    return devices, ContactAttempt.objects.latest("pk").pk


def kept(last_attempt):
    """The submissions, and by case how many new attempts and confirmed members there are."""
    submissions = Submission.objects.values_list("key", "state", "reason", "paradata__seconds")
    cases = DwellingUnit.objects.filter(code__in=Submission.objects.values("case"))
    attempts = ContactAttempt.objects.filter(pk__gt=last_attempt).order_by()
    households = Household.objects.filter(dwelling__in=cases).exclude(confirmed_at=None)
    return {
        "submissions": sorted((str(key), *facts) for key, *facts in submissions),
        "attempts": dict(attempts.values_list("dwelling__code").annotate(Count("pk"))),
        "members": dict(households.values_list("dwelling__code").annotate(Count("members"))),
    }
