"""Building the survey and running its jobs, in a process that has the database to itself.

A time is of the processor: this process's, and that of the PostgreSQL backend which serves it.
"""

import os
import time
from pathlib import Path

from django.core.management import call_command
from django.db import connection
from django.test import Client

from national_survey import study as national
from national_survey.copies import copy_fieldwork
from surveyops.accounts.models import User
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, SampledPerson
from surveyops.fieldwork.tasks import start_dwelling_draw
from surveyops.frames.tasks import start_frame_import
from surveyops.jobs.models import State
from surveyops.jobs.services.running import execute
from surveyops.log.services.sealing import seal
from surveyops.selection.queries import plan_in_force
from surveyops.selection.services.draw_kinds import SEGMENTS
from surveyops.selection.services.draws import void_draw
from surveyops.selection.tasks import start_psu_draw, start_segment_draw
from surveyops.studies.models import Study

ORIGINALS = 2


def clock():
    backend = Path(f"/proc/{connection.connection.info.backend_pid}/stat")
    ticks = backend.read_text().rpartition(")")[2].split()[11:13]
    return time.process_time() + sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def run(job):
    with connection.cursor() as cursor:
        # Parallel workers would use time that the backend does not count.
        cursor.execute("SET max_parallel_workers_per_gather = 0")
    began = clock()
    execute(job.pk)
    seconds = clock() - began
    job.refresh_from_db()
    if job.state != State.DONE:
        raise RuntimeError(f"{job.title}: {job.message}")
    return seconds


def draw(count):
    call_command("migrate", verbosity=0)
    actor = User.objects.create(username="administrator", is_superuser=True, password="!")
    study, frame = national.create(actor, count)
    run(start_frame_import(actor=actor, original=frame, columns=national.COLUMNS))
    return {
        "Draw the PSUs": run(start_psu_draw(actor=actor, study=study, plan=plan_in_force(study))),
        "Draw all segments": run(start_segment_draw(actor=actor, study=study)),
    }


def field():
    actor, study = User.objects.get(username="administrator"), Study.objects.get()
    national.hire(study)
    *others, last = study.locations.all()
    for location in others[:ORIGINALS]:
        _field(location)
    seal(study.pk)
    copy_fieldwork(others[:ORIGINALS], others[ORIGINALS:])
    _vacuum()
    void_draw(actor=actor, draw=SEGMENTS.current(study, last.code), reason="To draw it late.")
    again = run(start_segment_draw(actor=actor, study=study, location=last))
    return {"Draw the last location's segments and dwellings": again + _field(last)}


def _vacuum():
    """What autovacuum would have done over the months of a survey."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _field(location):
    """Returns the time of its draw."""
    national.list_dwellings(location)
    seconds = run(start_dwelling_draw(actor=national.supervisor_of(location), location=location))
    national.work(location)
    return seconds


def describe():
    study = Study.objects.get()
    return {
        "Locations": study.locations.count(),
        "Dwellings listed": DwellingUnit.objects.count(),
        "Dwellings sampled": DwellingUnit.objects.filter(IS_CASE).count(),
        "Persons sampled": SampledPerson.objects.count(),
        "Log entries": study.log.count(),
    }


def teams(count):
    """For some locations, evenly spread: logins, and the records on which they will work."""
    study = Study.objects.get()
    locations, found = list(study.locations.all()), []
    for location in locations[:: max(1, len(locations) // count)][:count]:
        interviewer = User.objects.get(username=f"{location.code}-interviewer1")
        cases = DwellingUnit.objects.filter(
            segment__location=location, assignments__interviewer=interviewer
        )
        person = location.persons.filter(member__household__dwelling__in=cases).first()
        waiting = cases.filter(disposition="", household=None)
        found.append(
            {
                "supervisor": session_of(national.supervisor_of(location)),
                "interviewer": session_of(interviewer),
                "administrator": session_of(User.objects.get(username="administrator")),
                "location": location.code,
                "segment": person.dwelling.segment.code,
                "case": person.dwelling.code,
                "person": person.code,
                "waiting": list(waiting.values_list("code", flat=True)),
            }
        )
    return found


def session_of(user):
    client = Client()
    client.force_login(user)
    return client.session.session_key


def screened():
    return DwellingUnit.objects.filter(household__confirmed_at__isnull=False).count()
