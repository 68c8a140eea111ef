"""One version's part of `importing.py`. It prints its figures as JSON."""

import io
import json
import math
import resource
import sys
import time
from importlib.util import find_spec

import django
import numpy as np
import pandas as pd

django.setup()

from django.db import connection  # noqa: E402
from fingerprints import fingerprints  # noqa: E402
from national_survey import study as national  # noqa: E402

from surveyops.accounts.models import User  # noqa: E402
from surveyops.common import migrating  # noqa: E402
from surveyops.fieldwork import uploads  # noqa: E402
from surveyops.fieldwork.models import DwellingUnit, SampledPerson  # noqa: E402
from surveyops.fieldwork.services import dwellings  # noqa: E402
from surveyops.frames.services.area_frames import import_frame  # noqa: E402
from surveyops.imports import services  # noqa: E402
from surveyops.selection.models import Segment  # noqa: E402
from surveyops.selection.queries import plan_in_force  # noqa: E402
from surveyops.selection.services import areas  # noqa: E402

ROWS_A_CASE, QUESTIONS = 2.4, 50
SECONDS = {}


def timed_import(name, kind, table, **choices):
    """Processor time from the stored file to the result, and that spent with the write lock."""
    content = table.to_csv(index=False).encode()
    source = services.Source(
        services.receive(kind=kind, name=f"{name}.csv", content=content).original
    )
    locked = []

    def note_the_lock(execute, sql, *others):
        if sql == "BEGIN IMMEDIATE":
            locked.append(time.process_time())
        return execute(sql, *others)

    began = time.process_time()
    with connection.execute_wrapper(note_the_lock):
        services.commit(kind=kind, source=source, choices=choices)
    ended = time.process_time()
    SECONDS[f"{name}, {len(table):,} rows"] = ended - began
    SECONDS[f"{name}, with the lock"] = ended - locked[0]


def screeners(rows, rng):
    """Whole households, until there are so many rows."""
    table = []
    for code in DwellingUnit.objects.exclude(released_at=None).values_list("code", flat=True):
        if len(table) >= rows:
            break
        ending = str(rng.choice(["complete", "refused", "vacant"], p=[0.88, 0.06, 0.06]))
        if ending != "complete":
            table.append((code, ending, "", "", ""))
            continue
        for line in range(1 + rng.poisson(1.7)):
            age = rng.integers(0 if line else 18, national.OLDEST + 1)
            name, sex = f"Synthetic person {len(table)}", ("female", "male")[line % 2]
            table.append((code, ending, name, str(age), sex))
    return pd.DataFrame(table, columns=["dwelling", "outcome", "name", "age", "sex"])


def import_elsewhere(actor, rows):
    """A sample with its outcomes, and the answers of a tenth as many cases that are left open."""
    from surveyops.design.study_file import StudyFile
    from surveyops.designer.services.designs import create_study
    from surveyops.own_samples.uploads import SampleImport
    from surveyops.questionnaires.services.forms import add_version, publish_version
    from surveyops.questionnaires.uploads import AnswersImport

    design, open_cases = StudyFile.template("own-sample"), rows // 10
    study = create_study(actor=actor, code="own", name="Own", design=design, seed=1, synthetic=True)
    table = pd.DataFrame({"id": [f"c{n}" for n in range(rows)], "weight": 10})
    table["psu"] = table.index // 400
    table["outcome"] = np.where(table.index < open_cases, "", "complete")
    columns = {name: name for name in table}
    timed_import("Own sample", SampleImport(actor, study), table, columns=columns)

    names = [f"q{n}" for n in range(QUESTIONS)]
    with pd.ExcelWriter(form := io.BytesIO(), engine="xlsxwriter") as book:
        survey = pd.DataFrame({"type": "integer", "name": names, "label": names})
        survey.to_excel(book, sheet_name="survey", index=False)
    study.refresh_from_db()
    given = {"study": study, "stage": "interview", "name": "form.xlsx", "content": form.getvalue()}
    version = publish_version(actor=actor, version=add_version(actor=actor, **given))
    table = table[["id"]][:open_cases].assign(**dict.fromkeys(names, 7))
    kind = AnswersImport(actor, study, form=version.questionnaire.code)
    timed_import("Answers", kind, table, columns={"case": "id"}, keep_invalid=False, replace=False)


def main(rows):
    getattr(migrating, "lay_out_if_empty", lambda: None)()  # Quicker, in versions that have it.
    migrating.migrate()
    actor = User.objects.create(username="administrator", is_superuser=True)
    rng = np.random.default_rng(1)
    count = max(8, math.ceil(rows / ROWS_A_CASE / national.SEGMENTS / national.TAKE))
    study, frame = national.create(actor, count + count % 2)
    import_frame(actor=actor, original=frame, columns=national.COLUMNS)
    study.refresh_from_db()
    areas.draw_psus(actor=actor, study=study, plan=plan_in_force(study))
    study.refresh_from_db()
    for location in study.locations.all():
        areas.draw_segments(actor=actor, location=location)
    before = study.log.first().pk

    listed = [
        (code, number, "Synthetic Street")
        for code in Segment.objects.values_list("code", flat=True)
        for number in range(1, national.LISTED + 1)
    ]
    table = pd.DataFrame(listed, columns=["segment", "number", "street"])
    timed_import("Listings", uploads.ListingsImport(actor, study), table)
    for location in study.locations.all():
        dwellings.draw_dwellings(actor=actor, location=location)
        for group in location.release_groups.all():
            dwellings.release_group(actor=actor, group=group)

    table = screeners(rows, rng)
    timed_import("Screeners", uploads.ScreenersImport(actor, study), table)
    some = table[table["dwelling"].isin(table["dwelling"][: rows // 20])]
    timed_import("Screeners again", uploads.ScreenersImport(actor, study), some)
    table = pd.DataFrame({"person": SampledPerson.objects.values_list("code", flat=True)})
    table = table.assign(outcome="complete", insured=rng.choice(["yes", "no"], len(table)))
    stage = study.design.person_stages[0].name
    timed_import("Outcomes", uploads.OutcomesImport(actor, study), table, stage=stage)

    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    found = {"seconds": SECONDS, "megabytes": megabytes, "rows": fingerprints(log_after=before)}
    if find_spec("surveyops.own_samples"):
        import_elsewhere(actor, rows)
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main(int(sys.argv[1]))
