"""Publishing and downloading."""

from pathlib import Path

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.models import Role
from surveyops.studies.services import lock_study
from surveyops.weights.archives import open_archive
from surveyops.weights.models import Release, WeightingRun
from weighting.output.destination import drafting


@transaction.atomic
def publish(*, actor: User, run: WeightingRun) -> Release:
    study = lock_study(run.study, actor=actor)
    if existing := study.releases.filter(run=run).first():
        return existing
    if run.out_of_date:
        raise Refusal(_("The study has changed since this run. Weight it again, and publish that."))
    release = study.releases.create(number=study.releases.count() + 1, run=run, created_by=actor)
    after = {"run": run.number}
    audit.log("publish", release, actor=actor, study=study, after=after, affects_weights=False)
    return release


@transaction.atomic
def record_download(*, actor: User, source: WeightingRun | Release, name: str) -> None:
    """Check that the actor may download from a run or release, and log that they do."""
    analysts = [Role.ANALYST] if isinstance(source, Release) else []
    require_role(actor, source.study, Role.ADMINISTRATOR, *analysts)
    audit.log(
        "download", source, actor=actor, study=source.study, after=name, affects_weights=False
    )


def unpack(*, actor: User, source: WeightingRun | Release, folder: Path) -> None:
    """Download a weights folder to this machine."""
    record_download(actor=actor, source=source, name="all files")
    with drafting(folder) as draft, open_archive(source.folder) as archive:
        archive.extractall(draft)
