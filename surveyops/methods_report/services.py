"""Handing out methods reports, and keeping their owner's words. Each download is logged."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops import __version__
from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.errors import StaleEdit
from surveyops.common.progress import counting
from surveyops.files.services import read_stored, store
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.methods_report.models import owners_words
from surveyops.methods_report.report import run_report
from surveyops.releases.models import Release
from surveyops.releases.queries import require_open
from surveyops.releases.services import downloads as of_releases
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from surveyops.weights.models import WeightingRun
from surveyops.weights.services import downloads as of_runs
from tabular.reports.blocks import Report
from tabular.reports.saving import REPORT_FORMATS, report_bytes, report_format, save_report

# The report of a run with more cases at one stage takes too long for a page to wait.
MOST_CASES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Edition:
    """One version of a run's report. That of a data `release` is public."""

    run: WeightingRun
    public: bool
    release: Release | None = None

    def file_name(self, format: str) -> str:
        return f"{self.run}-methods{'-public' if self.public else ''}.{format}"

    def stored_name(self, format: str) -> str:
        """It changes with all that the report reads beside its run. No upload's name has a /."""
        study, release = self.run.study, self.release and self.release.pk
        facts = [self.run.pk, self.public, release, study.name, study.time_zone, __version__]
        return f"reports/{checksum([*facts, owners_words(study).version])}.{format}"

    def report(self) -> Report:
        return run_report(self.run, public=self.public, release=self.release)


def _require_reader(actor: User, edition: Edition) -> None:
    if edition.release:
        require_open(actor, edition.release)
    else:
        require_role(actor, edition.run.study, Role.ADMINISTRATOR)


def _record_download(actor: User, edition: Edition, format: str) -> None:
    name = edition.file_name(format)
    if edition.release:
        of_releases.record_download(actor=actor, release=edition.release, name=name)
    else:
        of_runs.record_download(actor=actor, run=edition.run, name=name)


def take_report(*, actor: User, edition: Edition, format: str) -> bytes | None:
    """None if the run is large, and `keep_report` has not yet written this edition."""
    _require_reader(actor, edition)
    run = edition.run
    if max(each["entered"] for each in run.summary["stages"]) <= MOST_CASES_AT_ONCE:
        content = report_bytes(edition.report(), format)
    elif kept := run.study.files.kept().filter(name=edition.stored_name(format)).first():
        content = read_stored(kept)
    else:
        return None
    _record_download(actor, edition, format)
    return content


def keep_report(*, actor: User, edition: Edition) -> None:
    """No record refers to the files, so an erasure removes them. They can be written again."""
    _require_reader(actor, edition)
    names = {format: edition.stored_name(format) for format in REPORT_FORMATS}
    report = edition.report()
    for format, name in counting(names.items(), _("Writing the files"), 0.6):
        store(study=edition.run.study, name=name, content=report_bytes(report, format))


def write_report(*, actor: User, run: WeightingRun, path: Path, public: bool) -> Report:
    edition, format = Edition(run, public), report_format(path)
    _require_reader(actor, edition)
    report = edition.report()
    _record_download(actor, edition, format)
    save_report(report, path)
    return report


@transaction.atomic
def save_words(*, actor: User, study: Study, texts: Mapping[str, str], version: int) -> None:
    study = lock_study(study, actor=actor)
    words = owners_words(study)
    before, after = words.texts, {topic: text for topic, text in texts.items() if text}
    if after == before:
        return
    if words.version != version:
        raise StaleEdit(version=words.version, saved=before.values())
    words.texts, words.version = after, version + 1
    words.save()
    audit.log(
        Action.SAVE_REPORT_WORDS,
        study,
        actor=actor,
        study=study,
        before=before,
        after=after,
        affects_weights=False,
    )
