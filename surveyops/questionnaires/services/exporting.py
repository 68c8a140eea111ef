"""Handing an administrator a form's answers, or its list of cases."""

import tempfile
import zipfile
from dataclasses import asdict
from pathlib import Path

import pandas as pd
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.progress import counting
from surveyops.files.models import StoredFile
from surveyops.files.services import discard, store
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires.case_lists import case_list
from surveyops.questionnaires.exports import LISTING, Wanted, write_export
from surveyops.questionnaires.models import Questionnaire
from surveyops.questionnaires.queries import subjects_for
from surveyops.questionnaires.server_lists import for_server
from surveyops.roles.access import require_role
from surveyops.studies.models import Role
from weighting.output.destination import written_whole


def _shelf(form: Questionnaire) -> str:
    """No upload's name has a slash."""
    return f"exported/{form.pk}/"


def stored_exports(form: Questionnaire) -> QuerySet[StoredFile]:
    """No record refers to these, so erasure destroys them."""
    return form.study.files.kept().filter(name__startswith=_shelf(form)).order_by("pk")


def export_to_folder(
    *, actor: User, form: Questionnaire, wanted: Wanted, folder: Path
) -> list[str]:
    require_role(actor, form.study, Role.ADMINISTRATOR)
    with written_whole(folder, LISTING) as scratch:
        report = write_export(form, wanted, scratch)
        _log(Action.EXPORT_ANSWERS, actor, form, asdict(wanted))
    return report


def export_to_zip(*, actor: User, form: Questionnaire, wanted: Wanted) -> list[str]:
    """It takes the place of the form's last one."""
    require_role(actor, form.study, Role.ADMINISTRATOR)
    about = [form.code, f"{timezone.localtime():%Y-%m-%d-%H%M}", wanted.format]
    name = "-".join(about if wanted.personal else [*about, "no-personal"])
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as packed:
        report = write_export(form, wanted, Path(folder))
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in counting(sorted(Path(folder).rglob("*")), _("Saving"), 0.85):
                archive.write(path, path.relative_to(folder))
        made = store(study=form.study, name=f"{_shelf(form)}{name}.zip", content=packed)
    with transaction.atomic():
        for earlier in stored_exports(form).filter(pk__lt=made.pk):
            discard(earlier)
        _log(Action.EXPORT_ANSWERS, actor, form, asdict(wanted))
    return report


def record_download(*, actor: User, form: Questionnaire, name: str) -> None:
    require_role(actor, form.study, Role.ADMINISTRATOR)
    _log(Action.DOWNLOAD, actor, form, name)


def take_case_list(*, actor: User, form: Questionnaire, server: str) -> pd.DataFrame:
    """Those for whom the form is due."""
    record_download(actor=actor, form=form, name=f"cases for {server}")
    return for_server(case_list(form, subjects_for(actor, form).order_by("code")), form, server)


@transaction.atomic
def _log(action: Action, actor: User, form: Questionnaire, after: object) -> None:
    audit.log(action, form, actor=actor, study=form.study, after=after, affects_weights=False)
