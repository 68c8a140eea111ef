"""Write a backup of three small synthetic studies, which every later version must verify.

    python -m tests.stored.make tests/stored/VERSION.zip

Add one for each release that changes a model or a kind of draw. Never replace an old one.
"""

import os
import sys
from datetime import date

import django


def of_areas():
    from surveyops.fieldwork.services import quality
    from tests import releases, studies

    psus = {"count": 4, "method": "controlled", "controls": ["coast"]}
    team = studies.Team("areas", frame=None, psus=psus)
    header, *rows = studies.FRAME.splitlines()
    frame = "\n".join([f"{header},coast", *(f"{row},{int(row[1]) % 3}" for row in rows)])
    columns = studies.COLUMNS.model_copy(update={"variables": ["coast"]})
    studies.import_frame(
        actor=team.administrator, original=team.upload("frame.csv", frame), columns=columns
    )
    releases.do_fieldwork(team)
    releases.release_of(releases.weigh(team), public=True)
    releases.weigh(team, "bootstrap")
    team.find_missed(team.cases(segment__location=team.location).first(), "rear")
    quality.draw_recontacts(actor=team.supervisor, location=team.location, turn=1)


def of_addresses():
    from surveyops.registers.services import addresses
    from surveyops.studies.design.registers import MONTHS
    from surveyops.weights.services.runs import weight_study
    from tests import registers, studies

    team = registers.ListTeam("address-list", rule=[registers.BOXES], rate=0.0125, cluster_size=4)
    team.load("addresses", registers.addresses())
    addresses.draw_super_sample(**team.acting)
    for location in addresses.field_year(**team.acting, year=1):
        team.release(location, MONTHS)
    for case in team.cases():
        for person in team.screen(case, studies.ADULT, studies.ELDER):
            team.record(person, "interview", "complete")
    weight_study(**team.acting, interim=False, progress=print, periods=[1])


def of_people():
    """This one is erased."""
    from surveyops.jobs.running import execute
    from surveyops.records.tasks import start_erasure
    from surveyops.registers.services.waves import draw_wave
    from surveyops.weights.services.runs import weight_study
    from tests import registers

    team = registers.ListTeam("person-list")
    team.load("people", registers.people())
    takes = {"65 to 74": 15, "75 to 84": 10, "85 and over": 10}
    wave = draw_wave(**team.acting, wave=1, reference_date=date(2020, 1, 1), takes=takes)
    for person in wave.persons.all():
        team.record(person, "interview", "complete")
    weight_study(**team.acting, interim=False, progress=print, periods=[1])
    execute(start_erasure(**team.acting, confirmation=team.study.code).pk)
    assert team.study.jobs.get().state == "done"
    team.study.jobs.update(worker="")


def main(target):
    os.environ.update(DJANGO_SETTINGS_MODULE="tests.settings", DATABASE_URL="", REDIS_URL="")
    django.setup()
    from django.core.management import call_command

    from surveyops.accounts.models import User
    from surveyops.celery import app
    from surveyops.records.sealing import seal_every_log
    from surveyops.studies.models import Study

    app.loader.import_default_modules()
    call_command("migrate", verbosity=0)
    for build in (of_areas, of_addresses, of_people):
        seal_every_log()
        build()
    Study.objects.update(synthetic=True)
    User.objects.update(password="!")
    call_command("backup", target)


if __name__ == "__main__":
    main(*sys.argv[1:])
