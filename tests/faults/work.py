"""Jobs to disturb: how a user starts each, where its middle is, and what it leaves."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from surveyops.fieldwork.models import HouseholdMember
from surveyops.files.services import read_stored, read_stored_table
from surveyops.jobs.models import State
from surveyops.releases.models import Export
from surveyops.selection.models import Segment
from tests import studies
from tests.faults.servers import until


@dataclass(frozen=True)
class Work:
    """At the statement in the `middle`, a transaction has written some of its rows."""

    name: str
    start: Callable
    middle: tuple[str, ...]
    result: Callable


def ended(job):
    until(lambda: job.refresh_from_db() or not job.active)
    return job


def done(job):
    assert ended(job).state == State.DONE, job.message
    return job


def outcome(site, work, job):
    """What the user is told, what is made, and what is logged."""
    message = done(job).message
    log = sorted(job.study.log.exclude(action="download").values_list("action", "subject"))
    return message, work.result(site), log


def undisturbed(site, work):
    if work.name not in site.results:
        site.results[work.name] = outcome(site, work, work.start(site))
        assert site.results[work.name][1]
        site.reset()
    return site.results[work.name]


def _start_draw(site):
    return site.visitor(site.chosen).start(site.chosen.study.url("draw_segments"))


def _segments(site):
    study = site.chosen.study
    rows = Segment.objects.filter(location__study=study).order_by("code")
    return list(
        rows.values_list("code", "areas", "probability", "rates", "draw__seed", "draw__result")
    )


def _start_import(site):
    visitor, files = site.visitor(site.new), {"file": ("frame.csv", studies.FRAME)}
    page = visitor.post(site.new.study.url("import_frame"), files=files).headers["Location"]
    columns = {"id": "block", "size": "people", "psu": "town", "stratum": "region"}
    return visitor.start(page, visitor.fill(page, confirmed="", **columns))


def _frames(site):
    return [read_stored_table(each.table).to_dict() for each in site.new.study.frames.all()]


def _start_run(site):
    page = site.field.study.url("start_weighting")
    return site.visitor(site.field).start(page, {"interim": ""})


def _weights(site):
    runs = site.field.study.runs.filter(interim=True)
    return [(run.summary, _members(read_stored(run.folder), ".csv")) for run in runs]


def _start_export(site):
    page = site.field.study.url("release_page", 1)
    return site.visitor(site.field).start(page, {"format": "dta"})


def _exported(site):
    """As downloaded. A Stata file holds the time of writing, so its table is compared."""
    return [
        pd.read_stata(io.BytesIO(content)).to_csv()
        for export in Export.objects.filter(format="dta")
        for content in _members(_download(site, export.name), ".dta")
    ]


def _download(site, name):
    return site.visitor(site.field).get(site.field.study.url("release_file", 1, name)).content


def _members(content, ending):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return [archive.read(name) for name in archive.namelist() if name.endswith(ending)]


DRAW = Work("draw", _start_draw, ('INSERT INTO "selection_segment"', "L02-S1"), _segments)
IMPORT = Work("import", _start_import, ('INSERT INTO "frames_frame"',), _frames)
RUN = Work("run", _start_run, ('INSERT INTO "weights_weightingrun"',), _weights)
EXPORT = Work("export", _start_export, ('INSERT INTO "releases_export"',), _exported)
# Outside any transaction, when a run has its weights and has stored nothing.
BEFORE_FILES = ('UPDATE "jobs_job"', "Writing the files")


class Roster:
    """A roster of two, typed into its page and not yet sent."""

    def __init__(self, site, case=None, names=("Child", "Elder")):
        self.case = case or site.field.cases(disposition="").first()
        self.visitor, self.names = site.visitor(site.field), list(names)
        self.page = site.field.study.url("roster", self.case.code)
        self.fields = self.visitor.fill(self.page, **{"roster-TOTAL_FORMS": "2"})
        for row, values in enumerate([studies.CHILD, studies.ELDER]):
            typed = {**values, "name": names[row]}
            self.fields |= {f"roster-{row}-{name}": str(each) for name, each in typed.items()}

    def send(self, fields=None):
        return self.visitor.post(self.page, fields or self.fields)

    def saved(self):
        members = HouseholdMember.objects.filter(household__dwelling=self.case)
        return list(members.values_list("name", flat=True))
