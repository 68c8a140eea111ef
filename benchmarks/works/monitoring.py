"""An administrator's overview and Monitoring: with nothing kept, all kept, and after one save."""

import io
from contextlib import suppress
from itertools import chain

import pandas as pd
from django.db import connection
from django.test import Client
from django.utils import timezone
from national_survey.jobs import clock, run

from surveyops.accounts.models import User
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services import contacts
from surveyops.studies.models import AuditEntry, Study
from works import fingerprint

# With the parts that each loads afterwards. The survey has no boundaries, and so no shaded map.
PAGES = {
    "Overview": ("", "doubtful-interviewers/"),
    "Progress": ("monitoring/",),
    "Rates": ("monitoring/rates/",),
    "Weighted rates": ("monitoring/rates/?weights=base",),
    "Locations": ("locations/",),
}
# These keep nothing.
OTHERS = {"Interviewers": "monitoring/interviewers/", "Cases": "cases/", "Weights": "weights/"}
COMPARED = (
    "monitoring/?table=days&download=csv",
    "monitoring/rates/?by=interviewer&weights=base&span=cumulated&table=rates&download=csv",
)
# The released commit counted a dwelling with nobody at home as eligible, which moves the others.
SAME_COLUMNS = "^([a-z]{3,}|I|P|R|O|NE|RR[12]|COOP.)$"
# The backend's clock ticks 100 times a second, so quick pages are repeated.
LEAST_SECONDS = 0.5


def check_interviewers(actor, study):
    """A large study's checks are made by a job, where there is one, and pages read its findings."""
    with suppress(ImportError):
        from surveyops.quality.tasks import start_check

        run(start_check(actor=actor, study=study))


def forget():
    with suppress(ImportError):
        from surveyops.fieldwork import kept

        kept.forget()


def locate_the_log():
    """An earlier commit wrote this log. Give its entries their locations, as today's have."""
    with connection.cursor() as cursor:
        cursor.execute("SET max_parallel_workers_per_gather = 0")
        if hasattr(AuditEntry, "location"):
            cursor.execute("SET session_replication_role = replica")
            cursor.execute(
                "UPDATE studies_auditentry e SET location = s.location_id "
                "FROM studies_membership m, selection_location_supervisors s "
                "WHERE m.user_id = e.actor_id AND s.membership_id = m.id AND e.location IS NULL"
            )
            cursor.execute("RESET session_replication_role")
            cursor.execute("VACUUM ANALYZE studies_auditentry")


def client_of(user):
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(user)
    return client


def load(client, first, *later):
    page = client.get(f"/studies/national/{first}")
    if page.status_code != 200:
        raise RuntimeError(f"{first} answered {page.status_code}")
    for path in later:
        if path.encode() in page.content:
            load(client, path)
    return page


def seconds_of(client, paths, before=lambda: None):
    times = []
    while sum(times) < LEAST_SECONDS:
        before()
        began = clock()
        load(client, *paths)
        times.append(clock() - began)
    return sum(times) / len(times)


def rounded(download):
    """Sums of weights may differ in their last digits, with the order of adding."""
    table = pd.read_csv(
        io.BytesIO(download.getvalue()), dtype=dict.fromkeys(("P", "O", "NE"), float)
    )
    return table.filter(regex=SAME_COLUMNS).to_csv(float_format="%.9g")


def measure():
    locate_the_log()
    study, actor = Study.objects.get(), User.objects.get(username="administrator")
    client, location = client_of(actor), study.locations.first()
    check_interviewers(actor, study)
    # A supervisor's pages load the code and the templates.
    supervisor = client_of(location.supervisors.get().user)
    for path in chain(*PAGES.values(), OTHERS.values()):
        supervisor.get(f"/studies/national/{path}")
    case = DwellingUnit.objects.filter(
        segment__location=location, released_at__isnull=False, disposition=""
    ).first()

    def save():
        attempt = contacts.Contact(timezone.now(), study.design.fieldwork.contact_results[0].code)
        contacts.record_contact(actor=actor, subject=case, contact=attempt)

    figures = {}
    for name, paths in PAGES.items():
        figures[f"{name}, nothing kept"] = cold = seconds_of(client, paths, forget)
        keeps = hasattr(AuditEntry, "location")
        figures[f"{name}, all kept"] = seconds_of(client, paths) if keeps else cold
        figures[f"{name}, one location changed"] = (
            seconds_of(client, paths, save) if keeps else cold
        )
    save()
    for name, path in OTHERS.items():
        figures[name] = seconds_of(client, [path])
    return figures, fingerprint([rounded(load(client, path)) for path in COMPARED])
