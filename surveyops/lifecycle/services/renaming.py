from django.db import transaction

from surveyops.accounts.models import User
from surveyops.designer.services.designs import checked_name
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study


@transaction.atomic
def rename_study(*, actor: User, study: Study, name: str) -> Study:
    """Change a study's name. Its code stays, because URLs, devices and scripts use the code."""
    study = lock_study(study, actor=actor)
    before, study.name = study.name, checked_name(name)
    if study.name != before:
        study.save(update_fields=["name"])
        change = {"before": before, "after": study.name, "affects_weights": False}
        audit.log(Action.RENAME_STUDY, study, actor=actor, study=study, **change)
    return study
