"""A weighting run, a data release and an export."""

import io
import resource
from unittest import mock

import pandas as pd
from national_survey.jobs import clock, run

from surveyops.accounts.models import User
from surveyops.releases.plans import Plan
from surveyops.releases.services.publishing import publish
from surveyops.releases.tasks import start_export, start_preparing
from surveyops.studies.models import Study
from surveyops.weights.archives import open_archive
from surveyops.weights.services import runs
from surveyops.weights.snapshot import take_snapshot
from surveyops.weights.tasks import start_weighting
from works import fingerprint

READERS = {"csv": pd.read_csv, "parquet": pd.read_parquet, "dta": pd.read_stata}


def last_stage(stored, format):
    """Its ids, and each weight's sum to nine digits."""
    with open_archive(stored) as archive:
        table = READERS[format](io.BytesIO(archive.read(f"examination.{format}")))
    sums = table.filter(regex=r"^(weight|rep_\d+)$").sum()
    return table["person"].tolist(), [f"{each:.9g}" for each in sums]


def measure():
    actor, study = User.objects.get(username="administrator"), Study.objects.get()
    times = {}

    def timed_snapshot(*given, **named):
        began = clock()
        taken = take_snapshot(*given, **named)
        times["The snapshot of a weighting run"] = clock() - began
        return taken

    with mock.patch.object(runs, "take_snapshot", timed_snapshot):
        times["A weighting run"] = run(start_weighting(actor=actor, study=study, interim=True))
    made = study.runs.get()
    preparing = start_preparing(actor=actor, study=study, plan=Plan(runs=[made.number]))
    times["A data release, as CSV and Parquet"] = run(preparing)
    release = publish(actor=actor, draft=study.releases.get(number=None))
    times["An export for Stata"] = run(start_export(actor=actor, release=release, format="dta"))
    times["Most memory held by these, GB"] = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    )
    exports = release.exports.order_by("format")
    files = [last_stage(made.folder, "csv"), *(last_stage(e.archive, e.format) for e in exports)]
    return times, fingerprint(files)
